//! A page of lines that fit a width.

use super::Style;
use super::line::{Line, Role};
use crate::syntax::{TokenKind, tokens};

/// Below this nothing can be laid out, and lines are left to the terminal to wrap.
const NARROWEST: usize = 30;
/// The column where a labelled paragraph starts.
const LABEL: usize = 12;

impl Style {
    /// Our own text, with its symbols in ASCII if need be. Parts of drawings keep their width.
    pub(super) fn symbols(self, text: &str) -> String {
        if !self.ascii {
            return text.to_owned();
        }
        let mut out = String::with_capacity(text.len());
        for (at, c) in text.char_indices() {
            out.push_str(match c {
                '─' | '−' | '–' => "-",
                '═' => "=",
                '│' | '║' => "|",
                '└' | '╚' => "`",
                '\u{2500}'..='\u{257f}' => "+",
                '▶' | '▸' => ">",
                '◀' => "<",
                '█' => "#",
                '░' => ".",
                '…' => "...",
                '→' => "->",
                '⟕' => "leftjoin",
                '⋈' => "join",
                '⋉' => "semijoin",
                '∪' => "union",
                '∩' => "&",
                _ => &text[at..at + c.len_utf8()],
            });
        }
        out
    }

    pub(super) fn line(self, role: Role, text: impl AsRef<str>) -> Line {
        Line::of(role, self.symbols(text.as_ref()))
    }

    /// A paragraph with a label on its left, or on a narrow page above it.
    pub(super) fn field(self, label: &str, text: Line) -> Vec<Row> {
        let heading =
            Line::of(if label == "warning" { Role::Warning } else { Role::Heading }, label);
        if self.width >= 60 {
            return vec![Row { lead: heading.padded(LABEL), text, ..Row::default() }];
        }
        let heading = (!label.is_empty()).then(|| Row { text: heading, ..Row::default() });
        heading
            .into_iter()
            .chain([Row { lead: Line::default().padded(2), text, ..Row::default() }])
            .collect()
    }
}

/// A piece of the query, with its variables picked out.
pub(super) fn sparql(text: &str) -> Line {
    let (mut line, mut done) = (Line::default(), 0);
    for token in tokens(text).filter(|token| token.kind == TokenKind::Variable) {
        line.push(Role::Plain, &text[done..token.span.start]);
        done = token.span.end;
        line.push(Role::Variable, &text[token.span]);
    }
    line.and(Role::Plain, &text[done..])
}

pub(super) struct Page {
    pub style: Style,
    lines: Vec<Line>,
}

impl Page {
    pub fn new(style: Style) -> Self {
        Self { style: Style { width: style.width.max(NARROWEST), ..style }, lines: Vec::new() }
    }

    /// Adds a line, or several if it is too long.
    pub fn push(&mut self, line: Line) {
        self.lines.extend(line.trimmed().wrapped(self.style.width));
    }

    /// Leaves one empty line, except at the top.
    pub fn gap(&mut self) {
        if self.lines.last().is_some_and(|last| !last.spans.is_empty()) {
            self.lines.push(Line::default());
        }
    }

    pub fn field(&mut self, label: &str, text: Line) {
        self.table(self.style.field(label, text));
    }

    /// Whether [`Self::field`] keeps this text on one line.
    pub fn field_fits(&self, text: &Line) -> bool {
        LABEL + text.width() <= self.style.width
    }

    /// Paragraphs under one label.
    pub fn fields(&mut self, label: &str, texts: impl IntoIterator<Item = Line>) {
        for (index, text) in texts.into_iter().enumerate() {
            self.field(if index == 0 { label } else { "" }, text);
        }
    }

    /// Rows of text, each with figures to its right. The text is wrapped and the figures line up.
    pub fn table(&mut self, rows: Vec<Row>) {
        let figures = rows.iter().map(|row| row.figures.width()).max().unwrap_or(0);
        let with_figures = rows.iter().filter(|row| row.figures.width() > 0);
        let natural =
            with_figures.map(|row| row.lead.width() + row.text.width()).max().unwrap_or(0);
        let room = self.style.width.saturating_sub(figures);
        // Where the text would be squeezed into a sliver, the figures get lines of their own.
        let beside = room >= natural.min(24);
        let column = natural.min(room);
        for row in rows {
            let has_figures = row.figures.width() > 0;
            let end = if has_figures && beside { column } else { self.style.width };
            let lines = row.text.wrapped(end.saturating_sub(row.lead.width()).max(1));
            let hang = row.hang.padded(row.lead.width());
            for (index, line) in lines.iter().enumerate() {
                let line = if index == 0 { &row.lead } else { &hang }.clone().then(line);
                let joined = index == 0 && beside;
                self.push(if joined { line.padded(column).then(&row.figures) } else { line });
            }
            if has_figures && !beside {
                let rails = Some(hang.trimmed()).filter(|rails| rails.width() <= room);
                self.push(rails.unwrap_or_default().padded(room).then(&row.figures));
            }
        }
    }

    pub fn into_lines(mut self) -> Vec<Line> {
        if !self.style.color {
            let spans = self.lines.iter_mut().flat_map(|line| &mut line.spans);
            spans.for_each(|span| span.role = Role::Plain);
        }
        self.lines
    }

    pub fn into_text(self) -> String {
        let mut text = String::new();
        self.lines.iter().for_each(|line| line.write(self.style.color, &mut text));
        text
    }
}

/// A row of [`Page::table`].
#[derive(Default)]
pub(super) struct Row {
    /// What stands before the first line of the text, and before the others.
    pub lead: Line,
    pub hang: Line,
    pub text: Line,
    pub figures: Line,
}

/// Sets each row's cells flush right in columns, with two spaces before each.
pub(super) fn align(rows: &[Vec<Line>]) -> Vec<Line> {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(Line::width).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let join = |line: Line, (cell, width): (&Line, &usize)| {
        line.and(Role::Plain, " ".repeat(2 + width - cell.width())).then(cell)
    };
    rows.iter().map(|row| row.iter().zip(&widths).fold(Line::default(), join)).collect()
}
