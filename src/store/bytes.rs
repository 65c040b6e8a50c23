//! The bytes of a store, each chunk checked against its checksum when it is first read.
//!
//! A read that meets damage gives zeros and marks the whole store, so the readers above need no
//! error path. In return they must not panic on zeros, and whoever hands out an answer asks
//! [`Bytes::damage`] first.

use std::io::{self, Write};
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

const CHUNK: usize = 4096;
/// A checksum also covers this much of the next chunk, so a short read needs one check only.
const OVERLAP: usize = 512;
const SOUND: u64 = u64::MAX;
static ZEROS: [u8; OVERLAP] = [0; OVERLAP];

pub enum Backing {
    Mapped(memmap2::Mmap),
    Owned(Vec<u8>),
}

impl Deref for Backing {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Backing::Mapped(map) => map,
            Backing::Owned(bytes) => bytes,
        }
    }
}

/// Whole chunks, then `OVERLAP` zeros, then one CRC-32 for each chunk.
pub struct Bytes {
    backing: Backing,
    /// The address of `backing`'s first byte, so that a read need not ask which kind it is.
    start: *const u8,
    verified: Vec<AtomicBool>,
    damaged_at: AtomicU64,
}

// SAFETY: `start` points into `backing`, which is never written and is itself `Send`.
unsafe impl Send for Bytes {}
// SAFETY: as for `Send`; all that changes is atomic.
unsafe impl Sync for Bytes {}

impl Bytes {
    /// The size of `chunks` chunks with their checksums.
    pub fn sealed_len(chunks: u64) -> u64 {
        chunks.saturating_mul(CHUNK as u64 + 4).saturating_add(OVERLAP as u64)
    }

    /// `None` if `backing` is too short for that many chunks.
    pub fn new(backing: Backing, chunks: u64) -> Option<Bytes> {
        (Self::sealed_len(chunks) <= backing.len() as u64).then(|| Bytes {
            start: backing.as_ptr(),
            backing,
            // Zeroed pages cost nothing until they are touched.
            verified: bytemuck::zeroed_vec(chunks as usize),
            damaged_at: AtomicU64::new(SOUND),
        })
    }

    pub fn all(&self) -> &[u8] {
        &self.backing
    }

    /// The offset of the first damage that a read has met.
    #[inline]
    pub fn damage(&self) -> Option<u64> {
        Some(self.damaged_at.load(Relaxed)).filter(|&at| at != SOUND)
    }

    #[cold]
    pub fn mark_damaged(&self, at: u64) {
        let _ = self.damaged_at.compare_exchange(SOUND, at.min(SOUND - 1), Relaxed, Relaxed);
    }

    #[inline(always)]
    fn is_sound(&self, chunk: u64) -> bool {
        let seen = usize::try_from(chunk).ok().and_then(|chunk| self.verified.get(chunk));
        seen.is_some_and(|seen| seen.load(Relaxed)) || self.verify(chunk)
    }

    #[cold]
    #[inline(never)]
    fn verify(&self, chunk: u64) -> bool {
        let chunks = self.verified.len();
        if chunk < chunks as u64 {
            let chunk = chunk as usize;
            let sum = crc32fast::hash(&self.backing[chunk * CHUNK..][..CHUNK + OVERLAP]);
            if self.backing[chunks * CHUNK + OVERLAP + chunk * 4..][..4] == sum.to_le_bytes() {
                self.verified[chunk].store(true, Relaxed);
                return true;
            }
        }
        self.mark_damaged(chunk.saturating_mul(CHUNK as u64));
        false
    }

    /// Checks every chunk, up to the first that is damaged.
    pub fn verify_all(&self) -> bool {
        (0..self.verified.len() as u64).all(|chunk| self.is_sound(chunk))
    }

    /// The `N` bytes at `at`.
    #[inline(always)]
    pub fn window<const N: usize>(&self, at: u64) -> &[u8; N] {
        const { assert!(N <= OVERLAP) };
        let first = if self.is_sound(at / CHUNK as u64) {
            self.start.wrapping_add(at as usize)
        } else {
            ZEROS.as_ptr()
        };
        // SAFETY: `at` lies in a chunk, and `new` saw `OVERLAP` more bytes behind the last chunk;
        // or this is `ZEROS`, which is as long.
        unsafe { &*first.cast() }
    }

