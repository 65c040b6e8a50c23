//! GROUP BY and the aggregates. Groups come out in the order in which they first came in.

use foldhash::HashMap;
use spargebra::algebra::AggregateFunction;

use super::batch::{BATCH_ROWS, Batch};
use super::expr::{Accumulator, integer_key};
use super::ordered::{Chunk, Consumer};
use super::row_set::{RowSet, Seen};
use super::watch::Reservation;
use super::{Context, Flow, QueryError, UNBOUND};
use crate::plan::{Aggregate, Group, Var};
use crate::store::Id;

/// One aggregate, for all groups.
struct Column<'g> {
    aggregate: &'g Aggregate,
    /// Where its arguments are in an incoming row.
    arguments: std::ops::Range<usize>,
    /// Under DISTINCT, each value so far; with its group's number, if there are keys.
    seen: Option<Seen>,
    counts: Vec<u64>,
    accumulators: Vec<Accumulator>,
}

pub struct Grouper<'g> {
    context: &'g Context<'g>,
    keys: usize,
    groups: RowSet,
    columns: Vec<Column<'g>>,
    heap_bytes: usize,
    memory: Reservation<'g>,
}

/// The columns that a [`Grouper`] takes in.
pub fn input_columns(group: &Group) -> Vec<Var> {
    group
        .keys
        .iter()
        .chain(group.aggregates.iter().flat_map(|aggregate| &aggregate.arguments))
        .copied()
        .collect()
}

/// The columns that it gives.
pub fn output_columns(group: &Group) -> Vec<Var> {
    group
        .keys
        .iter()
        .copied()
        .chain(group.aggregates.iter().map(|aggregate| aggregate.result))
        .collect()
}

impl Column<'_> {
    /// `None` for COUNT, which needs no term.
    fn function(&self) -> Option<&AggregateFunction> {
        self.aggregate.function.as_ref().filter(|function| **function != AggregateFunction::Count)
    }

    fn add_group(&mut self) {
        match self.function().map(Accumulator::new) {
            Some(accumulator) => self.accumulators.push(accumulator),
            None => self.counts.push(0),
        }
    }

    fn bytes(&self) -> usize {
        self.seen.as_ref().map_or(0, Seen::bytes)
            + self.counts.capacity() * 8
            + self.accumulators.capacity() * size_of::<Accumulator>()
    }
}

impl<'g> Grouper<'g> {
    pub fn new(context: &'g Context<'g>, group: &'g Group) -> Self {
        let (keys, mut end) = (group.keys.len(), group.keys.len());
        let column = |aggregate: &'g Aggregate| {
            let width = aggregate.arguments.len();
            end += width;
            let seen = aggregate
                .distinct
                .then(|| Seen::new(width + keys.min(1), context.terms.dictionary.end()));
            Column {
                aggregate,
                arguments: end - width..end,
                seen,
                counts: Vec::new(),
                accumulators: Vec::new(),
            }
        };
        let columns = group.aggregates.iter().map(column).collect();
        let mut grouper = Grouper {
            context,
            keys,
            groups: RowSet::new(keys),
            columns,
            heap_bytes: 0,
            memory: context.watch.reserve("GROUP BY"),
        };
        if keys == 0 {
            grouper.group_of(&[]);
        }
        grouper
    }

    fn group_of(&mut self, key: &[Id]) -> usize {
        let (group, is_new) = self.groups.insert(key);
        if is_new {
            self.columns.iter_mut().for_each(Column::add_group);
        }
        group
    }

    pub fn add(&mut self, batch: &Batch) -> Flow {
        let (terms, mut ids, mut key) = (batch.terms(self.context), Vec::new(), Vec::new());
        let lasting = |cells: &[Id], ids: &mut Vec<Id>| {
            cells.iter().try_for_each(|&id| terms.lasting(id).map(|id| ids.push(id)))
        };
        for (row, weight) in batch.rows() {
            ids.clear();
            lasting(&row[..self.keys], &mut ids)?;
            let group = if self.keys == 0 { 0 } else { self.group_of(&ids) };
            for column in &mut self.columns {
                let (arguments, mut times) = (&row[column.arguments.clone()], weight);
                if let Some(seen) = &mut column.seen {
                    ids.clear();
                    ids.extend((self.keys > 0).then_some(Id(group as u32)));
                    lasting(arguments, &mut ids)?;
                    times = seen.insert(&ids).into();
                }
                if let Some(accumulator) = column.accumulators.get_mut(group).filter(|_| times > 0)
                {
                    let held = accumulator.heap_bytes();
                    terms.key(arguments[0], &mut key);
                    accumulator.add(Some(&key[..]).filter(|key| !key.is_empty()), times);
                    self.heap_bytes = self
                        .heap_bytes
                        .saturating_add(accumulator.heap_bytes())
                        .saturating_sub(held);
                } else if let Some(count) = column.counts.get_mut(group)
                    && (column.aggregate.function.is_none() || arguments[0] != UNBOUND)
                {
                    *count = count.saturating_add(times);
                }
            }
        }
        self.memory.grow_to(
            self.columns
                .iter()
                .map(Column::bytes)
                .fold(self.heap_bytes, usize::saturating_add)
                .saturating_add(self.groups.bytes()),
        )
    }

    pub fn finish(self, consumer: Consumer<'_, Batch>) -> Flow {
        let (context, terms) = (self.context, &self.context.terms);
        let mut columns: Vec<_> = self
            .columns
            .into_iter()
            .map(|column| (column.counts, column.accumulators.into_iter()))
            .collect();
        let (mut batch, mut row, mut key, mut numbers) =
            (Batch::default(), Vec::new(), Vec::new(), HashMap::default());
        for group in 0..self.groups.len() {
            row.clear();
            row.extend_from_slice(self.groups.row(group));
            for (counts, accumulators) in &mut columns {
                key.clear();
                row.push(match (accumulators.next(), counts.get(group)) {
                    (Some(accumulator), _) => {
                        if accumulator.finish(&mut key) {
                            terms.intern(&key)?
                        } else {
                            UNBOUND
                        }
                    }
                    (_, Some(&count)) if count < u64::MAX => match numbers.get(&count) {
                        Some(&id) => id,
                        None => {
                            integer_key(count, &mut key);
                            *numbers.entry(count).or_insert(terms.intern(&key)?)
                        }
                    },
                    _ => return Err(context.watch.fail(QueryError::Overflow("rows"))),
                });
            }
            batch.push(row.iter().copied(), terms.view(&[]), 1);
            if batch.len() == BATCH_ROWS || group + 1 == self.groups.len() {
                context.watch.check()?;
                consumer(&batch)?;
                batch.clear();
            }
        }
        Ok(())
    }
}
