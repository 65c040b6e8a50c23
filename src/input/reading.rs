//! Sharing the sources of a load among threads.
//!
//! Each thread takes a source of its own while there are any, and then helps with the chunks of
//! those that are still open. What comes out does not depend on who read what.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::chunks::{Chunk, Chunks};
use super::feed::{Feed, Halt, Options, Origin, Sink};
use super::findings::Findings;
use super::iri::{self, Verdict};
use super::{InputError, InputFormat, Source, json, xml};
use crate::parallel::lock;

enum State {
    Waiting(Source),
    Open(InputFormat, Chunks),
    Done,
}

struct Slot {
    name: String,
    url: Option<String>,
    state: Mutex<State>,
    quads: AtomicU64,
    prefixes: Mutex<Arc<BTreeMap<String, String>>>,
}

pub struct Reading<'a> {
    options: &'a Options,
    slots: Vec<Slot>,
    unclaimed: AtomicUsize,
    giant: Mutex<()>,
    bytes_read: Arc<AtomicU64>,
    findings: Mutex<Findings>,
    /// The first error in the order of the input, after its source and chunk.
    failure: Mutex<Option<((usize, u64), InputError)>>,
}

/// What reading found beside the quads.
pub struct Summary {
    /// By name. Where files disagree, the later one wins.
    pub prefixes: BTreeMap<String, String>,
    pub skipped_lines: u64,
    pub warnings: Vec<String>,
}

impl<'a> Reading<'a> {
    /// The bytes read from the sources, before unpacking, are added to `bytes_read`.
    pub fn new(sources: Vec<Source>, options: &'a Options, bytes_read: Arc<AtomicU64>) -> Self {
        let slot = |mut source: Source| Slot {
            name: source.name.clone(),
            url: source.url.take(),
            state: Mutex::new(State::Waiting(source)),
            quads: AtomicU64::new(0),
            prefixes: Mutex::default(),
        };
        let (unclaimed, giant, findings, failure) = Default::default();
        let slots = sources.into_iter().map(slot).collect();
        Reading { options, slots, unclaimed, giant, bytes_read, findings, failure }
    }

    /// Reads into `sink` until nothing is left to take. Each thread calls this once.
    pub fn work(&self, sink: &mut impl Sink) {
        let (mut chunk, mut findings) = (Chunk::default(), Findings::default());
        let count = self.slots.len();
        let own = std::iter::repeat_with(|| self.unclaimed.fetch_add(1, Relaxed));
        for index in own.take_while(|index| *index < count).chain(0..count) {
            let mut number = 0;
            let outcome = self.drain(index, &mut number, &mut chunk, sink, &mut findings);
            chunk.release();
            match outcome {
                Ok(()) => {}
                Err(Halt::Stopped) => break,
                Err(Halt::Failed(error)) => {
                    let mut failure = lock(&self.failure);
                    if failure.as_ref().is_none_or(|(first, _)| (index, number) < *first) {
                        *failure = Some(((index, number), error));
                    }
                }
            }
        }
        lock(&self.findings).merge(findings);
    }

    /// Reads what is left of one source. `number` follows the chunk at hand.
    fn drain<'s>(
        &'s self,
        index: usize,
        number: &mut u64,
        chunk: &mut Chunk<'s>,
        sink: &mut impl Sink,
        findings: &mut Findings,
    ) -> Result<(), Halt> {
        let (slot, options, giant) = (&self.slots[index], self.options, &self.giant);
        let base = options.base.as_deref().or(slot.url.as_deref());
        let origin = |format| Origin { index, name: &slot.name, base, format, options, giant };
        // Sources before a failed one go on, since they may hold an earlier error.
        while lock(&self.failure).as_ref().is_none_or(|((failed, _), _)| index < *failed) {
            let mut state = lock(&slot.state);
            match std::mem::replace(&mut *state, State::Done) {
                State::Waiting(source) => {
                    let counter = Arc::clone(&self.bytes_read);
                    match source.open(options, counter)? {
                        (stream, format @ (InputFormat::RdfXml | InputFormat::JsonLd)) => {
                            drop(state);
                            let mut feed = Feed::new(origin(format), 0, sink, findings);
                            let read =
                                if format == InputFormat::RdfXml { xml::read } else { json::read };
                            *lock(&slot.prefixes) = Arc::new(read(stream, &mut feed)?);
                            slot.quads.store(feed.quads, Relaxed);
                        }
                        (stream, format) => {
                            *state = State::Open(format, Chunks::new(stream, &origin(format)));
                        }
                    }
                }
                State::Open(format, mut chunks) => {
                    *number = chunks.next.number;
                    let start = chunks.cut(chunk, &origin(format))?;
                    if !chunks.is_done() {
                        *state = State::Open(format, chunks);
                    } else if let Some(context) = chunks.next.context {
                        *lock(&slot.prefixes) = context.prefixes;
                    }
                    drop(state);
                    slot.quads
                        .fetch_add(chunk.read(start, origin(format), sink, findings)?, Relaxed);
                    chunk.release();
                }
                State::Done => break,
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Summary, InputError> {
        if let Some((_, error)) = lock(&self.failure).take() {
            return Err(error);
        }
        let (mut findings, mut prefixes) = (lock(&self.findings), BTreeMap::new());
        for (index, slot) in self.slots.iter().enumerate() {
            if slot.quads.load(Relaxed) == 0 {
                findings.empty.add(index, None, "no triples");
            }
            let declared = lock(&slot.prefixes);
            let usable = declared.iter().filter(|(name, iri)| is_usable_prefix(name, iri));
            prefixes.extend(usable.map(|(name, iri)| (name.clone(), iri.clone())));
        }
        let names: Vec<_> = self.slots.iter().map(|slot| slot.name.as_str()).collect();
        let (skipped_lines, warnings) = (findings.skipped.count, findings.warnings(&names));
        Ok(Summary { prefixes, skipped_lines, warnings })
    }
}

/// Whether a query could declare it. XML and JSON-LD allow more names than SPARQL does.
fn is_usable_prefix(name: &str, iri: &str) -> bool {
    name.chars().next().is_none_or(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        && !name.ends_with('.')
        && matches!(iri::classify(iri), Verdict::Valid | Verdict::Irregular)
}
