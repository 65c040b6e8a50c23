//! Which quads does this file hold? Format, compression, encoding.
//!
//! A [`Source`] is opened as UTF-8 text (`decompress`, `encoding`) and its format is told
//! (`sniff`). The Turtle family is then cut into `chunks` of whole statements, which any thread may
//! parse (`lines`, `turtle`). RDF/XML and JSON-LD are parsed by one thread a file (`xml`, `json`).
//! Every quad passes a `feed`, which applies the policies, on its way to a [`Sink`].

#[cfg(any(test, fuzzing))]
pub mod agreement;
mod chunks;
mod decompress;
mod doctype;
mod encoding;
mod error;
mod fast;
mod feed;
mod findings;
mod format;
mod iri;
mod json;
mod labels;
mod lines;
mod reading;
mod scan;
mod sniff;
mod source;
mod statements;
#[cfg(test)]
mod tests;
mod turtle;
mod xml;
mod xml_text;

pub use encoding::decode_text;
pub use error::InputError;
pub use feed::{Options, Sink};
pub use format::InputFormat;
pub use labels::scope_of;
pub use reading::{Reading, Summary};
pub use source::{Given, Source, gather};
