//! A query's rows, pulled as they are looked at.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::cell::{Row, weight};
use crate::query::{Poll, Query, QueryError, Stream};

/// The memory for rows that have been passed.
const BUDGET: usize = 64 << 20;
/// More than any screen shows, however long their values.
const FEWEST_KEPT: usize = 512;

/// The latest rows that were pulled.
#[derive(Default)]
pub(crate) struct Window {
    rows: VecDeque<Row>,
    first: usize,
    bytes: usize,
}

impl Window {
    pub fn get(&self, index: usize) -> Option<&Row> {
        self.rows.get(index.checked_sub(self.first)?)
    }

    /// The index after its last row.
    pub fn end(&self) -> usize {
        self.first + self.rows.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &Row)> {
        (self.first..).zip(&self.rows)
    }

    fn push(&mut self, row: Row) {
        self.bytes += weight(&row);
        self.rows.push_back(row);
        while self.bytes > BUDGET && self.rows.len() > FEWEST_KEPT {
            self.bytes -= self.rows.pop_front().map_or(0, |row| weight(&row));
            self.first += 1;
        }
    }
}

/// Reaches any row in bounded memory. Going back past the window runs the query again, which
/// gives its rows in the same order.
pub(crate) struct Rows {
    pub query: Query,
    pub stream: Stream,
    pub window: Window,
    /// The most rows that any run has given.
    pub seen: usize,
    /// Whether `seen` is all there are.
    pub complete: bool,
    drained: bool,
}

impl Rows {
    pub fn start(query: Query) -> Result<Self, QueryError> {
        let stream = query.clone().stream()?;
        let window = Window::default();
        Ok(Self { query, stream, window, seen: 0, complete: false, drained: false })
    }

    /// The column names, with their `?`.
    pub fn header(&self) -> Vec<String> {
        self.stream.variables().iter().map(ToString::to_string).collect()
    }

    /// Pulls rows until the window ends at `end` or later, or there are no more. False if that
    /// takes longer than `patience`.
    pub fn pull(&mut self, end: usize, patience: Duration) -> Result<bool, QueryError> {
        let deadline = Instant::now() + patience;
        while !self.drained && self.window.end() < end {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                return Ok(false);
            };
            // A stream that failed has nothing more to give.
            match self.stream.poll(left).inspect_err(|_| self.drained = true)? {
                Poll::Row(row) => {
                    self.window.push(row);
                    self.seen = self.seen.max(self.window.end());
                }
                Poll::Pending => {}
                Poll::Done => {
                    (self.drained, self.complete, self.seen) = (true, true, self.window.end());
                }
            }
        }
        Ok(true)
    }

    /// Like [`pull`](Self::pull), for as long as it takes.
    pub fn pull_patiently(&mut self, end: usize) -> Result<(), QueryError> {
        while !self.pull(end, Duration::from_secs(1))? {}
        Ok(())
    }

    /// Pulls towards `end` what comes at once and pushes no row out of the window.
    pub fn read_ahead(&mut self, end: usize, patience: Duration) -> Result<(), QueryError> {
        let deadline = Instant::now() + patience;
        while !self.drained && self.window.end() < end && self.window.bytes < BUDGET / 2 {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || !self.pull(self.window.end() + 1, left)? {
                break;
            }
        }
        Ok(())
    }

    /// Makes sure that `pull` can bring this row into the window.
    pub fn rewind_to(&mut self, index: usize) -> Result<(), QueryError> {
        if index < self.window.first {
            self.stream = self.query.clone().stream()?;
            (self.window, self.drained) = (Window::default(), false);
        }
        Ok(())
    }
}
