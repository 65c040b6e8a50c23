//! Rows that are held whole: VALUES, subqueries, and the build side of a hash join.

use std::sync::Arc;

use smallvec::SmallVec;

use super::context::Vmap;
use super::masks::Masks;
use super::row_set::RowSet;
use super::watch::Reservation;
use super::{Context, Flow, QueryError, UNBOUND};
use crate::plan::{ConstantId, Var, VarSet};
use crate::store::{Id, Mask};

const NO_ROW: u32 = u32::MAX;

/// All its ids are lasting ones.
pub struct Table<'a> {
    pub columns: Vec<Var>,
    cells: Vec<Id>,
    weights: Vec<u64>,
    memory: Reservation<'a>,
}

impl<'a> Table<'a> {
    /// `operator` is named if the memory runs out.
    pub fn new(context: &'a Context<'a>, columns: Vec<Var>, operator: &'static str) -> Self {
        Table {
            columns,
            cells: Vec::new(),
            weights: Vec::new(),
            memory: context.watch.reserve(operator),
        }
    }

    pub fn of_values(
        context: &'a Context<'a>,
        vars: &[Var],
        rows: &[Vec<Option<ConstantId>>],
    ) -> Flow<Self> {
        let mut table = Table::new(context, vars.to_vec(), "VALUES");
        for row in rows {
            table.push(
                row.iter()
                    .map(|cell| Ok(cell.map_or(UNBOUND, |constant| context.constants[constant]))),
                1,
            )?;
        }
        Ok(table)
    }

    pub fn push(&mut self, row: impl Iterator<Item = Flow<Id>>, weight: u64) -> Flow {
        if self.len().is_multiple_of(256) {
            self.memory.grow_to(self.cells.capacity() * 4 + self.weights.capacity() * 8)?;
        }
        for id in row {
            self.cells.push(id?);
        }
        self.weights.push(weight);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn row(&self, row: usize) -> &[Id] {
        &self.cells[row * self.columns.len()..][..self.columns.len()]
    }

    pub fn weight(&self, row: usize) -> u64 {
        self.weights[row]
    }

    fn column(&self, column: usize) -> impl Iterator<Item = Id> {
        self.cells.iter().skip(column).step_by(self.columns.len()).copied()
    }

    /// The values of those of its columns that are `certain` to be bound.
    pub fn masks(&self, certain: &VarSet) -> Masks {
        let mut masks = Masks::default();
        for (column, &var) in
            self.columns.iter().enumerate().filter(|(_, var)| certain.contains(**var))
        {
            masks.unfold(var, Mask::from_unsorted(self.column(column).collect()));
        }
        masks
    }
}

/// A table with a hash index on the columns that the rows which probe it have bound.
pub struct IndexedTable<'a> {
    pub table: Arc<Table<'a>>,
    key: Vec<Var>,
    keys: RowSet,
    /// For each key its first row, and for each row the next with its key.
    first: Vec<u32>,
    next: Vec<u32>,
    /// The rows whose key has an unbound cell, which is compatible with anything.
    wild: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a> IndexedTable<'a> {
    /// The probing rows bind `bound`, and perhaps `maybe`.
    pub fn new(
        context: &'a Context<'a>,
        table: Arc<Table<'a>>,
        bound: &VarSet,
        maybe: &VarSet,
    ) -> Flow<Self> {
        if table.len() >= NO_ROW as usize {
            return Err(context.watch.fail(QueryError::Overflow("rows in one table")));
        }
        let shared = |vars: &VarSet| {
            (0..table.columns.len())
                .filter(|&column| vars.contains(table.columns[column]))
                .collect::<Vec<_>>()
        };
        let gaps = |column: &usize| table.column(*column).filter(|&id| id == UNBOUND).count();
        let mut columns: Vec<_> =
            shared(bound).into_iter().filter(|column| gaps(column) == 0).collect();
        if columns.is_empty() {
            columns.extend(shared(&(bound | maybe)).into_iter().min_by_key(gaps));
        }
        let (mut keys, mut memory) =
            (RowSet::new(columns.len()), context.watch.reserve("a hash join"));
        let rows = if columns.is_empty() { 0 } else { table.len() };
        let (mut first, mut next, mut wild, mut key) =
            (Vec::new(), vec![NO_ROW; rows], Vec::new(), Vec::new());
        for row in (0..rows).rev() {
            if row.is_multiple_of(4096) {
                context.watch.check()?;
                memory.grow_to(keys.bytes() + rows * 8)?;
            }
            key.clear();
            key.extend(columns.iter().map(|&column| table.row(row)[column]));
            if key.contains(&UNBOUND) {
                wild.push(row as u32);
                continue;
            }
            let number = keys.insert(&key).0;
            first.resize(keys.len(), NO_ROW);
            next[row] = std::mem::replace(&mut first[number], row as u32);
        }
        wild.reverse();
        let key = columns.iter().map(|&column| table.columns[column]).collect();
        Ok(IndexedTable { table, key, keys, first, next, wild, _memory: memory })
    }

    /// The rows that may be compatible with `vmap`.
    pub fn candidates(&self, vmap: &Vmap) -> impl Iterator<Item = usize> + use<'_, 'a> {
        let key: SmallVec<[Id; 4]> = self.key.iter().map(|&var| vmap[var]).collect();
        let (all, first, wild) = if key.is_empty() || key.contains(&UNBOUND) {
            (0..self.table.len(), None, &[][..])
        } else {
            (0..0, self.keys.find(&key).map(|number| self.first[number]), &self.wild[..])
        };
        let equal = std::iter::successors(first, |&row| {
            Some(self.next[row as usize]).filter(|&next| next != NO_ROW)
        });
        all.chain(equal.chain(wild.iter().copied()).map(|row| row as usize))
    }
}
