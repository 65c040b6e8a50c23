//! The constructor functions, such as `xsd:integer(?x)`, after XPath's casting rules.

use super::decimal::{Decimal, Numeral};
use super::number::Number;
use super::value::{Term, Value};
use super::xsd::{Datatype, Range, Typed};
use crate::store::key::Kind;

/// Casts `value` to `target`, whose IRI is `iri`.
pub fn cast<'a>(value: Value<'a>, target: Datatype, iri: &'a [u8]) -> Option<Value<'a>> {
    if target == Datatype::String {
        return to_string(value);
    }
    let (source, text) = match &value {
        Value::Term(term) if term.kind == Kind::String => {
            let text = term.text.trim_ascii();
            (target.parse(text)?, text)
        }
        Value::Term(term) => (value.typed()?, &*term.text),
        _ => (value.typed()?, &[][..]),
    };
    let number = match (source, target) {
        (Typed::Moment(moment), Datatype::Moment(calendar)) => {
            let text = calendar.cast(moment.calendar, text)?;
            return Some(Value::Term(Term::typed(calendar.datatype(), text.into_bytes())));
        }
        (Typed::Duration(duration), _) => {
            let text = duration.to_string().into_bytes();
            let fits = matches!(target.parse(&text)?, Typed::Duration(_));
            return fits.then(|| Value::Term(Term::typed(iri, text)));
        }
        (Typed::Moment(_), _) => return None,
        (Typed::Boolean(b), _) => Number::Integer(b.into()),
        (Typed::Number(n), _) => n,
        (Typed::Long(_), Datatype::Boolean) => return Some(Value::Boolean(true)),
        (Typed::Long(_), Datatype::Integer(_)) => {
            Number::Integer(Numeral::parse(text)?.to_integer()?)
        }
        (Typed::Long(_), Datatype::Decimal) => Number::Decimal(Numeral::parse(text)?.to_decimal()?),
        (Typed::Long(nearest), _) => Number::Double(nearest),
    };
    Some(match target {
        Datatype::Boolean => Value::Boolean(number.is_true()),
        Datatype::Integer(Range::All) => Value::integer(to_integer(number)?),
        Datatype::Integer(range) => {
            let n = to_integer(number).filter(|n| range.contains(*n))?;
            Value::Term(Term::typed(iri, n.to_string().into_bytes()))
        }
        Datatype::Decimal => Value::Number(Number::Decimal(to_decimal(number)?)),
        Datatype::Float => Value::Number(Number::Float(number.to_f32())),
        Datatype::Double => Value::Number(Number::Double(number.to_f64())),
        _ => return None,
    })
}

/// Unlike `STR`, this writes the value and not the lexical form.
fn to_string(value: Value<'_>) -> Option<Value<'_>> {
    let typed = value.typed();
    let term = value.into_term();
    let text = match typed {
        Some(Typed::Boolean(b)) => Value::Boolean(b).into_term().text,
        Some(Typed::Number(n)) => Value::Number(n).into_term().text,
        Some(Typed::Moment(moment)) => {
            moment.calendar.cast(moment.calendar, &term.text)?.into_bytes().into()
        }
        _ if term.kind == Kind::Blank => return None,
        _ => term.text,
    };
    Some(Value::string(text))
}

fn to_integer(number: Number) -> Option<i128> {
    match number {
        Number::Integer(n) => Some(n),
        Number::Decimal(n) => Some(n.truncate()),
        _ => Some(number.to_f64()).filter(|n| n.abs() < i128::MAX as f64).map(|n| n as i128),
    }
}

fn to_decimal(number: Number) -> Option<Decimal> {
    // The shortest digits, so that 0.1e0 becomes 0.1.
    let digits = match number {
        Number::Integer(n) => return Decimal::from_integer(n),
        Number::Decimal(n) => return Some(n),
        Number::Float(n) => n.to_string(),
        Number::Double(n) => n.to_string(),
    };
    Numeral::parse(digits.as_bytes())?.to_decimal()
}
