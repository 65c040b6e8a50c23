//! A compiled query or subquery: one join, and the modifiers that its rows pass through.

use std::time::Instant;

use super::batch::{Batch, BatchEncoder};
use super::compile::{Compiler, Scope};
use super::group::{self, Grouper};
use super::ordered::{self, Chunk, Consumer, Encoder};
use super::propagate::{Propagator, Pruned};
use super::prune::Given;
use super::row_set::Seen;
use super::sort::{Cutoff, Sorter, Worst};
use super::step::Program;
use super::table::Table;
use super::{Context, Flow, Stop};
use crate::plan::{Group, Node, Op, OpId, Select, Var, VarSet};
use crate::store::Id;

pub struct Relation<'a> {
    context: &'a Context<'a>,
    program: Program<'a>,
    modifiers: Modifiers<'a>,
    pub columns: Vec<Var>,
}

#[derive(Clone, Copy)]
enum Modifiers<'a> {
    None,
    Select(&'a Select),
    Group(&'a Group),
}

/// Where one run of a relation starts: from nothing, or from the parameters in a row.
type Seed<'s> = Option<&'s [Id]>;

impl<'a> Relation<'a> {
    /// Init and pruning for the whole query. What is left is to run it.
    pub fn of_query(context: &'a Context<'a>) -> Flow<Self> {
        let root = &context.plan.root;
        let input = Propagator { context, parameters: VarSet::default() }
            .input_of(root, &Given::nothing())?;
        let relation = Relation::new(context, root, &input)?;
        context.watch.check().map(|()| relation)
    }

    /// For a Select or a Group whose input has been pruned.
    pub(super) fn new(context: &'a Context<'a>, node: &'a Node, input: &Pruned<'a>) -> Flow<Self> {
        Relation::in_scope(context, node, input, Scope::default())
    }

    pub(super) fn in_scope(
        context: &'a Context<'a>,
        node: &'a Node,
        input: &Pruned<'a>,
        scope: Scope,
    ) -> Flow<Self> {
        let scope = scope.for_top_rows(match &node.op {
            Op::Select(select) => select.limit.and(select.order.first().copied()),
            _ => None,
        });
        let (modifiers, columns, enough) = match &node.op {
            Op::Select(select) => (
                Modifiers::Select(select),
                select.columns.clone(),
                if select.distinct { 1 } else { most_rows(select).max(1) },
            ),
            Op::Group(group) => {
                let enough = if group.aggregates.iter().all(|aggregate| aggregate.distinct) {
                    1
                } else {
                    u64::MAX
                };
                (Modifiers::Group(group), group::output_columns(group), enough)
            }
            _ => (Modifiers::None, node.possible.iter().collect(), u64::MAX),
        };
        Ok(Relation {
            context,
            program: Compiler::compile(context, node.id, input, scope, enough)?,
            modifiers,
            columns,
        })
    }

    /// Some columns of an operand of `operator`.
    pub(super) fn of_operand(
        context: &'a Context<'a>,
        operator: OpId,
        operand: &Pruned<'a>,
        columns: Vec<Var>,
        scope: Scope,
    ) -> Flow<Self> {
        Ok(Relation {
            context,
            program: Compiler::compile(context, operator, operand, scope, u64::MAX)?,
            modifiers: Modifiers::None,
            columns,
        })
    }

    pub(super) fn materialize(&self) -> Flow<Table<'a>> {
        let start = Instant::now();
        let table = self.collect(None);
        self.context.record().subqueries += start.elapsed();
        table
    }

    /// Its rows for the parameters that the row `seed` holds.
    pub(super) fn materialize_for(&self, seed: &[Id]) -> Flow<Table<'a>> {
        self.collect(Some(seed))
    }

    fn collect(&self, seed: Seed<'_>) -> Flow<Table<'a>> {
        let operator =
            if matches!(self.modifiers, Modifiers::None) { "a hash join" } else { "a subquery" };
        let mut table = Table::new(
            self.context,
            self.columns.clone(),
            if matches!(self.modifiers, Modifiers::Group(_)) { "GROUP BY" } else { operator },
        );
        self.run(seed, &mut |batch| {
            let terms = batch.terms(self.context);
            batch.rows().try_for_each(|(row, weight)| {
                table.push(row.iter().map(|&id| terms.lasting(id)), weight)
            })
        })?;
        Ok(table)
    }

    /// Whether its rows are the join's, so that they can be encoded on the join's threads.
    pub fn is_plain(&self) -> bool {
        matches!(self.modifiers, Modifiers::Select(select) if !select.distinct && !select.is_sliced() && select.order.is_empty())
    }

    /// Runs a [plain](Self::is_plain) relation. The encoders get the join's whole rows.
    pub fn encode<E: Encoder>(
        &self,
        encoder: &(dyn Fn() -> E + Sync),
        consumer: Consumer<'_, E::Chunk>,
    ) -> Flow {
        ordered::run(self.context, &self.program, &[], false, encoder, consumer)
    }

    /// Gives its rows to `consumer`.
    pub fn batches(&self, consumer: Consumer<'_, Batch>) -> Flow {
        self.run(None, consumer)
    }

    fn run(&self, seed: Seed<'_>, consumer: Consumer<'_, Batch>) -> Flow {
        match self.modifiers {
            Modifiers::None => self.join(seed, &self.columns, u64::MAX, None, consumer),
            Modifiers::Select(select) => {
                self.sliced(select, consumer, |consumer| self.ordered(seed, select, consumer))
            }
            Modifiers::Group(group) => {
                let mut grouper = Grouper::new(self.context, group);
                self.join(seed, &group::input_columns(group), u64::MAX, None, &mut |batch| {
                    grouper.add(batch)
                })?;
                grouper.finish(consumer)
            }
        }
    }

    fn join(
        &self,
        seed: Seed<'_>,
        columns: &[Var],
        limit: u64,
        worst: Option<(&Worst, (Var, bool))>,
        consumer: Consumer<'_, Batch>,
    ) -> Flow {
        let encoder = || BatchEncoder {
            columns,
            limit,
            pushed: 0,
            cutoff: worst.map(|(worst, key)| Cutoff::new(worst, key)),
        };
        ordered::run(
            self.context,
            &self.program,
            seed.unwrap_or_default(),
            seed.is_some(),
            &encoder,
            consumer,
        )
    }

    /// ORDER BY, the projection and DISTINCT.
    fn ordered(&self, seed: Seed<'_>, select: &Select, consumer: Consumer<'_, Batch>) -> Flow {
        let Some(&first_key) = select.order.first() else {
            return self.distinct(select.distinct, consumer, |consumer| {
                self.join(seed, &self.columns, most_rows(select).max(1), None, consumer)
            });
        };
        let mut columns = self.columns.clone();
        let mut column_of = |var: Var| {
            columns.extend((!columns.contains(&var)).then_some(var));
            columns.iter().position(|&other| other == var).unwrap_or_default()
        };
        let keys = select.order.iter().map(|&(var, descends)| (column_of(var), descends)).collect();
        // A key that is not selected lets equal rows differ, so they can only be dropped afterwards.
        let distinct_after = select.distinct && columns.len() > self.columns.len();
        let worst = Worst::default();
        let mut sorter = Sorter::new(
            self.context,
            keys,
            if distinct_after { u64::MAX } else { most_rows(select) },
            &worst,
        );
        self.distinct(select.distinct, &mut |batch| sorter.add(batch), |consumer| {
            self.join(seed, &columns, u64::MAX, Some((&worst, first_key)), consumer)
        })?;
        self.distinct(distinct_after, consumer, |consumer| {
            sorter.finish(self.columns.len(), consumer)
        })
    }

    /// Passes on the rows of `source`, each only once if `is_on`.
    fn distinct(
        &self,
        is_on: bool,
        consumer: Consumer<'_, Batch>,
        source: impl FnOnce(Consumer<'_, Batch>) -> Flow,
    ) -> Flow {
        if !is_on {
            return source(consumer);
        }
        let (mut seen, mut memory, mut fresh, mut ids) =
            (None, self.context.watch.reserve("DISTINCT"), Batch::default(), Vec::new());
        source(&mut |batch| {
            let (terms, seen) = (
                batch.terms(self.context),
                seen.get_or_insert_with(|| {
                    Seen::new(batch.row(0).len(), self.context.terms.dictionary.end())
                }),
            );
            fresh.clear();
            for (row, _) in batch.rows() {
                ids.clear();
                row.iter().try_for_each(|&id| terms.lasting(id).map(|id| ids.push(id)))?;
                if seen.insert(&ids) {
                    fresh.push(ids.iter().copied(), terms, 1);
                }
            }
            memory.grow_to(seen.bytes())?;
            if fresh.len() > 0 { consumer(&fresh) } else { Ok(()) }
        })
    }

    /// OFFSET and LIMIT.
    fn sliced(
        &self,
        select: &Select,
        consumer: Consumer<'_, Batch>,
        source: impl FnOnce(Consumer<'_, Batch>) -> Flow,
    ) -> Flow {
        if !select.is_sliced() {
            return source(consumer);
        }
        let (mut skip, mut room, mut kept) =
            (select.offset, select.limit.unwrap_or(u64::MAX), Batch::default());
        let mut is_full = room == 0;
        let mut take = |batch: &Batch| {
            kept.clear();
            for (row, weight) in batch.rows() {
                let skipped = weight.min(skip);
                let taken = (weight - skipped).min(room);
                (skip, room) = (skip - skipped, room - taken);
                if taken > 0 {
                    kept.push(row.iter().copied(), batch.terms(self.context), taken);
                }
            }
            if kept.len() > 0 {
                consumer(&kept)?;
            }
            is_full = room == 0;
            if is_full { Err(Stop::Halt) } else { Ok(()) }
        };
        let flow = if select.limit == Some(0) { Ok(()) } else { source(&mut take) };
        if is_full { self.context.watch.check() } else { flow }
    }
}

/// The rows that a Select needs before its OFFSET.
fn most_rows(select: &Select) -> u64 {
    select.limit.map_or(u64::MAX, |limit| limit.saturating_add(select.offset))
}
