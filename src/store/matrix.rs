//! A compressed bit matrix, read in place.
//!
//! Behind a 32-byte descriptor lie the set of non-empty rows, each row's offset (left out when
//! every row holds one bit), the rows' entries, and the lengths of the rows with many runs.

use std::io::Write;

use super::bytes::{Bytes, ChunkWriter, le_u32, le_u64};
use super::packed::{Packed, PackedWriter};
use super::row_set::{Extent, Rank, RowSet, RowSetWriter};
use super::{Id, Mask, Row};

const DESCRIPTOR: usize = 32;
/// A row of runs with more entries than this has its length stored.
const HEAVY: u64 = 16;
/// A longer row gets the form that suits its first this many bits, so it is never held whole.
const LOOKAHEAD: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    rows: RowSet<'a>,
    /// Twice the index of each row's first entry, plus one for a row of runs.
    offsets: Option<Packed<'a>>,
    values: Packed<'a>,
    bits: u64,
    entries: u64,
    heavy_at: u64,
    heavy_rows: u32,
}

impl<'a> Matrix<'a> {
    #[inline]
    pub(super) fn open(bytes: &'a Bytes, at: u64) -> Self {
        let descriptor: &[u8; DESCRIPTOR] = bytes.window(at);
        let (bits, entries) = (le_u64(descriptor, 0), le_u64(descriptor, 8) % (1 << 40));
        let [len, first, last, heavy_rows] = [16, 20, 24, 28].map(|at| le_u32(descriptor, at));
        let extent = Extent { len, first: Id(first), last: Id(last) };
        let rows_at = at % (1 << 48) + DESCRIPTOR as u64;
        let offsets_at = rows_at + extent.size();
        let offsets = (bits != u64::from(len)).then_some(Packed { bytes, headers: offsets_at });
        let headers = offsets_at + offsets.map_or(0, |_| Packed::headers_len(u64::from(len) + 1));
        Matrix {
            rows: RowSet::new(bytes, rows_at, extent),
            offsets,
            values: Packed { bytes, headers },
            bits,
            entries,
            heavy_at: headers + Packed::headers_len(entries),
            heavy_rows,
        }
    }

    /// The bits set: its triples.
    pub fn len(&self) -> u64 {
        self.bits
    }

    /// The rows that hold a bit.
    pub fn row_count(&self) -> u64 {
        self.rows.extent.len.into()
    }

    /// The ids from the first such row to the last.
    pub fn row_range(&self) -> std::ops::Range<Id> {
        self.rows.extent.first..self.rows.extent.last.next()
    }

    /// Whether no row holds two bits.
    #[inline(always)]
    pub fn is_functional(&self) -> bool {
        self.offsets.is_none()
    }

    /// The non-empty rows that `within` has too.
    pub fn rows(&self, within: Option<&Mask>) -> Mask {
        self.rows.to_mask(within)
    }

    /// Appends the non-empty rows from `from` on, and stops soon after `limit` of them.
    pub fn read_rows(&self, from: Id, limit: usize, out: &mut Vec<Id>) {
        self.rows.read(from, limit, out);
    }

    #[inline(always)]
    pub fn row(&self, id: Id) -> Option<Row<'a>> {
        Some(self.row_at(self.rows.rank(id)?))
    }

    /// The bit of a row, in a [functional](Self::is_functional) matrix.
    #[inline(always)]
    pub fn only_bit(&self, id: Id) -> Option<Id> {
        Some(self.values.id(self.rows.rank(id)?.0.into()))
    }

    #[inline(always)]
    fn row_at(&self, rank: Rank) -> Row<'a> {
        let rank = u64::from(rank.0);
        let Some(offsets) = self.offsets else {
            return Row { values: self.values, start: rank, end: rank + 1, runs: false };
        };
        let (start, end) = offsets.pair(rank);
        let end = (end / 2).min(self.entries);
        Row { values: self.values, start: (start / 2).min(end), end, runs: start % 2 == 1 }
    }

    #[inline(always)]
    pub fn contains(&self, row: Id, column: Id) -> bool {
        if self.is_functional() {
            return self.only_bit(row) == Some(column);
        }
        match self.row(row) {
            Some(row) => row.contains(column),
            None => false,
        }
    }

    /// The bits of one row.
    #[inline(always)]
    pub fn row_len(&self, id: Id) -> u64 {
        match self.row(id) {
            Some(row) => self.len_of(id, &row),
            None => 0,
        }
    }

    /// The bits of `row`, which is the row of `id`.
    #[inline(always)]
    pub fn len_of(&self, id: Id, row: &Row<'_>) -> u64 {
        if row.runs && row.entries() > HEAVY { self.heavy_len(id) } else { row.count() }
    }

    fn heavy_len(&self, id: Id) -> u64 {
        let table = self.values.bytes;
        let (mut low, mut high) = (0, u64::from(self.heavy_rows));
        while high - low > 1 {
            let middle = low + (high - low) / 2;
            if table.u32(self.heavy_at + middle * 8) <= id.0 {
                low = middle;
            } else {
                high = middle;
            }
        }
        table.u32(self.heavy_at + low * 8 + 4).into()
    }

    /// The columns of `count` entries from all over the matrix.
    pub fn sample_columns(&self, count: u64) -> impl Iterator<Item = Id> {
        (0..count.min(self.entries))
            .map(move |nth| self.values.id((nth * 2 + 1) * self.entries / (count * 2)))
    }

    /// Each call of the result appends the next non-empty rows, up to a limit.
    pub fn row_reader(self) -> impl FnMut(usize, &mut Vec<Id>) + 'a {
        let mut from = Id(0);
        move |limit, out| {
            let start = out.len();
            self.read_rows(from, limit, out);
            out.truncate(start + limit);
            from = out.last().map_or(from, |last| last.next().max(from.next()));
        }
    }

    /// Every bit as (row, column), in order.
    pub fn pairs(self) -> impl Iterator<Item = (Id, Id)> + 'a {
        let mut read = self.row_reader();
        let rows = batches(move |out| read(1024, out));
        rows.flat_map(move |row| self.columns(row).map(move |column| (row, column)))
    }

    /// The bits of one row, in order.
    pub fn columns(self, row: Id) -> impl Iterator<Item = Id> + 'a {
        let mut cursor = self.row(row).map(|row| row.cursor());
        batches(move |out| cursor.iter_mut().for_each(|cursor| cursor.read(1024, out)))
    }
}

