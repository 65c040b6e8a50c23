//! The multi-way pipelined join, the paper's Algorithm 5.4.
//!
//! Nullification and best-match happen here, without the paper's sort. A step unbinds what it bound
//! when it returns, so a half match leaves nothing behind. An OPTIONAL gives its unextended row only
//! if no match was whole, so no row is subsumed by another.

mod bind;
mod morsel;
mod probe;
mod scan;
mod stats;

use std::sync::atomic::Ordering::Relaxed;

use self::morsel::Morsels;
use self::stats::Stats;
use super::condition::Scratch;
use super::context::Vmap;
use super::ordered::Sink;
use super::shortcut::equals_only_itself;
use super::step::{Count, Effect, Extend, Program, Step, StepId};
use super::terms::transient_id;
use super::{Context, Flow, Stop, UNBOUND, is_transient};
use crate::cpu::accelerated;
use crate::plan::{IdVec, Var};
use crate::store::Id;

/// How many values a thread tries between two looks at the limits.
const TICK: i64 = 4096;

/// What a step keeps from one row to the next.
#[derive(Default)]
struct State<'a> {
    /// The values for which `values` or `count` was worked out, if `is_known`.
    keys: smallvec::SmallVec<[Id; 4]>,
    is_known: bool,
    values: Vec<Id>,
    count: u64,
    /// The entries of long rows that it has intersected, and not yet told the other threads of.
    intersected: u64,
    matches: stats::Matches,
    scratch: Option<Box<Scratch>>,
    cache: Option<Box<probe::Cache<'a>>>,
}

impl State<'_> {
    /// Whether the result for these keys is at hand. If not, they become the keys.
    #[inline(always)]
    fn knows(&mut self, keys: impl ExactSizeIterator<Item = Id>) -> bool {
        if self.keys.len() != keys.len() {
            self.keys.resize(keys.len(), UNBOUND);
        }
        for (held, key) in self.keys.iter_mut().zip(keys) {
            self.is_known &= std::mem::replace(held, key) == key;
        }
        self.is_known
    }
}

/// One thread of a join.
pub struct Worker<'w, 'a> {
    context: &'a Context<'a>,
    program: &'w Program<'a>,
    sink: &'w mut dyn Sink,
    vmap: Vmap,
    /// How many equal rows `vmap` stands for.
    weight: u64,
    transient: Vec<Vec<u8>>,
    solution: u64,
    states: IdVec<StepId, State<'a>>,
    spare: Vec<Vec<Id>>,
    scratch: Vec<Id>,
    fuel: i64,
    morsels: Morsels,
    stats: Stats,
}

#[inline(always)]
fn after(step: StepId) -> StepId {
    StepId(step.0 + 1)
}

impl<'w, 'a> Worker<'w, 'a> {
    /// Runs `program` from the row `seed`. Of a join's threads, one `is_first`.
    pub fn run(
        context: &'a Context<'a>,
        program: &'w Program<'a>,
        seed: &[Id],
        sink: &'w mut dyn Sink,
        is_first: bool,
    ) -> Flow {
        let seeded =
            seed.iter().copied().take(context.symbols.vars.len()).chain(std::iter::repeat(UNBOUND));
        let mut worker = Worker {
            context,
            program,
            sink,
            vmap: seeded.take(program.width).collect(),
            weight: 1,
            transient: Vec::new(),
            solution: 0,
            states: program.steps.iter().map(|_| State::default()).collect(),
            spare: Vec::new(),
            scratch: Vec::new(),
            fuel: TICK,
            morsels: Morsels::new(is_first),
            stats: Stats::new(context),
        };
        let flow = worker.multi_way_join(StepId(0));
        worker.stats.submit(context);
        flow
    }

