//! Rows of ids, as they pass from a join to the operators that need more than one row.

use super::ordered::{Chunk, Encoder};
use super::sort::Cutoff;
use super::terms::transient_id;
use super::{Context, TermView, is_transient};
use crate::plan::Var;
use crate::store::Id;

pub const BATCH_ROWS: usize = 2048;

#[derive(Default)]
pub struct Batch {
    cells: Vec<Id>,
    /// How many equal rows each stands for.
    weights: Vec<u64>,
    transient: Vec<Vec<u8>>,
    transient_bytes: usize,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn row(&self, row: usize) -> &[Id] {
        let width = self.cells.len() / self.len();
        &self.cells[row * width..][..width]
    }

    pub fn weight(&self, row: usize) -> u64 {
        self.weights[row]
    }

    /// Each row with its weight.
    pub fn rows(&self) -> impl Iterator<Item = (&[Id], u64)> {
        let width = self.cells.len() / self.len().max(1);
        self.weights
            .iter()
            .enumerate()
            .map(move |(row, &weight)| (&self.cells[row * width..][..width], weight))
    }

    pub fn terms<'v>(&'v self, context: &'v Context<'v>) -> TermView<'v> {
        context.terms.view(&self.transient)
    }

    pub fn transient_terms(&self) -> usize {
        self.transient.len()
    }

    /// Adds a row whose terms are those of `terms`.
    #[inline]
    pub fn push(&mut self, row: impl Iterator<Item = Id>, terms: TermView<'_>, weight: u64) {
        let start = self.cells.len();
        for mut id in row {
            if is_transient(id) {
                let mut key = Vec::new();
                terms.key(id, &mut key);
                id = transient_id(self.transient.len());
                self.transient_bytes += key.capacity() + 40;
                self.transient.push(key);
            }
            self.cells.push(id);
        }
        let (earlier, row) = self.cells.split_at(start);
        match self.weights.last_mut() {
            Some(last) if earlier[start - row.len()..].iter().zip(row).all(|(a, b)| a == b) => {
                *last = last.saturating_add(weight);
                self.cells.truncate(start);
            }
            _ => self.weights.push(weight),
        }
    }
}

impl Chunk for Batch {
    fn bytes(&self) -> usize {
        self.cells.len() * 4 + self.weights.len() * 8 + self.transient_bytes
    }

    fn clear(&mut self) {
        self.cells.clear();
        self.weights.clear();
        self.transient.clear();
        self.transient_bytes = 0;
    }
}

/// Picks some columns of the join's rows.
pub struct BatchEncoder<'e> {
    pub columns: &'e [Var],
    /// The consumer may be content with this many rows.
    pub limit: u64,
    pub pushed: u64,
    pub cutoff: Option<Cutoff<'e>>,
}

impl Encoder for BatchEncoder<'_> {
    type Chunk = Batch;

    #[inline]
    fn push(&mut self, batch: &mut Batch, row: &[Id], terms: TermView<'_>, weight: u64) -> u64 {
        if self
            .cutoff
            .as_mut()
            .is_none_or(|cutoff| cutoff.admits(row[cutoff.var.0 as usize], terms))
        {
            self.pushed =
                if batch.len() == 0 { weight } else { self.pushed.saturating_add(weight) };
            batch.push(self.columns.iter().map(|var| row[var.0 as usize]), terms, weight);
        }
        weight
    }

    fn drop_unwanted(&mut self, var: Var, values: &mut Vec<Id>, terms: TermView<'_>) {
        if let Some(cutoff) = self.cutoff.as_mut().filter(|cutoff| cutoff.var == var) {
            values.retain(|&id| cutoff.admits(id, terms));
        }
    }

    fn is_full(&self, batch: &Batch) -> bool {
        batch.len() >= BATCH_ROWS || self.pushed >= self.limit || batch.transient_bytes >= 1 << 20
    }
}
