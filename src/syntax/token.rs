//! The tokens of SPARQL text, for any text at all.

use std::ops::Range;

use super::escapes::code_point;
use super::words::{FUNCTIONS, KEYWORDS, find};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Comment,
    /// `<http://example.org/>`
    Iri,
    /// `foaf:name`, `foaf:` or `:`
    PrefixedName,
    /// `_:label`
    BlankNode,
    /// `?name` or `$name`
    Variable,
    String,
    /// Runs to the end of the line, or to the end of the text after three quotes.
    UnclosedString,
    /// `@en`
    LanguageTag,
    /// With its sign, if that touches it.
    Number,
    /// One of [`KEYWORDS`].
    Keyword,
    /// One of [`FUNCTIONS`].
    Function,
    /// Any other bare word.
    Word,
    /// `{`, `(` or `[`
    Open,
    /// `}`, `)` or `]`
    Close,
    /// An operator, `.`, `,` or `;`.
    Punctuation,
    /// A character that starts no token.
    Invalid,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: TokenKind,
    /// In bytes.
    pub span: Range<usize>,
}

/// The tokens in order. Only white space and a byte-order mark lie between them.
pub(crate) fn tokens(text: &str) -> Tokens<'_> {
    Tokens { text, at: if text.starts_with('\u{feff}') { 3 } else { 0 } }
}

#[derive(Clone)]
pub(crate) struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let bytes = self.text.as_bytes();
        while matches!(bytes.get(self.at)?, b' ' | b'\t' | b'\n' | b'\r') {
            self.at += 1;
        }
        let start = self.at;
        let (kind, length) = first_token(&self.text[start..]);
        self.at += length;
        Some(Token { kind, span: start..self.at })
    }
}

/// Looking further for a prefix's colon would make `a.a.a.a…` take quadratic time.
const LONGEST_PREFIX: usize = 256;

fn first_token(rest: &str) -> (TokenKind, usize) {
    use TokenKind::*;
    let bytes = rest.as_bytes();
    match bytes {
        [b'#', ..] => (Comment, memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len())),
        [b'{' | b'(' | b'[', ..] => (Open, 1),
        [b'}' | b')' | b']', ..] => (Close, 1),
        [b'"' | b'\'', ..] => string(bytes),
        [b'<', ..] if let Some(length) = iri(bytes) => (Iri, length),
        [b'?' | b'$', ..] if let length @ 1.. = variable_name(&rest[1..]) => (Variable, 1 + length),
        [b'_', b':', ..] if let length @ 1.. = name(&rest[2..], false) => (BlankNode, 2 + length),
        [b'@', next, ..] if next.is_ascii_alphabetic() => (LanguageTag, language_tag(bytes)),
        [b'0'..=b'9' | b'+' | b'-' | b'.', ..] if let Some(length) = number(bytes) => {
            (Number, length)
        }
        [b'<' | b'>' | b'!', b'=', ..] | [b'&', b'&', ..] | [b'|', b'|', ..] | [b'^', b'^', ..] => {
            (Punctuation, 2)
        }
        [first, ..] if b".,;=<>!+-*/|^?".contains(first) => (Punctuation, 1),
        _ => word_or_prefixed_name(rest),
    }
}

fn word_or_prefixed_name(rest: &str) -> (TokenKind, usize) {
    let starts_word = rest.starts_with(is_letter) || code_point(rest).is_some();
    let window = &rest[..rest.floor_char_boundary(LONGEST_PREFIX)];
    let prefix = if starts_word { name(window, false) } else { 0 };
    if rest[prefix..].starts_with(':') {
        return (TokenKind::PrefixedName, prefix + 1 + name(&rest[prefix + 1..], true));
    }
    if !starts_word && !rest.starts_with('_') {
        return (TokenKind::Invalid, rest.ceil_char_boundary(1));
    }
    let word = &rest[..variable_name(rest)];
    let kind = match find(KEYWORDS, word) {
        // `a` is the one keyword whose letter case matters.
        Some(_) if word != "A" => TokenKind::Keyword,
        _ if find(FUNCTIONS, word).is_some() => TokenKind::Function,
        _ => TokenKind::Word,
    };
    (kind, word.len())
}

