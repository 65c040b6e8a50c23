//! A term as the dictionary keeps it: one byte for its kind, then its text.
//!
//! Ids follow the byte order of keys. So blank nodes, IRIs and plain strings are already in the
//! order of ORDER BY, and a namespace, a language or a datatype is one range of ids.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};

/// The first byte of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Kind {
    /// Followed by the label.
    Blank = 1,
    /// Followed by the IRI.
    Iri = 2,
    /// An `xsd:string`, followed by its text.
    String = 3,
    /// Followed by the language tag in lower case, a zero byte and the text.
    Lang = 4,
    /// Followed by the datatype's IRI, a zero byte and the lexical form.
    Typed = 5,
}

/// Appends the key of `term` to `out`.
pub fn encode(term: TermRef<'_>, out: &mut Vec<u8>) {
    let (kind, qualifier, text) = match term {
        TermRef::BlankNode(node) => (Kind::Blank, None, node.as_str()),
        TermRef::NamedNode(node) => (Kind::Iri, None, node.as_str()),
        TermRef::Literal(literal) => match (literal.language(), literal.datatype()) {
            (Some(language), _) => (Kind::Lang, Some(language), literal.value()),
            (None, datatype) if datatype == xsd::STRING => (Kind::String, None, literal.value()),
            (None, datatype) => (Kind::Typed, Some(datatype.as_str()), literal.value()),
        },
    };
    out.push(kind as u8);
    if let Some(qualifier) = qualifier {
        let start = out.len();
        out.extend_from_slice(qualifier.as_bytes());
        if kind == Kind::Lang {
            out[start..].make_ascii_lowercase();
        }
        out.push(0);
    }
    out.extend_from_slice(text.as_bytes());
}

/// The key of `term`.
pub fn of(term: TermRef<'_>) -> Vec<u8> {
    let mut key = Vec::new();
    encode(term, &mut key);
    key
}

/// A key taken apart, without a check of its UTF-8.
#[derive(Clone, Copy, Debug)]
pub struct Parts<'a> {
    pub kind: Kind,
    /// The language tag or the datatype's IRI, else empty.
    pub qualifier: &'a [u8],
    /// The label, IRI or lexical form.
    pub text: &'a [u8],
}

/// Takes a key apart. Only a damaged store holds a key for which this gives `None`.
#[inline]
pub fn split(key: &[u8]) -> Option<Parts<'_>> {
    let (first, rest) = key.split_first()?;
    let kind = match first {
        1 => Kind::Blank,
        2 => Kind::Iri,
        3 => Kind::String,
        4 => Kind::Lang,
        5 => Kind::Typed,
        _ => return None,
    };
    let (qualifier, text) = if kind >= Kind::Lang {
        let end = memchr::memchr(0, rest)?;
        (&rest[..end], &rest[end + 1..])
    } else {
        (&rest[..0], rest)
    };
    Some(Parts { kind, qualifier, text })
}

/// The term of a key. Only a damaged store holds a key for which this gives `None`.
pub fn decode(key: &[u8]) -> Option<TermRef<'_>> {
    let parts = split(key)?;
    let text = str::from_utf8(parts.text).ok()?;
    let qualifier = str::from_utf8(parts.qualifier).ok()?;
    Some(match parts.kind {
        Kind::Blank => BlankNodeRef::new_unchecked(text).into(),
        Kind::Iri => NamedNodeRef::new_unchecked(text).into(),
        Kind::String => LiteralRef::new_simple_literal(text).into(),
        Kind::Lang => LiteralRef::new_language_tagged_literal_unchecked(text, qualifier).into(),
        Kind::Typed => {
            LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(qualifier)).into()
        }
    })
}
