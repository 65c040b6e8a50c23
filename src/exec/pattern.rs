//! The matrices behind a triple pattern, and its fold and count under masks.

use super::Dataset;
use super::context::Slot;
use super::masks::Masks;
use super::slices::Slices;
use crate::parallel::Crew;
use crate::plan::{ConstantId, IdVec, TriplePattern, Var, VarSet};
use crate::store::{BitMat, DIMENSIONS, Dimension, Id, Mask};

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
                if slices.graph.is_none() && predicate.id().is_some() && subject != object =>
            {
                Shape::Matrix(Box::new(OneMatrix {
                    bitmat: slice.bitmat(),
                    ends,
                    constant: subject.id().or(object.id()).map(Mask::only),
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
            Shape::Slices(slices) => slices.count(masks, crew),
        }
    }

    /// The count for free, where a variable's mask is this pattern's fold, not a `stale` one, and each of
    /// its values is in one triple.
    pub fn count_from_fold(&self, masks: &Masks, stale: &VarSet) -> Option<u64> {
        let Shape::Matrix(matrix) = &self.shape else { return None };
        let is_key = |&var: &Var| {
            matrix.constant.is_some() || matrix.bitmat.by(matrix.dimension(var)).is_functional()
        };
        (&self.vars - stale).iter().filter(is_key).find_map(|var| masks.get(var)).map(Mask::len)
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
