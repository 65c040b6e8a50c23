//! From a parser to a sink: the checks and policies that all formats share.

use std::sync::{Mutex, MutexGuard};

use oxrdf::{BlankNodeRef, GraphNameRef, NamedNode, Quad, TermRef};
use oxrdfio::{RdfFormat, RdfParser};

use super::error::{Fault, Place};
use super::findings::Findings;
use super::iri::{self, Verdict};
use super::labels::Labels;
use super::{InputError, InputFormat};
use crate::parallel::lock;

/// Takes the quads that one thread reads.
pub trait Sink {
    /// Stands for a term until the next [`pause`](Self::pause).
    type Handle: Copy;

    fn term(&mut self, term: TermRef<'_>) -> Self::Handle;

    fn quad(&mut self, triple: [Self::Handle; 3], graph: Option<Self::Handle>);

    /// Called often, when no handle is held. Reading ends if it says `false`.
    fn pause(&mut self) -> bool;
}

/// How input is read.
#[derive(Clone, Debug)]
pub struct Options {
    pub format: Option<InputFormat>,
    pub base: Option<String>,
    /// The graph for triples that name none.
    pub graph: Option<NamedNode>,
    pub strict: bool,
    pub skip_bad_lines: bool,
    /// The most bytes that may be held whole: a statement, or a decompressor's window.
    pub longest: usize,
    /// The scope of the first source's blank nodes.
    pub first_scope: u64,
}

impl Default for Options {
    fn default() -> Self {
        let (format, base, graph, strict, skip_bad_lines, first_scope) = Default::default();
        Options { format, base, graph, strict, skip_bad_lines, longest: usize::MAX, first_scope }
    }
}

/// The source that is being read.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub index: usize,
    pub name: &'a str,
    pub base: Option<&'a str>,
    pub format: InputFormat,
    pub options: &'a Options,
    /// Locked by the one thread that may hold something giant.
    pub giant: &'a Mutex<()>,
}

impl<'a> Origin<'a> {
    /// Waits until this thread may hold `bytes` whole. Memory allows for one giant at a time.
    pub fn make_room(&self, bytes: usize) -> Option<MutexGuard<'a, ()>> {
        let is_giant = bytes > (self.options.longest / 16).max(2 << 20);
        is_giant.then(|| lock(self.giant))
    }

    /// A parser for a whole document, with the base set.
    pub fn parser(&self, format: RdfFormat) -> Result<RdfParser, InputError> {
        let parser = RdfParser::from_format(format);
        let Some(base) = self.base else { return Ok(parser) };
        parser.with_base_iri(base).map_err(|error| {
            InputError::unusable(self.name, format!("its base <{base}> is not an IRI: {error}"))
        })
    }
}

/// Why the reading of a source ended early.
pub enum Halt {
    /// The sink asked for it.
    Stopped,
    Failed(InputError),
}

impl From<InputError> for Halt {
    fn from(error: InputError) -> Self {
        Halt::Failed(error)
    }
}

/// Finds the places of bytes in a text. It is cheap when they are asked for in order.
pub struct Locator<'a> {
    pub text: &'a [u8],
    start: Place,
    last: (usize, Place),
}

impl<'a> Locator<'a> {
    pub fn new(text: &'a [u8], start: Place) -> Self {
        Locator { text, start, last: (0, start) }
    }

    pub fn place(&mut self, at: usize) -> Place {
        let mut at = at.min(self.text.len());
        if self.text[..at].ends_with(b"\r") && self.text[at..].starts_with(b"\n") {
            at -= 1;
        }
        let (from, place) = if self.last.0 <= at { self.last } else { (0, self.start) };
        self.last = (at, place.after(&self.text[from..at]));
        self.last.1
    }
}

pub struct Feed<'a, S> {
    pub origin: Origin<'a>,
    pub sink: &'a mut S,
    pub findings: &'a mut Findings,
    pub labels: Labels,
    pub quads: u64,
}

impl<'a, S: Sink> Feed<'a, S> {
    pub fn new(
        origin: Origin<'a>,
        chunk: u64,
        sink: &'a mut S,
        findings: &'a mut Findings,
    ) -> Self {
        let labels = Labels::new(origin.options.first_scope + origin.index as u64, chunk);
        Feed { origin, sink, findings, labels, quads: 0 }
    }

    pub fn pause(&mut self) -> Result<(), Halt> {
        if self.sink.pause() { Ok(()) } else { Err(Halt::Stopped) }
    }

