//! Sets of ids: the paper's mask bit arrays.
//!
//! A mask is a bitset over the ids from its first to its last, unless that would take far more
//! words than it has ids; then it is a sorted list. Either way it costs what it holds.

mod builder;

use std::ops::Range;

pub use self::builder::MaskBuilder;
use super::{Id, retain_ids};
use crate::cpu::accelerated;

/// A bitset may have this many words for each id in it.
const WORDS_PER_ID: u64 = 8;

#[derive(Clone, Debug)]
pub struct Mask {
    len: u64,
    form: Form,
}

#[derive(Clone, Debug)]
enum Form {
    List(Vec<Id>),
    /// The first and the last word are not zero.
    Bits {
        first_word: u32,
        words: Vec<u64>,
    },
}

/// The paper's *unfold*: keeps the triples whose id in one dimension is in `beta`. Matrices are
/// never changed, so it narrows the dimension's mask, where `None` lets every id through.
pub fn unfold(mask: Option<&Mask>, beta: Mask) -> Mask {
    match mask {
        Some(mask) => mask.intersect(&beta),
        None => beta,
    }
}

/// Appends the ids of the word at `index`.
#[inline(always)]
pub(super) fn push_bits(index: u32, mut word: u64, out: &mut Vec<Id>) {
    out.extend((0..word.count_ones()).map(|_| {
        let bit = word.trailing_zeros();
        word &= word.wrapping_sub(1);
        Id(index * 64 + bit)
    }));
}

fn words_between(first: Id, last: Id) -> u64 {
    u64::from((last.0 / 64).saturating_sub(first.0 / 64)) + 1
}

impl Default for Mask {
    fn default() -> Self {
        Mask { len: 0, form: Form::List(Vec::new()) }
    }
}

impl Mask {
    /// From ids that ascend.
    pub fn from_sorted(ids: Vec<Id>) -> Mask {
        let len = ids.len() as u64;
        match (ids.first(), ids.last()) {
            (Some(&first), Some(&last)) if words_between(first, last) <= len * WORDS_PER_ID => {
                let first_word = first.0 / 64;
                let mut words = vec![0; words_between(first, last) as usize];
                ids.iter().for_each(|&id| set(&mut words, first_word, id));
                Mask { len, form: Form::Bits { first_word, words } }
            }
            _ => Mask { len, form: Form::List(ids) },
        }
    }

    pub fn only(id: Id) -> Mask {
        Mask::from_sorted(vec![id])
    }

    pub fn from_unsorted(mut ids: Vec<Id>) -> Mask {
        ids.sort_unstable();
        ids.dedup();
        Mask::from_sorted(ids)
    }

