//! Whether the paper's join needs nullification and best-match for a block.
//!
//! The paper's own rule is wrong for two patterns on one pair of variables, and for a slave whose
//! patterns do not connect. Ours says "not needed" in two cases:
//!
//! 1. The GoJ has no cycle and each peer group is connected. Pruning is then minimal too.
//! 2. Each slave group is connected, has no cycle, and shares exactly one variable with its masters.

use super::goj::{Goj, join_variables};
use super::{Block, PeerGroup, SupernodeId, Symbols, VarSet};

#[derive(Debug)]
pub enum Verdict {
    /// There is no OPTIONAL.
    NoSlaves,
    /// Rule 1.
    Acyclic,
    /// Rule 2.
    OneSharedVariable,
    /// The peer group of this supernode can match by half.
    Needed(SupernodeId, Fault),
}

#[derive(Debug)]
pub enum Fault {
    Disconnected,
    Cyclic,
    /// It shares these variables with its masters, and that is not one.
    Shares(VarSet),
    /// It has a filter that is no mask.
    Filter,
    /// It has a variable for a predicate or a graph.
    VariablePredicate,
}

pub struct BestMatch {
    pub verdict: Verdict,
    /// Whether pruning leaves only triples that reach a row.
    pub minimal: bool,
}

pub fn decide(block: &Block, symbols: &Symbols) -> BestMatch {
    let patterns = block.masters.all_patterns();
    let jvars = join_variables(&patterns, symbols);
    let (mut is_tree, mut all_masks) = (!Goj::new(&patterns, &jvars, symbols).is_cyclic(), true);
    block.masters.walk(&mut |group| {
        is_tree &= group.components(symbols).len() <= 1;
        all_masks &= group.filters.iter().all(|filter| group.can_mask(filter));
    });
    let mut needed = None;
    block.masters.walk(&mut |master| {
        // A slave that shares nothing matches for all rows or none, but it cannot tell when its
        // master, a slave itself, has not matched.
        let may_share_none = is_tree && std::ptr::eq(master, &block.masters);
        for slave in &master.slaves {
            if needed.is_none() {
                needed = fault(slave, master, may_share_none, &jvars, symbols)
                    .map(|fault| Verdict::Needed(slave.leftmost(), fault));
            }
        }
    });
    let minimal = is_tree && all_masks && needed.is_none();
    let verdict = needed.unwrap_or(match (block.masters.slaves.is_empty(), is_tree) {
        (true, _) => Verdict::NoSlaves,
        (false, true) => Verdict::Acyclic,
        (false, false) => Verdict::OneSharedVariable,
    });
    BestMatch { verdict, minimal }
}

fn fault(
    slave: &PeerGroup,
    master: &PeerGroup,
    may_share_none: bool,
    jvars: &VarSet,
    symbols: &Symbols,
) -> Option<Fault> {
    let shared = &slave.vars & &master.vars;
    let mut patterns = slave.patterns.iter().map(|&pattern| &symbols.patterns[pattern]);
    if slave.components(symbols).len() > 1 {
        Some(Fault::Disconnected)
    } else if patterns.any(|pattern| {
        pattern.graph.into_iter().chain([pattern.predicate]).any(|place| place.var().is_some())
    }) {
        Some(Fault::VariablePredicate)
    } else if Goj::new(&slave.patterns, jvars, symbols).is_cyclic() {
        Some(Fault::Cyclic)
    } else if shared.len() > 1 || (shared.is_empty() && !may_share_none) {
        Some(Fault::Shares(shared))
    } else {
        slave.filters.iter().any(|filter| !slave.can_mask(filter)).then_some(Fault::Filter)
    }
}
