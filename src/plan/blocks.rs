//! Gathering supernodes into the largest well-designed blocks, and moving filters into them.

use super::expression::inline;
use super::{Block, Expr, Node, Op, PeerGroup, Place, Symbols, Var, VarSet};

/// Rebuilds the tree from its leaves up.
pub fn gather(mut node: Node, symbols: &mut Symbols) -> Node {
    for child in node.op.children_mut() {
        *child = gather(std::mem::replace(child, Node::unit()), symbols);
    }
    match node.op {
        Op::Join(operands) => join(operands),
        Op::Union(operands) => {
            let branches = operands.into_iter().flat_map(|node| match node.op {
                Op::Union(branches) => branches,
                _ => vec![node],
            });
            Node::new(Op::Union(branches.collect()))
        }
        Op::LeftJoin { left, right, conditions } => left_join(*left, *right, conditions, symbols),
        Op::Filter { inner, conditions } => {
            conditions.into_iter().fold(*inner, |node, condition| filter(node, condition, symbols))
        }
        Op::Graph { name, active, inner } => graph(name, active, *inner, symbols),
        op => Node::new(op),
    }
}

fn block_of(node: &Node) -> Option<&Block> {
    match &node.op {
        Op::Block(block) => Some(block),
        _ => None,
    }
}

/// Changes the operator of a node, and brings its sets of variables up to date.
fn update(node: &mut Node, change: impl FnOnce(Op) -> Op) {
    *node = Node::new(change(std::mem::replace(&mut node.op, Op::Join(Vec::new()))));
}

/// Adds `other` to `node`, where both are blocks.
fn merge(node: &mut Node, other: Node, add: impl FnOnce(&mut Block, Block)) {
    update(node, |mut op| {
        if let (Op::Block(block), Op::Block(other)) = (&mut op, other.op) {
            add(block, *other);
        }
        op
    });
}

fn fit(a: &Node, b: &Node) -> bool {
    block_of(a).zip(block_of(b)).is_some_and(|(a, b)| a.fits(b))
}

fn join(operands: Vec<Node>) -> Node {
    let flat = operands.into_iter().flat_map(|node| match node.op {
        Op::Join(operands) => operands,
        _ => vec![node],
    });
    let mut joined: Vec<Node> = Vec::new();
    for node in flat.filter(|node| !node.is_unit()) {
        match joined.iter_mut().find(|peer| fit(peer, &node)) {
            Some(peer) => merge(peer, node, Block::add_peer),
            None => joined.push(node),
        }
    }
    match joined.len() {
        0 => Node::unit(),
        1 => joined.remove(0),
        _ => Node::new(Op::Join(joined)),
    }
}

/// Whether `expr` may be evaluated more or less often than it is written, and inside a block.
fn is_movable(expr: &Expr, symbols: &Symbols) -> bool {
    expr.exists.is_empty() && symbols.expressions[expr.id].deterministic
}

/// Whether `vars` have the same values in a row of `operands[index]` as in the joined row.
fn settled_by(vars: &VarSet, operands: &[&Node], index: usize) -> bool {
    let open = vars - &operands[index].certain;
    operands.iter().enumerate().all(|(other, node)| other == index || !open.meets(&node.possible))
}

fn left_join(
    mut left: Node,
    mut right: Node,
    conditions: Vec<Expr>,
    symbols: &mut Symbols,
) -> Node {
    let mut read = right.possible.clone();
    conditions.iter().for_each(|condition| read |= &condition.vars);
    let takes_slave = |master: &Node| {
        fit(master, &right)
            && (&read & &master.possible).is_subset(&master.certain)
            && conditions.iter().all(|condition| is_movable(condition, symbols))
    };
    // (X ⋈ A) ⟕ B is X ⋈ (A ⟕ B) where B takes from X only what A binds too.
    let operands = if matches!(left.op, Op::Join(_)) { left.op.operands() } else { vec![&left] };
    let master = (0..operands.len())
        .find(|&index| takes_slave(operands[index]) && settled_by(&read, &operands, index));
    if let Some(index) = master {
        let add_slave = |block: &mut Block, mut slave: Block| {
            slave.masters.filters.extend(conditions);
            block.add_slave(slave);
        };
        match &mut left.op {
            Op::Join(operands) => merge(&mut operands[index], right, add_slave),
            _ => merge(&mut left, right, add_slave),
        }
        return Node::new(left.op);
    }
    let mut kept = Vec::new();
    for condition in conditions {
        if settled_by(&condition.vars, &[&left, &right], 1) {
            right = filter(right, condition, symbols);
        } else {
            kept.push(condition);
        }
    }
    Node::new(Op::LeftJoin { left: Box::new(left), right: Box::new(right), conditions: kept })
}

