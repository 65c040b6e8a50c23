//! Every term's key, in order, found by id in constant time.
//!
//! A key is kept as the length of the prefix that it shares with its *head*, the key at the last
//! multiple of 16, and the rest. So any key is two copies away, with no chain to follow.

use std::cmp::Ordering;
use std::io::Write;
use std::ops::Range;

use super::Id;
use super::bytes::{Bytes, ChunkWriter};
use super::key::Kind;
use super::packed::{BLOCK, Packed, PackedWriter};

const BUCKET: u64 = 16;
/// Most keys come in two pieces that are no longer than this.
const SHORT: usize = 64;

/// Where the dictionary is, as the file's root records it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pub offsets: u64,
    /// For each kind in order, the id after its last.
    pub kind_ends: [u32; 5],
}

/// Where a key's head and its own record are.
#[derive(Clone, Copy, Default)]
pub struct Located {
    head: u64,
    start: u64,
    len: u64,
}

#[derive(Clone, Copy)]
pub struct Dictionary<'a> {
    offsets: Packed<'a>,
    kind_ends: [u32; 5],
}

impl<'a> Dictionary<'a> {
    pub(super) fn new(bytes: &'a Bytes, layout: Layout) -> Self {
        Dictionary {
            offsets: Packed { bytes, headers: layout.offsets },
            kind_ends: layout.kind_ends,
        }
    }

    /// The id after the last.
    #[inline]
    pub fn end(&self) -> Id {
        Id(self.kind_ends[4])
    }

    /// The ids of one kind of term.
    #[inline]
    pub fn kind_range(&self, kind: Kind) -> Range<Id> {
        let place = kind as usize - 1;
        Id(if place == 0 { 0 } else { self.kind_ends[place - 1] })..Id(self.kind_ends[place])
    }

    /// Finds the records of those ids that it has, and starts to fetch them. Each stage is done for all
    /// before the next, so that their cache misses overlap.
    #[inline(always)]
    pub fn locate_all(&self, ids: impl Iterator<Item = Id> + Clone, out: &mut Vec<Located>) {
        let (last, bytes) = (self.end().0.saturating_sub(1), self.offsets.bytes);
        let ids = ids.map(|id| Id(if id.0 > last { 0 } else { id.0 }));
        for id in ids.clone() {
            self.offsets.prefetch_header(id.0.into());
        }
        for id in ids.clone() {
            self.offsets.prefetch(id.0.into());
        }
        out.clear();
        for id in ids {
            let located @ Located { head, start, len } = self.locate(id);
            for at in [head, head + SHORT as u64 - 1, start, start + SHORT as u64] {
                bytes.prefetch(at);
            }
            for line in 2..len.min(1024).div_ceil(64) + 1 {
                bytes.prefetch(start + line * 64);
            }
            out.push(located);
        }
    }

    #[inline(always)]
    fn locate(&self, id: Id) -> Located {
        let index = u64::from(id.0);
        let block = self.offsets.block(index);
        let (head, start) = (block.get(index - index % BUCKET) + 1, block.get(index));
        // A block of offsets lies right behind its last record.
        let end = if index % BLOCK == BLOCK - 1 { block.position } else { block.get(index + 1) };

        Located { head, start, len: end.saturating_sub(start) }
    }

    /// A key in its two pieces.
    #[inline]
    fn pieces(&self, Located { head, start, len }: Located) -> (&'a [u8], &'a [u8]) {
        match self.offsets.bytes.slice(start, len).split_first() {
            Some((&shared, rest)) => (self.offsets.bytes.slice(head, shared.into()), rest),
            None => (&[], &[]),
        }
    }

    /// Appends the key of `id`.
    #[inline(always)]
    pub fn key(&self, id: Id, out: &mut Vec<u8>) {
        self.read(self.locate(id), out);
    }

    /// Appends a key.
    #[inline(always)]
    pub fn read(&self, located: Located, out: &mut Vec<u8>) {
        let (Located { head, start, len }, bytes) = (located, self.offsets.bytes);
        let [shared, rest @ ..] = bytes.window::<{ SHORT + 1 }>(start);
        let (at, shared) = (out.len(), usize::from(*shared));
        if shared > SHORT || !(1..=SHORT as u64 + 1).contains(&len) {
            return self.read_long(located, out);
        }
        // Copying a fixed length and cutting it back is a few instructions, and no call.
        out.extend_from_slice(bytes.window::<SHORT>(head));
        out.truncate(at + shared);
        out.extend_from_slice(rest);
        out.truncate(at + shared + len as usize - 1);
    }

    #[inline(never)]
    fn read_long(&self, located: Located, out: &mut Vec<u8>) {
        let (shared, rest) = self.pieces(located);
        out.extend_from_slice(shared);
        out.extend_from_slice(rest);
    }

    /// How the first `limit` bytes of the key of `id` compare with `key`.
    fn compare(&self, id: Id, key: &[u8], limit: usize) -> Ordering {
        let (shared, rest) = self.pieces(self.locate(id));
        let shared = &shared[..shared.len().min(limit)];
        let rest = &rest[..rest.len().min(limit - shared.len())];
        let (front, back) = key.split_at(shared.len().min(key.len()));
        shared.cmp(front).then_with(|| rest.cmp(back))
    }

    /// The first id for which `before` is false.
    fn partition_point(&self, before: impl Fn(Id) -> bool) -> Id {
        let (mut low, mut high) = (0, self.end().0);
        while low < high {
            let middle = low + (high - low) / 2;
            if before(Id(middle)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Id(low)
    }

    pub fn find(&self, key: &[u8]) -> Option<Id> {
        let id = self.partition_point(|id| self.compare(id, key, usize::MAX).is_lt());
        (id < self.end() && self.compare(id, key, usize::MAX).is_eq()).then_some(id)
    }

    /// The ids whose keys start with `prefix`.
    pub fn prefix_range(&self, prefix: &[u8]) -> Range<Id> {
        let order = |id| self.compare(id, prefix, prefix.len());
        self.partition_point(|id| order(id).is_lt())..self.partition_point(|id| order(id).is_le())
    }
}

#[derive(Default)]
pub struct DictionaryWriter {
    offsets: PackedWriter,
    head: Vec<u8>,
    kind_ends: [u32; 5],
}

impl DictionaryWriter {
    /// Keys come in ascending order.
    pub fn push(&mut self, key: &[u8], out: &mut ChunkWriter<impl Write>) {
        let mut shared = 0;
        if self.offsets.len().is_multiple_of(BUCKET) {
            self.head.clear();
            self.head.extend_from_slice(&key[..key.len().min(u8::MAX.into())]);
        } else {
            shared = self.head.iter().zip(key).take_while(|(a, b)| a == b).count();
        }
        self.offsets.hold(out.position());
        out.put(&[shared as u8]);
        out.put(&key[shared..]);
        self.offsets.flush_if_full(out);
        let kind = key.first().map_or(0, |kind| usize::from(*kind).saturating_sub(1));
        for end in self.kind_ends.iter_mut().skip(kind) {
            *end += 1;
        }
    }

    pub fn finish(mut self, out: &mut ChunkWriter<impl Write>) -> Layout {
        self.offsets.hold(out.position());
        self.offsets.flush(out);
        let offsets = out.position();
        self.offsets.put_headers(out);
        Layout { offsets, kind_ends: self.kind_ends }
    }
}
