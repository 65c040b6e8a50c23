//! The order of ORDER BY, MIN and MAX.

use std::cmp::Ordering;

use super::decimal::{Decimal, Numeral};
use super::number::Number;
use super::time::{self, Calendar};
use super::value;
use super::xsd::Typed;
use crate::store::key::{self, Kind};

/// A term's place in a total order that agrees with `<` wherever that is defined.
///
/// Terms of one value, such as `1` and `1.0`, are equal, so that the next sort condition decides.
/// Blank nodes, IRIs and plain strings are in the order of their keys. Strings with a language tag
/// sort among the plain ones, and all other literals after them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SortKey(Rank);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// The key of a blank node or an IRI.
    Node(Box<[u8]>),
    /// The text, and then a zero byte and the language tag if there is one.
    Text(Box<[u8]>),
    Number(Real),
    NotANumber,
    Boolean(bool),
    Moment(Calendar, Wide),
    Duration(Wide),
    /// The key of any other literal.
    Other(Box<[u8]>),
}

impl SortKey {
    pub fn of(key: &[u8]) -> Self {
        let Some(term) = key::split(key) else { return Self(Rank::Other(key.into())) };
        Self(match term.kind {
            Kind::Blank | Kind::Iri => Rank::Node(key.into()),
            Kind::String => Rank::Text(term.text.into()),
            Kind::Lang => Rank::Text([term.text, &[0], term.qualifier].concat().into()),
            Kind::Typed => match value::typed(term) {
                Some(Typed::Number(n)) => Real::of(n).map_or(Rank::NotANumber, Rank::Number),
                Some(Typed::Long(nearest)) => {
                    Rank::Number(Real { nearest, exact: Exact::Long(term.text.into()) })
                }
                Some(Typed::Boolean(b)) => Rank::Boolean(b),
                Some(Typed::Moment(moment)) => Rank::Moment(moment.calendar, moment.start.into()),
                Some(Typed::Duration(span)) => Rank::Duration(time::mean_length(span).into()),
                None => Rank::Other(key.into()),
            },
        })
    }

    /// The bytes that it holds outside itself.
    pub fn heap_bytes(&self) -> usize {
        match &self.0 {
            Rank::Node(bytes)
            | Rank::Text(bytes)
            | Rank::Other(bytes)
            | Rank::Number(Real { exact: Exact::Long(bytes), .. }) => bytes.len(),
            _ => 0,
        }
    }
}

/// An `i128` without its alignment, which would make every sort key half as large again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Wide(i64, u64);

impl From<i128> for Wide {
    fn from(n: i128) -> Self {
        Self((n >> 64) as i64, n as u64)
    }
}

impl From<Wide> for i128 {
    fn from(n: Wide) -> Self {
        i128::from(n.0) << 64 | i128::from(n.1)
    }
}

/// A number ordered by its exact value, since `<` with its rounding promotions is not transitive.
#[derive(Clone, Debug)]
struct Real {
    nearest: f64,
    exact: Exact,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Exact {
    /// The shortest numeral that rounds to `nearest`, so that `0.1e0` ties with `0.1`.
    Shortest,
    Integer(Wide),
    Decimal(Wide),
    Long(Box<[u8]>),
}

impl Real {
    fn of(n: Number) -> Option<Self> {
        let exact = match n {
            Number::Integer(n) if n.unsigned_abs() >= 1 << 53 => Exact::Integer(n.into()),
            Number::Decimal(n) => Exact::Decimal(n.0.into()),
            _ => Exact::Shortest,
        };
        // Adding zero turns -0 into 0.
        let nearest = n.to_f64() + 0.0;
        (!nearest.is_nan()).then_some(Self { nearest, exact })
    }

    /// No numeral for an infinity.
    fn digits(&self) -> Vec<u8> {
        let mut out = Vec::new();
        match &self.exact {
            Exact::Shortest => out = self.nearest.to_string().into_bytes(),
            Exact::Integer(n) => Number::Integer((*n).into()).write(&mut out),
            Exact::Decimal(n) => Decimal((*n).into()).write(&mut out),
            Exact::Long(digits) => out.extend_from_slice(digits),
        }
        out
    }

    fn break_tie(&self, other: &Self) -> Ordering {
        match (&self.exact, &other.exact) {
            (Exact::Shortest, Exact::Shortest) => Ordering::Equal,
            (Exact::Integer(a), Exact::Integer(b)) | (Exact::Decimal(a), Exact::Decimal(b)) => {
                a.cmp(b)
            }
            _ => {
                let outward = if self.nearest > 0.0 { Ordering::Greater } else { Ordering::Less };
                match (Numeral::parse(&self.digits()), Numeral::parse(&other.digits())) {
                    (Some(a), Some(b)) => a.cmp(&b),
                    (None, _) => outward,
                    (_, None) => outward.reverse(),
                }
            }
        }
    }
}

impl Ord for Real {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.nearest.partial_cmp(&other.nearest) {
            Some(Ordering::Equal) | None => self.break_tie(other),
            Some(ordering) => ordering,
        }
    }
}

impl PartialOrd for Real {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Real {}
