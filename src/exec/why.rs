//! Why an OPTIONAL did not match one row: its patterns are tried again, one triple at a time, and
//! every dead end is kept.

use super::condition::Scratch;
use super::context::{Slot, Vmap};
use super::slices::Slices;
use super::{Context, Flow, Relation, Stop, UNBOUND};
use crate::plan::{Expr, ExprId, Node, Op, PatternId, PeerGroup, SupernodeId, Var, VarSet};
use crate::store::{Dimension, Id};

/// The search gives up after this many triples.
const MOST_TRIES: u32 = 100_000;
const DEAD_ENDS_KEPT: usize = 3;

/// A subject, predicate and object.
pub type Triple = [Slot; 3];

pub enum Finding {
    Optional(Unmatched),
    /// The expression that should have bound the variable had no value. These inputs were unbound.
    Error(Var, ExprId, Vec<Var>),
    /// An operator of this name left the variable unbound.
    Operator(Var, &'static str),
}

pub struct Unmatched {
    pub supernode: Option<SupernodeId>,
    /// The variables that it would have bound.
    pub vars: VarSet,
    /// Those that got furthest.
    pub dead_ends: Vec<DeadEnd>,
    pub all_dead_ends: u64,
    /// Its patterns and plain filters match, so something else in it must have failed.
    pub patterns_match: bool,
}

pub struct DeadEnd {
    pub matched: Vec<Triple>,
    pub cause: Cause,
}

pub enum Cause {
    /// No triple matches this one; its subject has these objects for the predicate instead.
    Missing(Triple, Vec<Id>),
    /// The filter is not true for these values.
    Filter(ExprId, Vec<(Var, Id)>),
}

/// The first solution that starts with `row`. The context's plan must be made for that witness.
pub fn solution_behind<'a>(
    context: &'a Context<'a>,
    relation: &Relation<'a>,
    row: &[Id],
) -> Option<Vmap> {
    let (mut found, is_exact) = (None, context.plan.is_deterministic());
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
                found = Some(vmap);
                return Err(Stop::Halt);
            }
        }
        Ok(())
    });
    found
}

/// What left variables unbound in the solution `vmap` of `node`.
pub fn findings<'a>(context: &'a Context<'a>, node: &'a Node, vmap: &Vmap, out: &mut Vec<Finding>) {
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
                out.push(search.run());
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
                out.push(Finding::Error(*var, expr.id, unbound(&expr.vars).iter().collect()));
            }
        }
        Op::Values { .. } => left_unbound("an UNDEF in VALUES"),
        Op::Select(_) => left_unbound("the subquery"),
        Op::Group(_) => left_unbound("the grouping, whose rows did not bind it or gave an error"),
        Op::Minus { left, .. } => findings(context, left, vmap, out),
        _ => operands.into_iter().for_each(|operand| findings(context, operand, vmap, out)),
    }
}

fn slaves_of<'a>(
    context: &'a Context<'a>,
    master: &'a PeerGroup,
    vmap: &Vmap,
    out: &mut Vec<Finding>,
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
            out.push(search.run());
        }
    }
}

struct Search<'a> {
    context: &'a Context<'a>,
    vmap: Vmap,
    patterns: Vec<PatternId>,
    filters: Vec<&'a Expr>,
    matched: Vec<Triple>,
    tries: u32,
    result: Unmatched,
}

impl<'a> Search<'a> {
    fn new(context: &'a Context<'a>, vmap: &Vmap, vars: VarSet) -> Self {
        let result = Unmatched {
            supernode: None,
            vars,
            dead_ends: Vec::new(),
            all_dead_ends: 0,
            patterns_match: false,
        };
        Search {
            context,
            vmap: vmap.clone(),
            patterns: Vec::new(),
            filters: Vec::new(),
            matched: Vec::new(),
            tries: 0,
            result,
        }
    }

    fn add(&mut self, group: &'a PeerGroup) {
        self.result.supernode.get_or_insert(group.leftmost());
        self.patterns.extend(&group.patterns);
        self.filters.extend(&group.filters);
    }

    /// Takes in the patterns that every row of `node` must match.
    fn gather(&mut self, node: &'a Node) {
        match &node.op {
            Op::Block(block) => self.add(&block.masters),
            Op::Join(operands) => operands.iter().for_each(|operand| self.gather(operand)),
            Op::Union(_) | Op::Select(_) | Op::Group(_) => {}
            op => op.operands().first().into_iter().for_each(|first| self.gather(first)),
        }
    }

    fn run(mut self) -> Finding {
        let patterns = std::mem::take(&mut self.patterns);
        let _ = self.extend(&patterns);
        Finding::Optional(self.result)
    }

