//! The triples of one predicate, as an S-O matrix and its transpose, seen through masks.

use std::ops::Range;

use super::{Id, Mask, MaskBuilder, Matrix, Row};
use crate::cpu::accelerated;
use crate::parallel::Crew;

/// The rows that one thread scans between two looks at the clock.
const PIECE: u64 = if cfg!(debug_assertions) { 64 } else { 8192 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Subject,
    Object,
}

pub const DIMENSIONS: [Dimension; 2] = [Dimension::Subject, Dimension::Object];

impl Dimension {
    pub fn other(self) -> Dimension {
        match self {
            Dimension::Subject => Dimension::Object,
            Dimension::Object => Dimension::Subject,
        }
    }
}

#[derive(Clone, Copy)]
pub struct BitMat<'a> {
    pub so: Matrix<'a>,
    pub os: Matrix<'a>,
}

impl<'a> BitMat<'a> {
    /// The matrix whose rows are `dimension`.
    #[inline(always)]
    pub fn by(&self, dimension: Dimension) -> &Matrix<'a> {
        match dimension {
            Dimension::Subject => &self.so,
            Dimension::Object => &self.os,
        }
    }

    /// The paper's *fold*: the ids in the dimension `retain` of the triples that pass both masks.
    /// `own` is the mask of that dimension and `other` that of the other.
    pub fn fold(
        &self,
        retain: Dimension,
        own: Option<&Mask>,
        other: Option<&Mask>,
        crew: Crew<'_>,
    ) -> Mask {
        let (matrix, transpose) = (self.by(retain), self.by(retain.other()));
        let drops_none = |other: &Mask| {
            other.len() >= transpose.row_count()
                && transpose.rows(Some(other)).len() == transpose.row_count()
        };
        let Some(other) = other.filter(|other| other.len() == 1 || !drops_none(other)) else {
            return matrix.rows(own);
        };
        if scan_cost(matrix, own) <= scan_cost(transpose, Some(other)) {
            let live = matrix.rows(own);
            let kept = crew.map(&live.pieces(PIECE), |piece| {
                let mut kept = Vec::new();
                each_row(
                    matrix,
                    &live,
                    piece,
                    #[inline(always)]
                    |id, row| {
                        if row.count_in(other, 1) > 0 {
                            kept.push(id);
                        }
                    },
                );
                kept
            });
            return Mask::from_sorted(kept.concat());
        }
        let live = transpose.rows(Some(other));
        let range = own.map_or(matrix.row_range(), Mask::range);
        let parts = crew.share(
            &live.pieces(PIECE),
            || MaskBuilder::new(range.clone()),
            |builder, _, piece| {
                each_row(
                    transpose,
                    &live,
                    piece,
                    #[inline(always)]
                    |_, row| match own {
                        Some(own) if row.entries() / 16 > own.len() => {
                            own.iter()
                                .filter(|&id| row.contains(id))
                                .for_each(|id| builder.add_run(id, id));
                        }
                        _ => builder.add_row(&row),
                    },
                );
            },
        );
        let mut parts: Vec<_> = parts.into_iter().map(|builder| builder.finish(own)).collect();
        if parts.len() == 1 { parts.remove(0) } else { Mask::union(parts.iter()) }
    }

    /// About what [`fold`](Self::fold) costs, in rows read.
    pub fn fold_cost(&self, retain: Dimension, own: Option<&Mask>, other: Option<&Mask>) -> f64 {
        let matrix = self.by(retain);
        match other {
            Some(_) => scan_cost(matrix, own).min(scan_cost(self.by(retain.other()), other)),
            None => {
                let ids = own.map_or(matrix.row_range(), Mask::range);
                let words = f64::from(ids.end.0.saturating_sub(ids.start.0)) / 64.0;
                (live_rows(matrix, own) / 2.0).min(words / 8.0)
            }
        }
    }

    /// The triples that pass both masks.
    pub fn count(&self, subjects: Option<&Mask>, objects: Option<&Mask>, crew: Crew<'_>) -> u64 {
        let by_subject = match (subjects, objects) {
            (None, None) => return self.so.len(),
            (Some(_), None) => true,
            (None, Some(_)) => false,
            _ => scan_cost(&self.so, subjects) <= scan_cost(&self.os, objects),
        };
        let (matrix, rows, columns) =
            if by_subject { (&self.so, subjects, objects) } else { (&self.os, objects, subjects) };
        let live = matrix.rows(rows);
        if columns.is_none() && live.len() == matrix.row_count() {
            return matrix.len();
        }
        if columns.is_none() && matrix.is_functional() {
            return live.len();
        }
        let count_piece = |piece: &_| {
            let mut count = 0;
            each_row(
                matrix,
                &live,
                piece,
                #[inline(always)]
                |id, row| {
                    count += match columns {
                        None => matrix.len_of(id, &row),
                        Some(columns) => row.count_in(columns, u64::MAX),
                    };
                },
            );
            count
        };
        crew.map(&live.pieces(PIECE), count_piece).iter().sum()
    }
}

/// Calls `each` on the rows of `live` that lie in `piece`.
#[inline(always)]
fn each_row<'a>(
    matrix: &Matrix<'a>,
    live: &Mask,
    piece: &Range<Id>,
    mut each: impl FnMut(Id, Row<'a>),
) {
    accelerated(
        #[inline(always)]
        || {
            for id in live.iter_in(piece) {
                if let Some(row) = matrix.row(id) {
                    each(id, row);
                }
            }
        },
    );
}

fn live_rows(matrix: &Matrix<'_>, rows: Option<&Mask>) -> f64 {
    rows.map_or(u64::MAX, Mask::len).min(matrix.row_count()) as f64
}

/// About what it costs to read the live rows, where a row is 1 and each of its bits a little.
fn scan_cost(matrix: &Matrix<'_>, rows: Option<&Mask>) -> f64 {
    let bits = match rows {
        // A few rows may be far from the average, such as the row of one class.
        Some(rows) if rows.len() <= 16 => {
            rows.iter().filter_map(|id| matrix.row(id)).map(|row| row.entries() as f64).sum()
        }
        _ => live_rows(matrix, rows) * matrix.len() as f64 / matrix.row_count().max(1) as f64,
    };
    live_rows(matrix, rows) + bits / 5.0
}
