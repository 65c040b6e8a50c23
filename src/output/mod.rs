//! How are rows written?

mod cell;
mod lines;
mod standard;

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use self::cell::{Csv, Markdown, NTriples, Tsv};
use crate::exec::{self, Batch, Consumer, Context, Flow, QueryError, Relation, Stop, UNBOUND};
use crate::plan::Form;
use crate::syntax::Prefixes;

/// A write that blocks for this long is waiting for the reader, which is not the query's time.
const BLOCKED: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Csv,
    Tsv,
    Json,
    Xml,
    Markdown,
    /// The number of rows alone.
    Count,
    Turtle,
    NTriples,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RowCounts {
    pub rows: u64,
    pub with_unbound: u64,
}

impl RowCounts {
    fn add(&mut self, rows: u64, with_unbound: u64) {
        self.rows = self.rows.saturating_add(rows);
        self.with_unbound = self.with_unbound.saturating_add(with_unbound);
    }
}

/// The result of a query that is ready to run. A graph is rows of three; ASK is one row or none.
pub struct Results<'a> {
    pub context: &'a Context<'a>,
    pub relation: Relation<'a>,
    pub prefixes: &'a Prefixes,
    pub counts: RowCounts,
}

impl Results<'_> {
    pub fn is_graph(&self) -> bool {
        matches!(self.context.plan.form, Form::Construct(_) | Form::Describe)
    }

    pub fn column_names(&self) -> Vec<String> {
        if self.is_graph() {
            return ["subject", "predicate", "object"].map(String::from).into();
        }
        self.relation
            .columns
            .iter()
            .map(|&var| self.context.symbols.vars[var].name.clone())
            .collect()
    }

    /// Runs the query, and counts the rows that it gives to `consumer`.
    pub fn batches(&mut self, consumer: Consumer<'_, Batch>) -> Flow {
        let (is_graph, counts) = (self.is_graph(), &mut self.counts);
        let counted = &mut |batch: &Batch| {
            batch.rows().for_each(|(row, weight)| {
                counts.add(weight, if row.contains(&UNBOUND) { weight } else { 0 })
            });
            consumer(batch)
        };
        if is_graph {
            exec::triples(self.context, &self.relation, counted)
        } else {
            self.relation.batches(counted)
        }
    }

    /// Runs the query for its counts alone.
    pub fn discard(&mut self) -> Flow {
        self.batches(&mut |_| Ok(()))?;
        if self.counts.rows == u64::MAX {
            Err(self.context.watch.fail(QueryError::Overflow("rows")))
        } else {
            Ok(())
        }
    }

    pub fn write(&mut self, format: Format, out: &mut (dyn Write + Send)) -> Flow {
        if matches!(format, Format::Turtle | Format::NTriples) && !self.is_graph() {
            return Err(self.context.watch.fail(QueryError::NotAGraph));
        }
        let (context, out) = (
            self.context,
            &mut BufWriter::with_capacity(32 << 10, Timed { context: self.context, out }),
        );
        match format {
            Format::Count => {
                self.discard()?;
                written(context, writeln!(out, "{}", self.counts.rows))?;
            }
            _ if matches!(context.plan.form, Form::Ask) => {
                self.discard()?;
                written(context, standard::boolean(format, self.counts.rows > 0, out))?;
            }
            Format::Tsv => lines::write(self, Tsv, out)?,
            Format::Csv => lines::write(self, Csv, out)?,
            Format::Markdown => lines::write(self, Markdown(self.prefixes), out)?,
            Format::NTriples => lines::write(self, NTriples, out)?,
            Format::Json | Format::Xml => standard::solutions(self, format, out)?,
            Format::Turtle => standard::turtle(self, out)?,
        }
        written(context, out.flush())
    }
}

fn written<T>(context: &Context<'_>, result: io::Result<T>) -> Result<T, Stop> {
    result.map_err(|error| context.watch.fail(QueryError::Write(error)))
}

/// Stops the query's clock while the reader holds it up.
struct Timed<'t> {
    context: &'t Context<'t>,
    out: &'t mut (dyn Write + Send),
}

impl Write for Timed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The terms were read from the store just now, and one of them may have met damage.
        self.context.data.status().map_err(io::Error::other)?;
        self.context.watch.wait(BLOCKED, || self.out.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.context.watch.wait(BLOCKED, || self.out.flush())
    }
}
