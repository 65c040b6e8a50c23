//! Cutting a stream of text into pieces of whole lines or statements, for threads to share.
//!
//! The cuts depend on the text alone, since the labels of blank nodes depend on them.

use std::io::{self, Read};
use std::sync::MutexGuard;

use super::decompress::Stream;
use super::error::Place;
use super::feed::{Feed, Halt, Locator, Origin, Sink};
use super::findings::Findings;
use super::statements::{self, Statement};
use super::turtle::{Context, Statements};
use super::{InputError, InputFormat, lines};

/// Small enough to stay in a core's cache between reading and parsing.
const SIZE: usize = 512 << 10;

/// One thread's piece of text. Its buffers serve again for the next.
#[derive(Default)]
pub struct Chunk<'a> {
    buffer: Vec<u8>,
    len: usize,
    statements: Vec<Statement>,
    room: Option<MutexGuard<'a, ()>>,
}

/// Where a chunk starts.
#[derive(Clone)]
pub struct Start {
    pub number: u64,
    place: Place,
    offset: u64,
    is_last: bool,
    /// For Turtle and TriG.
    pub context: Option<Context>,
}

pub struct Chunks {
    stream: Stream,
    /// What was read past the last cut.
    rest: Vec<u8>,
    pub next: Start,
}

impl Chunks {
    pub fn new(stream: Stream, origin: &Origin<'_>) -> Self {
        let is_turtle = origin.format.with_graphs() == InputFormat::TriG;
        let context = is_turtle.then(|| Context::new(origin.base));
        let next = Start { number: 0, place: Place::START, offset: 0, is_last: false, context };
        Chunks { stream, rest: Vec::new(), next }
    }

    /// Fills `chunk`, which may be left empty at the end.
    pub fn cut<'a>(
        &mut self,
        chunk: &mut Chunk<'a>,
        origin: &Origin<'a>,
    ) -> Result<Start, InputError> {
        let mut filled = self.rest.len();
        chunk.buffer.resize(chunk.buffer.len().max(filled), 0);
        chunk.buffer[..filled].copy_from_slice(&std::mem::take(&mut self.rest));
        let mut goal = filled + SIZE;
        let is_last = loop {
            chunk.room = chunk.room.take().or_else(|| origin.make_room(goal));
            filled = fill(&mut self.stream, &mut chunk.buffer, filled, goal)
                .map_err(|error| InputError::read(origin.name, error))?;
            let is_last = filled < goal;
            if is_last {
                chunk.buffer[filled] = b'\n';
                filled += 1;
            }
            chunk.find_cut(filled, is_last, self.next.context.is_some());
            if chunk.len > 0 {
                break is_last;
            } else if filled > origin.options.longest {
                let line = self.next.place.line;
                let message = format!("the statement after line {line} {TOO_LONG}");
                return Err(InputError::unusable(origin.name, message));
            }
            goal += goal / 2;
        };
        self.rest.extend_from_slice(&chunk.buffer[chunk.len..filled]);
        let (start, text) = (Start { is_last, ..self.next.clone() }, &chunk.buffer[..chunk.len]);
        if let Some(context) = &mut self.next.context {
            context.advance(text, start.offset, &chunk.statements, origin.options.strict);
        }
        self.next.number += 1;
        self.next.place = start.place.after(text);
        self.next.offset += text.len() as u64;
        self.next.is_last = is_last;
        Ok(start)
    }

    pub fn is_done(&self) -> bool {
        self.next.is_last
    }
}

pub const TOO_LONG: &str = "is too long to hold within the memory limit; raise --memory";

/// Reads until `goal` bytes are in `buffer` or the stream ends, which leaves room for one more. The
/// buffer grows with what comes, so a small input costs little.
fn fill(
    stream: &mut Stream,
    buffer: &mut Vec<u8>,
    mut len: usize,
    goal: usize,
) -> io::Result<usize> {
    while len < goal {
        if buffer.len() == len {
            buffer.resize((len * 2).max(4096).min(goal), 0);
        }
        let end = buffer.len().min(goal);
        match stream.read(&mut buffer[len..end]) {
            Ok(0) => break,
            Ok(read) => len += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(len)
}

impl Chunk<'_> {
    /// Frees what a giant statement took.
    pub fn release(&mut self) {
        if self.room.is_some() {
            *self = Chunk::default();
        }
    }

    fn find_cut(&mut self, filled: usize, is_last: bool, is_turtle: bool) {
        let text = &self.buffer[..filled];
        self.statements.clear();
        if is_turtle {
            statements::split(text, is_last, &mut self.statements);
        }
        self.len = if is_last {
            filled
        } else if is_turtle {
            self.statements.last().map_or(0, |statement| statement.span.end)
        } else {
            // A last CR may be half of a line end.
            let text = text.strip_suffix(b"\r").unwrap_or(text);
            memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1)
        };
    }

    /// Parses the chunk. Gives the number of its quads.
    pub fn read(
        &self,
        start: Start,
        origin: Origin<'_>,
        sink: &mut impl Sink,
        findings: &mut Findings,
    ) -> Result<u64, Halt> {
        let Start { number, place, offset, is_last, context } = start;
        let mut feed = Feed::new(origin, number, sink, findings);
        let locator = Locator::new(&self.buffer[..self.len], place);
        match context {
            None => lines::read(locator, &mut feed)?,
            Some(context) => {
                Statements { locator, list: &self.statements, context, offset, is_last }
                    .read(&mut feed)?;
            }
        }
        Ok(feed.quads)
    }
}
