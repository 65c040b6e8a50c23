//! The steps into which a query is compiled.
//!
//! Each step takes the row as it is, and for each way to extend it runs the next step. So the list
//! is one nest of loops, with no table between its steps.

use std::sync::Arc;

use super::Relation;
use super::condition::Compiled;
use super::context::Slot;
use super::pair_index::LazyPairIndex;
use super::path::Path;
use super::slices::Slices;
use super::table::IndexedTable;
use crate::plan::{IdVec, OpId, SupernodeId, Var};
use crate::store::{Id, Mask, Matrix};

pub use crate::plan::StepId;

pub struct Program<'a> {
    pub steps: IdVec<StepId, Step<'a>>,
    pub places: IdVec<StepId, Placement>,
    /// The length of a row: the query's variables, and those that steps save values in.
    pub width: usize,
    /// The rows expected at the end.
    pub rows: f64,
}

/// What it takes to share a step's loop among threads.
#[derive(Clone, Copy)]
pub struct Placement {
    /// Inside an OPTIONAL or a count, one thread must see every match.
    pub is_nested: bool,
    /// The rows expected after it.
    pub rows: f64,
}

pub enum Step<'a> {
    Bind(Bind<'a>),
    Match(Box<Match<'a>>),
    Path(Box<PathStep<'a>>),
    Table(Box<TableStep<'a>>),

    Graphs(Box<Graphs>),
    Filter(&'a Compiled),
    Extend(Extend<'a>),
    /// Starts a new solution for BNODE.
    Solution,
    /// Runs the steps up to its `Matched`, and if none gets there, goes on at `end` without them.
    Optional {
        end: StepId,
    },
    Matched {
        optional: StepId,
    },
    /// Counts how often the steps up to its `Tally` get there, then goes on at `end`.
    Count(Box<Count>),
    Tally {
        count: StepId,
        enough: u64,
    },
    /// Runs each branch. A branch ends in a `Jump` to what follows the union.
    Union {
        branches: Vec<StepId>,
    },
    Jump(StepId),
    /// Gives `to` the value of `from`, or none.
    Set {
        to: Var,
        from: Option<Var>,
    },
    /// Requires the two to be compatible, and gives `to` the value of `from` if it has none.
    Unify {
        to: Var,
        from: Var,
    },
    /// Gives `to` the value of `from`, if a filter to come will refuse any other.
    Pin {
        to: Var,
        from: Pin,
    },
    Fail,
    Emit,
    /// For the plan: an operator starts, or has made a row.
    Enter(OpId),
    Leave {
        op: OpId,
        parent: OpId,
    },
    /// For the plan: a slave is tried, or has matched further, or whole.
    Watch(SupernodeId),
    Progress {
        watch: StepId,
        is_whole: bool,
    },
}

/// Binds one variable to each id that all its sources and its mask have.
pub struct Bind<'a> {
    pub var: Var,
    /// The shortest rows come first.
    pub sources: Vec<Source<'a>>,
    pub mask: Option<Arc<Mask>>,
    /// With no source and no mask, the values are the non-empty rows of this matrix.
    pub domain: Option<&'a Matrix<'a>>,
    /// Variables whose value, when they have one, is the only one to try.
    pub pins: Vec<Pin>,
    /// Nothing reads the variable: the row goes on once, weighted by the number of values.
    pub is_counted: bool,
    /// For its first two sources.
    pub pairs: LazyPairIndex<'a>,
}

/// The row `key` of `matrix`.
pub struct Source<'a> {
    pub matrix: Matrix<'a>,
    pub transpose: &'a Matrix<'a>,
    pub key: Slot,
}

#[derive(Clone, Copy)]
pub struct Pin {
    pub var: Var,
    /// It comes from `=`, under which a number or a date equals other terms too.
    pub by_value: bool,
}

/// Binds the variables of a pattern that spans slices, whichever of them are unbound.
pub struct Match<'a> {
    pub slices: &'a Slices<'a>,
    pub ends: [Option<Arc<Mask>>; 2],
    pub predicates: Option<Arc<Mask>>,
    pub graphs: Option<Arc<Mask>>,
    /// For the subject and the object, whether its values may be counted in place of bound.
    pub is_counted: [bool; 2],
}

/// Binds `active` to each named graph, or only to the value of `name` if it has one.
pub struct Graphs {
    pub active: Var,
    pub name: Var,
    pub all: Mask,
    /// Bound variables whose values a graph must hold to give a row.
    pub anchors: Vec<Var>,
}

pub struct PathStep<'a> {
    pub path: Path<'a>,
    pub masks: [Option<Arc<Mask>>; 2],
}

pub struct TableStep<'a> {
    pub rows: TableRows<'a>,
    /// It keeps the rows that no row of the table is compatible and shares a variable with.
    pub is_minus: bool,
}

pub enum TableRows<'a> {
    Fixed(IndexedTable<'a>),
    /// Made anew for each value of the parameters.
    Correlated {
        relation: Relation<'a>,
        parameters: Vec<Var>,
    },
}

pub struct Extend<'a> {
    pub var: Var,
    pub expression: &'a Compiled,
    /// Its place among the row's transient terms, if it needs no lasting id.
    pub transient: Option<usize>,
}

pub struct Count {
    pub end: StepId,
    /// The variables on which the count depends, unless it can differ for the same values.
    pub keys: Option<Vec<Var>>,
    pub effect: Effect,
}

#[derive(Clone, Copy)]
pub enum Effect {
    /// The row's weight is multiplied by the count, or by `at_least`.
    Multiply { at_least: u64 },
    /// The row goes on if the count is zero.
    Absent,
    /// `var` gets the first id if the count is zero, else the second.
    Truth { var: Var, ids: [Id; 2] },
}
