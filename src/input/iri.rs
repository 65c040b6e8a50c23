//! Which IRIs and language tags load, which load with a warning, and which do not.

use super::scan;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Valid,
    /// It fits the N-Triples grammar but not RFC 3987.
    Irregular,
    Relative,
    /// It holds a character that the N-Triples grammar forbids, so it could not be written back.
    Forbidden(char),
}

pub fn classify(iri: &str) -> Verdict {
    let bytes = iri.as_bytes();
    if !bytes.is_empty() && plain_prefix(bytes) == bytes.len() {
        Verdict::Valid
    } else if let Some(&byte) = bytes.get(scan::first(bytes, is_forbidden)) {
        Verdict::Forbidden(byte.into())
    } else if after_scheme(bytes).is_none() {
        Verdict::Relative
    } else if oxiri::Iri::parse(iri).is_ok() {
        Verdict::Valid
    } else {
        Verdict::Irregular
    }
}

pub fn forbidden_message(character: char) -> String {
    let code = u32::from(character);
    match character {
        ' ' => "an IRI cannot hold a space; write it as %20".into(),
        '\n' | '\r' => "this IRI has no closing `>` on its line".into(),
        '!'.. => format!("an IRI cannot hold `{character}`; write it as %{code:02X}"),
        _ => format!("an IRI cannot hold the control character U+{code:04X}"),
    }
}

#[inline(always)]
pub fn is_forbidden(byte: u8) -> bool {
    (byte <= b' ')
        | (byte == b'"')
        | (byte | 2 == b'>')
        | (byte | 2 == b'^')
        | (byte == b'`')
        | (byte.wrapping_sub(b'{') < 3)
}

/// Whether the byte is anything but ASCII that RFC 3987 allows all over a path, query or fragment.
#[inline(always)]
fn is_special(byte: u8) -> bool {
    ((byte.wrapping_add(1) as i8) <= b'&' as i8)
        | (byte | 2 == b'>')
        | (byte.wrapping_sub(b'[') < 4)
        | (byte == b'`')
        | (byte.wrapping_sub(b'{') < 3)
}

#[inline]
fn after_scheme(bytes: &[u8]) -> Option<usize> {
    if bytes.starts_with(b"http:") {
        return Some(5);
    }
    let end = bytes.iter().position(|b| !b.is_ascii_alphanumeric() && !b"+-.".contains(b))?;
    (bytes[0].is_ascii_alphabetic() && bytes[end] == b':').then_some(end + 1)
}

/// The length of a leading part of `bytes` that is certainly a valid IRI, or 0. For most real IRIs
/// that is all of them, at a fraction of the cost of a full check.
#[inline]
pub fn plain_prefix(bytes: &[u8]) -> usize {
    let Some(mut at) = after_scheme(bytes) else { return 0 };
    if bytes[at..].starts_with(b"//") {
        let ends_host = |b| is_special(b) | (b == b'/') | (b == b':') | (b.wrapping_sub(b'?') < 2);
        at += 2 + scan::first(&bytes[at + 2..], ends_host);
        if !matches!(bytes.get(at), Some(b'/' | b'?' | b'#')) {
            return at;
        }
    }
    let mut in_fragment = false;
    loop {
        at += scan::first(&bytes[at..], is_special);
        match bytes[at..] {
            [b'#', ..] if !in_fragment => in_fragment = true,
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {}
            [b'!' | b'$', ..] => {}
            _ => return at,
        }
        at += 1;
    }
}

/// The length of the leading part of `bytes` that is a language tag by the Turtle grammar.
pub fn language_prefix(bytes: &[u8]) -> usize {
    let mut end = bytes.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    while end > 0 && bytes.get(end) == Some(&b'-') {
        match bytes[end + 1..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count() {
            0 => break,
            subtag => end += 1 + subtag,
        }
    }
    end
}

/// Whether `tag` fits the Turtle grammar, and if `strict` BCP 47 too.
#[inline]
pub fn is_language(tag: &str, strict: bool) -> bool {
    language_prefix(tag.as_bytes()) == tag.len().max(1)
        && (!strict || oxilangtag::LanguageTag::parse(tag).is_ok())
}
