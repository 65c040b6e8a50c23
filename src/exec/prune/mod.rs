//! Pruning one block: init, then the semi-joins of the paper's Algorithm 3.2.
//!
//! Peers must agree on each variable, so a peer group has one mask for each variable, which all its
//! patterns share. A group is pruned to the end before its slaves start from its masks: they can
//! take nothing from it, so it loses nothing by going first, and they start smaller.

mod init;
mod log;

use std::time::Instant;

use self::log::Log;
use super::masks::Masks;
use super::order::{Order, Problem};
use super::record::{Action, Emptied, Phase};
use super::{Context, Flow};
use crate::plan::goj::{Goj, join_variables};
use crate::plan::{Block, Expr, PatternId, PeerGroup, Var, VarSet};

/// Without a plan to show, pruning may cost this share of the join that it hopes to shorten.
const SHARE_OF_JOIN: f64 = 0.1;

/// What the operators around a block know of the rows that it is joined with.
#[derive(Clone)]
pub struct Given {
    /// A row of the block with another value is of no use.
    pub masks: Masks,
    /// The variables that will be bound when the block is reached.
    pub bound: VarSet,
    /// How often it will be reached.
    pub entries: f64,
    /// The rows after which the query stops.
    pub limit: Option<u64>,
    /// No row of the block is of any use.
    pub is_empty: bool,
}

/// A peer group after pruning.
pub struct PrunedGroup<'a> {
    pub group: &'a PeerGroup,
    pub masks: Masks,
    /// The variables whose masks are narrower than those that it was given.
    pub narrowed: VarSet,
    /// The patterns and filters that the join must still test, as no mask stands for them.
    pub patterns: Vec<PatternId>,
    pub filters: Vec<&'a Expr>,
    /// The variables whose values are read after its own patterns have matched.
    pub needed: VarSet,
    /// The variables whose values are read after its slaves have matched too.
    pub read_later: VarSet,
    pub is_empty: bool,
    /// The rows expected for each row that comes in.
    pub fan_out: f64,
    pub slaves: Vec<PrunedGroup<'a>>,
}

pub fn prune_block<'a>(
    context: &'a Context<'a>,
    block: &'a Block,
    given: &Given,
) -> Flow<PrunedGroup<'a>> {
    let jvars = join_variables(&block.masters.all_patterns(), context.symbols);
    BlockPruner { context, block, jvars }.prune_group(&block.masters, None, given, &block.needed)
}

/// Notes that no triple of a block reaches a row, because what it is joined with is empty.
pub fn discard_block(context: &Context<'_>, block: &Block) {
    block.masters.walk(&mut |group| Log::discard(context, block.id, group));
}

struct BlockPruner<'a> {
    context: &'a Context<'a>,
    block: &'a Block,
    jvars: VarSet,
}

impl<'a> BlockPruner<'a> {
    fn prune_group(
        &self,
        group: &'a PeerGroup,
        master: Option<&'a PeerGroup>,
        given: &Given,
        read_later: &VarSet,
    ) -> Flow<PrunedGroup<'a>> {
        let mut pruner = Pruner::new(self, group, given, read_later)?;
        pruner.init(master)?;
        if self.context.settings.prune {
            pruner.prune_triples(master)?;
        }
        let mut pruned = pruner.finish(master.is_none())?;
        let of_slaves = Given {
            masks: pruned.masks.clone(),
            bound: &given.bound | &group.vars,
            entries: given.entries * pruned.fan_out,
            limit: given.limit,
            is_empty: pruned.is_empty,
        };
        for slave in &group.slaves {
            let slave = self.prune_group(slave, Some(group), &of_slaves, &pruned.read_later)?;
            pruned.slaves.push(slave);
        }
        Ok(pruned)
    }
}

struct Pruner<'p, 'a> {
    context: &'a Context<'a>,
    block: &'p BlockPruner<'a>,
    given: &'p Given,
    pruned: PrunedGroup<'a>,
    /// For each of the group's patterns, the variables on which its fold may have changed.
    stale: Vec<VarSet>,
    /// What pruning may still cost, in rows read; `None` when all of it is to run.
    budget: Option<f64>,
    /// The join's order, unless a mask has changed since it was found.
    order: Option<Order>,
    log: Log<'a>,
}

