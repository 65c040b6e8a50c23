//! Building a store from RDF, within a bound on memory.
//!
//! 1. Each thread interns the terms that it reads, and closes a `batch` when its share of memory is
//!    full: the batch's keys in order, and its quads in the batch's own numbers.
//! 2. The keys of all batches are merged into the dictionary (`terms`), which tells each batch the
//!    ids of its terms.
//! 3. Each batch is sorted into a `run` of the four orders that the store holds.
//! 4. The runs are merged into the matrices (`matrices`).
//!
//! Between the steps everything lies on `tape`s, which are in memory while there is room and in a
//! temporary file after that. So a small load and a huge one take the same path.

mod batch;
mod budget;
mod error;
mod existing;
mod interner;
mod loader;
mod matrices;
mod pipeline;
mod progress;
mod run;
mod tape;
mod target;
mod terms;
#[cfg(test)]
mod tests;

pub use error::LoadError;
pub use loader::{LoadReport, Loader};
pub use progress::{Phase, Progress};
pub use target::save;
