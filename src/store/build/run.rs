//! Step 3: sorting one batch into the four orders that the store holds.
//!
//! The rank of a term in its batch orders as its id does, and ranks are dense. So each order is one
//! stable counting sort away from the one before, and ids are looked up only on the way out.

use foldhash::HashMap;

use super::batch::Batch;
use super::tape::{Scratch, Tape, TapeReader, TapeWriter};
use crate::store::{GraphKey, Id};

/// A graph and a predicate as one number, which orders as slices do and is never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SliceKey(pub u64);

impl SliceKey {
    fn new(graph: GraphKey, predicate: Id) -> Self {
        SliceKey((u64::from(graph.0) << 32 | u64::from(predicate.0)) + 1)
    }

    pub fn parts(self) -> (GraphKey, Id) {
        (GraphKey(((self.0 - 1) >> 32) as u32), Id((self.0 - 1) as u32))
    }
}

/// One batch, sorted and without repeats. Its tapes hold [lists of pairs](PairWriter).
pub struct Run {
    pub slices: usize,
    /// In all its lists.
    pub pairs: u64,
    /// For each slice its key and its (subject, object) list; then 0.
    pub so: Tape,
    /// For each slice its (object, subject) list.
    pub os: Tape,
    /// (subject, the slice's place in this run).
    pub by_subject: Tape,
    /// (object, the slice's place in this run).
    pub by_object: Tape,
}

/// A slice's place and two ranks.
type Record = [u32; 3];
const SLICE: usize = 0;
const SUBJECT: usize = 1;
const OBJECT: usize = 2;

/// Sorts batch after batch, in the same buffers.
#[derive(Default)]
pub struct Sorter {
    records: Vec<Record>,
    spare: Vec<Record>,
    counts: Vec<u32>,
    /// By local number.
    ranks: Vec<u32>,
    /// By rank.
    ids: Vec<u32>,
    slices: Vec<SliceKey>,
}

impl Sorter {
    /// `ids` is the batch's tape from the merge of terms.
    pub fn sort(&mut self, batch: Batch, ids: Tape, with_union: bool, scratch: &Scratch) -> Run {
        let read = |tape| TapeReader::new(scratch, tape);
        self.read_terms(batch.terms, read(batch.locals), read(ids));
        self.read_quads(batch.quads, read(batch.quad_tape), with_union);
        let mut out = PairWriter::new(scratch);
        self.sort_by::<SUBJECT>();
        self.sort_by::<SLICE>();
        self.sort_by::<OBJECT>();
        self.records.dedup();
        let by_object = self.write_index::<OBJECT>(&mut out);
        self.sort_by::<SLICE>();
        let os = self.write_slices::<OBJECT, SUBJECT>(&mut out);
        self.sort_by::<SUBJECT>();
        let by_subject = self.write_index::<SUBJECT>(&mut out);
        self.sort_by::<SLICE>();
        let so = self.write_slices::<SUBJECT, OBJECT>(&mut out);
        Run { slices: self.slices.len(), pairs: out.pairs, so, os, by_subject, by_object }
    }

    fn read_terms(&mut self, terms: usize, mut locals: TapeReader<'_>, mut ids: TapeReader<'_>) {
        self.ranks.resize(terms, 0);
        self.ids.clear();
        let (mut local, mut id) = (0, 0);
        for rank in 0..terms as u32 {
            self.ranks[locals.near(&mut local) as usize] = rank;
            id += ids.number() as u32;
            self.ids.push(id);
        }
    }