impl<'p, 'a> Pruner<'p, 'a> {
    fn new(
        block: &'p BlockPruner<'a>,
        group: &'a PeerGroup,
        given: &'p Given,
        read_later: &VarSet,
    ) -> Flow<Self> {
        let context = block.context;
        let mut read_later = read_later.clone();
        group.filters.iter().for_each(|filter| read_later |= &filter.vars);
        let mut needed = read_later.clone();
        group.walk(&mut |group| group.filters.iter().for_each(|filter| needed |= &filter.vars));
        group.slaves.iter().for_each(|slave| needed |= &slave.all_vars);
        let pruned = PrunedGroup {
            group,
            masks: Masks::default(),
            narrowed: VarSet::default(),
            patterns: group.patterns.clone(),
            filters: group.filters.iter().collect(),
            needed,
            read_later,
            is_empty: given.is_empty,
            fan_out: 0.0,
            slaves: Vec::new(),
        };
        let stale =
            group.patterns.iter().map(|&pattern| context.patterns[pattern].vars.clone()).collect();
        let log = Log::new(context, block.block.id, group)?;
        Ok(Pruner { context, block, given, pruned, stale, budget: None, order: None, log })
    }

    /// Algorithm 3.2 for this group: a bottom-up and a top-down pass over its join variables.
    fn prune_triples(&mut self, master: Option<&PeerGroup>) -> Flow {
        if self.budget.is_some() && (self.pruned.is_empty || self.pruned.patterns.len() < 2) {
            return Ok(());
        }
        let (start, counted) = (Instant::now(), self.log.counting);
        let goj = Goj::new(&self.pruned.group.patterns, &self.block.jvars, self.context.symbols);
        let shared = master.map(|master| master.vars.clone()).unwrap_or_default();
        let triples = |var| {
            self.patterns_with(var)
                .map(|(_, pattern)| self.context.patterns[pattern].size)
                .min()
                .unwrap_or(0)
        };
        let order = goj.jvar_order(&shared, triples);
        if !self.pruned.is_empty {
            self.set_budget();
        }
        for (phase, jvars) in
            [(Phase::BottomUp, &order.bottom_up), (Phase::TopDown, &order.top_down)]
        {
            for &jvar in jvars {
                self.logged(phase, Action::ClusteredSemiJoin(jvar), |this| {
                    this.clustered_semi_join(jvar)
                })?;
            }
        }
        self.log.order(order);
        self.context.record().prune += start.elapsed().saturating_sub(self.log.counting - counted);
        Ok(())
    }

    /// Algorithm 5.2: the slave keeps the values of `jvar` that its master has. The master's mask
    /// is its fold, so the slave only has to start from it.
    fn semi_join(&mut self, jvar: Var) -> Flow<bool> {
        self.pruned.masks.intersect(&self.given.masks.only(&VarSet::from_iter([jvar])));
        Ok(true)
    }

    /// Algorithm 5.3: every peer keeps the values of `jvar` that all of them have. Each fold starts
    /// from what the cheaper ones left. Says whether any was needed.
    fn clustered_semi_join(&mut self, jvar: Var) -> Flow<bool> {
        let stale = self.patterns_with(jvar).filter(|&(place, _)| self.stale[place].contains(jvar));
        let cost = |(place, pattern): (usize, PatternId)| {
            (self.context.patterns[pattern].fold_cost(jvar, &self.pruned.masks), place)
        };
        let mut folds: Vec<_> = stale.map(cost).collect();
        folds.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(cost, place) in &folds {
            if self.afford(cost) {
                self.fold_and_unfold(place, jvar)?;
            }
        }
        Ok(!folds.is_empty())
    }

    /// Folds one pattern on `var`, and unfolds the result into the group's mask.
    fn fold_and_unfold(&mut self, place: usize, var: Var) -> Flow {
        let pattern = self.pruned.group.patterns[place];
        let access = &self.context.patterns[pattern];
        let beta = self.context.with_crew(|crew| access.fold(var, &self.pruned.masks, crew))?;
        self.stale[place].remove(var);
        if access.vars.len() == 1 {
            self.pruned.patterns.retain(|&other| other != pattern);
            self.order = None;
        }
        if self.pruned.masks.narrow_to(var, beta) {
            self.mask_changed(var, Some(place), Emptied::SemiJoin(pattern, Some(var)));
        }
        Ok(())
    }

