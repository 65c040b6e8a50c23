//! Where the statements of Turtle and TriG end, found without parsing them.
//!
//! That lets threads share one file, and lets a broken statement be skipped whole: a parser that
//! picks up in the middle of one would make triples out of its remains.

use std::ops::Range;

use super::error::Fault;
use super::{iri, scan};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Triples,
    /// A prefix or a base.
    Directive,
    /// A graph's name and its `{`.
    Open,
    /// A `}`, after any last triples.
    Close,
    /// What is left at the end of the file.
    Unfinished,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: Kind,
    pub span: Range<usize>,
    /// A fault that a lenient parser would miss, or would read far past.
    pub fault: Option<Box<Fault>>,
}

/// Appends the whole statements of `text` to `out`. If `is_last`, what remains is one too.
pub fn split(text: &[u8], is_last: bool, out: &mut Vec<Statement>) {
    let mut at = 0;
    while let Some(start) = next_token(text, at) {
        let mut scanner = Scanner { text, at: start, fault: None };
        let kind = scanner.statement();
        if kind.is_none() && !is_last {
            return;
        }
        at = if kind.is_some() { scanner.at } else { text.trim_ascii_end().len() };
        let kind = kind.unwrap_or(Kind::Unfinished);
        out.push(Statement { kind, span: start..at, fault: scanner.fault });
    }
}

/// The first byte from `at` on that is not white space, a comment or a byte-order mark.
fn next_token(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        match text.get(at)? {
            byte if byte.is_ascii_whitespace() => at += 1,
            b'#' => at = scan::line_end(text, at),
            _ if text[at..].starts_with(scan::BYTE_ORDER_MARK) => at += scan::BYTE_ORDER_MARK.len(),
            _ => return Some(at),
        }
    }
}

/// Whether `text` starts with a directive, and if so whether a dot ends it.
pub fn directive(text: &[u8]) -> Option<bool> {
    let (dotted, text) = text.strip_prefix(b"@").map_or((false, text), |text| (true, text));
    let (word, rest) = text.split_at(text.iter().take_while(|b| b.is_ascii_alphabetic()).count());
    let whole =
        dotted || rest.first().is_some_and(|b| b.is_ascii_whitespace() || b"<#".contains(b));
    (whole && (word.eq_ignore_ascii_case(b"prefix") || word.eq_ignore_ascii_case(b"base")))
        .then_some(dotted)
}

/// Its methods give `None` when the text ends too soon.
struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    fault: Option<Box<Fault>>,
}

impl Scanner<'_> {
    fn statement(&mut self) -> Option<Kind> {
        let directive = directive(&self.text[self.at..]);
        let kind = if directive.is_some() { Kind::Directive } else { Kind::Triples };
        loop {
            let byte = self.seek(|b| {
                (b.wrapping_sub(b'"') < 2)
                    | (b == b'\'')
                    | (b == b'.')
                    | (b == b'<')
                    | (b == b'\\')
                    | (b == b'{')
                    | (b == b'}')
            })?;
            self.at += 1;
            match byte {
                b'#' => self.at = scan::line_end(self.text, self.at),
                b'\\' => self.at += 1,
                b'"' | b'\'' => self.string(byte)?,
                b'<' => {
                    self.iri()?;
                    if directive == Some(false) {
                        return Some(kind);
                    }
                }
                b'{' => return Some(Kind::Open),
                b'}' => return Some(Kind::Close),
                _ if self.dot_ends_statement()? => return Some(kind),
                _ => {}
            }
        }
    }

    #[inline(always)]
    fn seek(&mut self, stops: impl Fn(u8) -> bool) -> Option<u8> {
        self.at += scan::first(self.text.get(self.at..)?, stops);
        self.text.get(self.at).copied()
    }

    /// A dot may also be part of a name or a number.
    fn dot_ends_statement(&self) -> Option<bool> {
        let next = *self.text.get(self.at)?;
        let after_token = match self.text[..self.at - 1] {
            [.., b'\\', _] | [] => false,
            [.., before] => b">\"']) \t\r\n".contains(&before),
        };
        Some(
            next.is_ascii_whitespace()
                || b"#<@[({}".contains(&next)
                || (after_token && !next.is_ascii_digit()),
        )
    }

    fn note(&mut self, at: usize, message: impl Into<String>) {
        self.fault.get_or_insert_with(|| Box::new(Fault::new(at, message)));
    }

    /// At the end of a line that left a token open: goes back to a last dot, which was meant to end
    /// the statement.
    fn abandon_line(&mut self) {
        let line = self.text[..self.at].trim_ascii_end();
        if line.ends_with(b".") {
            self.at = line.len() - 1;
        }
    }

    fn iri(&mut self) -> Option<()> {
        let start = self.at - 1;
        loop {
            match self.seek(iri::is_forbidden)? {
                b'>' => {
                    self.at += 1;
                    return Some(());
                }
                b'\\' => {}
                b'\n' | b'\r' => {
                    self.note(start, iri::forbidden_message('\n'));
                    self.abandon_line();
                    return Some(());
                }
                b'<' if self.at == start + 1 => {
                    self.note(start, "quoted triples (RDF-star, RDF 1.2) are not supported");
                }
                byte => self.note(self.at, iri::forbidden_message(byte.into())),
            }
            self.at += 1;
        }
    }

    fn string(&mut self, quote: u8) -> Option<()> {
        let start = self.at - 1;
        if self.text[start..].starts_with(&[quote; 3]) {
            return self.long_string(start, quote).or_else(|| {
                self.note(start, "this string is never closed");
                None
            });
        }
        loop {
            match self.seek(|b| (b == quote) | (b == b'\\') | (b == b'\n') | (b == b'\r'))? {
                b'\\' => self.at += 2,
                b'\n' | b'\r' => {
                    self.note(start, "this string has no closing quote on its line");
                    self.abandon_line();
                    return Some(());
                }
                _ => {
                    self.at += 1;
                    return Some(());
                }
            }
        }
    }

    fn long_string(&mut self, start: usize, quote: u8) -> Option<()> {
        self.at = start + 3;
        loop {
            match self.seek(|b| (b == quote) | (b == b'\\'))? {
                b'\\' => self.at += 2,
                _ if self.text[self.at..].starts_with(&[quote; 3]) => {
                    self.at += 3;
                    return Some(());
                }
                _ => self.at += 1,
            }
        }
    }
}
