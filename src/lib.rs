//! A SPARQL engine and shell built on *Left Bit Right*.

mod cancel;
mod cli;
mod exec;
mod explain;
mod generate;
mod input;
mod output;
mod parallel;
mod sample;
mod shell;
mod store;
mod syntax;

pub use cancel::Cancel;
#[doc(hidden)]
pub use cli::main;
