//! A SPARQL 1.1 query engine for RDF on one machine, built on Medha Atre's *Left Bit Right*:
//! compressed bit matrices, pruned by semi-joins from masters to slaves, then one pipelined join.
//!
//! A [`Loader`] builds a [`Store`] from RDF, in memory or as a file. [`Store::query`] makes a
//! [`Query`], which [runs](Query::run) as a stream of [`oxrdf`] terms, can be
//! [cancelled](Query::cancel), and gives its [`Plan`] [as data](Query::explain).
//!
//! ```
//! use lbr::{Answer, Loader};
//!
//! let turtle = "@prefix : <http://example.org/> . :Jerry :hasFriend :Julia, :Larry .";
//! let (store, _report) = Loader::new().reader("sitcom.ttl", turtle.as_bytes()).build()?;
//!
//! let Answer::Rows(rows) = store.query("SELECT ?friend { :Jerry :hasFriend ?friend }").run()?
//! else {
//!     unreachable!("a SELECT gives rows")
//! };
//! let mut friends = Vec::new();
//! for row in rows {
//!     friends.extend(row?[0].as_ref().map(|term| term.to_string()));
//! }
//! assert_eq!(friends, ["<http://example.org/Julia>", "<http://example.org/Larry>"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancel;
mod cli;
mod cpu;
mod exec;
mod explain;
#[cfg(fuzzing)]
pub mod fuzzing;
mod generate;
mod input;
mod memory;
mod output;
mod parallel;
mod plan;
mod query;
mod sample;
mod shell;
mod store;
mod syntax;

pub use cancel::Cancel;
#[doc(hidden)]
pub use cli::main;
pub use exec::QueryError;
pub use explain::report::Plan;
pub use input::{InputError, InputFormat};
pub use oxrdf;
pub use query::{Answer, Query, Rows, Store, Triples};
pub use store::StoreError;
pub use store::build::{LoadError, LoadReport, Loader};
pub use syntax::SyntaxError;

/// The parts of a [`Plan`].
pub mod report {
    pub use crate::explain::report::{
        BestMatch, Block, EdgeKind, Goj, GosnEdge, Pattern, Supernode, Timing,
    };
}
