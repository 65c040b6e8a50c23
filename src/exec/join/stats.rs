//! What one thread of the join counts for the plan.

use std::time::Instant;

use super::{Worker, after};
use crate::exec::record::{GroupRecord, Tally};
use crate::exec::step::StepId;
use crate::exec::{Context, Flow};
use crate::plan::{IdVec, OpId, SupernodeId};

/// The clock is read at this many first changes of operator. After that it is read at each tick, and
/// the time since goes to the operator at work.
const EXACT_CHANGES: u32 = 2000;

#[derive(Default)]
pub struct Stats {
    operators: IdVec<OpId, Tally>,
    groups: IdVec<SupernodeId, GroupRecord>,
    current: Option<(OpId, Instant)>,
    changes: u32,
}

impl Stats {
    pub fn new(context: &Context<'_>) -> Stats {
        if !context.explains() {
            return Stats::default();
        }
        let operators = IdVec::filled(context.plan.operators, Tally::default());
        Stats {
            operators,
            groups: IdVec::filled(context.symbols.supernodes.len(), GroupRecord::default()),
            ..Stats::default()
        }
    }

    pub fn read_clock(&mut self) {
        if let Some((op, since)) = &mut self.current {
            let now = Instant::now();
            self.operators[*op].time += now - std::mem::replace(since, now);
        }
    }

    /// Makes `op` the operator at work, and gives the one before.
    fn change_to(&mut self, op: OpId) -> OpId {
        if self.changes < EXACT_CHANGES {
            self.changes += 1;
            self.read_clock();
        }
        std::mem::replace(&mut self.current.get_or_insert_with(|| (op, Instant::now())).0, op)
    }

    pub fn submit(mut self, context: &Context<'_>) {
        if !context.explains() {
            return;
        }
        self.read_clock();
        let mut record = context.record();
        for (op, tally) in self.operators.entries() {
            record.operators[op].rows = record.operators[op].rows.saturating_add(tally.rows);
            record.operators[op].time += tally.time;
        }
        for (supernode, own) in self.groups.entries() {
            let all = &mut record.groups[supernode];
            all.watched |= own.watched;
            all.matches += own.matches;
            all.nullified += own.nullified;
            all.dropped += own.dropped;
        }
    }
}

impl Worker<'_, '_> {
    pub(super) fn enter(&mut self, at: StepId, op: OpId) -> Flow {
        let outer = self.stats.change_to(op);
        let flow = self.multi_way_join(after(at));
        self.stats.change_to(outer);
        flow
    }

    pub(super) fn leave(&mut self, at: StepId, op: OpId, parent: OpId) -> Flow {
        if self.morsels.is_own_work() {
            let rows = &mut self.stats.operators[op].rows;
            *rows = rows.saturating_add(self.weight);
        }
        self.enter(at, parent)
    }

    /// The paper's join would give a row for each half match, and best-match would keep one of them
    /// at most.
    pub(super) fn watch(&mut self, at: StepId, slave: SupernodeId) -> Flow {
        self.states[at].matches = Matches::default();
        let flow = self.multi_way_join(after(at));
        let (Matches { whole, half, .. }, group) =
            (self.states[at].matches, &mut self.stats.groups[slave]);
        group.watched = true;
        group.matches += whole;
        group.nullified += half;
        group.dropped += half.saturating_sub((whole == 0).into());
        flow
    }

    pub(super) fn progress(&mut self, at: StepId, watch: StepId, is_whole: bool) -> Flow {
        let matches = &mut self.states[watch].matches;
        matches.advances += 1;
        matches.whole += u64::from(is_whole);
        let advances = matches.advances;
        self.multi_way_join(after(at))?;
        let matches = &mut self.states[watch].matches;
        matches.half += u64::from(!is_whole && matches.advances == advances);
        Ok(())
    }
}

/// How a slave has fared for the row at hand.
#[derive(Clone, Copy, Default)]
pub struct Matches {
    advances: u64,
    whole: u64,
    half: u64,
}
