//! Why a store cannot be read.

use std::io;
use std::path::PathBuf;

/// A store that cannot be opened or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The system refused to open or map the file.
    #[error("cannot open {}: {source}", path.display())]
    #[non_exhaustive]
    Open {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The file is something else.
    #[error("{} is not an lbr store; `lbr load` makes one from RDF files", path.display())]
    #[non_exhaustive]
    NotAStore {
        /// The file.
        path: PathBuf,
    },
    /// A later release wrote the file.
    #[error(
        "{} has store format version {version}, which is newer than this lbr can read; \
         upgrade lbr",
        path.display()
    )]
    #[non_exhaustive]
    NewerVersion {
        /// The file.
        path: PathBuf,
        /// The version that it states.
        version: u32,
    },
    /// The file's bytes are not those that were written.
    #[error("the store {} is damaged: {detail}; load it again from its RDF files", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        detail: String,
    },
}