    /// Gives the sink every extension of the row that the steps from `at` on allow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multi_way_join(&mut self, at: StepId) -> Flow {
        accelerated(
            #[inline(always)]
            move || self.step(at),
        )
    }

    #[inline(always)]
    fn step(&mut self, mut at: StepId) -> Flow {
        while let Step::Matched { optional } = &self.program.steps[at] {
            self.states[*optional].count = 1;
            at = after(at);
        }
        match &self.program.steps[at] {
            Step::Bind(bind) => self.bind(at, bind),
            Step::Optional { end } if self.can_split(at) => {
                self.as_morsel(|this| this.optional(at, *end))
            }
            Step::Optional { end } => self.optional(at, *end),
            Step::Emit if self.can_split(at) => self.as_morsel(Self::emit),
            Step::Emit => self.emit(),
            Step::Count(count) if self.can_split(at) => {
                self.as_morsel(|this| this.count(at, count))
            }
            Step::Count(count) => self.count(at, count),
            Step::Tally { count, enough } => {
                let count = &mut self.states[*count].count;
                *count = count.saturating_add(self.weight);
                if *count >= *enough { Err(Stop::Enough) } else { Ok(()) }
            }
            Step::Jump(to) => self.multi_way_join(*to),
            step => self.operator(at, step),
        }
    }

    /// The steps that are not the paper's. They are kept apart so that its loops stay small.
    #[inline(never)]
    fn operator(&mut self, at: StepId, step: &'w Step<'a>) -> Flow {
        match step {
            Step::Filter(condition) => {
                self.spend(condition.cost)?;
                let scratch = self.states[at].scratch.get_or_insert_default();
                scratch.solution = self.solution;
                let passes = condition.test(
                    |var| self.vmap[var],
                    self.context.terms.view(&self.transient),
                    scratch,
                );
                if passes { self.multi_way_join(after(at)) } else { Ok(()) }
            }
            Step::Extend(extend) => {
                self.spend(extend.expression.cost)?;
                let id = self.evaluate(at, extend)?;
                self.unify(extend.var, id, |this| this.multi_way_join(after(at)))
            }
            Step::Solution => {
                self.solution = self.context.solutions.fetch_add(1, Relaxed);
                self.multi_way_join(after(at))
            }
            Step::Union { branches } => {
                self.spend(branches.len())?;
                branches.iter().try_for_each(|&branch| self.multi_way_join(branch))
            }
            Step::Set { to, from } => {
                self.with(*to, from.map_or(UNBOUND, |from| self.vmap[from]), |this| {
                    this.multi_way_join(after(at))
                })
            }
            Step::Unify { to, from } => {
                self.unify(*to, self.vmap[*from], |this| this.multi_way_join(after(at)))
            }
            Step::Match(pattern) => self.match_slices(at, pattern),
            Step::Graphs(graphs) => self.graphs(at, graphs),
            Step::Pin { to, from } => {
                let id = self.context.terms.view(&self.transient).lasting(self.vmap[from.var])?;
                let is_only =
                    !from.by_value || equals_only_itself(id, &self.context.terms.dictionary);
                self.unify(*to, if is_only { id } else { UNBOUND }, |this| {
                    this.multi_way_join(after(at))
                })
            }
            Step::Path(path) => self.path(at, path),
            Step::Table(table) => self.table(at, table),
            Step::Enter(op) => self.enter(at, *op),
            Step::Leave { op, parent } => self.leave(at, *op, *parent),
            Step::Watch(slave) => self.watch(at, *slave),
            Step::Progress { watch, is_whole } => self.progress(at, *watch, *is_whole),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn emit(&mut self) -> Flow {
        self.sink.row(self.vmap.as_slice(), self.context.terms.view(&self.transient), self.weight)
    }

    /// Best-match: the row without the slave's bindings is given once, and only if it has no match.
    #[inline(always)]
    fn optional(&mut self, at: StepId, end: StepId) -> Flow {
        self.states[at].count = 0;
        self.multi_way_join(after(at))?;
        if self.states[at].count == 0 { self.multi_way_join(end) } else { Ok(()) }
    }

    #[inline(always)]
    fn count(&mut self, at: StepId, step: &Count) -> Flow {
        let state = &mut self.states[at];
        if !step
            .keys
            .as_ref()
            .is_some_and(|keys| state.knows(keys.iter().map(|&var| self.vmap[var])))
        {
            state.count = 0;
            let weight = std::mem::replace(&mut self.weight, 1);
            if self.multi_way_join(after(at)) == Err(Stop::Halt) {
                return Err(Stop::Halt);
            }
            self.weight = weight;
            self.states[at].is_known = true;
        }
        let count = self.states[at].count;
        match step.effect {
            Effect::Multiply { at_least } => self.weighted(count.max(at_least), step.end),
            Effect::Absent => self.weighted((count == 0).into(), step.end),
            Effect::Truth { var, ids } => {
                self.with(var, ids[usize::from(count > 0)], |this| this.multi_way_join(step.end))
            }
        }
    }

    /// Goes on at `next` with `times` copies of the row.
    #[inline(always)]
    fn weighted(&mut self, times: u64, next: StepId) -> Flow {
        if times == 0 {
            return Ok(());
        }
        let weight = self.weight;
        self.weight = weight.saturating_mul(times);
        let flow = self.multi_way_join(next);
        self.weight = weight;
        flow
    }

    /// Runs `rest` with `var` set to `id`, and then nullifies that binding.
    #[inline(always)]
    fn with(&mut self, var: Var, id: Id, rest: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let held = std::mem::replace(&mut self.vmap[var], id);
        let flow = rest(self);
        self.vmap[var] = held;
        flow
    }

    /// The same, if `id` is compatible with the value that `var` has.
    #[inline(always)]
    fn unify(&mut self, var: Var, id: Id, rest: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let held = self.vmap[var];
        if held == UNBOUND || id == UNBOUND || held == id {
            self.with(var, held.min(id), rest)
        } else {
            Ok(())
        }
    }

    fn evaluate(&mut self, at: StepId, extend: &Extend<'_>) -> Flow<Id> {
        let terms = &self.context.terms;
        if let Some(id) =
            extend.expression.alias.map(|var| self.vmap[var]).filter(|&id| !is_transient(id))
        {
            return Ok(id);
        }
        // The key is made in the slot that will hold it, or in a spare one.
        let slot = extend.transient.map_or(0, |slot| slot + 1);
        self.transient.resize_with(self.transient.len().max(slot + 1), Vec::new);
        let mut key = std::mem::take(&mut self.transient[slot]);
        let scratch = self.states[at].scratch.get_or_insert_default();
        scratch.solution = self.solution;
        let is_value = extend.expression.eval(
            |var| self.vmap[var],
            terms.view(&self.transient),
            scratch,
            &mut key,
        );
        self.transient[slot] = key;
        match extend.transient {
            _ if !is_value => Ok(UNBOUND),
            Some(_) => Ok(transient_id(slot)),
            None => terms.intern(&self.transient[slot]),
        }
    }

    /// Notes work done, and now and then asks whether to go on.
    #[inline(always)]
    fn spend(&mut self, work: usize) -> Flow {
        self.fuel -= work as i64;
        if self.fuel < 0 { self.tick() } else { Ok(()) }
    }

    #[cold]
    fn tick(&mut self) -> Flow {
        self.fuel = TICK;
        self.stats.read_clock();
        self.sink.tick()
    }
}
