//! The set of a matrix's non-empty rows. It finds a row's rank in constant time, and it is the
//! matrix's fold.
//!
//! A dense set is 64-bit words, each followed by the count of the bits before it. A sparse one is
//! a sorted list, with a directory that leads from an id's high bits to its part of the list.

use std::io::Write;

use super::bytes::{Bytes, ChunkWriter, le_u32, le_u64};
use super::{Id, Mask};

const RECORD: usize = 12;

/// A row's place among the non-empty rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub u32);

/// The three numbers from which a set's layout follows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub len: u32,
    pub first: Id,
    pub last: Id,
}

impl Extent {
    fn words(self) -> u32 {
        (self.last.0 / 64).saturating_sub(self.first.0 / 64) + 1
    }

    fn is_dense(self) -> bool {
        self.len > 2 && self.words() <= self.len
    }

    /// How far an id is shifted to give its bucket in a sparse set's directory.
    fn shift(self) -> u32 {
        let span = u64::from(self.last.0.saturating_sub(self.first.0)) + 1;
        (span * 2 / u64::from(self.len.max(1))).max(1).ilog2() + 1
    }

    /// The entries of a sparse set's directory; a short list has none.
    fn buckets(self) -> u64 {
        let span = u64::from(self.last.0.saturating_sub(self.first.0));
        if self.len <= 8 { 0 } else { (span >> self.shift()) + 2 }
    }

    pub fn size(self) -> u64 {
        if self.is_dense() {
            u64::from(self.words()) * RECORD as u64
        } else {
            (u64::from(self.len) + self.buckets()) * 4
        }
    }
}

#[derive(Clone, Copy)]
pub struct RowSet<'a> {
    bytes: &'a Bytes,
    at: u64,
    pub extent: Extent,
    dense: bool,
    shift: u8,
}

impl<'a> RowSet<'a> {
    #[inline]
    pub fn new(bytes: &'a Bytes, at: u64, extent: Extent) -> Self {
        let dense = extent.is_dense();
        RowSet { bytes, at, extent, dense, shift: if dense { 0 } else { extent.shift() as u8 } }
    }

    /// The word of a dense set that holds `id`, and the count of the bits before it.
    #[inline(always)]
    fn word(&self, id: Id) -> (u64, u32) {
        let index = u64::from(id.0 / 64 - self.extent.first.0 / 64);
        let record: &[u8; RECORD] = self.bytes.window(self.at + index * RECORD as u64);
        (le_u64(record, 0), le_u32(record, 8))
    }

    #[inline(always)]
    pub fn rank(&self, id: Id) -> Option<Rank> {
        if id < self.extent.first || id > self.extent.last {
            return None;
        }
        if self.dense {
            let (word, before) = self.word(id);
            let bit = 1 << (id.0 % 64);
            (word & bit != 0).then(|| Rank(before.wrapping_add((word & (bit - 1)).count_ones())))
        } else {
            self.sparse_rank(id)
        }
    }

    #[inline(always)]
    fn listed(&self, rank: u32) -> Id {
        Id(self.bytes.u32(self.at + u64::from(rank) * 4))
    }

