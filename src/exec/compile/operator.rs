//! The steps of each operator around the blocks.

use std::sync::Arc;

use super::{Compiler, Scope};
use crate::exec::context::Slot;
use crate::exec::expr::boolean_key;
use crate::exec::path::Path;
use crate::exec::propagate::{Content, MOST_OPERANDS_TO_ORDER, Pruned};
use crate::exec::step::{Effect, Extend, Graphs, PathStep, Pin, Step, TableRows, TableStep};
use crate::exec::table::{IndexedTable, Table};
use crate::exec::{Flow, Relation};
use crate::plan::{Expr, Node, Op, Place, Var, VarSet};

impl<'a> Compiler<'a> {
    pub(super) fn operator_itself(&mut self, pruned: &Pruned<'a>) -> Flow {
        let (node, children) = (pruned.node, &pruned.children[..]);
        match (&node.op, &pruned.content) {
            (_, Content::Table(_)) if node.is_unit() => {}
            (_, Content::Table(table)) => self.table(pruned, Arc::clone(table), false)?,
            (Op::Block(block), Content::Block(masters)) => self.block(block, masters)?,
            (Op::Join(_), _) => {
                let conditions = std::mem::take(&mut self.over_join);
                for (nth, operand) in self.join_order(children).into_iter().enumerate() {
                    if nth == 0 {
                        self.node(operand)?
                    } else {
                        self.later_operand(operand, conditions)?
                    }
                }
            }
            (Op::LeftJoin { conditions, .. }, _) => {
                self.node(&children[0])?;
                self.optional(|this| {
                    this.later_operand(&children[1], conditions)?;
                    this.conditions(conditions, &children[2..])
                })?;
            }
            (Op::Union(_), _) => self.union(children)?,
            (Op::Minus { .. }, _) => self.minus(&children[0], &children[1])?,
            (Op::Filter { conditions, inner }, _) => {
                if matches!(inner.op, Op::Join(_)) && !children[0].is_empty {
                    self.over_join = conditions;
                }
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

    /// An operand that is joined with the rows so far, under `conditions` that are tested later.
    fn later_operand(&mut self, pruned: &Pruned<'a>, conditions: &[Expr]) -> Flow {
        for equality in conditions
            .iter()
            .filter_map(|condition| self.context.expressions[condition.id].equality())
        {
            let [a, b] = equality.vars;
            for (from, to) in [(a, b), (b, a)] {
                if (&self.scope.bound | &self.scope.maybe).contains(from)
                    && !pruned.node.possible.contains(from)
                    && pruned.node.certain.contains(to)
                {
                    self.push(Step::Pin {
                        to,
                        from: Pin { var: from, by_value: equality.by_value },
                    });
                    self.scope.add(&VarSet::default(), &VarSet::from_iter([to]));
                }
            }
        }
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

    /// The variables that every row of `node` binds to a subject or an object of the graph `active`.
    fn nodes_of_graph(&self, node: &Node, active: Var) -> VarSet {
        let (mut vars, graph) = (node.certain.clone(), Some(Place::Var(active)));
        let mut visit = |node: &Node, _| match &node.op {
            Op::Block(block) => {
                for pattern in block
                    .masters
                    .all_patterns()
                    .into_iter()
                    .map(|id| &self.context.symbols.patterns[id])
                {
                    let ends: VarSet = [pattern.subject, pattern.object]
                        .iter()
                        .filter(|_| pattern.graph == graph)
                        .filter_map(|end| end.var())
                        .collect();
                    vars = &vars - &(&pattern.vars() - &ends);
                }
            }
            Op::Path(path)
                if path.graph == graph
                    && path.subject.var().is_some()
                    && path.object.var().is_some() => {}
            Op::Path(_) | Op::Values { .. } | Op::Graph { .. } => {
                vars = &vars - &node.op.own_vars()
            }
            _ => {}
        };
        node.walk(&mut visit, 0);
        vars
    }

    fn each_graph(&mut self, name: Var, active: Var, inner: &Pruned<'a>) -> Flow {
        let all = self.context.dataset.names();
        let anchors = self.nodes_of_graph(inner.node, active);
        let anchors: Vec<_> = (&anchors & &self.scope.bound).iter().collect();
        self.multiply_rows(if self.scope.bound.contains(name) || !anchors.is_empty() {
            1.0
        } else {
            all.len() as f64
        });
        self.push(Step::Graphs(Box::new(Graphs { active, name, all, anchors })));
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
