//! The set functions, fed one value at a time.

use std::cmp::Ordering;

use spargebra::algebra::AggregateFunction;

use super::number::{Number, Operator};
use super::order::SortKey;
use super::value::{self, Value};
use crate::store::key::{self, Kind};

/// The longest result of GROUP_CONCAT.
const LONGEST_CONCATENATION: usize = 1 << 30;

/// The state of one aggregate in one group.
pub struct Accumulator(State);

enum State {
    Count(u64),
    Sum(Number),
    Average(Number, u64),
    /// MIN or MAX: how a better term compares with the best, and the best with its key.
    Extreme(Ordering, Option<Box<(SortKey, Vec<u8>)>>),
    Sample(Option<Box<[u8]>>),
    /// Each value is followed by the separator.
    Concatenation {
        text: Vec<u8>,
        separator: Box<[u8]>,
    },
    TooLong,
    Failed,
}

impl Accumulator {
    pub fn new(function: &AggregateFunction) -> Self {
        Self(match function {
            AggregateFunction::Count => State::Count(0),
            AggregateFunction::Sum => State::Sum(Number::Integer(0)),
            AggregateFunction::Avg => State::Average(Number::Integer(0), 0),
            AggregateFunction::Min => State::Extreme(Ordering::Less, None),
            AggregateFunction::Max => State::Extreme(Ordering::Greater, None),
            AggregateFunction::Sample => State::Sample(None),
            AggregateFunction::GroupConcat { separator } => State::Concatenation {
                text: Vec::new(),
                separator: separator.as_deref().unwrap_or(" ").as_bytes().into(),
            },
            AggregateFunction::Custom(_) => State::Failed,
        })
    }

    /// Adds a value `times` times. `None` stands for an unbound variable or an error.
    pub fn add(&mut self, key: Option<&[u8]>, times: u64) {
        if times > 0 && self.try_add(key, times).is_none() {
            self.0 = State::Failed;
        }
    }

    fn try_add(&mut self, key: Option<&[u8]>, times: u64) -> Option<()> {
        match (&mut self.0, key) {
            // No value sorts below every term, so it spoils MIN but not MAX.
            (State::Count(_) | State::Sample(_) | State::Extreme(Ordering::Greater, _), None)
            | (State::Sample(Some(_)) | State::TooLong | State::Failed, _) => {}
            (_, None) => return None,
            (State::Count(count), Some(_)) => *count = count.checked_add(times)?,
            (State::Sum(sum), Some(key)) => *sum = plus(*sum, key, times)?,
            (State::Average(sum, count), Some(key)) => {
                *sum = plus(*sum, key, times)?;
                *count = count.checked_add(times)?;
            }
            (State::Extreme(_, best @ None), Some(key)) => {
                *best = Some(Box::new((SortKey::of(key), key.to_vec())));
            }
            (State::Extreme(better, Some(best)), Some(key)) => {
                let (best_place, best_key) = &mut **best;
                let place = SortKey::of(key);
                // Keys settle ties, so that the result does not depend on the order of the rows.
                if place.cmp(best_place).then_with(|| key.cmp(best_key)) == *better {
                    *best_place = place;
                    key.clone_into(best_key);
                }
            }
            (State::Sample(sample), Some(key)) => *sample = Some(key.into()),
            (State::Concatenation { text, separator }, Some(key)) => {
                let term = key::split(key).filter(|term| term.kind != Kind::Blank)?;
                let piece = (term.text.len() + separator.len()) as u64;
                if piece.saturating_mul(times) > (LONGEST_CONCATENATION - text.len()) as u64 {
                    self.0 = State::TooLong;
                } else if piece > 0 {
                    for _ in 0..times {
                        text.extend_from_slice(term.text);
                        text.extend_from_slice(separator);
                    }
                }
            }
        }
        Some(())
    }

    /// Appends the key of the result, or returns false on an error.
    pub fn finish(self, out: &mut Vec<u8>) -> bool {
        let value = match self.0 {
            State::Count(count) => Some(Value::integer(count)),
            State::Sum(sum) | State::Average(sum, 0) => Some(Value::Number(sum)),
            State::Average(sum, count) => {
                sum.apply(Operator::Divide, Number::Integer(count.into())).map(Value::Number)
            }
            State::Extreme(_, best) => return best.map(|best| out.extend(&best.1)).is_some(),
            State::Sample(key) => return key.map(|key| out.extend(&key)).is_some(),
            State::Concatenation { mut text, separator } => {
                text.truncate(text.len().saturating_sub(separator.len()));
                Some(Value::string(text))
            }
            State::TooLong | State::Failed => None,
        };
        value.map(|value| value.write_key(out)).is_some()
    }

    /// The bytes that it holds outside itself. A concatenation that grew too long claims more
    /// than any machine has, so that the query stops at its memory limit and loses nothing unseen.
    pub fn heap_bytes(&self) -> usize {
        match &self.0 {
            State::Extreme(_, Some(best)) => {
                size_of_val(&**best) + best.0.heap_bytes() + best.1.capacity()
            }
            State::Sample(Some(key)) => key.len(),
            State::Concatenation { text, separator } => text.capacity() + separator.len(),
            State::TooLong => usize::MAX >> 12 | LONGEST_CONCATENATION,
            _ => 0,
        }
    }
}

#[inline]
fn plus(sum: Number, key: &[u8], times: u64) -> Option<Number> {
    let mut addend = value::number(key::split(key)?)?;
    if times > 1 {
        addend = addend.apply(Operator::Multiply, Number::Integer(times.into()))?;
    }
    sum.apply(Operator::Add, addend)
}
