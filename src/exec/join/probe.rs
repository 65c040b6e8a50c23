//! The steps that take their values from a table or a path search.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Worker, after};
use crate::exec::context::Vmap;
use crate::exec::path::Search;
use crate::exec::step::{PathStep, StepId, TableRows, TableStep};
use crate::exec::table::{IndexedTable, Table};
use crate::exec::{Flow, UNBOUND};
use crate::plan::{Var, VarSet};
use crate::store::{DIMENSIONS, Id, Mask};

/// What such a step worked out last.
#[derive(Default)]
pub struct Cache<'a> {
    table: Option<IndexedTable<'a>>,
    search: Option<(Option<Id>, Search<'a>)>,
    /// The nodes reached from the node and in the direction of the step's keys.
    reached: Mask,
    last_start: Option<Id>,
}

impl<'a> Worker<'_, 'a> {
    fn with_cache(
        &mut self,
        at: StepId,
        work: impl FnOnce(&mut Self, &mut Cache<'a>) -> Flow,
    ) -> Flow {
        let mut cache = self.states[at].cache.take().unwrap_or_default();
        let flow = work(self, &mut cache);
        self.states[at].cache = Some(cache);
        flow
    }

    pub(super) fn table(&mut self, at: StepId, step: &TableStep<'a>) -> Flow {
        let (relation, parameters) = match &step.rows {
            TableRows::Fixed(table) => return self.probe(at, table, step.is_minus),
            TableRows::Correlated { relation, parameters } => (relation, parameters),
        };
        self.with_cache(at, |this, cache| {
            if !this.states[at].knows(parameters.iter().map(|&var| this.vmap[var])) {
                cache.table = None;
                let mut seed = Vmap::filled(this.vmap.len(), UNBOUND);
                parameters.iter().for_each(|&var| seed[var] = this.vmap[var]);
                let table = Arc::new(relation.materialize_for(seed.as_slice())?);
                cache.table = Some(IndexedTable::new(
                    this.context,
                    table,
                    &VarSet::default(),
                    &VarSet::default(),
                )?);
                this.states[at].is_known = true;
                this.spend(256)?;
            }
            cache.table.as_ref().map_or(Ok(()), |table| this.probe(at, table, step.is_minus))
        })
    }

    fn probe(&mut self, at: StepId, indexed: &IndexedTable<'a>, is_minus: bool) -> Flow {
        let table = &*indexed.table;
        if is_minus {
            let shares = |vmap: &Vmap, row| {
                let mut both = table
                    .columns
                    .iter()
                    .zip(table.row(row))
                    .filter(|&(&var, &id)| vmap[var] != UNBOUND && id != UNBOUND)
                    .peekable();
                both.peek().is_some() && both.all(|(&var, &id)| vmap[var] == id)
            };
            let mut tried = 1;
            let is_removed = table.columns.iter().any(|&var| self.vmap[var] != UNBOUND)
                && indexed
                    .candidates(&self.vmap)
                    .inspect(|_| tried += 1)
                    .any(|row| shares(&self.vmap, row));
            self.spend(tried)?;
            return self.weighted((!is_removed).into(), after(at));
        }
        let rows = indexed.candidates(&self.vmap);
        self.each_id(at, rows.size_hint().0 as u64, rows.map(|row| Id(row as u32)), |this, row| {
            this.join_row(at, table, row.0 as usize)
        })
    }

    fn join_row(&mut self, at: StepId, table: &Table<'_>, row: usize) -> Flow {
        let cells = || table.columns.iter().zip(table.row(row)).filter(|(_, id)| **id != UNBOUND);
        if cells().any(|(&var, &id)| self.vmap[var] != UNBOUND && self.vmap[var] != id) {
            return Ok(());
        }
        let mut bound = SmallVec::<[Var; 8]>::new();
        for (&var, &id) in cells() {
            if std::mem::replace(&mut self.vmap[var], id) == UNBOUND {
                bound.push(var);
            }
        }
        let flow = self.weighted(table.weight(row), after(at));
        bound.into_iter().for_each(|var| self.vmap[var] = UNBOUND);
        flow
    }

    pub(super) fn path(&mut self, at: StepId, step: &PathStep<'a>) -> Flow {
        let (path, graph) = (&step.path, step.path.graph.and_then(|graph| self.known(graph)));
        self.with_cache(at, |this, cache| {
            if cache.search.as_ref().is_none_or(|(held, _)| *held != graph) {
                cache.search = Some((graph, path.search(graph)));
                this.states[at].is_known = false;
            }
            let Cache { search: Some((_, search)), reached, last_start, .. } = cache else {
                return Ok(());
            };
            let constant = path.ends.iter().position(|end| end.id().is_some());
            let size = |end: usize| step.masks[end].as_ref().map_or(u64::MAX, |mask| mask.len());
            let known =
                constant.or_else(|| path.ends.iter().position(|&end| this.known(end).is_some()));
            let from = known.unwrap_or(usize::from(size(1) < size(0)));
            let dimension = DIMENSIONS[from];
            let starts = match (known, &step.masks[from]) {
                (Some(_), _) => {
                    Arc::new(Mask::from_sorted(this.known(path.ends[from]).into_iter().collect()))
                }
                (None, Some(mask)) => Arc::clone(mask),
                (None, None) => Arc::new(search.starts(dimension)?),
            };
            let search_from = |this: &mut Self, start: Id| {
                // One goal is searched for; if the same start comes again, all that it reaches is kept.
                if let Some(goal) = this
                    .known(path.ends[1 - from])
                    .filter(|_| constant.is_none() && last_start.replace(start) != Some(start))
                {
                    this.spend(64)?;
                    let is_linked =
                        search.is_node(start) && search.links(start, dimension, goal)?;
                    return this.weighted(is_linked.into(), after(at));
                }
                if !this.states[at].knows([start, Id(from as u32)].into_iter()) {
                    // Between two variables, even the empty path joins only nodes of the graph.
                    *reached = if constant.is_some() || search.is_node(start) {
                        search.reach(start, dimension)?
                    } else {
                        Mask::default()
                    };
                    this.states[at].is_known = true;
                    this.spend(reached.len() as usize + 8)?;
                }
                this.place(Some(path.ends[from]), start, &step.masks[from], |this| {
                    let (end, mask) = (path.ends[1 - from], &step.masks[1 - from]);
                    match this.known(end) {
                        Some(id) => this.weighted(reached.contains(id).into(), after(at)),
                        None => this.each_id(at, reached.len(), reached.iter(), |this, id| {
                            this.place(Some(end), id, mask, |this| this.multi_way_join(after(at)))
                        }),
                    }
                })
            };
            this.each_id(at, starts.len(), starts.iter(), search_from)
        })
    }
}
