//! A block and its graph of supernodes (GoSN), the paper's section 2.

use super::{BlockId, Expr, PatternId, SupernodeId, Symbols, VarSet};

/// A well-designed tree of triple patterns, OPTIONALs and filters.
#[derive(Debug)]
pub struct Block {
    pub id: BlockId,
    /// The absolute masters, and through them every slave.
    pub masters: PeerGroup,
    pub edges: Vec<Edge>,
    /// The tree as the paper writes it, with `Pn` for supernode `SNn`.
    pub serialized: String,
    /// Its variables that the rest of the query reads.
    pub needed: VarSet,
    /// Those of them that the rest of the query joins on.
    pub joined: VarSet,
}

/// Supernodes that are peers. They match together or not at all.
#[derive(Debug)]
pub struct PeerGroup {
    /// The leftmost comes first.
    pub supernodes: Vec<SupernodeId>,
    pub patterns: Vec<PatternId>,
    pub filters: Vec<Expr>,
    /// The groups that are its direct slaves.
    pub slaves: Vec<PeerGroup>,
    /// The variables of its own patterns.
    pub vars: VarSet,
    /// Those and the variables of its slaves, direct or not.
    pub all_vars: VarSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: SupernodeId,
    pub to: SupernodeId,
    pub kind: EdgeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EdgeKind {
    /// Unidirectional: a left outer join.
    Optional,
    /// Bidirectional: an inner join.
    Peer,
}

impl PeerGroup {
    pub fn leftmost(&self) -> SupernodeId {
        self.supernodes[0]
    }

    /// Calls `visit` on this group and its slaves, masters first.
    pub fn walk<'g>(&'g self, visit: &mut impl FnMut(&'g PeerGroup)) {
        visit(self);
        self.slaves.iter().for_each(|slave| slave.walk(visit));
    }

    /// Its patterns and those of its slaves, in the order of the query's text.
    pub fn all_patterns(&self) -> Vec<PatternId> {
        let mut patterns = Vec::new();
        self.walk(&mut |group| patterns.extend(&group.patterns));
        patterns.sort_unstable();
        patterns
    }

    /// Its supernodes' ids, for a sentence.
    pub fn name(&self) -> String {
        self.supernodes.iter().map(SupernodeId::to_string).collect::<Vec<_>>().join("+")
    }

    /// Whether pruning can apply `filter` as a mask on a variable of this group.
    pub fn can_mask(&self, filter: &Expr) -> bool {
        filter.vars.single().is_some_and(|var| self.vars.contains(var))
    }

    /// Its patterns, split where they share no variable.
    pub fn components(&self, symbols: &Symbols) -> Vec<(VarSet, Vec<PatternId>)> {
        let mut components: Vec<(VarSet, Vec<PatternId>)> = Vec::new();
        for &pattern in &self.patterns {
            let own = symbols.patterns[pattern].vars();
            let (mut vars, mut patterns) = (own.clone(), Vec::new());
            for (other_vars, others) in components.extract_if(.., |(vars, _)| vars.meets(&own)) {
                vars |= &other_vars;
                patterns.extend(others);
            }
            patterns.push(pattern);
            components.push((vars, patterns));
        }
        components
    }
}

impl Block {
    /// The block of one supernode.
    pub fn of(supernode: SupernodeId, symbols: &Symbols) -> Block {
        let patterns = symbols.supernodes[supernode].clone();
        let mut vars = VarSet::default();
        patterns.iter().for_each(|&pattern| vars |= &symbols.patterns[pattern].vars());
        let (filters, slaves) = Default::default();
        Block {
            id: BlockId::default(),
            masters: PeerGroup {
                supernodes: vec![supernode],
                patterns,
                filters,
                slaves,
                all_vars: vars.clone(),
                vars,
            },
            edges: Vec::new(),
            serialized: format!("P{}", supernode.0 + 1),
            needed: VarSet::default(),
            joined: VarSet::default(),
        }
    }

    /// Whether a join of the two, of either kind, is well designed: what they share, both have in
    /// their absolute masters.
    pub fn fits(&self, other: &Block) -> bool {
        let shared = &self.masters.all_vars & &other.masters.all_vars;
        shared.is_subset(&self.masters.vars) && shared.is_subset(&other.masters.vars)
    }

    /// Makes this block `self ⋈ other`.
    pub fn add_peer(&mut self, mut other: Block) {
        self.link(&mut other, EdgeKind::Peer);
        let (group, peer) = (&mut self.masters, other.masters);
        group.supernodes.extend(peer.supernodes);
        group.patterns.extend(peer.patterns);
        group.filters.extend(peer.filters);
        group.slaves.extend(peer.slaves);
        group.vars |= &peer.vars;
    }

    /// Makes this block `self ⟕ other`.
    pub fn add_slave(&mut self, mut other: Block) {
        self.link(&mut other, EdgeKind::Optional);
        self.masters.slaves.push(other.masters);
    }

    /// An edge joins the leftmost supernodes of its two sides.
    fn link(&mut self, other: &mut Block, kind: EdgeKind) {
        let (from, to) = (self.masters.leftmost(), other.masters.leftmost());
        let sign = if kind == EdgeKind::Peer { '⋈' } else { '⟕' };
        self.serialized = format!("{} {sign} {}", self.as_operand(), other.as_operand());
        let (from, to) =
            if kind == EdgeKind::Peer { (from.min(to), from.max(to)) } else { (from, to) };
        self.edges.append(&mut other.edges);
        self.edges.push(Edge { from, to, kind });
        self.masters.all_vars |= &other.masters.all_vars;
    }

    /// Its serialized form, in parentheses unless it is one supernode.
    pub fn as_operand(&self) -> String {
        if self.edges.is_empty() {
            self.serialized.clone()
        } else {
            format!("({})", self.serialized)
        }
    }
}