    fn read_quads(&mut self, quads: usize, mut tape: TapeReader<'_>, with_union: bool) {
        let (ranks, ids) = (&self.ranks, &self.ids);
        let id = |local: u32| Id(ids[ranks[local as usize] as usize]);
        let mut numbers = HashMap::<u64, u32>::default();
        let mut number = |graph, predicate| {
            let next = numbers.len() as u32;
            *numbers.entry(SliceKey::new(graph, predicate).0).or_insert(next)
        };
        self.records.clear();
        self.records.reserve_exact(quads << u8::from(with_union));
        let mut last = [0; 4];
        for _ in 0..quads {
            last.iter_mut().for_each(|field| _ = tape.near(field));
            let [graph, predicate, subject, object] = last;
            let graph = graph.checked_sub(1).map_or(GraphKey::DEFAULT, |g| GraphKey::named(id(g)));
            let (subject, object) = (ranks[subject as usize], ranks[object as usize]);
            self.records.push([number(graph, id(predicate)), subject, object]);
            if with_union {
                self.records.push([number(GraphKey::UNION, id(predicate)), subject, object]);
            }
        }
        // Slices were numbered as they came; now they get their places.
        self.slices.clear();
        self.slices.extend(numbers.keys().copied().map(SliceKey));
        self.slices.sort_unstable();
        self.counts.resize(numbers.len(), 0);
        for (place, key) in (0..).zip(&self.slices) {
            self.counts[numbers[&key.0] as usize] = place;
        }
        self.records
            .iter_mut()
            .for_each(|record| record[SLICE] = self.counts[record[SLICE] as usize]);
    }

    /// A stable counting sort.
    fn sort_by<const FIELD: usize>(&mut self) {
        self.counts.clear();
        self.counts.resize(if FIELD == SLICE { self.slices.len() } else { self.ids.len() }, 0);
        let counts = &mut self.counts[..];
        self.records.iter().for_each(|record| counts[record[FIELD] as usize] += 1);
        counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        self.spare.resize(self.records.len(), [0; 3]);
        for record in &self.records {
            let next = &mut counts[record[FIELD] as usize];
            self.spare[*next as usize] = *record;
            *next += 1;
        }
        std::mem::swap(&mut self.records, &mut self.spare);
    }

    fn write_index<const ROW: usize>(&self, out: &mut PairWriter<'_>) -> Tape {
        let mut last = None;
        for record in &self.records {
            if last.replace((record[ROW], record[SLICE])) != last {
                out.pair(self.ids[record[ROW] as usize], record[SLICE]);
            }
        }
        out.end_list();
        out.tape.finish()
    }

    fn write_slices<const ROW: usize, const COLUMN: usize>(
        &self,
        out: &mut PairWriter<'_>,
    ) -> Tape {
        for slice in self.records.chunk_by(|a, b| a[SLICE] == b[SLICE]) {
            if ROW == SUBJECT {
                out.tape.number(self.slices[slice[0][SLICE] as usize].0);
            }
            for record in slice {
                out.pair(self.ids[record[ROW] as usize], self.ids[record[COLUMN] as usize]);
            }
            out.end_list();
        }
        out.tape.finish()
    }
}

/// Writes lists of ascending (row, column): the step to the row plus one, then the column near the
/// one before. A 0 ends a list.
struct PairWriter<'a> {
    tape: TapeWriter<'a>,
    last: [u32; 2],
    pairs: u64,
}

impl<'a> PairWriter<'a> {
    fn new(scratch: &'a Scratch) -> Self {
        PairWriter { tape: TapeWriter::new(scratch), last: [0; 2], pairs: 0 }
    }

    #[inline(always)]
    fn pair(&mut self, row: u32, column: u32) {
        self.tape.number(u64::from(row - std::mem::replace(&mut self.last[0], row)) + 1);
        self.tape.near(&mut self.last[1], column);
        self.pairs += 1;
    }

    fn end_list(&mut self) {
        self.tape.number(0);
        self.last = [0; 2];
    }
}

/// Reads what a [`PairWriter`] wrote.
pub struct PairReader<'a> {
    tape: TapeReader<'a>,
    last: [u32; 2],
}

impl<'a> PairReader<'a> {
    pub fn new(scratch: &'a Scratch, tape: Tape) -> Self {
        PairReader { tape: TapeReader::new(scratch, tape), last: [0; 2] }
    }

    /// The key before a list in [`Run::so`].
    pub fn slice_key(&mut self) -> Option<SliceKey> {
        Some(self.tape.number()).filter(|key| *key != 0).map(SliceKey)
    }

    /// `None` at the end of each list.
    #[inline(always)]
    pub fn pair(&mut self) -> Option<[u32; 2]> {
        let Some(step) = self.tape.number().checked_sub(1) else {
            self.last = [0; 2];
            return None;
        };
        self.last[0] += step as u32;
        self.tape.near(&mut self.last[1]);
        Some(self.last)
    }
}
