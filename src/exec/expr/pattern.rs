//! XPath's regular expressions and replacement strings, run by the `regex` crate.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use regex::bytes::{Regex, RegexBuilder};

use super::text::append;

/// The most bytes that a compiled expression may take.
const LARGEST: usize = 16 << 20;
/// How many expressions that come from the data each thread keeps compiled.
const REMEMBERED: usize = 32;
const COPIES: usize = 32;

#[derive(Debug, thiserror::Error)]
pub enum PatternError {
    #[error("its flags are not among s, m, i, x and q")]
    Flags,
    #[error("it is too large")]
    TooLarge,
    #[error("it is not valid ({0})")]
    Syntax(String),
    #[error("it matches the empty string, which REPLACE does not allow")]
    MatchesEmpty,
}

/// A compiled regular expression.
pub struct Pattern {
    regex: Regex,
    /// Threads that share a `Regex` take a lock for its scratch space, so each has its own.
    copies: Box<[OnceLock<Regex>]>,
    /// The `q` flag, under which the replacement is plain text too.
    quoted: bool,
    matches_empty: bool,
}

impl Pattern {
    pub fn new(source: &[u8], flags: &[u8]) -> Result<Self, PatternError> {
        if !flags.iter().all(|flag| b"smixq".contains(flag)) {
            return Err(PatternError::Flags);
        }
        let has = |flag| flags.contains(&flag);
        let source = String::from_utf8_lossy(source);
        let source = if has(b'q') {
            regex::escape(&source)
        } else {
            translate(&source, has(b's'), has(b'x'))
        };
        let regex = RegexBuilder::new(&source)
            .case_insensitive(has(b'i'))
            .multi_line(has(b'm'))
            .size_limit(LARGEST)
            .build()
            .map_err(|error| match error {
                regex::Error::Syntax(report) => {
                    let reason = report.lines().last().unwrap_or_default();
                    PatternError::Syntax(reason.trim_start_matches("error: ").to_owned())
                }
                _ => PatternError::TooLarge,
            })?;
        let copies = (0..COPIES).map(|_| OnceLock::new()).collect();
        Ok(Self { matches_empty: regex.is_match(b""), regex, copies, quoted: has(b'q') })
    }

    /// For an expression that is not a constant. The same one tends to come row after row.
    pub fn remembered(source: &[u8], flags: &[u8]) -> Option<Rc<Self>> {
        thread_local! {
            static SEEN: RefCell<HashMap<Vec<u8>, Option<Rc<Pattern>>>> = RefCell::default();
        }
        // No UTF-8 text holds the byte 255.
        let key = [source, &[255], flags].concat();
        SEEN.with_borrow_mut(|seen| {
            if seen.len() >= REMEMBERED && !seen.contains_key(&key) {
                seen.clear();
            }
            seen.entry(key).or_insert_with(|| Self::new(source, flags).ok().map(Rc::new)).clone()
        })
    }

    #[inline]
    fn regex(&self) -> &Regex {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local! {
            static COPY: usize = THREADS.fetch_add(1, Ordering::Relaxed) % COPIES;
        }
        self.copies[COPY.with(|copy| *copy)].get_or_init(|| self.regex.clone())
    }

    #[inline]
    pub fn is_match(&self, text: &[u8]) -> bool {
        self.regex().is_match(text)
    }

    pub fn check_for_replace(&self) -> Result<(), PatternError> {
        if self.matches_empty { Err(PatternError::MatchesEmpty) } else { Ok(()) }
    }

    /// XPath's `fn:replace`.
    pub fn replace(&self, text: &[u8], replacement: &[u8]) -> Option<Vec<u8>> {
        self.check_for_replace().ok()?;
        let regex = self.regex();
        let mut out = Vec::with_capacity(text.len());
        let mut done = 0;
        if self.quoted || memchr::memchr2(b'$', b'\\', replacement).is_none() {
            for found in regex.find_iter(text) {
                append(&mut out, &text[done..found.start()])?;
                append(&mut out, replacement)?;
                done = found.end();
            }
        } else {
            let pieces = pieces(replacement, regex.captures_len())?;
            for groups in regex.captures_iter(text) {
                let found = groups.get(0)?;
                append(&mut out, &text[done..found.start()])?;
                for piece in &pieces {
                    let more = match *piece {
                        Piece::Text(text) => text,
                        Piece::Group(n) => groups.get(n).map_or(&[][..], |group| group.as_bytes()),
                    };
                    append(&mut out, more)?;
                }
                done = found.end();
            }
        }
        append(&mut out, &text[done..])?;
        Some(out)
    }
}

