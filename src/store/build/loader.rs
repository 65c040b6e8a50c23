//! What to load, and how.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxrdf::NamedNode;

use super::budget::Budget;
use super::pipeline::Work;
use super::tape::Scratch;
use super::target::Target;
use super::{LoadError, Progress};
use crate::Cancel;
use crate::input::{self, Given, InputFormat, Options, Source};
use crate::store::Data;

/// Less input than this is read before a thread would have started.
const SMALL_INPUT: u64 = 32 << 10;

/// Builds a store from RDF, in memory or as a file.
///
/// The format, compression and encoding of each input are told from its content. The same inputs in
/// the same order give the same bytes, whatever the threads and memory.
///
/// ```
/// let turtle = "@prefix : <http://example.org/> . :Jerry :hasFriend :Julia, :Larry .";
/// let folder = tempfile::tempdir()?;
/// let loader = lbr::Loader::new().reader("friends.ttl", turtle.as_bytes());
/// let report = loader.write(folder.path().join("friends.lbr"))?;
/// assert_eq!(report.triples, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Loader {
    inputs: Vec<Given>,
    existing: Option<Arc<Data>>,
    options: Options,
    graph: Option<String>,
    memory: Option<u64>,
    threads: Option<usize>,
    force: bool,
    progress: Arc<Progress>,
    cancel: Cancel,
}

/// What a load did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoadReport {
    /// The distinct triples of each graph, added up.
    pub triples: u64,
    /// The broken lines or statements that [`Loader::skip_bad_lines`] passed over.
    pub skipped_lines: u64,
    /// What the user should be told: one summary of each kind, skipped lines among them.
    pub warnings: Vec<String>,
}

impl Loader {
    /// A loader with no input yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or the RDF files in a folder and below it.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Given::Path(path.as_ref().to_owned()));
        self
    }

    /// Adds a stream. Its `name` stands in messages, and its extension hints at the format.
    pub fn reader(mut self, name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        self.inputs.push(Given::Reader(name.into(), Box::new(reader)));
        self
    }

    /// Adds the standard input.
    pub fn stdin(self) -> Self {
        self.reader("stdin", std::io::stdin())
    }

    /// Reads every input as `format`, rather than tell it from the content.
    pub fn format(mut self, format: InputFormat) -> Self {
        self.options.format = Some(format);
        self
    }

    /// Resolves relative IRIs against `iri`, in place of each file's own URL.
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.options.base = Some(iri.into());
        self
    }

    /// Puts the triples that name no graph into the graph `iri`.
    pub fn graph(mut self, iri: impl Into<String>) -> Self {
        self.graph = Some(iri.into());
        self
    }

    /// Refuses every departure from the grammar that a file's extension names, and from RFC 3987.
    pub fn strict(mut self, strict: bool) -> Self {
        self.options.strict = strict;
        self
    }

    /// Skips and counts broken lines, rather than stop at the first.
    pub fn skip_bad_lines(mut self, skip: bool) -> Self {
        self.options.skip_bad_lines = skip;
        self
    }

    /// Bounds the memory of the load, which uses a temporary file for what does not fit. The least
    /// is 32 MiB. A store that is built in memory comes on top of the bound.
    ///
    /// By default a load to a file may use half of the free memory, and one to memory has no bound.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Uses at most this many threads. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Lets [`write`](Self::write) replace a file.
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// Lets `cancel` stop the load.
    pub fn cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// Starts from the quads and prefixes of `data`.
    pub(crate) fn existing(mut self, data: Arc<Data>) -> Self {
        self.existing = Some(data);
        self
    }

    pub(crate) fn progress(mut self, progress: Arc<Progress>) -> Self {
        self.progress = progress;
        self
    }

    /// Builds the store as the file `path`. The file appears whole or not at all.
    pub fn write(mut self, path: impl AsRef<Path>) -> Result<LoadReport, LoadError> {
        let (path, options) = (path.as_ref(), self.checked_options()?);
        let memory = self.memory.unwrap_or_else(crate::memory::default_limit);
        if memory < Budget::LEAST {
            return Err(LoadError::Memory { needed: Budget::LEAST });
        }
        let target = Target::new(path, self.force)?;
        // Learn now, and not after an hour, whether the file can be made.
        drop(target.draft()?);
        let sources = input::gather(std::mem::take(&mut self.inputs))?;
        let is_target = |source: &Source| source.real_path.as_ref() == Some(&target.real);
        if sources.iter().any(is_target) {
            return Err(LoadError::TargetIsInput { path: path.to_owned() });
        }
        let work = self.work(&sources, memory, Some(target.folder().to_owned()), path);
        let input = work.read(sources, self.existing.as_deref(), options)?;
        let draft = target.draft()?;
        let (_, report) = work.write(input, draft.as_file())?;
        target.publish(draft).map(|()| report)
    }

    /// Builds the store in memory.
    pub(crate) fn build_data(mut self) -> Result<(Data, LoadReport), LoadError> {
        let options = self.checked_options()?;
        let sources = input::gather(std::mem::take(&mut self.inputs))?;
        let work = self.work(&sources, self.memory.unwrap_or(u64::MAX), None, Path::new("memory"));
        let input = work.read(sources, self.existing.as_deref(), options)?;
        let (bytes, report) = work.write(input, Vec::new())?;
        Ok((Data::from_bytes(bytes)?, report))
    }

    fn checked_options(&self) -> Result<Options, LoadError> {
        let check = |role, text: &String| {
            // People copy IRIs from queries, brackets and all.
            let iri = text.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(text);
            NamedNode::new(iri).map_err(|error| LoadError::InvalidIri {
                role,
                iri: text.clone(),
                reason: error.to_string(),
            })
        };
        let base = self.options.base.as_ref().map(|iri| check("base", iri)).transpose()?;
        let graph = self.graph.as_ref().map(|iri| check("graph", iri)).transpose()?;
        Ok(Options { base: base.map(NamedNode::into_string), graph, ..self.options.clone() })
    }

    fn work<'a>(
        &'a self,
        sources: &[Source],
        memory: u64,
        spill_folder: Option<PathBuf>,
        target: &'a Path,
    ) -> Work<'a> {
        let existing = self.existing.as_ref().map(|data| Some(data.bytes().len() as u64));
        let size: Option<u64> = sources.iter().map(|source| source.size).chain(existing).sum();
        let threads = match self.threads {
            _ if size.is_some_and(|size| size < SMALL_INPUT) => 1,
            Some(threads) => threads,
            None => crate::parallel::cores(),
        };
        let budget = Budget::new(memory, threads);
        let scratch = Scratch::new(spill_folder, budget.tapes(), budget.block());
        Work::new(budget, scratch, &self.progress, &self.cancel, target)
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Loader");
        fields.field("inputs", &self.inputs.len()).field("options", &self.options);
        fields.finish_non_exhaustive()
    }
}
