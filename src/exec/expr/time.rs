//! Dates, times and durations: their order and their fields.

use std::cmp::Ordering;
use std::str::FromStr;

use oxrdf::vocab::xsd;
use oxsdatatypes::{Date, DateTime, DayTimeDuration, Duration, GYear, GYearMonth, Time};

use super::decimal::Decimal;

/// One second, in the unit of [`Decimal`].
const SECOND: i128 = 1_000_000_000_000_000_000;

/// The types whose values are points or stretches on the time line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Calendar {
    DateTime,
    Date,
    YearMonth,
    Year,
    Time,
}

/// Where a value of one of those types starts.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub calendar: Calendar,
    /// In 10⁻¹⁸ths of a second. A value without a time zone is read as UTC.
    pub start: i128,
    zoned: bool,
}

impl Moment {
    pub fn parse(calendar: Calendar, text: &[u8]) -> Option<Self> {
        let [start @ .., _, _] = match calendar {
            Calendar::DateTime => parse::<DateTime>(text)?.to_be_bytes(),
            Calendar::Date => parse::<Date>(text)?.to_be_bytes(),
            Calendar::YearMonth => parse::<GYearMonth>(text)?.to_be_bytes(),
            Calendar::Year => parse::<GYear>(text)?.to_be_bytes(),
            Calendar::Time => parse::<Time>(text)?.to_be_bytes(),
        };
        Some(Self { calendar, start: i128::from_be_bytes(start), zoned: !zone(text).is_empty() })
    }

    /// Compares two values of one type; `None` if a missing time zone leaves it open.
    ///
    /// SPARQL compares `xsd:dateTime` as XPath does, with an implicit time zone. For `xsd:date`
    /// the W3C's tests ask for the partial order of XML Schema.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        let open = self.calendar != Calendar::DateTime
            && self.zoned != other.zoned
            && self.start.abs_diff(other.start) <= (14 * 3600 * SECOND).unsigned_abs();
        (!open).then(|| self.start.cmp(&other.start))
    }
}

pub fn parse<T: FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The time zone of a well-formed date or time, as written.
pub fn zone(text: &[u8]) -> &[u8] {
    let length = match text {
        [.., b'Z'] => 1,
        [.., b'+' | b'-', _, _, b':', _, _] => 6,
        _ => 0,
    };
    &text[text.len() - length..]
}

/// A length that orders all durations, and agrees with `<` wherever that is defined.
pub fn mean_length(duration: Duration) -> i128 {
    const MEAN_MONTH: i128 = 2_629_746 * SECOND;
    let [a, b, c, d, e, f, g, h, seconds @ ..] = duration.to_be_bytes();
    let months = i128::from(i64::from_be_bytes([a, b, c, d, e, f, g, h]));
    months.saturating_mul(MEAN_MONTH).saturating_add(i128::from_be_bytes(seconds))
}

/// What `YEAR` to `SECONDS` and `TIMEZONE` can read from a value.
#[derive(Default)]
pub struct Fields {
    pub year: Option<i64>,
    pub month: Option<u8>,
    pub day: Option<u8>,
    pub clock: Option<Time>,
    pub timezone: Option<DayTimeDuration>,
}

impl Fields {
    pub fn parse(calendar: Calendar, text: &[u8]) -> Option<Self> {
        let of_date = |date: Date| Self {
            year: Some(date.year()),
            month: Some(date.month()),
            day: Some(date.day()),
            clock: None,
            timezone: date.timezone(),
        };
        Some(match calendar {
            Calendar::DateTime => {
                let value: DateTime = parse(text)?;
                Self { clock: Some(value.into()), ..of_date(value.try_into().ok()?) }
            }
            Calendar::Date => of_date(parse(text)?),
            Calendar::YearMonth => {
                let value: GYearMonth = parse(text)?;
                let (year, month) = (Some(value.year()), Some(value.month()));
                Self { year, month, timezone: value.timezone(), ..Self::default() }
            }
            Calendar::Year => {
                let value: GYear = parse(text)?;
                Self { year: Some(value.year()), timezone: value.timezone(), ..Self::default() }
            }
            Calendar::Time => {
                let value: Time = parse(text)?;
                Self { clock: Some(value), timezone: value.timezone(), ..Self::default() }
            }
        })
    }

    pub fn seconds(&self) -> Option<Decimal> {
        Some(Decimal(i128::from_be_bytes(self.clock?.second().to_be_bytes())))
    }
}

impl Calendar {
    pub fn datatype(self) -> &'static [u8] {
        let datatype = match self {
            Self::DateTime => xsd::DATE_TIME,
            Self::Date => xsd::DATE,
            Self::YearMonth => xsd::G_YEAR_MONTH,
            Self::Year => xsd::G_YEAR,
            Self::Time => xsd::TIME,
        };
        datatype.as_str().as_bytes()
    }

    /// The canonical form of `text`, a value of type `from`, cast to this type.
    pub fn cast(self, from: Self, text: &[u8]) -> Option<String> {
        let whole: DateTime = match (from, self) {
            (Self::DateTime, _) => parse(text)?,
            (Self::Date, Self::Time) => return None,
            (Self::Date, _) => parse::<Date>(text)?.try_into().ok()?,
            (Self::YearMonth, Self::YearMonth) => {
                return Some(parse::<GYearMonth>(text)?.to_string());
            }
            (Self::Year, Self::Year) => return Some(parse::<GYear>(text)?.to_string()),
            (Self::Time, Self::Time) => return Some(parse::<Time>(text)?.to_string()),
            _ => return None,
        };
        Some(match self {
            Self::DateTime => whole.to_string(),
            Self::Date => Date::try_from(whole).ok()?.to_string(),
            Self::YearMonth => GYearMonth::try_from(whole).ok()?.to_string(),
            Self::Year => GYear::try_from(whole).ok()?.to_string(),
            Self::Time => Time::from(whole).to_string(),
        })
    }
}
