//! An index from two keys to the ids that both their rows hold.
//!
//! Intersecting two long rows costs their length each time. Once a step has spent as much on that as
//! a scan of its two matrices costs, it makes this index with such a scan, and looks pairs up.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::step::Source;
use super::watch::Reservation;
use super::{Context, Flow};
use crate::store::{Id, Mask};

/// Shorter rows are intersected as fast as a pair is looked up.
pub const LONG_ROW: u64 = if cfg!(debug_assertions) { 1 } else { 12 };
const BYTES_PER_PAIR: u64 = 40;

/// The index of one step, once it pays.
#[derive(Default)]
pub struct LazyPairIndex<'a> {
    spent: AtomicU64,
    /// `None` if it would be too large.
    index: OnceLock<Option<PairIndex<'a>>>,
}

pub struct PairIndex<'a> {
    /// For each bucket, where its entries end.
    ends: Vec<u32>,
    entries: Vec<([Id; 2], Id)>,
    _memory: Reservation<'a>,
}

impl<'a> LazyPairIndex<'a> {
    #[inline(always)]
    pub fn get(&self) -> Option<&PairIndex<'a>> {
        self.index.get()?.as_ref()
    }

    /// Notes that `entries` more were intersected. The thread that passes the price builds the index,
    /// while the others go on without it.
    pub fn spend(
        &self,
        entries: u64,
        context: &'a Context<'a>,
        sources: [&Source<'a>; 2],
        mask: Option<&Mask>,
    ) -> Flow {
        let price = sources[0].matrix.len() + sources[1].matrix.len();
        let before = self.spent.fetch_add(entries, Relaxed);
        if (before..before + entries).contains(&price) {
            let _ = self.index.set(PairIndex::new(context, sources, mask, price * 2)?);
        }
        Ok(())
    }
}

fn bucket([a, b]: [Id; 2], buckets: usize) -> usize {
    let hash = (u64::from(a.0) << 32 | u64::from(b.0)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (((hash >> 32) * buckets as u64) >> 32) as usize
}

impl<'a> PairIndex<'a> {
    /// `None` if there are over `most` pairs, or the memory limit has no room for them.
    fn new(
        context: &'a Context<'a>,
        [a, b]: [&Source<'a>; 2],
        mask: Option<&Mask>,
        most: u64,
    ) -> Flow<Option<Self>> {
        if most > u32::MAX.into() || context.watch.exceeded_by(most * BYTES_PER_PAIR).is_some() {
            return Ok(None);
        }
        let (mut pairs, mut firsts, mut seconds) = (Vec::new(), Vec::new(), Vec::new());
        for (nth, id) in b.transpose.rows(Some(&a.transpose.rows(mask))).iter().enumerate() {
            for (source, keys) in [(a, &mut firsts), (b, &mut seconds)] {
                keys.clear();
                source.transpose.row(id).inspect(|row| row.cursor().read(usize::MAX, keys));
            }
            if pairs.len() as u64 + firsts.len() as u64 * seconds.len() as u64 > most {
                return Ok(None);
            }
            firsts.iter().for_each(|&first| {
                pairs.extend(seconds.iter().map(|&second| ([first, second], id)))
            });
            if nth.is_multiple_of(4096) {
                context.watch.check()?;
            }
        }
        let mut memory = context.watch.reserve("a hash join");
        memory.grow_to(pairs.len() * 16)?;
        // A counting sort, which keeps each pair's ids in order.
        let (mut ends, mut entries) =
            (vec![0u32; pairs.len() + 1], vec![Default::default(); pairs.len()]);
        let buckets = ends.len();
        pairs.iter().for_each(|&(keys, _)| ends[bucket(keys, buckets)] += 1);
        ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        for entry @ (keys, _) in pairs {
            let end = &mut ends[bucket(keys, buckets)];
            entries[*end as usize] = entry;
            *end += 1;
        }
        Ok(Some(PairIndex { ends, entries, _memory: memory }))
    }

    /// Appends the ids of this pair, in order.
    #[inline(always)]
    pub fn read(&self, keys: [Id; 2], out: &mut Vec<Id>) {
        let bucket = bucket(keys, self.ends.len());
        let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
        let entries = &self.entries[start as usize..self.ends[bucket] as usize];
        out.extend(entries.iter().filter(|(own, _)| *own == keys).map(|(_, id)| *id));
    }
}
