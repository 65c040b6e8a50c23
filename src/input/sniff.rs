//! Telling a format from the first of its text, and naming what is no RDF at all.

use oxrdf::{Quad, TermRef};

use super::iri::{self, Verdict};
use super::{InputFormat, feed, lines, statements};

/// How much text is looked at.
pub const HEAD: usize = 16 << 10;

/// What the text is, if it is something that gets mistaken for RDF.
pub fn impostor(head: &[u8]) -> Option<&'static str> {
    let text = head.trim_ascii_start();
    let root = root_element(text).map(<[u8]>::to_ascii_lowercase);
    Some(match root.as_deref() {
        Some(b"html" | b"head" | b"body" | b"title" | b"h1") => {
            "this is an HTML page, not RDF; a download may have saved an error page or a preview"
        }
        Some(b"ontology") if contains(text, b"ontologyIRI") || contains(text, b"<Declaration") => {
            "this is OWL/XML, which is not RDF; save the ontology as RDF/XML or Turtle"
        }
        Some(b"trix") => "this is TriX, which is not supported; convert it to N-Quads or TriG",
        Some(b"sparql") => "this is a SPARQL result, not RDF",
        _ if text.starts_with(b"version https://git-lfs.") => {
            "this is a Git LFS pointer, not the data; fetch the file with `git lfs pull`"
        }
        _ if head.starts_with(b"\x89LBR") => {
            "this is an lbr store, not RDF text; open it by itself, unpacked"
        }
        _ if head.starts_with(b"PK\x03\x04") => "this is a ZIP archive; unpack it first",
        _ if head.get(257..262) == Some(b"ustar") && head[..257].contains(&0) => {
            "this is a tar archive; unpack it first"
        }
        _ if head.starts_with(b"$HDT") => "this is HDT; convert it to N-Triples first",
        _ if head.starts_with(b"%PDF") => "this is a PDF document, not RDF",
        _ if !matches!(text.first(), Some(b'<' | b'_' | b'#' | b'@'))
            && text.iter().take(64).any(|&byte| byte == 0) =>
        {
            "this is binary data, not RDF text"
        }
        _ => return None,
    })
}

fn contains(text: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(text, part).is_some()
}

/// The name of the root element, if the text is XML or HTML. It is empty if the head ends first.
fn root_element(text: &[u8]) -> Option<&[u8]> {
    let is_marked = text.starts_with(b"<?xml") || text.starts_with(b"<!");
    let mut tags = memchr::memchr_iter(b'<', text).map(|at| &text[at + 1..]);
    let mut in_comment_until = text.len();
    let tag = tags.find(|tag| {
        if tag.len() < in_comment_until && tag.starts_with(b"!--") {
            in_comment_until = memchr::memmem::find(tag, b"-->").map_or(0, |end| tag.len() - end);
        }
        tag.len() < in_comment_until && !matches!(tag.first(), Some(b'?' | b'!'))
    });
    let tag = tag.unwrap_or_default();
    let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b":_-.".contains(byte);
    let (name, rest) = tag.split_at(tag.iter().take_while(in_name).count());
    // `<name>` may be a relative IRI, but no IRI is followed by `</name>`, or by an attribute.
    let inside = &rest[..memchr::memchr(b'>', rest).unwrap_or(rest.len())];
    let has_attribute = rest.first().is_some_and(u8::is_ascii_whitespace)
        && (contains(inside, b"=\"") || contains(inside, b"='") || contains(inside, b"xmlns"));
    let is_closed = || contains(rest, &[b"</", name, b">"].concat());
    // A long page closes its root only after the head.
    let is_page = || name.eq_ignore_ascii_case(b"html") && contains(rest, b"</");
    let is_element = text.starts_with(b"<")
        && !name.is_empty()
        && (has_attribute || (rest.starts_with(b">") && (is_closed() || is_page())));
    (is_marked || is_element).then_some(name)
}

/// The format of the text, where it shows. `named` is what its extension says.
pub fn evident(head: &[u8], named: Option<InputFormat>) -> Option<InputFormat> {
    let text = head.trim_ascii_start();
    if root_element(text).is_some() {
        return Some(InputFormat::RdfXml);
    }
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    if let (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{')) = (marks.next(), marks.next())
        && (text[0] == b'{' || marks.next() == Some(&b'"'))
    {
        return Some(InputFormat::JsonLd);
    }
    let whole = match memchr::memrchr2(b'\n', b'\r', text) {
        Some(end) if head.len() >= HEAD => &text[..end],
        _ => text,
    };
    if content_lines(whole).any(|line| statements::directive(line).is_some()) {
        return Some(InputFormat::TriG);
    }
    by_lines(whole, named.map(InputFormat::with_graphs))
}

fn content_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = text.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
    lines.filter(|line| !line.is_empty() && !line.starts_with(b"#"))
}

/// The quad of a line of N-Quads. One with a relative IRI is more likely Turtle.
fn line_quad(line: &[u8]) -> Option<Quad> {
    let quad = lines::parse(line, InputFormat::NQuads, false).ok()??;
    let is_relative = |term| match term {
        TermRef::NamedNode(iri) => iri::classify(iri.as_str()) == Verdict::Relative,
        _ => false,
    };
    let has_relative = feed::triple_terms(&quad).into_iter().any(is_relative);
    (!has_relative).then_some(quad)
}

/// N-Quads or TriG, by which reads more of the lines. A few may be broken in either.
fn by_lines(text: &[u8], named: Option<InputFormat>) -> Option<InputFormat> {
    let (mut triples, mut quads, mut terse, mut other) = (0, 0, 0, 0);
    for line in content_lines(text) {
        match line_quad(line) {
            Some(quad) if quad.graph_name.is_default_graph() => triples += 1,
            Some(_) => quads += 1,
            None if matches!(line.last(), Some(b';' | b',' | b'[' | b'{' | b'}')) => terse += 1,
            None => other += 1,
        }
    }
    match named {
        _ if quads > terse => Some(InputFormat::NQuads),
        Some(InputFormat::NQuads) if terse <= triples => named,
        _ if triples > 0 && terse + other == 0 && named != Some(InputFormat::TriG) => {
            Some(InputFormat::NQuads)
        }
        // Whatever is N-Triples is TriG too, and the fast path serves both.
        _ if terse + triples > 0 => Some(InputFormat::TriG),
        _ => None,
    }
}

/// Whether a file that has no RDF extension shows itself to be RDF.
pub fn is_clearly_rdf(head: &[u8]) -> bool {
    match evident(head, None).filter(|_| impostor(head).is_none()) {
        Some(InputFormat::RdfXml) => contains(head, b"/1999/02/22-rdf-syntax-ns#"),
        Some(InputFormat::JsonLd) => contains(head, b"\"@context\"") || contains(head, b"\"@id\""),
        Some(_) => content_lines(head).next().is_some_and(|line| {
            (statements::directive(line).is_some() && line.contains(&b'<'))
                || line_quad(line).is_some()
        }),
        None => false,
    }
}
