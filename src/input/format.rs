//! The RDF formats, and their names.

use std::path::Path;
use std::str::FromStr;

use super::InputError;
use super::error::printable;

/// A way to write RDF. Its `FromStr` takes a name or a file extension, such as `turtle` or `ttl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// N-Triples.
    NTriples,
    /// N-Quads.
    NQuads,
    /// Turtle.
    Turtle,
    /// TriG.
    TriG,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD, with its contexts inline.
    JsonLd,
}

impl InputFormat {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "nt" | "ntriples" => Self::NTriples,
            "nq" | "nquads" => Self::NQuads,
            "ttl" | "turtle" | "n3" => Self::Turtle,
            "trig" => Self::TriG,
            "rdf" | "rdfs" | "rdfxml" | "owl" | "xml" => Self::RdfXml,
            "jsonld" | "json" => Self::JsonLd,
            _ => return None,
        })
    }

    /// The format that a file's name suggests.
    pub(super) fn of_path(path: &Path) -> Option<Self> {
        Self::named(&extension(path)?)
    }

    /// The format that reads this one and named graphs too.
    pub(super) fn with_graphs(self) -> Self {
        match self {
            Self::NTriples => Self::NQuads,
            Self::Turtle => Self::TriG,
            other => other,
        }
    }
}

/// The extension in lower case, under that of any compression.
pub fn extension(path: &Path) -> Option<String> {
    let last = path.extension()?.to_string_lossy().to_ascii_lowercase();
    match last.as_str() {
        "gz" | "gzip" | "bz2" | "xz" | "zst" | "zstd" => extension(Path::new(path.file_stem()?)),
        _ => Some(last),
    }
}

impl FromStr for InputFormat {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        Self::named(&name.to_ascii_lowercase().replace(['-', '/', '.'], ""))
            .ok_or_else(|| InputError::UnknownFormat(printable(name)))
    }
}
