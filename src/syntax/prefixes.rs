//! Prefixes, and terms written with them.

use std::sync::Arc;

use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef, TermRef};

use super::text::{harmless, is_harmful, push_code_point, push_escaped};
use super::token::{self, is_iri_byte};

const WELL_KNOWN: &[(&str, &str)] = &[
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("schema", "http://schema.org/"),
    ("dbo", "http://dbpedia.org/ontology/"),
    ("dbp", "http://dbpedia.org/property/"),
    ("dbr", "http://dbpedia.org/resource/"),
    ("wd", "http://www.wikidata.org/entity/"),
    ("wdt", "http://www.wikidata.org/prop/direct/"),
];

/// Prefix names, without their colon, and the IRIs that they stand for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefixes {
    /// Oldest first. Shared, since every query copies the list.
    entries: Vec<Arc<(String, String)>>,
}

impl Prefixes {
    pub fn well_known() -> Self {
        let mut prefixes = Self::default();
        prefixes.extend(WELL_KNOWN.iter().copied());
        prefixes
    }

    /// Replaces any earlier meaning of `name`.
    pub fn insert(&mut self, name: impl Into<String>, iri: impl Into<String>) {
        let name = name.into();
        self.entries.retain(|entry| entry.0 != name);
        self.entries.push(Arc::new((name, iri.into())));
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().rfind(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Names and IRIs, oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&str, &str)> {
        self.entries.iter().map(|entry| (entry.0.as_str(), entry.1.as_str()))
    }

    /// The IRI as a prefixed name that needs no escapes. The longest prefix wins, then the newest.
    pub fn shorten(&self, iri: &str) -> Option<String> {
        let is_plain = |local: &str| {
            token::name(local, true) == local.len()
                && !local.contains(|c| c == '\\' || is_harmful(c))
        };
        self.iter()
            .filter_map(|(name, namespace)| Some((name, iri.strip_prefix(namespace)?)))
            .filter(|(_, local)| is_plain(local))
            .max_by_key(|(_, local)| iri.len() - local.len())
            .map(|(name, local)| format!("{}:{local}", harmless(name)))
    }

    /// The term as a query would name it, on one line and without control characters.
    pub fn term(&self, term: TermRef<'_>) -> String {
        match term {
            TermRef::NamedNode(iri) => self.iri(iri),
            TermRef::BlankNode(node) => format!("_:{}", harmless(node.as_str())),
            TermRef::Literal(literal) => self.literal(literal),
        }
    }

    fn iri(&self, iri: NamedNodeRef<'_>) -> String {
        self.shorten(iri.as_str()).unwrap_or_else(|| {
            let mut out = String::from('<');
            for c in iri.as_str().chars() {
                let plain = !is_harmful(c) && u8::try_from(c).ok().is_none_or(is_iri_byte);
                if plain { out.push(c) } else { push_code_point(&mut out, c) }
            }
            out + ">"
        })
    }

    fn literal(&self, literal: LiteralRef<'_>) -> String {
        let (value, datatype) = (literal.value(), literal.datatype());
        let is_number = token::number(value.as_bytes()) == Some(value.len());
        if (is_number && datatype == number_type(value))
            || (datatype == xsd::BOOLEAN && matches!(value, "true" | "false"))
        {
            return value.to_owned();
        }
        let mut out = String::from('"');
        for c in value.chars() {
            match c {
                '"' | '\\' => out.extend(['\\', c]),
                _ if is_harmful(c) => push_escaped(&mut out, c),
                _ => out.push(c),
            }
        }
        match literal.language() {
            Some(language) => format!("{out}\"@{}", harmless(language)),
            None if datatype == xsd::STRING => out + "\"",
            None => format!("{out}\"^^{}", self.iri(datatype)),
        }
    }
}

impl<N: Into<String>, I: Into<String>> Extend<(N, I)> for Prefixes {
    fn extend<T: IntoIterator<Item = (N, I)>>(&mut self, entries: T) {
        for (name, iri) in entries {
            self.insert(name, iri);
        }
    }
}

/// The datatype of a number written without quotes.
pub(super) fn number_type(number: &str) -> NamedNodeRef<'static> {
    if number.contains(['e', 'E']) {
        xsd::DOUBLE
    } else if number.contains('.') {
        xsd::DECIMAL
    } else {
        xsd::INTEGER
    }
}
