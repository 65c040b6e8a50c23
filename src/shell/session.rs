//! The data at hand, the settings, and what was last asked.

use std::mem;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::error::ShellError;
use super::mode::Mode;
use super::progress::cancel_on_ctrl_c;
use super::rows::Window;
use super::sink::Sink;
use super::source::Reading;
use super::terminal::Look;
use crate::Cancel;
use crate::query::{Nwd, Query, QueryError, Store};
use crate::syntax::Prefixes;

/// What options and dot commands can set.
pub(crate) struct Settings {
    /// `None` is a table, unless an output file's extension names another mode.
    pub mode: Option<Mode>,
    pub explain: bool,
    pub timing: bool,
    pub prune: bool,
    pub nwd: Nwd,
    pub pager: bool,
    pub ascii: bool,
    pub union_default_graph: bool,
    pub timeout: Option<Duration>,
    /// Whether statements come from a person at the prompt.
    pub interactive: bool,
}

/// The last query that got as far as running.
pub(super) struct Last {
    pub query: Query,
    /// Its rows, if they were shown on the screen.
    pub shown: Option<Window>,
}

pub(crate) struct Session {
    pub(super) store: Store,
    /// Where the store came from; empty for the sample.
    pub(super) sources: Vec<PathBuf>,
    pub(super) reading: Reading,
    pub(super) settings: Settings,
    /// From `.prefix`.
    pub(super) prefixes: Prefixes,
    pub(super) sink: Sink,
    /// For the next result alone.
    pub(super) once: Option<Sink>,
    pub(super) cancel: Cancel,
    /// The text of the last query, even one with an error.
    pub(super) last_text: Option<String>,
    pub(super) last: Option<Last>,
    /// A query that a command ran, for the prompt to add to its history.
    pub(super) recalled: Option<String>,
    /// Whether the store has been replaced since the prompt last looked.
    pub(super) store_changed: bool,
    /// How many `.read`s are under way.
    pub(super) depth: usize,
    pub(super) quit: bool,
}

impl Session {
    pub fn open(
        sources: Vec<PathBuf>,
        reading: Reading,
        settings: Settings,
    ) -> Result<Self, ShellError> {
        let cancel = Cancel::new();
        Ok(Self {
            store: reading.open(&sources, &cancel)?,
            sources,
            reading,
            settings,
            prefixes: Prefixes::default(),
            sink: Sink::stdout()?,
            once: None,
            cancel,
            last_text: None,
            last: None,
            recalled: None,
            store_changed: true,
            depth: 0,
            quit: false,
        })
    }

    /// Sends the results that follow to this file.
    pub fn redirect(&mut self, path: &Path) -> Result<(), ShellError> {
        self.sink.publish()?;
        self.sink = self.create_sink(path)?;
        Ok(())
    }

    pub(super) fn create_sink(&self, path: &Path) -> Result<Sink, ShellError> {
        if let Ok(target) = path.canonicalize()
            && target.is_file()
            && self.sources.iter().any(|source| source.canonicalize().is_ok_and(|s| s == target))
        {
            let message =
                format!("{} is the data being queried; name another file", path.display());
            return Err(ShellError::Command(message));
        }
        let sink = Sink::create(path)?;
        if sink.has_draft() && !self.settings.interactive {
            // Dying of the signal would leave the draft behind.
            cancel_on_ctrl_c(&self.cancel, true)?;
        }
        Ok(sink)
    }

    /// Ends a session in which nothing failed.
    pub fn close(mut self) -> Result<(), ShellError> {
        self.sink.publish()
    }

    /// Lets `write` give one result, which an output file keeps only if it succeeds.
    pub(super) fn result(
        &mut self,
        write: impl FnOnce(&mut Self) -> Result<(), ShellError>,
    ) -> Result<(), ShellError> {
        let usual = self.once.take().map(|once| mem::replace(&mut self.sink, once));
        let written = write(self);
        let mut ended = self.sink.end_result(written.is_ok());
        // A batch replaces its output file only when all of it has succeeded.
        if usual.is_some() || self.settings.interactive {
            ended = ended.and_then(|()| self.sink.publish());
        }
        if let Some(usual) = usual {
            self.sink = usual;
        }
        written.and(ended)
    }

    pub(super) fn check_cancelled(&self) -> Result<(), ShellError> {
        if self.cancel.is_cancelled() { Err(QueryError::Cancelled.into()) } else { Ok(()) }
    }

    pub(super) fn mode(&self) -> Mode {
        self.settings.mode.or_else(|| self.sink.mode()).unwrap_or(Mode::Table)
    }

    pub(super) fn look(&self, sink: &Sink) -> Look {
        Look::new(sink.is_terminal(), self.settings.ascii)
    }

    /// Whether results go to the screen of the person at the prompt.
    pub(super) fn is_on_screen(&self) -> bool {
        self.settings.interactive && self.sink.is_terminal() && self.sink.path().is_none()
    }

    /// The prefixes that a query may use without declaring them.
    pub(super) fn all_prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::well_known();
        prefixes.extend(self.store.prefixes().iter().chain(self.prefixes.iter()));
        prefixes
    }

    /// A query under the current settings.
    pub(super) fn query(&self, text: &str) -> Query {
        let Settings { prune, nwd, union_default_graph, timeout, .. } = self.settings;
        let mut query =
            self.store.query(text).prefixes(self.prefixes.clone()).prune(prune).nwd(nwd);
        query = query.union_default_graph(union_default_graph).cancel(self.cancel.clone());
        if let Some(threads) = self.reading.threads {
            query = query.threads(threads);
        }
        if let Some(memory) = self.reading.memory {
            query = query.memory(memory);
        }
        if let Some(base) = &self.reading.base {
            query = query.base(base);
        }
        if let Some(timeout) = timeout {
            query = query.timeout(timeout);
        }
        query
    }
}

/// A positive number of seconds, which may have a fraction.
pub(crate) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|limit| !limit.is_zero()).ok_or("expected a positive number of seconds")
}
