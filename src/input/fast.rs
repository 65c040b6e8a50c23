//! The fast path for plain N-Triples and N-Quads statements.
//!
//! It reports no errors: it takes a statement only if the full parser would read the same quad from
//! it without a warning, and otherwise leaves the statement, and the sink, untouched.

use oxrdf::vocab::rdf;
use oxrdf::{LiteralRef, NamedNodeRef};

use super::feed::{Feed, Sink};
use super::iri::{self, Verdict};
use super::scan;

const PREDICATES: usize = 64;

/// A term that was read, with its text in the statement.
#[derive(Clone, Copy)]
enum Token<'t, H> {
    /// The sink has it already.
    Known(H),
    Iri(&'t str),
    Blank(&'t str),
}

#[derive(Clone, Copy)]
enum Object<'t, H> {
    Node(Token<'t, H>),
    /// Without `text`, the text is in [`FastPath::unescaped`].
    Literal {
        text: Option<&'t str>,
        suffix: Suffix<'t>,
    },
}

#[derive(Clone, Copy)]
enum Suffix<'t> {
    None,
    Language(&'t str),
    Datatype(&'t str),
}

/// What may follow the dot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    LineEnd,
    TextEnd,
}

/// Remembers recent IRIs with their handles, so it lives no longer than those: until a pause.
pub struct FastPath<'t, H> {
    with_graphs: bool,
    strict: bool,
    subject: Option<(&'t str, H)>,
    graph: Option<(&'t str, H)>,
    default_graph: Option<Option<H>>,
    predicates: [Option<(&'t str, H)>; PREDICATES],
    unescaped: String,
}

impl<'t, H: Copy> FastPath<'t, H> {
    pub fn new(with_graphs: bool, strict: bool) -> Self {
        FastPath {
            with_graphs,
            strict,
            subject: None,
            graph: None,
            default_graph: None,
            predicates: [None; PREDICATES],
            unescaped: String::new(),
        }
    }

    /// Feeds the statement at the start of `text` and gives its length, or `None` if in doubt.
    #[inline]
    pub fn statement<S: Sink<Handle = H>>(
        &mut self,
        text: &'t str,
        until: Until,
        feed: &mut Feed<'_, S>,
    ) -> Option<usize> {
        let (subject, rest) = node(text, self.subject)?;
        let (predicate, slot, rest) = self.predicate(skip_blanks(rest))?;
        let (object, rest) = self.object(skip_blanks(rest))?;
        let mut rest = skip_blanks(rest);
        let mut graph = None;
        if self.with_graphs && !rest.starts_with('.') {
            let (name, after) = node(rest, self.graph)?;
            (graph, rest) = (Some(name), skip_blanks(after));
        }
        let rest = skip_blanks(rest.strip_prefix('.')?);
        let line_end = match (until, rest.as_bytes().first()) {
            (Until::LineEnd, Some(b'\n' | b'\r')) => 1,
            (Until::TextEnd, None) => 0,
            _ => return None,
        };

        let subject = handle(subject, &mut self.subject, feed);
        let predicate = handle(predicate, &mut self.predicates[slot], feed);
        let object = match object {
            Object::Node(token) => handle(token, &mut None, feed),
            Object::Literal { text, suffix } => {
                feed.sink.term(literal(text.unwrap_or(&self.unescaped), suffix).into())
            }
        };
        let graph = match graph {
            Some(name) => Some(handle(name, &mut self.graph, feed)),
            None => *self.default_graph.get_or_insert_with(|| feed.default_graph()),
        };
        feed.sink.quad([subject, predicate, object], graph);
        feed.quads += 1;
        Some(text.len() - rest.len() + line_end)
    }

    #[inline(always)]
    fn predicate(&self, text: &'t str) -> Option<(Token<'t, H>, usize, &'t str)> {
        let inner = text.strip_prefix('<')?;
        let end = scan::first(inner.as_bytes(), |byte| (byte == b'>') | (byte <= b' '));
        let (iri, rest) = inner.split_at(end);
        let rest = rest.strip_prefix('>')?;
        let tail = iri.as_bytes().last_chunk().map_or(0, |tail| u64::from_le_bytes(*tail));
        let slot = ((tail ^ end as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58) as usize;
        match self.predicates[slot] {
            Some((known, handle)) if known == iri => Some((Token::Known(handle), slot, rest)),
            _ => (iri::classify(iri) == Verdict::Valid).then_some((Token::Iri(iri), slot, rest)),
        }
    }

    #[inline(always)]
    fn object(&mut self, text: &'t str) -> Option<(Object<'t, H>, &'t str)> {
        let Some(inner) = text.strip_prefix('"') else {
            return node(text, None).map(|(token, rest)| (Object::Node(token), rest));
        };
        let (plain, rest) = split_plain(inner);
        let (text, rest) = match rest.strip_prefix('"') {
            Some(rest) => (Some(plain), rest),
            None => (None, unescape(plain, rest, &mut self.unescaped)?),
        };
        let (suffix, rest) = if let Some(rest) = rest.strip_prefix('@') {
            let (tag, rest) = rest.split_at(iri::language_prefix(rest.as_bytes()));
            iri::is_language(tag, self.strict).then_some((Suffix::Language(tag), rest))?
        } else if let Some(rest) = rest.strip_prefix("^^<") {
            let (datatype, rest) = valid_iri(rest)?;
            (datatype != rdf::LANG_STRING.as_str()).then_some((Suffix::Datatype(datatype), rest))?
        } else {
            (Suffix::None, rest)
        };
        Some((Object::Literal { text, suffix }, rest))
    }
}

#[inline(always)]
fn handle<'t, S: Sink>(
    token: Token<'t, S::Handle>,
    recent: &mut Option<(&'t str, S::Handle)>,
    feed: &mut Feed<'_, S>,
) -> S::Handle {
    match token {
        Token::Known(handle) => handle,
        Token::Blank(label) => feed.sink.term(feed.labels.written(label).into()),
        Token::Iri(iri) => {
            recent.insert((iri, feed.sink.term(NamedNodeRef::new_unchecked(iri).into()))).1
        }
    }
}

#[inline(always)]
fn literal<'a>(text: &'a str, suffix: Suffix<'a>) -> LiteralRef<'a> {
    match suffix {
        Suffix::None => LiteralRef::new_simple_literal(text),
        Suffix::Language(tag) => LiteralRef::new_language_tagged_literal_unchecked(text, tag),
        Suffix::Datatype(iri) => {
            LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(iri))
        }
    }
}

#[inline(always)]
fn skip_blanks(text: &str) -> &str {
    &text[text.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..]
}

/// An IRI or a blank node, and the text after it.
#[inline(always)]
fn node<'t, H: Copy>(text: &'t str, recent: Option<(&str, H)>) -> Option<(Token<'t, H>, &'t str)> {
    if let Some(inner) = text.strip_prefix('<') {
        if let Some((iri, handle)) = recent
            && inner.as_bytes().get(iri.len()) == Some(&b'>')
            && inner.starts_with(iri)
        {
            return Some((Token::Known(handle), &inner[iri.len() + 1..]));
        }
        return valid_iri(inner).map(|(iri, rest)| (Token::Iri(iri), rest));
    }
    let inner = text.strip_prefix("_:")?;
    let in_label = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
    let (label, rest) = inner.split_at(inner.bytes().take_while(in_label).count());
    // Anything but a blank might go on with the label.
    let whole = rest.starts_with([' ', '\t']) && !label.is_empty() && !label.starts_with('-');
    whole.then_some((Token::Blank(label), rest))
}

/// The IRI before a `>`, and the text after that.
#[inline(always)]
fn valid_iri(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let mut end = iri::plain_prefix(bytes);
    if end == 0 || bytes.get(end) != Some(&b'>') {
        end = scan::first(bytes, iri::is_forbidden);
        if bytes.get(end) != Some(&b'>') || iri::classify(&text[..end]) != Verdict::Valid {
            return None;
        }
    }
    Some((&text[..end], &text[end + 1..]))
}

/// Splits the inside of a string at its first quote, escape or line end.
#[inline(always)]
fn split_plain(text: &str) -> (&str, &str) {
    let stops = |byte| (byte == b'"') | (byte == b'\\') | (byte == b'\n') | (byte == b'\r');
    text.split_at(scan::first(text.as_bytes(), stops))
}

/// Puts the string that starts with `plain` and goes on in `rest` into `out`. Gives the text after
/// its closing quote.
fn unescape<'t>(plain: &str, mut rest: &'t str, out: &mut String) -> Option<&'t str> {
    out.clear();
    out.push_str(plain);
    while let Some(escape) = rest.strip_prefix('\\') {
        let code = |digits: usize| {
            let mut hex = escape.get(1..=digits)?.chars();
            let code = hex.try_fold(0, |code, digit| Some(code * 16 + digit.to_digit(16)?))?;
            Some((char::from_u32(code)?, 1 + digits))
        };
        let (character, len) = match *escape.as_bytes().first()? {
            b't' => ('\t', 1),
            b'b' => ('\u{8}', 1),
            b'n' => ('\n', 1),
            b'r' => ('\r', 1),
            b'f' => ('\u{c}', 1),
            same @ (b'"' | b'\'' | b'\\') => (same.into(), 1),
            b'u' => code(4)?,
            b'U' => code(8)?,
            _ => return None,
        };
        let (plain, after) = split_plain(&escape[len..]);
        out.push(character);
        out.push_str(plain);
        rest = after;
    }
    rest.strip_prefix('"')
}
