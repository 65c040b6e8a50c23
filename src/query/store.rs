//! Opening and building a store.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Query;
use crate::store::build::{LoadError, LoadReport, Loader};
use crate::store::{Data, StoreError};
use crate::syntax::Prefixes;

/// RDF data, indexed and unchanging. Clones share it, and any thread may query it.
///
/// ```
/// use lbr::{Loader, Store};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("cats.lbr");
/// let turtle = "<http://example.org/Tom> a <http://example.org/Cat> .";
/// Loader::new().reader("cats.ttl", turtle.as_bytes()).write(&path)?;
///
/// let store = Store::open(&path)?;
/// assert_eq!(store.triples(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Store(Arc<Data>);

impl Store {
    /// Maps a store file, which takes the same short time at any size.
    ///
    /// The file must not be changed in place while it is open. Replacing it, as [`Loader::write`]
    /// does, is safe.
    pub fn open(path: impl AsRef<Path>) -> Result<Store, StoreError> {
        Data::open(path.as_ref()).map(Store::from_data)
    }

    /// Verifies the whole store. Queries verify only the parts that they read.
    pub fn check(&self) -> Result<(), StoreError> {
        self.0.check()
    }

    /// The number of triples, counted in each graph that has them.
    pub fn triples(&self) -> u64 {
        self.0.len()
    }

    /// A SPARQL query, which does nothing until it is [run](Query::run).
    pub fn query(&self, text: impl Into<String>) -> Query {
        Query::new(self.clone(), text.into())
    }

    pub(crate) fn from_data(data: Data) -> Store {
        Store(Arc::new(data))
    }

    pub(crate) fn is_store_file(path: impl AsRef<Path>) -> bool {
        Data::is_store_file(path.as_ref())
    }

    pub(crate) fn data(&self) -> &Data {
        &self.0
    }

    pub(crate) fn shared(&self) -> Arc<Data> {
        Arc::clone(&self.0)
    }

    pub(crate) fn terms(&self) -> u64 {
        self.0.dictionary().end().0.into()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.bytes().len() as u64
    }

    /// The prefixes of its data files.
    pub(crate) fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        prefixes.extend(self.0.prefixes());
        prefixes
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("triples", &self.triples()).finish_non_exhaustive()
    }
}

impl Loader {
    /// Builds the store in memory.
    ///
    /// ```
    /// let turtle = "@prefix : <http://example.org/> . :Tom :chases :Jerry .";
    /// let (store, _report) = lbr::Loader::new().reader("cats.ttl", turtle.as_bytes()).build()?;
    /// assert_eq!(store.triples(), 1);
    /// # Ok::<(), lbr::LoadError>(())
    /// ```
    pub fn build(self) -> Result<(Store, LoadReport), LoadError> {
        self.build_data().map(|(data, report)| (Store::from_data(data), report))
    }
}
