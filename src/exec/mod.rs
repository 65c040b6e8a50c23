//! What are its rows?

pub mod expr;
