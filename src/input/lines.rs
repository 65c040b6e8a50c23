//! N-Triples and N-Quads: each line by the fast path, or else by the full parser.

use oxrdf::{GraphName, Quad};
use oxttl::{NQuadsParser, NTriplesParser};

use super::error::{Fault, NOT_UTF8};
use super::fast::{FastPath, Until};
use super::feed::{self, Feed, Halt, Locator, Sink};
use super::{InputFormat, scan};

const LINES_PER_PAUSE: usize = 2048;

/// Reads the lines of `locator`'s text.
pub fn read<S: Sink>(mut locator: Locator<'_>, feed: &mut Feed<'_, S>) -> Result<(), Halt> {
    let bytes = locator.text;
    let (with_graphs, strict) =
        (feed.origin.format == InputFormat::NQuads, feed.origin.options.strict);
    // `text` is the bytes from `at` on, as far as they are known to be UTF-8.
    let (mut at, mut text) = (0, "");
    while at < bytes.len() {
        let mut fast = FastPath::new(with_graphs, strict);
        for _ in 0..LINES_PER_PAUSE {
            if text.is_empty() {
                text = utf8_prefix(&bytes[at..]);
            }
            let len = match fast.statement(text, Until::LineEnd, feed) {
                Some(len) => len,
                None if at == bytes.len() => break,
                None => doubtful_line(at, &mut locator, feed)?,
            };
            at += len;
            text = text.get(len..).unwrap_or("");
        }
        feed.pause()?;
    }
    Ok(())
}

fn utf8_prefix(bytes: &[u8]) -> &str {
    str::from_utf8(bytes)
        .or_else(|error| str::from_utf8(&bytes[..error.valid_up_to()]))
        .unwrap_or_default()
}

/// Reads the line at byte `at` by the full parser. Gives its length.
pub fn doubtful_line<S: Sink>(
    at: usize,
    locator: &mut Locator<'_>,
    feed: &mut Feed<'_, S>,
) -> Result<usize, Halt> {
    let end = scan::line_end(locator.text, at);
    let line = &locator.text[at..end];
    let outcome = parse(line, feed.origin.format, feed.origin.options.strict).and_then(|quad| {
        let Some(quad) = quad else { return Ok(()) };
        if let Some(iri) = feed::check(&quad, line, &feed.origin)? {
            feed.irregular(Some(locator.place(at).line), iri);
        }
        feed.quad(&quad, |labels, node, _| labels.written(node.as_str()));
        Ok(())
    });
    if let Err(fault) = outcome {
        feed.broken(locator, &fault.shifted(at))?;
    }
    Ok((end + 1).min(locator.text.len()) - at)
}

/// The quad of one line, if it has one, not yet checked.
pub fn parse(line: &[u8], format: InputFormat, strict: bool) -> Result<Option<Quad>, Fault> {
    // Files that were joined keep the mark of each.
    let rest = line.strip_prefix(scan::BYTE_ORDER_MARK).filter(|_| !strict).unwrap_or(line);
    let start = line.len() - rest.len();
    if matches!(rest.iter().find(|byte| !matches!(byte, b' ' | b'\t')), None | Some(b'#')) {
        return Ok(None);
    }
    str::from_utf8(line).map_err(|error| Fault::new(error.valid_up_to(), NOT_UTF8))?;
    let quads: Result<Vec<Quad>, _> = if format == InputFormat::NQuads {
        let parser = NQuadsParser::new();
        if strict { parser } else { parser.lenient() }.for_slice(rest).collect()
    } else {
        let parser = NTriplesParser::new();
        let triples = if strict { parser } else { parser.lenient() }.for_slice(rest);
        triples.map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph))).collect()
    };
    quads.map(|mut quads| quads.pop()).map_err(|error| {
        let mut fault = Fault::of_parser(&error, 0).shifted(start);
        // The parser was given one line, and speaks of that as the file.
        if fault.message.starts_with("Unexpected end") {
            fault.message = match line.get(fault.at) {
                Some(b'"') => "this string has no closing quote on its line",
                Some(b'<') if !line[fault.at..].contains(&b'>') => {
                    "this IRI has no closing `>` on its line"
                }
                _ => "the line ends in the middle of a triple",
            }
            .into();
        } else if fault.message.starts_with("The subject") && line[..fault.at].ends_with(b"\"") {
            fault.message = "the string ends before this; write a quote inside it as \\\"".into();
        } else if fault.message.starts_with("The subject")
            && fault.at > line.len() - rest.trim_ascii_start().len()
        {
            fault.message = "expected the dot that ends the triple".into();
        } else if fault.message.starts_with("Only a single triple") {
            fault.message = "a line holds one triple, and this follows its dot".into();
        }
        fault
    })
}
