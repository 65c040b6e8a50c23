//! N-Triples lines, put together from ready-made bytes. Nothing in LUBM needs escaping.

use std::io::{self, Write};

/// A term of LUBM's vocabulary, with the blank on each side that a line needs.
macro_rules! ub {
    ($name:literal) => {
        concat!(" <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#", $name, "> ")
    };
}
pub(super) use ub;

const TYPE: &str = " <http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

/// Large enough to make system calls rare, small enough to stay in the processor's cache.
const WRITE_BYTES: usize = 128 << 10;

/// An IRI without its scheme and brackets, or a label, held without allocating.
#[derive(Clone, Copy)]
pub(super) struct Name {
    bytes: [u8; Self::CAPACITY],
    len: u8,
}

impl Name {
    /// The longest is `Department24.University4294967295.edu/AssociateProfessor13/Publication17`.
    const CAPACITY: usize = 80;

    /// Such as `Course7`.
    pub fn numbered(kind: &str, number: u32) -> Self {
        Self { bytes: [0; Self::CAPACITY], len: 0 }.then(kind.as_bytes()).then_number(number)
    }

    pub fn university(number: u32) -> Self {
        Self::numbered("University", number).then(b".edu")
    }

    pub fn department(university: u32, number: u32) -> Self {
        Self::numbered("Department", number).then(b".").then(Self::university(university).bytes())
    }

    /// This IRI followed by such as `/Course7`.
    pub fn child(self, kind: &str, number: u32) -> Self {
        self.then(b"/").then(kind.as_bytes()).then_number(number)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }

    fn then(mut self, text: &[u8]) -> Self {
        self.bytes[usize::from(self.len)..][..text.len()].copy_from_slice(text);
        self.len += text.len() as u8;
        self
    }

    fn then_number(self, number: u32) -> Self {
        self.then(itoa::Buffer::new().format(number).as_bytes())
    }
}

/// Gathers lines into large writes.
pub(super) struct Lines<'a> {
    buffer: Vec<u8>,
    out: &'a mut dyn Write,
}

impl<'a> Lines<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { buffer: Vec::with_capacity(2 * WRITE_BYTES), out }
    }

    /// `subject rdf:type class`, with a class from [`ub!`].
    #[inline]
    pub fn class(&mut self, subject: &Name, class: &str) {
        self.iri(subject);
        self.buffer.extend_from_slice(TYPE.as_bytes());
        self.buffer.extend_from_slice(class.as_bytes());
        self.buffer.extend_from_slice(b".\n");
    }

    /// A triple of three IRIs, with a predicate from [`ub!`].
    #[inline]
    pub fn link(&mut self, subject: &Name, predicate: &str, object: &Name) {
        self.iri(subject);
        self.buffer.extend_from_slice(predicate.as_bytes());
        self.iri(object);
        self.buffer.extend_from_slice(b" .\n");
    }

    /// A triple whose object is the string made of `parts`.
    #[inline]
    pub fn text(&mut self, subject: &Name, predicate: &str, parts: &[&[u8]]) {
        self.iri(subject);
        self.buffer.extend_from_slice(predicate.as_bytes());
        self.buffer.push(b'"');
        for part in parts {
            self.buffer.extend_from_slice(part);
        }
        self.buffer.extend_from_slice(b"\" .\n");
    }

    /// Writes the lines so far, if they are enough for a write.
    pub fn write_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() >= WRITE_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        self.out.write_all(&self.buffer)?;
        self.out.flush()
    }

    #[inline]
    fn iri(&mut self, name: &Name) {
        self.buffer.extend_from_slice(b"<http://www.");
        // A copy of fixed size is a few vector moves, where one of the true size is a call.
        let end = self.buffer.len() + usize::from(name.len);
        self.buffer.extend_from_slice(&name.bytes);
        self.buffer.truncate(end);
        self.buffer.push(b'>');
    }
}
