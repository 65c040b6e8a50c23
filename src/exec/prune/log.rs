//! Counting a peer group's triples for the plan. Without a plan to show, none of this does anything.

use std::time::{Duration, Instant};

use super::PrunedGroup;
use crate::exec::masks::Masks;
use crate::exec::pattern::Shape;
use crate::exec::record::{Action, Emptied, Phase, PruneStep};
use crate::exec::{Context, Detail, Flow};
use crate::plan::goj::JvarOrder;
use crate::plan::{BlockId, PatternId, PeerGroup, VarSet};

pub struct Log<'a> {
    context: &'a Context<'a>,
    block: BlockId,
    group: &'a PeerGroup,
    /// The time spent counting.
    pub counting: Duration,
    init_ended: bool,
}

impl<'a> Log<'a> {
    pub fn new(context: &'a Context<'a>, block: BlockId, group: &'a PeerGroup) -> Flow<Self> {
        let mut log = Log { context, block, group, counting: Duration::ZERO, init_ended: false };
        for &pattern in group.patterns.iter().filter(|_| context.explains()) {
            let access = &context.patterns[pattern];
            let before = if matches!(access.shape, Shape::Slices(_)) {
                log.count(pattern, &Masks::default())?
            } else {
                access.size
            };
            let counts = &mut context.record().patterns[pattern];
            (counts.before, counts.after_init, counts.after) = (before, before, before);
        }
        Ok(log)
    }

    /// Zero if no triple matches the pattern.
    pub fn before(&self, pattern: PatternId) -> u64 {
        if self.context.explains() {
            self.context.record().patterns[pattern].before
        } else {
            self.context.patterns[pattern].size
        }
    }

    fn count(&mut self, pattern: PatternId, masks: &Masks) -> Flow<u64> {
        let start = Instant::now();
        let count =
            self.context.with_crew(|crew| self.context.patterns[pattern].count(masks, crew));
        self.counting += start.elapsed();
        count
    }

    /// What [`step`](Self::step) compares with.
    pub fn start(&self, masks: &Masks) -> Option<(Instant, Masks)> {
        (self.context.settings.detail == Detail::Steps).then(|| (Instant::now(), masks.clone()))
    }

    pub fn step(
        &mut self,
        start: Option<(Instant, Masks)>,
        phase: Phase,
        action: Action,
        ran: bool,
        masks: &Masks,
    ) -> Flow {
        let Some((start, earlier)) = start else { return Ok(()) };
        let time = start.elapsed();
        let size = |masks: &Masks, var| masks.get(var).map(|mask| mask.len());
        let changed: VarSet =
            masks.vars().filter(|&var| size(masks, var) != size(&earlier, var)).collect();
        let (context, mut patterns, mut counts, mut removed) =
            (self.context, Vec::new(), Vec::new(), 0);
        for &pattern in &self.group.patterns {
            let vars = &context.patterns[pattern].vars;
            let takes_part = match action {
                Action::Load(loaded) => loaded == pattern,
                Action::Given(var)
                | Action::SemiJoin(var, _)
                | Action::Filter(_, var)
                | Action::ClusteredSemiJoin(var) => vars.contains(var),
                Action::Empty(_) => true,
            };
            patterns.extend(takes_part.then_some(pattern));
            if vars.meets(&changed) {
                let count = self.count(pattern, masks)?;
                let held = std::mem::replace(&mut context.record().patterns[pattern].after, count);
                removed += held.saturating_sub(count);
                counts.extend((held != count).then_some((pattern, count)));
            }
        }
        context.record().blocks[self.block].steps.push(PruneStep {
            phase,
            action,
            patterns,
            skipped: !ran,
            removed,
            counts,
            time,
        });
        Ok(())
    }

    pub fn end_init(&mut self) {
        self.init_ended = true;
        let mut record = self.context.record();
        self.group.patterns.iter().for_each(|&pattern| {
            record.patterns[pattern].after_init = record.patterns[pattern].after
        });
    }

    pub fn order(&self, order: JvarOrder) {
        let all = &mut self.context.record().blocks[self.block].order;
        all.bottom_up.extend(order.bottom_up);
        all.top_down.extend(order.top_down);
        all.greedy |= order.greedy;
    }

    pub fn emptied(&self, cause: Emptied) {
        self.context.record().groups[self.group.leftmost()].emptied = Some(cause);
    }

    /// Counts what pruning left. Gives a pattern that has no triple, if that is news.
    pub fn count_after(
        &mut self,
        masks: &Masks,
        stale: &[VarSet],
        is_empty: bool,
    ) -> Flow<Option<PatternId>> {
        if is_empty || !self.context.explains() {
            return Ok(None);
        }
        for (&pattern, stale) in self.group.patterns.iter().zip(stale) {
            let known = self.context.patterns[pattern].count_from_fold(masks, stale);
            if self.context.settings.detail == Detail::Counts {
                let after = known.map_or_else(|| self.count(pattern, masks), Ok)?;
                self.context.record().patterns[pattern].after = after;
            }
            debug_assert!(
                known.is_none_or(|known| known == self.context.record().patterns[pattern].after)
                    || self.context.data.is_damaged()
            );
        }
        let record = self.context.record();
        Ok(self.group.patterns.iter().copied().find(|&pattern| record.patterns[pattern].after == 0))
    }

    /// Notes that nothing is left of this group.
    pub fn clear(&mut self) {
        Log::discard(self.context, self.block, self.group);
        let ran_passes = self.context.record().blocks[self.block]
            .steps
            .last()
            .is_some_and(|step| step.phase != Phase::Init);
        if !self.init_ended || !ran_passes {
            self.end_init();
        }
    }

    pub fn discard(context: &Context<'_>, block: BlockId, group: &PeerGroup) {
        if !context.explains() || !context.settings.prune {
            return;
        }
        let record = &mut *context.record();
        let (mut counts, mut removed) = (Vec::new(), 0u64);
        for &pattern in &group.patterns {
            let held = std::mem::take(&mut record.patterns[pattern].after);
            removed = removed.saturating_add(held);
            counts.extend((held > 0).then_some((pattern, 0)));
        }
        let steps = &mut record.blocks[block].steps;
        if removed > 0 && context.settings.detail == Detail::Steps {
            let (phase, action) = (
                steps.last().map_or(Phase::Init, |step| step.phase),
                Action::Empty(group.leftmost()),
            );
            steps.push(PruneStep {
                phase,
                action,
                patterns: group.patterns.clone(),
                skipped: false,
                removed,
                counts,
                time: Duration::ZERO,
            });
        }
    }

    pub fn close(&self, pruned: &PrunedGroup<'_>) {
        let mut record = self.context.record();
        record.counting += self.counting;
        let masked = self
            .group
            .filters
            .iter()
            .filter(|filter| pruned.filters.iter().all(|left| left.id != filter.id));
        record.blocks[self.block].masked.extend(masked.map(|filter| filter.id));
    }
}
