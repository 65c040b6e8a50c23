//! The formats that give each row a line, and how each writes a term.

use crate::store::key::{self, Kind, Parts};
use crate::syntax::Prefixes;

const XSD: &[u8] = b"http://www.w3.org/2001/XMLSchema#";

pub trait LineFormat: Copy + Send + Sync {
    const START: &'static [u8] = b"";
    const BETWEEN: &'static [u8];
    const END: &'static [u8];
    /// Whether an IRI is `<iri>`, and a string with nothing to escape `"string"`.
    const HAS_TURTLE_TERMS: bool = false;

    fn header(self, names: &[String]) -> String;
    fn cell(self, key: &[u8], out: &mut Vec<u8>);
}

#[derive(Clone, Copy)]
pub struct Tsv;

impl LineFormat for Tsv {
    const BETWEEN: &'static [u8] = b"\t";
    const END: &'static [u8] = b"\n";
    const HAS_TURTLE_TERMS: bool = true;

    fn header(self, names: &[String]) -> String {
        names.iter().map(|name| format!("?{name}")).collect::<Vec<_>>().join("\t") + "\n"
    }

    #[inline(always)]
    fn cell(self, key: &[u8], out: &mut Vec<u8>) {
        match key::split(key) {
            Some(parts) if parts.kind == Kind::Typed && is_bare(parts) => {
                out.extend_from_slice(parts.text)
            }
            _ => NTriples.cell(key, out),
        }
    }
}

/// Whether Turtle reads the text alone as this very literal.
fn is_bare(literal: Parts<'_>) -> bool {
    fn unsigned(text: &[u8]) -> &[u8] {
        text.strip_prefix(b"-").or_else(|| text.strip_prefix(b"+")).unwrap_or(text)
    }
    let digits = |text: &[u8]| text.iter().all(u8::is_ascii_digit);
    let integer = |text: &[u8]| !text.is_empty() && digits(text);
    let decimal = |text: &[u8]| {
        memchr::memchr(b'.', text)
            .is_some_and(|dot| digits(&text[..dot]) && integer(&text[dot + 1..]))
    };
    let number = unsigned(literal.text);
    match literal.qualifier.strip_prefix(XSD) {
        Some(b"integer") => integer(number),
        Some(b"decimal") => decimal(number),
        Some(b"double") => memchr::memchr2(b'e', b'E', number).is_some_and(|e| {
            (integer(&number[..e]) || decimal(&number[..e])) && integer(unsigned(&number[e + 1..]))
        }),
        Some(b"boolean") => matches!(literal.text, b"true" | b"false"),
        _ => false,
    }
}

#[derive(Clone, Copy)]
pub struct NTriples;

impl LineFormat for NTriples {
    const BETWEEN: &'static [u8] = b" ";
    const END: &'static [u8] = b" .\n";
    const HAS_TURTLE_TERMS: bool = true;

    fn header(self, _: &[String]) -> String {
        String::new()
    }

    #[inline(always)]
    fn cell(self, key: &[u8], out: &mut Vec<u8>) {
        let Some(Parts { kind, qualifier, text }) = key::split(key) else { return };
        let mut put = |parts: [&[u8]; 3]| parts.iter().for_each(|part| out.extend_from_slice(part));
        match kind {
            Kind::Blank => return put([b"_:", text, b""]),
            Kind::Iri => return put([b"<", text, b">"]),
            _ => quoted(text, out),
        }
        if kind != Kind::String {
            out.extend_from_slice(if kind == Kind::Lang { b"@" } else { b"^^<" });
            out.extend_from_slice(qualifier);
            out.extend((kind == Kind::Typed).then_some(b'>'));
        }
    }
}

/// Whether a quoted string must, or for a terminal's sake should, escape one of these bytes.
#[inline(always)]
pub fn needs_escape(text: &[u8]) -> bool {
    // Without an early exit, each of these is a few vector instructions.
    #[inline(always)]
    fn any<const N: usize>(text: &[u8]) -> bool {
        let mut any = false;
        for bytes in text.as_chunks::<N>().0.iter().chain(text.last_chunk()) {
            for &byte in bytes {
                any |= is_special(byte);
            }
        }
        any
    }
    match text.len() {
        32.. => any::<32>(text),
        8.. => any::<8>(text),
        _ => text.iter().any(|&byte| is_special(byte)),
    }
}

#[inline(always)]
fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte == b'"') | (byte == b'\\') | (byte == 0x7f)
}

#[inline(always)]
fn quoted(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    if needs_escape(text) {
        escaped(text, out)
    } else {
        out.extend_from_slice(text)
    }
    out.push(b'"');
}

fn escaped(text: &[u8], out: &mut Vec<u8>) {
    for part in text.chunks(32) {
        if !needs_escape(part) {
            out.extend_from_slice(part);
            continue;
        }
        for &byte in part {
            match byte {
                b'\t' => out.extend_from_slice(b"\\t"),
                b'\n' => out.extend_from_slice(b"\\n"),
                b'\r' => out.extend_from_slice(b"\\r"),
                b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
                ..b' ' | 0x7f => out.extend_from_slice(format!("\\u{byte:04X}").as_bytes()),
                _ => out.push(byte),
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Csv;

impl LineFormat for Csv {
    const BETWEEN: &'static [u8] = b",";
    const END: &'static [u8] = b"\r\n";

    fn header(self, names: &[String]) -> String {
        names.join(",") + "\r\n"
    }

    #[inline(always)]
    fn cell(self, key: &[u8], out: &mut Vec<u8>) {
        let Some(Parts { kind, text, .. }) = key::split(key) else { return };
        if kind == Kind::Blank {
            out.extend_from_slice(b"_:");
        }
        if !text.iter().fold(false, |any, byte| any | matches!(byte, b'"' | b',' | b'\n' | b'\r')) {
            return out.extend_from_slice(text);
        }
        out.push(b'"');
        for part in text.split_inclusive(|&byte| byte == b'"') {
            out.extend_from_slice(part);
            out.extend(part.last().filter(|&&byte| byte == b'"'));
        }
        out.push(b'"');
    }
}

#[derive(Clone, Copy)]
pub struct Markdown<'p>(pub &'p Prefixes);

impl LineFormat for Markdown<'_> {
    const START: &'static [u8] = b"| ";
    const BETWEEN: &'static [u8] = b" | ";
    const END: &'static [u8] = b" |\n";

    fn header(self, names: &[String]) -> String {
        let names: Vec<_> = names.iter().map(|name| markdown_text(name)).collect();
        format!("| {} |\n|{}\n", names.join(" | "), "---|".repeat(names.len().max(1)))
    }

    #[inline(always)]
    fn cell(self, key: &[u8], out: &mut Vec<u8>) {
        out.extend(
            key::decode(key)
                .iter()
                .flat_map(|&term| markdown_text(&self.0.term(term)).into_bytes()),
        );
    }
}

/// `text`, which is one line, so that Markdown shows it as it is and in one cell.
fn markdown_text(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        escaped.extend("\\|`*_[]<>&~$".contains(character).then_some('\\'));
        escaped.push(character);
    }
    escaped
}
