//! From the names that the user gave to a store.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::ShellError;
use super::progress::Spinner;
use super::terminal;
use crate::input::InputFormat;
use crate::query::Store;
use crate::store::build::{LoadError, LoadReport, Loader, Progress};
use crate::{Cancel, sample};

/// How data files are read, and the limits that loading shares with queries.
#[derive(Default)]
pub(crate) struct Reading {
    pub format: Option<InputFormat>,
    pub base: Option<String>,
    pub graph: Option<String>,
    pub strict: bool,
    pub skip_bad_lines: bool,
    pub threads: Option<usize>,
    pub memory: Option<u64>,
}

impl Reading {
    /// Opens one store file, or indexes RDF files in memory, or with no sources the sample.
    pub(super) fn open(&self, sources: &[PathBuf], cancel: &Cancel) -> Result<Store, ShellError> {
        match sources {
            [] => {
                let embedded = |loader: Loader, &(name, text): &(&str, &'static str)| {
                    loader.reader(name, text.as_bytes())
                };
                Ok(sample::FILES.iter().fold(Loader::new().threads(1), embedded).build()?.0)
            }
            [store] if Store::is_store_file(store) => Ok(Store::open(store)?),
            files => self.add(None, files, cancel),
        }
    }

    /// Indexes RDF files in memory, together with the triples of an existing store.
    pub(super) fn add(
        &self,
        existing: Option<Store>,
        files: &[PathBuf],
        cancel: &Cancel,
    ) -> Result<Store, ShellError> {
        let build = |loader: Loader| match existing {
            Some(store) => loader.existing(store.shared()).build(),
            None => loader.build(),
        };
        Ok(self.load(files, cancel, build)?.0)
    }

    /// Builds a store file.
    pub fn write(
        &self,
        store: &Path,
        files: &[PathBuf],
        force: bool,
        cancel: &Cancel,
    ) -> Result<LoadReport, ShellError> {
        let write = |loader: Loader| Ok(((), loader.force(force).write(store)?));
        Ok(self.load(files, cancel, write)?.1)
    }

    fn load<T>(
        &self,
        files: &[PathBuf],
        cancel: &Cancel,
        finish: impl FnOnce(Loader) -> Result<(T, LoadReport), LoadError>,
    ) -> Result<(T, LoadReport), ShellError> {
        if let Some(store) = files.iter().find(|file| Store::is_store_file(file)) {
            return Err(ShellError::Usage(format!(
                "{} is a store, which can only be opened by itself; `.load` then adds RDF files to it",
                store.display()
            )));
        }
        let progress = Arc::new(Progress::default());
        let loader = self.loader(files).cancel(cancel.clone()).progress(Arc::clone(&progress));
        let spinner = Spinner::loading(progress);
        let (value, report) = finish(loader)?;
        drop(spinner);
        report.warnings.iter().for_each(|warning| terminal::warn(warning));
        Ok((value, report))
    }

    fn loader(&self, files: &[PathBuf]) -> Loader {
        let mut loader = Loader::new().strict(self.strict).skip_bad_lines(self.skip_bad_lines);
        for file in files {
            loader = if file == Path::new("-") { loader.stdin() } else { loader.file(file) };
        }
        if let Some(format) = self.format {
            loader = loader.format(format);
        }
        if let Some(base) = &self.base {
            loader = loader.base(base);
        }
        if let Some(graph) = &self.graph {
            loader = loader.graph(graph);
        }
        if let Some(threads) = self.threads {
            loader = loader.threads(threads);
        }
        if let Some(memory) = self.memory {
            loader = loader.memory(memory);
        }
        loader
    }
}
