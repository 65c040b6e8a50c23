//! Encoding a store from sorted input, in one pass and without holding it.
//!
//! What is held is the headers of the open array: under half a byte for each term, or for each bit
//! of the open matrix.

use std::io::{self, Write};

use super::bytes::ChunkWriter;
use super::dictionary::DictionaryWriter;
use super::index::IndexWriter;
use super::root::{MAGIC, Root, VERSION};
use super::{GraphKey, Id, SliceId};

/// A matrix that has been written.
#[derive(Clone, Copy, Debug)]
pub struct WrittenMatrix {
    at: u64,
    bits: u64,
}

/// Takes a store's parts in this order:
///
/// 1. each [`key`](Self::key);
/// 2. for each graph and predicate, its S-O and its O-S matrix (each is its [`bit`](Self::bit)s,
///    then [`end_matrix`](Self::end_matrix)), then [`add_slice`](Self::add_slice);
/// 3. the matrix from each subject to the numbers of its slices, the same for objects, then
///    [`finish`](Self::finish).
///
/// A matrix may be written at any time after the keys; only `add_slice` must come in order. A
/// failed write is reported by [`status`](Self::status), `end_matrix` and `finish`.
pub struct StoreWriter<W> {
    out: ChunkWriter<W>,
    dictionary: DictionaryWriter,
    index: IndexWriter,
    root: Root,
    keys_ended: bool,
}

impl<W: Write> StoreWriter<W> {
    /// `out` gets large writes, so it needs no buffer.
    pub fn new(out: W) -> Self {
        let mut out = ChunkWriter::new(out);
        out.put(&MAGIC);
        out.put(&VERSION.to_le_bytes());
        let (dictionary, index, root) = Default::default();
        StoreWriter { out, dictionary, index, root, keys_ended: false }
    }

    /// Adds the key with the next id. Keys ascend, and number at most [`Id::LIMIT`].
    pub fn key(&mut self, key: &[u8]) {
        debug_assert!(!self.keys_ended);
        self.dictionary.push(key, &mut self.out);
    }

    #[inline]
    fn end_keys(&mut self) {
        if !self.keys_ended {
            self.keys_ended = true;
            self.root.dictionary = std::mem::take(&mut self.dictionary).finish(&mut self.out);
        }
    }

    /// Sets a bit of the open matrix. Bits ascend by row, then column; a repeat is ignored.
    #[inline]
    pub fn bit(&mut self, row: Id, column: Id) {
        self.end_keys();
        self.index.matrix.push(row, column, &mut self.out);
    }

    pub fn end_matrix(&mut self) -> io::Result<WrittenMatrix> {
        self.end_keys();
        let (at, bits) = self.index.matrix.finish(&mut self.out);
        self.status().map(|()| WrittenMatrix { at, bits })
    }

    /// Slices ascend by graph, then predicate, and are numbered from 0. None is empty.
    pub fn add_slice(
        &mut self,
        graph: GraphKey,
        predicate: Id,
        so: WrittenMatrix,
        os: WrittenMatrix,
    ) -> SliceId {
        debug_assert!(so.bits == os.bits && so.bits > 0);
        if graph != GraphKey::UNION {
            self.root.quads += so.bits;
        }
        self.index.add_slice(graph, predicate, so.at, os.at)
    }

    pub fn status(&self) -> io::Result<()> {
        self.out.status()
    }

    /// Ends the file. `prefixes` are (name, IRI). Gives the output and the number of quads.
    pub fn finish<'p>(
        mut self,
        by_subject: WrittenMatrix,
        by_object: WrittenMatrix,
        prefixes: impl IntoIterator<Item = (&'p str, &'p str)>,
    ) -> io::Result<(W, u64)> {
        self.root.index = self.index.finish(by_subject.at, by_object.at, &mut self.out);
        self.root.prefixes_at = self.out.position();
        for (name, iri) in prefixes {
            for text in [name, "\0", iri, "\0"] {
                self.out.put(text.as_bytes());
            }
        }
        self.root.prefixes_len = self.out.position() - self.root.prefixes_at;
        let (mut out, chunks) = self.out.seal()?;
        out.write_all(&Root { chunks, ..self.root }.encode())?;
        Ok((out, self.root.quads))
    }
}
