//! Sharing a join among threads.
//!
//! Every thread runs the same steps until a loop is long enough to split. Its values are cut into
//! *morsels*, which all threads number alike, and each thread enters only those whose number it
//! drew. The sink puts the morsels' rows in order, so the order does not depend on the threads.

use super::Worker;
use crate::exec::Flow;
use crate::exec::step::StepId;
use crate::store::Id;

/// A shorter loop is not split: a later one will be.
const WORTH_SPLITTING: f64 = if cfg!(debug_assertions) { 3.0 } else { 32.0 };
/// The most values that are read from a row or mask at once.
pub const CHUNK: usize = 1024;
/// About how many rows a morsel should give, so that they stay in the cache.
const MORSEL_ROWS: f64 = 2048.0;

pub struct Morsels {
    /// The number of the next morsel that the steps will come to.
    next: u64,
    drawn: Option<u64>,
    is_inside: bool,
    is_first_thread: bool,
}

impl Morsels {
    pub fn new(is_first_thread: bool) -> Self {
        Morsels { next: 0, drawn: None, is_inside: false, is_first_thread }
    }

    pub fn is_inside(&self) -> bool {
        self.is_inside
    }

    /// Whether this thread speaks for the step at hand, which all threads run outside morsels.
    pub fn is_own_work(&self) -> bool {
        self.is_inside || self.is_first_thread
    }
}

impl Worker<'_, '_> {
    #[inline(always)]
    pub(super) fn can_split(&self, at: StepId) -> bool {
        !self.morsels.is_inside && !self.program.places[at].is_nested
    }

    /// How many of a loop's `len` values make a morsel, if it is to be split.
    #[inline(always)]
    pub(super) fn grain(&self, at: StepId, len: u64) -> Option<usize> {
        if !self.can_split(at) {
            return None;
        }
        let expected = self.program.places[at].rows;
        let values = expected.max(len as f64);
        let grain = (values / 128.0).min(MORSEL_ROWS * expected / self.program.rows);
        (values >= WORTH_SPLITTING).then(|| (grain as usize).clamp(1, CHUNK))
    }

    /// Runs `work` as the next morsel, if that is this thread's.
    #[inline(never)]
    pub(super) fn as_morsel(&mut self, work: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let number = self.morsels.next;
        self.morsels.next += 1;
        if *self.morsels.drawn.get_or_insert_with(|| self.sink.draw()) != number {
            return self.spend(1);
        }
        self.morsels.is_inside = true;
        work(self)?;
        self.morsels.is_inside = false;
        self.morsels.drawn = None;
        self.sink.end_morsel()
    }

    /// Calls `each` on the `len` values that `read` appends, a chunk at a time, until it appends
    /// none. With a `grain`, each chunk is a morsel.
    pub(super) fn in_chunks(
        &mut self,
        grain: Option<usize>,
        mut read: impl FnMut(usize, &mut Vec<Id>),
        mut each: impl FnMut(&mut Self, &mut Vec<Id>) -> Flow,
    ) -> Flow {
        let mut chunk = self.spare.pop().unwrap_or_default();
        let flow = loop {
            chunk.clear();
            read(grain.unwrap_or(CHUNK), &mut chunk);
            if chunk.is_empty() {
                break Ok(());
            }
            let mut work =
                |this: &mut Self| this.spend(chunk.len()).and_then(|()| each(this, &mut chunk));
            if let Err(stop) = if grain.is_some() { self.as_morsel(work) } else { work(self) } {
                break Err(stop);
            }
        };
        self.spare.push(chunk);
        flow
    }

    /// Calls `each` on the `len` values of `ids`, in morsels if the step at `at` may split.
    pub(super) fn each_id(
        &mut self,
        at: StepId,
        len: u64,
        mut ids: impl Iterator<Item = Id>,
        mut each: impl FnMut(&mut Self, Id) -> Flow,
    ) -> Flow {
        let read = |limit, out: &mut Vec<Id>| out.extend(ids.by_ref().take(limit));
        self.in_chunks(self.grain(at, len), read, |this, chunk| {
            chunk.iter().try_for_each(|&id| each(this, id))
        })
    }
}
