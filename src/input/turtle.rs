//! Turtle and TriG, a statement at a time.

use std::collections::BTreeMap;
use std::sync::Arc;

use oxrdf::Quad;
use oxttl::trig::LowLevelTriGParser;
use oxttl::{TriGParser, TurtleSyntaxError};

use super::InputFormat;
use super::error::{Fault, NOT_UTF8};
use super::fast::{FastPath, Until};
use super::feed::{self, Feed, Halt, Locator, Sink};
use super::iri;
use super::statements::{Kind, Statement};

const STATEMENTS_PER_PAUSE: usize = 512;
/// A statement's quads are held back until it ends well, or until there are this many.
const HELD_QUADS: usize = 4096;

/// What earlier statements have set.
#[derive(Clone, Default)]
pub struct Context {
    base: Option<String>,
    pub prefixes: Arc<BTreeMap<String, String>>,
    /// The text that opened the current graph, and its offset in the file.
    graph: Option<(Vec<u8>, u64)>,
}

impl Context {
    pub fn new(base: Option<&str>) -> Self {
        Context { base: base.map(str::to_owned), ..Context::default() }
    }

    /// Moves past `statements`, without parsing their triples. `text` is at `offset` in the file.
    pub fn advance(&mut self, text: &[u8], offset: u64, statements: &[Statement], strict: bool) {
        let mut parser = None;
        for statement in statements {
            let text = &text[statement.span.clone()];
            if statement.kind == Kind::Directive
                && self.graph.is_none()
                && statement.fault.is_none()
            {
                let current = parser.get_or_insert_with(|| Parser::new(self, strict));
                if str::from_utf8(text).is_ok() && current.skim(text).is_err() {
                    current.save(self);
                    parser = None;
                }
            }
            self.follow_graph(statement, text, offset);
        }
        if let Some(parser) = parser {
            parser.save(self);
        }
    }

    fn follow_graph(&mut self, statement: &Statement, text: &[u8], offset: u64) {
        match statement.kind {
            Kind::Open => self.graph = Some((text.to_vec(), offset + statement.span.start as u64)),
            Kind::Close => self.graph = None,
            Kind::Triples | Kind::Directive | Kind::Unfinished => {}
        }
    }
}

struct Parser {
    inner: LowLevelTriGParser,
    /// The bytes given to it before the last statement, and with it.
    before: u64,
    given: u64,
}

impl Parser {
    /// A parser that has read what set `context`.
    fn new(context: &Context, strict: bool) -> Self {
        let inner = if strict { TriGParser::new() } else { TriGParser::new().lenient() };
        let mut parser = Parser { inner: inner.low_level(), before: 0, given: 0 };
        // Given as text, since the parser's setters refuse irregular IRIs. An escape keeps a
        // forbidden character as it was, to be refused where it is used.
        let escape = |iri: &str| -> String {
            let escaped = |c: char| match u8::try_from(c) {
                Ok(byte) if iri::is_forbidden(byte) => format!("\\u{byte:04X}"),
                _ => c.into(),
            };
            if iri.bytes().any(iri::is_forbidden) {
                iri.chars().map(escaped).collect()
            } else {
                iri.into()
            }
        };
        let mut text = String::new();
        for (name, iri) in context.prefixes.iter() {
            text += &format!("PREFIX {name}: <{}>\n", escape(iri));
        }
        if let Some(base) = &context.base {
            text += &format!("BASE <{}>\n", escape(base));
        }
        // A fault in these was reported where it stands.
        let _ = parser.skim(text.as_bytes());
        if let Some((opening, _)) = &context.graph {
            let _ = parser.skim(opening);
        }
        parser
    }

    fn give(&mut self, text: &[u8]) {
        self.inner.extend_from_slice(text);
        // The lexer looks up to two bytes past a token.
        self.inner.extend_from_slice(b"\n\n");
        self.before = self.given;
        self.given += text.len() as u64 + 2;
    }

    /// Parses `text` for what it sets.
    fn skim(&mut self, text: &[u8]) -> Result<(), TurtleSyntaxError> {
        self.give(text);
        std::iter::from_fn(|| self.inner.parse_next()).try_for_each(|quad| quad.map(drop))
    }

    fn save(&self, context: &mut Context) {
        let prefixes = self.inner.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned()));
        context.prefixes = Arc::new(prefixes.collect());
        context.base = self.inner.base_iri().map(str::to_owned);
    }
}

/// The statements of one chunk.
pub struct Statements<'a> {
    pub locator: Locator<'a>,
    pub list: &'a [Statement],
    pub context: Context,
    /// Of the text, in the file.
    pub offset: u64,
    pub is_last: bool,
}

