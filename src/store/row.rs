//! One row of a bit matrix, in the paper's hybrid form: its positions, or its runs.
//!
//! A run is two entries, its first and last position. So the entries of both forms ascend, and
//! one search serves both.

use super::packed::Packed;
use super::{Id, Mask, retain_ids};

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) values: Packed<'a>,
    pub(super) start: u64,
    pub(super) end: u64,
    pub(super) runs: bool,
}

impl<'a> Row<'a> {
    /// The numbers stored: what it costs to read the row, and a lower bound of its bits.
    #[inline(always)]
    pub fn entries(&self) -> u64 {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_runs(&self) -> bool {
        self.runs
    }

    #[inline(always)]
    pub fn first(&self) -> Id {
        self.values.id(self.start)
    }

    #[inline(always)]
    pub fn last(&self) -> Id {
        self.values.id(self.end.saturating_sub(1))
    }

    /// The bits set, by reading every run. `Matrix::row_len` is quick for long rows too.
    #[inline(always)]
    pub(super) fn count(&self) -> u64 {
        if !self.runs {
            return self.entries();
        }
        let (mut count, mut at) = (0, self.start);
        while at < self.end {
            let (first, last) = self.values.pair(at);
            count += last.saturating_sub(first) + 1;
            at += 2;
        }
        count
    }

    #[inline(always)]
    pub fn contains(&self, id: Id) -> bool {
        if self.entries() <= 2 {
            let (first, last) = (self.first(), self.last());
            return (id == first) | (id == last) | (self.runs & (first < id) & (id < last));
        }
        self.cursor().seek(id) == Some(id)
    }

    #[inline(always)]
    pub fn cursor(&self) -> Cursor<'a> {
        Cursor { rest: *self, from: Id(0) }
    }

    /// The part of it that holds its bits from `first` to `last`, and perhaps the rest of their runs.
    #[inline(always)]
    pub fn between(&self, first: Id, last: Id) -> Row<'a> {
        let start = self.values.lower_bound(self.start, self.end, first);
        let end = self.values.lower_bound(start, self.end, last.next());
        let in_run = |at: u64| u64::from(self.runs) & (at - self.start);
        Row { start: start - in_run(start), end: self.end.min(end + in_run(end)), ..*self }
    }

    /// Drops the ids that this row lacks from an ascending list.
    #[inline(always)]
    pub fn retain(&self, ids: &mut Vec<Id>, scratch: &mut Vec<Id>) {
        let (Some(&first), Some(&last)) = (ids.first(), ids.last()) else { return };
        let row = if self.entries() > 32 { self.between(first, last) } else { *self };
        if row.entries() > (ids.len() as u64 * 16).min(1 << 14) {
            let mut cursor = row.cursor();
            return retain_ids(
                ids,
                #[inline(always)]
                |id| cursor.seek(id) == Some(id),
            );
        }
        scratch.clear();
        self.values.read(row.start, row.end, scratch);
        let (mut at, mut own, mut kept) = (0, 0, 0);
        while let (Some(&id), Some(&entry)) = (ids.get(at), scratch.get(own)) {
            // Written without branches: which way a merge goes cannot be predicted.
            ids[kept] = id;
            kept += usize::from((id == entry) | (self.runs & (id < entry) & (own % 2 == 1)));
            at += usize::from(id <= entry);
            own += usize::from(id > entry);
        }
        ids.truncate(kept);
    }

    /// Calls `each` with the first and last position of each run, or with each position twice.
    #[inline(always)]
    pub fn try_runs(&self, mut each: impl FnMut(Id, Id) -> bool) -> bool {
        let mut at = self.start;
        while at < self.end {
            if self.runs {
                let (first, last) = self.values.pair(at);
                if !each(Id(first as u32), Id(last as u32)) {
                    return false;
                }
                at += 2;
                continue;
            }
            let block = self.values.block(at);
            for index in at..self.end.min((at | 63) + 1) {
                let id = Id(block.get(index) as u32);
                if !each(id, id) {
                    return false;
                }
            }
            at = (at | 63) + 1;
        }
        true
    }

    /// How many of its bits `mask` has, counting no further than `enough`.
    #[inline(always)]
    pub fn count_in(&self, mask: &Mask, enough: u64) -> u64 {
        let mut count = 0;
        if self.entries() / 16 > mask.len() {
            let mut cursor = self.cursor();
            let both = mask.iter().filter(|&id| cursor.seek(id) == Some(id));
            return both.take(usize::try_from(enough).unwrap_or(usize::MAX)).count() as u64;
        }
        self.try_runs(
            #[inline(always)]
            |first, last| {
                count += if first == last {
                    mask.contains(first).into()
                } else {
                    mask.count_between(first, last)
                };
                count < enough
            },
        );
        count
    }
}

/// A place in a row. It moves forward only.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    /// The entries not yet passed; for runs, it starts at a run's first.
    rest: Row<'a>,
    /// Positions below this one are passed, although their run is not.
    from: Id,
}

impl Cursor<'_> {
    /// Moves to the first position that is at least `target`, and gives it.
    #[inline(always)]
    pub fn seek(&mut self, target: Id) -> Option<Id> {
        let row = &mut self.rest;
        let at = row.values.lower_bound(row.start, row.end, target);
        row.start = if row.runs { at - (at - row.start) % 2 } else { at };
        self.from = self.from.max(target);
        (at < row.end).then(|| row.first().max(self.from))
    }

    /// Appends up to `limit` positions and moves past them.
    #[inline(always)]
    pub fn read(&mut self, limit: usize, out: &mut Vec<Id>) {
        let row = &mut self.rest;
        if !row.runs {
            let end = row.end.min(row.start.saturating_add(limit as u64));
            row.values.read(row.start, end, out);
            row.start = end;
            return;
        }
        let mut room = u32::try_from(limit).unwrap_or(u32::MAX);
        while row.start < row.end && room > 0 {
            let (first, last) = row.values.pair(row.start);
            let (first, after) = (self.from.0.max(first as u32), (last as u32).saturating_add(1));
            let count = after.saturating_sub(first).min(room);
            out.extend((first..first + count).map(Id));
            room -= count;
            self.from = Id(first + count);
            if self.from.0 >= after {
                row.start = row.end.min(row.start + 2);
            }
        }
    }
}
