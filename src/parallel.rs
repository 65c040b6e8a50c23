//! Spreading pieces of work over threads, with the results in order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{Scope, ScopedJoinHandle};

use crate::cpu;

const MOST_THREADS: usize = 256;

/// A lock is poisoned only by a panic, which ends the work anyway.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Asking the system takes a while, so only long work should.
pub fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// The threads that a piece of work may use, and when it should give up.
#[derive(Clone, Copy)]
pub struct Crew<'a> {
    /// 0 for all cores.
    pub threads: usize,
    /// Asked between pieces. Once it says yes the results are partial, and the caller drops them.
    pub stopped: &'a (dyn Fn() -> bool + Sync),
    /// The stack that a piece can need.
    pub stack: usize,
}

impl Crew<'_> {
    /// The calling thread alone, never stopped.
    pub const ALONE: Crew<'static> = Crew { threads: 1, stopped: &|| false, stack: 0 };

    /// The number of threads.
    pub fn size(&self) -> usize {
        if self.threads == 0 { cores() } else { self.threads }.min(MOST_THREADS)
    }

    /// Starts a thread. Work is claimed piece by piece, so one that cannot start is not missed.
    pub fn hire<'s, T: Send + 's>(
        &self,
        scope: &'s Scope<'s, '_>,
        work: impl FnOnce() -> T + Send + 's,
    ) -> Option<ScopedJoinHandle<'s, T>> {
        let busy = cpu::current_core();
        let thread = std::thread::Builder::new().stack_size(self.stack.max(2 << 20)).spawn_scoped(
            scope,
            move || {
                cpu::leave_core(busy);
                work()
            },
        );
        // Linux often queues a new thread behind the one that made it, for milliseconds. This lets it run and move away.
        std::thread::yield_now();
        thread.ok()
    }

    /// Runs `work` once on each of `count` threads, the calling one among them.
    pub fn each<T: Send>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        if count <= 1 {
            return vec![work(0)];
        }
        std::thread::scope(|scope| {
            let work = &work;
            let others: Vec<_> =
                (1..count).filter_map(|index| self.hire(scope, move || work(index))).collect();
            let own = work(0);
            let others = others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            [own].into_iter().chain(others).collect()
        })
    }

    /// Gives each piece to one thread. A thread keeps one state, made by `start`, for its pieces.
    pub fn share<P: Sync, S: Send>(
        &self,
        pieces: &[P],
        start: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, usize, &P) + Sync,
    ) -> Vec<S> {
        let next = AtomicUsize::new(0);
        let take_pieces = |_| {
            let mut state = start();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                match pieces.get(index) {
                    Some(piece) if index == 0 || !(self.stopped)() => {
                        work(&mut state, index, piece)
                    }
                    _ => return state,
                }
            }
        };
        self.each(if pieces.len() <= 1 { 1 } else { self.size().min(pieces.len()) }, take_pieces)
    }

    /// The result of `work` on each piece, in the order of the pieces.
    pub fn map<P: Sync, T: Send>(&self, pieces: &[P], work: impl Fn(&P) -> T + Sync) -> Vec<T> {
        let done =
            self.share(pieces, Vec::new, |done, index, piece| done.push((index, work(piece))));
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }
}
