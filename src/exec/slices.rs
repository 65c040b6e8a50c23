//! A pattern that spans slices: one with a variable for its predicate or its graph.

use std::ops::Range;

use super::context::Slot;
use super::masks::Masks;
use super::{Dataset, Flow, Stop};
use crate::parallel::Crew;
use crate::plan::Var;
use crate::store::{DIMENSIONS, Dimension, GraphKey, Id, Index, Mask, MaskBuilder, Slice, SliceId};

pub struct Slices<'a> {
    dataset: &'a Dataset<'a>,
    index: Index<'a>,
    range: Range<SliceId>,
    /// Its graph, unless that is a variable.
    key: Option<GraphKey>,
    pub ends: [Slot; 2],
    pub predicate: Slot,
    pub graph: Option<Var>,
}

impl<'a> Slices<'a> {
    /// `None` if the graph is not in the dataset.
    pub fn new(
        dataset: &'a Dataset<'a>,
        ends: [Slot; 2],
        predicate: Slot,
        graph: Option<Slot>,
    ) -> Option<Self> {
        let (index, key) = match graph {
            Some(Slot::Var(_)) => (dataset.stored(), None),
            _ => dataset.graph(graph.and_then(Slot::id)).map(|(index, key)| (index, Some(key)))?,
        };
        let range = key.map_or_else(|| index.of_named_graphs(), |key| index.of_graph(key));
        Some(Slices {
            dataset,
            index,
            range,
            key,
            ends,
            predicate,
            graph: graph.and_then(Slot::var),
        })
    }

    /// How many slices it may read.
    pub fn len(&self) -> u64 {
        self.range.end.0.saturating_sub(self.range.start.0).into()
    }

    /// How many terms the store has in `dimension`.
    pub fn terms(&self, dimension: Dimension) -> u64 {
        self.index.term_slices(dimension).row_count()
    }

    fn is_diagonal(&self) -> bool {
        self.ends[0] == self.ends[1] && self.ends[0].var().is_some()
    }

    /// Calls `each` on the slices that can hold a triple with these terms, in order.
    pub fn try_each(
        &self,
        ends: [Option<Id>; 2],
        predicate: Option<Id>,
        graph: Option<Id>,
        mut each: impl FnMut(Slice<'a>) -> Flow,
    ) -> Flow {
        let mut visit = |slice: Slice<'a>| {
            let allowed = self.key.is_some()
                || slice.graph.name().is_some_and(|name| self.dataset.allows(name));
            if allowed && predicate.is_none_or(|predicate| predicate == slice.predicate) {
                each(slice)
            } else {
                Ok(())
            }
        };
        let named = graph.map(GraphKey::named);
        if let Some((key, predicate)) = self.key.or(named).zip(predicate) {
            return self.index.find(key, predicate).map_or(Ok(()), visit);
        }
        let range = named.map_or(self.range.clone(), |key| self.index.of_graph(key));
        let Some((dimension, term)) =
            DIMENSIONS.into_iter().zip(ends).find_map(|(dimension, end)| Some((dimension, end?)))
        else {
            return self.index.slices(range).try_for_each(visit);
        };
        let Some(row) = self.index.term_slices(dimension).row(term) else { return Ok(()) };
        let (mut cursor, mut next) = (row.cursor(), Id(range.start.0));
        while let Some(id) = cursor.seek(next).filter(|id| id.0 < range.end.0) {
            visit(self.index.slice(SliceId(id.0)))?;
            next = id.next();
        }
        Ok(())
    }

