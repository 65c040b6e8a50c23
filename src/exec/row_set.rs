//! Distinct rows of ids, numbered as they come.

use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::store::Id;

pub struct RowSet {
    width: usize,
    cells: Vec<Id>,
    table: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
}

fn hash(hasher: &impl BuildHasher, row: &[Id]) -> u64 {
    let mut hasher = hasher.build_hasher();
    row.iter().for_each(|id| hasher.write_u32(id.0));
    hasher.finish()
}

impl RowSet {
    pub fn new(width: usize) -> Self {
        RowSet { width, cells: Vec::new(), table: HashTable::new(), hasher: Default::default() }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// With room for the table to grow. Past the rows that can be numbered, more than any machine has.
    pub fn bytes(&self) -> usize {
        if self.len() > u32::MAX as usize / 2 {
            usize::MAX / 8
        } else {
            self.cells.capacity() * 4 + self.table.capacity() * 9
        }
    }

    pub fn row(&self, number: usize) -> &[Id] {
        &self.cells[number * self.width..][..self.width]
    }

    pub fn find(&self, row: &[Id]) -> Option<usize> {
        let found = self
            .table
            .find(hash(&self.hasher, row), |&number| self.row(number as usize).iter().eq(row));
        found.map(|&number| number as usize)
    }

    /// The row's number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, row: &[Id]) -> (usize, bool) {
        let RowSet { width, cells, table, hasher } = self;
        let (next, held) =
            (table.len(), |number: &u32| &cells[*number as usize * *width..][..*width]);
        match table.entry(
            hash(hasher, row),
            |number| held(number).iter().eq(row),
            |number| hash(hasher, held(number)),
        ) {
            Entry::Occupied(entry) => (*entry.get() as usize, false),
            Entry::Vacant(entry) => {
                entry.insert(next as u32);
                cells.extend(row.iter().copied());
                (next, true)
            }
        }
    }
}

/// The rows that have come so far. Many rows of one stored id each are kept as a bitset.
pub struct Seen {
    rows: RowSet,
    bits: Vec<u64>,
    /// How many terms the store has.
    terms: usize,
}

impl Seen {
    pub fn new(width: usize, terms: Id) -> Self {
        Seen { rows: RowSet::new(width), bits: Vec::new(), terms: terms.0 as usize }
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.bits.len() * 8
    }

    /// Whether the row is new.
    #[inline]
    pub fn insert(&mut self, row: &[Id]) -> bool {
        if let [id] = *row
            && (id.0 as usize) < self.terms
        {
            if self.bits.is_empty() && self.rows.len() > self.terms / 128 {
                self.bits = vec![0; self.terms.div_ceil(64)];
                for held in self.rows.cells.iter().filter(|held| (held.0 as usize) < self.terms) {
                    self.bits[held.0 as usize / 64] |= 1 << (held.0 % 64);
                }
            }
            if let Some(word) = self.bits.get_mut(id.0 as usize / 64) {
                return std::mem::replace(word, *word | 1 << (id.0 % 64)) != *word;
            }
        }
        self.rows.insert(row).1
    }
}
