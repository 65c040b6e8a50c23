//! A term as the table and the pager show it.

use oxrdf::Term;
use oxrdf::vocab::xsd;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::terminal::ink;
use crate::syntax::Prefixes;

pub(crate) type Row = Vec<Option<Term>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Iri,
    Blank,
    Text,
    Number,
    Unbound,
}

impl Kind {
    pub fn of(term: Option<&Term>) -> Self {
        match term {
            None => Self::Unbound,
            Some(Term::NamedNode(_)) => Self::Iri,
            Some(Term::BlankNode(_)) => Self::Blank,
            Some(Term::Literal(literal)) => {
                let is_number =
                    [xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE].contains(&literal.datatype());
                if is_number { Self::Number } else { Self::Text }
            }
        }
    }

    pub fn ink(self) -> &'static str {
        match self {
            Self::Iri | Self::Blank => ink::IRI,
            Self::Text => ink::STRING,
            Self::Number => ink::NUMBER,
            Self::Unbound => ink::DIM,
        }
    }
}

/// One harmless line of SPARQL. Strings keep their quotes, so none looks like an unbound cell.
pub(crate) struct Cell {
    pub text: String,
    pub kind: Kind,
}

impl Cell {
    pub fn new(term: Option<&Term>, prefixes: &Prefixes) -> Self {
        let text = term.map_or_else(|| "unbound".to_owned(), |term| prefixes.term(term.as_ref()));
        Self { text, kind: Kind::of(term) }
    }

    pub fn row(row: &Row, prefixes: &Prefixes) -> Vec<Self> {
        row.iter().map(|term| Self::new(term.as_ref(), prefixes)).collect()
    }

    /// The spaces to put before and after the text in a column of this width.
    pub fn padding(&self, width: usize) -> (usize, usize) {
        let spare = width.saturating_sub(self.text.width());
        if self.kind == Kind::Number { (spare, 0) } else { (0, spare) }
    }

    /// Cuts the text to `width` columns. An IRI loses its middle, as its end tells the most.
    pub fn shorten(&mut self, width: usize, ellipsis: &str) {
        if fitting(self.text.graphemes(true), width) == self.text.len() {
            return;
        }
        let ellipsis = if width > ellipsis.width() { ellipsis } else { "" };
        let room = width - ellipsis.width();
        let tail_room = if self.kind == Kind::Iri { room * 2 / 3 } else { 0 };
        let head = fitting(self.text.graphemes(true), room - tail_room);
        let tail = self.text.len() - fitting(self.text.graphemes(true).rev(), tail_room);
        self.text = format!("{}{ellipsis}{}", &self.text[..head], &self.text[tail.max(head)..]);
    }
}

/// The bytes of as many graphemes as fit in `width` columns.
fn fitting<'a>(graphemes: impl Iterator<Item = &'a str>, width: usize) -> usize {
    let mut used = 0;
    let fits = |grapheme: &&str| {
        used += grapheme.width();
        used <= width
    };
    graphemes.take_while(fits).map(str::len).sum()
}

/// About how much memory a row takes.
pub(crate) fn weight(row: &Row) -> usize {
    let text = |term: &Term| match term {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::BlankNode(node) => node.as_str().len(),
        Term::Literal(literal) => literal.value().len(),
    };
    size_of::<Row>() + size_of_val(row.as_slice()) + row.iter().flatten().map(text).sum::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shortened(text: &str, kind: Kind, width: usize) -> String {
        let mut cell = Cell { text: text.into(), kind };
        cell.shorten(width, "…");
        cell.text
    }

    #[test]
    fn text_loses_its_end_and_an_iri_its_middle() {
        assert_eq!(shortened("abcdef", Kind::Text, 6), "abcdef");
        assert_eq!(shortened("abcdefg", Kind::Text, 6), "abcde…");
        assert_eq!(shortened("東京都庁", Kind::Text, 6), "東京…");
        assert_eq!(shortened("<http://example.org/a/b>", Kind::Iri, 10), "<ht…g/a/b>");
        assert_eq!(shortened("abc", Kind::Text, 0), "");
    }
}
