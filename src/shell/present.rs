//! A result in table mode: inline if it fits the screen, in the pager if not, or whole.

use std::time::{Duration, Instant};

use super::cell::{Cell, Row, weight};
use super::error::ShellError;
use super::progress::Spinner;
use super::rows::Rows;
use super::session::Session;
use super::terminal::{self, counted, grouped, ink};
use super::{pager, table};
use crate::explain::report::Plan;
use crate::query::{Form, Poll, Query};

/// A quick query shows its final plan; a slower one shows its plan while the rows are sought.
const WAIT_FOR_FINAL_PLAN: Duration = Duration::from_millis(200);
/// Rows that come slower than a screenful in this time go to the pager, to be read meanwhile.
const WAIT_FOR_FULL_SCREEN: Duration = Duration::from_secs(3);
/// A whole table is drawn in batches of this much memory, or of what came in this time.
const BATCH_BYTES: usize = 4 << 20;
const BATCH_TIME: Duration = Duration::from_secs(2);
/// The summary and the next prompt.
const LINES_BELOW_TABLE: usize = 2;

impl Session {
    /// Gives the final plan, unless the user left before the last row.
    pub(super) fn present(
        &mut self,
        query: Query,
        with_plan: bool,
    ) -> Result<Option<Plan>, ShellError> {
        let on_screen = self.is_on_screen();
        let mut spinner = Spinner::new("running");
        // The pager can show the plan, and an empty result says why.
        let mut rows = Rows::start(if on_screen { query.with_plan(true) } else { query })?;
        let size = if on_screen { terminal::size() } else { (0, 0) };
        rows.pull(size.1, WAIT_FOR_FINAL_PLAN)?;
        if with_plan {
            spinner.stop();
            self.write_short_plan(rows.stream.plan())?;
            spinner = Spinner::new("joining");
        }
        if rows.stream.form() == Form::Boolean {
            rows.pull_patiently(2)?;
            drop(spinner);
            let answer =
                rows.window.iter().flat_map(|(_, row)| Cell::row(row, rows.stream.prefixes()));
            self.sink.print_line(&answer.map(|cell| cell.text).collect::<String>())?;
            return Ok(Some(rows.stream.plan().clone()));
        }
        if !on_screen {
            self.write_whole(&mut rows, &spinner)?;
            return Ok(Some(rows.stream.plan().clone()));
        }

        rows.pull_patiently(1)?;
        rows.pull(size.1, WAIT_FOR_FULL_SCREEN)?;
        drop(spinner);
        let mut kept = true;
        if let Some(table) = self.inline(&rows, size) {
            self.sink.print(&table)?;
        } else if self.settings.pager && !terminal::is_dumb() {
            pager::show(&mut rows, self.look(&self.sink))?;
        } else {
            self.write_whole(&mut rows, &Spinner::new("running"))?;
            kept = false;
        }
        let plan = rows.stream.plan();
        self.sink.print_line(&self.look(&self.sink).paint(ink::DIM, &self.summary(&rows, kept)))?;
        let plan = if plan.complete {
            Some(plan.clone())
        } else {
            plan.warnings.iter().for_each(|warning| terminal::warn(warning));
            None
        };
        if let Some(last) = &mut self.last {
            last.shown = Some(rows.window);
        }
        Ok(plan)
    }

    fn inline(&self, rows: &Rows, (columns, lines): (usize, usize)) -> Option<String> {
        if !rows.complete || rows.seen > lines {
            return None;
        }
        if rows.seen == 0 {
            return Some(String::new());
        }
        let cells: Vec<_> =
            rows.window.iter().map(|(_, row)| Cell::row(row, rows.stream.prefixes())).collect();
        let room = (columns, lines.saturating_sub(LINES_BELOW_TABLE));
        table::fitted(&rows.header(), &cells, room, self.look(&self.sink))
    }

    /// Writes the rows that were pulled already, then all the rest, holding one batch at a time.
    fn write_whole(&self, rows: &mut Rows, spinner: &Spinner) -> Result<(), ShellError> {
        let mut table = table::Streamed::new(rows.header(), self.look(&self.sink));
        let mut batch: Vec<Row> = rows.window.iter().map(|(_, row)| row.clone()).collect();
        let mut done = rows.complete;
        loop {
            let (mut bytes, started) = (0, Instant::now());
            while !done && bytes < BATCH_BYTES {
                match rows.stream.poll(BATCH_TIME)? {
                    Poll::Row(row) => {
                        bytes += weight(&row);
                        batch.push(row);
                    }
                    Poll::Pending => {}
                    Poll::Done => done = true,
                }
                if self.sink.is_terminal() && !batch.is_empty() && started.elapsed() > BATCH_TIME {
                    break;
                }
            }
            if !self.sink.is_file() {
                spinner.stop();
            }
            let cells: Vec<_> =
                batch.drain(..).map(|row| Cell::row(&row, rows.stream.prefixes())).collect();
            // Line by line to a terminal, where Ctrl-C should not wait for megabytes to scroll by.
            let text = table.batch(&cells);
            if self.sink.is_terminal() {
                for line in text.split_inclusive('\n') {
                    self.check_cancelled()?;
                    self.sink.print(line)?;
                }
            } else {
                self.sink.print(&text)?;
            }
            if done {
                return self.sink.print(&table.end());
            }
        }
    }

    fn summary(&self, rows: &Rows, numbered: bool) -> String {
        let plan = rows.stream.plan();
        let noun = if rows.stream.form() == Form::Triples { "triple" } else { "row" };
        let mut text = match (plan.complete, rows.complete) {
            (true, _) => counted(plan.rows, noun),
            (false, true) => counted(rows.seen as u64, noun),
            (false, false) => format!("Stopped after {}", counted(rows.seen as u64, noun)),
        };
        // Commands that list things have no last query to ask about.
        if self.last.is_none() {
            return text;
        }
        if plan.complete {
            text += &format!(" in {}", duration(plan.timing_ms.total));
            if plan.rows_with_unbound > 0 {
                text += &format!(", {} with unbound cells", grouped(plan.rows_with_unbound));
            }
        }
        let unbound = rows.window.iter().find(|(_, row)| row.contains(&None));
        if let Some((index, _)) = unbound.filter(|_| numbered) {
            text += &format!(" (.why {} explains row {0})", index + 1);
        }
        text
    }
}

fn duration(ms: f64) -> String {
    match ms {
        ..10.0 => format!("{ms:.2} ms"),
        ..1000.0 => format!("{ms:.0} ms"),
        _ => format!("{:.2} s", ms / 1000.0),
    }
}
