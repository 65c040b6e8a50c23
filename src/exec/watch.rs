//! A query's limits: cancelling, time and memory. The first failure is kept here.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Flow, QueryError, Stop};
use crate::cancel::Cancel;
use crate::parallel::lock;
use crate::store::Data;

/// Every machine has this much, so a smaller query need not ask what the machine has.
const SURELY_FREE: u64 = 64 << 20;

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub cancels: Vec<Cancel>,
    pub timeout: Option<Duration>,
    pub memory: Option<u64>,
}

#[derive(Default)]
struct Waiting {
    so_far: Duration,
    since: Option<Instant>,
}

pub struct Watch<'a> {
    data: &'a Data,
    limits: &'a Limits,
    start: Instant,
    waiting: Mutex<Waiting>,
    held: AtomicU64,
    failed: AtomicBool,
    failure: Mutex<Option<QueryError>>,
}

impl<'a> Watch<'a> {
    pub fn new(data: &'a Data, limits: &'a Limits) -> Self {
        let (waiting, held, failed, failure) = Default::default();
        Watch { data, limits, start: Instant::now(), waiting, held, failed, failure }
    }

    /// The time since the start, less the time spent waiting for the reader.
    pub fn elapsed(&self) -> Duration {
        let waiting = lock(&self.waiting);
        (waiting.since.unwrap_or_else(Instant::now) - self.start).saturating_sub(waiting.so_far)
    }

    /// Stops the clock while `hand_over` runs, unless it takes less than `least`.
    pub fn wait<T>(&self, least: Duration, hand_over: impl FnOnce() -> T) -> T {
        let since = Instant::now();
        lock(&self.waiting).since = Some(since);
        let result = hand_over();
        let mut waiting = lock(&self.waiting);
        waiting.so_far +=
            Some(since.elapsed()).filter(|waited| *waited >= least).unwrap_or_default();
        waiting.since = None;
        result
    }

    pub fn fail(&self, error: QueryError) -> Stop {
        lock(&self.failure).get_or_insert(error);
        self.failed.store(true, Relaxed);
        Stop::Halt
    }

    /// Whether the query may go on. Nothing that was read may be handed out before this says so.
    pub fn check(&self) -> Flow {
        if self.failed.load(Relaxed) {
            return Err(Stop::Halt);
        }
        self.data.status().map_err(|damage| self.fail(damage.into()))?;
        if self.limits.cancels.iter().any(Cancel::is_cancelled) {
            return Err(self.fail(QueryError::Cancelled));
        }
        match self.limits.timeout {
            Some(timeout) if self.elapsed() > timeout => {
                Err(self.fail(QueryError::Timeout(timeout)))
            }
            _ => Ok(()),
        }
    }

    /// The first failure, if there was one.
    pub fn outcome(&self) -> Result<(), QueryError> {
        self.data.status()?;
        lock(&self.failure).take().map_or(Ok(()), Err)
    }

    /// A claim on memory for `operator`, so far of no bytes.
    pub fn reserve(&self, operator: &'static str) -> Reservation<'_> {
        Reservation { watch: self, operator, bytes: 0 }
    }

    /// The limit, if holding `bytes` more would pass it.
    pub fn exceeded_by(&self, bytes: u64) -> Option<u64> {
        let held = self.held.load(Relaxed).saturating_add(bytes);
        let limit = self
            .limits
            .memory
            .or_else(|| (held > SURELY_FREE).then(crate::memory::default_limit))?;
        (held > limit).then_some(limit)
    }

    /// Takes `bytes` until the query ends.
    pub fn charge(&self, operator: &'static str, bytes: u64) -> Flow {
        if let Some(limit) = self.exceeded_by(bytes) {
            return Err(self.fail(QueryError::Memory { operator, limit }));
        }
        self.held.fetch_add(bytes, Relaxed);
        Ok(())
    }
}

/// Memory that an operator holds, given back when it is dropped.
pub struct Reservation<'w> {
    watch: &'w Watch<'w>,
    operator: &'static str,
    bytes: u64,
}

impl Reservation<'_> {
    pub fn grow_to(&mut self, bytes: usize) -> Flow {
        let more = (bytes as u64).saturating_sub(self.bytes);
        self.watch.charge(self.operator, more)?;
        self.bytes += more;
        Ok(())
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.watch.held.fetch_sub(self.bytes, Relaxed);
    }
}
