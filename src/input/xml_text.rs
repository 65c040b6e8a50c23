//! XML as the RDF/XML parser needs it, one tag at a time.
//!
//! That parser gives no places, takes a file that was cut short for a whole one, refuses or drops
//! text beside a comment or CDATA, keeps CRs, and knows few forms of entity. So here line ends and
//! attribute values are normalized, comments and declarations go, CDATA becomes text, entities are
//! expanded, and elements are counted.

use std::io::{self, BufRead, BufReader, Read};

use memchr::memmem;

use super::chunks::TOO_LONG;
use super::decompress::Stream;
use super::doctype::Entities;
use super::error::{Fault, NOT_UTF8, Place};
use super::feed::Locator;

/// The parser looks up through all open elements for each new one.
const DEEPEST: usize = 10_000;

pub struct XmlText {
    stream: BufReader<Stream>,
    longest: usize,
    /// The current piece as written: any text, then one item of markup, which starts at `tag`.
    raw: Vec<u8>,
    tag: usize,
    place: Place,
    /// The piece as mended, of which `served` bytes are with the parser.
    mended: Vec<u8>,
    served: usize,
    entities: Entities,
    depth: usize,
    root_is_rdf: Option<bool>,
    /// Why reading failed: a fault in the current piece, or the stream's error.
    pub failure: Option<io::Result<Fault>>,
    /// Set at each child of `rdf:RDF`, where earlier nodes without a label are out of reach.
    pub began_statement: bool,
    /// The values of `rdf:nodeID` since then that the caller has not taken.
    pub node_ids: Vec<Vec<u8>>,
}

/// `Ok` is a fault in the text.
type Failure = io::Result<Fault>;

impl XmlText {
    pub fn new(stream: Stream, longest: usize) -> Self {
        XmlText {
            stream: BufReader::with_capacity(64 << 10, stream),
            longest,
            raw: Vec::new(),
            tag: 0,
            place: Place::START,
            mended: Vec::new(),
            served: 0,
            entities: Entities::default(),
            depth: 0,
            root_is_rdf: None,
            failure: None,
            began_statement: false,
            node_ids: Vec::new(),
        }
    }

