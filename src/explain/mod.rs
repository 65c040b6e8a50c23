//! What happened? [`describe`] turns what execution recorded into a [`report::Plan`], and [`draw`]
//! shows that as text, JSON or DOT.

mod block;
pub mod describe;
pub mod draw;
mod empty;
mod near;
pub mod report;
mod text;
mod warnings;
pub mod why;

pub use text::Names;
