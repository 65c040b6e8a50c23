//! Running a join on several threads and handing its rows on in one order.
//!
//! Each thread encodes its morsel's rows into a chunk of its own. The thread with the oldest open
//! morsel hands its chunks straight to the consumer. The others leave theirs behind, up to a bound,
//! and then wait; so memory does not grow with the rows.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use super::join::Worker;
use super::step::Program;
use super::{Context, Flow, Stop, TermView};
use crate::parallel::{Crew, lock};
use crate::plan::Var;
use crate::store::Id;

/// The bytes that may wait for their turn, in each thread and between them.
const BACKLOG: usize = 8 << 20;

/// Encoded rows.
pub trait Chunk: Default + Send {
    /// Zero only if it holds no row.
    fn bytes(&self) -> usize;
    fn clear(&mut self);
}

/// Turns rows into chunks, on the thread that found them.
pub trait Encoder {
    type Chunk: Chunk;

    /// Adds up to `weight` copies of `row`, and says how many.
    fn push(
        &mut self,
        chunk: &mut Self::Chunk,
        row: &[Id],
        terms: TermView<'_>,
        weight: u64,
    ) -> u64;

    /// Drops the values of `var` whose rows it would not take.
    fn drop_unwanted(&mut self, _var: Var, _values: &mut Vec<Id>, _terms: TermView<'_>) {}

    /// Adds the rows that it has held back. The chunk may be a new one afterwards.
    fn flush(&mut self, _chunk: &mut Self::Chunk, _terms: TermView<'_>) {}

    /// Whether the chunk should be handed on before its morsel ends.
    fn is_full(&self, chunk: &Self::Chunk) -> bool;
}

/// Where a thread of the join puts its rows.
pub trait Sink {
    /// The number of the next morsel that no thread has.
    fn draw(&mut self) -> u64;
    fn row(&mut self, row: &[Id], terms: TermView<'_>, weight: u64) -> Flow;
    fn drop_unwanted(&mut self, var: Var, values: &mut Vec<Id>);
    fn end_morsel(&mut self) -> Flow;
    /// Called every few thousand steps.
    fn tick(&mut self) -> Flow;
}

pub type Consumer<'c, C> = &'c mut (dyn FnMut(&C) -> Flow + Send + 'c);

struct Turns<C> {
    /// The oldest morsel that the consumer has not had in full.
    head: u64,
    finished: BTreeMap<u64, C>,
    backlog: usize,
    spare: Vec<C>,
    waiting: usize,
}

struct Queue<'q, C> {
    context: &'q Context<'q>,
    drawn: AtomicU64,
    halted: AtomicBool,
    turns: Mutex<Turns<C>>,
    turn_passed: Condvar,
    consumer: Mutex<Consumer<'q, C>>,
}

impl<C: Chunk> Queue<'_, C> {
    fn check(&self) -> Flow {
        if self.halted.load(Relaxed) { Err(Stop::Halt) } else { self.context.watch.check() }
    }

    fn consume(&self, chunk: &mut C) -> Flow {
        if chunk.bytes() > 0 {
            self.check()?;
            lock(&self.consumer)(chunk)?;
            chunk.clear();
        }
        Ok(())
    }

    /// Hands on, leaves behind or keeps `chunk`, which is the last of its morsel if `is_last`.
    fn offer(&self, morsel: u64, chunk: &mut C, is_last: bool) -> Flow {
        let mut turns = lock(&self.turns);
        while turns.head != morsel {
            if self.halted.load(Relaxed) {
                return Err(Stop::Halt);
            }
            if !is_last && chunk.bytes() < BACKLOG {
                return Ok(());
            }
            if is_last && turns.backlog < BACKLOG {
                turns.backlog += chunk.bytes() + 256;
                let finished = std::mem::replace(chunk, turns.spare.pop().unwrap_or_default());
                turns.finished.insert(morsel, finished);
                return Ok(());
            }
            turns.waiting += 1;
            turns = self.turn_passed.wait(turns).unwrap_or_else(PoisonError::into_inner);
            turns.waiting -= 1;
        }
        drop(turns);
        self.consume(chunk)?;
        if is_last { self.pass_turn() } else { Ok(()) }
    }

    fn pass_turn(&self) -> Flow {
        let mut used = None;
        loop {
            let mut turns = lock(&self.turns);
            turns.spare.extend(used.take());
            turns.head += 1;
            if turns.waiting > 0 {
                self.turn_passed.notify_all();
            }
            let head = turns.head;
            let Some(chunk) = turns.finished.remove(&head) else { return Ok(()) };
            turns.backlog -= chunk.bytes() + 256;
            drop(turns);
            self.consume(used.insert(chunk))?;
        }
    }
}

/// Wakes the other threads if this one stops early, by a panic too.
struct HaltGuard<'g, 'q, C>(Option<&'g Queue<'q, C>>);

impl<C> Drop for HaltGuard<'_, '_, C> {
    fn drop(&mut self) {
        if let Some(queue) = self.0 {
            queue.halted.store(true, Relaxed);
            let _turns = lock(&queue.turns);
            queue.turn_passed.notify_all();
        }
    }
}

struct Lane<'l, 'q, E: Encoder> {
    queue: &'l Queue<'q, E::Chunk>,
    encoder: E,
    chunk: E::Chunk,
    morsel: u64,
    /// The size of the chunk when it was last found not to have its turn.
    refused_at: usize,
    ticks: u32,
    /// Starts the other threads. A join that ends within one tick is done before they could start.
    hire: Option<&'l dyn Fn()>,
}

impl<E: Encoder> Lane<'_, '_, E> {
    fn offer(&mut self, is_last: bool) -> Flow {
        self.hire.take_if(|_| !is_last).inspect(|hire| hire());
        self.encoder.flush(&mut self.chunk, self.queue.context.terms.view(&[]));
        self.queue.offer(self.morsel, &mut self.chunk, is_last)?;
        self.refused_at = self.chunk.bytes();
        Ok(())
    }
}

impl<E: Encoder> Sink for Lane<'_, '_, E> {
    fn draw(&mut self) -> u64 {
        self.morsel = self.queue.drawn.fetch_add(1, Relaxed);
        self.morsel
    }

    fn row(&mut self, row: &[Id], terms: TermView<'_>, mut weight: u64) -> Flow {
        while weight > 0 {
            weight -= self.encoder.push(&mut self.chunk, row, terms, weight);
            if self.encoder.is_full(&self.chunk)
                && self.chunk.bytes() > self.refused_at + self.refused_at / 4
            {
                self.offer(false)?;
            }
        }
        Ok(())
    }

    fn drop_unwanted(&mut self, var: Var, values: &mut Vec<Id>) {
        self.encoder.drop_unwanted(var, values, self.queue.context.terms.view(&[]));
    }

    fn end_morsel(&mut self) -> Flow {
        self.offer(true)
    }

    fn tick(&mut self) -> Flow {
        self.queue.check()?;
        self.hire.take().inspect(|hire| hire());
        // Rows that come slowly should not wait for a chunk to fill.
        self.ticks += 1;
        if self.ticks.is_multiple_of(256) { self.offer(false) } else { Ok(()) }
    }
}

/// Runs `program` from the row `seed`, on the query's threads unless it is to run `alone`.
pub fn run<'a, E: Encoder>(
    context: &'a Context<'a>,
    program: &Program<'a>,
    seed: &[Id],
    alone: bool,
    encoder: &(dyn Fn() -> E + Sync),
    consumer: Consumer<'_, E::Chunk>,
) -> Flow {
    let turns = Mutex::new(Turns {
        head: 0,
        finished: BTreeMap::new(),
        backlog: 0,
        spare: Vec::new(),
        waiting: 0,
    });
    let (drawn, halted, turn_passed) = Default::default();
    let queue =
        Queue { context, drawn, halted, turns, turn_passed, consumer: Mutex::new(consumer) };
    let work = |hire: Option<&dyn Fn()>, is_first| {
        let mut guard = HaltGuard(Some(&queue));
        let mut lane = Lane {
            queue: &queue,
            encoder: encoder(),
            chunk: Default::default(),
            morsel: 0,
            refused_at: 0,
            ticks: 0,
            hire,
        };
        if Worker::run(context, program, seed, &mut lane, is_first).is_ok() {
            guard.0 = None;
        }
    };
    // Threads must agree on what they do before a morsel, which RAND would not let them.
    if alone || !context.plan.is_deterministic() {
        work(None, true);
    } else {
        let crew = Crew {
            threads: context.settings.threads,
            stack: context.settings.stack,
            ..Crew::ALONE
        };
        std::thread::scope(|scope| {
            let hire =
                || (1..crew.size()).for_each(|_| drop(crew.hire(scope, || work(None, false))));
            // Tests must meet the threads on small data too.
            if cfg!(debug_assertions) {
                hire();
                work(None, true);
            } else {
                work(Some(&hire), true);
            }
        });
    }
    queue.check()
}
