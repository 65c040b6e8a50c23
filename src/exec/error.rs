//! Why a query fails, and how work is stopped.

use std::io;
use std::time::Duration;

use crate::store::StoreError;
use crate::syntax::SyntaxError;

/// A query that gave no answer, or only part of one.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum QueryError {
    /// The text is not a SPARQL query, or asks for what is not supported.
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    /// Its [`Cancel`](crate::Cancel) was used.
    #[error("the query was cancelled")]
    Cancelled,
    /// It ran for longer than this limit.
    #[error("the query ran past its timeout of {} s; --timeout sets it", .0.as_secs_f64())]
    Timeout(Duration),
    /// An operator had to hold more rows than the memory limit allows.
    #[error("{operator} needs more memory than the limit of {}; raise --memory, or narrow the query", indicatif::HumanBytes(*limit))]
    #[non_exhaustive]
    Memory {
        /// Such as `ORDER BY`.
        operator: &'static str,
        /// The limit in bytes.
        limit: u64,
    },
    /// There are more rows or computed terms than can be numbered.
    #[error("the query has too many {0} to count")]
    #[non_exhaustive]
    Overflow(&'static str),
    /// The format chosen cannot hold this kind of result.
    #[error(
        "only CONSTRUCT and DESCRIBE give a graph; rows and booleans need a format such as table, csv or json"
    )]
    NotAGraph,
    /// The store is damaged.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// The system would not start a thread for it.
    #[error("cannot start a thread for the query: {0}")]
    Thread(#[source] io::Error),
    /// The result could not be written.
    #[error("cannot write the result: {0}")]
    Write(#[source] io::Error),
}

/// Why the steps of a join unwind. An error itself waits in the query's `Watch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The nearest count has seen enough matches.
    Enough,
    /// No more rows are wanted, or the query has failed.
    Halt,
}

pub type Flow<T = ()> = Result<T, Stop>;
