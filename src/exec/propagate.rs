//! Carrying masks through the operators, so that each block is pruned by what it is joined with.
//!
//! A mask leaves a node only for a variable that is certain to be bound there. It enters a node
//! only for a variable to which the node is not [sensitive](Node::sensitive), and never passes a
//! LIMIT.

use std::sync::Arc;
use std::time::Instant;

use super::context::Slot;
use super::masks::Masks;
use super::path::Path;
use super::prune::{Given, PrunedGroup, discard_block, prune_block};
use super::table::Table;
use super::{Context, Flow, Relation};
use crate::plan::{Expr, Node, Op, PathPattern, VarSet};

/// Ordering a join's operands takes time that grows with the square of their number.
pub const MOST_OPERANDS_TO_ORDER: usize = 100;

/// A node after pruning.
pub struct Pruned<'a> {
    pub node: &'a Node,
    /// In the order of [`Op::children`].
    pub children: Vec<Pruned<'a>>,
    pub content: Content<'a>,
    /// They hold the values of its rows that are of use.
    pub masks: Masks,
    /// The rows expected, for each part that shares no variable with the others.
    pub parts: Vec<(VarSet, f64)>,
    pub is_empty: bool,
}

pub enum Content<'a> {
    Children,
    Block(Box<PrunedGroup<'a>>),
    /// Its rows are known already.
    Table(Arc<Table<'a>>),
}

impl Pruned<'_> {
    pub fn rows(&self) -> f64 {
        self.parts.iter().map(|(_, rows)| rows).product::<f64>().min(1e30)
    }

    /// The rows expected for each row that binds `bound`.
    pub fn fan_out(&self, bound: &VarSet) -> f64 {
        let part = |(vars, rows): &(VarSet, f64)| {
            let values = |var| self.masks.get(var).map_or(*rows, |mask| mask.len() as f64);
            rows / (vars & bound).iter().map(values).fold(1.0, f64::max)
        };
        self.parts.iter().map(part).product::<f64>().clamp(1e-3, 1e30)
    }
}

pub struct Propagator<'a> {
    pub context: &'a Context<'a>,
    /// The variables that an enclosing EXISTS or GRAPH sets anew for each evaluation.
    pub parameters: VarSet,
}

impl Given {
    pub fn nothing() -> Given {
        Given {
            masks: Masks::default(),
            bound: VarSet::default(),
            entries: 1.0,
            limit: None,
            is_empty: false,
        }
    }

    /// What is known once `pruned` is joined too.
    fn and(&self, pruned: &Pruned<'_>) -> Given {
        let mut masks = self.masks.clone();
        masks.intersect(&pruned.masks);
        Given {
            is_empty: self.is_empty || pruned.is_empty || masks.any_empty(),
            masks,
            bound: &self.bound | &pruned.node.certain,
            entries: (self.entries * pruned.fan_out(&self.bound)).clamp(1e-3, 1e30),
            limit: self.limit,
        }
    }

    /// The same, with masks for these variables only.
    fn only(mut self, vars: &VarSet) -> Given {
        self.masks = self.masks.only(vars);
        self
    }
}

