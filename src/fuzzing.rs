//! Entry points for the fuzz targets in `tests/.fuzz`. Each panics if it finds a fault.

use std::io::Cursor;
use std::sync::LazyLock;
use std::time::Duration;

use oxrdf::Term;

use crate::input::{InputFormat, Options, agreement};
use crate::store::Data;
use crate::syntax::{self, Prefixes};
use crate::{Answer, Loader, QueryError, Store};

/// The fast path for N-Triples and N-Quads agrees with the full parser.
pub fn rdf_lines(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for (format, strict) in [(InputFormat::NQuads, false), (InputFormat::NTriples, true)] {
        agreement::fast_path_agrees(&text, format, strict);
    }
    let format = Some(InputFormat::NQuads);
    let _ = agreement::read(bytes, &Options { format, skip_bad_lines: true, ..Options::default() });
}

/// Any file is read or refused, and sound TriG is read as the full parser reads it.
pub fn rdf_file(bytes: &[u8]) {
    let base = Some("http://example.org/".into());
    let options = Options { base, skip_bad_lines: true, longest: 1 << 20, ..Options::default() };
    let _ = agreement::read(bytes, &options);
    if let Ok(text) = str::from_utf8(bytes) {
        agreement::statements_agree(text);
    }
}

/// Tokens cover the text in order, statements lie in it, and parsing ends in a query or an error
/// that can be shown.
pub fn query_text(bytes: &[u8]) {
    let text = &*String::from_utf8_lossy(bytes);
    let is_gap = |gap: &str| gap.chars().all(|c| c.is_whitespace() || c == '\u{feff}');
    let mut end = 0;
    for token in syntax::tokens(text) {
        assert!(is_gap(&text[end..token.span.start]) && !token.span.is_empty());
        end = token.span.end;
    }
    assert!(is_gap(&text[end..]));
    syntax::is_complete(text);
    let mut line = 1;
    for statement in syntax::statements(text) {
        assert!(std::mem::replace(&mut line, statement.line) <= statement.line);
    }
    let stack = syntax::stack_needed(text);
    stacker::maybe_grow(stack, stack, || {
        if let Err(error) = syntax::parse(text, &Prefixes::well_known(), None) {
            let shown = error.render(text, None, 1);
            assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
        }
    });
}

const QUERIES: [&str; 5] = [
    "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
    "SELECT * { :s5 ?p ?o OPTIONAL { ?x ?q ?o } }",
    "SELECT * { ?s :p0 ?o OPTIONAL { ?o :name ?n . ?o a ?class } FILTER(?s != :s3) }",
    "SELECT ?o (COUNT(*) AS ?n) { ?s :p1 ?o . ?o :p0 ?x } GROUP BY ?o ORDER BY ?o",
    "SELECT ?s { :s1 (:p0|:p1)+ ?s } ORDER BY ?s LIMIT 5",
];

type Table = Vec<Vec<Option<Term>>>;

/// A store with lists, runs and named graphs, and its answers.
static SOUND: LazyLock<(Vec<u8>, [Table; 5])> = LazyLock::new(|| {
    let statement = |n: u64| {
        let (link, name) = (format!(":s{n} :p{} :s{} .", n % 2, n * 7 % 90), n.pow(9));
        format!("{link} :s{n} a :C ; :name '{name}'@en, [] . :g{} {{ {link} }}\n", n % 9)
    };
    let text = String::from("@prefix : <e:> .") + &(0..90).map(statement).collect::<String>();
    let (data, _) = Loader::new().reader("a.trig", Cursor::new(text)).build_data().unwrap();
    let bytes = data.bytes().to_vec();
    let mut resealed = bytes.clone();
    reseal(&mut resealed);
    assert!(resealed == bytes, "`reseal` does not follow the format");
    let store = Store::from_data(data);
    (bytes, QUERIES.map(|query| rows(&store, query, Duration::from_secs(60)).unwrap()))
});

fn rows(store: &Store, query: &str, timeout: Duration) -> Result<Table, QueryError> {
    match store.query(query).threads(1).memory(64 << 20).timeout(timeout).run()? {
        Answer::Rows(rows) => rows.take(2000).collect(),
        _ => unreachable!("every query is a SELECT"),
    }
}

/// Makes the checksums of the chunks and of the root fit the bytes.
fn reseal(bytes: &mut [u8]) {
    let (chunk, overlap, root) = (4096, 512, 96);
    let chunks = (bytes.len() - root - overlap) / (chunk + 4);
    let (body, rest) = bytes.split_at_mut(chunks * chunk + overlap);
    let (sums, root) = rest.split_at_mut(chunks * 4);
    for (at, sum) in (0..).step_by(chunk).zip(sums.as_chunks_mut().0) {
        *sum = crc32fast::hash(&body[at..at + chunk + overlap]).to_le_bytes();
    }
    let (fields, sum) = root.split_last_chunk_mut().unwrap();
    *sum = crc32fast::hash(fields).to_le_bytes();
}

/// A changed store gives the right rows or says that it is damaged. One whose checksums were made
/// to fit may give any rows, but must not panic or hang either.
///
/// The first byte picks the kind of change, and each three that follow a place and bits to flip.
pub fn store_file(bytes: &[u8]) {
    let Some((kind, changes)) = bytes.split_first() else { return };
    let (sound, expected) = &*SOUND;
    let mut file = sound.clone();
    for &[low, high, bits] in changes.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
        file[at] ^= bits;
        if *kind == 0 {
            file.truncate(at + 1);
        }
    }
    let is_forged = kind % 2 == 1;
    if is_forged {
        reseal(&mut file);
    }
    let open = || Data::from_bytes(file.clone()).map(Store::from_data);
    let is_passed = open().and_then(|store| store.check()).is_ok();
    assert!(is_forged || is_passed == (file == *sound));
    for (query, expected) in QUERIES.iter().zip(expected) {
        let Ok(store) = open() else { return };
        match rows(&store, query, Duration::from_millis(if is_forged { 200 } else { 60_000 })) {
            _ if is_forged => {}
            Ok(rows) => assert!(rows == *expected, "{query}"),
            Err(error) => assert!(error.to_string().contains("is damaged"), "{error}"),
        }
    }
}