    /// `by` is the pattern whose fold did it, and which so lost no triple.
    fn mask_changed(&mut self, var: Var, by: Option<usize>, cause: Emptied) {
        self.pruned.narrowed.insert(var);
        self.order = None;
        for (place, &pattern) in self.pruned.group.patterns.iter().enumerate() {
            let vars = &self.context.patterns[pattern].vars;
            if vars.contains(var) && Some(place) != by {
                self.stale[place].extend(vars.iter().filter(|&other| other != var));
            }
        }
        if self.pruned.masks.get(var).is_some_and(|mask| mask.is_empty()) {
            self.set_empty(cause);
        }
    }

    fn set_empty(&mut self, cause: Emptied) {
        if !std::mem::replace(&mut self.pruned.is_empty, true) {
            self.log.emptied(cause);
        }
    }

    fn patterns_with(&self, var: Var) -> impl Iterator<Item = (usize, PatternId)> {
        let patterns = self.pruned.group.patterns.iter().copied().enumerate();
        patterns.filter(move |&(_, pattern)| self.context.patterns[pattern].vars.contains(var))
    }

    /// Runs a step, unless the group is empty. The step says whether it had anything to do.
    fn logged(
        &mut self,
        phase: Phase,
        action: Action,
        step: impl FnOnce(&mut Self) -> Flow<bool>,
    ) -> Flow {
        if self.pruned.is_empty {
            return Ok(());
        }
        let start = self.log.start(&self.pruned.masks);
        let ran = step(self)?;
        self.log.step(start, phase, action, ran, &self.pruned.masks)
    }

    fn order(&mut self) -> &Order {
        let (context, given, pruned) = (self.context, self.given, &self.pruned);
        self.order.get_or_insert_with(|| {
            pruned.problem(context, &given.bound, &VarSet::default(), given.entries).order()
        })
    }

    /// The share of the join that will run before a LIMIT stops it.
    fn share_run(&mut self) -> f64 {
        self.given.limit.map_or(1.0, |limit| (limit as f64 * 4.0 / self.order().rows).min(1.0))
    }

    fn set_budget(&mut self) {
        if !self.context.explains() {
            self.budget = Some(self.order().work * self.share_run() * SHARE_OF_JOIN);
        }
    }

    fn afford(&mut self, cost: f64) -> bool {
        let affordable = !self.pruned.is_empty && self.budget.is_none_or(|budget| cost <= budget);
        if let Some(budget) = self.budget.as_mut().filter(|_| affordable) {
            *budget -= cost;
        }
        affordable
    }

    fn finish(mut self, is_absolute_master: bool) -> Flow<PrunedGroup<'a>> {
        if is_absolute_master && self.context.settings.prune && !self.pruned.is_empty {
            self.fold_for_operators()?;
        }
        if let Some(pattern) =
            self.log.count_after(&self.pruned.masks, &self.stale, self.pruned.is_empty)?
        {
            self.set_empty(Emptied::SemiJoin(pattern, None));
        }
        if self.pruned.is_empty {
            self.log.clear();
        } else {
            self.pruned.fan_out = self.order().rows / self.given.entries;
        }
        self.log.close(&self.pruned);
        Ok(self.pruned)
    }

    /// Gives masks to the variables that other operators join on.
    fn fold_for_operators(&mut self) -> Flow {
        let joined = &self.block.block.joined & &self.pruned.group.vars;
        if self.budget.is_some() && !joined.is_empty() {
            self.budget = Some(self.order().work * self.share_run() * 0.5 + 200.0);
        }
        for var in joined.iter() {
            if !self.block.jvars.contains(var) || self.budget.is_some() {
                self.clustered_semi_join(var)?;
            }
        }
        Ok(())
    }
}

impl<'a> PrunedGroup<'a> {
    pub fn problem<'p>(
        &'p self,
        context: &'a Context<'a>,
        bound: &'p VarSet,
        maybe: &'p VarSet,
        entries: f64,
    ) -> Problem<'p, 'a> {
        let (patterns, filters) = (self.patterns.clone(), self.filters.clone());
        let slaves = self
            .group
            .slaves
            .iter()
            .flat_map(|slave| &slave.patterns)
            .map(|&pattern| &context.patterns[pattern].vars)
            .collect();
        Problem {
            context,
            slaves,
            top_by: None,
            vars: &self.group.vars,
            patterns,
            filters,
            masks: &self.masks,
            bound,
            maybe,
            needed: &self.needed,
            entries,
        }
    }
}
