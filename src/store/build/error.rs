//! Why a load fails.

use std::io;
use std::path::PathBuf;

use crate::input::InputError;
use crate::store::{Id, StoreError};

/// A load that failed. Any file that it would have replaced is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// An input cannot be read.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The store to add to, or to save, is damaged.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// The base or the graph is not an absolute IRI.
    #[error("the {role} {iri:?} is not an absolute IRI: {reason}")]
    #[non_exhaustive]
    InvalidIri {
        /// `base` or `graph`.
        role: &'static str,
        /// What was given.
        iri: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The target exists, and was not to be replaced.
    #[error(
        "{} exists already{}; --force replaces it",
        path.display(),
        if *is_store { "" } else { " and is not an lbr store" }
    )]
    #[non_exhaustive]
    Exists {
        /// The target.
        path: PathBuf,
        /// Whether it is a store. If not, it may be an input that was named first by mistake.
        is_store: bool,
    },
    /// The target is one of the inputs.
    #[error("{} is one of the inputs; name the store first, then its files", path.display())]
    #[non_exhaustive]
    TargetIsInput {
        /// The target.
        path: PathBuf,
    },
    /// The store cannot be written.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The target.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// What did not fit in memory cannot be written to disk, or read back.
    #[error("cannot use a temporary file in {}: {source}", folder.display())]
    #[non_exhaustive]
    Spill {
        /// Where the file was to be.
        folder: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// Even with the help of the disk, the load needs more memory than it may have.
    #[error(
        "this load needs more memory than it may use; set --memory to {} MiB or more",
        needed.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    Memory {
        /// A bound in bytes that would do for the data read so far.
        needed: u64,
    },
    /// The data does not fit the store's 32-bit ids.
    #[error("the data has more than {} distinct {what}, the most that a store can hold", Id::LIMIT)]
    #[non_exhaustive]
    TooLarge {
        /// What there are too many of.
        what: &'static str,
    },
    /// The load was cancelled.
    #[error("the load was cancelled")]
    Cancelled,
}
