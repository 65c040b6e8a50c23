//! Fixed-point decimals, and the lexical form that decimals and integers share.
//!
//! `oxsdatatypes::Decimal` has the same layout, but refuses a product or a lexical form that needs
//! more than 18 places, such as `(1 / 3) * 1.5`, where XPath cuts it short.

use std::cmp::Ordering;

const PLACES: usize = 18;
const ONE: i128 = 10_i128.pow(PLACES as u32);

/// A count of 10⁻¹⁸ths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decimal(pub i128);

impl Decimal {
    pub fn from_integer(n: i128) -> Option<Self> {
        n.checked_mul(ONE).map(Self)
    }

    pub fn checked_mul(self, other: Self) -> Option<Self> {
        let (whole, part) = (self.0 / ONE, self.0 % ONE);
        let (other_whole, other_part) = (other.0 / ONE, other.0 % ONE);
        let sum = whole.checked_mul(other.0)?.checked_add(part.checked_mul(other_whole)?)?;
        sum.checked_add(part * other_part / ONE).map(Self)
    }

    /// `a / b` for two integers, or for two counts of the same unit.
    pub fn ratio(a: i128, b: i128) -> Option<Self> {
        let negative = (a < 0) != (b < 0);
        let (a, b) = (a.unsigned_abs(), b.unsigned_abs());
        let whole = a.checked_div(b)?;
        let rest = a - whole * b;
        let part = match rest.checked_mul(ONE as u128) {
            Some(scaled) => scaled / b,
            None => scaled_fraction(rest, b),
        };
        let size = i128::try_from(whole.checked_mul(ONE as u128)?.checked_add(part)?).ok()?;
        Some(Self(if negative { -size } else { size }))
    }

    pub fn truncate(self) -> i128 {
        self.0 / ONE
    }

    pub fn floor(self) -> Option<Self> {
        Self::from_integer(self.0.div_euclid(ONE))
    }

    pub fn ceil(self) -> Option<Self> {
        Self(self.0.checked_add(ONE - 1)?).floor()
    }

    /// Halves go up, as in XPath.
    pub fn round(self) -> Option<Self> {
        Self(self.0.checked_add(ONE / 2)?).floor()
    }

    /// The nearest double, so that `0.1 = 0.1e0`.
    pub fn to_f64(self) -> f64 {
        const HALF_PLACES: i128 = 1_000_000_000;
        let short = self.0 / HALF_PLACES;
        if short * HALF_PLACES == self.0 && short.unsigned_abs() < 1 << 53 {
            // Both operands are exact, so the quotient is rounded once.
            return short as i64 as f64 / 1e9;
        }
        let mut text = smallvec::SmallVec::<[u8; 64]>::new();
        text.extend_from_slice(itoa::Buffer::new().format(self.0).as_bytes());
        text.extend_from_slice(b"e-18");
        parse_f64(&text)
    }

    /// Appends the canonical form of XML Schema 1.1, in which a whole number has no point.
    pub fn write(self, out: &mut Vec<u8>) {
        if self.0 < 0 {
            out.push(b'-');
        }
        let size = self.0.unsigned_abs();
        let whole = size / ONE as u128;
        let part = (size - whole * ONE as u128) as u64;
        let mut buffer = itoa::Buffer::new();
        out.extend_from_slice(buffer.format(whole).as_bytes());
        if part != 0 {
            // The added one keeps the zeros that follow the point.
            let padded = buffer.format(part + ONE as u64);
            out.push(b'.');
            out.extend_from_slice(padded[1..].trim_end_matches('0').as_bytes());
        }
    }
}

/// `rest * 10¹⁸ / divisor` for `rest < divisor <= 2¹²⁷`, bit by bit so that nothing overflows.
fn scaled_fraction(rest: u128, divisor: u128) -> u128 {
    let (mut quotient, mut remainder) = (0, 0);
    for bit in (0..=ONE.ilog2()).rev() {
        quotient *= 2;
        for addend in [remainder, if ONE >> bit & 1 == 1 { rest } else { 0 }] {
            remainder += addend;
            if remainder >= divisor {
                remainder -= divisor;
                quotient += 1;
            }
        }
    }
    quotient
}

/// The double nearest to a numeral that has been checked.
pub fn parse_f64(text: &[u8]) -> f64 {
    str::from_utf8(text).ok().and_then(|text| text.parse().ok()).unwrap_or(f64::NAN)
}

/// A decimal numeral of any length, without the zeros that say nothing. Ordered by value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numeral<'a> {
    pub negative: bool,
    whole: &'a [u8],
    fraction: &'a [u8],
}

impl<'a> Numeral<'a> {
    #[inline]
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let (negative, digits) = split_sign(text);
        let point = digits.iter().position(|b| !b.is_ascii_digit()).unwrap_or(digits.len());
        let (mut whole, mut fraction) = match digits.split_at(point) {
            (whole, [b'.', fraction @ ..]) | (whole, fraction @ []) => (whole, fraction),
            _ => return None,
        };
        if whole.len() + fraction.len() == 0 || !fraction.iter().all(u8::is_ascii_digit) {
            return None;
        }
        while let [b'0', rest @ ..] = whole {
            whole = rest;
        }
        while let [rest @ .., b'0'] = fraction {
            fraction = rest;
        }
        Some(Self { negative: negative && whole.len() + fraction.len() > 0, whole, fraction })
    }

    /// Whether a [`Decimal`] would drop digits after the point.
    pub fn is_too_fine(self) -> bool {
        self.fraction.len() > PLACES
    }

    /// The whole part, if it fits.
    #[inline]
    pub fn to_integer(self) -> Option<i128> {
        let size = if self.whole.len() <= PLACES {
            small_value(self.whole).into()
        } else {
            str::from_utf8(self.whole).ok()?.parse::<i128>().ok()?
        };
        Some(if self.negative { -size } else { size })
    }

    /// The value cut to 18 places, if it fits.
    #[inline]
    pub fn to_decimal(self) -> Option<Decimal> {
        let kept = &self.fraction[..self.fraction.len().min(PLACES)];
        let part = i128::from(small_value(kept) * 10_u64.pow((PLACES - kept.len()) as u32));
        let whole = Decimal::from_integer(self.to_integer()?)?;
        whole.0.checked_add(if self.negative { -part } else { part }).map(Decimal)
    }
}

impl Ord for Numeral<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let size = |n: &Self| (n.whole.len(), n.whole, n.fraction);
        match (self.negative, other.negative) {
            (false, false) => size(self).cmp(&size(other)),
            (true, true) => size(other).cmp(&size(self)),
            (mine, theirs) => theirs.cmp(&mine),
        }
    }
}

impl PartialOrd for Numeral<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Whether the text starts with a minus, and what follows its sign.
#[inline]
pub fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    }
}

/// The value of at most 19 digits.
#[inline]
fn small_value(digits: &[u8]) -> u64 {
    digits.iter().fold(0, |n, digit| n * 10 + u64::from(digit - b'0'))
}