fn string(bytes: &[u8]) -> (TokenKind, usize) {
    let long = bytes.starts_with(&[bytes[0]; 3]);
    let quotes = &bytes[..if long { 3 } else { 1 }];
    let mut at = quotes.len();
    while at < bytes.len() {
        match bytes[at..] {
            [b'\\', b'\\' | b'"' | b'\'', ..] => at += 2,
            [b'\n' | b'\r', ..] if !long => break,
            _ if bytes[at..].starts_with(quotes) => return (TokenKind::String, at + quotes.len()),
            _ => at += 1,
        }
    }
    (TokenKind::UnclosedString, at)
}

/// Whether an IRI may hold this byte without an escape.
pub(super) fn is_iri_byte(byte: u8) -> bool {
    !matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\')
}

fn iri(bytes: &[u8]) -> Option<usize> {
    let end = 1 + bytes[1..].iter().position(|&byte| !is_iri_byte(byte) && byte != b'\\')?;
    (bytes[end] == b'>').then_some(end + 1)
}

fn language_tag(bytes: &[u8]) -> usize {
    let mut at = 1 + bytes[1..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    while let [b'-', subtag @ ..] = &bytes[at..]
        && let length @ 1.. = subtag.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()
    {
        at += 1 + length;
    }
    at
}

/// The length of the number that `bytes` starts with.
pub(super) fn number(bytes: &[u8]) -> Option<usize> {
    let sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let digits = |at: usize| at + bytes[at..].iter().take_while(|b| b.is_ascii_digit()).count();
    let exponent = |at: usize| {
        let start = matches!(bytes.get(at), Some(b'e' | b'E')).then(|| sign(at + 1))?;
        Some(digits(start)).filter(|&end| end > start)
    };
    let whole = digits(sign(0));
    let has_whole = whole > sign(0);
    if bytes.get(whole) == Some(&b'.') {
        let fraction = digits(whole + 1);
        if fraction > whole + 1 {
            return exponent(fraction).or(Some(fraction));
        }
        if has_whole && let Some(end) = exponent(fraction) {
            return Some(end);
        }
    }
    has_whole.then(|| exponent(whole).unwrap_or(whole))
}

/// The grammar's `PN_CHARS_BASE`.
fn is_letter(c: char) -> bool {
    c.is_ascii_alphabetic()
        || matches!(u32::from(c),
            0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF
            | 0x200C..=0x200D | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF
            | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x10000..=0xEFFFF)
}

/// The length of the character or code-point escape that starts `rest`, if a name may hold it.
fn name_char(rest: &str, first: bool) -> Option<usize> {
    let c = rest.chars().next()?;
    if c == '\\' {
        return code_point(rest).map(|(_, length)| length);
    }
    let joins = matches!(u32::from(c), 0xB7 | 0x300..=0x36F | 0x203F..=0x2040);
    (is_letter(c) || c.is_ascii_digit() || c == '_' || (joins && !first)).then(|| c.len_utf8())
}

fn variable_name(rest: &str) -> usize {
    let mut at = 0;
    while let Some(length) = name_char(&rest[at..], at == 0) {
        at += length;
    }
    at
}

/// The length of a prefix, a blank node's label or, if `local`, the part of a name after its colon.
pub(super) fn name(rest: &str, local: bool) -> usize {
    let (mut at, mut end) = (0, 0);
    loop {
        at += match rest.as_bytes()[at..] {
            [b'.', ..] if at > 0 => {
                at += 1;
                continue;
            }
            [b'-', ..] if at > 0 => 1,
            [b':', ..] if local => 1,
            [b'%', a, b, ..] if local && a.is_ascii_hexdigit() && b.is_ascii_hexdigit() => 3,
            [b'\\', c, ..] if local && b"_~.-!$&'()*+,;=/?#@%".contains(&c) => 2,
            _ => match name_char(&rest[at..], at == 0) {
                Some(length) => length,
                None => return end,
            },
        };
        end = at;
    }
}
