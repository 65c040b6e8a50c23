//! Compiling the pruned operator tree into steps.
//!
//! An operand runs once for each row of those before it, and sees that row's bindings. Where SPARQL
//! says that it must not see one, the binding is hidden while it runs and compared afterwards.
//! Where the bindings would be of no help, the operand is run once, into a hash table.

mod block;

use std::sync::Arc;

use super::context::Slot;
use super::expr::boolean_key;
use super::path::Path;
use super::propagate::{Content, MOST_OPERANDS_TO_ORDER, Pruned};
use super::step::{
    Count, Effect, Extend, PathStep, Placement, Program, Step, StepId, TableRows, TableStep,
};
use super::table::{IndexedTable, Table};
use super::{Context, Detail, Flow, Relation};
use crate::plan::{Expr, IdVec, Node, Op, OpId, Var, VarSet};

/// What is known of the row at one point of the steps.
#[derive(Clone, Default)]
pub struct Scope {
    bound: VarSet,
    maybe: VarSet,
    /// The variables that an EXISTS or GRAPH has set, which are never hidden. One that may be
    /// unbound comes with the variable that keeps its value.
    parameters: Vec<(Var, Option<Var>)>,
    /// The variables that hold an active graph.
    graphs: VarSet,
    rows: f64,
    is_nested: bool,
    /// More copies of a row than this make no difference to the answer.
    enough: u64,
    /// The first key of an ORDER BY with a LIMIT, and whether it descends.
    top_by: Option<(Var, bool)>,
}

impl Scope {
    pub fn for_top_rows(self, top_by: Option<(Var, bool)>) -> Scope {
        Scope { top_by, ..self }
    }

    fn parameter_vars(&self) -> VarSet {
        self.parameters.iter().flat_map(|&(var, copy)| [var, copy.unwrap_or(var)]).collect()
    }

    /// The scope at the start of a subquery, which sees only the parameters.
    fn of_subquery(&self) -> Scope {
        let parameters = self.parameter_vars();
        let (bound, maybe) = (&self.bound & &parameters, &self.maybe & &parameters);
        Scope {
            bound,
            maybe,
            parameters: self.parameters.clone(),
            graphs: self.graphs.clone(),
            ..Scope::default()
        }
    }

    fn add(&mut self, certain: &VarSet, possible: &VarSet) {
        self.bound |= certain;
        self.maybe = &(&self.maybe | possible) - &self.bound;
    }
}

pub struct Compiler<'a> {
    context: &'a Context<'a>,
    program: Program<'a>,
    scope: Scope,
    transients: usize,
    operator: OpId,
    is_deterministic: bool,
}

