//! The library's face: a store, a query on it, and its answer.

mod answer;
mod builder;
mod store;
mod stream;
mod survey;

pub use answer::{Answer, Rows, Triples};
pub use builder::Query;
pub use store::Store;
pub(crate) use stream::{Form, Poll, Stream};

pub(crate) use crate::exec::QueryError;
pub(crate) use crate::plan::Nwd;
