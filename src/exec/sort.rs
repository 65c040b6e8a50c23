//! ORDER BY. Rows are sorted by the ranks of their terms, so each distinct term is decoded once.

use std::cmp::Ordering;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::batch::{BATCH_ROWS, Batch};
use super::expr::SortKey;
use super::ordered::{Chunk, Consumer};
use super::terms::TRANSIENT_IDS;
use super::watch::Reservation;
use super::{Context, Flow, QueryError, TermView, UNBOUND, is_transient};
use crate::parallel::lock;
use crate::plan::Var;
use crate::store::Id;
use crate::store::key::Kind;

/// A longer sort is cut in two, so that it can be cancelled.
const UNBROKEN: usize = 1 << 20;

/// A term's place in the order; `None` is unbound, which comes first.
fn sort_key(id: Id, terms: TermView<'_>, buffer: &mut Vec<u8>) -> Option<SortKey> {
    terms.key(id, buffer);
    (id != UNBOUND).then(|| SortKey::of(buffer))
}

/// Whether ids like this one are in the order of their terms.
fn is_in_order(id: Id, terms: TermView<'_>) -> bool {
    id < terms.dictionary().kind_range(Kind::String).end
}

/// Under a LIMIT, the first key of the last row that is still in the running.
#[derive(Default)]
pub struct Worst {
    version: AtomicU32,
    key: Mutex<Option<(Id, Option<SortKey>)>>,
}

/// Lets a thread of the join drop the rows that come after the worst.
pub struct Cutoff<'c> {
    worst: &'c Worst,
    pub var: Var,
    descends: bool,
    version: u32,
    key: Option<(Id, Option<SortKey>)>,
    /// Ids that came after an earlier worst, and so after this one.
    beaten: Vec<Id>,
    buffer: Vec<u8>,
}

impl<'c> Cutoff<'c> {
    pub fn new(worst: &'c Worst, (var, descends): (Var, bool)) -> Self {
        Cutoff {
            worst,
            var,
            descends,
            version: 0,
            key: None,
            beaten: Vec::new(),
            buffer: Vec::new(),
        }
    }

    /// Whether a row with this first key is still in the running.
    #[inline]
    pub fn admits(&mut self, id: Id, terms: TermView<'_>) -> bool {
        let version = self.worst.version.load(Relaxed);
        if version != self.version {
            (self.version, self.key) = (version, lock(&self.worst.key).clone());
            self.beaten.resize(1 << 14, UNBOUND);
        }
        let Some((worst_id, worst)) = &self.key else {
            return true;
        };
        let after = if self.descends { Ordering::Less } else { Ordering::Greater };
        if is_in_order(id, terms) && is_in_order(*worst_id, terms) {
            return id.cmp(worst_id) != after;
        }
        let beaten = &mut self.beaten[id.0 as usize % (1 << 14)];
        if *beaten == id && id != UNBOUND {
            return false;
        }
        let is_after = sort_key(id, terms, &mut self.buffer).cmp(worst) == after;
        if is_after && !is_transient(id) {
            *beaten = id;
        }
        !is_after
    }
}

pub struct Sorter<'s> {
    context: &'s Context<'s>,
    /// Each key's column, and whether it descends.
    keys: Vec<(usize, bool)>,
    /// Only this many rows are wanted.
    most: usize,
    worst: &'s Worst,
    held: Batch,
    memory: Reservation<'s>,
}

impl<'s> Sorter<'s> {
    pub fn new(
        context: &'s Context<'s>,
        keys: Vec<(usize, bool)>,
        most: u64,
        worst: &'s Worst,
    ) -> Self {
        let most = usize::try_from(most).unwrap_or(usize::MAX);
        Sorter {
            context,
            keys,
            most,
            worst,
            held: Batch::default(),
            memory: context.watch.reserve("ORDER BY"),
        }
    }

    pub fn add(&mut self, batch: &Batch) -> Flow {
        if self.held.len() > u32::MAX as usize / 2
            || self.held.transient_terms() > TRANSIENT_IDS / 2
        {
            return Err(self.context.watch.fail(QueryError::Overflow("rows to sort")));
        }
        batch.rows().for_each(|(row, weight)| {
            self.held.push(row.iter().copied(), batch.terms(self.context), weight)
        });
        self.memory.grow_to(self.held.bytes() * 3 / 2 + self.held.len() * 20)?;
        if self.held.len() / 2 > self.most.max(64) {
            self.keep_best()?;
        }
        Ok(())
    }

