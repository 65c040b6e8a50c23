//! The built-in functions that evaluate all their arguments and need nothing else.

use md5::Md5;
use oxiri::Iri;
use oxrdf::vocab::{rdf, xsd};
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha384, Sha512};
use spargebra::algebra::Function;

use super::number::Number;
use super::text::{self, compatible};
use super::time::{self, Fields};
use super::value::{Bytes, Term, Value};
use super::xsd::{Datatype, Typed};
use crate::store::key::Kind;

/// `RAND()`, `BNODE()`, `UUID()` and `STRUUID()`.
pub fn nullary(function: &Function) -> Option<Value<'static>> {
    Some(match function {
        Function::Rand => Value::Number(Number::Double(fastrand::f64())),
        Function::BNode => blank_node(&fastrand::u128(..).to_be_bytes()),
        Function::StrUuid => Value::string(uuid()),
        Function::Uuid => Value::Term(Term::plain(Kind::Iri, [b"urn:uuid:", &*uuid()].concat())),
        _ => return None,
    })
}

#[inline]
pub fn unary<'a>(function: &Function, value: Value<'a>) -> Option<Value<'a>> {
    if matches!(function, Function::IsNumeric) {
        let numeric = matches!(value.typed(), Some(Typed::Number(_) | Typed::Long(_)));
        return Some(Value::Boolean(numeric));
    }
    let term = value.into_term();
    Some(match (function, term.kind) {
        (Function::IsIri, kind) => Value::Boolean(kind == Kind::Iri),
        (Function::IsBlank, kind) => Value::Boolean(kind == Kind::Blank),
        (Function::IsLiteral, kind) => Value::Boolean(kind >= Kind::String),
        (_, Kind::Blank) => return None,
        (Function::Str, _) => Value::string(term.text),
        (_, Kind::Iri) => return None,
        (Function::Lang, Kind::Lang) => Value::string(term.qualifier),
        (Function::Lang, _) => Value::string(&[][..]),
        (Function::Datatype, kind) => {
            let datatype = match kind {
                Kind::String => xsd::STRING.as_str().as_bytes().into(),
                Kind::Lang => rdf::LANG_STRING.as_str().as_bytes().into(),
                _ => term.qualifier,
            };
            Value::Term(Term::plain(Kind::Iri, datatype))
        }
        (_, Kind::Typed) => return field(function, &term),
        (Function::StrLen, _) => Value::integer(text::length(&term.text)),
        (Function::UCase | Function::LCase, _) => {
            let text = text::change_case(term.text, matches!(function, Function::UCase))?;
            Value::Term(Term { text, ..term })
        }
        (Function::EncodeForUri, _) => Value::string(text::encode_for_uri(&term.text)?),
        (Function::Md5, Kind::String) => hash::<Md5>(&term.text),
        (Function::Sha1, Kind::String) => hash::<Sha1>(&term.text),
        (Function::Sha256, Kind::String) => hash::<Sha256>(&term.text),
        (Function::Sha384, Kind::String) => hash::<Sha384>(&term.text),
        (Function::Sha512, Kind::String) => hash::<Sha512>(&term.text),
        _ => return None,
    })
}

#[inline]
pub fn binary<'a>(function: &Function, a: Term<'a>, b: Term<'a>) -> Option<Value<'a>> {
    Some(match (function, a.kind, b.kind) {
        (Function::LangMatches, Kind::String, Kind::String) => {
            Value::Boolean(text::language_matches(&a.text, &b.text))
        }
        (Function::StrLang, Kind::String, Kind::String) if text::is_language_tag(&b.text) => {
            let qualifier = b.text.to_ascii_lowercase().into();
            Value::Term(Term { kind: Kind::Lang, qualifier, text: a.text })
        }
        (Function::StrDt, Kind::String, Kind::Iri) => match str::from_utf8(&b.text).ok()? {
            datatype if datatype == xsd::STRING.as_str() => Value::Term(a),
            datatype if datatype == rdf::LANG_STRING.as_str() => return None,
            _ => Value::Term(Term::typed(b.text, a.text)),
        },
        _ if !compatible(a.parts(), b.parts()) => return None,
        (Function::Contains, ..) => {
            Value::Boolean(memchr::memmem::find(&a.text, &b.text).is_some())
        }
        (Function::StrStarts, ..) => Value::Boolean(a.text.starts_with(&b.text)),
        (Function::StrEnds, ..) => Value::Boolean(a.text.ends_with(&b.text)),
        (Function::StrBefore, ..) => Value::Term(text::before(a, &b.text)),
        (Function::StrAfter, ..) => Value::Term(text::after(a, &b.text)),
        _ => return None,
    })
}

/// `IRI()`. It takes what the loader takes: any absolute IRI that N-Triples can write.
pub fn iri<'a>(term: Term<'a>, base: Option<&Iri<String>>) -> Option<Value<'a>> {
    if term.kind == Kind::Iri {
        return Some(Value::Term(term));
    }
    let text = str::from_utf8(&term.text).ok().filter(|_| term.kind == Kind::String)?;
    if text.chars().any(|c| c.is_control() || " <>\"{}|^`\\".contains(c)) {
        return None;
    }
    let absolute = text.split_once(':').is_some_and(|(scheme, _)| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    });
    let text: Bytes<'a> = if absolute {
        term.text
    } else {
        base?.resolve(text).ok()?.into_inner().into_bytes().into()
    };
    Some(Value::Term(Term::plain(Kind::Iri, text)))
}

/// `BNODE(label)`: one node per label and solution, without a table of those made so far.
pub fn labelled_blank_node(seed: u64, solution: u64, label: &[u8]) -> Value<'static> {
    let digest = Md5::new().chain_update(seed.to_be_bytes()).chain_update(solution.to_be_bytes());
    blank_node(&digest.chain_update(label).finalize())
}

fn blank_node(random: &[u8]) -> Value<'static> {
    Value::Term(Term::plain(Kind::Blank, [b"n", &*text::hex(random)].concat()))
}

/// A UUID of version 4.
fn uuid() -> Vec<u8> {
    let mut bytes = fastrand::u128(..).to_be_bytes();
    bytes[6] = bytes[6] & 0x0F | 0x40;
    bytes[8] = bytes[8] & 0x3F | 0x80;
    let hex = text::hex(&bytes);
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join(&b'-')
}

fn hash<D: Digest>(text: &[u8]) -> Value<'static> {
    Value::string(text::hex(&D::digest(text)))
}

/// `YEAR` to `TZ`, on every date or time that has the field.
fn field(function: &Function, term: &Term<'_>) -> Option<Value<'static>> {
    let Datatype::Moment(calendar) = Datatype::of(&term.qualifier)? else { return None };
    let fields = Fields::parse(calendar, &term.text)?;
    Some(match function {
        Function::Year => Value::integer(fields.year?),
        Function::Month => Value::integer(fields.month?),
        Function::Day => Value::integer(fields.day?),
        Function::Hours => Value::integer(fields.clock?.hour()),
        Function::Minutes => Value::integer(fields.clock?.minute()),
        Function::Seconds => Value::Number(Number::Decimal(fields.seconds()?)),
        Function::Timezone => {
            let datatype = xsd::DAY_TIME_DURATION.as_str().as_bytes();
            Value::Term(Term::typed(datatype, fields.timezone?.to_string().into_bytes()))
        }
        Function::Tz => Value::string(time::zone(&term.text).to_vec()),
        _ => return None,
    })
}
