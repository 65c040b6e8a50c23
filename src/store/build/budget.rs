//! How a load divides its memory.
//!
//! Of what the process itself leaves, a fifth is for tapes throughout. While batches are filled or
//! sorted they share two fifths, and the rest is for the input's buffers and one giant statement.
//! While merging, three fifths are for the open end of each tape and for the store's writer.

use super::LoadError;

const MIB: u64 = 1 << 20;
/// The program, its stacks and the allocator's own waste.
const PROCESS: u64 = 12 * MIB;
/// What a thread needs to be worth having: a chunk of text, a decompressor and a small batch.
const PER_THREAD: u64 = 10 * MIB;
/// Larger batches fall out of the caches, and are worth it only when there would be many.
const FIRST_BATCH: u64 = 16 * MIB;
/// Keeps a batch's own numbers well inside 32 bits.
const LARGEST_BATCH: u64 = 1024 * MIB;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    usable: u64,
    /// What one thread's batch may weigh.
    share: u64,
    pub threads: usize,
}

impl Budget {
    pub const LEAST: u64 = 32 * MIB;

    pub fn new(memory: u64, threads: usize) -> Self {
        let usable = memory.clamp(Self::LEAST, usize::MAX as u64 / 8) - PROCESS;
        let threads = threads.clamp(1, (usable / PER_THREAD) as usize);
        Budget { usable, share: (usable * 2 / 5 / threads as u64).min(LARGEST_BATCH), threads }
    }

    #[cfg(test)]
    pub fn with_batches_of(share: u64, threads: usize) -> Self {
        Budget { share, ..Budget::new(u64::MAX, threads) }
    }

    pub fn tapes(&self) -> usize {
        (self.usable / 5) as usize
    }

    /// The unit in which tapes are kept.
    pub fn block(&self) -> usize {
        1 << (self.usable >> 12).clamp(4 << 10, 64 << 10).ilog2()
    }

    /// The weight at which a batch closes, when `closed` have before it.
    pub fn batch(&self, closed: usize) -> usize {
        (FIRST_BATCH + FIRST_BATCH * closed as u64 / 16).min(self.share) as usize
    }

    /// The longest statement. It is copied a few times on its way to a tape.
    pub fn longest(&self) -> usize {
        (self.usable / 8) as usize
    }

    /// Fails unless a merge may hold `bytes`.
    pub fn allow_merge(&self, bytes: u64) -> Result<(), LoadError> {
        if bytes <= self.usable * 3 / 5 {
            return Ok(());
        }
        Err(LoadError::Memory { needed: bytes * 2 + PROCESS })
    }

    /// Hands freed memory back to the system. The allocator keeps it by thread, where the next step
    /// might not find it.
    pub fn release() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: `malloc_trim` has no preconditions.
        unsafe {
            libc::malloc_trim(0);
        }
    }
}
