//! What left cells of one row unbound.

mod search;

use self::search::Search;
pub use self::search::{Cause, DeadEnd, Unmatched, is_in_named_graph};
use super::context::Vmap;
use super::{Context, Flow, Relation, Stop, UNBOUND};
use crate::plan::{ExprId, Node, Op, PeerGroup, Var, VarSet};
use crate::store::Id;

/// The search for a second solution behind a row looks at this many more.
const LOOK_FURTHER: usize = 100_000;

pub enum Finding<'a> {
    Optional(Unmatched<'a>),
    /// The expression that should have bound the variable had no value. These inputs were unbound.
    Error(Var, ExprId, VarSet),
    /// An operator of this name left the variable unbound.
    Operator(Var, &'static str),
}

/// The first solution that starts with `row`, and whether a different one does too. The context's plan
/// must be made for that witness.
pub fn solution_behind<'a>(
    context: &'a Context<'a>,
    relation: &Relation<'a>,
    row: &[Id],
) -> Option<(Vmap, bool)> {
    let (mut found, mut further, is_exact) =
        (None::<(Vmap, bool)>, 0, context.plan.is_deterministic());
    let _ = relation.batches(&mut |batch| {
        for (cells, _) in batch.rows() {
            let cells: Vec<Id> =
                cells.iter().map(|&id| batch.terms(context).lasting(id)).collect::<Flow<_>>()?;
            let agrees = |(&cell, &wanted): (&Id, &Id)| {
                cell == wanted
                    || (!is_exact && cell != UNBOUND && wanted != UNBOUND && wanted.0 >= Id::LIMIT)
            };
            if cells.iter().zip(row).all(agrees) {
                let mut vmap = Vmap::filled(context.symbols.vars.len(), UNBOUND);
                relation.columns.iter().zip(cells).for_each(|(&var, id)| vmap[var] = id);
                let (first, has_twin) = found.get_or_insert_with(|| (vmap.clone(), false));
                *has_twin = first.as_slice() != vmap.as_slice();
            }
            further += usize::from(found.is_some());
            if further > LOOK_FURTHER || found.as_ref().is_some_and(|(_, has_twin)| *has_twin) {
                return Err(Stop::Halt);
            }
        }
        Ok(())
    });
    found
}

/// What left variables unbound in the solution `vmap` of `node`.
pub fn findings<'a>(
    context: &'a Context<'a>,
    node: &'a Node,
    vmap: &Vmap,
    out: &mut Vec<Finding<'a>>,
) {
    let unbound =
        |vars: &VarSet| vars.iter().filter(|&var| vmap[var] == UNBOUND).collect::<VarSet>();
    let operands = node.op.operands();
    let mut left_unbound =
        |by| out.extend(unbound(&node.possible).iter().map(|var| Finding::Operator(var, by)));
    match &node.op {
        Op::Block(block) => slaves_of(context, &block.masters, vmap, out),
        Op::LeftJoin { left, right, conditions } => {
            findings(context, left, vmap, out);
            if unbound(&right.certain).is_empty()
                && unbound(&(&right.possible - &left.possible)).len()
                    < (&right.possible - &left.possible).len().max(1)
            {
                return findings(context, right, vmap, out);
            }
            let branches =
                if matches!(right.op, Op::Union(_)) { right.op.operands() } else { vec![&**right] };
            for branch in branches {
                let mut search = Search::new(context, vmap, unbound(&branch.possible));
                search.filters.extend(conditions);
                search.gather(branch);
                out.push(Finding::Optional(search.run()));
            }
        }
        Op::Union(branches) => {
            let taken = branches
                .iter()
                .filter(|branch| unbound(&branch.certain).is_empty())
                .max_by_key(|branch| branch.certain.len());
            let Some(taken) = taken else { return };
            out.extend(
                unbound(&(&node.possible - &taken.possible)).iter().map(|var| {
                    Finding::Operator(var, "the branch of the UNION that gave this row")
                }),
            );
            findings(context, taken, vmap, out);
        }
        Op::Extend { inner, var, expr } => {
            findings(context, inner, vmap, out);
            if vmap[*var] == UNBOUND {
                out.push(Finding::Error(*var, expr.id, unbound(&expr.vars)));
            }
        }
        Op::Values { .. } => left_unbound("an UNDEF in VALUES"),
        Op::Select(_) => left_unbound("the subquery"),
        Op::Group(_) => left_unbound("the rows of this group"),
        Op::Minus { left, .. } => findings(context, left, vmap, out),
        _ => operands.into_iter().for_each(|operand| findings(context, operand, vmap, out)),
    }
}

fn slaves_of<'a>(
    context: &'a Context<'a>,
    master: &'a PeerGroup,
    vmap: &Vmap,
    out: &mut Vec<Finding<'a>>,
) {
    for slave in &master.slaves {
        if slave.vars.iter().all(|var| vmap[var] != UNBOUND) {
            slaves_of(context, slave, vmap, out);
        } else {
            let mut search = Search::new(
                context,
                vmap,
                slave.all_vars.iter().filter(|&var| vmap[var] == UNBOUND).collect(),
            );
            search.add(slave);
            out.push(Finding::Optional(search.run()));
        }
    }
}
