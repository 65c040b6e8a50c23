//! Writing rows as lines, on the join's threads. Neighbouring rows share most cells, so a cell is
//! decoded only when it changes; the others are copied from the line before.

use std::io::Write;

use super::cell::{LineFormat, needs_escape};
use super::{Results, RowCounts, written};
use crate::cpu::accelerated;
use crate::exec::{Chunk, Encoder, Flow, NEVER_BOUND_TO, TermView, UNBOUND, is_transient};
use crate::store::key::Kind;
use crate::store::{Id, Located};

/// Text that is written while it is still in the cache.
const FULL: usize = 128 << 10;
/// How many cells are looked up before the first of them is read.
const AT_ONCE: usize = 128;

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
    /// What the last row had here.
    id: Id,
    /// The bytes of its cell in the last line, with the separator behind it.
    len: usize,
}

/// A cell that differs from the one above it. One past the last column ends a row.
#[derive(Clone, Copy, Default)]
struct Change {
    column: u32,
    id: Id,
}

struct LineEncoder<F> {
    format: F,
    columns: Vec<Column>,
    /// The first `held` are of the rows that have no line yet.
    changes: Vec<Change>,
    held: usize,
    located: Vec<Located>,
    last_line: usize,
    key: Vec<u8>,
}

impl<F: LineFormat> LineEncoder<F> {
    fn new(format: F, places: impl Iterator<Item = usize>) -> Self {
        let columns: Vec<_> =
            places.map(|place| Column { place, id: NEVER_BOUND_TO, len: 0 }).collect();
        let changes = vec![Change::default(); AT_ONCE + columns.len() + 1];
        LineEncoder {
            format,
            columns,
            changes,
            held: 0,
            located: Vec::new(),
            last_line: 0,
            key: Vec::new(),
        }
    }

    #[inline(always)]
    fn write_held(&mut self, out: &mut Vec<u8>, terms: TermView<'_>) {
        let (changes, dictionary) =
            (&self.changes[..std::mem::take(&mut self.held)], terms.dictionary());
        dictionary.locate_all(
            changes.iter().filter(|change| change.id != UNBOUND).map(|change| change.id),
            &mut self.located,
        );
        let mut located = self.located.iter().copied();
        // The next column, and where its cell is in the last line.
        let (mut next, mut above) = (0, self.last_line);
        for &Change { column, id } in changes {
            let column = column as usize;
            if next == 0 {
                out.extend_from_slice(F::START);
                above = std::mem::replace(&mut self.last_line, out.len());
            }
            if next < column {
                let same: usize = self.columns[next..column].iter().map(|column| column.len).sum();
                out.extend_from_within(above..above + same);
                above += same;
            }
            next = column + 1;
            let (start, is_last) = (out.len(), next == self.columns.len());
            match self.columns.get_mut(column) {
                Some(column) => {
                    if id != UNBOUND {
                        cell(
                            self.format,
                            id,
                            located.next().unwrap_or_default(),
                            terms,
                            &mut self.key,
                            out,
                        );
                    }
                    if is_last {
                        out.extend_from_slice(F::END)
                    } else {
                        out.extend_from_slice(F::BETWEEN)
                    }
                    above += std::mem::replace(&mut column.len, out.len() - start);
                }
                None if column == 0 => {
                    out.extend_from_slice(F::END);
                    next = 0;
                }
                None => next = 0,
            }
        }
    }
}

#[inline(always)]
fn cell<F: LineFormat>(
    format: F,
    id: Id,
    located: Located,
    terms: TermView<'_>,
    key: &mut Vec<u8>,
    out: &mut Vec<u8>,
) {
    let (dictionary, start) = (terms.dictionary(), out.len());
    let strings = dictionary.kind_range(Kind::String);
    if F::HAS_TURTLE_TERMS && (dictionary.kind_range(Kind::Iri).start..strings.end).contains(&id) {
        // The key is decoded in place, and its first byte makes way for the opening mark.
        dictionary.read(located, out);
        let [open, close] = if id < strings.start { *b"<>" } else { *b"\"\"" };
        if let Some((first, text)) = out[start..].split_first_mut()
            && (id < strings.start || !needs_escape(text))
        {
            *first = open;
            return out.push(close);
        }
        out.truncate(start);
    }
    if id < dictionary.end() {
        key.clear();
        dictionary.read(located, key);
    } else {
        terms.key(id, key);
    }
    format.cell(key, out);
}

impl<F: LineFormat> Encoder for LineEncoder<F> {
    type Chunk = Lines;

    #[inline(always)]
    fn push(&mut self, lines: &mut Lines, row: &[Id], terms: TermView<'_>, _: u64) -> u64 {
        let (mut held, mut has_unbound, mut has_transient) = (self.held, false, false);
        for (column, number) in self.columns.iter_mut().zip(0..) {
            // Written without branches: which cells change cannot be predicted.
            let id = row[column.place];
            self.changes[held] = Change { column: number, id };
            held += usize::from((std::mem::replace(&mut column.id, id) != id) | is_transient(id));
            has_unbound |= id == UNBOUND;
            has_transient |= is_transient(id);
        }
        self.changes[held] = Change { column: self.columns.len() as u32, id: UNBOUND };
        self.held = held + 1;
        lines.counts.rows += 1;
        lines.counts.with_unbound += u64::from(has_unbound);
        if self.held >= AT_ONCE || has_transient {
            accelerated(
                #[inline(always)]
                || self.write_held(&mut lines.text, terms),
            );
        }
        1
    }

    fn flush(&mut self, lines: &mut Lines, terms: TermView<'_>) {
        accelerated(
            #[inline(always)]
            || self.write_held(&mut lines.text, terms),
        );
        self.columns.iter_mut().for_each(|column| column.id = NEVER_BOUND_TO);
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
                    encoder.flush(&mut lines, batch.terms(context));
                    context.watch.check()?;
                    written(context, out.write_all(&lines.text))?;
                    lines.clear();
                }
            }
        }
        Ok(())
    })?;
    encoder.flush(&mut lines, context.terms.view(&[]));
    written(context, out.write_all(&lines.text))
}