impl Statements<'_> {
    pub fn read<S: Sink>(mut self, feed: &mut Feed<'_, S>) -> Result<(), Halt> {
        let strict = feed.origin.options.strict;
        let mut parser = Parser::new(&self.context, strict);
        let mut quads = Vec::new();
        for statements in self.list.chunks(STATEMENTS_PER_PAUSE) {
            let mut fast = FastPath::new(false, strict);
            for statement in statements {
                let bytes = &self.locator.text[statement.span.clone()];
                let text = str::from_utf8(bytes);
                if self.context.graph.is_none()
                    && text.is_ok_and(|text| fast.statement(text, Until::TextEnd, feed).is_some())
                {
                    continue;
                }
                let outcome = match (text, &statement.fault) {
                    (Err(error), _) => Err(Fault::new(error.valid_up_to(), NOT_UTF8)),
                    (_, Some(fault)) => {
                        Err(Fault::new(fault.at - statement.span.start, &fault.message))
                    }
                    _ => self.parse(statement, &mut parser, &mut quads, &mut fast, feed)?,
                };
                self.context.follow_graph(statement, bytes, self.offset);
                if let Err(fault) = outcome {
                    let fault = Fault { at: fault.at.min(bytes.len()), ..fault };
                    let fault = fault.shifted(statement.span.start);
                    // Past a broken opening, the graph of the triples that follow is unknown.
                    if statement.kind == Kind::Open {
                        return Err(feed.fatal(&mut self.locator, &fault));
                    }
                    feed.broken(&mut self.locator, &fault)?;
                    parser.save(&mut self.context);
                    parser = Parser::new(&self.context, strict);
                }
            }
            feed.pause()?;
        }
        if self.is_last && self.context.graph.is_some() {
            let end = self.locator.text.trim_ascii_end().len();
            feed.broken(&mut self.locator, &Fault::new(end, "the last graph has no closing `}`"))?;
        }
        Ok(())
    }

    /// Feeds one statement's quads. A fault's place is in the statement.
    fn parse<S: Sink>(
        &mut self,
        statement: &Statement,
        parser: &mut Parser,
        quads: &mut Vec<Quad>,
        fast: &mut FastPath<'_, S::Handle>,
        feed: &mut Feed<'_, S>,
    ) -> Result<Result<(), Fault>, Halt> {
        let text = &self.locator.text[statement.span.clone()];
        if statement.kind == Kind::Open && feed.origin.format == InputFormat::Turtle {
            return Ok(Err(Fault::new(text.len() - 1, "Turtle has no graphs; this may be TriG")));
        }
        feed.labels.end_statement();
        let opening = self.context.graph.as_ref().map_or(&[][..], |(opening, _)| opening);
        for text in [opening, text] {
            let colons =
                memchr::memchr_iter(b'_', text).filter(|at| text.get(at + 1) == Some(&b':'));
            colons.for_each(|at| feed.labels.note(&text[at + 2..]));
        }
        parser.give(text);
        if statement.kind == Kind::Unfinished {
            parser.inner.end();
        }
        quads.clear();
        loop {
            let is_done = match parser.inner.parse_next() {
                Some(Ok(quad)) => {
                    quads.push(quad);
                    false
                }
                Some(Err(error)) if error.message() == "Unexpected end" => {
                    let message = "the file ends in the middle of a statement";
                    return Ok(Err(Fault::new(text.len(), message)));
                }
                Some(Err(error)) => return Ok(Err(Fault::of_parser(&error, parser.before))),
                None => true,
            };
            if (is_done || quads.len() == HELD_QUADS)
                && let Err(fault) = self.release(statement, quads, feed)
            {
                return Ok(Err(fault));
            }
            if is_done {
                return Ok(Ok(()));
            } else if quads.is_empty() {
                feed.pause()?;
                *fast = FastPath::new(false, feed.origin.options.strict);
            }
        }
    }

    /// Feeds all of `quads`, or none.
    fn release<S: Sink>(
        &mut self,
        statement: &Statement,
        quads: &mut Vec<Quad>,
        feed: &mut Feed<'_, S>,
    ) -> Result<(), Fault> {
        let text = &self.locator.text[statement.span.clone()];
        let mut irregular = Vec::new();
        for quad in quads.iter() {
            irregular.extend(feed::check(quad, text, &feed.origin)?);
        }
        for iri in irregular {
            feed.irregular(Some(self.locator.place(statement.span.start).line), iri);
        }
        let opened_at = self.context.graph.as_ref().map_or(0, |(_, offset)| *offset);
        for quad in quads.drain(..) {
            feed.quad(&quad, |labels, node, is_graph| {
                match is_graph && labels.is_anonymous(node) {
                    true => labels.graph_at(opened_at),
                    false => labels.parsed(node),
                }
            });
        }
        Ok(())
    }
}