    /// Over the piece that the parser has just read.
    pub fn locator(&self) -> Locator<'_> {
        Locator::new(&self.raw, self.place)
    }

    pub fn tag_start(&self) -> usize {
        self.tag
    }

    /// Appends up to and including `end` to the piece. Says whether it came.
    fn read_until(&mut self, end: u8) -> Result<bool, Failure> {
        let room = (self.longest as u64).saturating_sub(self.raw.len() as u64);
        let read = self.stream.by_ref().take(room).read_until(end, &mut self.raw).map_err(Err)?;
        if self.raw.len() >= self.longest {
            return Err(Ok(Fault::new(0, format!("the text that starts here {TOO_LONG}"))));
        }
        Ok(read > 0 && self.raw.last() == Some(&end))
    }

    /// Reads and mends the next piece. Says whether there was one.
    fn next_piece(&mut self) -> Result<bool, Failure> {
        self.place = self.place.after(&self.raw);
        self.raw.clear();
        self.mended.clear();
        self.served = 0;
        let has_markup = self.read_until(b'<')?;
        self.tag = self.raw.len() - usize::from(has_markup);
        let mut ending = Ending::default();
        let mut is_whole = has_markup;
        while is_whole && !ending.is_reached(&self.raw[self.tag..]) {
            is_whole = self.read_until(b'>')?;
        }
        if !is_whole && (has_markup || self.depth > 0) {
            let message = "the file ends before its XML does; it may have been cut short";
            return Err(Ok(Fault::new(self.raw.trim_ascii_end().len(), message)));
        }
        let raw = std::mem::take(&mut self.raw);
        let mended = self.mend(&raw);
        self.raw = raw;
        mended.map(|()| !self.raw.is_empty()).map_err(Ok)
    }

    fn mend(&mut self, raw: &[u8]) -> Result<(), Fault> {
        let (text, markup) = raw.split_at(self.tag);
        let checked = if markup.starts_with(b"<!--") { text } else { raw };
        let checked = str::from_utf8(checked).map_err(|e| Fault::new(e.valid_up_to(), NOT_UTF8))?;
        self.mended.extend(with_line_feeds(text));
        if let Some(data) = markup.strip_prefix(b"<![CDATA[") {
            for byte in with_line_feeds(&data[..data.len() - 3]) {
                match byte {
                    b'<' => self.mended.extend_from_slice(b"&lt;"),
                    b'&' => self.mended.extend_from_slice(b"&amp;"),
                    _ => self.mended.push(byte),
                }
            }
        } else if markup.starts_with(b"<!DOCTYPE") {
            self.entities = Entities::of(&checked[self.tag..]).map_err(|e| e.shifted(self.tag))?;
        } else if !(markup.is_empty() || markup.starts_with(b"<!--") || markup.starts_with(b"<?")) {
            self.count_element(markup)?;
            let spaced = |byte| if matches!(byte, b'\n' | b'\t') { b' ' } else { byte };
            self.mended.extend(with_line_feeds(markup).map(spaced));
        }
        let replaced = self.entities.replace(&mut self.mended, self.longest);
        replaced.ok_or_else(|| Fault::new(0, "the entities in this text expand too far"))
    }

    fn count_element(&mut self, tag: &[u8]) -> Result<(), Fault> {
        if tag.starts_with(b"</") {
            self.depth = self.depth.saturating_sub(1);
            return Ok(());
        }
        let name = tag.split(|byte| byte.is_ascii_whitespace() || *byte == b'>').next();
        let is_rdf = || name.is_some_and(|name| name.ends_with(b":RDF") || name == b"<RDF");
        if *self.root_is_rdf.get_or_insert_with(is_rdf) && self.depth == 1 {
            self.began_statement = true;
            self.node_ids.clear();
        }
        for at in memmem::find_iter(tag, b"nodeID") {
            let value = tag[at..].split(|byte| matches!(byte, b'"' | b'\'')).nth(1);
            self.node_ids.extend(value.map(<[u8]>::to_vec));
        }
        self.depth += usize::from(!tag.ends_with(b"/>"));
        if self.depth > DEEPEST {
            let message = format!("XML nested more than {DEEPEST} deep is not supported");
            return Err(Fault::new(self.tag, message));
        }
        Ok(())
    }
}

/// The bytes with each CR LF or CR as LF.
fn with_line_feeds(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().enumerate().filter_map(|(at, &byte)| match byte {
        b'\r' => (bytes.get(at + 1) != Some(&b'\n')).then_some(b'\n'),
        _ => Some(byte),
    })
}

/// Tells the `>` that ends an item of markup from one inside it, as the item grows.
#[derive(Default)]
struct Ending {
    seen: usize,
    quote: Option<u8>,
    in_comment: bool,
    in_subset: bool,
}

impl Ending {
    fn is_reached(&mut self, markup: &[u8]) -> bool {
        for (start, end) in [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")] {
            if let Some(inside) = markup.strip_prefix(start.as_bytes()) {
                return inside.ends_with(end.as_bytes());
            }
        }
        for at in std::mem::replace(&mut self.seen, markup.len())..markup.len() {
            match (markup[at], self.quote) {
                _ if self.in_comment => self.in_comment = !markup[..=at].ends_with(b"-->"),
                (byte, Some(quote)) => self.quote = (byte != quote).then_some(quote),
                (quote @ (b'"' | b'\''), None) => self.quote = Some(quote),
                (b'<', None) => self.in_comment = markup[at..].starts_with(b"<!--"),
                (b'[', None) => self.in_subset = markup.starts_with(b"<!"),
                (b']', None) => self.in_subset = false,
                (b'>', None) if !self.in_subset => return true,
                _ => {}
            }
        }
        false
    }
}

impl Read for XmlText {
    /// Gives no more than one piece, so the parser is never ahead of [`locator`](Self::locator).
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.served == self.mended.len() {
            match self.next_piece() {
                Ok(true) => {}
                Ok(false) => return Ok(0),
                Err(failure) => {
                    self.failure = Some(failure);
                    return Err(io::ErrorKind::InvalidData.into());
                }
            }
        }
        let read = (&self.mended[self.served..]).read(buffer)?;
        self.served += read;
        Ok(read)
    }
}
