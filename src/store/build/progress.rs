//! How far a load has come, for another thread to draw.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

/// The steps of a load, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Counted in bytes of input, before any unpacking.
    Reading,
    MergingTerms,
    Sorting,
    Writing,
}

impl Phase {
    const ALL: [Phase; 4] = [Phase::Reading, Phase::MergingTerms, Phase::Sorting, Phase::Writing];

    pub fn name(self) -> &'static str {
        match self {
            Phase::Reading => "reading",
            Phase::MergingTerms => "merging terms",
            Phase::Sorting => "sorting",
            Phase::Writing => "writing",
        }
    }
}

#[derive(Debug, Default)]
pub struct Progress {
    phase: AtomicU8,
    pub(super) done: Arc<AtomicU64>,
    total: AtomicU64,
    pub(super) triples: AtomicU64,
}

impl Progress {
    pub fn phase(&self) -> Phase {
        Phase::ALL[usize::from(self.phase.load(Relaxed))]
    }

    /// The work done in this phase. Each phase starts from 0.
    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }

    /// All the work of this phase, which is not known when reading a pipe.
    pub fn total(&self) -> Option<u64> {
        Some(self.total.load(Relaxed)).filter(|total| *total > 0)
    }

    /// The triples read so far, with any repeats.
    pub fn triples(&self) -> u64 {
        self.triples.load(Relaxed)
    }

    pub(super) fn begin(&self, phase: Phase, total: Option<u64>) {
        self.done.store(0, Relaxed);
        self.total.store(total.unwrap_or(0), Relaxed);
        self.phase.store(phase as u8, Relaxed);
    }

    pub(super) fn advance(&self, by: u64) {
        self.done.fetch_add(by, Relaxed);
    }
}
