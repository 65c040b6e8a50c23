//! Tapes: bytes that are written once and read once, in order, and freed as they are read.
//!
//! A tape is a list of blocks. These stay in memory while the [`Scratch`] has room, and otherwise
//! go to slots in one temporary file, where a slot that has been read serves again. The file has no
//! name, so it is gone however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use super::LoadError;
use crate::parallel::lock;

/// The most bytes of a number.
const NUMBER: usize = 10;

enum Block {
    Held(Box<[u8]>),
    Spilled { slot: u32, len: u32 },
}

/// Where the tapes of one load are kept. A failure of the disk is kept for
/// [`status`](Self::status); until then writers go on to no effect, and readers give zeros.
pub struct Scratch {
    folder: Option<PathBuf>,
    block: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    room: usize,
    file: Option<File>,
    slots: u32,
    free: Vec<u32>,
    failure: Option<io::Error>,
}

impl Scratch {
    /// Holds `room` bytes in memory, and the rest in `folder` or the system's own.
    pub fn new(folder: Option<PathBuf>, room: usize, block: usize) -> Self {
        Scratch { folder, block, state: Mutex::new(State { room, ..State::default() }) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    fn folder(&self) -> PathBuf {
        self.folder.clone().unwrap_or_else(std::env::temp_dir)
    }

    pub fn status(&self) -> Result<(), LoadError> {
        let Some(error) = &self.state().failure else { return Ok(()) };
        let source = io::Error::new(error.kind(), error.to_string());
        Err(LoadError::Spill { folder: self.folder(), source })
    }

    /// The memory that goes to keeping track of the blocks on disk.
    pub fn overhead(&self) -> u64 {
        u64::from(self.state().slots) * 2 * size_of::<Block>() as u64
    }

    fn put(&self, bytes: &[u8]) -> Option<Block> {
        let mut state = self.state();
        if let Some(room) = state.room.checked_sub(bytes.len()) {
            state.room = room;
            drop(state);
            return Some(Block::Held(bytes.into()));
        }
        let slot = state.free.pop().unwrap_or(state.slots);
        state.slots = state.slots.max(slot.saturating_add(1));
        self.at_slot(&mut state, slot, |file| file.write_all(bytes))?;
        Some(Block::Spilled { slot, len: bytes.len() as u32 })
    }

    fn take(&self, block: Block, out: &mut Vec<u8>) -> Option<()> {
        let mut state = self.state();
        match block {
            Block::Held(bytes) => {
                state.room += bytes.len();
                *out = bytes.into();
                Some(())
            }
            Block::Spilled { slot, len } => {
                state.free.push(slot);
                out.resize(len as usize, 0);
                self.at_slot(&mut state, slot, |file| file.read_exact(out))
            }
        }
    }

    fn at_slot(
        &self,
        state: &mut State,
        slot: u32,
        act: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Option<()> {
        let attempt = |file: &mut Option<File>| {
            let file = match file {
                Some(file) => file,
                None if slot == u32::MAX => return Err(io::ErrorKind::FileTooLarge.into()),
                None => file.insert(tempfile::tempfile_in(self.folder())?),
            };
            file.seek(SeekFrom::Start(u64::from(slot) * self.block as u64))?;
            act(file)
        };
        if state.failure.is_none() {
            state.failure = attempt(&mut state.file).err();
        }
        state.failure.is_none().then_some(())
    }
}

#[derive(Default)]
pub struct Tape(Vec<Block>);

pub struct TapeWriter<'a> {
    scratch: &'a Scratch,
    open: Vec<u8>,
    /// Past this length a number might not fit in the block.
    limit: usize,
    tape: Tape,
}

impl<'a> TapeWriter<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        let (open, limit) = (Vec::with_capacity(256), scratch.block - NUMBER);
        TapeWriter { scratch, open, limit, tape: Tape::default() }
    }

    #[cold]
    fn flush(&mut self) {
        if !self.open.is_empty() {
            self.tape.0.extend(self.scratch.put(&self.open));
            self.open.clear();
        }
    }

    /// Seven bits to a byte. A number never straddles two blocks.
    #[inline(always)]
    pub fn number(&mut self, mut number: u64) {
        if self.open.len() > self.limit {
            self.flush();
        }
        while number >= 0x80 {
            self.open.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.open.push(number as u8);
    }

    /// Writes `value` by its distance from `last`, which becomes `value`.
    #[inline(always)]
    pub fn near(&mut self, last: &mut u32, value: u32) {
        let step = value.wrapping_sub(std::mem::replace(last, value)) as i32;
        self.number((((step << 1) ^ (step >> 31)) as u32).into());
    }

    #[inline]
    pub fn bytes(&mut self, mut bytes: &[u8]) {
        while let Some((fitting, rest)) =
            bytes.split_at_checked(self.scratch.block - self.open.len())
        {
            self.open.extend_from_slice(fitting);
            self.flush();
            bytes = rest;
        }
        self.open.extend_from_slice(bytes);
    }

    /// Ends the tape, and starts a new one.
    pub fn finish(&mut self) -> Tape {
        self.flush();
        self.tape.0.shrink_to_fit();
        std::mem::take(&mut self.tape)
    }
}

pub struct TapeReader<'a> {
    scratch: &'a Scratch,
    open: Vec<u8>,
    at: usize,
    blocks: std::vec::IntoIter<Block>,
}

impl<'a> TapeReader<'a> {
    pub fn new(scratch: &'a Scratch, tape: Tape) -> Self {
        TapeReader { scratch, open: Vec::new(), at: 0, blocks: tape.0.into_iter() }
    }

    /// Says whether there is more to read.
    #[cold]
    fn refill(&mut self) -> bool {
        self.at = 0;
        if self.blocks.next().and_then(|block| self.scratch.take(block, &mut self.open)).is_none() {
            self.open.clear();
            self.blocks = Default::default();
        }
        !self.open.is_empty()
    }

    /// Zero past the end.
    #[inline(always)]
    pub fn number(&mut self) -> u64 {
        if self.at == self.open.len() {
            self.refill();
        }
        let (mut number, mut shift) = (0, 0);
        while let Some(&byte) = self.open.get(self.at) {
            self.at += 1;
            number |= u64::from(byte & 0x7F).wrapping_shl(shift);
            if byte < 0x80 {
                break;
            }
            shift += 7;
        }
        number
    }

    #[inline(always)]
    pub fn near(&mut self, last: &mut u32) -> u32 {
        let folded = self.number() as u32;
        *last = last.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg());
        *last
    }

    /// Appends the next `len` bytes to `out`.
    #[inline]
    pub fn bytes(&mut self, mut len: usize, out: &mut Vec<u8>) {
        out.reserve(len);
        while len > 0 && (self.at < self.open.len() || self.refill()) {
            let part = len.min(self.open.len() - self.at);
            out.extend_from_slice(&self.open[self.at..self.at + part]);
            self.at += part;
            len -= part;
        }
    }
}