/// `node` under one more condition, which goes as far down as it can.
fn filter(node: Node, mut condition: Expr, symbols: &mut Symbols) -> Node {
    let movable = is_movable(&condition, symbols);
    if let Op::Extend { var, expr, inner } = &node.op
        && movable
        && is_movable(expr, symbols)
        && !inner.mentions.contains(*var)
    {
        condition = inline(&condition, *var, expr, symbols).unwrap_or(condition);
    }
    let operands = node.op.operands();
    let takes = |index: usize| settled_by(&condition.vars, &operands, index);
    let target = match &node.op {
        _ if !movable => None,
        Op::Join(_) => (0..operands.len())
            .filter(|&index| takes(index))
            .min_by_key(|&index| block_of(operands[index]).is_none()),
        Op::LeftJoin { .. } => takes(0).then_some(0),
        Op::Minus { .. } | Op::Filter { .. } => Some(0),
        Op::Extend { var, .. } => (!condition.vars.contains(*var)).then_some(0),
        Op::Graph { name, .. } => {
            name.var().is_none_or(|var| !condition.vars.contains(var)).then_some(0)
        }
        _ => None,
    };
    // In a branch that lacks one of its variables it would see that variable's value from outside.
    let in_each = operands
        .iter()
        .all(|branch| (&condition.vars & &node.possible).is_subset(&branch.possible));
    let mut push = |child: &mut Node, condition| {
        *child = filter(std::mem::replace(child, Node::unit()), condition, symbols)
    };
    let mut op = node.op;
    match (&mut op, target) {
        (op, Some(index)) => push(op.children_mut().swap_remove(index), condition),
        (Op::Block(block), _) if movable => block.masters.filters.push(condition),
        (Op::Union(branches), _) if movable && in_each => {
            branches
                .iter_mut()
                .zip(std::iter::from_fn(|| condition.copy()))
                .for_each(|(branch, copy)| push(branch, copy));
        }
        (Op::Filter { conditions, .. }, _) => conditions.push(condition),
        _ => op = Op::Filter { inner: Box::new(Node::new(op)), conditions: vec![condition] },
    }
    Node::new(op)
}

/// A block whose absolute masters read the graph needs no operator to find the graphs for it.
fn graph(name: Place, active: Place, mut inner: Node, symbols: &mut Symbols) -> Node {
    let reads_graph = |block: &Block| {
        block
            .masters
            .patterns
            .iter()
            .any(|&pattern| symbols.patterns[pattern].graph == Some(active))
    };
    if !block_of(&inner).is_some_and(reads_graph)
        || name.var().is_some_and(|var| inner.mentions.contains(var))
    {
        return Node::new(Op::Graph { name, active, inner: Box::new(inner) });
    }
    if let (Op::Block(block), Some(name), Some(active)) = (&mut inner.op, name.var(), active.var())
    {
        rename_graph(&mut block.masters, active, name, symbols);
    }
    Node::new(inner.op)
}

fn rename_graph(group: &mut PeerGroup, active: Var, name: Var, symbols: &mut Symbols) {
    for &pattern in &group.patterns {
        let graph = &mut symbols.patterns[pattern].graph;
        if *graph == Some(Place::Var(active)) {
            *graph = Some(Place::Var(name));
        }
    }
    for vars in [&mut group.vars, &mut group.all_vars] {
        if vars.contains(active) {
            vars.remove(active);
            vars.insert(name);
        }
    }
    group.slaves.iter_mut().for_each(|slave| rename_graph(slave, active, name, symbols));
}
