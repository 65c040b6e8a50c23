//! Labels for blank nodes, which keep files apart and depend on nothing but the input.
//!
//! Each starts with `b` and the number of its file, its *scope*. Then comes `_` and the label as
//! written; or `n` and a count, for a node without one; or `g` and the place of a graph without
//! one; or `x` and the hexadecimal bytes of a label that N-Triples could not write.

use std::fmt::Write;

use foldhash::{HashMap, HashSet};
use oxrdf::BlankNodeRef;

/// The scope of a label made here.
pub fn scope_of(label: &[u8]) -> Option<u64> {
    let rest = label.strip_prefix(b"b")?;
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&rest[..digits]).ok()?.parse().ok()
}

/// The parsers name a node without a label by a random 128-bit number. A label in the text may look
/// the same, so those that do are [noted](Self::note).
pub struct Labels {
    label: String,
    stem: usize,
    chunk: u64,
    count: u64,
    numbers: HashMap<u128, u64>,
    noted: HashSet<u128>,
}

fn random_id(node: BlankNodeRef<'_>) -> Option<u128> {
    node.unique_id().filter(|id| id >> 64 != 0)
}

impl Labels {
    pub fn new(scope: u64, chunk: u64) -> Self {
        let (label, (numbers, noted)) = (format!("b{scope}"), Default::default());
        Labels { stem: label.len(), label, chunk, count: 0, numbers, noted }
    }

    /// Says that the text holds a label at the start of `text`.
    pub fn note(&mut self, text: &[u8]) {
        let digits = text.iter().take(33).take_while(|byte| byte.is_ascii_hexdigit()).count();
        let label = str::from_utf8(&text[..digits]).unwrap_or_default();
        self.noted.extend(random_id(BlankNodeRef::new_unchecked(label)));
    }

    /// Says that no node without a label seen so far will come again.
    pub fn end_statement(&mut self) {
        self.numbers.clear();
        self.numbers.shrink_to(64);
        self.noted.clear();
        self.noted.shrink_to(64);
    }

    fn make(&mut self, rest: std::fmt::Arguments<'_>) -> BlankNodeRef<'_> {
        self.label.truncate(self.stem);
        // Writing to a string cannot fail.
        let _ = self.label.write_fmt(rest);
        BlankNodeRef::new_unchecked(&self.label)
    }

    /// The node for a label that fits the N-Triples grammar.
    pub fn written(&mut self, label: &str) -> BlankNodeRef<'_> {
        self.label.truncate(self.stem);
        self.label.extend(["_", label]);
        BlankNodeRef::new_unchecked(&self.label)
    }

    pub fn is_anonymous(&self, node: BlankNodeRef<'_>) -> bool {
        random_id(node).is_some_and(|id| !self.noted.contains(&id))
    }

    /// The node for the graph without a label that opens at byte `offset` of the file.
    pub fn graph_at(&mut self, offset: u64) -> BlankNodeRef<'_> {
        self.make(format_args!("g{offset}"))
    }

    /// The node for one that a parser gave.
    pub fn parsed(&mut self, node: BlankNodeRef<'_>) -> BlankNodeRef<'_> {
        if let Some(id) = random_id(node).filter(|_| self.is_anonymous(node)) {
            let number = *self.numbers.entry(id).or_insert(self.count);
            self.count = self.count.max(number + 1);
            return match self.chunk {
                0 => self.make(format_args!("n{number}")),
                chunk => self.make(format_args!("n{chunk}_{number}")),
            };
        }
        let label = node.as_str();
        if BlankNodeRef::new(label).is_ok() && !label.contains(':') {
            return self.written(label);
        }
        let digits: String = label.bytes().map(|byte| format!("{byte:02x}")).collect();
        self.make(format_args!("x{digits}"))
    }
}
