//! SPARQL's keywords and built-in functions.

use std::ops::RangeInclusive;

/// The keywords of a query, as they are usually spelt.
#[rustfmt::skip]
pub(crate) const KEYWORDS: &[&str] = &[
    "SELECT", "WHERE", "OPTIONAL", "FILTER", "PREFIX", "DISTINCT", "LIMIT", "OFFSET", "ORDER",
    "GROUP", "BY", "HAVING", "UNION", "MINUS", "BIND", "AS", "VALUES", "UNDEF", "GRAPH", "FROM",
    "NAMED", "ASK", "CONSTRUCT", "DESCRIBE", "BASE", "REDUCED", "ASC", "DESC", "NOT", "IN",
    "EXISTS", "SEPARATOR", "SERVICE", "SILENT", "true", "false", "a",
];

/// The words that start an update.
pub(super) const UPDATES: &[&str] =
    &["INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH"];

pub(super) const AGGREGATES: &[&str] =
    &["COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"];

/// The built-in functions and aggregates, as they are usually spelt.
#[rustfmt::skip]
pub(crate) const FUNCTIONS: &[&str] = &[
    "COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT", "BOUND", "STR", "LANG",
    "LANGMATCHES", "DATATYPE", "IRI", "URI", "BNODE", "RAND", "ABS", "CEIL", "FLOOR", "ROUND",
    "CONCAT", "SUBSTR", "STRLEN", "REPLACE", "UCASE", "LCASE", "ENCODE_FOR_URI", "CONTAINS",
    "STRSTARTS", "STRENDS", "STRBEFORE", "STRAFTER", "YEAR", "MONTH", "DAY", "HOURS", "MINUTES",
    "SECONDS", "TIMEZONE", "TZ", "NOW", "UUID", "STRUUID", "MD5", "SHA1", "SHA256", "SHA384",
    "SHA512", "COALESCE", "IF", "STRLANG", "STRDT", "sameTerm", "isIRI", "isURI", "isBlank",
    "isLiteral", "isNumeric", "REGEX",
];

/// How many arguments a function of [`FUNCTIONS`] takes.
pub(super) fn arity(function: &str) -> RangeInclusive<usize> {
    match function {
        "RAND" | "NOW" | "UUID" | "STRUUID" => 0..=0,
        "BNODE" => 0..=1,
        "CONCAT" | "COALESCE" => 0..=usize::MAX,
        "LANGMATCHES" | "CONTAINS" | "STRSTARTS" | "STRENDS" | "STRBEFORE" | "STRAFTER"
        | "STRLANG" | "STRDT" | "sameTerm" => 2..=2,
        "SUBSTR" | "REGEX" => 2..=3,
        "IF" => 3..=3,
        "REPLACE" => 3..=4,
        _ => 1..=1,
    }
}

/// The entry of `words` that `word` spells in any letter case.
pub(super) fn find(words: &[&'static str], word: &str) -> Option<&'static str> {
    words.iter().copied().find(|known| known.eq_ignore_ascii_case(word))
}

/// The candidate that `word` is most likely a slip for, if any is near. The earlier wins a tie.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    let allowed = match length {
        0..=2 => 0,
        3..=5 => 1,
        6..=11 => 2,
        _ => 3,
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
