//! The functions on strings. Text is UTF-8, so most of them can work on its bytes.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use super::number::round;
use super::value::{Bytes, Term};
use crate::store::key::{Kind, Parts};

/// The longest string that a function builds. Nested calls can double a string at each level.
pub const LONGEST: usize = 256 << 20;

#[inline]
pub fn is_string(kind: Kind) -> bool {
    matches!(kind, Kind::String | Kind::Lang)
}

/// Whether two arguments of `CONTAINS` and its kin are compatible.
#[inline]
pub fn compatible(a: Parts<'_>, b: Parts<'_>) -> bool {
    is_string(a.kind)
        && (b.kind == Kind::String || b.kind == Kind::Lang && a.qualifier == b.qualifier)
}

fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

pub fn length(text: &[u8]) -> u64 {
    text.iter().filter(|&&byte| starts_character(byte)).count() as u64
}

fn narrow(term: Term<'_>, range: Range<usize>) -> Term<'_> {
    let text = match term.text {
        Cow::Borrowed(text) => Cow::Borrowed(&text[range]),
        Cow::Owned(mut text) => {
            text.truncate(range.end);
            text.drain(..range.start);
            Cow::Owned(text)
        }
    };
    Term { text, ..term }
}

/// XPath's `fn:substring`: the characters whose positions, from 1, lie in a rounded range.
pub fn substring(term: Term<'_>, start: f64, length: Option<f64>) -> Term<'_> {
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    let offset = |position: f64| {
        let mut starts = (0..term.text.len()).filter(|&at| starts_character(term.text[at]));
        starts.nth((position - 1.0) as usize).unwrap_or(term.text.len())
    };
    let range = if start < end { offset(start)..offset(end) } else { 0..0 };
    narrow(term, range)
}

pub fn before<'a>(term: Term<'a>, needle: &[u8]) -> Term<'a> {
    match memmem::find(&term.text, needle) {
        Some(at) => narrow(term, 0..at),
        None => Term::plain(Kind::String, &[][..]),
    }
}

pub fn after<'a>(term: Term<'a>, needle: &[u8]) -> Term<'a> {
    let end = term.text.len();
    match memmem::find(&term.text, needle) {
        Some(at) => narrow(term, at + needle.len()..end),
        None => Term::plain(Kind::String, &[][..]),
    }
}

pub fn change_case(text: Bytes<'_>, upper: bool) -> Option<Bytes<'_>> {
    if text.is_ascii() {
        let mut text = text.into_owned();
        if upper {
            text.make_ascii_uppercase()
        } else {
            text.make_ascii_lowercase()
        }
        return Some(text.into());
    }
    let text = str::from_utf8(&text).ok()?;
    Some(if upper { text.to_uppercase() } else { text.to_lowercase() }.into_bytes().into())
}

pub fn concatenate<'a>(terms: impl Iterator<Item = Option<Term<'a>>>) -> Option<Term<'a>> {
    let mut text = Vec::new();
    let mut language: Option<Bytes<'a>> = None;
    for term in terms {
        let term = term.filter(|term| is_string(term.kind))?;
        append(&mut text, &term.text)?;
        let shared = language.is_none_or(|language| language == term.qualifier);
        language = Some(if shared { term.qualifier } else { Bytes::default() });
    }
    let qualifier = language.unwrap_or_default();
    let kind = if qualifier.is_empty() { Kind::String } else { Kind::Lang };
    Some(Term { kind, qualifier, text: text.into() })
}

/// Appends `more` unless the text would pass [`LONGEST`].
pub fn append(text: &mut Vec<u8>, more: &[u8]) -> Option<()> {
    (text.len() + more.len() <= LONGEST).then(|| text.extend_from_slice(more))
}

pub fn encode_for_uri(text: &[u8]) -> Option<Vec<u8>> {
    let mut out = Vec::with_capacity(text.len());
    for &byte in text {
        if byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b'~') {
            append(&mut out, &[byte])?;
        } else {
            let [high, low] = hex_digits(byte).map(|digit| digit.to_ascii_uppercase());
            append(&mut out, &[b'%', high, low])?;
        }
    }
    Some(out)
}

fn hex_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|half| b"0123456789abcdef"[usize::from(half)])
}

pub fn hex(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| hex_digits(byte)).collect()
}

/// The basic filtering of RFC 4647.
#[inline]
pub fn language_matches(tag: &[u8], range: &[u8]) -> bool {
    if range == b"*" {
        return !tag.is_empty();
    }
    tag.split_at_checked(range.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(range) && matches!(rest, [] | [b'-', ..])
    })
}

/// Whether SPARQL and Turtle can write it as a language tag.
pub fn is_language_tag(tag: &[u8]) -> bool {
    tag.split(|&byte| byte == b'-').enumerate().all(|(index, part)| {
        let allowed = if index == 0 { u8::is_ascii_alphabetic } else { u8::is_ascii_alphanumeric };
        !part.is_empty() && part.iter().all(allowed)
    })
}
