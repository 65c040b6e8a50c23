//! What reading passed over or let through, summed up in a few warnings.

use super::error::printable;

/// How many of a kind were seen, and the first few in the order of the input.
#[derive(Default)]
pub struct Tally {
    pub count: u64,
    first: Vec<Finding>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Finding {
    source: usize,
    line: Option<u64>,
    detail: String,
}

impl Tally {
    const KEPT: usize = 5;

    pub fn add(&mut self, source: usize, line: Option<u64>, detail: &str) {
        self.count += 1;
        let last = self.first.get(Self::KEPT - 1);
        if last.is_none_or(|last| (source, line) < (last.source, last.line)) {
            self.keep([Finding { source, line, detail: printable(detail) }]);
        }
    }

    pub fn merge(&mut self, other: Tally) {
        self.count += other.count;
        self.keep(other.first);
    }

    fn keep(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.first.extend(findings);
        self.first.sort();
        self.first.truncate(Self::KEPT);
    }

    /// `heading`, and a line for each of the first few.
    fn list(&self, heading: String, names: &[&str]) -> Option<String> {
        let mut text = heading;
        for Finding { source, line, detail } in &self.first {
            let line = line.map_or(String::new(), |line| format!(":{line}"));
            text += &format!("\n  {}{line}: {detail}", names[*source]);
        }
        match self.count - self.first.len() as u64 {
            0 => {}
            more => text += &format!("\n  and {more} more"),
        }
        (self.count > 0).then_some(text)
    }
}

#[derive(Default)]
pub struct Findings {
    pub skipped: Tally,
    /// Triples with an IRI that is not valid by RFC 3987.
    pub irregular: Tally,
    /// JSON-LD values whose key has no IRI.
    pub undefined: Tally,
    pub empty: Tally,
}

impl Findings {
    pub fn merge(&mut self, other: Findings) {
        self.skipped.merge(other.skipped);
        self.irregular.merge(other.irregular);
        self.undefined.merge(other.undefined);
        self.empty.merge(other.empty);
    }

    /// One warning for each kind. `names` are those of the sources.
    pub fn warnings(&self, names: &[&str]) -> Vec<String> {
        let counted = |tally: &Tally, one: &str, many: &str| match tally.count {
            1 => format!("1 {one}"),
            count => format!("{count} {many}"),
        };
        let skipped = format!("skipped {}", counted(&self.skipped, "broken line", "broken lines"));
        let irregular = counted(&self.irregular, "triple has", "triples have")
            + " an IRI that is not valid by RFC 3987, kept as written";
        let undefined = counted(&self.undefined, "JSON-LD value was", "JSON-LD values were")
            + " left out, as no context gives the key an IRI";
        let empty = counted(&self.empty, "input gave", "inputs gave") + " nothing";
        [
            (&self.skipped, skipped),
            (&self.irregular, irregular),
            (&self.undefined, undefined),
            (&self.empty, empty),
        ]
        .into_iter()
        .filter_map(|(tally, heading)| tally.list(heading, names))
        .collect()
    }
}
