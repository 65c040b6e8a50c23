//! What every part of one query's execution shares.

use std::sync::{Mutex, MutexGuard};

use super::condition::Compiled;
use super::expr::Constants;
use super::pattern::Access;
use super::record::Record;
use super::terms::Terms;
use super::{Dataset, Flow, Watch};
use crate::parallel::{Crew, lock};
use crate::plan::{ConstantId, ExprId, IdVec, PatternId, Place, QueryPlan, Symbols, Var};
use crate::store::{Data, Id};

/// How much is counted for the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Nothing, so pruning that cannot pay is left out.
    None,
    /// All pruning runs, and triples are counted before and after.
    Counts,
    /// Triples are counted after every step too, and so are each operator's rows.
    Steps,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// 0 for all cores.
    pub threads: usize,
    pub prune: bool,
    pub detail: Detail,
    /// The stack that a thread can need for this query.
    pub stack: usize,
}

/// A position of a pattern, with its constant looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Var(Var),
    Id(Id),
}

impl Slot {
    pub fn of(place: Place, constants: &IdVec<ConstantId, Id>) -> Slot {
        match place {
            Place::Var(var) => Slot::Var(var),
            Place::Constant(constant) => Slot::Id(constants[constant]),
        }
    }

    pub fn var(self) -> Option<Var> {
        match self {
            Slot::Var(var) => Some(var),
            Slot::Id(_) => None,
        }
    }

    pub fn id(self) -> Option<Id> {
        match self {
            Slot::Var(_) => None,
            Slot::Id(id) => Some(id),
        }
    }

    /// Its value in a row.
    #[inline(always)]
    pub fn value(self, vmap: &Vmap) -> Id {
        match self {
            Slot::Var(var) => vmap[var],
            Slot::Id(id) => id,
        }
    }
}

/// The paper's `vmap`: one row of bindings.
pub type Vmap = IdVec<Var, Id>;

pub struct Context<'a> {
    pub data: &'a Data,
    pub plan: &'a QueryPlan,
    pub symbols: &'a Symbols,
    pub dataset: &'a Dataset<'a>,
    pub watch: &'a Watch<'a>,
    pub settings: Settings,
    pub terms: Terms<'a>,
    pub constants: IdVec<ConstantId, Id>,
    pub patterns: IdVec<PatternId, Access<'a>>,
    pub expressions: IdVec<ExprId, Compiled>,
    /// Numbers the solutions that BNODE is evaluated on.
    pub solutions: std::sync::atomic::AtomicU64,
    record: Mutex<Record>,
}

impl<'a> Context<'a> {
    /// Looks up the query's constants, finds each pattern's matrices and compiles the expressions.
    pub fn new(
        data: &'a Data,
        plan: &'a QueryPlan,
        dataset: &'a Dataset<'a>,
        watch: &'a Watch<'a>,
        settings: Settings,
    ) -> Flow<Self> {
        let (symbols, terms) = (&plan.symbols, Terms::new(data.dictionary(), watch));
        let constants =
            symbols.constants.iter().map(|term| terms.id_of(term.as_ref())).collect::<Flow<_>>()?;
        let patterns = symbols
            .patterns
            .iter()
            .map(|pattern| Access::new(pattern, &constants, dataset))
            .collect();
        let mut shared = None;
        let compile = |info| {
            Compiled::new(
                info,
                shared.get_or_insert_with(|| Constants::new(plan.base.as_deref())),
                &terms,
            )
        };
        let expressions = symbols.expressions.iter().map(compile).collect::<Flow<_>>()?;
        let (record, solutions) = (Mutex::new(Record::new(plan)), Default::default());
        Ok(Context {
            data,
            plan,
            symbols,
            dataset,
            watch,
            settings,
            terms,
            constants,
            patterns,
            expressions,
            solutions,
            record,
        })
    }

    pub fn slot(&self, place: Place) -> Slot {
        Slot::of(place, &self.constants)
    }

    pub fn record(&self) -> MutexGuard<'_, Record> {
        lock(&self.record)
    }

    pub fn explains(&self) -> bool {
        self.settings.detail > Detail::None
    }

    /// Runs `work` with this query's threads, and fails if it was stopped before its end.
    pub fn with_crew<T>(&self, work: impl FnOnce(Crew<'_>) -> T) -> Flow<T> {
        let stopped = || self.watch.check().is_err();
        let result = work(Crew {
            threads: self.settings.threads,
            stopped: &stopped,
            stack: self.settings.stack,
        });
        self.watch.check().map(|()| result)
    }
}
