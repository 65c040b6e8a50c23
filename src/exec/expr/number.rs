//! The four numeric types, with XPath's promotion and arithmetic.

use std::cmp::Ordering;
use std::fmt::{Display, UpperExp};
use std::io::Write;
use std::str::FromStr;

use oxrdf::vocab::xsd;

use super::decimal::{Decimal, split_sign};

#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i128),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Plus,
    Minus,
    Abs,
    Ceil,
    Floor,
    Round,
}

impl Number {
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(n) => i64::try_from(n).map_or_else(|_| n as f64, |n| n as f64),
            Self::Decimal(n) => n.to_f64(),
            Self::Float(n) => n.into(),
            Self::Double(n) => n,
        }
    }

    pub fn to_f32(self) -> f32 {
        match self {
            Self::Integer(n) => n as f32,
            _ => self.to_f64() as f32,
        }
    }

    /// An integer or a decimal as a decimal, if it fits.
    #[inline]
    fn exact(self) -> Option<Decimal> {
        match self {
            Self::Integer(n) => Decimal::from_integer(n),
            Self::Decimal(n) => Some(n),
            Self::Float(_) | Self::Double(_) => None,
        }
    }

    pub fn is_floating(self) -> bool {
        matches!(self, Self::Float(_) | Self::Double(_))
    }

    /// The effective boolean value.
    pub fn is_true(self) -> bool {
        match self {
            Self::Integer(n) | Self::Decimal(Decimal(n)) => n != 0,
            _ => self.to_f64().abs() > 0.0,
        }
    }

    /// `None` if either is NaN.
    #[inline]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        use Number::{Double, Float, Integer};
        match (self, other) {
            (Integer(a), Integer(b)) => Some(a.cmp(&b)),
            (Double(_), _) | (_, Double(_)) => self.to_f64().partial_cmp(&other.to_f64()),
            (Float(_), _) | (_, Float(_)) => self.to_f32().partial_cmp(&other.to_f32()),
            _ => match (self.exact(), other.exact()) {
                (Some(a), Some(b)) => Some(a.cmp(&b)),
                // One is an integer beyond every decimal.
                (None, _) => self.to_f64().partial_cmp(&0.0),
                (_, None) => 0.0.partial_cmp(&other.to_f64()),
            },
        }
    }

    /// `None` on overflow, and on an exact division by zero.
    #[inline]
    pub fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        use Number::{Double, Float, Integer};
        let floating = |a: f64, b: f64| match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
        };
        match (self, other) {
            (Integer(a), Integer(b)) => match operator {
                Operator::Add => a.checked_add(b).map(Integer),
                Operator::Subtract => a.checked_sub(b).map(Integer),
                Operator::Multiply => a.checked_mul(b).map(Integer),
                Operator::Divide => Decimal::ratio(a, b).map(Self::Decimal),
            },
            (Double(_), _) | (_, Double(_)) => {
                Some(Double(floating(self.to_f64(), other.to_f64())))
            }
            // A double is wide enough for the second rounding to change nothing.
            (Float(_), _) | (_, Float(_)) => {
                Some(Float(floating(self.to_f32().into(), other.to_f32().into()) as f32))
            }
            _ => {
                let (a, b) = (self.exact()?, other.exact()?);
                let result = match operator {
                    Operator::Add => a.0.checked_add(b.0).map(Decimal),
                    Operator::Subtract => a.0.checked_sub(b.0).map(Decimal),
                    Operator::Multiply => a.checked_mul(b),
                    Operator::Divide => Decimal::ratio(a.0, b.0),
                };
                result.map(Self::Decimal)
            }
        }
    }

    pub fn unary(self, function: Unary) -> Option<Self> {
        let floating = |n: f64| match function {
            Unary::Plus => n,
            Unary::Minus => -n,
            Unary::Abs => n.abs(),
            Unary::Ceil => n.ceil(),
            Unary::Floor => n.floor(),
            Unary::Round => round(n),
        };
        Some(match (self, function) {
            (Self::Double(n), _) => Self::Double(floating(n)),
            (Self::Float(n), _) => Self::Float(floating(n.into()) as f32),
            (Self::Integer(n), Unary::Minus) => Self::Integer(n.checked_neg()?),
            (Self::Integer(n), Unary::Abs) => Self::Integer(n.checked_abs()?),
            (Self::Integer(_), _) | (_, Unary::Plus) => self,
            (Self::Decimal(n), Unary::Minus) => Self::Decimal(Decimal(n.0.checked_neg()?)),
            (Self::Decimal(n), Unary::Abs) => Self::Decimal(Decimal(n.0.checked_abs()?)),
            (Self::Decimal(n), Unary::Ceil) => Self::Decimal(n.ceil()?),
            (Self::Decimal(n), Unary::Floor) => Self::Decimal(n.floor()?),
            (Self::Decimal(n), Unary::Round) => Self::Decimal(n.round()?),
        })
    }

    pub fn datatype(self) -> &'static [u8] {
        let datatype = match self {
            Self::Integer(_) => xsd::INTEGER,
            Self::Decimal(_) => xsd::DECIMAL,
            Self::Float(_) => xsd::FLOAT,
            Self::Double(_) => xsd::DOUBLE,
        };
        datatype.as_str().as_bytes()
    }

    /// Appends the form that XPath's cast to a string gives.
    pub fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Integer(n) => out.extend_from_slice(itoa::Buffer::new().format(n).as_bytes()),
            Self::Decimal(n) => n.write(out),
            Self::Float(n) => write_floating(n, out),
            Self::Double(n) => write_floating(n, out),
        }
    }
}

/// Rounds halves up, as XPath does.
pub fn round(n: f64) -> f64 {
    let floor = n.floor();
    (if n - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(n)
}

/// Reads a float or a double. Rust also takes `inf`, `infinity` and `nan`; XML Schema does not.
#[inline]
pub fn parse_floating<T: FromStr>(text: &[u8]) -> Option<T> {
    match split_sign(text).1 {
        [b'0'..=b'9' | b'.', ..] | b"INF" => {}
        _ if text == b"NaN" => {}
        _ => return None,
    }
    str::from_utf8(text).ok()?.parse().ok()
}

fn write_floating<T: Copy + Display + UpperExp + Into<f64>>(n: T, out: &mut Vec<u8>) {
    let wide: f64 = n.into();
    // Writing to a vector cannot fail.
    if wide.is_infinite() {
        out.extend_from_slice(if wide < 0.0 { b"-INF" } else { b"INF" });
    } else if wide.is_nan() || wide == 0.0 || (1e-6..1e6).contains(&wide.abs()) {
        let _ = write!(out, "{n}");
    } else {
        let start = out.len();
        let _ = write!(out, "{n:E}");
        if !out[start..].contains(&b'.') {
            let exponent = start + 1 + usize::from(wide < 0.0);
            out.splice(exponent..exponent, *b".0");
        }
    }
}