    /// Calls `each` on the slices that pass `masks`, with the masks of their two dimensions.
    fn each_live(
        &self,
        masks: &Masks,
        crew: Crew<'_>,
        mut each: impl FnMut(Slice<'a>, [Option<&Mask>; 2]),
    ) {
        let mut visit = |slice: Slice<'a>| {
            let fixed =
                [(self.predicate.var(), Some(slice.predicate)), (self.graph, slice.graph.name())];
            let value =
                |var| fixed.iter().find(|(own, _)| *own == Some(var)).and_then(|(_, id)| *id);
            let passes = |&(var, id): &(Option<Var>, Option<Id>)| {
                var.zip(id).is_none_or(|(var, id)| {
                    value(var) == Some(id) && masks.get(var).is_none_or(|mask| mask.contains(id))
                })
            };
            if fixed.iter().all(passes) {
                let single = self.ends.map(|end| end.var().map_or(end.id(), value).map(Mask::only));
                let [subjects, objects] = [0, 1]
                    .map(|end| single[end].as_ref().or_else(|| masks.get(self.ends[end].var()?)));
                if self.is_diagonal() {
                    let matrix = slice.matrix(Dimension::Subject);
                    let diagonal = matrix.rows(subjects).filter(|id| matrix.contains(id, id));
                    each(slice, [Some(&diagonal); 2]);
                } else {
                    each(slice, [subjects, objects]);
                }
            }
            if (crew.stopped)() { Err(Stop::Halt) } else { Ok(()) }
        };
        // A few subjects or objects lead to their slices sooner than a look at every slice does.
        let few = DIMENSIONS.into_iter().find_map(|dimension| {
            let mask = masks.get(self.ends[dimension as usize].var()?)?;
            (mask.len() * 4 < self.len()).then_some((dimension, mask))
        });
        let _ = match few {
            Some((dimension, mask)) if self.ends.iter().all(|end| end.var().is_some()) => {
                let (matrix, mut found) = (
                    self.index.term_slices(dimension),
                    MaskBuilder::new(Id(self.range.start.0)..Id(self.range.end.0)),
                );
                mask.iter().filter_map(|term| matrix.row(term)).for_each(|row| found.add_row(&row));
                let wanted = |slice: &Slice<'_>| {
                    self.predicate.id().is_none_or(|predicate| predicate == slice.predicate)
                        && (self.key.is_some()
                            || slice.graph.name().is_some_and(|name| self.dataset.allows(name)))
                };
                found
                    .finish(None)
                    .iter()
                    .map(|id| self.index.slice(SliceId(id.0)))
                    .filter(wanted)
                    .try_for_each(visit)
            }
            _ => self.try_each(self.ends.map(Slot::id), self.predicate.id(), None, &mut visit),
        };
    }

    pub fn count(&self, masks: &Masks, crew: Crew<'_>) -> u64 {
        let mut count = 0u64;
        self.each_live(masks, crew, |slice, [subjects, objects]| {
            count = count.saturating_add(match subjects {
                Some(diagonal) if self.is_diagonal() => diagonal.len(),
                _ => slice.bitmat().count(subjects, objects, crew),
            });
        });
        count
    }

    pub fn fold(&self, var: Var, masks: &Masks, crew: Crew<'_>) -> Mask {
        let mut values =
            MaskBuilder::new(masks.get(var).map_or(Id(0)..Id(self.dataset.terms()), Mask::range));
        self.each_live(masks, crew, |slice, ends| {
            let retain = if self.ends[1] == Slot::Var(var)
                || (self.ends[0] != Slot::Var(var) && ends[0].is_none())
            {
                Dimension::Object
            } else {
                Dimension::Subject
            };
            let fold = || {
                slice.bitmat().fold(
                    retain,
                    ends[retain as usize],
                    ends[retain.other() as usize],
                    crew,
                )
            };
            let own = if self.predicate == Slot::Var(var) {
                Some(slice.predicate)
            } else {
                slice.graph.name().filter(|_| self.graph == Some(var))
            };
            match own {
                Some(id) if ends.iter().all(Option::is_none) || !fold().is_empty() => {
                    values.add_run(id, id)
                }
                Some(_) => {}
                None => values.add_mask(&fold()),
            }
        });
        values.finish(None)
    }
}
