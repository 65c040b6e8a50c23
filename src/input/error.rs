//! Why input cannot be read, and where.

use std::io;

use unicode_width::UnicodeWidthStr;

/// RDF input that cannot be read. Each `name` is a path, or the name given to a reader.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// The bytes cannot be had: the system, a decompressor or a text decoder refused.
    #[error("cannot read {name}: {source}")]
    #[non_exhaustive]
    Read {
        /// The input.
        name: String,
        /// The reason.
        source: io::Error,
    },
    /// The text breaks the grammar of its format.
    #[error("{name}:{line}:{column}: {message}\n{excerpt}")]
    #[non_exhaustive]
    Syntax {
        /// The input.
        name: String,
        /// The line, counted from 1.
        line: u64,
        /// The character in that line, counted from 1.
        column: u64,
        /// What is wrong.
        message: String,
        /// The text around the fault, and a line with a caret below it.
        excerpt: String,
    },
    /// The input as a whole is not RDF that can be loaded.
    #[error("{name}: {message}")]
    #[non_exhaustive]
    Unusable {
        /// The input.
        name: String,
        /// What it is instead.
        message: String,
    },
    /// No format has this name.
    #[error("unknown input format `{0}`; use ntriples, nquads, turtle, trig, rdfxml or jsonld")]
    UnknownFormat(String),
}

impl InputError {
    pub(super) fn read(name: &str, source: io::Error) -> Self {
        InputError::Read { name: name.to_owned(), source }
    }

    pub(super) fn unusable(name: &str, message: impl AsRef<str>) -> Self {
        InputError::Unusable { name: name.to_owned(), message: printable(message.as_ref()) }
    }

    /// An error at byte `at` of `text`, which is at `place` in its file.
    pub(super) fn syntax(name: &str, place: Place, text: &[u8], fault: &Fault) -> Self {
        InputError::Syntax {
            name: name.to_owned(),
            line: place.line,
            column: place.column,
            message: printable(&fault.message),
            excerpt: excerpt(text, fault.at),
        }
    }
}

pub const NOT_UTF8: &str = "this is not UTF-8 text; convert the file from its encoding, as in \
                            `iconv -f WINDOWS-1252 -t UTF-8`";

/// What is wrong at one byte of a piece of text.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    pub at: usize,
    pub message: String,
}

impl Fault {
    pub fn new(at: usize, message: impl Into<String>) -> Self {
        Fault { at, message: message.into() }
    }

    /// The fault that a Turtle-family parser found, `before` bytes into its own input.
    pub fn of_parser(error: &oxttl::TurtleSyntaxError, before: u64) -> Self {
        Fault::new(error.location().start.offset.saturating_sub(before) as usize, error.message())
    }

    pub fn shifted(self, by: usize) -> Self {
        Fault { at: self.at + by, ..self }
    }
}

/// A line and a column, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub line: u64,
    pub column: u64,
}

impl Place {
    pub const START: Place = Place { line: 1, column: 1 };

    /// The place after `text`, which starts here and does not end inside a CR LF.
    pub fn after(self, text: &[u8]) -> Place {
        let characters =
            |text: &[u8]| text.iter().filter(|&&byte| byte as i8 >= -64).count() as u64;
        let Some(last) = memchr::memrchr2(b'\n', b'\r', text) else {
            return Place { column: self.column + characters(text), ..self };
        };
        let bare = memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
        let ends = memchr::memchr_iter(b'\n', text).count() + bare.count();
        Place { line: self.line + ends as u64, column: 1 + characters(&text[last + 1..]) }
    }
}

/// The line around byte `at`, cut to fit a screen, with a caret below that byte.
fn excerpt(text: &[u8], at: usize) -> String {
    const REACH: usize = 120;
    let (before, after) = text.split_at(at.min(text.len()));
    let before = &before[memchr::memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1)..];
    let after = &after[..memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len())];
    let show = |bytes| printable(&String::from_utf8_lossy(bytes).replace('\t', " "));
    let dots = |part: &[u8]| if part.len() > REACH { "..." } else { "" };
    let left = dots(before).to_owned() + &show(&before[before.len().saturating_sub(REACH)..]);
    let right = show(&after[..after.len().min(REACH)]) + dots(after);
    format!("  {left}{right}\n  {}^", " ".repeat(left.width()))
}

/// `text` for a message: on one line, not endless, and with nothing that steers a terminal.
pub fn printable(text: &str) -> String {
    const LONGEST: usize = 1000;
    let mut shown = String::new();
    for c in text.chars() {
        if shown.len() > LONGEST {
            return shown + "...";
        } else if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}
