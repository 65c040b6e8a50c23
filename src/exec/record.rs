//! What execution notes for the plan.

use std::time::Duration;

use crate::plan::goj::JvarOrder;
use crate::plan::{BlockId, ExprId, IdVec, OpId, PatternId, QueryPlan, SupernodeId, Var};

pub struct Record {
    pub patterns: IdVec<PatternId, Counts>,
    pub blocks: IdVec<BlockId, BlockRecord>,
    /// Under the leftmost supernode of each peer group.
    pub groups: IdVec<SupernodeId, GroupRecord>,
    pub operators: IdVec<OpId, Tally>,
    /// The time in semi-joins.
    pub prune: Duration,
    /// The time in counting triples, which is the price of the plan.
    pub counting: Duration,
    /// The time in joins that had to end before the main one could start.
    pub subqueries: Duration,
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub before: u64,
    pub after_init: u64,
    pub after: u64,
}

#[derive(Clone, Default)]
pub struct BlockRecord {
    pub order: JvarOrder,
    pub steps: Vec<PruneStep>,
    /// The filters that ran as masks.
    pub masked: Vec<ExprId>,
    /// The filters that ran as a test for the absence of a slave.
    pub absences: Vec<ExprId>,
    pub join_order: Vec<JoinMove>,
}

#[derive(Clone, Default)]
pub struct GroupRecord {
    /// Why pruning left it nothing, unless that is only because its master was left nothing.
    pub emptied: Option<Emptied>,
    /// Whether the join watched it, so that the counts below are real.
    pub watched: bool,
    pub matches: u64,
    pub nullified: u64,
    pub dropped: u64,
}

#[derive(Clone, Copy)]
pub enum Emptied {
    /// This pattern matches no triple.
    Pattern(PatternId),
    /// This pattern has none of the values that were left.
    SemiJoin(PatternId, Option<Var>),
    Filter(ExprId, Var),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Init,
    BottomUp,
    TopDown,
}

#[derive(Clone)]
pub enum Action {
    /// Masks from the operators around the block.
    Given(Var),
    /// A mask from the master with this leftmost supernode.
    SemiJoin(Var, SupernodeId),
    /// Active pruning with one pattern.
    Load(PatternId),
    Filter(ExprId, Var),
    ClusteredSemiJoin(Var),
    /// Nothing is left of a peer group, so nothing of its peers and slaves.
    Empty(SupernodeId),
}

#[derive(Clone)]
pub struct PruneStep {
    pub phase: Phase,
    pub action: Action,
    pub patterns: Vec<PatternId>,
    pub skipped: bool,
    pub removed: u64,
    pub counts: Vec<(PatternId, u64)>,
    pub time: Duration,
}

/// One step of the join: variables from patterns.
#[derive(Clone)]
pub struct JoinMove {
    pub vars: Vec<Var>,
    pub patterns: Vec<PatternId>,
    /// Whether the values are counted, not listed.
    pub counted: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub rows: u64,
    pub time: Duration,
}

impl Record {
    pub fn new(plan: &QueryPlan) -> Record {
        Record {
            patterns: IdVec::filled(plan.symbols.patterns.len(), Counts::default()),
            blocks: IdVec::filled(plan.blocks, BlockRecord::default()),
            groups: IdVec::filled(plan.symbols.supernodes.len(), GroupRecord::default()),
            operators: IdVec::filled(plan.operators, Tally::default()),
            prune: Duration::ZERO,
            counting: Duration::ZERO,
            subqueries: Duration::ZERO,
        }
    }
}
