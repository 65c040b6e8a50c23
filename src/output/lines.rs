//! Writing rows as lines, on the join's threads. Neighbouring rows share most cells, so a cell is
//! decoded only when it changes; the others are copied from the line before.

use std::io::Write;

use super::cell::{LineFormat, needs_escape};
use super::{Results, RowCounts, written};
use crate::cpu::accelerated;
use crate::exec::{Chunk, Encoder, Flow, NEVER_BOUND_TO, TermView, UNBOUND, is_transient};
use crate::store::Id;
use crate::store::key::Kind;

/// Text that is written while it is still in the cache.
const FULL: usize = 128 << 10;

#[derive(Default)]
struct Lines {
    text: Vec<u8>,
    counts: RowCounts,
}

impl Chunk for Lines {
    fn bytes(&self) -> usize {
        self.text.len()
    }

    fn clear(&mut self) {
        self.text.clear();
        self.counts = RowCounts::default();
    }
}

#[derive(Clone, Copy)]
struct Column {
    /// Its place in the rows that come in.
    place: usize,
    /// What the last line had here, and how many bytes that took with the separator behind it.
    id: Id,
    len: usize,
}

struct LineEncoder<F> {
    format: F,
    columns: Vec<Column>,
    last_line: usize,
    key: Vec<u8>,
}

impl<F: LineFormat> LineEncoder<F> {
    fn new(format: F, places: impl Iterator<Item = usize>) -> Self {
        let columns = places.map(|place| Column { place, id: NEVER_BOUND_TO, len: 0 }).collect();
        LineEncoder { format, columns, last_line: 0, key: Vec::new() }
    }
}

#[inline(always)]
fn cell<F: LineFormat>(
    format: F,
    id: Id,
    terms: TermView<'_>,
    key: &mut Vec<u8>,
    out: &mut Vec<u8>,
) {
    let (dictionary, start) = (terms.dictionary(), out.len());
    let strings = dictionary.kind_range(Kind::String);
    if F::HAS_TURTLE_TERMS && (dictionary.kind_range(Kind::Iri).start..strings.end).contains(&id) {
        // The key is decoded in place, and its first byte makes way for the opening mark.
        dictionary.key(id, out);
        let [open, close] = if id < strings.start { *b"<>" } else { *b"\"\"" };
        if let Some((first, text)) = out[start..].split_first_mut()
            && (id < strings.start || !needs_escape(text))
        {
            *first = open;
            return out.push(close);
        }
        out.truncate(start);
    }
    if id != UNBOUND {
        terms.key(id, key);
        format.cell(key, out);
    }
}

impl<F: LineFormat> LineEncoder<F> {
    #[inline(always)]
    fn line(&mut self, lines: &mut Lines, row: &[Id], terms: TermView<'_>) {
        let out = &mut lines.text;
        if out.is_empty() {
            self.columns.iter_mut().for_each(|column| column.id = NEVER_BOUND_TO);
        }
        out.extend_from_slice(F::START);
        // The bytes of the last line from `same` up to `at` are yet to be copied.
        let mut at = std::mem::replace(&mut self.last_line, out.len());
        let (mut same, mut has_unbound, mut left) = (at, false, self.columns.len());
        for column in &mut self.columns {
            let id = row[column.place];
            has_unbound |= id == UNBOUND;
            left -= 1;
            if id == column.id {
                at += column.len;
                continue;
            }
            if same < at {
                out.extend_from_within(same..at);
            }
            at += column.len;
            same = at;
            let start = out.len();
            cell(self.format, id, terms, &mut self.key, out);
            if left > 0 {
                out.extend_from_slice(F::BETWEEN)
            } else {
                out.extend_from_slice(F::END)
            }
            column.len = out.len() - start;
            column.id = if is_transient(id) { NEVER_BOUND_TO } else { id };
        }
        if same < at {
            out.extend_from_within(same..at);
        } else if self.columns.is_empty() {
            out.extend_from_slice(F::END);
        }
        lines.counts.rows += 1;
        lines.counts.with_unbound += u64::from(has_unbound);
    }
}

impl<F: LineFormat> Encoder for LineEncoder<F> {
    type Chunk = Lines;

    #[inline]
    fn push(&mut self, lines: &mut Lines, row: &[Id], terms: TermView<'_>, _: u64) -> u64 {
        accelerated(
            #[inline(always)]
            || self.line(lines, row, terms),
        );
        1
    }

    #[inline]
    fn is_full(&self, lines: &Lines) -> bool {
        lines.text.len() >= FULL
    }
}

pub fn write<F: LineFormat>(
    results: &mut Results<'_>,
    format: F,
    out: &mut (impl Write + Send),
) -> Flow {
    let (context, names) = (results.context, results.column_names());
    written(context, out.write_all(format.header(&names).as_bytes()))?;
    if results.relation.is_plain() && !results.is_graph() {
        let Results { relation, counts, .. } = results;
        let encoder =
            || LineEncoder::new(format, relation.columns.iter().map(|var| var.0 as usize));
        return relation.encode(&encoder, &mut |lines| {
            counts.add(lines.counts.rows, lines.counts.with_unbound);
            written(context, out.write_all(&lines.text))
        });
    }
    let (mut encoder, mut lines) = (LineEncoder::new(format, 0..names.len()), Lines::default());
    results.batches(&mut |batch| {
        for (row, weight) in batch.rows() {
            for _ in 0..weight {
                encoder.push(&mut lines, row, batch.terms(context), 1);
                if encoder.is_full(&lines) {
                    context.watch.check()?;
                    written(context, out.write_all(&lines.text))?;
                    lines.clear();
                }
            }
        }
        Ok(())
    })?;
    written(context, out.write_all(&lines.text))
}