    /// The handle of the graph for triples that name none.
    pub fn default_graph(&mut self) -> Option<S::Handle> {
        self.origin.options.graph.as_ref().map(|graph| self.sink.term(graph.into()))
    }

    /// Passes on a quad that [`check`] let through. `name` gives each blank node its label, and is
    /// told whether the node names the graph.
    pub fn quad(
        &mut self,
        quad: &Quad,
        name: impl for<'l> Fn(&'l mut Labels, BlankNodeRef<'_>, bool) -> BlankNodeRef<'l>,
    ) {
        let mut handle = |term: TermRef<'_>, is_graph| match term {
            TermRef::BlankNode(node) => {
                self.sink.term(name(&mut self.labels, node, is_graph).into())
            }
            _ => self.sink.term(term),
        };
        let triple = triple_terms(quad).map(|term| handle(term, false));
        let graph = match graph_term(quad) {
            Some(graph) => Some(handle(graph, true)),
            None => self.default_graph(),
        };
        self.sink.quad(triple, graph);
        self.quads += 1;
    }

    pub fn irregular(&mut self, line: Option<u64>, iri: &str) {
        self.findings.irregular.add(self.origin.index, line, &format!("<{iri}>"));
    }

    /// Counts a broken line as skipped, or fails with it.
    pub fn broken(&mut self, locator: &mut Locator<'_>, fault: &Fault) -> Result<(), Halt> {
        if !self.origin.options.skip_bad_lines {
            return Err(self.fatal(locator, fault));
        }
        let line = locator.place(fault.at).line;
        self.findings.skipped.add(self.origin.index, Some(line), &fault.message);
        Ok(())
    }

    pub fn fatal(&self, locator: &mut Locator<'_>, fault: &Fault) -> Halt {
        InputError::syntax(self.origin.name, locator.place(fault.at), locator.text, fault).into()
    }
}

pub fn triple_terms(quad: &Quad) -> [TermRef<'_>; 3] {
    [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()]
}

pub fn graph_term(quad: &Quad) -> Option<TermRef<'_>> {
    match quad.graph_name.as_ref() {
        GraphNameRef::NamedNode(node) => Some(node.into()),
        GraphNameRef::BlankNode(node) => Some(node.into()),
        GraphNameRef::DefaultGraph => None,
    }
}

/// What a lenient parser lets through and a store must not hold. The fault's place is sought in
/// `text`. A quad that may load gives its first irregular IRI, if it has one.
pub fn check<'q>(quad: &'q Quad, text: &[u8], origin: &Origin) -> Result<Option<&'q str>, Fault> {
    let find = |part: &str| memchr::memmem::find(text, part.as_bytes());
    let mut irregular = None;
    for term in triple_terms(quad).into_iter().chain(graph_term(quad)) {
        let iri = match term {
            TermRef::NamedNode(node) => node.as_str(),
            TermRef::BlankNode(_) => continue,
            TermRef::Literal(literal) => match literal.language() {
                None => literal.datatype().as_str(),
                Some(tag) if iri::is_language(tag, origin.options.strict) => continue,
                Some(tag) => {
                    let message = format!("`{tag}` is not a language tag such as `en` or `en-US`");
                    return Err(Fault::new(find(tag).unwrap_or(0), message));
                }
            },
        };
        match iri::classify(iri) {
            Verdict::Valid => {}
            Verdict::Irregular if !origin.options.strict => irregular = irregular.or(Some(iri)),
            Verdict::Irregular => return Err(irregular_fault(iri, find(iri).unwrap_or(0))),
            Verdict::Relative => {
                let remedy = match origin.format.with_graphs() {
                    InputFormat::NQuads => "which N-Triples and N-Quads do not allow",
                    _ if origin.base.is_none() => "and there is no base; give one with --base",
                    _ => "and cannot be resolved",
                };
                let at = find(&format!("<{iri}>")).or_else(|| find(iri)).unwrap_or(0);
                return Err(Fault::new(at, format!("the IRI <{iri}> is relative, {remedy}")));
            }
            Verdict::Forbidden(character) => {
                let at = find(iri).map_or(0, |at| at + iri.find(character).unwrap_or(0));
                return Err(Fault::new(at, iri::forbidden_message(character)));
            }
        }
    }
    Ok(irregular)
}

pub fn irregular_fault(iri: &str, at: usize) -> Fault {
    Fault::new(at, format!("<{iri}> is not a valid IRI by RFC 3987"))
}
