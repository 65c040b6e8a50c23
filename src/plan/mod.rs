//! What shape has the query?
//!
//! [`lower`] gives each variable and pattern a number and settles every question of scope.
//! [`well_designed`] finds the variables at fault, and [`blocks`] gathers the largest
//! well-designed trees of patterns and OPTIONALs. For one block, [`goj`] has the graph of join
//! variables and its orders, and [`best_match`] the verdict. Nothing here reads the store.

pub mod best_match;
mod blocks;
mod expression;
pub mod goj;
mod gosn;
mod ids;
mod lower;
mod node;
mod path;
mod query;
mod select;
mod usage;
mod var_set;
pub mod well_designed;

pub use expression::is_deterministic;
pub use gosn::{Block, Edge, EdgeKind, PeerGroup};
pub use ids::{BlockId, ConstantId, ExprId, IdVec, OpId, PatternId, StepId, SupernodeId, Var};
pub use node::{Aggregate, Exists, Expr, Group, Node, Op, Select};
pub use query::{
    ExprInfo, Form, GraphPlace, Nwd, Options, PathPattern, Place, QueryPlan, Symbols, TemplateTerm,
    TriplePattern,
};
pub use var_set::VarSet;
