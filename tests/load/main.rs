//! Loading: every kind of file, the policies, the memory bound, and the safety of the store file.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod damage;
mod documents;
mod encodings;
mod errors;
mod folders;
mod formats;
mod safety;
mod scale;
mod w3c;

use std::io::Cursor;
use std::path::{Path, PathBuf};

use lbr::{Answer, LoadReport, Loader, QueryError, Store};

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A loader of `content`, as if from a file called `name`.
fn named(name: &str, content: impl AsRef<[u8]>) -> Loader {
    Loader::new().reader(name, Cursor::new(content.as_ref().to_vec()))
}

/// The rows of a query, sorted, each as its bound terms with spaces between.
fn rows(store: &Store, query: &str) -> Result<Vec<String>, QueryError> {
    let Answer::Rows(rows) = store.query(query).run()? else { panic!("not a SELECT: {query}") };
    let line = |row: Vec<Option<oxrdf::Term>>| {
        row.iter().flatten().map(ToString::to_string).collect::<Vec<_>>().join(" ")
    };
    let mut lines = rows.map(|row| row.map(line)).collect::<Result<Vec<_>, _>>()?;
    lines.sort();
    Ok(lines)
}

const ALL_QUADS: &str = "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }";

#[track_caller]
fn load(loader: Loader) -> (Vec<String>, LoadReport) {
    let (store, report) = loader.build().unwrap_or_else(|error| panic!("{error}"));
    (rows(&store, ALL_QUADS).unwrap(), report)
}

/// The quads of a load that must give no warning.
#[track_caller]
fn quads(loader: Loader) -> Vec<String> {
    let (quads, report) = load(loader);
    assert_eq!(report.warnings, [""; 0]);
    quads
}

/// The message of a load that must fail.
#[track_caller]
fn refusal(loader: Loader) -> String {
    match loader.build() {
        Ok((store, _)) => panic!("it loaded {:?}", rows(&store, ALL_QUADS)),
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// `count` lines of N-Triples, each with a subject and an object of its own.
fn numbered_triples(count: usize) -> String {
    (0..count).map(|n| format!("<http://example.org/s{n}> <e:p{}> \"{n}\" .\n", n % 7)).collect()
}

fn rdf_xml(body: &str) -> String {
    let rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    format!("<rdf:RDF xmlns:rdf=\"{rdf}\" xmlns:e=\"e:\">\n{body}\n</rdf:RDF>\n")
}
