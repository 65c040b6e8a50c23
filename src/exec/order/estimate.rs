//! Estimating a variable's values and a pattern's fan-out, from the matrices' sizes and small samples.

use std::cell::OnceCell;

use super::Estimator;
use crate::exec::pattern::OneMatrix;
use crate::plan::Var;
use crate::store::{Id, Mask, Matrix};

const SAMPLE: usize = 16;
/// A join that starts from fewer rows is over before samples from all over the store are read.
pub const WORTH_SAMPLING: f64 = 1000.0;

/// What is known of one variable.
pub struct Candidate<'p, 'a> {
    pub var: Var,
    pub mask: Option<&'p Mask>,
    /// The patterns whose other end is a constant.
    pub rows: Vec<(&'a OneMatrix<'a>, Id, u64)>,
    /// Those whose other end is a variable, each with the fan-out from it.
    pub links: Vec<(&'a OneMatrix<'a>, Var, [OnceCell<FanOut>; 2])>,
    /// The variables that a filter equates it with.
    pub pins: Vec<Var>,
    pub filtered: bool,
    pub in_slices: bool,
    /// The size of the smallest set that holds its values; infinite if none is known.
    pub most: f64,
    pub sampled: OnceCell<Sampled>,
}

pub struct Sampled {
    values: Vec<Id>,
    /// How many values it is thought to have.
    pub domain: f64,
}

#[derive(Clone, Copy)]
pub struct FanOut {
    /// The bits of an average row.
    pub read: f64,
    /// Those that pass the masks and constants.
    pub kept: f64,
}

impl Candidate<'_, '_> {
    fn admits(&self, id: Id) -> bool {
        self.mask.is_none_or(|mask| mask.contains(id))
            && self
                .rows
                .iter()
                .all(|(matrix, constant, _)| self.rows_of(matrix).contains(id, *constant))
    }

    fn is_restricted(&self) -> bool {
        self.mask.is_some() || !self.rows.is_empty()
    }

    /// The matrix whose rows are this variable's values.
    pub fn rows_of<'m>(&self, matrix: &'m OneMatrix<'m>) -> &'m Matrix<'m> {
        matrix.bitmat.by(matrix.dimension(self.var))
    }
}

/// Ids spread over `first..=last`, the same each time.
fn spread(first: Id, last: Id) -> impl Iterator<Item = Id> {
    let step = f64::from(last.0.saturating_sub(first.0)) / SAMPLE as f64;
    (0..SAMPLE).map(move |nth| Id(first.0 + (step * (nth as f64 + 0.37)) as u32))
}

impl<'p, 'a> Estimator<'p, 'a> {
    pub fn sampled<'c>(&self, candidate: &'c Candidate<'p, 'a>) -> &'c Sampled {
        candidate.sampled.get_or_init(|| {
            let shortest = candidate.rows.iter().min_by_key(|(_, _, len)| *len);
            let (mut values, size) = match (candidate.mask, shortest) {
                _ if !self.thorough && candidate.most > WORTH_SAMPLING => {
                    (Vec::new(), candidate.most)
                }
                (Some(mask), _) if shortest.is_none_or(|(_, _, len)| mask.len() <= *len) => {
                    (mask.sample(SAMPLE), mask.len() as f64)
                }
                (_, Some((matrix, constant, len))) => {
                    let row =
                        matrix.bitmat.by(matrix.dimension(candidate.var).other()).row(*constant);
                    let values = row.iter().flat_map(|row| {
                        spread(row.first(), row.last()).filter_map(|id| row.cursor().seek(id))
                    });
                    (values.collect(), *len as f64)
                }
                _ => (self.sample_rows(candidate), candidate.most),
            };
            values.dedup();
            let drawn = values.len() as f64;
            values.retain(|&id| candidate.admits(id));
            Sampled {
                domain: (size * (values.len() as f64 + 0.3) / (drawn + 0.3)).min(candidate.most),
                values,
            }
        })
    }

    /// Some rows of the variable's smallest matrix, if it has several to agree with.
    fn sample_rows(&self, candidate: &Candidate<'p, 'a>) -> Vec<Id> {
        let matrices = candidate.links.iter().map(|(matrix, ..)| candidate.rows_of(matrix));
        let smallest = matrices
            .min_by_key(|matrix| matrix.row_count())
            .filter(|_| self.thorough && candidate.links.len() > 1);
        let mut values = Vec::new();
        if let Some((matrix, ids)) = smallest.map(|matrix| (matrix, matrix.row_range())) {
            for (nth, id) in spread(ids.start, ids.end).enumerate() {
                matrix.read_rows(id, 1, &mut values);
                values.truncate(nth + 1);
            }
        }
        values
    }

    /// The length of the row of an average triple, which in skewed data is far above the average row's.
    fn popular_row(&self, matrix: &OneMatrix<'_>, from: &Candidate<'p, 'a>) -> f64 {
        let rows = from.rows_of(matrix);
        if rows.is_functional() {
            return 0.0;
        }
        let ids =
            matrix.bitmat.by(matrix.dimension(from.var).other()).sample_columns(SAMPLE as u64);
        ids.filter(|&id| from.admits(id)).map(|id| rows.row_len(id) as f64).sum::<f64>()
            / SAMPLE as f64
    }

    /// The fan-out from the variable `from` to `to` through `matrix`. Where other triples lead to `from`,
    /// it `is_reached`, and its popular values come up more often.
    pub fn fan_out(
        &self,
        matrix: &OneMatrix<'_>,
        from: &Candidate<'p, 'a>,
        to: &Candidate<'p, 'a>,
        is_reached: bool,
    ) -> FanOut {
        let (rows, values) = (from.rows_of(matrix), &self.sampled(from).values);
        let average = rows.len() as f64 / rows.row_count().max(1) as f64;
        let found: Vec<_> = values.iter().filter_map(|&id| Some((id, rows.row(id)?))).collect();
        let mut read = if values.is_empty() {
            average
        } else {
            // A sample seldom meets the few long rows of skewed data; the average knows of them.
            let sampled = (found.iter().map(|(id, row)| rows.len_of(*id, row) as f64).sum::<f64>()
                + 0.1)
                / values.len() as f64;
            let share = (self.sampled(from).domain / rows.row_count().max(1) as f64).min(1.0);
            sampled.max(average * share * found.len() as f64 / values.len() as f64)
        };
        if self.thorough && is_reached {
            read = read.max((read * self.popular_row(matrix, from)).sqrt());
        }
        let share = if !to.is_restricted() {
            1.0
        } else if self.thorough && !found.is_empty() {
            let ends = found.iter().flat_map(|(_, row)| {
                [
                    Some(row.first()),
                    row.cursor().seek(Id(row.first().0.midpoint(row.last().0))),
                    Some(row.last()),
                ]
            });
            let guess =
                (self.sampled(to).domain / to.rows_of(matrix).row_count().max(1) as f64).min(1.0);
            (ends.flatten().filter(|&id| to.admits(id)).count() as f64 + guess)
                / (found.len() * 3 + 1) as f64
        } else {
            (to.most / to.rows_of(matrix).row_count().max(1) as f64).min(1.0)
        };
        FanOut { read, kept: read * share }
    }
}
