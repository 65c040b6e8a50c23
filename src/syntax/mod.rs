//! What does this text say?
//!
//! spargebra makes the algebra, but it never sees what the user typed. [`mend`] reads the tokens
//! once, places any fault, and spells the query out in the subset of SPARQL that spargebra reads
//! rightly and in linear time, with stand-ins for names. [`restore`] puts the names back.

mod error;
mod escapes;
mod limits;
mod mend;
mod prefixes;
mod restore;
mod statements;
#[cfg(test)]
mod tests;
mod text;
mod token;
mod words;

pub use error::SyntaxError;
pub(crate) use limits::stack_needed;
pub(crate) use prefixes::Prefixes;
pub(crate) use statements::{StatementKind, is_complete, statements};
pub(crate) use text::harmless;
pub(crate) use token::{Token, TokenKind, tokens};
pub(crate) use words::{FUNCTIONS, KEYWORDS, nearest};

use error::Fault;

/// A query as algebra.
#[derive(Debug)]
pub(crate) struct Parsed {
    /// The columns of `SELECT *` are in order of first appearance.
    pub query: spargebra::Query,
    /// The prefixes that were given, then the query's own.
    pub prefixes: Prefixes,
}

/// Parses a query. The caller provides [`stack_needed`] bytes of stack.
///
/// Without a base, a relative IRI is kept as written.
pub(crate) fn parse(
    text: &str,
    prefixes: &Prefixes,
    base: Option<&str>,
) -> Result<Parsed, SyntaxError> {
    let decoded = escapes::Decoded::new(text).map_err(|fault| fault.locate(text))?;
    parse_decoded(decoded.text(), prefixes, base)
        .map_err(|fault| decoded.as_typed(fault).locate(text))
}

fn parse_decoded(text: &str, prefixes: &Prefixes, base: Option<&str>) -> Result<Parsed, Fault> {
    let mended = mend::mend(text, prefixes, base)?;
    let mut query = spargebra::SparqlParser::new()
        .parse_query(&mended.text)
        .map_err(|_| Fault::new(0..0, "this query is valid, but lbr failed to translate it"))?;
    restore::restore(&mut query, &mended.stand_ins, mended.base);
    Ok(Parsed { query, prefixes: mended.prefixes })
}
