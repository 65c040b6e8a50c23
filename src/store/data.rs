//! An opened store. Opening reads the two ends of the file and nothing between.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use oxrdf::Term;

use super::bytes::{Backing, Bytes, le_u32};
use super::root::{self, HEADER, MAGIC, Root, VERSION};
use super::{Dictionary, Dimension, GraphKey, Id, Index, StoreError, key};

pub struct Data {
    bytes: Bytes,
    root: Root,
    path: PathBuf,
}

impl Data {
    /// Whether `path` is a store, sound or not.
    pub fn is_store_file(path: &Path) -> bool {
        // Reading from a pipe would take its first bytes away from the RDF parser.
        let mut start = Vec::with_capacity(MAGIC.len());
        path.is_file()
            && File::open(path)
                .and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start))
                .is_ok()
            && root::starts_like_a_store(&start)
    }

    pub fn open(path: &Path) -> Result<Data, StoreError> {
        let failed = |source| StoreError::Open { path: path.to_owned(), source };
        let file = File::open(path).map_err(failed)?;
        if !file.metadata().map_err(failed)?.is_file() {
            return Err(StoreError::NotAStore { path: path.to_owned() });
        }
        // SAFETY: a store is never changed in place; a new one is renamed over it.
        let map = unsafe { memmap2::Mmap::map(&file) }.map_err(failed)?;
        Data::new(Backing::Mapped(map), path.to_owned())
    }

    /// A store from the bytes of its file.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Data, StoreError> {
        Data::new(Backing::Owned(bytes), "(in memory)".into())
    }

    fn new(backing: Backing, path: PathBuf) -> Result<Data, StoreError> {
        if !root::starts_like_a_store(&backing) {
            return Err(StoreError::NotAStore { path });
        }
        let damaged = |detail: String| StoreError::Damaged { path: path.clone(), detail };
        let version = if backing.len() >= HEADER { le_u32(&backing, MAGIC.len()) } else { 0 };
        let Some(root) = backing.last_chunk().and_then(Root::decode) else {
            return Err(if version > VERSION {
                StoreError::NewerVersion { path, version }
            } else {
                damaged("its end is cut off or changed".into())
            });
        };
        if version != VERSION {
            return Err(damaged(format!(
                "its start says format version {version}, its end {VERSION}"
            )));
        }
        let whole = Bytes::sealed_len(root.chunks) + Root::SIZE as u64 == backing.len() as u64;
        // Each slice and each term takes room, so a root that claims more would only waste time.
        let claimed = (u64::from(root.index.slices) * 24).max(root.dictionary.kind_ends[4].into());
        let whole = whole && claimed <= backing.len() as u64;
        match Bytes::new(backing, root.chunks).filter(|_| whole) {
            Some(bytes) => Ok(Data { bytes, root, path }),
            None => Err(damaged("it is not as long as it was written".into())),
        }
    }

    /// Whether a read has met damage. It is cheap enough for an inner loop.
    #[inline]
    pub fn is_damaged(&self) -> bool {
        self.bytes.damage().is_some()
    }

    /// Fails if a read has met damage: nothing that was read since may then be used.
    pub fn status(&self) -> Result<(), StoreError> {
        match self.bytes.damage() {
            None => Ok(()),
            Some(at) => Err(self.damaged(format!("the chunk at byte {at} fails its checksum"))),
        }
    }

    fn damaged(&self, detail: String) -> StoreError {
        StoreError::Damaged { path: self.path.clone(), detail }
    }

    /// Verifies every byte against its checksum, and the count of triples.
    pub fn check(&self) -> Result<(), StoreError> {
        self.bytes.verify_all();
        self.status()?;
        let index = self.index();
        let graphs = index.slices(index.all()).filter(|slice| slice.graph != GraphKey::UNION);
        match graphs.map(|slice| slice.len()).fold(0, u64::saturating_add) {
            quads if quads == self.root.quads => Ok(()),
            quads => {
                Err(self.damaged(format!("it holds {quads} triples, not {}", self.root.quads)))
            }
        }
    }

    /// The file's bytes, unchecked.
    pub fn bytes(&self) -> &[u8] {
        self.bytes.all()
    }

    /// The triples of all graphs.
    pub fn len(&self) -> u64 {
        self.root.quads
    }

    #[inline]
    pub fn dictionary(&self) -> Dictionary<'_> {
        Dictionary::new(&self.bytes, self.root.dictionary)
    }

    pub fn index(&self) -> Index<'_> {
        Index::new(&self.bytes, self.root.index)
    }

    /// `None` only in a damaged store.
    pub fn term(&self, id: Id) -> Option<Term> {
        let mut bytes = Vec::new();
        self.dictionary().key(id, &mut bytes);
        key::decode(&bytes).map(oxrdf::TermRef::into_owned)
    }

    /// The prefixes of the data files, as (name, IRI).
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        let text = self.bytes.slice(self.root.prefixes_at, self.root.prefixes_len);
        let mut fields = str::from_utf8(text).unwrap_or("").split_terminator('\0');
        std::iter::from_fn(move || Some((fields.next()?, fields.next()?)))
    }

    /// Every quad as ([subject, predicate, object], graph name). Ask [`status`](Self::status)
    /// afterwards.
    pub fn quads(&self) -> impl Iterator<Item = ([Id; 3], Option<Id>)> {
        let index = self.index();
        let graphs = index.slices(index.all()).filter(|slice| slice.graph != GraphKey::UNION);
        let quads = graphs.flat_map(|slice| {
            let pairs = slice.matrix(Dimension::Subject).pairs();
            pairs.map(move |(s, o)| ([s, slice.predicate, o], slice.graph.name()))
        });
        quads.take_while(|_| !self.is_damaged())
    }
}
