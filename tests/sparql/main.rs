//! SPARQL as the library and the binary answer it.

mod answer;
mod cases;
#[path = "../common/mod.rs"]
mod common;
mod engine;
mod limits;
mod random;
mod real_data;
mod reference;
mod regressions;
mod traps;
mod w3c;
