//! Step 1: collecting what one thread reads into batches, each with terms numbered its own way.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard};

use oxrdf::TermRef;

use super::LoadError;
use super::interner::{Interner, Local, common_prefix};
use super::pipeline::Work;
use super::tape::{Tape, TapeWriter};
use crate::input::Sink;
use crate::parallel::lock;

/// What a quad costs when its batch is sorted: 12 bytes, twice for sorting, and twice again for
/// the union of the graphs.
const QUAD_WEIGHT: usize = 48;
/// What a quad costs on top of that if it may be alone in its slice.
const SLICE_WEIGHT: usize = 48;

pub struct Batch {
    pub terms: usize,
    pub quads: usize,
    /// The keys in order, each as the length shared with the one before, the length of the rest,
    /// and the rest.
    pub keys: Tape,
    /// The local number of each of those.
    pub locals: Tape,
    /// Graph, predicate, subject and object, each near the one before. The default graph is 0, and
    /// a named one is its local number plus 1.
    pub quad_tape: Tape,
}

/// Which graphs hold triples.
#[derive(Default, PartialEq, Eq)]
pub enum Graphs {
    #[default]
    None,
    /// By its key, which is empty for the default graph.
    One(Vec<u8>),
    Many,
}

impl Graphs {
    fn add(&mut self, key: &[u8]) {
        match self {
            Graphs::None => *self = Graphs::One(key.to_vec()),
            Graphs::One(only) if only == key => {}
            _ => *self = Graphs::Many,
        }
    }
}

/// The closed batches of all threads.
#[derive(Default)]
pub struct Shelf {
    pub batches: Vec<Batch>,
    pub graphs: Graphs,
    /// The memory that merging them will take.
    pub merge_weight: u64,
    pub failure: Option<LoadError>,
}

/// The sink of one thread.
pub struct Batcher<'a> {
    work: &'a Work<'a>,
    shelf: &'a Mutex<Shelf>,
    interner: Interner,
    tape: TapeWriter<'a>,
    last: [u32; 4],
    quads: usize,
    reported: usize,
    /// How often the graph changed, the first quad counting as a change.
    graph_changes: usize,
    /// The quads since the second change.
    scattered: usize,
    limit: usize,
}

impl<'a> Batcher<'a> {
    pub fn new(work: &'a Work<'a>, shelf: &'a Mutex<Shelf>) -> Self {
        Batcher {
            work,
            shelf,
            interner: Interner::new(),
            tape: TapeWriter::new(&work.scratch),
            last: [0; 4],
            quads: 0,
            reported: 0,
            graph_changes: 0,
            scattered: 0,
            limit: work.budget.batch(0),
        }
    }

    fn shelf(&self) -> MutexGuard<'a, Shelf> {
        lock(self.shelf)
    }

    fn report(&mut self) {
        let news = self.quads - std::mem::replace(&mut self.reported, self.quads);
        self.work.progress.triples.fetch_add(news as u64, Relaxed);
    }

    /// Puts the open batch on the shelf.
    pub fn close(&mut self) {
        if self.quads == 0 {
            return;
        }
        self.report();
        let scratch = &self.work.scratch;
        let (mut keys, mut locals) = (TapeWriter::new(scratch), TapeWriter::new(scratch));
        let (mut last_key, mut last_local, mut longest): (&[u8], _, _) = (&[], 0, 0);
        for term in self.interner.sorted() {
            let key = self.interner.key(term);
            let shared = common_prefix(last_key, key);
            keys.number(shared as u64);
            keys.number((key.len() - shared) as u64);
            keys.bytes(&key[shared..]);
            locals.near(&mut last_local, term.0);
            (last_key, longest) = (key, longest.max(key.len()));
        }
        let (terms, quads) = (self.interner.len(), self.quads);
        let (keys, locals, quad_tape) = (keys.finish(), locals.finish(), self.tape.finish());

        let mut shelf = self.shelf();
        shelf.batches.push(Batch { terms, quads, keys, locals, quad_tape });
        match (self.graph_changes, self.last[0].checked_sub(1)) {
            (2.., _) => shelf.graphs = Graphs::Many,
            (_, name) => shelf.graphs.add(name.map_or(&[], |name| self.interner.key(Local(name)))),
        }
        // The store's writer holds a few bits for each term, or for each bit of one matrix.
        let writer = (terms / 2).max(quads / 4);
        shelf.merge_weight += (2 * self.work.budget.block() + 1024 + longest + writer) as u64;
        if let Err(error) = self.work.allow_merge(shelf.merge_weight) {
            shelf.failure.get_or_insert(error);
            self.work.stop();
        }
        self.limit = self.work.budget.batch(shelf.batches.len());
        drop(shelf);
        self.interner.clear(self.limit / 2);
        (self.last, self.quads, self.reported) = ([0; 4], 0, 0);
        (self.graph_changes, self.scattered) = (0, 0);
    }
}

impl Sink for Batcher<'_> {
    type Handle = Local;

    #[inline]
    fn term(&mut self, term: TermRef<'_>) -> Local {
        self.interner.intern(term)
    }

    #[inline]
    fn quad(&mut self, [subject, predicate, object]: [Local; 3], graph: Option<Local>) {
        let graph = graph.map_or(0, |name| name.0 + 1);
        self.graph_changes += usize::from(self.quads == 0 || graph != self.last[0]);
        self.scattered += usize::from(self.graph_changes > 1);
        for (last, value) in self.last.iter_mut().zip([graph, predicate.0, subject.0, object.0]) {
            self.tape.near(last, value);
        }
        self.quads += 1;
    }

    fn pause(&mut self) -> bool {
        let quads = self.quads * QUAD_WEIGHT + self.scattered * SLICE_WEIGHT;
        if self.interner.weight() + quads >= self.limit {
            self.close();
        } else if self.quads - self.reported >= 1024 {
            self.report();
        }
        !self.work.is_stopped()
    }
}
