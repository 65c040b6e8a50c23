//! The steps that walk slices and graphs.

use std::sync::Arc;

use super::{Worker, after};
use crate::exec::context::Slot;
use crate::exec::step::{Graphs, Match, StepId};
use crate::exec::{Flow, UNBOUND};
use crate::plan::Var;
use crate::store::{DIMENSIONS, Dimension, Id, Mask, Matrix, Slice};

impl<'a> Worker<'_, 'a> {
    pub(super) fn known(&self, slot: Slot) -> Option<Id> {
        Some(slot.value(&self.vmap)).filter(|&id| id != UNBOUND)
    }

    /// Runs `rest` with `slot` at `id`, if it can have that value.
    #[inline(always)]
    pub(super) fn place(
        &mut self,
        slot: Option<Slot>,
        id: Id,
        mask: &Option<Arc<Mask>>,
        rest: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        match slot {
            _ if mask.as_ref().is_some_and(|mask| !mask.contains(id)) => Ok(()),
            Some(Slot::Var(var)) => self.unify(var, id, rest),
            Some(Slot::Id(own)) if own != id => Ok(()),
            _ => rest(self),
        }
    }

    pub(super) fn match_slices(&mut self, at: StepId, step: &Match<'a>) -> Flow {
        let slices = step.slices;
        let (ends, graph) = (slices.ends.map(|end| self.known(end)), slices.graph.map(Slot::Var));
        slices.try_each(
            ends,
            self.known(slices.predicate),
            graph.and_then(|graph| self.known(graph)),
            |slice| {
                self.spend(4)?;
                self.place(graph, slice.graph.name().unwrap_or(UNBOUND), &step.graphs, |this| {
                    this.place(Some(slices.predicate), slice.predicate, &step.predicates, |this| {
                        this.match_slice(at, step, slice)
                    })
                })
            },
        )
    }

    fn match_slice(&mut self, at: StepId, step: &Match<'a>, slice: Slice<'a>) -> Flow {
        let ends = step.slices.ends;
        let by = match ends.map(|end| self.known(end)) {
            [Some(_), _] => Dimension::Subject,
            [_, Some(_)] => Dimension::Object,
            _ if step.is_counted == [true; 2] => return self.weighted(slice.len(), after(at)),
            _ if step.is_counted[0] => Dimension::Object,
            _ => Dimension::Subject,
        };
        let (matrix, end) = (slice.matrix(by), ends[by as usize]);
        let from_row = |this: &mut Self, id| {
            this.place(Some(end), id, &step.ends[by as usize], |this| {
                this.match_row(at, step, &matrix, by.other(), id)
            })
        };
        if let Some(id) = self.known(end) {
            return from_row(self, id);
        }
        self.in_chunks(self.grain(at, matrix.row_count()), matrix.row_reader(), |this, ids| {
            ids.iter().try_for_each(|&id| from_row(this, id))
        })
    }

    /// The row `id` of `matrix`, whose columns are the pattern's end `columns`.
    #[inline]
    fn match_row(
        &mut self,
        at: StepId,
        step: &Match<'a>,
        matrix: &Matrix<'a>,
        columns: Dimension,
        id: Id,
    ) -> Flow {
        let Some(row) = matrix.row(id) else { return Ok(()) };
        let (end, mask) = (step.slices.ends[columns as usize], &step.ends[columns as usize]);
        let go_on = |this: &mut Self, column| {
            this.place(Some(end), column, mask, |this| this.multi_way_join(after(at)))
        };
        match self.known(end) {
            Some(column) if row.contains(column) => go_on(self, column),
            Some(_) => Ok(()),
            None if step.is_counted[columns as usize] => {
                self.weighted(matrix.len_of(id, &row), after(at))
            }
            None if row.entries() == 1 => go_on(self, row.first()),
            None => {
                let mut cursor = row.cursor();
                let read = |limit, out: &mut Vec<Id>| cursor.read(limit, out);
                self.in_chunks(self.grain(at, matrix.len_of(id, &row)), read, |this, ids| {
                    ids.iter().try_for_each(|&column| go_on(this, column))
                })
            }
        }
    }

    pub(super) fn graphs(&mut self, at: StepId, step: &Graphs) -> Flow {
        let enter = |this: &mut Self, graph| match step.all.contains(graph) {
            true => this.with(step.active, graph, |this| this.multi_way_join(after(at))),
            false => Ok(()),
        };
        if let Some(graph) = self.known(Slot::Var(step.name)) {
            return enter(self, graph);
        }
        let index = self.context.dataset.stored();
        let uses = |&var: &Var| {
            DIMENSIONS
                .map(|dimension| index.term_slices(dimension).row_len(self.vmap[var]))
                .iter()
                .sum::<u64>()
        };
        match step.anchors.iter().min_by_key(|var| uses(var)) {
            Some(&anchor) => {
                let graphs = index.graphs_with(self.vmap[anchor]);
                self.each_id(at, graphs.len(), graphs.iter(), enter)
            }
            None => self.each_id(at, step.all.len(), step.all.iter(), enter),
        }
    }
}
