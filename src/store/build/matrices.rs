//! Step 4: merging the runs into the store's matrices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::Write;

use super::pipeline::Work;
use super::run::{PairReader, Run};
use super::tape::Tape;
use super::{LoadError, Phase};
use crate::store::write::{StoreWriter, WrittenMatrix};
use crate::store::{Id, SliceId};

const PAIRS_PER_CHECK: u64 = 1 << 18;
/// What the store's writer holds for each slice.
const SLICE_WEIGHT: u64 = 32;

/// Writes every slice, then the matrices from subjects and from objects to slices, and gives those
/// two. `held` is the memory that is taken already.
pub fn merge(
    mut runs: Vec<Run>,
    held: u64,
    writer: &mut StoreWriter<impl Write>,
    work: &Work<'_>,
) -> Result<[WrittenMatrix; 2], LoadError> {
    work.progress.begin(Phase::Writing, Some(runs.iter().map(|run| run.pairs).sum()));
    let held =
        held + runs.iter().map(|run| (run.slices * size_of::<SliceId>()) as u64).sum::<u64>();
    work.allow_merge(held)?;
    let mut slice_ids: Vec<_> = runs.iter().map(|run| Vec::with_capacity(run.slices)).collect();
    let mut open = |tape: fn(&mut Run) -> &mut Tape| -> Vec<_> {
        runs.iter_mut()
            .map(|run| PairReader::new(&work.scratch, std::mem::take(tape(run))))
            .collect()
    };
    let mut merger = Merger { writer, work, heap: BinaryHeap::new(), unreported: 0 };

    let (mut so, mut os) = (open(|run| &mut run.so), open(|run| &mut run.os));
    let first_keys = so.iter_mut().zip(0..).filter_map(|(so, run)| Some((so.slice_key()?, run)));
    let mut next_keys: BinaryHeap<_> = first_keys.map(Reverse).collect();
    let mut members = Vec::new();
    while let Some(&Reverse((key, _))) = next_keys.peek() {
        members.clear();
        while let Some(&Reverse((_, run))) = next_keys.peek().filter(|next| next.0.0 == key) {
            members.push(run);
            next_keys.pop();
        }
        let so_matrix = merger.matrix(&mut so, &members, |_, object| object)?;
        let os_matrix = merger.matrix(&mut os, &members, |_, subject| subject)?;
        let (graph, predicate) = key.parts();
        let slice = merger.writer.add_slice(graph, predicate, so_matrix, os_matrix);
        if slice.0 == Id::LIMIT {
            return Err(LoadError::TooLarge { what: "pairs of a graph and a predicate" });
        }
        work.allow_merge(held + u64::from(slice.0) * SLICE_WEIGHT)?;
        for &run in &members {
            slice_ids[run].push(slice);
            next_keys.extend(so[run].slice_key().map(|key| Reverse((key, run))));
        }
    }
    drop((so, os));

    let all: Vec<_> = (0..slice_ids.len()).collect();
    let slice_id = |run: usize, place: u32| slice_ids[run][place as usize].0;
    Ok([
        merger.matrix(&mut open(|run| &mut run.by_subject), &all, slice_id)?,
        merger.matrix(&mut open(|run| &mut run.by_object), &all, slice_id)?,
    ])
}

struct Merger<'a, W> {
    writer: &'a mut StoreWriter<W>,
    work: &'a Work<'a>,
    /// The next pair of each run that waits, as one number.
    heap: BinaryHeap<Reverse<(u64, usize)>>,
    unreported: u64,
}

impl<W: Write> Merger<'_, W> {
    /// Writes the next lists of the runs in `members` as one matrix. `column` turns a run's column
    /// into the store's, keeping their order.
    fn matrix(
        &mut self,
        readers: &mut [PairReader<'_>],
        members: &[usize],
        column: impl Fn(usize, u32) -> u32,
    ) -> Result<WrittenMatrix, LoadError> {
        let next = |reader: &mut PairReader<'_>, run| {
            reader.pair().map(|[row, own]| u64::from(row) << 32 | u64::from(column(run, own)))
        };
        let firsts = members.iter().filter_map(|&run| Some((next(&mut readers[run], run)?, run)));
        self.heap.extend(firsts.map(Reverse));
        let mut current = self.heap.pop();
        while let Some(Reverse((mut pair, run))) = current {
            // Neighbours in the input are neighbours in the order, so a run mostly leads for long.
            let rival = self.heap.peek().map_or(u64::MAX, |rival| rival.0.0);
            let reader = &mut readers[run];
            current = loop {
                self.writer.bit(Id((pair >> 32) as u32), Id(pair as u32));
                self.unreported += 1;
                if self.unreported == PAIRS_PER_CHECK {
                    self.work.progress.advance(std::mem::take(&mut self.unreported));
                    self.work.check(self.writer.status())?;
                }
                match next(reader, run) {
                    Some(following) if following <= rival => pair = following,
                    Some(following) => {
                        let waiting = Reverse((following, run));
                        break self
                            .heap
                            .peek_mut()
                            .map(|mut top| std::mem::replace(&mut *top, waiting));
                    }
                    None => break self.heap.pop(),
                }
            };
        }
        self.work.check(self.writer.end_matrix())
    }
}
