//! What an expression evaluates to.

use std::borrow::Cow;

use oxrdf::vocab::xsd;

use super::decimal::Numeral;
use super::number::Number;
use super::xsd::{Datatype, Typed};
use crate::store::key::{self, Kind, Parts};

pub type Bytes<'a> = Cow<'a, [u8]>;

/// A term as written. It borrows from the inputs and the expression where it can.
#[derive(Clone, Debug)]
pub struct Term<'a> {
    pub kind: Kind,
    /// The language tag or the datatype's IRI, else empty.
    pub qualifier: Bytes<'a>,
    pub text: Bytes<'a>,
}

/// A term, or a computed value that has no lexical form until one is asked for.
#[derive(Clone, Debug)]
pub enum Value<'a> {
    Term(Term<'a>),
    Boolean(bool),
    Number(Number),
}

impl<'a> Term<'a> {
    #[inline]
    pub fn of_key(key: &'a [u8]) -> Option<Self> {
        key::split(key).map(Self::from)
    }

    /// A blank node, an IRI or a string.
    #[inline]
    pub fn plain(kind: Kind, text: impl Into<Bytes<'a>>) -> Self {
        Self { kind, qualifier: Cow::Borrowed(&[]), text: text.into() }
    }

    pub fn typed(datatype: impl Into<Bytes<'a>>, text: impl Into<Bytes<'a>>) -> Self {
        Self { kind: Kind::Typed, qualifier: datatype.into(), text: text.into() }
    }

    #[inline]
    pub fn parts(&self) -> Parts<'_> {
        Parts { kind: self.kind, qualifier: &self.qualifier, text: &self.text }
    }

    pub fn into_owned(self) -> Term<'static> {
        let (qualifier, text) = (self.qualifier.into_owned(), self.text.into_owned());
        Term { kind: self.kind, qualifier: qualifier.into(), text: text.into() }
    }
}

impl<'a> From<Parts<'a>> for Term<'a> {
    #[inline]
    fn from(parts: Parts<'a>) -> Self {
        Self { kind: parts.kind, qualifier: parts.qualifier.into(), text: parts.text.into() }
    }
}

#[inline]
pub fn same_term(a: Parts<'_>, b: Parts<'_>) -> bool {
    a.kind == b.kind && a.text == b.text && a.qualifier == b.qualifier
}

/// The value of a well-typed literal of a datatype that we know.
#[inline]
pub fn typed(term: Parts<'_>) -> Option<Typed> {
    if term.kind != Kind::Typed {
        return None;
    }
    Datatype::of(term.qualifier)?.parse(term.text)
}

/// A term as an operand of arithmetic. A decimal is cut to the places that arithmetic has.
#[inline]
pub fn number(term: Parts<'_>) -> Option<Number> {
    match typed(term)? {
        Typed::Number(n) => Some(n),
        Typed::Long(_) => Numeral::parse(term.text)?.to_decimal().map(Number::Decimal),
        _ => None,
    }
}

impl<'a> Value<'a> {
    pub fn string(text: impl Into<Bytes<'a>>) -> Self {
        Self::Term(Term::plain(Kind::String, text))
    }

    pub fn integer(n: impl Into<i128>) -> Self {
        Self::Number(Number::Integer(n.into()))
    }

    #[inline]
    pub fn into_term(self) -> Term<'a> {
        match self {
            Self::Term(term) => term,
            Self::Boolean(b) => {
                let text: &[u8] = if b { b"true" } else { b"false" };
                Term::typed(xsd::BOOLEAN.as_str().as_bytes(), text)
            }
            Self::Number(n) => {
                let mut text = Vec::new();
                n.write(&mut text);
                Term::typed(n.datatype(), text)
            }
        }
    }

    #[inline]
    pub fn typed(&self) -> Option<Typed> {
        match self {
            Self::Term(term) => typed(term.parts()),
            Self::Boolean(b) => Some(Typed::Boolean(*b)),
            Self::Number(n) => Some(Typed::Number(*n)),
        }
    }

    #[inline]
    pub fn number(&self) -> Option<Number> {
        match self {
            Self::Term(term) => number(term.parts()),
            Self::Boolean(_) => None,
            Self::Number(n) => Some(*n),
        }
    }

    /// The effective boolean value.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        match (self.typed(), self) {
            (Some(Typed::Boolean(b)), _) => Some(b),
            (Some(Typed::Number(n)), _) => Some(n.is_true()),
            (Some(Typed::Long(_)), _) => Some(true),
            (None, Self::Term(term)) => match term.kind {
                Kind::String | Kind::Lang => Some(!term.text.is_empty()),
                Kind::Typed => Datatype::of(&term.qualifier)?.has_truth().then_some(false),
                Kind::Blank | Kind::Iri => None,
            },
            _ => None,
        }
    }

    pub fn write_key(&self, out: &mut Vec<u8>) {
        let mut head = |kind: Kind, qualifier: &[u8]| {
            out.push(kind as u8);
            if kind >= Kind::Lang {
                out.extend_from_slice(qualifier);
                out.push(0);
            }
        };
        match self {
            Self::Term(term) => {
                head(term.kind, &term.qualifier);
                out.extend_from_slice(&term.text);
            }
            Self::Boolean(b) => out.extend_from_slice(super::boolean_key(*b)),
            Self::Number(n) => {
                head(Kind::Typed, n.datatype());
                n.write(out);
            }
        }
    }
}