    #[inline(always)]
    pub fn prefetch(&self, at: u64) {
        crate::cpu::prefetch(self.start.wrapping_add(at as usize));
    }

    #[inline(always)]
    pub fn u32(&self, at: u64) -> u32 {
        u32::from_le_bytes(*self.window(at))
    }

    #[inline(always)]
    pub fn u64(&self, at: u64) -> u64 {
        u64::from_le_bytes(*self.window(at))
    }

    /// The `len` bytes at `at`, or none if they are damaged.
    #[inline(always)]
    pub fn slice(&self, at: u64, len: u64) -> &[u8] {
        if len <= OVERLAP as u64 {
            &self.window::<OVERLAP>(at)[..len as usize]
        } else {
            self.long_slice(at, len)
        }
    }

    fn long_slice(&self, at: u64, len: u64) -> &[u8] {
        let last = at.saturating_add(len - 1);
        if (at / CHUNK as u64..=last / CHUNK as u64).all(|chunk| self.is_sound(chunk)) {
            &self.backing[at as usize..=last as usize]
        } else {
            &[]
        }
    }
}

/// The little-endian number at `at` in a window.
#[inline(always)]
pub fn le_u32(bytes: &[u8], at: usize) -> u32 {
    bytes[at..].first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes))
}

/// The little-endian number at `at` in a window.
#[inline(always)]
pub fn le_u64(bytes: &[u8], at: usize) -> u64 {
    bytes[at..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
}

/// Writes what [`Bytes`] reads. A failed write is kept for [`status`](Self::status), so that the
/// encoders above need no error path either.
pub struct ChunkWriter<W> {
    out: W,
    pending: Vec<u8>,
    sums: Vec<u8>,
    failure: Option<io::Error>,
}

impl<W: Write> ChunkWriter<W> {
    /// Whole aligned writes of this size let the system cache and map the file in huge pages.
    const BUFFER: usize = 2 << 20;

    pub fn new(out: W) -> Self {
        ChunkWriter { out, pending: Vec::new(), sums: Vec::new(), failure: None }
    }

    /// The offset of the next byte.
    pub fn position(&self) -> u64 {
        (self.sums.len() / 4) as u64 * CHUNK as u64 + self.pending.len() as u64
    }

    #[inline]
    pub fn put(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(Self::BUFFER) {
            self.pending.extend_from_slice(part);
            if self.pending.len() >= Self::BUFFER + OVERLAP {
                self.flush_chunks(Self::BUFFER / CHUNK);
            }
        }
    }

    fn flush_chunks(&mut self, chunks: usize) {
        for chunk in 0..chunks {
            let sum = crc32fast::hash(&self.pending[chunk * CHUNK..][..CHUNK + OVERLAP]);
            self.sums.extend_from_slice(&sum.to_le_bytes());
        }
        if self.failure.is_none() {
            self.failure = self.out.write_all(&self.pending[..chunks * CHUNK]).err();
        }
        self.pending.drain(..chunks * CHUNK);
    }

    /// The first write that failed. After it the output is useless.
    pub fn status(&self) -> io::Result<()> {
        match &self.failure {
            None => Ok(()),
            Some(error) => Err(io::Error::new(error.kind(), error.to_string())),
        }
    }

    /// Ends the last chunk and writes the checksums. Gives the number of chunks.
    pub fn seal(mut self) -> io::Result<(W, u64)> {
        // At least one byte of padding keeps an empty array at the very end inside a chunk.
        self.pending.resize((self.pending.len() + 1).next_multiple_of(CHUNK) + OVERLAP, 0);
        self.flush_chunks(self.pending.len() / CHUNK);
        self.status()?;
        self.out.write_all(&self.pending)?;
        self.out.write_all(&self.sums)?;
        Ok((self.out, self.sums.len() as u64 / 4))
    }
}
