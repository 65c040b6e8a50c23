//! What are its rows? The paper's Algorithm 5.1, with the rest of SPARQL around it.
//!
//! A query runs in three passes over its operator tree:
//!
//! 1. [`propagate`] carries masks from operator to operator, and [`prune`] prunes each block.
//! 2. [`compile`] turns the tree into one list of [`step`]s, in the order that [`order`] chose.
//! 3. [`join`] runs the steps over one row of bindings, on as many threads as pay.
//!
//! [`relation`] adds what needs more than one row: DISTINCT, LIMIT, ORDER BY and GROUP BY.

mod batch;
mod compile;
mod condition;
mod context;
mod dataset;
mod error;
pub mod expr;
mod graph_forms;
mod group;
mod join;
mod masks;
mod order;
mod ordered;
mod pair_index;
mod path;
mod pattern;
mod propagate;
mod prune;
pub mod record;
mod relation;
mod row_set;
mod shortcut;
mod slices;
mod sort;
mod step;
mod table;
mod terms;
mod watch;
pub mod why;

pub use batch::Batch;
pub use context::{Context, Detail, Settings, Slot};
pub use dataset::Dataset;
pub use error::{Flow, QueryError, Stop};
pub use graph_forms::triples;
pub use ordered::{Chunk, Consumer, Encoder};
pub use relation::Relation;
pub use terms::{NEVER_BOUND_TO, TermView, UNBOUND, is_transient};
pub use watch::{Limits, Watch};
