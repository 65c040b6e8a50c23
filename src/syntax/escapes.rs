//! Code-point escapes, which SPARQL allows anywhere in a query.

use std::borrow::Cow;

use super::error::Fault;
use super::token::{TokenKind, tokens};

/// The character that `\uXXXX` or `\UXXXXXXXX` at the start of `rest` names, and the escape's length.
pub(super) fn code_point(rest: &str) -> Option<(char, usize)> {
    let length = match rest.as_bytes() {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let digits = rest.get(2..length).filter(|hex| hex.bytes().all(|b| b.is_ascii_hexdigit()))?;
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, length))
}

/// A query whose escapes outside strings, IRIs and comments are replaced by their characters.
///
/// Inside those an escape stays data, as in Turtle: `"\u0022"` is a string of one quote.
pub(super) struct Decoded<'a> {
    text: Cow<'a, str>,
    /// After each escape: the offset here, and the offset in what was typed.
    shifts: Vec<(usize, usize)>,
}

impl<'a> Decoded<'a> {
    pub fn new(typed: &'a str) -> Result<Self, Fault> {
        let mut shifts = Vec::new();
        if !typed.contains('\\') {
            return Ok(Self { text: Cow::Borrowed(typed), shifts });
        }
        let mut text = String::with_capacity(typed.len());
        let mut copied = 0;
        for token in tokens(typed) {
            use TokenKind::{BlankNode, PrefixedName, Variable, Word};
            if !matches!(token.kind, BlankNode | PrefixedName | Variable | Word) {
                continue;
            }
            for (offset, _) in typed[token.span.clone()].match_indices('\\') {
                let at = token.span.start + offset;
                let Some((c, length)) = code_point(&typed[at..]) else { continue };
                if c == '\\' {
                    let message = "an escaped backslash can only stand in a string";
                    return Err(Fault::new(at..at + length, message));
                }
                text.push_str(&typed[copied..at]);
                text.push(c);
                copied = at + length;
                shifts.push((text.len(), copied));
            }
        }
        text.push_str(&typed[copied..]);
        Ok(Self { text: Cow::Owned(text), shifts })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Moves a fault from the decoded text to the same place in what was typed.
    pub fn as_typed(&self, mut fault: Fault) -> Fault {
        let typed = |at: usize| match self.shifts.iter().rfind(|shift| shift.0 <= at) {
            Some((decoded, typed)) => typed + (at - decoded),
            None => at,
        };
        fault.span = typed(fault.span.start)..typed(fault.span.end);
        fault
    }
}
