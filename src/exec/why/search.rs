//! Why an OPTIONAL did not match one row: its patterns are tried again, one triple at a time, and the
//! dead ends are kept.

use crate::exec::condition::Scratch;
use crate::exec::context::{Slot, Vmap};
use crate::exec::slices::Slices;
use crate::exec::{Context, Flow, Stop, UNBOUND};
use crate::plan::{Expr, ExprId, Node, Op, PatternId, PeerGroup, SupernodeId, Var, VarSet};
use crate::store::{Dimension, Id};

/// The search gives up after this many triples.
const MOST_TRIES: u32 = 100_000;
const DEAD_ENDS_KEPT: usize = 3;

/// A subject, predicate and object.
pub type Triple = [Slot; 3];

pub struct Unmatched<'a> {
    pub supernode: Option<SupernodeId>,
    /// The variables that it would have bound.
    pub vars: VarSet,
    /// Those that got furthest.
    pub dead_ends: Vec<DeadEnd<'a>>,
    pub all_dead_ends: u64,
}

pub struct DeadEnd<'a> {
    pub matched: Vec<Triple>,
    pub cause: Cause<'a>,
}

pub enum Cause<'a> {
    /// No triple matches this one; its subject has these objects for the predicate instead.
    Missing { triple: Triple, graph: Option<Slot>, instead: Vec<Id> },
    /// The filter is false, or an error, for these values.
    Filter { filter: ExprId, values: Vec<(Var, Id)>, is_error: bool },
    /// All else matches, so it is one of these operators and filters.
    Rest(Vec<&'a Node>, Vec<ExprId>),
}

pub struct Search<'a> {
    context: &'a Context<'a>,
    vmap: Vmap,
    patterns: Vec<PatternId>,
    pub filters: Vec<&'a Expr>,
    binds: Vec<(Var, &'a Expr)>,
    /// The operators that the search does not follow.
    rest: Vec<&'a Node>,
    matched: Vec<Triple>,
    tries: u32,
    result: Unmatched<'a>,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context<'a>, vmap: &Vmap, vars: VarSet) -> Self {
        let result = Unmatched { supernode: None, vars, dead_ends: Vec::new(), all_dead_ends: 0 };
        Search {
            context,
            vmap: vmap.clone(),
            patterns: Vec::new(),
            filters: Vec::new(),
            binds: Vec::new(),
            rest: Vec::new(),
            matched: Vec::new(),
            tries: 0,
            result,
        }
    }

    pub fn add(&mut self, group: &'a PeerGroup) {
        self.result.supernode.get_or_insert(group.leftmost());
        self.patterns.extend(&group.patterns);
        self.filters.extend(&group.filters);
    }

    /// Takes in the patterns that every row of `node` must match.
    pub fn gather(&mut self, node: &'a Node) {
        match &node.op {
            Op::Block(block) => self.add(&block.masters),
            Op::Join(operands) => operands.iter().for_each(|operand| self.gather(operand)),
            Op::LeftJoin { left, .. } => self.gather(left),
            Op::Filter { inner, conditions } => {
                self.gather(inner);
                self.filters.extend(conditions);
            }
            Op::Extend { inner, var, expr } => {
                self.gather(inner);
                self.binds.push((*var, expr));
            }
            Op::Minus { left: inner, .. } | Op::Graph { inner, .. } => {
                self.gather(inner);
                self.rest.push(node);
            }
            _ => self.rest.extend(Some(node).filter(|node| !node.is_unit())),
        }
    }

    pub fn run(mut self) -> Unmatched<'a> {
        let patterns = std::mem::take(&mut self.patterns);
        let _ = self.extend(&patterns);
        self.result
    }

    fn dead_end(&mut self, cause: Cause<'a>) -> Flow {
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

    fn is_ready(&self, expr: &Expr) -> bool {
        expr.exists.is_empty() && expr.vars.iter().all(|var| self.vmap[var] != UNBOUND)
    }

    /// The key of an expression's value.
    fn value(&self, expr: &Expr) -> Option<Vec<u8>> {
        let (mut key, terms) = (Vec::new(), self.context.terms.view(&[]));
        self.context.expressions[expr.id]
            .eval(|var| self.vmap[var], terms, &mut Scratch::default(), &mut key)
            .then_some(key)
    }

    fn failed_filter(&self) -> Option<Cause<'a>> {
        let terms = self.context.terms.view(&[]);
        let passes = |filter: &Expr| {
            self.context.expressions[filter.id].test(
                |var| self.vmap[var],
                terms,
                &mut Scratch::default(),
            )
        };
        let filter = self.filters.iter().find(|filter| self.is_ready(filter) && !passes(filter))?;
        let values = filter.vars.iter().map(|var| (var, self.vmap[var])).collect();
        Some(Cause::Filter { filter: filter.id, values, is_error: self.value(filter).is_none() })
    }

    /// Every pattern has matched. The caller undoes what this binds.
    fn finish(&mut self) -> Flow {
        for (var, expr) in self.binds.clone() {
            if let Some(key) = self.value(expr).filter(|_| self.is_ready(expr)) {
                self.vmap[var] = self.context.terms.intern(&key)?;
            }
        }
        let untested = || {
            self.filters
                .iter()
                .filter(|filter| !self.is_ready(filter))
                .map(|filter| filter.id)
                .collect()
        };
        self.dead_end(
            self.failed_filter().unwrap_or_else(|| Cause::Rest(self.rest.clone(), untested())),
        )
    }

    fn extend(&mut self, open: &[PatternId]) -> Flow {
        let context = self.context;
        if let Some(cause) = self.failed_filter() {
            return self.dead_end(cause);
        }
        let is_tied = |pattern: &PatternId| {
            context.patterns[*pattern].vars.iter().any(|var| self.vmap[var] != UNBOUND)
        };
        let Some(&next) = open.iter().find(|pattern| is_tied(pattern)).or(open.first()) else {
            return self.finish();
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
        self.dead_end(Cause::Missing { triple, graph, instead })
    }
}

/// Whether some named graph has a triple for `pattern`.
pub fn is_in_named_graph(context: &Context<'_>, pattern: PatternId) -> bool {
    let pattern = &context.symbols.patterns[pattern];
    let triple =
        [pattern.subject, pattern.predicate, pattern.object].map(|place| context.slot(place));
    each_triple(context, triple, Some(Slot::Var(Var::default())), |_, _| Err(Stop::Enough))
        == Err(Stop::Enough)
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
