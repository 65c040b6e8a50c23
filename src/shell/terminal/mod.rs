//! What the terminal can show, and the messages that go to it.

mod filter;
mod restore;

use std::borrow::Cow;
use std::env;
use std::io::{self, IsTerminal, Write};

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::syntax::harmless;

pub(crate) use filter::Filter;
pub(crate) use restore::{FullScreen, restore_on_exit};

/// The SGR parameters of the few styles in use.
pub(crate) mod ink {
    pub const BOLD: &str = "1";
    pub const DIM: &str = "2";
    pub const ERROR: &str = "1;31";
    pub const WARNING: &str = "1;33";
    pub const KEYWORD: &str = "1;34";
    pub const VARIABLE: &str = "35";
    pub const IRI: &str = "36";
    pub const STRING: &str = "32";
    pub const NUMBER: &str = "33";
    pub const MATCH: &str = "1;7";
}

/// How text is dressed for one destination.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Look {
    pub color: bool,
    pub ascii: bool,
}

impl Look {
    pub fn new(is_terminal: bool, ascii: bool) -> Self {
        let color = is_terminal && !is_dumb() && variable("NO_COLOR").is_none();
        Self { color, ascii }
    }

    pub fn paint<'a>(self, ink: &str, text: &'a str) -> Cow<'a, str> {
        if self.color && !text.is_empty() {
            format!("\x1b[{ink}m{text}\x1b[0m").into()
        } else {
            text.into()
        }
    }

    pub fn glyph(self, unicode: &'static str, ascii: &'static str) -> &'static str {
        if self.ascii { ascii } else { unicode }
    }
}

/// An environment variable that is set and not empty.
pub(crate) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

pub(crate) fn is_dumb() -> bool {
    variable("TERM").is_some_and(|term| term == "dumb")
}

/// Whether the environment says that lines and arrows would not show.
pub(crate) fn wants_ascii() -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable);
    is_dumb() || locale.is_some_and(|locale| !locale.to_ascii_lowercase().contains("utf"))
}

/// Columns and lines.
pub(crate) fn size() -> (usize, usize) {
    match crossterm::terminal::size() {
        Ok((columns, lines)) if columns > 0 && lines > 0 => (columns.into(), lines.into()),
        _ => (80, 24),
    }
}

pub(crate) fn error(message: &str) {
    labelled(ink::ERROR, "error", message);
}

pub(crate) fn warn(message: &str) {
    labelled(ink::WARNING, "warning", message);
}

fn labelled(ink: &str, label: &str, message: &str) {
    let is_terminal = io::stderr().is_terminal();
    let text = format!("{label}: {}\n", harmless_lines(message));
    // Later lines quote the user's text, with a caret that must stay under it.
    let (sentence, excerpt) = text.split_at(text.find('\n').unwrap_or(text.len()));
    let sentence = if is_terminal { wrap(sentence, size().0).join("\n") } else { sentence.into() };
    let sentence = sentence.replacen(label, &Look::new(is_terminal, false).paint(ink, label), 1);
    // With stderr closed there is nowhere left to report to.
    let _ = io::stderr().write_all((sentence + excerpt).as_bytes());
}

/// Writes a line to stderr as it is, but for its control characters.
pub(crate) fn note(message: &str) {
    let _ = io::stderr().write_all((harmless_lines(message) + "\n").as_bytes());
}

pub(crate) fn harmless_lines(text: &str) -> String {
    text.lines().map(harmless).collect::<Vec<_>>().join("\n")
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 row`, `1,200 rows`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// Breaks a line into lines of at most `width` columns, at spaces where there are any.
pub(crate) fn wrap(line: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    let (mut start, mut used, mut space) = (0, 0, None);
    for (at, grapheme) in line.grapheme_indices(true) {
        let needed = grapheme.width();
        if grapheme == " " && used + needed > width {
            lines.push(&line[start..at]);
            (start, used, space) = (at + 1, 0, None);
            continue;
        }
        while used + needed > width && at > start {
            let (end, next) = space.take().map_or((at, at), |space| (space, space + 1));
            lines.push(&line[start..end]);
            (start, used) = (next, line[next..at].width());
        }
        if grapheme == " " && at > start {
            space = Some(at);
        }
        used += needed;
    }
    lines.push(&line[start..]);
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_by_thousands() {
        assert_eq!([0, 999, 1000, 1234567].map(grouped), ["0", "999", "1,000", "1,234,567"]);
    }

    #[test]
    fn lines_wrap_at_spaces_and_by_display_width() {
        assert_eq!(wrap("one two three", 7), ["one two", "three"]);
        assert_eq!(wrap("one two three", 9), ["one two", "three"]);
        assert_eq!(wrap("a 東京都庁", 5), ["a", "東京", "都庁"]);
        assert_eq!(wrap("東京", 1), ["東", "京"]);
        assert_eq!(wrap("", 5), [""]);
    }
}