    fn dead_end(&mut self, cause: Cause) -> Flow {
        let kept = &mut self.result.dead_ends;
        self.result.all_dead_ends += 1;
        kept.insert(
            kept.partition_point(|end| end.matched.len() >= self.matched.len()),
            DeadEnd { matched: self.matched.clone(), cause },
        );
        kept.truncate(DEAD_ENDS_KEPT);
        Ok(())
    }

    /// The pattern's subject, predicate and object, with the values that they have so far.
    fn filled(&self, pattern: PatternId) -> Triple {
        let pattern = &self.context.symbols.patterns[pattern];
        [pattern.subject, pattern.predicate, pattern.object]
            .map(|place| self.fill(self.context.slot(place)))
    }

    fn fill(&self, slot: Slot) -> Slot {
        Some(slot.value(&self.vmap)).filter(|&id| id != UNBOUND).map_or(slot, Slot::Id)
    }

    fn extend(&mut self, open: &[PatternId]) -> Flow {
        let context = self.context;
        let is_ready = |filter: &&&Expr| {
            filter.exists.is_empty() && filter.vars.iter().all(|var| self.vmap[var] != UNBOUND)
        };
        let fails = |filter: &&&Expr| {
            !context.expressions[filter.id].test(
                |var| self.vmap[var],
                context.terms.view(&[]),
                &mut Scratch::default(),
            )
        };
        if let Some(filter) = self.filters.iter().filter(is_ready).find(fails) {
            return self.dead_end(Cause::Filter(
                filter.id,
                filter.vars.iter().map(|var| (var, self.vmap[var])).collect(),
            ));
        }
        let is_tied = |pattern: &PatternId| {
            context.patterns[*pattern].vars.iter().any(|var| self.vmap[var] != UNBOUND)
        };
        let Some(&next) = open.iter().find(|pattern| is_tied(pattern)).or(open.first()) else {
            self.result.patterns_match = true;
            return Err(Stop::Enough);
        };
        let rest: Vec<_> = open.iter().copied().filter(|&pattern| pattern != next).collect();
        let graph =
            context.symbols.patterns[next].graph.map(|place| self.fill(context.slot(place)));
        let (triple, mut any) = (self.filled(next), false);
        each_triple(context, triple, graph, |ids, name| {
            self.tries += 1;
            if self.tries > MOST_TRIES {
                return Err(Stop::Halt);
            }
            let held = self.vmap.clone();
            let mut fits = true;
            for (var, id) in triple
                .into_iter()
                .zip(ids)
                .chain(graph.zip(name))
                .filter_map(|(slot, id)| Some((slot.var()?, id)))
            {
                fits &= [UNBOUND, id].contains(&std::mem::replace(&mut self.vmap[var], id));
            }
            if fits {
                any = true;
                self.matched.push(ids.map(Slot::Id));
                self.extend(&rest)?;
                self.matched.pop();
            }
            self.vmap = held;
            Ok(())
        })?;
        if any {
            return Ok(());
        }
        let mut instead = Vec::new();
        if triple.iter().all(|slot| slot.id().is_some()) {
            let _ = each_triple(
                context,
                [triple[0], triple[1], Slot::Var(Var::default())],
                graph,
                |[_, _, object], _| {
                    instead.push(object);
                    if instead.len() > DEAD_ENDS_KEPT { Err(Stop::Enough) } else { Ok(()) }
                },
            );
        }
        self.dead_end(Cause::Missing(triple, instead))
    }
}

/// Calls `each` on the triples that have the ids of `triple`, with their graph's name.
fn each_triple(
    context: &Context<'_>,
    triple: Triple,
    graph: Option<Slot>,
    mut each: impl FnMut([Id; 3], Option<Id>) -> Flow,
) -> Flow {
    let [subject, predicate, object] = triple;
    let Some(slices) = Slices::new(context.dataset, [subject, object], predicate, graph) else {
        return Ok(());
    };
    slices.try_each([subject.id(), object.id()], predicate.id(), None, |slice| {
        context.watch.check()?;
        let mut give =
            |subject, object| each([subject, slice.predicate, object], slice.graph.name());
        let (so, os) = (slice.matrix(Dimension::Subject), slice.matrix(Dimension::Object));
        match (subject.id(), object.id()) {
            (Some(subject), Some(object)) => {
                if so.contains(subject, object) {
                    give(subject, object)
                } else {
                    Ok(())
                }
            }
            (Some(subject), None) => {
                so.columns(subject).try_for_each(|object| give(subject, object))
            }
            (None, Some(object)) => {
                os.columns(object).try_for_each(|subject| give(subject, object))
            }
            (None, None) => so.pairs().try_for_each(|(subject, object)| give(subject, object)),
        }
    })
}
