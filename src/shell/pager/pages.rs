//! The pager's views other than the rows: one row in detail, the plan, and the keys.

use oxrdf::Term;
use oxrdf::vocab::{rdf, xsd};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::screen::{BOLD, DIM, marked, style_of};
use super::{Pager, View, keys};
use crate::explain::draw;
use crate::shell::cell::{Cell, Kind};
use crate::shell::terminal::wrap;
use crate::syntax::{Prefixes, harmless};

/// However narrow the screen, text is not wrapped to less than this.
const NARROWEST_TEXT: usize = 10;

impl Pager<'_> {
    pub(super) fn write_page(&self, width: usize) -> Vec<Line<'static>> {
        match self.view {
            View::Rows | View::Detail => self.detail(width),
            View::Plan => self.plan(width),
            View::Help => help(width),
        }
    }

    fn plan(&self, width: usize) -> Vec<Line<'static>> {
        let style = draw::Style { width, color: self.look.color, ascii: self.look.ascii };
        let styled = |line: draw::Line| {
            line.spans.into_iter().map(|span| Span::styled(span.text, span.role.style())).collect()
        };
        draw::at_step(self.rows.stream.plan(), self.step, style).into_iter().map(styled).collect()
    }

    fn detail(&self, width: usize) -> Vec<Line<'static>> {
        let Some(row) = self.rows.window.get(self.grid.cursor) else { return Vec::new() };
        let mut lines = Vec::new();
        // The answer comes first, where it needs no scrolling.
        if let Some(why) = self.why.as_ref().filter(|why| why.row == self.grid.cursor) {
            lines.push(Line::styled("Why cells are unbound", BOLD));
            if why.is_running() {
                lines.push(Line::styled("finding out...", DIM));
            }
            for sentence in &why.sentences {
                let sentence = harmless(sentence);
                lines.extend(
                    wrap(&sentence, width).into_iter().map(|line| Line::raw(line.to_owned())),
                );
            }
            lines.push(Line::default());
        }

        let header = self.rows.header();
        let indent = header.iter().map(|name| name.width() + 2).max().unwrap_or(0);
        let room = width.saturating_sub(indent).max(NARROWEST_TEXT);
        for (name, term) in header.iter().zip(row) {
            let mut label = name.as_str();
            let (value, note) = spell_out(term.as_ref(), self.rows.stream.prefixes());
            let style = style_of(Kind::of(term.as_ref()), self.look);
            let parts =
                value.iter().map(|text| (text, style)).chain(note.iter().map(|text| (text, DIM)));
            for (text, style) in parts {
                for piece in wrap(text, room) {
                    let mut line = labelled(label, indent, BOLD);
                    line.extend(marked(piece, style, self.search.pattern.as_ref()));
                    lines.push(line);
                    label = "";
                }
            }
        }
        lines
    }
}

/// The harmless lines of a whole value, and what its short form leaves out.
fn spell_out(term: Option<&Term>, prefixes: &Prefixes) -> (Vec<String>, Option<String>) {
    let short = Cell::new(term, prefixes).text;
    match term {
        Some(Term::NamedNode(iri)) => {
            let whole = Prefixes::default().term(iri.into());
            (vec![short.clone()], (whole != short).then_some(whole))
        }
        Some(Term::Literal(literal)) if literal.value().contains('\n') => {
            let suffix = match literal.datatype() {
                xsd::STRING => String::new(),
                rdf::LANG_STRING => format!("@{}", literal.language().unwrap_or_default()),
                other => format!("^^{}", prefixes.term(other.into())),
            };
            let long = format!("\"\"\"{}\"\"\"{suffix}", literal.value());
            (long.split('\n').map(|line| harmless(line).into_owned()).collect(), None)
        }
        _ => (vec![short], None),
    }
}

fn labelled(label: &str, width: usize, style: Style) -> Line<'static> {
    let padding = " ".repeat(width.saturating_sub(label.width()));
    Line::from(vec![Span::styled(label.to_owned(), style), Span::raw(padding)])
}

fn help(width: usize) -> Vec<Line<'static>> {
    let indent = keys::HELP.iter().map(|(keys, _)| keys.len() + 2).max().unwrap_or(0);
    let mut lines = Vec::new();
    for (keys, meaning) in keys::HELP {
        for (index, piece) in
            wrap(meaning, width.saturating_sub(indent).max(NARROWEST_TEXT)).into_iter().enumerate()
        {
            let mut line = labelled(if index == 0 { keys } else { "" }, indent, BOLD);
            line.push_span(piece);
            lines.push(line);
        }
    }
    lines
}
