//! Which triples match?

pub mod build;
pub mod key;