impl<'a> Compiler<'a> {
    /// The steps that give the rows of `input` to `operator`.
    pub fn compile(
        context: &'a Context<'a>,
        operator: OpId,
        input: &Pruned<'a>,
        scope: Scope,
        enough: u64,
    ) -> Flow<Program<'a>> {
        let program = Program {
            steps: IdVec::default(),
            places: IdVec::default(),
            width: context.symbols.vars.len(),
            rows: 1.0,
        };
        let scope = Scope { rows: 1.0, enough, ..scope };
        let mut compiler = Compiler {
            context,
            program,
            scope,
            transients: 0,
            operator,
            is_deterministic: context.plan.is_deterministic(),
        };
        compiler.push_for_plan(Step::Enter(operator));
        compiler.node(input)?;
        compiler.push(Step::Emit);
        Ok(Program { rows: compiler.scope.rows, ..compiler.program })
    }

    fn push(&mut self, step: Step<'a>) -> StepId {
        self.program
            .places
            .push(Placement { is_nested: self.scope.is_nested, rows: self.scope.rows });
        self.program.steps.push(step)
    }

    fn push_for_plan(&mut self, step: Step<'a>) {
        if self.context.settings.detail == Detail::Steps {
            self.push(step);
        }
    }

    fn next_step(&self) -> StepId {
        StepId(self.program.steps.len() as u32)
    }

    fn multiply_rows(&mut self, fan_out: f64) {
        self.scope.rows = (self.scope.rows * fan_out).clamp(1e-3, 1e30);
    }

    /// The steps of an OPTIONAL around those that `body` adds.
    fn optional(&mut self, body: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let (optional, outer) = (self.push(Step::Fail), self.scope.clone());
        self.scope.is_nested = true;
        body(self)?;
        self.push(Step::Matched { optional });
        self.program.steps[optional] = Step::Optional { end: self.next_step() };
        let inner = std::mem::replace(&mut self.scope, outer);
        self.scope.add(&VarSet::default(), &(&inner.bound | &inner.maybe));
        self.scope.rows = self.scope.rows.max(inner.rows);
        Ok(())
    }

    /// The steps that count the matches of `body`, which reads the variables `reads`.
    fn count(
        &mut self,
        effect: Effect,
        reads: &VarSet,
        body: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let (count, outer) = (self.push(Step::Fail), self.scope.clone());
        self.scope.is_nested = true;
        if !matches!(effect, Effect::Multiply { .. }) {
            self.scope.enough = 1;
        }
        body(self)?;
        self.push(Step::Tally { count, enough: self.scope.enough });
        let keys = reads & &(&outer.bound | &outer.maybe);
        let keys = (self.is_deterministic && !keys.meets(&self.context.plan.transient))
            .then(|| keys.iter().collect());
        self.program.steps[count] =
            Step::Count(Box::new(Count { end: self.next_step(), keys, effect }));
        self.scope = outer;
        Ok(())
    }

    fn node(&mut self, pruned: &Pruned<'a>) -> Flow {
        let node = pruned.node;
        if pruned.is_empty {
            self.push(Step::Fail);
            self.scope.add(&node.certain, &node.possible);
            return Ok(());
        }
        let parent = std::mem::replace(&mut self.operator, node.id);
        self.push_for_plan(Step::Enter(node.id));
        let (was_bound, hidden) = (self.scope.bound.clone(), self.hide(node));
        self.operator_itself(pruned)?;
        for &(var, saved) in &hidden {
            self.push(Step::Unify { to: var, from: saved });
            self.scope.add(&was_bound, &VarSet::from_iter([var]));
        }
        self.push_for_plan(Step::Leave { op: node.id, parent });
        self.operator = parent;
        Ok(())
    }

    /// Unbinds what `node` must not see. Gives each such variable with the one that saves its value.
    fn hide(&mut self, node: &Node) -> Vec<(Var, Var)> {
        let mut hidden = Vec::new();
        for var in (&node.sensitive() & &(&self.scope.bound | &self.scope.maybe)).iter() {
            let keeps =
                |&&(parameter, copy): &&(Var, Option<Var>)| parameter == var || copy == Some(var);
            let from = match self.scope.parameters.iter().rev().find(keeps) {
                Some(&(_, Some(copy))) if copy != var => Some(copy),
                Some(_) => continue,
                None => None,
            };
            let saved = Var(self.program.width as u32);
            self.program.width += 1;
            self.push(Step::Set { to: saved, from: Some(var) });
            self.push(Step::Set { to: var, from });
            self.scope.bound.remove(var);
            self.scope.maybe.remove(var);
            self.scope.maybe.extend(from.map(|_| var));
            hidden.push((var, saved));
        }
        hidden
    }

    fn operator_itself(&mut self, pruned: &Pruned<'a>) -> Flow {
        let (node, children) = (pruned.node, &pruned.children[..]);
        match (&node.op, &pruned.content) {
            (_, Content::Table(_)) if node.is_unit() => {}
            (_, Content::Table(table)) => self.table(pruned, Arc::clone(table), false)?,
            (Op::Block(block), Content::Block(masters)) => self.block(block, masters)?,
            (Op::Join(_), _) => {
                for (nth, operand) in self.join_order(children).into_iter().enumerate() {
                    if nth == 0 { self.node(operand)? } else { self.later_operand(operand)? }
                }
            }
            (Op::LeftJoin { conditions, .. }, _) => {
                self.node(&children[0])?;
                self.optional(|this| {
                    this.later_operand(&children[1])?;
                    this.conditions(conditions, &children[2..])
                })?;
            }
            (Op::Union(_), _) => self.union(children)?,
            (Op::Minus { .. }, _) => self.minus(&children[0], &children[1])?,
            (Op::Filter { conditions, .. }, _) => {
                self.node(&children[0])?;
                self.conditions(conditions, &children[1..])?;
            }
            (Op::Extend { inner, var, expr }, _) => {
                self.node(&children[0])?;
                if !self.is_deterministic && !matches!(inner.op, Op::Extend { .. }) {
                    self.push(Step::Solution);
                }
                self.exists(expr, &mut children[1..].iter())?;
                let transient =
                    self.context.plan.transient.contains(*var).then_some(self.transients);
                self.transients += 1;
                self.push(Step::Extend(Extend {
                    var: *var,
                    expression: &self.context.expressions[expr.id],
                    transient,
                }));
                self.scope.add(&VarSet::default(), &VarSet::from_iter([*var]));
            }
            (Op::Graph { name, active, .. }, _) => match name.var().zip(active.var()) {
                Some((name, active)) => self.each_graph(name, active, &children[0])?,
                None => self.node(&children[0])?,
            },
            (Op::Path(pattern), _) => {
                let path = Path::new(self.context, pattern);
                let masks = path.ends.map(Slot::var).map(|var| pruned.masks.shared(var?));
                self.multiply_rows(pruned.fan_out(&self.scope.bound));
                self.push(Step::Path(Box::new(PathStep { path, masks })));
                self.scope.add(&node.certain, &node.possible);
            }
            _ => {
                let relation =
                    Relation::in_scope(self.context, node, &children[0], self.scope.of_subquery())?;
                self.correlated(node, relation, false);
                self.scope.add(&node.certain, &node.possible);
            }
        }
        Ok(())
    }

    /// Tries each operand as the first, then takes the one with the least fan-out.
    fn join_order<'p>(&self, operands: &'p [Pruned<'a>]) -> Vec<&'p Pruned<'a>> {
        let from = |start: usize| {
            let (mut waiting, mut order): (Vec<_>, Vec<_>) =
                (operands.iter().collect(), Vec::new());
            let (mut bound, mut next, mut rows, mut work) =
                (&self.scope.bound | &self.scope.maybe, Some(start), 1.0, 0.0);
            while let Some(operand) = next.map(|next| waiting.remove(next)) {
                rows *= operand.fan_out(&bound);
                work += rows;
                bound |= &operand.node.possible;
                order.push(operand);
                next = (0..waiting.len()).min_by(|&a, &b| {
                    waiting[a].fan_out(&bound).total_cmp(&waiting[b].fan_out(&bound))
                });
            }
            (work, order)
        };
        if operands.len() > MOST_OPERANDS_TO_ORDER {
            return operands.iter().collect();
        }
        let mut starts: Vec<_> = (0..operands.len()).collect();
        starts.sort_by(|&a, &b| operands[a].rows().total_cmp(&operands[b].rows()));
        starts
            .into_iter()
            .take(6)
            .map(from)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or_else(Vec::new, |(_, order)| order)
    }

    /// An operand that is joined with the rows so far.
    fn later_operand(&mut self, pruned: &Pruned<'a>) -> Flow {
        let (node, parameters) = (pruned.node, self.scope.parameter_vars());
        let known = &self.scope.bound | &self.scope.maybe;
        let cannot_look_up = node.possible.meets(&known) && !node.certain.meets(&known);
        let mut varies = false;
        if !self.is_deterministic {
            node.walk(
                &mut |node, _| {
                    varies |= node
                        .op
                        .expressions()
                        .iter()
                        .any(|expr| !self.context.symbols.expressions[expr.id].deterministic)
                },
                0,
            );
        }
        if !(cannot_look_up || varies)
            || node.mentions.meets(&parameters)
            || matches!(pruned.content, Content::Table(_))
        {
            return self.node(pruned);
        }
        let relation = Relation::of_operand(
            self.context,
            self.operator,
            pruned,
            node.possible.iter().collect(),
            Scope::default(),
        )?;
        self.table(pruned, Arc::new(relation.materialize()?), false)
    }

    fn table(&mut self, pruned: &Pruned<'a>, table: Arc<Table<'a>>, is_minus: bool) -> Flow {
        let rows = TableRows::Fixed(IndexedTable::new(
            self.context,
            table,
            &self.scope.bound,
            &self.scope.maybe,
        )?);
        if !is_minus {
            self.multiply_rows(pruned.fan_out(&(&self.scope.bound | &self.scope.maybe)));
            self.scope.add(&pruned.node.certain, &pruned.node.possible);
        }
        self.push(Step::Table(Box::new(TableStep { rows, is_minus })));
        Ok(())
    }

    fn correlated(&mut self, node: &Node, relation: Relation<'a>, is_minus: bool) {
        let parameters = (&node.mentions & &self.scope.parameter_vars()).iter().collect();
        self.push(Step::Table(Box::new(TableStep {
            rows: TableRows::Correlated { relation, parameters },
            is_minus,
        })));
    }

    fn union(&mut self, branches: &[Pruned<'a>]) -> Flow {
        let (union, outer) = (self.push(Step::Fail), self.scope.clone());
        let (mut starts, mut jumps, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for branch in branches.iter().filter(|branch| !branch.is_empty) {
            starts.push(self.next_step());
            self.node(branch)?;
            jumps.push(self.push(Step::Fail));
            ends.push(std::mem::replace(&mut self.scope, outer.clone()));
        }
        let end = self.next_step();
        jumps.into_iter().for_each(|jump| self.program.steps[jump] = Step::Jump(end));
        self.program.steps[union] = Step::Union { branches: starts };
        let certain =
            ends.iter().map(|scope| scope.bound.clone()).reduce(|a, b| &a & &b).unwrap_or_default();
        ends.iter().for_each(|scope| self.scope.add(&certain, &(&scope.bound | &scope.maybe)));
        self.scope.rows = ends.iter().map(|scope| scope.rows).sum();
        Ok(())
    }

    fn minus(&mut self, left: &Pruned<'a>, right: &Pruned<'a>) -> Flow {
        self.node(left)?;
        let shared = &(&left.node.possible & &right.node.possible) - &self.scope.graphs;
        if shared.is_empty() || right.is_empty {
            return Ok(());
        }
        if shared.meets(&(&left.node.certain & &right.node.certain)) {
            return self.count(Effect::Absent, &right.node.mentions, |this| this.node(right));
        }
        let relation = Relation::of_operand(
            self.context,
            self.operator,
            right,
            shared.iter().collect(),
            self.scope.of_subquery(),
        )?;
        if right.node.mentions.meets(&self.scope.parameter_vars()) {
            self.correlated(right.node, relation, true);
            return Ok(());
        }
        self.table(right, Arc::new(relation.materialize()?), true)
    }

    fn each_graph(&mut self, name: Var, active: Var, inner: &Pruned<'a>) -> Flow {
        let all = self.context.dataset.names();
        self.multiply_rows(if self.scope.bound.contains(name) { 1.0 } else { all.len() as f64 });
        self.push(Step::Graphs { active, name, all });
        self.scope.bound.insert(active);
        self.scope.graphs.insert(active);
        self.scope.parameters.push((active, None));
        self.node(inner)?;
        self.scope.parameters.pop();
        self.push(Step::Unify { to: name, from: active });
        self.scope.add(&VarSet::from_iter([name]), &VarSet::default());
        Ok(())
    }

    /// `bodies` are those of the conditions' EXISTS, in order.
    fn conditions(&mut self, conditions: &'a [Expr], bodies: &[Pruned<'a>]) -> Flow {
        let mut bodies = bodies.iter();
        for condition in conditions {
            self.exists(condition, &mut bodies)?;
            if !self.is_deterministic {
                self.push(Step::Solution);
            }
            self.push(Step::Filter(&self.context.expressions[condition.id]));
        }
        Ok(())
    }

    fn exists(&mut self, expr: &'a Expr, bodies: &mut std::slice::Iter<'_, Pruned<'a>>) -> Flow {
        for (exists, body) in expr.exists.iter().zip(bodies) {
            let ids = [
                self.context.terms.intern(boolean_key(false))?,
                self.context.terms.intern(boolean_key(true))?,
            ];
            let reads = exists.substituted.iter().map(|(var, _)| *var).collect();
            self.count(Effect::Truth { var: exists.result, ids }, &reads, |this| {
                for &(var, copy) in &exists.substituted {
                    if let Some(copy) = copy {
                        this.push(Step::Set { to: copy, from: Some(var) });
                        this.scope.maybe.insert(copy);
                    }
                }
                this.scope.parameters.extend(&exists.substituted);
                this.node(body)
            })?;
        }
        Ok(())
    }
}
