//! The datatypes that we know, and the value of a lexical form in each.

use oxsdatatypes::{DayTimeDuration, Duration, YearMonthDuration};

use super::decimal::{Numeral, parse_f64};
use super::number::{Number, parse_floating};
use super::time::{self, Calendar, Moment};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datatype {
    String,
    Boolean,
    Integer(Range),
    Decimal,
    Float,
    Double,
    Moment(Calendar),
    Duration,
    DayTimeDuration,
    YearMonthDuration,
}

/// The values of `xsd:integer`, or of a type derived from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    All,
    Signed(u8),
    Unsigned(u8),
    AtLeast(i8),
    AtMost(i8),
}

impl Range {
    #[inline]
    pub fn contains(self, n: i128) -> bool {
        match self {
            Self::All => true,
            Self::Signed(bits) => matches!(n >> (bits - 1), 0 | -1),
            Self::Unsigned(bits) => n >> bits == 0,
            Self::AtLeast(least) => n >= least.into(),
            Self::AtMost(most) => n <= most.into(),
        }
    }
}

/// The value of a typed literal.
#[derive(Clone, Copy, Debug)]
pub enum Typed {
    Boolean(bool),
    Number(Number),
    /// An integer or a decimal with more digits than a [`Number`] holds. It is compared by its
    /// digits; this is the nearest double.
    Long(f64),
    Moment(Moment),
    Duration(Duration),
}

impl Datatype {
    #[inline]
    pub fn of(iri: &[u8]) -> Option<Self> {
        Some(match iri.strip_prefix(b"http://www.w3.org/2001/XMLSchema#")? {
            b"integer" => Self::Integer(Range::All),
            b"decimal" => Self::Decimal,
            b"double" => Self::Double,
            b"float" => Self::Float,
            b"boolean" => Self::Boolean,
            b"string" => Self::String,
            b"dateTime" | b"dateTimeStamp" => Self::Moment(Calendar::DateTime),
            b"date" => Self::Moment(Calendar::Date),
            b"gYearMonth" => Self::Moment(Calendar::YearMonth),
            b"gYear" => Self::Moment(Calendar::Year),
            b"time" => Self::Moment(Calendar::Time),
            b"duration" => Self::Duration,
            b"dayTimeDuration" => Self::DayTimeDuration,
            b"yearMonthDuration" => Self::YearMonthDuration,
            b"long" => Self::Integer(Range::Signed(64)),
            b"int" => Self::Integer(Range::Signed(32)),
            b"short" => Self::Integer(Range::Signed(16)),
            b"byte" => Self::Integer(Range::Signed(8)),
            b"unsignedLong" => Self::Integer(Range::Unsigned(64)),
            b"unsignedInt" => Self::Integer(Range::Unsigned(32)),
            b"unsignedShort" => Self::Integer(Range::Unsigned(16)),
            b"unsignedByte" => Self::Integer(Range::Unsigned(8)),
            b"nonNegativeInteger" => Self::Integer(Range::AtLeast(0)),
            b"positiveInteger" => Self::Integer(Range::AtLeast(1)),
            b"nonPositiveInteger" => Self::Integer(Range::AtMost(0)),
            b"negativeInteger" => Self::Integer(Range::AtMost(-1)),
            _ => return None,
        })
    }

    /// Whether a literal of this type that is ill-typed is false, rather than an error.
    pub fn has_truth(self) -> bool {
        matches!(
            self,
            Self::Boolean | Self::Integer(_) | Self::Decimal | Self::Float | Self::Double
        )
    }

    /// `None` for an ill-typed literal, and for a string, which is its own value.
    #[inline]
    pub fn parse(self, text: &[u8]) -> Option<Typed> {
        Some(match self {
            Self::String => return None,
            Self::Boolean => match text {
                b"true" | b"1" => Typed::Boolean(true),
                b"false" | b"0" => Typed::Boolean(false),
                _ => return None,
            },
            Self::Integer(range) => integer(range, text)?,
            Self::Decimal => {
                let numeral = Numeral::parse(text)?;
                match numeral.to_decimal() {
                    Some(n) if !numeral.is_too_fine() => Typed::Number(Number::Decimal(n)),
                    _ => Typed::Long(parse_f64(text)),
                }
            }
            Self::Float => Typed::Number(Number::Float(parse_floating(text)?)),
            Self::Double => Typed::Number(Number::Double(parse_floating(text)?)),
            Self::Moment(calendar) => Typed::Moment(Moment::parse(calendar, text)?),
            Self::Duration => Typed::Duration(time::parse(text)?),
            Self::DayTimeDuration => Typed::Duration(time::parse::<DayTimeDuration>(text)?.into()),
            Self::YearMonthDuration => {
                Typed::Duration(time::parse::<YearMonthDuration>(text)?.into())
            }
        })
    }
}

#[inline]
fn integer(range: Range, text: &[u8]) -> Option<Typed> {
    let numeral = Numeral::parse(text).filter(|_| !text.contains(&b'.'))?;
    match numeral.to_integer() {
        Some(n) => range.contains(n).then_some(Typed::Number(Number::Integer(n))),
        None => {
            let nearest = if numeral.negative { i128::MIN } else { i128::MAX };
            range.contains(nearest).then(|| Typed::Long(parse_f64(text)))
        }
    }
}
