//! The matrices behind a triple pattern, and its fold and count under masks.

use std::ops::Range;

use super::context::Slot;
use super::masks::Masks;
use super::{Dataset, Flow, Stop};
use crate::parallel::Crew;
use crate::plan::{ConstantId, IdVec, TriplePattern, Var, VarSet};
use crate::store::{BitMat, Dimension, GraphKey, Id, Index, Mask, MaskBuilder, Slice, SliceId};

pub const DIMENSIONS: [Dimension; 2] = [Dimension::Subject, Dimension::Object];

pub struct Access<'a> {
    pub vars: VarSet,
    /// The triples that match it alone; more, if it has one variable twice.
    pub size: u64,
    pub shape: Shape<'a>,
}

pub enum Shape<'a> {
    /// No triple matches, or it has no variable.
    Known,
    /// One predicate of one graph, with a variable at one end or two different ones.
    Matrix(Box<OneMatrix<'a>>),
    /// A variable for the predicate or the graph, or the same one at both ends.
    Slices(Slices<'a>),
}

pub struct OneMatrix<'a> {
    pub bitmat: BitMat<'a>,
    /// The subject and the object.
    pub ends: [Slot; 2],
    /// The mask of the end that is a constant.
    constant: Option<Mask>,
}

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

fn only(id: Id) -> Mask {
    Mask::from_sorted(vec![id])
}

impl<'a> Access<'a> {
    pub fn new(
        pattern: &TriplePattern,
        constants: &IdVec<ConstantId, Id>,
        dataset: &'a Dataset<'a>,
    ) -> Self {
        let [subject, predicate, object] = [pattern.subject, pattern.predicate, pattern.object]
            .map(|place| Slot::of(place, constants));
        let (ends, graph, vars) = (
            [subject, object],
            pattern.graph.map(|place| Slot::of(place, constants)),
            pattern.vars(),
        );
        let Some(slices) = Slices::new(dataset, ends, predicate, graph) else {
            return Access { vars, size: 0, shape: Shape::Known };
        };
        let (mut size, mut last) = (0u64, None);
        let _ = slices.try_each(ends.map(Slot::id), predicate.id(), None, |slice| {
            size = size.saturating_add(match ends.map(Slot::id) {
                [Some(subject), Some(object)] => {
                    slice.matrix(Dimension::Subject).contains(subject, object).into()
                }
                [Some(subject), None] => slice.matrix(Dimension::Subject).row_len(subject),
                [None, Some(object)] => slice.matrix(Dimension::Object).row_len(object),
                [None, None] => slice.len(),
            });
            last = Some(slice);
            Ok(())
        });
        let shape = match last {
            _ if size == 0 || vars.is_empty() => Shape::Known,
            Some(slice)
                if slices.key.is_some() && predicate.id().is_some() && subject != object =>
            {
                Shape::Matrix(Box::new(OneMatrix {
                    bitmat: slice.bitmat(),
                    ends,
                    constant: subject.id().or(object.id()).map(only),
                }))
            }
            _ => Shape::Slices(slices),
        };
        Access { vars, size, shape }
    }

    /// The values of `var` in the triples that pass `masks`.
    pub fn fold(&self, var: Var, masks: &Masks, crew: Crew<'_>) -> Mask {
        match &self.shape {
            Shape::Known => Mask::default(),
            Shape::Matrix(matrix) => {
                let retain = matrix.dimension(var);
                matrix.bitmat.fold(retain, masks.get(var), matrix.mask(retain.other(), masks), crew)
            }
            Shape::Slices(slices) => slices.fold(var, masks, crew),
        }
    }

    /// About what [`fold`](Self::fold) costs, in rows read.
    pub fn fold_cost(&self, var: Var, masks: &Masks) -> f64 {
        match &self.shape {
            Shape::Known => 0.0,
            Shape::Matrix(matrix) => {
                let retain = matrix.dimension(var);
                matrix.bitmat.fold_cost(retain, masks.get(var), matrix.mask(retain.other(), masks))
            }
            Shape::Slices(_) => self.live(masks) * 2.0,
        }
    }

    /// The triples that pass `masks`.
    pub fn count(&self, masks: &Masks, crew: Crew<'_>) -> u64 {
        match &self.shape {
            Shape::Known => self.size,
            Shape::Matrix(matrix) => {
                let [subjects, objects] = DIMENSIONS.map(|dimension| matrix.mask(dimension, masks));
                matrix.bitmat.count(subjects, objects, crew)
            }
            Shape::Slices(slices) => {
                let mut count = 0u64;
                slices.each_live(masks, crew, |slice, [subjects, objects]| {
                    count = count.saturating_add(match subjects {
                        Some(diagonal) if slices.is_diagonal() => diagonal.len(),
                        _ => slice.bitmat().count(subjects, objects, crew),
                    });
                });
                count
            }
        }
    }

    /// A guess at [`count`](Self::count) that reads no row.
    pub fn live(&self, masks: &Masks) -> f64 {
        let share = |dimension| {
            let (end, rows) = match &self.shape {
                Shape::Known => return 1.0,
                Shape::Matrix(matrix) if matrix.constant.is_some() => {
                    (matrix.ends[dimension as usize], self.size)
                }
                Shape::Matrix(matrix) => {
                    (matrix.ends[dimension as usize], matrix.bitmat.by(dimension).row_count())
                }
                Shape::Slices(slices) => {
                    (slices.ends[dimension as usize], slices.terms(dimension).min(self.size))
                }
            };
            end.var()
                .and_then(|var| masks.get(var))
                .map_or(1.0, |mask| (mask.len() as f64 / rows.max(1) as f64).min(1.0))
        };
        self.size as f64 * share(Dimension::Subject).min(share(Dimension::Object))
    }
}

impl OneMatrix<'_> {
    pub fn dimension(&self, var: Var) -> Dimension {
        if self.ends[0] == Slot::Var(var) { Dimension::Subject } else { Dimension::Object }
    }

    /// What stands opposite `var`.
    pub fn other_end(&self, var: Var) -> Slot {
        self.ends[self.dimension(var).other() as usize]
    }

    fn mask<'m>(&'m self, dimension: Dimension, masks: &'m Masks) -> Option<&'m Mask> {
        self.ends[dimension as usize].var().map_or(self.constant.as_ref(), |var| masks.get(var))
    }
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
                let single = self.ends.map(|end| end.var().map_or(end.id(), value).map(only));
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

    fn fold(&self, var: Var, masks: &Masks, crew: Crew<'_>) -> Mask {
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
