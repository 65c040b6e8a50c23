//! The forms that a result can take.

use std::path::Path;

use clap::ValueEnum;

use crate::output::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Mode {
    Table,
    Csv,
    Tsv,
    Json,
    Xml,
    #[value(alias = "md")]
    Markdown,
    Count,
    #[value(alias = "ttl")]
    Turtle,
    #[value(alias = "nt", alias = "n-triples")]
    Ntriples,
    Dot,
}

impl Mode {
    pub fn of_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "srj" => Some(Self::Json),
            "srx" => Some(Self::Xml),
            "gv" => Some(Self::Dot),
            extension => Self::from_str(extension, false).ok(),
        }
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub fn names() -> Vec<String> {
        Self::value_variants().iter().map(|mode| mode.name()).collect()
    }

    /// The engine's writer for this mode, if the shell does not draw it itself.
    pub fn format(self) -> Option<Format> {
        Some(match self {
            Self::Table | Self::Dot => return None,
            Self::Csv => Format::Csv,
            Self::Tsv => Format::Tsv,
            Self::Json => Format::Json,
            Self::Xml => Format::Xml,
            Self::Markdown => Format::Markdown,
            Self::Count => Format::Count,
            Self::Turtle => Format::Turtle,
            Self::Ntriples => Format::NTriples,
        })
    }
}