    #[inline(always)]
    fn sparse_rank(&self, id: Id) -> Option<Rank> {
        let (mut low, mut high) = (0, self.extent.len);
        if high > 8 {
            let bucket = u64::from(id.0 - self.extent.first.0) >> self.shift;
            let bounds: &[u8; 8] = self.bytes.window(self.at + (u64::from(high) + bucket) * 4);
            (low, high) = (le_u32(bounds, 0), le_u32(bounds, 4));
        }
        while low < high {
            let middle = low + (high - low) / 2;
            match self.listed(middle).cmp(&id) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Some(Rank(middle)),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        None
    }

    /// Appends the ids from `from` on, and stops soon after `limit` of them.
    pub fn read(&self, from: Id, limit: usize, out: &mut Vec<Id>) {
        let Extent { len, first, last } = self.extent;
        let from = from.max(first);
        if len == 0 || from > last {
            return;
        }
        if self.dense {
            let goal = out.len().saturating_add(limit);
            let mut keep = u64::MAX << (from.0 % 64);
            for index in from.0 / 64..=last.0 / 64 {
                super::mask::push_bits(index, self.word(Id(index * 64)).0 & keep, out);
                keep = u64::MAX;
                if out.len() >= goal || self.bytes.damage().is_some() {
                    break;
                }
            }
        } else {
            let list = self.bytes.slice(self.at, u64::from(len) * 4).as_chunks::<4>().0;
            let start = list.partition_point(|id| u32::from_le_bytes(*id) < from.0);
            out.extend(list[start..].iter().take(limit).map(|id| Id(u32::from_le_bytes(*id))));
        }
    }

    /// The ids of this set that `within` has too.
    pub fn to_mask(self, within: Option<&Mask>) -> Mask {
        let Extent { len, first, last } = self.extent;
        match within {
            Some(mask)
                if (mask.is_list() && self.dense) || (!self.dense && mask.len() < len.into()) =>
            {
                mask.filter(|id| self.rank(id).is_some())
            }
            _ if self.dense => {
                let mut words = first.0 / 64..last.0 / 64 + 1;
                if let Some(ids) = within.map(Mask::range) {
                    words =
                        words.start.max(ids.start.0 / 64)..words.end.min(ids.end.0.div_ceil(64));
                }
                if words.is_empty() {
                    return Mask::default();
                }
                let at = self.at + u64::from(words.start - first.0 / 64) * RECORD as u64;
                let records = self.bytes.slice(at, (words.len() * RECORD) as u64);
                let own = records.as_chunks::<RECORD>().0.iter().map(|record| le_u64(record, 0));
                Mask::from_words(words.start, own.collect(), within)
            }
            _ => {
                let mut ids = Vec::new();
                self.read(first, usize::MAX, &mut ids);
                ids.retain(|&id| within.is_none_or(|mask| mask.contains(id)));
                Mask::from_sorted(ids)
            }
        }
    }
}

/// Holds a set as its non-zero words, which is small whichever layout it gets.
#[derive(Default)]
pub struct RowSetWriter {
    indexes: Vec<u32>,
    words: Vec<u64>,
    pub extent: Extent,
}

impl RowSetWriter {
    /// Ids come in ascending order.
    #[inline]
    pub fn push(&mut self, id: Id) {
        match self.words.last_mut() {
            Some(word) if self.extent.last.0 / 64 == id.0 / 64 => *word |= 1 << (id.0 % 64),
            _ => {
                self.indexes.push(id.0 / 64);
                self.words.push(1 << (id.0 % 64));
            }
        }
        if self.extent.len == 0 {
            self.extent.first = id;
        }
        self.extent.last = id;
        self.extent.len += 1;
    }

    pub fn finish(self, out: &mut ChunkWriter<impl Write>) {
        let words = self.indexes.into_iter().zip(self.words);
        if self.extent.is_dense() {
            let (mut next, mut before) = (self.extent.first.0 / 64, 0u32);
            for (index, word) in words {
                for at in next..=index {
                    out.put(&if at == index { word } else { 0 }.to_le_bytes());
                    out.put(&before.to_le_bytes());
                }
                next = index + 1;
                before += word.count_ones();
            }
            return;
        }
        let mut ids = Vec::new();
        words.for_each(|(index, word)| super::mask::push_bits(index, word, &mut ids));
        ids.iter().for_each(|id| out.put(&id.0.to_le_bytes()));
        let (first, shift, mut rank) = (self.extent.first.0, self.extent.shift(), 0);
        for bucket in 0..self.extent.buckets() {
            rank += ids[rank..]
                .iter()
                .take_while(|id| u64::from(id.0 - first) >> shift < bucket)
                .count();
            out.put(&(rank as u32).to_le_bytes());
        }
    }
}
