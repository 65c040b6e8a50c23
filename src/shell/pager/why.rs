//! Finding out why a row has unbound cells, while the pager stays alive.

use std::thread::{self, JoinHandle};

use crate::Cancel;
use crate::query::Query;
use crate::shell::cell::Row;

pub(super) struct Why {
    /// The index of the row.
    pub row: usize,
    pub sentences: Vec<String>,
    worker: Option<JoinHandle<Vec<String>>>,
    cancel: Cancel,
}

impl Why {
    pub fn ask(query: &Query, index: usize, row: &Row) -> Self {
        let cancel = Cancel::new();
        let (query, row) = (query.clone().cancel(cancel.clone()), row.clone());
        let worker = thread::spawn(move || {
            query.why_row(&row).unwrap_or_else(|failure| vec![format!("error: {failure}")])
        });
        Self { row: index, sentences: Vec::new(), worker: Some(worker), cancel }
    }

    pub fn is_running(&self) -> bool {
        self.worker.is_some()
    }

    /// Whether the answer has just come.
    pub fn poll(&mut self) -> bool {
        let Some(worker) = self.worker.take_if(|worker| worker.is_finished()) else { return false };
        self.sentences = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        true
    }
}

impl Drop for Why {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
