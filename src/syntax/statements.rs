//! Where the statements of a script, or of what was typed at the prompt, begin and end.

use super::token::{TokenKind, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StatementKind {
    Query,
    /// A dot command. It ends with its line, except that `.explain QUERY` ends as a query does.
    Command,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Statement<'a> {
    pub kind: StatementKind,
    /// Without its final `;`. A command starts at its dot. A query that opens its line keeps its
    /// indentation, so that the columns of errors are the file's.
    pub text: &'a str,
    /// The line where `text` starts, from 1.
    pub line: usize,
}

/// The statements of a script in order. Comments between them are skipped.
pub(crate) fn statements(script: &str) -> impl Iterator<Item = Statement<'_>> {
    split(script).map(|(statement, _)| statement)
}

/// Whether Enter should run what was typed, or start another line. `typed` lacks that Enter.
pub(crate) fn is_complete(typed: &str) -> bool {
    let empty_line = typed.trim_end_matches([' ', '\t', '\r']).ends_with('\n');
    match split(typed).last().map_or(Ending::Ended, |(_, ending)| ending) {
        Ending::Ended => true,
        Ending::Balanced => empty_line,
        Ending::Broken => empty_line || typed.trim_end().ends_with(';'),
        Ending::Open => false,
    }
}

#[derive(Clone, Copy)]
enum Ending {
    /// By `;`, or by the end of a command's line.
    Ended,
    /// The text ran out with every brace closed.
    Balanced,
    /// The text ran out within braces or a long string, or before anything but a prologue.
    Open,
    /// No further line can mend it, and the unclosed string may hide its braces.
    Broken,
}

fn split(script: &str) -> impl Iterator<Item = (Statement<'_>, Ending)> {
    let (mut at, mut line, mut counted) = (0, 1, 0);
    std::iter::from_fn(move || {
        let is_filler = |kind, text| kind == TokenKind::Comment || text == ";";
        let rest = &script[at..];
        let first = tokens(rest).find(|t| !is_filler(t.kind, &rest[t.span.clone()]))?;
        let mut start = at + first.span.start;
        let rest = &script[start..];
        let kind = if is_command(rest) { StatementKind::Command } else { StatementKind::Query };
        let first_line = || rest.lines().next().unwrap_or(rest);
        let (length, ending) = match kind {
            StatementKind::Query => query_end(rest),
            StatementKind::Command => match explained_query(first_line(), rest) {
                Some(query) => {
                    let (length, ending) = query_end(&rest[query..]);
                    (query + length, ending)
                }
                None => (first_line().len(), Ending::Ended),
            },
        };
        at = start + length;
        if kind == StatementKind::Query {
            start = line_start(script, start).unwrap_or(start);
        }
        line += script[counted..start].matches('\n').count();
        counted = start;
        let mut text = script[start..at].trim_end_matches([' ', '\t', '\r', '\n']);
        if kind == StatementKind::Command {
            text = text.strip_suffix(';').unwrap_or(text).trim_end();
        }
        Some((Statement { kind, text, line }, ending))
    })
}

fn is_command(rest: &str) -> bool {
    matches!(rest.as_bytes(), [b'.', letter, ..] if letter.is_ascii_alphabetic())
}

/// Where the line starts, if only white space stands before `at` on it.
fn line_start(text: &str, at: usize) -> Option<usize> {
    let before = text[..at].trim_end_matches([' ', '\t']);
    (before.is_empty() || before.ends_with('\n')).then_some(before.len())
}

/// Where the query starts, if `line`, the first of `rest`, opens `.explain QUERY`. The query may
/// begin with comments, as one pasted from a file does.
fn explained_query(line: &str, rest: &str) -> Option<usize> {
    let (name, argument) = line.split_once([' ', '\t'])?;
    tokens(argument).next()?;
    let query = &rest[name.len()..];
    let first = tokens(query).find(|token| token.kind != TokenKind::Comment)?;
    let is_query = match first.kind {
        TokenKind::Keyword => !matches!(&query[first.span], "true" | "false"),
        _ => argument.split('#').next()?.contains(['{', '?', '*']),
    };
    (name.eq_ignore_ascii_case(".explain") && is_query).then_some(name.len())
}

/// The length of the query that starts `text`, without its `;`.
fn query_end(text: &str) -> (usize, Ending) {
    let mut braces = 0_usize;
    // For each open parenthesis, whether it is GROUP_CONCAT's, whose `;` ends nothing.
    let mut parentheses = Vec::new();
    let mut previous = "";
    let mut only_prologue = true;
    let mut unclosed = None;
    for token in tokens(text).filter(|token| token.kind != TokenKind::Comment) {
        let at = token.span.start;
        let spelt = &text[token.span];
        match spelt {
            "{" => braces += 1,
            "}" => braces = braces.saturating_sub(1),
            "(" => parentheses.push(previous.eq_ignore_ascii_case("GROUP_CONCAT")),
            ")" => drop(parentheses.pop()),
            ";" if parentheses.last() == Some(&true) => {}
            // `};` is never SPARQL, so a query that lacks a brace ends there and gets its error.
            ";" if braces == 0 || previous == "}" => return (at, Ending::Ended),
            "." if braces == 0 && is_command(&text[at..]) && line_start(text, at).is_some() => {
                return (at, Ending::Ended);
            }
            _ if token.kind == TokenKind::UnclosedString => {
                let long = spelt.starts_with("\"\"\"") || spelt.starts_with("'''");
                unclosed.get_or_insert(if long { Ending::Open } else { Ending::Broken });
            }
            _ => {}
        }
        only_prologue &= matches!(token.kind, TokenKind::Iri | TokenKind::PrefixedName)
            || spelt.eq_ignore_ascii_case("PREFIX")
            || spelt.eq_ignore_ascii_case("BASE");
        previous = spelt;
    }
    let open = braces > 0 || only_prologue;
    (text.len(), unclosed.unwrap_or(if open { Ending::Open } else { Ending::Balanced }))
}
