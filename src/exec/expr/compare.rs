//! `=`, `<` and their kin.

use std::cmp::Ordering;

use super::decimal::Numeral;
use super::number::Number;
use super::value::{self, Value};
use super::xsd::Typed;
use crate::store::key::{Kind, Parts};

/// A term with its value read. Of a computed number or boolean there is only the value.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub term: Parts<'a>,
    pub typed: Option<Typed>,
}

impl<'a> Operand<'a> {
    #[inline]
    pub fn of_term(term: Parts<'a>) -> Self {
        Self { term, typed: value::typed(term) }
    }

    #[inline]
    pub fn of(value: &'a Value<'_>) -> Self {
        match value {
            Value::Term(term) => Self::of_term(term.parts()),
            _ => Self {
                term: Parts { kind: Kind::Typed, qualifier: &[], text: &[] },
                typed: value.typed(),
            },
        }
    }

    /// Whether it is a literal of an unknown datatype or an ill-typed one.
    fn is_opaque(&self) -> bool {
        self.term.kind == Kind::Typed && self.typed.is_none()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    #[inline]
    pub fn test(self, a: &Operand<'_>, b: &Operand<'_>) -> Option<bool> {
        let holds = match self {
            Self::Equal => return equal(a, b),
            Self::Less => Ordering::is_lt,
            Self::LessOrEqual => Ordering::is_le,
            Self::Greater => Ordering::is_gt,
            Self::GreaterOrEqual => Ordering::is_ge,
        };
        match relate(a, b) {
            Relation::Ordered(ordering) => Some(holds(ordering)),
            Relation::NotANumber => Some(false),
            Relation::Open | Relation::Unrelated => None,
        }
    }
}

#[inline]
pub fn equal(a: &Operand<'_>, b: &Operand<'_>) -> Option<bool> {
    if a.typed.is_none() || b.typed.is_none() {
        let same = value::same_term(a.term, b.term);
        // An opaque literal might have the value of any other, except one with a language tag.
        let untagged = |x: &Operand<'_>| matches!(x.term.kind, Kind::String | Kind::Typed);
        let unknown = !same && (a.is_opaque() && untagged(b) || b.is_opaque() && untagged(a));
        return (!unknown).then_some(same);
    }
    if let (Some(Typed::Duration(a)), Some(Typed::Duration(b))) = (a.typed, b.typed) {
        return Some(a == b);
    }
    match relate(a, b) {
        Relation::Ordered(ordering) => Some(ordering.is_eq()),
        Relation::NotANumber | Relation::Unrelated => Some(false),
        Relation::Open => None,
    }
}

enum Relation {
    Ordered(Ordering),
    NotANumber,
    /// Values of one type whose order is partial.
    Open,
    /// Not values of one ordered type.
    Unrelated,
}

#[inline]
fn relate(a: &Operand<'_>, b: &Operand<'_>) -> Relation {
    use Typed::{Boolean, Duration, Long, Moment, Number};
    let (Some(x), Some(y)) = (&a.typed, &b.typed) else {
        let (a, b) = (a.term, b.term);
        let strings = matches!(a.kind, Kind::String | Kind::Lang)
            && a.kind == b.kind
            && a.qualifier == b.qualifier;
        // The byte order of UTF-8 is the order of code points.
        return if strings { Relation::Ordered(a.text.cmp(b.text)) } else { Relation::Unrelated };
    };
    let (ordering, otherwise) = match (x, y) {
        (Number(x), Number(y)) => (x.compare(*y), Relation::NotANumber),
        (Number(_) | Long(_), Number(_) | Long(_)) => (compare_long(a, b), Relation::NotANumber),
        (Boolean(x), Boolean(y)) => (Some(x.cmp(y)), Relation::Open),
        (Moment(x), Moment(y)) if x.calendar == y.calendar => (x.compare(*y), Relation::Open),
        (Duration(x), Duration(y)) => (x.partial_cmp(y), Relation::Open),
        _ => (None, Relation::Unrelated),
    };
    ordering.map_or(otherwise, Relation::Ordered)
}

/// Compares two numbers, of which at least one is [`Typed::Long`].
#[cold]
fn compare_long(a: &Operand<'_>, b: &Operand<'_>) -> Option<Ordering> {
    match (a.typed?, b.typed?) {
        (Typed::Long(x), Typed::Number(y)) if y.is_floating() => match y {
            Number::Float(y) => (x as f32).partial_cmp(&y),
            _ => x.partial_cmp(&y.to_f64()),
        },
        (Typed::Long(_), Typed::Number(y)) => {
            let mut digits = Vec::new();
            y.write(&mut digits);
            Some(Numeral::parse(a.term.text)?.cmp(&Numeral::parse(&digits)?))
        }
        (Typed::Long(_), _) => {
            Some(Numeral::parse(a.term.text)?.cmp(&Numeral::parse(b.term.text)?))
        }
        _ => compare_long(b, a).map(Ordering::reverse),
    }
}
