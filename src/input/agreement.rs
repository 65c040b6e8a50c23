//! Checks of our own readers against the full parsers, for property tests and the fuzzer.

use std::collections::HashMap;
use std::io::Cursor;

use oxrdf::{Quad, Term, TermRef};
use oxttl::TriGParser;

use super::error::Place;
use super::fast::{FastPath, Until};
use super::feed::{Feed, Locator, Origin};
use super::findings::Findings;
use super::{Given, InputError, InputFormat, Options, Reading, Sink, Summary, gather, lines};

/// Keeps each quad as three or four terms.
#[derive(Default, Debug, PartialEq)]
pub struct Collector {
    terms: Vec<Term>,
    pub quads: Vec<Vec<Term>>,
}

impl Sink for Collector {
    type Handle = usize;

    fn term(&mut self, term: TermRef<'_>) -> usize {
        // A store keeps language tags in lower case.
        self.terms.push(match term {
            TermRef::Literal(literal) if let Some(tag) = literal.language() => {
                let (text, tag) = (literal.value(), tag.to_ascii_lowercase());
                oxrdf::Literal::new_language_tagged_literal_unchecked(text, tag).into()
            }
            _ => term.into_owned(),
        });
        self.terms.len() - 1
    }

    fn quad(&mut self, triple: [usize; 3], graph: Option<usize>) {
        self.quads.push(triple.into_iter().chain(graph).map(|at| self.terms[at].clone()).collect());
    }

    fn pause(&mut self) -> bool {
        self.terms.clear();
        true
    }
}

/// Reads `bytes` on this thread.
pub fn read(bytes: &[u8], options: &Options) -> Result<(Vec<Vec<Term>>, Summary), InputError> {
    let sources =
        gather(vec![Given::Reader("data".into(), Box::new(Cursor::new(bytes.to_vec())))])?;
    let (reading, mut sink) =
        (Reading::new(sources, options, Default::default()), Collector::default());
    reading.work(&mut sink);
    Ok((sink.quads, reading.finish()?))
}

/// Asserts that each line which the fast path takes gives the same quad by the full parser, with no
/// error or warning, and that it leaves no trace of the others. Gives how many it took.
pub fn fast_path_agrees(text: &str, format: InputFormat, strict: bool) -> usize {
    let options = Options { strict, ..Options::default() };
    let origin = Origin {
        index: 0,
        name: "data",
        base: None,
        format,
        options: &options,
        giant: &Default::default(),
    };
    let (mut fast, mut sink) =
        (FastPath::new(format == InputFormat::NQuads, strict), Collector::default());
    let (mut at, mut findings) = (0, Findings::default());
    while at < text.len() {
        let before = (sink.terms.len(), sink.quads.len());
        let mut feed = Feed::new(origin, 0, &mut sink, &mut findings);
        let Some(len) = fast.statement(&text[at..], Until::LineEnd, &mut feed) else {
            assert_eq!((sink.terms.len(), sink.quads.len()), before);
            at = super::scan::line_end(text.as_bytes(), at) + 1;
            continue;
        };
        let (line, mut full) = (&text[at..at + len], Collector::default());
        let mut feed = Feed::new(origin, 0, &mut full, &mut findings);
        let read =
            lines::doubtful_line(0, &mut Locator::new(line.as_bytes(), Place::START), &mut feed);
        assert_eq!(read.ok(), Some(len), "{line:?}");
        assert_eq!(full.quads, sink.quads[before.1..], "{line:?}");
        assert_eq!(findings.irregular.count, 0, "{line:?}");
        for term in &full.quads[0] {
            // Both paths share the quick check of IRIs, so that is held against the crate's.
            let iri = match term {
                Term::NamedNode(node) => node.as_str(),
                Term::Literal(literal) => literal.datatype().as_str(),
                Term::BlankNode(_) => continue,
            };
            assert!(oxiri::Iri::parse(iri).is_ok(), "{line:?}");
        }
        at += len;
    }
    sink.quads.len()
}

/// Asserts that TriG which is sound when parsed whole gives the same quads a statement at a time.
/// Says whether it was sound.
pub fn statements_agree(text: &str) -> bool {
    const BASE: &str = "http://example.org/base/";
    // A first comment keeps the text from being taken for another encoding or kind of file.
    let text = &format!("# TriG\n{text}");
    let parser = TriGParser::new().with_base_iri(BASE).expect("the base is an IRI");
    let Ok(whole) = parser.for_slice(text).collect::<Result<Vec<Quad>, _>>() else { return false };
    let terms = |quad: Quad| {
        let graph = super::feed::graph_term(&quad).map(TermRef::into_owned);
        [quad.subject.into(), quad.predicate.into(), quad.object].into_iter().chain(graph).collect()
    };
    let options =
        Options { format: Some(InputFormat::TriG), base: Some(BASE.into()), ..Options::default() };
    let (quads, _) = read(text.as_bytes(), &options).unwrap_or_else(|error| panic!("{error}"));
    let (found, expected) = (numbered(quads), numbered(whole.into_iter().map(terms).collect()));
    assert_eq!(found.len(), expected.len());
    found.iter().zip(&expected).for_each(|(found, expected)| assert_eq!(found, expected));
    true
}

/// The quads with their blank nodes numbered in order of first appearance.
fn numbered(mut quads: Vec<Vec<Term>>) -> Vec<Vec<Term>> {
    let mut numbers = HashMap::new();
    for term in quads.iter_mut().flatten() {
        if let Term::BlankNode(node) = term {
            let next = numbers.len() as u128;
            *node =
                oxrdf::BlankNode::new_from_unique_id(*numbers.entry(node.clone()).or_insert(next));
        }
    }
    quads
}
