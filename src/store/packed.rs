//! Arrays of numbers, bit-packed in blocks and read in place.
//!
//! A block holds 64 numbers as offsets from the least, all in the width of the greatest. Its
//! header says where it is, so blocks of several arrays may lie mixed in the file.

use std::io::Write;

use super::Id;
use super::bytes::{Bytes, ChunkWriter, le_u64};

pub const BLOCK: u64 = 64;
/// One byte of width, six of position and five of base.
const HEADER: u64 = 12;
/// Widths are read modulo 64, and the last number is read as eight bytes.
const WINDOW: usize = 504;

#[derive(Clone, Copy)]
pub struct Packed<'a> {
    pub bytes: &'a Bytes,
    /// The offset of the first block's header.
    pub headers: u64,
}

#[derive(Clone, Copy)]
pub struct Block<'a> {
    bits: &'a [u8; WINDOW],
    base: u64,
    width: usize,
    /// The offset of `bits` in the file.
    pub position: u64,
}

impl Block<'_> {
    /// The number at `index` of the array, which lies in this block.
    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        let bit = (index % BLOCK) as usize * (self.width % 64);
        self.base + ((le_u64(self.bits, bit / 8) >> (bit % 8)) & !(u64::MAX << (self.width % 64)))
    }
}

impl<'a> Packed<'a> {
    /// The size of the headers of `len` numbers.
    pub fn headers_len(len: u64) -> u64 {
        len.div_ceil(BLOCK) * HEADER
    }

    /// The block that holds `index`.
    #[inline(always)]
    pub fn block(&self, index: u64) -> Block<'a> {
        let header: &[u8; 12] =
            self.bytes.window(self.headers.wrapping_add(index / BLOCK * HEADER));
        let position = le_u64(header, 0) << 8 >> 16;
        let (base, width) = (le_u64(header, 4) >> 24, usize::from(header[0]));
        Block { bits: self.bytes.window(position), base, width, position }
    }

    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        self.block(index).get(index)
    }

    #[inline(always)]
    pub fn id(&self, index: u64) -> Id {
        Id(self.get(index) as u32)
    }

    /// Starts to fetch the header of the block that holds `index`.
    #[inline(always)]
    pub fn prefetch_header(&self, index: u64) {
        self.bytes.prefetch(self.headers.wrapping_add(index / BLOCK * HEADER) + HEADER / 2);
    }

    /// Reads that header, and starts to fetch the number.
    #[inline(always)]
    pub fn prefetch(&self, index: u64) {
        let header = self.bytes.u64(self.headers.wrapping_add(index / BLOCK * HEADER));
        let at = (header << 8 >> 16) + index % BLOCK * (header & 0xff) / 8;
        self.bytes.prefetch(at.wrapping_sub(16));
        self.bytes.prefetch(at + 8);
    }

    /// The numbers at `index` and `index + 1`.
    #[inline(always)]
    pub fn pair(&self, index: u64) -> (u64, u64) {
        let block = self.block(index);
        let next = index + 1;
        (
            block.get(index),
            if next.is_multiple_of(BLOCK) { self.get(next) } else { block.get(next) },
        )
    }

    /// Appends the numbers from `start` up to `end`.
    #[inline(always)]
    pub fn read(&self, mut start: u64, end: u64, out: &mut Vec<Id>) {
        while start < end {
            let block = self.block(start);
            let count = (end - start).min(BLOCK - start % BLOCK) as usize;
            out.extend((0..count).map(|offset| Id(block.get(start + offset as u64) as u32)));
            start += count as u64;
        }
    }

    /// The first place from `start` up to `end` whose number is at least `target`, where they
    /// ascend. It gallops, so a near place costs little.
    #[inline(always)]
    pub fn lower_bound(&self, mut start: u64, mut end: u64, target: Id) -> u64 {
        let target = u64::from(target.0);
        let mut stride = BLOCK;
        // Narrow to one block by the blocks' last numbers.
        while start < end && start / BLOCK != (end - 1) / BLOCK {
            let probe = (start + stride - BLOCK).min(start + (end - start) / 2 - 1) | (BLOCK - 1);
            let probe = if probe >= end - 1 { start | (BLOCK - 1) } else { probe };
            if self.get(probe) < target {
                start = probe + 1;
                stride = stride.saturating_mul(2).min(1 << 40);
            } else {
                end = probe + 1;
            }
        }
        if start >= end {
            return start;
        }
        let block = self.block(start);
        let mut len = end - start;
        while len > 1 {
            let half = len / 2;
            start += if block.get(start + half - 1) < target { half } else { 0 };
            len -= half;
        }
        start + u64::from(block.get(start) < target)
    }
}

/// Writes each block as it fills, and keeps the headers.
#[derive(Default)]
pub struct PackedWriter {
    block: Vec<u64>,
    headers: Vec<u8>,
    len: u64,
}

impl PackedWriter {
    pub fn len(&self) -> u64 {
        self.len
    }

    /// `value` is below 2^40.
    #[inline]
    pub fn push(&mut self, value: u64, out: &mut ChunkWriter<impl Write>) {
        self.hold(value);
        self.flush_if_full(out);
    }

    /// The first half of `push`, for a caller with bytes of its own to write before the block.
    #[inline]
    pub fn hold(&mut self, value: u64) {
        self.block.push(value);
        self.len += 1;
    }

    #[inline]
    pub fn flush_if_full(&mut self, out: &mut ChunkWriter<impl Write>) {
        if self.block.len() == BLOCK as usize {
            self.flush(out);
        }
    }

    /// Writes the open block. Only the last block may be short.
    pub fn flush(&mut self, out: &mut ChunkWriter<impl Write>) {
        let Some(&base) = self.block.iter().min() else { return };
        let spread = self.block.iter().fold(0, |bits, value| bits | (value - base));
        let width = (u64::BITS - spread.leading_zeros()) as usize;
        self.headers.push(width as u8);
        self.headers.extend_from_slice(&out.position().to_le_bytes()[..6]);
        self.headers.extend_from_slice(&base.to_le_bytes()[..5]);
        let mut bits = [0; WINDOW];
        let (mut held, mut held_bits, mut at) = (0, 0, 0);
        for value in self.block.drain(..) {
            held |= (value - base) << held_bits;
            held_bits += width;
            bits[at..at + 8].copy_from_slice(&u64::to_le_bytes(held));
            at += held_bits / 8;
            held >>= held_bits / 8 * 8;
            held_bits %= 8;
        }
        out.put(&bits[..at + held_bits.div_ceil(8)]);
    }

    /// Writes the headers, after a `flush`, and starts anew.
    pub fn put_headers(&mut self, out: &mut ChunkWriter<impl Write>) {
        out.put(&std::mem::take(&mut self.headers));
        self.len = 0;
    }
}
