//! Text that is safe to send to a terminal.

use std::borrow::Cow;
use std::fmt::Write;

/// Whether a terminal would act on this character, or reorder or break the line for it.
pub(super) fn is_harmful(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Appends a harmful character as SPARQL would escape it in a string.
pub(super) fn push_escaped(out: &mut String, c: char) {
    match c {
        '\n' => out.push_str("\\n"),
        '\r' => out.push_str("\\r"),
        '\t' => out.push_str("\\t"),
        _ => push_code_point(out, c),
    }
}

pub(super) fn push_code_point(out: &mut String, c: char) {
    let _ = write!(out, "\\u{:04X}", u32::from(c));
}

/// The text on one line, with control characters and bidi overrides made visible.
pub(crate) fn harmless(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_harmful) {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if is_harmful(c) { push_escaped(&mut out, c) } else { out.push(c) }
    }
    Cow::Owned(out)
}