    /// From a bitset, less what `within` lacks.
    pub(super) fn from_words(first_word: u32, mut words: Vec<u64>, within: Option<&Mask>) -> Mask {
        match within.map(|mask| &mask.form) {
            Some(Form::List(ids)) => {
                let both = ids.iter().copied().filter(|&id| get(&words, first_word, id));
                return Mask::from_sorted(both.collect());
            }
            Some(Form::Bits { first_word: other_first, words: other }) => {
                let before = (other_first.saturating_sub(first_word) as usize).min(words.len());
                let other =
                    other.get(first_word.saturating_sub(*other_first) as usize..).unwrap_or(&[]);
                words.truncate(before + other.len());
                words[..before].fill(0);
                words[before..].iter_mut().zip(other).for_each(|(word, other)| *word &= other);
            }
            None => {}
        }
        words.truncate(words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
        let zeros = words.iter().take_while(|&&word| word == 0).count();
        words.drain(..zeros);
        let first_word = first_word + zeros as u32;
        let len = accelerated(
            #[inline(always)]
            || words.iter().map(|word| u64::from(word.count_ones())).sum(),
        );
        let sparse = len == 0 || words.len() as u64 > len * WORDS_PER_ID;
        let mask = Mask { len, form: Form::Bits { first_word, words } };
        if sparse { Mask { len, form: Form::List(mask.iter().collect()) } } else { mask }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn is_list(&self) -> bool {
        matches!(self.form, Form::List(_))
    }

    /// The ids from its first to its last.
    pub fn range(&self) -> Range<Id> {
        match &self.form {
            Form::List(ids) => {
                ids.first().copied().unwrap_or(Id(0))..ids.last().map_or(Id(0), |id| id.next())
            }
            Form::Bits { first_word, words } => {
                let first =
                    first_word * 64 + words.first().map_or(0, |word| word.trailing_zeros() % 64);
                let after = (first_word + words.len() as u32).saturating_mul(64);
                Id(first)..Id(after - words.last().map_or(0, |word| word.leading_zeros()))
            }
        }
    }

    #[inline(always)]
    pub fn contains(&self, id: Id) -> bool {
        match &self.form {
            Form::Bits { first_word, words } => get(words, *first_word, id),
            Form::List(ids) => ids.binary_search(&id).is_ok(),
        }
    }

    /// Drops from `ids` those that this mask lacks.
    #[inline(always)]
    pub fn retain(&self, ids: &mut Vec<Id>) {
        retain_ids(
            ids,
            #[inline(always)]
            |id| self.contains(id),
        );
    }

    /// How many of the ids from `first` to `last` it has.
    #[inline]
    pub fn count_between(&self, first: Id, last: Id) -> u64 {
        match &self.form {
            Form::List(ids) => {
                let after = ids.partition_point(|&id| id <= last);
                after.saturating_sub(ids.partition_point(|&id| id < first)) as u64
            }
            Form::Bits { first_word, words } => {
                let indexes = (first.0 / 64).max(*first_word)
                    ..(last.0 / 64 + 1).min(first_word + words.len() as u32);
                let part = |index: u32| {
                    words[(index - first_word) as usize] & run_bits(index, first, last)
                };
                indexes.map(|index| u64::from(part(index).count_ones())).sum()
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Id> + '_ {
        self.iter_from(Id(0))
    }

    pub fn iter_from(&self, from: Id) -> impl Iterator<Item = Id> + '_ {
        let (mut list, mut words, mut index): (&[Id], &[u64], u32) = match &self.form {
            Form::List(ids) => (&ids[ids.partition_point(|&id| id < from)..], &[], 0),
            Form::Bits { first_word, words } => {
                let index = (from.0 / 64).max(*first_word);
                (&[], words.get((index - first_word) as usize..).unwrap_or(&[]), index)
            }
        };
        let mut word =
            words.split_off_first().map_or(0, |word| word & run_bits(index, from, Id(u32::MAX)));
        std::iter::from_fn(move || {
            while word == 0 {
                let Some(next) = words.split_off_first() else {
                    return list.split_off_first().copied();
                };
                (word, index) = (*next, index + 1);
            }
            let bit = word.trailing_zeros();
            word &= word - 1;
            Some(Id(index * 64 + bit))
        })
    }

    /// Ranges that hold about `size` of its ids each, and all of them together.
    pub fn pieces(&self, size: u64) -> Vec<Range<Id>> {
        let all = self.range();
        let mut starts = vec![all.start];
        match &self.form {
            _ if self.len <= size => {}
            Form::List(ids) => starts.extend(ids.iter().step_by(size as usize).skip(1)),
            Form::Bits { first_word, words } => {
                let mut held = 0;
                for (index, word) in (*first_word..).zip(words) {
                    if held >= size {
                        starts.push(Id(index * 64));
                        held = 0;
                    }
                    held += u64::from(word.count_ones());
                }
            }
        }
        let ends = starts.iter().skip(1).copied().chain([all.end]);
        starts.iter().zip(ends).map(|(&start, end)| start..end).collect()
    }

    pub fn iter_in(&self, range: &Range<Id>) -> impl Iterator<Item = Id> + '_ {
        let end = range.end;
        self.iter_from(range.start).take_while(move |&id| id < end)
    }

    /// About `count` of its ids, spread over it, the same ones each time.
    pub fn sample(&self, count: usize) -> Vec<Id> {
        let mut random = fastrand::Rng::with_seed(self.len);
        match &self.form {
            _ if self.len <= count as u64 => self.iter().collect(),
            Form::List(ids) => (0..count).map(|_| ids[random.usize(..ids.len())]).collect(),
            Form::Bits { first_word, words } => {
                // Drawing words until one is accepted, by its share of set bits, favours no id.
                let mut ids = Vec::with_capacity(count);
                for tries in 0..count * 32 {
                    let index = random.usize(..words.len());
                    let (word, bit) = (words[index], random.u32(..64));
                    let nth = if tries < count * 16 { bit } else { bit % word.count_ones().max(1) };
                    if nth < word.count_ones() {
                        let word = (0..nth).fold(word, |word, _| word & (word - 1));
                        ids.push(Id((first_word + index as u32) * 64 + word.trailing_zeros()));
                    }
                    if ids.len() == count {
                        break;
                    }
                }
                if ids.is_empty() { self.iter().take(count).collect() } else { ids }
            }
        }
    }

    pub fn filter(&self, mut keep: impl FnMut(Id) -> bool) -> Mask {
        Mask::from_sorted(self.iter().filter(|&id| keep(id)).collect())
    }

    pub fn intersect(&self, other: &Mask) -> Mask {
        let (small, large) = if self.len <= other.len { (self, other) } else { (other, self) };
        match &small.form {
            Form::Bits { first_word, words } if !large.is_list() => {
                Mask::from_words(*first_word, words.clone(), Some(large))
            }
            _ => small.filter(|id| large.contains(id)),
        }
    }

    /// The ids that any of `masks` has.
    pub fn union<'m>(masks: impl Iterator<Item = &'m Mask> + Clone) -> Mask {
        let ranges = masks.clone().filter(|mask| !mask.is_empty()).map(Mask::range);
        let range = ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let mut builder = MaskBuilder::new(range.unwrap_or(Id(0)..Id(0)));
        masks.for_each(|mask| builder.add_mask(mask));
        builder.finish(None)
    }
}

#[inline(always)]
fn get(words: &[u64], first_word: u32, id: Id) -> bool {
    let word = words.get((id.0 / 64).wrapping_sub(first_word) as usize).copied().unwrap_or(0);
    word >> (id.0 % 64) & 1 != 0
}

#[inline(always)]
fn set(words: &mut [u64], first_word: u32, id: Id) {
    if let Some(word) = words.get_mut((id.0 / 64).wrapping_sub(first_word) as usize) {
        *word |= 1 << (id.0 % 64);
    }
}

/// The bits of the word at `index` for the ids from `first` to `last`.
#[inline(always)]
fn run_bits(index: u32, first: Id, last: Id) -> u64 {
    let low = if first.0 / 64 == index { u64::MAX << (first.0 % 64) } else { u64::MAX };
    let high = if last.0 / 64 == index { u64::MAX >> (63 - last.0 % 64) } else { u64::MAX };
    low & high
}
