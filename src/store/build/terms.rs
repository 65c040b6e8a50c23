//! Step 2: merging the keys of all batches into the dictionary.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::Write;

use super::batch::Batch;
use super::pipeline::Work;
use super::tape::{Tape, TapeReader, TapeWriter};
use super::{LoadError, Phase};
use crate::store::Id;
use crate::store::write::StoreWriter;

const KEYS_PER_CHECK: u64 = 1 << 16;

/// The least key of one batch that has not been merged.
struct Head<'a> {
    key: Vec<u8>,
    batch: usize,
    left: usize,
    keys: TapeReader<'a>,
    ids: TapeWriter<'a>,
    last_id: u32,
}

impl Head<'_> {
    #[inline]
    fn advance(&mut self) {
        self.key.truncate(self.keys.number() as usize);
        let rest = self.keys.number() as usize;
        self.keys.bytes(rest, &mut self.key);
        self.left -= 1;
    }
}

// Reversed, so that a heap gives the least key first.
impl Ord for Head<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Head<'_> {}

/// Writes each distinct key, and at most `limit`. Gives for each batch the ids of its keys, each as
/// the step from the one before.
pub fn merge(
    batches: &mut [Batch],
    limit: u32,
    writer: &mut StoreWriter<impl Write>,
    work: &Work<'_>,
) -> Result<Vec<Tape>, LoadError> {
    let total = batches.iter().map(|batch| batch.terms as u64).sum();
    work.progress.begin(Phase::MergingTerms, Some(total));
    let mut ids: Vec<_> = batches.iter().map(|_| Tape::default()).collect();
    let heads = batches.iter_mut().enumerate().map(|(batch, Batch { terms, keys, .. })| {
        let keys = TapeReader::new(&work.scratch, std::mem::take(keys));
        let ids = TapeWriter::new(&work.scratch);
        let mut head =
            Box::new(Head { key: Vec::new(), batch, left: *terms, keys, ids, last_id: 0 });
        head.advance();
        head
    });
    let mut heads: BinaryHeap<_> = heads.collect();
    let (mut last_key, mut next_id, mut merged) = (Vec::new(), Id(0), 0u64);
    while let Some(mut head) = heads.peek_mut() {
        if head.key != last_key {
            if next_id.0 == limit {
                return Err(LoadError::TooLarge { what: "terms" });
            }
            writer.key(&head.key);
            last_key.clone_from(&head.key);
            next_id = next_id.next();
        }
        let id = next_id.0.saturating_sub(1);
        let step = id - std::mem::replace(&mut head.last_id, id);
        head.ids.number(step.into());
        if head.left == 0 {
            let mut done = PeekMut::pop(head);
            ids[done.batch] = done.ids.finish();
        } else {
            head.advance();
        }
        merged += 1;
        if merged.is_multiple_of(KEYS_PER_CHECK) {
            work.progress.advance(KEYS_PER_CHECK);
            work.check(writer.status())?;
        }
    }
    work.check(writer.status()).map(|()| ids)
}
