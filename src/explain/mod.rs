//! What happened?

pub mod draw;
pub mod report;
