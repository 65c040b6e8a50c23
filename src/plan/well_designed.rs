//! The test of Pérez, Arenas and Gutierrez, and the rewrite of the paper's Appendix B.
//!
//! A query is well designed if each variable that an OPTIONAL brings in occurs nowhere outside that
//! OPTIONAL. Only occurrences that are joined with it count: not a filter's, nor another branch's
//! of a UNION.

use foldhash::{HashMap, HashSet};

use super::{Node, Nwd, Op, SupernodeId, Var};

/// Where a variable is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Supernode(SupernodeId),
    /// The keyword or name of an operator.
    Operator(&'static str),
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub var: Var,
    pub slave: Site,
    pub outside: Site,
    /// The edges, master first, that became inner joins because of it.
    pub turned: Vec<[Site; 2]>,
}

/// A node with its way to the root.
struct Entry<'n> {
    node: &'n Node,
    parent: usize,
    depth: usize,
    /// Whether it is the right side of its parent, an OPTIONAL.
    is_slave: bool,
}

/// Finds the violations in a tree whose blocks are single supernodes, and mends them if `nwd` says.
pub fn check(root: &mut Node, nwd: Nwd) -> Vec<Violation> {
    let mut entries = Vec::new();
    flatten(root, 0, false, &mut entries);
    let mut sites = HashMap::<Var, Vec<usize>>::default();
    for (index, entry) in entries.iter().enumerate() {
        bound_here(entry.node)
            .into_iter()
            .for_each(|var| sites.entry(var).or_default().push(index));
    }
    let (mut violations, mut turned) = (Vec::new(), HashSet::default());
    for (slave, entry) in entries.iter().enumerate() {
        for var in bound_here(entry.node) {
            let Some(optional) = introducer(&entries, slave, var) else { continue };
            for &outside in &sites[&var] {
                let Some(mut crossed) = path_between(&entries, slave, outside, optional) else {
                    continue;
                };
                let pair = [slave, outside].map(|index| site(entries[index].node));
                crossed.retain(|&optional| nwd == Nwd::Inner && turned.insert(optional));
                let is_known =
                    |known: &Violation| known.var == var && [known.outside, known.slave] == pair;
                if !crossed.is_empty() || !violations.iter().any(is_known) {
                    let edge = |&optional: &usize| {
                        [0, 1].map(|side| leftmost(entries[optional].node.op.operands()[side]))
                    };
                    violations.push(Violation {
                        var,
                        slave: pair[0],
                        outside: pair[1],
                        turned: crossed.iter().map(edge).collect(),
                    });
                }
            }
        }
    }
    turn(root, &turned, &mut 0);
    violations
}

fn flatten<'n>(node: &'n Node, parent: usize, is_slave: bool, entries: &mut Vec<Entry<'n>>) {
    let (index, depth) = (entries.len(), entries.get(parent).map_or(0, |parent| parent.depth + 1));
    entries.push(Entry { node, parent, depth, is_slave });
    for (place, child) in node.op.children().enumerate() {
        flatten(child, index, place == 1 && matches!(node.op, Op::LeftJoin { .. }), entries);
    }
}

fn bound_here(node: &Node) -> Vec<Var> {
    match &node.op {
        Op::Block(_) | Op::Values { .. } | Op::Path(_) => node.possible.iter().collect(),
        Op::Extend { var, .. } => vec![*var],
        _ => Vec::new(),
    }
}

fn site(node: &Node) -> Site {
    match &node.op {
        Op::Block(block) => Site::Supernode(block.masters.leftmost()),
        Op::Values { .. } => Site::Operator("VALUES"),
        Op::Extend { .. } => Site::Operator("BIND"),
        _ => Site::Operator("a path"),
    }
}

fn leftmost(node: &Node) -> Site {
    node.op.operands().first().map_or_else(|| site(node), |first| leftmost(first))
}

/// The innermost OPTIONAL above `index` whose left side lacks `var`, unless that side has it.
fn introducer(entries: &[Entry<'_>], mut index: usize, var: Var) -> Option<usize> {
    while index != 0 {
        let Entry { parent, is_slave, .. } = entries[index];
        if is_slave {
            // The active graph of a GRAPH is in every pattern inside, but is not the query's variable.
            let is_graph = |entry: &Entry<'_>| matches!(entry.node.op, Op::Graph { active, .. } if active.var() == Some(var));
            let lacks = !entries[parent].node.op.operands()[0].possible.contains(var);
            return (lacks && !entries.iter().any(is_graph)).then_some(parent);
        }
        index = parent;
    }
    None
}

/// The OPTIONALs whose edges lie between two sites, if the two are joined above `optional`.
fn path_between(
    entries: &[Entry<'_>],
    mut a: usize,
    mut b: usize,
    optional: usize,
) -> Option<Vec<usize>> {
    let mut crossed = Vec::new();
    while a != b {
        let deeper = if entries[a].depth >= entries[b].depth { &mut a } else { &mut b };
        let Entry { node, parent, is_slave, .. } = entries[*deeper];
        let above = &entries[parent].node.op;
        let operands = if matches!(above, Op::Minus { .. }) { 1 } else { usize::MAX };
        if !above.operands().into_iter().take(operands).any(|operand| std::ptr::eq(operand, node)) {
            return None;
        }
        crossed.extend(is_slave.then_some(parent));
        *deeper = parent;
    }
    (entries[a].depth < entries[optional].depth && !matches!(entries[a].node.op, Op::Union(_)))
        .then_some(crossed)
}

/// Makes inner joins of the OPTIONALs with these numbers, counted as `flatten` does.
fn turn(node: &mut Node, turned: &HashSet<usize>, next: &mut usize) {
    let index = std::mem::replace(next, *next + 1);
    node.op.children_mut().into_iter().for_each(|child| turn(child, turned, next));
    if turned.contains(&index)
        && let Op::LeftJoin { left, right, conditions } =
            std::mem::replace(&mut node.op, Op::Join(Vec::new()))
    {
        node.op =
            Op::Filter { inner: Box::new(Node::new(Op::Join(vec![*left, *right]))), conditions };
    }
}