/// The ids that `read` appends, call after call, until it appends none.
fn batches(mut read: impl FnMut(&mut Vec<Id>)) -> impl Iterator<Item = Id> {
    std::iter::from_fn(move || {
        let mut batch = Vec::new();
        read(&mut batch);
        (!batch.is_empty()).then_some(batch)
    })
    .flatten()
}

/// Encodes one matrix after another from their bits in order.
#[derive(Default)]
pub struct MatrixWriter {
    rows: RowSetWriter,
    offsets: PackedWriter,
    values: PackedWriter,
    heavy: Vec<u8>,
    bits: u64,
    /// The open row's runs that are not yet written.
    runs: Vec<(u32, u32)>,
    row_bits: u64,
    row_start: u64,
    /// Whether the open row is kept as runs, once that is decided.
    as_runs: Option<bool>,
}

impl MatrixWriter {
    /// Bits come in ascending order; a repeat of the last is ignored.
    #[inline]
    pub fn push(&mut self, row: Id, column: Id, out: &mut ChunkWriter<impl Write>) {
        if self.row_bits == 0 || row != self.rows.extent.last {
            debug_assert!(self.row_bits == 0 || row > self.rows.extent.last);
            self.end_row(out);
            self.rows.push(row);
        }
        match self.runs.last_mut() {
            Some((_, last)) if *last == column.0 => return,
            Some((_, last)) if *last + 1 == column.0 => *last = column.0,
            _ => {
                if self.row_bits >= LOOKAHEAD {
                    self.write_runs(out);
                }
                self.runs.push((column.0, column.0));
            }
        }
        self.row_bits += 1;
    }

    #[inline]
    fn write_runs(&mut self, out: &mut ChunkWriter<impl Write>) {
        let as_runs = self.as_runs.unwrap_or((self.runs.len() as u64) * 2 < self.row_bits);
        if self.as_runs.replace(as_runs).is_none() {
            self.row_start = self.values.len();
            // Offsets wait until a row needs them: so far, each row's offset was its rank.
            if self.row_bits > 1 || self.offsets.len() > 0 {
                for rank in self.offsets.len()..u64::from(self.rows.extent.len) - 1 {
                    self.offsets.push(rank * 2, out);
                }
                self.offsets.push(self.row_start * 2 + u64::from(as_runs), out);
            }
        }
        for (first, last) in self.runs.drain(..) {
            if as_runs {
                self.values.push(first.into(), out);
                self.values.push(last.into(), out);
            } else {
                (first..=last).for_each(|column| self.values.push(column.into(), out));
            }
        }
    }

    #[inline]
    fn end_row(&mut self, out: &mut ChunkWriter<impl Write>) {
        if self.row_bits == 0 {
            return;
        }
        self.write_runs(out);
        if self.as_runs.take() == Some(true) && self.values.len() - self.row_start > HEAVY {
            self.heavy.extend_from_slice(&self.rows.extent.last.0.to_le_bytes());
            self.heavy.extend_from_slice(&(self.row_bits as u32).to_le_bytes());
        }
        self.bits += std::mem::take(&mut self.row_bits);
    }

    /// Ends the matrix. Gives its descriptor's offset and its number of bits.
    pub fn finish(&mut self, out: &mut ChunkWriter<impl Write>) -> (u64, u64) {
        self.end_row(out);
        if self.offsets.len() > 0 {
            self.offsets.push(self.values.len() * 2, out);
        }
        self.offsets.flush(out);
        self.values.flush(out);
        let (at, Extent { len, first, last }) = (out.position(), self.rows.extent);
        out.put(&self.bits.to_le_bytes());
        out.put(&self.values.len().to_le_bytes());
        for number in [len, first.0, last.0, (self.heavy.len() / 8) as u32] {
            out.put(&number.to_le_bytes());
        }
        std::mem::take(&mut self.rows).finish(out);
        self.offsets.put_headers(out);
        self.values.put_headers(out);
        out.put(&std::mem::take(&mut self.heavy));
        (at, std::mem::take(&mut self.bits))
    }
}
