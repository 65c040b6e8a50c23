//! One pass over a query's tokens, by recursive descent, that checks it and rewrites it.
//!
//! spargebra backtracks, so on a faulty query it can take exponential time and cannot say where the
//! fault is. Checking first spares it those, and tells us each token's role for the rewriting.

mod expression;
mod faults;
mod pattern;
mod query;
mod stand_ins;
mod term;

use std::ops::Range;

use foldhash::HashMap;
use oxiri::Iri;

pub(super) use stand_ins::{StandIn, StandIns};

use super::error::Fault;
use super::limits::{MAX_BYTES, MAX_NESTING, MAX_OPERATORS, MAX_PATTERNS};
use super::prefixes::Prefixes;
use super::token::{Token, TokenKind, Tokens, tokens};
use stand_ins::Var;

type Result<T = ()> = std::result::Result<T, Fault>;

/// A valid query, rewritten for spargebra.
pub(super) struct Mended<'a> {
    pub text: String,
    pub stand_ins: StandIns<'a>,
    pub prefixes: Prefixes,
    pub base: Option<Iri<String>>,
}

pub(super) fn mend<'a>(
    text: &'a str,
    prefixes: &Prefixes,
    base: Option<&str>,
) -> Result<Mended<'a>> {
    if text.len() > MAX_BYTES {
        return Err(faults::past_limit(0..0, MAX_BYTES, "bytes"));
    }
    let base = match base {
        Some(base) if !term::has_scheme(base) => {
            return Err(Fault::new(0..0, format!("the base <{base}> is not an absolute IRI")));
        }
        base => base.map(|base| Iri::parse_unchecked(base.to_owned())),
    };
    let mut mender = Mender {
        text,
        rest: tokens(text),
        kind: None,
        span: 0..0,
        previous: 0..0,
        open: Vec::new(),
        out: String::with_capacity(text.len()),
        stand_ins: StandIns::default(),
        prefixes: prefixes.clone(),
        base,
        in_scope: Vec::new(),
        level: Level::default(),
        bgp: 0,
        bgps: 0,
        labels: HashMap::default(),
        patterns: 0,
        operators: 0,
        iri_bytes: 0,
        unsupported: None,
    };
    mender.skip();
    mender.query()?;
    let Mender { out, stand_ins, prefixes, base, unsupported, .. } = mender;
    unsupported.map_or(Ok(Mended { text: out, stand_ins, prefixes, base }), Err)
}

struct Mender<'a> {
    text: &'a str,
    rest: Tokens<'a>,
    /// The token at hand; `None` at the end.
    kind: Option<TokenKind>,
    span: Range<usize>,
    previous: Range<usize>,
    /// The offsets of the brackets that are open.
    open: Vec<usize>,

    out: String,
    stand_ins: StandIns<'a>,
    prefixes: Prefixes,
    base: Option<Iri<String>>,

    /// The variables that the open groups have bound so far, outermost group first.
    in_scope: Vec<Var>,
    level: Level,
    /// The number of the basic graph pattern at hand, the last number given out, and each blank
    /// node label's number.
    bgp: usize,
    bgps: usize,
    labels: HashMap<&'a str, usize>,

    patterns: usize,
    operators: usize,
    iri_bytes: usize,
    /// Held back until the end, so that it is only said of a valid query.
    unsupported: Option<Fault>,
}

/// What the expressions of one SELECT, or of one group, may hold and have held.
#[derive(Default)]
struct Level {
    aggregates_allowed: bool,
    has_aggregate: bool,
    /// The variables used outside aggregates.
    plain: Vec<(Var, Range<usize>)>,
}

impl<'a> Mender<'a> {
    fn spelt(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// Whether the token at hand is this keyword or punctuation.
    fn at(&self, word: &str) -> bool {
        self.text.as_bytes()[self.span.clone()].eq_ignore_ascii_case(word.as_bytes())
    }

    fn at_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.at(word))
    }

    /// The tokens after the one at hand.
    fn ahead(&self) -> impl Iterator<Item = Token> + use<'a> {
        self.rest.clone().filter(|token| token.kind != TokenKind::Comment)
    }

    fn next_is(&self, word: &str) -> bool {
        self.ahead().next().is_some_and(|token| self.text[token.span].eq_ignore_ascii_case(word))
    }

    /// Moves on without writing the token.
    fn skip(&mut self) {
        let next = self.rest.find(|token| token.kind != TokenKind::Comment);
        self.kind = next.as_ref().map(|token| token.kind);
        let span = next.map_or(self.span.end..self.span.end, |token| token.span);
        self.previous = std::mem::replace(&mut self.span, span);
    }

    /// Writes the token as it is and moves on.
    fn copy(&mut self) {
        self.out.push_str(self.spelt());
        self.out.push(' ');
        self.skip();
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.at(word);
        if found {
            self.copy();
        }
        found
    }

    fn expect(&mut self, word: &str, wanted: &str) -> Result {
        if self.eat(word) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    fn open(&mut self, bracket: &str, wanted: &str) -> Result {
        if self.open.len() == MAX_NESTING && self.at(bracket) {
            return Err(faults::past_limit(self.span.clone(), MAX_NESTING, "levels of brackets"));
        }
        self.expect(bracket, wanted)?;
        self.open.push(self.previous.start);
        Ok(())
    }

    fn close(&mut self, bracket: &str) -> Result {
        if !self.eat(bracket) {
            return Err(self.unclosed(bracket));
        }
        self.open.pop();
        Ok(())
    }

    fn write_stand_in(&mut self, meaning: StandIn) {
        self.stand_ins.write_iri(meaning, &mut self.out);
    }

    fn fault<T>(&self, message: impl Into<String>) -> Result<T> {
        Err(Fault::new(self.span.clone(), message))
    }

    fn refuse(&mut self, message: &str) {
        self.unsupported.get_or_insert_with(|| Fault::unsupported(self.span.clone(), message));
    }

    fn count_patterns(&mut self, count: usize) -> Result {
        self.patterns += count;
        if self.patterns > MAX_PATTERNS {
            return Err(faults::past_limit(self.span.clone(), MAX_PATTERNS, "patterns"));
        }
        Ok(())
    }

    fn count_operator(&mut self) -> Result {
        self.operators += 1;
        if self.operators > MAX_OPERATORS {
            return Err(faults::past_limit(self.span.clone(), MAX_OPERATORS, "operators"));
        }
        Ok(())
    }

    /// Takes one of these operators, if it is at hand.
    fn eat_operator(&mut self, operators: &[&str]) -> Result<bool> {
        let found = self.kind == Some(TokenKind::Punctuation) && self.at_any(operators);
        if found {
            self.count_operator()?;
            self.copy();
        }
        Ok(found)
    }
}
