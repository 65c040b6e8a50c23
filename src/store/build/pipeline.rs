//! The four steps of a build, one after the other.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use super::batch::{Batch, Batcher, Graphs, Shelf};
use super::budget::Budget;
use super::run::{Run, Sorter};
use super::tape::{Scratch, Tape};
use super::{LoadError, LoadReport, Phase, Progress, existing, matrices, terms};
use crate::Cancel;
use crate::input::{Options, Reading, Source, Summary};
use crate::parallel::Crew;
use crate::store::write::StoreWriter;
use crate::store::{Data, Id};

/// What the steps and threads of one build share.
pub struct Work<'a> {
    pub budget: Budget,
    pub scratch: Scratch,
    pub progress: &'a Progress,
    cancel: &'a Cancel,
    stopped: AtomicBool,
    /// For messages.
    target: &'a Path,
}

/// All the input, in batches.
pub struct Input {
    shelf: Shelf,
    summary: Summary,
}

impl<'a> Work<'a> {
    pub fn new(
        budget: Budget,
        scratch: Scratch,
        progress: &'a Progress,
        cancel: &'a Cancel,
        target: &'a Path,
    ) -> Self {
        Work { budget, scratch, progress, cancel, stopped: AtomicBool::new(false), target }
    }

    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed) || self.cancel.is_cancelled()
    }

    /// The outcome of writing to the store, unless the build has failed in some other way.
    pub fn check<T>(&self, written: io::Result<T>) -> Result<T, LoadError> {
        if self.cancel.is_cancelled() {
            return Err(LoadError::Cancelled);
        }
        self.scratch.status()?;
        written.map_err(|source| LoadError::Write { path: self.target.to_owned(), source })
    }

    /// Fails unless the tapes are sound, and a merge may hold `bytes` beside them.
    pub fn allow_merge(&self, bytes: u64) -> Result<(), LoadError> {
        self.scratch.status()?;
        self.budget.allow_merge(bytes + self.scratch.overhead())
    }

    fn crew(&self) -> Crew<'static> {
        Crew { threads: self.budget.threads, ..Crew::ALONE }
    }

    /// Step 1.
    pub fn read(
        &self,
        sources: Vec<Source>,
        existing: Option<&Data>,
        mut options: Options,
    ) -> Result<Input, LoadError> {
        self.progress.begin(Phase::Reading, sources.iter().map(|source| source.size).sum());
        options.longest = self.budget.longest();
        options.first_scope = existing.map_or(0, existing::free_scope);
        let reading = Reading::new(sources, &options, Arc::clone(&self.progress.done));
        let shelf = Mutex::default();
        self.crew().each(self.budget.threads, |thread| {
            let mut batcher = Batcher::new(self, &shelf);
            if let Some(data) = existing.filter(|_| thread == 0) {
                existing::feed(data, &mut batcher);
            }
            reading.work(&mut batcher);
            batcher.close();
        });
        let mut shelf: Shelf = shelf.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.check(Ok(()))?;
        shelf.failure.take().map_or(Ok(()), Err)?;
        let mut summary = reading.finish()?;
        if let Some(data) = existing {
            let mut prefixes: BTreeMap<_, _> =
                data.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())).collect();
            prefixes.append(&mut summary.prefixes);
            summary.prefixes = prefixes;
            data.status()?;
        }
        Ok(Input { shelf, summary })
    }

    /// Steps 2 to 4.
    pub fn write<W: Write>(&self, input: Input, out: W) -> Result<(W, LoadReport), LoadError> {
        let Input { shelf: Shelf { mut batches, graphs, merge_weight, .. }, summary } = input;
        let is_large = batches.len() > self.budget.threads;
        let release = || is_large.then(Budget::release);
        let mut writer = StoreWriter::new(out);
        release();
        let ids = terms::merge(&mut batches, Id::LIMIT, &mut writer, self)?;
        release();
        let runs = self.sort(batches, ids, graphs == Graphs::Many)?;
        release();
        let [by_subject, by_object] = matrices::merge(runs, merge_weight, &mut writer, self)?;
        let Summary { prefixes, skipped_lines, warnings } = summary;
        let prefixes = prefixes.iter().map(|(name, iri)| (name.as_str(), iri.as_str()));
        let (out, triples) = self.check(writer.finish(by_subject, by_object, prefixes))?;
        Ok((out, LoadReport { triples, skipped_lines, warnings }))
    }

    /// Step 3.
    fn sort(
        &self,
        batches: Vec<Batch>,
        ids: Vec<Tape>,
        with_union: bool,
    ) -> Result<Vec<Run>, LoadError> {
        let quads = batches.iter().map(|batch| batch.quads as u64).sum();
        self.progress.begin(Phase::Sorting, Some(quads));
        let threads = self.budget.threads.min(batches.len());
        let waiting = Mutex::new(batches.into_iter().zip(ids));
        let next = || waiting.lock().ok()?.next().filter(|_| self.check(Ok(())).is_ok());
        let runs = self.crew().each(threads, |_| {
            let mut sorter = Sorter::default();
            let sort = |(batch, ids): (Batch, Tape)| {
                let quads = batch.quads as u64;
                let run = sorter.sort(batch, ids, with_union, &self.scratch);
                self.progress.advance(quads);
                run
            };
            std::iter::from_fn(next).map(sort).collect::<Vec<_>>()
        });
        self.check(Ok(runs.into_iter().flatten().collect()))
    }
}