    fn keep_best(&mut self) -> Flow {
        let (order, mut best) = (self.order()?, Batch::default());
        let terms = self.held.terms(self.context);
        for &row in order.iter().take(self.most) {
            best.push(
                self.held.row(row as usize).iter().copied(),
                terms,
                self.held.weight(row as usize),
            );
        }
        if let Some((row, _)) = best.rows().last() {
            let id = row[self.keys[0].0];
            *lock(&self.worst.key) =
                Some((id, sort_key(id, best.terms(self.context), &mut Vec::new())));
            self.worst.version.fetch_add(1, Relaxed);
        }
        self.held = best;
        Ok(())
    }

    /// The numbers of the rows, in order. Equal rows stay in the order in which they came.
    fn order(&self) -> Flow<Vec<u32>> {
        let mut order: Vec<u32> = (0..self.held.len() as u32).collect();
        for &(column, descends) in self.keys.iter().rev() {
            let ranks = self.ranks(self.held.rows().map(|(row, _)| row[column]).collect())?;
            let flip = if descends { u32::MAX } else { 0 };
            let mut keyed: Vec<u64> = order
                .iter()
                .zip(0..)
                .map(|(&row, place)| u64::from(ranks[row as usize] ^ flip) << 32 | place)
                .collect();
            self.sort(&mut keyed)?;
            order = keyed.iter().map(|&key| order[key as u32 as usize]).collect();
        }
        Ok(order)
    }

    /// For each id a number that orders it as its term.
    fn ranks(&self, ids: Vec<Id>) -> Flow<Vec<u32>> {
        let terms = self.held.terms(self.context);
        if ids.iter().all(|&id| id == UNBOUND || is_in_order(id, terms)) {
            return Ok(ids.iter().map(|id| id.0.wrapping_add(1)).collect());
        }
        let mut distinct = ids.clone();
        self.sort(&mut distinct)?;
        distinct.dedup();
        let (mut memory, mut bytes) = (self.context.watch.reserve("ORDER BY"), 0);
        let (mut keyed, mut buffer) = (Vec::new(), Vec::new());
        for (place, &id) in distinct.iter().enumerate() {
            let key = sort_key(id, terms, &mut buffer);
            bytes += size_of::<(Option<SortKey>, usize)>() * 3 / 2
                + key.as_ref().map_or(0, SortKey::heap_bytes);
            keyed.push((key, place));
            if place % 1024 == 1023 {
                self.context.watch.check()?;
                memory.grow_to(bytes)?;
            }
        }
        self.sort(&mut keyed)?;
        let mut ranks = vec![0; distinct.len()];
        for (equal, rank) in keyed.chunk_by(|a, b| a.0.cmp(&b.0).is_eq()).zip(0..) {
            equal.iter().for_each(|&(_, place)| ranks[place] = rank);
        }
        Ok(ids.iter().map(|id| ranks[distinct.partition_point(|other| other < id)]).collect())
    }

    fn sort<T: Ord>(&self, items: &mut [T]) -> Flow {
        if items.len() <= UNBROKEN {
            items.sort_unstable();
            return self.context.watch.check();
        }
        let (low, _, high) = items.select_nth_unstable(items.len() / 2);
        self.context.watch.check()?;
        self.sort(low)?;
        self.sort(high)
    }

    /// Gives the first `width` columns of the rows, in order.
    pub fn finish(self, width: usize, consumer: Consumer<'_, Batch>) -> Flow {
        let mut batch = Batch::default();
        for rows in self.order()?.chunks(BATCH_ROWS) {
            batch.clear();
            for &row in rows {
                batch.push(
                    self.held.row(row as usize)[..width].iter().copied(),
                    self.held.terms(self.context),
                    self.held.weight(row as usize),
                );
            }
            self.context.watch.check()?;
            consumer(&batch)?;
        }
        Ok(())
    }
}