impl<'a> Propagator<'a> {
    pub fn prune(&mut self, node: &'a Node, given: &Given) -> Flow<Pruned<'a>> {
        self.context.watch.check()?;
        let given = &given.clone().only(&(&node.possible - &node.sensitive()));
        let parts = vec![(node.certain.clone(), 1.0)];
        let mut pruned = Pruned {
            node,
            children: Vec::new(),
            content: Content::Children,
            masks: Masks::default(),
            parts,
            is_empty: given.is_empty,
        };
        let start = Instant::now();
        match &node.op {
            Op::Block(block) => {
                let group = prune_block(self.context, block, given)?;
                pruned.masks = group.masks.clone();
                pruned.is_empty = group.is_empty;
                pruned.parts = self.parts_of(&group, given);
                pruned.content = Content::Block(Box::new(group));
            }
            Op::Join(operands) => self.join(&mut pruned, operands, given)?,
            Op::Union(branches) => {
                pruned.children =
                    branches.iter().map(|branch| self.prune(branch, given)).collect::<Flow<_>>()?;
                let live: Vec<_> =
                    pruned.children.iter().filter(|branch| !branch.is_empty).collect();
                pruned.masks =
                    Masks::union(&live.iter().map(|branch| &branch.masks).collect::<Vec<_>>());
                pruned.parts[0].1 = live.iter().map(|branch| branch.rows()).sum();
                pruned.is_empty = live.is_empty();
            }
            Op::LeftJoin { left, right, .. } | Op::Minus { left, right } => {
                self.first_operand(&mut pruned, left, given)?;
                let right =
                    self.prune(right, &given.and(&pruned.children[0]).only(&left.certain))?;
                pruned.children.push(right);
            }
            Op::Filter { inner, conditions } => {
                let mut given = given.clone();
                let lists = conditions
                    .iter()
                    .filter_map(|condition| self.context.expressions[condition.id].values());
                for (var, values) in lists
                    .filter(|(var, _)| self.context.settings.prune && inner.certain.contains(*var))
                {
                    given.masks.unfold(var, values.clone());
                }
                self.first_operand(&mut pruned, inner, &given)?;
            }
            Op::Extend { inner, .. } => self.first_operand(&mut pruned, inner, given)?,
            Op::Graph { name, active, inner } => {
                let exists = self
                    .context
                    .slot(*name)
                    .id()
                    .is_none_or(|name| self.context.dataset.has_graph(name));
                let active: VarSet = active.var().into_iter().collect();
                let given = Given {
                    bound: &given.bound | &active,
                    is_empty: given.is_empty || !exists,
                    ..given.clone()
                };
                self.with_parameters(&active, |this| {
                    this.first_operand(&mut pruned, inner, &given)
                })?;
            }
            Op::Values { vars, rows } => {
                self.known(&mut pruned, Table::of_values(self.context, vars, rows)?, given)
            }
            Op::Path(pattern) => self.path(&mut pruned, pattern, given)?,
            Op::Select(_) | Op::Group(_) => self.subquery(&mut pruned, given)?,
        }
        if pruned.children.is_empty() {
            self.context.record().operators[node.id].time += start.elapsed();
        }
        pruned.masks = pruned.masks.only(&node.certain);
        self.exists_bodies(&mut pruned, node.op.expressions(), given)?;
        Ok(pruned)
    }

    fn with_parameters<T>(&mut self, vars: &VarSet, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.parameters.clone();
        self.parameters |= vars;
        let result = work(self);
        self.parameters = outer;
        result
    }

    /// For an operator whose rows are, near enough, those of its first operand.
    fn first_operand(&mut self, pruned: &mut Pruned<'a>, operand: &'a Node, given: &Given) -> Flow {
        let operand = self.prune(operand, given)?;
        (pruned.masks, pruned.parts, pruned.is_empty) =
            (operand.masks.clone(), operand.parts.clone(), operand.is_empty);
        pruned.children.push(operand);
        Ok(())
    }

    fn exists_bodies(
        &mut self,
        pruned: &mut Pruned<'a>,
        expressions: &'a [Expr],
        given: &Given,
    ) -> Flow {
        for exists in expressions.iter().flat_map(|expr| &expr.exists) {
            let parameters = exists
                .substituted
                .iter()
                .flat_map(|&(var, copy)| [var, copy.unwrap_or(var)])
                .collect();
            let operands = &pruned.children[..pruned.node.op.operands().len()];
            let mut given =
                operands.iter().fold(given.clone(), |given, operand| given.and(operand));
            let certain = exists
                .substituted
                .iter()
                .filter(|(_, copy)| copy.is_none())
                .map(|(var, _)| *var)
                .collect();
            given = given.only(&certain);
            let body =
                self.with_parameters(&parameters, |this| this.prune(&exists.body, &given))?;
            pruned.children.push(body);
        }
        Ok(())
    }

    /// The smallest operand goes first, so that the others get its masks.
    fn join(&mut self, pruned: &mut Pruned<'a>, operands: &'a [Node], given: &Given) -> Flow {
        let (mut known, mut done) = (given.clone(), Vec::new());
        let mut waiting: Vec<_> = operands.iter().enumerate().collect();
        while let Some(next) = (0..waiting.len().min(MOST_OPERANDS_TO_ORDER)).min_by(|&a, &b| {
            self.size(waiting[a].1, &known.masks).total_cmp(&self.size(waiting[b].1, &known.masks))
        }) {
            let (place, operand) = waiting.remove(next);
            let operand = self.prune(operand, &known)?;
            known = known.and(&operand);
            done.push((place, operand));
        }
        done.sort_by_key(|(place, _)| *place);
        pruned.children = done.into_iter().map(|(_, operand)| operand).collect();
        let rows =
            pruned.children.iter().fold(Given::nothing(), |all, operand| all.and(operand)).entries;
        (pruned.masks, pruned.parts[0].1, pruned.is_empty) = (known.masks, rows, known.is_empty);
        if pruned.is_empty {
            let discard = &mut |node: &Node, _| {
                if let Op::Block(block) = &node.op {
                    discard_block(self.context, block);
                }
            };
            pruned.node.walk(discard, 0);
        }
        Ok(())
    }

    /// A guess at a node's rows that reads none.
    fn size(&self, node: &Node, masks: &Masks) -> f64 {
        let sizes = || node.op.operands().into_iter().map(|operand| self.size(operand, masks));
        match &node.op {
            Op::Block(block) => block
                .masters
                .patterns
                .iter()
                .map(|&pattern| self.context.patterns[pattern].live(masks))
                .reduce(f64::min)
                .unwrap_or(1.0),
            Op::Values { .. } => 0.0,
            Op::Path(path) if path.subject.var().is_none() || path.object.var().is_none() => 1000.0,
            Op::Path(_) => f64::INFINITY,
            Op::Join(_) => sizes().fold(f64::INFINITY, f64::min),
            Op::Union(_) => sizes().sum(),
            // It takes no mask, so it loses nothing by going first.
            Op::Select(select) if select.is_sliced() => 0.5,
            _ => sizes().next().unwrap_or(1.0),
        }
    }

    fn parts_of(&self, group: &PrunedGroup<'a>, given: &Given) -> Vec<(VarSet, f64)> {
        let components = group.group.components(self.context.symbols);
        if group.is_empty || (components.len() == 1 && !given.bound.meets(&group.group.vars)) {
            return vec![(group.group.vars.clone(), group.fan_out)];
        }
        let none = VarSet::default();
        let rows = |(vars, patterns): (VarSet, Vec<_>)| {
            let mut problem = group.problem(self.context, &none, &none, 1.0);
            problem.vars = &vars;
            problem.patterns.retain(|pattern| patterns.contains(pattern));
            let rows = problem.order().rows;
            (vars, rows)
        };
        components.into_iter().map(rows).collect()
    }

    fn known(&self, pruned: &mut Pruned<'a>, table: Table<'a>, given: &Given) {
        if self.context.settings.prune {
            pruned.masks = table.masks(&pruned.node.certain);
            pruned.masks.intersect(&given.masks);
        }
        pruned.parts = vec![(pruned.node.possible.clone(), table.len() as f64)];
        pruned.is_empty |= table.len() == 0;
        pruned.content = Content::Table(Arc::new(table));
    }

    fn path(&self, pruned: &mut Pruned<'a>, pattern: &'a PathPattern, given: &Given) -> Flow {
        let path = Path::new(self.context, pattern);
        let is_anchored = path.ends.iter().any(|end| end.id().is_some())
            && !matches!(path.graph, Some(Slot::Var(_)));
        if is_anchored && !given.is_empty {
            self.known(pruned, path.table()?, given);
        } else {
            pruned.masks = given.masks.clone();
            let starts = pruned
                .node
                .certain
                .iter()
                .filter_map(|var| given.masks.get(var))
                .map(|mask| mask.len())
                .min();
            pruned.parts[0].1 = starts.unwrap_or(self.context.dataset.terms().into()) as f64 * 4.0;
        }
        Ok(())
    }

    /// A subquery runs now, unless it must run anew for each value of a parameter.
    fn subquery(&mut self, pruned: &mut Pruned<'a>, given: &Given) -> Flow {
        let node = pruned.node;
        let input = self.input_of(node, given)?;
        pruned.parts[0].1 = input.rows();
        if !node.mentions.meets(&self.parameters) && !given.is_empty {
            self.known(pruned, Relation::new(self.context, node, &input)?.materialize()?, given);
        }
        pruned.children.push(input);
        Ok(())
    }

    /// Prunes the input of a Select or a Group.
    pub fn input_of(&mut self, node: &'a Node, given: &Given) -> Flow<Pruned<'a>> {
        let (through, limit) = match &node.op {
            Op::Select(select) if select.is_sliced() => (
                VarSet::default(),
                select
                    .limit
                    .filter(|_| select.order.is_empty() && !select.distinct)
                    .map(|limit| limit.saturating_add(select.offset)),
            ),
            Op::Group(group) => (group.keys.iter().copied().collect(), None),
            _ => (node.possible.clone(), None),
        };
        let bound = &given.bound & &self.parameters;
        self.prune(
            node.op.operands()[0],
            &Given { bound, entries: 1.0, limit, ..given.clone().only(&through) },
        )
    }
}
