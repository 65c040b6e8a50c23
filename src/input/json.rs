//! JSON-LD. A context may follow what it defines, so a document is held whole.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::{Arc, OnceLock};

use oxrdf::Quad;
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser, RdfSyntaxError};

use super::InputError;
use super::chunks::TOO_LONG;
use super::decompress::Stream;
use super::error::{Fault, NOT_UTF8, Place};
use super::feed::{self, Feed, Halt, Locator, Origin, Sink};

/// The parser recurses, and buffers an object once for each that encloses it.
const DEEPEST: usize = 200;
const STACK: usize = 16 << 20;
/// What the parser holds for each bracket, colon or comma, as the length of a statement that takes
/// as much memory.
const MARK_WEIGHT: usize = 72;

/// Feeds the quads, and gives the prefixes.
pub fn read<S: Sink>(
    stream: Stream,
    feed: &mut Feed<'_, S>,
) -> Result<BTreeMap<String, String>, Halt> {
    let Origin { name, options, .. } = feed.origin;
    let too_long =
        || InputError::unusable(name, format!("this JSON-LD document {TOO_LONG}")).into();
    let (mut stream, mut text, mut room) = (stream, Vec::new(), None);
    while stream
        .by_ref()
        .take(1 << 20)
        .read_to_end(&mut text)
        .map_err(|e| InputError::read(name, e))?
        > 0
    {
        if text.len() > options.longest {
            return Err(too_long());
        }
        room = room.or_else(|| feed.origin.make_room(text.len()));
    }
    let mut locator = Locator::new(&text, Place::START);
    if let Err(error) = str::from_utf8(&text) {
        return Err(feed.fatal(&mut locator, &Fault::new(error.valid_up_to(), NOT_UTF8)));
    }
    let marks = count_marks(&text).map_err(|at| {
        let message = format!("JSON nested more than {DEEPEST} deep is not supported");
        feed.fatal(&mut locator, &Fault::new(at, message))
    })?;
    let weight = text.len() + marks * MARK_WEIGHT;
    if weight > options.longest {
        return Err(too_long());
    }
    let _room = room.or_else(|| feed.origin.make_room(weight));
    stacker::maybe_grow(STACK, STACK, || parse(&mut locator, feed))
}

fn parse<S: Sink>(
    locator: &mut Locator<'_>,
    feed: &mut Feed<'_, S>,
) -> Result<BTreeMap<String, String>, Halt> {
    let format = RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() };
    let standard = feed.origin.parser(format)?;
    // Only when lenient does the parser pass on a bad IRI, rather than drop it without a word. But
    // then it also passes on keys that mean nothing, and all that lies under them.
    let (mut quads, prefixes) = collect(standard.clone().lenient(), locator, feed)?;
    let count = quads.len();
    quads.retain(|quad| {
        let key = quad.predicate.as_str();
        let is_defined = key.contains(':') && !key.starts_with("_:");
        if !is_defined {
            feed.findings.undefined.add(feed.origin.index, None, &format!("\"{key}\""));
        }
        is_defined
    });
    let by_standard = quads.len() < count;
    for quad in quads {
        let fault = match feed::check(&quad, &[], &feed.origin) {
            Ok(None) if by_standard => continue,
            Ok(Some(iri)) if by_standard => feed::irregular_fault(iri, 0),
            Ok(irregular) => {
                irregular.inspect(|iri| feed.irregular(None, iri));
                pass_on(&quad, feed)?;
                continue;
            }
            Err(fault) => fault,
        };
        // Only a fault that ends the load is sought in the text; each would take a pass over it.
        if !feed.origin.options.skip_bad_lines {
            let placed = feed::check(&quad, locator.text, &feed.origin).err();
            return Err(feed.fatal(locator, &placed.unwrap_or(fault)));
        }
        feed.findings.skipped.add(feed.origin.index, None, &fault.message);
    }
    if by_standard {
        collect(standard, locator, feed)?.0.iter().try_for_each(|quad| pass_on(quad, feed))?;
    }
    Ok(prefixes)
}

fn pass_on<S: Sink>(quad: &Quad, feed: &mut Feed<'_, S>) -> Result<(), Halt> {
    feed.quad(quad, |labels, node, _| labels.parsed(node));
    feed.pause()
}

fn collect<S: Sink>(
    parser: RdfParser,
    locator: &mut Locator<'_>,
    feed: &mut Feed<'_, S>,
) -> Result<(Vec<Quad>, BTreeMap<String, String>), Halt> {
    let mut parsing = parser.clone().for_slice(locator.text);
    let (mut quads, mut prefixes) = (Vec::new(), BTreeMap::new());
    while let Some(quad) = parsing.next() {
        quads.push(quad.map_err(|error| explain(&error, parser.clone(), locator, feed))?);
        if prefixes.is_empty() {
            prefixes.extend(parsing.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        }
        feed.pause()?;
    }
    Ok((quads, prefixes))
}

fn explain<S: Sink>(
    error: &RdfSyntaxError,
    parser: RdfParser,
    locator: &mut Locator<'_>,
    feed: &Feed<'_, S>,
) -> Halt {
    if let Some(location) = error.location() {
        let message = error.to_string();
        // The parser's own account of the place comes first.
        let message = message.split_once(": ").map_or(&*message, |(_, message)| message);
        return feed.fatal(locator, &Fault::new(location.start.offset as usize, message));
    }
    let Some(url) = remote_context(parser, locator.text) else {
        return InputError::unusable(feed.origin.name, error.to_string()).into();
    };
    let at = memchr::memmem::find(locator.text, url.as_bytes()).unwrap_or(0);
    let message = format!(
        "the remote context <{url}> is not fetched, as lbr never uses the network; \
         put its definitions in the file"
    );
    feed.fatal(locator, &Fault::new(at, message))
}

/// The document that the parser asks for before its first error. Only its reader can be asked.
fn remote_context(parser: RdfParser, text: &[u8]) -> Option<String> {
    let asked = Arc::new(OnceLock::new());
    let noted = Arc::clone(&asked);
    let mut quads = parser.for_reader(text).with_document_loader(move |url| {
        noted.get_or_init(|| url.to_owned());
        Err("remote contexts are not fetched".into())
    });
    quads.find(Result::is_err);
    asked.get().cloned()
}

/// The brackets, colons and commas; or else the first bracket that is nested too deeply.
fn count_marks(text: &[u8]) -> Result<usize, usize> {
    let (mut marks, mut depth, mut in_string, mut escaped) = (0, 0usize, false, false);
    for (at, byte) in text.iter().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b'[' | b'{' if depth == DEEPEST => return Err(at),
            b'[' | b'{' => (marks, depth) = (marks + 1, depth + 1),
            b']' | b'}' => (marks, depth) = (marks + 1, depth.saturating_sub(1)),
            b':' | b',' => marks += 1,
            _ => {}
        }
    }
    Ok(marks)
}
