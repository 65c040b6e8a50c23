//! RDF/XML, parsed from the mended text that `xml_text` gives.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read};

use oxrdf::{Literal, Term};
use oxrdfio::RdfFormat;

use super::InputError;
use super::decompress::Stream;
use super::error::Fault;
use super::feed::{self, Feed, Halt, Sink};
use super::xml_text::XmlText;

/// Feeds the quads, and gives the prefixes.
pub fn read<S: Sink>(
    stream: Stream,
    feed: &mut Feed<'_, S>,
) -> Result<BTreeMap<String, String>, Halt> {
    let origin = feed.origin;
    // XML text is copied twice as often as a line is.
    let text = RefCell::new(XmlText::new(stream, origin.options.longest / 2));
    // The strict parser refuses `xml:lang=""`. IRIs and language tags are checked here instead.
    let mut quads = origin.parser(RdfFormat::RdfXml)?.lenient().for_reader(Shared(&text));
    let mut prefixes = BTreeMap::new();
    while let Some(quad) = quads.next() {
        let mut text = text.borrow_mut();
        let mut quad = match (quad, text.failure.take()) {
            (_, Some(Err(error))) => return Err(InputError::read(origin.name, error).into()),
            (_, Some(Ok(fault))) => return Err(feed.fatal(&mut text.locator(), &fault)),
            (Err(error), None) => {
                let fault = Fault::new(text.tag_start(), error.to_string());
                return Err(feed.fatal(&mut text.locator(), &fault));
            }
            (Ok(quad), None) => quad,
        };
        if let Term::Literal(literal) = &mut quad.object
            && literal.language() == Some("")
        {
            *literal = Literal::new_simple_literal(literal.value());
        }
        if prefixes.is_empty() {
            prefixes.extend(quads.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        }
        if std::mem::take(&mut text.began_statement) {
            feed.labels.end_statement();
        }
        text.node_ids.drain(..).for_each(|label| feed.labels.note(&label));
        let (mut locator, tag) = (text.locator(), text.tag_start());
        match feed::check(&quad, &locator.text[tag..], &origin) {
            Ok(irregular) => {
                irregular.inspect(|iri| feed.irregular(Some(locator.place(tag).line), iri));
                feed.quad(&quad, |labels, node, _| labels.parsed(node));
            }
            Err(fault) => feed.broken(&mut locator, &fault.shifted(tag))?,
        }
        feed.pause()?;
    }
    Ok(prefixes)
}

/// Lets the parser read the text while its place is looked up between quads.
struct Shared<'a>(&'a RefCell<XmlText>);

impl Read for Shared<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().read(buffer)
    }
}