enum Piece<'a> {
    Text(&'a [u8]),
    Group(usize),
}

/// Splits a replacement string. `$12` is group 1 and a `2` unless there is a group 12.
fn pieces(mut rest: &[u8], groups: usize) -> Option<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    loop {
        let (piece, length) = match rest {
            [] => return Some(pieces),
            [b'\\', b'\\' | b'$', ..] => (Piece::Text(&rest[1..2]), 2),
            [b'$', first @ b'0'..=b'9', ..] => {
                let (mut group, mut length) = (usize::from(first - b'0'), 2);
                while let Some(digit @ b'0'..=b'9') = rest.get(length)
                    && let longer = group * 10 + usize::from(digit - b'0')
                    && longer < groups
                {
                    (group, length) = (longer, length + 1);
                }
                (Piece::Group(group), length)
            }
            [b'\\' | b'$', ..] => return None,
            _ => {
                let length = memchr::memchr2(b'$', b'\\', rest).unwrap_or(rest.len());
                (Piece::Text(&rest[..length]), length)
            }
        };
        pieces.push(piece);
        rest = &rest[length..];
    }
}

const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\u0300-\u036F\u203F\u2040";

/// The Unicode blocks that no script or category stands in for. The `regex` crate has no blocks,
/// and reads `\p{IsGreek}` as the script.
const BLOCKS: [(&str, &str); 5] = [
    ("{IsBasicLatin}", r"\x00-\x7F"),
    ("{IsLatin-1Supplement}", r"\x80-\xFF"),
    ("{IsLatinExtended-A}", r"\u0100-\u017F"),
    ("{IsLatinExtended-B}", r"\u0180-\u024F"),
    ("{IsCJKUnifiedIdeographs}", r"\u4E00-\u9FFF"),
];

/// Rewrites what XPath and the `regex` crate spell differently.
fn translate(source: &str, dot_all: bool, drop_spaces: bool) -> String {
    let mut out = String::with_capacity(source.len());
    // Where each class that is still open starts in `out`.
    let mut classes = Vec::new();
    let mut chars = source.chars();
    while let Some(c) = chars.next() {
        match c {
            ' ' | '\t' | '\n' | '\r' if drop_spaces && classes.is_empty() => {}
            '\\' => {
                let escaped = chars.next();
                let block = BLOCKS.iter().find(|(name, _)| chars.as_str().starts_with(name));
                let members: &[&str] = match (escaped, block) {
                    (Some('s' | 'S'), _) => &[r" \t\n\r"],
                    (Some('i' | 'I'), _) => &[NAME_START],
                    (Some('c' | 'C'), _) => &[NAME_START, NAME_REST],
                    (Some('p' | 'P'), Some((name, range))) => {
                        chars.nth(name.len() - 1);
                        &[range]
                    }
                    _ => {
                        // To the `regex` crate these two would be word boundaries.
                        if !matches!(escaped, Some('<' | '>')) {
                            out.push('\\');
                        }
                        out.extend(escaped);
                        continue;
                    }
                };
                out.push_str(if escaped.is_some_and(char::is_uppercase) { "[^" } else { "[" });
                out.extend(members.iter().copied());
                out.push(']');
            }
            '.' if classes.is_empty() => out.push_str(if dot_all { "(?s:.)" } else { r"[^\n\r]" }),
            '[' if classes.is_empty() => {
                classes.push(out.len());
                out.push('[');
            }
            '-' if !classes.is_empty() && chars.as_str().starts_with('[') => {
                chars.next();
                // The `regex` crate negates after it subtracts, and XPath before.
                out.insert(classes[classes.len() - 1], '[');
                out.push_str("]--[");
                classes.push(out.len() - 1);
            }
            '[' | '&' | '~' if !classes.is_empty() => out.extend(['\\', c]),
            ']' if !classes.is_empty() => {
                classes.pop();
                out.push(']');
            }
            _ => out.push(c),
        }
    }
    out
}
