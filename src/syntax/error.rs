//! A fault in a query, and how it is shown.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::text::harmless;

/// A query that is not SPARQL 1.1, is past a size limit, or asks for what lbr does not do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {message}")]
pub struct SyntaxError {
    line: usize,
    column: usize,
    /// How many characters to underline.
    length: usize,
    message: String,
    unsupported: bool,
}

/// The most characters of a long line that are shown before the fault, and from it on.
const BEFORE: usize = 64;
const AFTER: usize = 36;

impl SyntaxError {
    /// The line of the fault, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column of the fault in characters, from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, in one sentence without control characters.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether the text is refused for what it asks, such as `SERVICE` or an update, and not for
    /// how it is written.
    pub fn is_unsupported(&self) -> bool {
        self.unsupported
    }

    /// The place and the message, then the line of `source` with carets under the fault.
    ///
    /// `source` is the query, which starts on line `first_line` of the file `origin`, if any.
    /// The result has three lines and no final newline.
    pub fn render(&self, source: &str, origin: Option<&str>, first_line: usize) -> String {
        let number = (self.line - 1).saturating_add(first_line.max(1)).to_string();
        let place = match origin {
            Some(path) => format!("{}:{number}:{}", harmless(path), self.column),
            None => format!("line {number}, column {}", self.column),
        };
        let line = without_mark(source).lines().nth(self.line - 1).unwrap_or_default();
        let part = |start: usize, count: usize| {
            let text: String = line.chars().skip(start).take(count).collect();
            harmless(&text.replace('\t', "    ")).into_owned()
        };
        let at = self.column - 1;
        let start = at.saturating_sub(BEFORE);
        let shown = BEFORE + AFTER - (at - start);
        let before = format!("{}{}", if start > 0 { "..." } else { "" }, part(start, at - start));
        let more = if line.chars().nth(at + shown).is_some() { "..." } else { "" };
        let carets = "^".repeat(part(at, self.length.min(shown)).width().max(1));
        format!(
            "{place}: {}\n  {number} | {before}{}{more}\n  {} | {}{carets}",
            self.message,
            part(at, shown),
            " ".repeat(number.len()),
            " ".repeat(before.width()),
        )
    }
}

fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{feff}').unwrap_or(text)
}

/// A [`SyntaxError`] whose place is still a range of bytes.
#[derive(Debug)]
pub(super) struct Fault {
    pub span: Range<usize>,
    message: String,
    unsupported: bool,
}

impl Fault {
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), unsupported: false }
    }

    pub fn unsupported(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { unsupported: true, ..Self::new(span, message) }
    }

    pub fn locate(self, text: &str) -> SyntaxError {
        let start = text.floor_char_boundary(self.span.start);
        let before = without_mark(&text[..start]);
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        SyntaxError {
            line: 1 + before.matches('\n').count(),
            column: 1 + before[line_start..].chars().count(),
            length: text.get(self.span).map_or(0, |fault| fault.chars().count()),
            message: harmless(&self.message).into_owned(),
            unsupported: self.unsupported,
        }
    }
}
