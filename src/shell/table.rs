//! Rows as a table: fitted to the screen, or whole and of any length.

use std::fmt::Write;

use comfy_table::{
    Attribute, CellAlignment, Color, ColumnConstraint, ContentArrangement, ContentLineStyle,
    LineStyle, Table, TableStyle,
};
use unicode_width::UnicodeWidthStr;

use super::cell::{Cell, Kind};
use super::terminal::{Look, ink};

/// Wrapping columns narrower than this is harder to read than scrolling sideways.
const NARROWEST_WRAPPED: usize = 24;
/// A longer cell sticks out of its column, rather than padding every other row to match.
const WIDEST_COLUMN: usize = 200;

/// The left, fill, junction and right of the top, middle and bottom rules, and the upright.
struct Frame([[char; 4]; 3], char);

impl Frame {
    fn new(look: Look) -> Self {
        if look.ascii {
            Self([['+', '-', '+', '+']; 3], '|')
        } else {
            Self([['┌', '─', '┬', '┐'], ['├', '─', '┼', '┤'], ['└', '─', '┴', '┘']], '│')
        }
    }

    fn style(&self) -> TableStyle {
        let [top, middle, bottom] = self.0.map(|[a, b, c, d]| LineStyle::new(a, b, c, d));
        let uprights = ContentLineStyle::new(self.1, self.1, self.1);
        TableStyle::new()
            .top_border(top)
            .header_lines(uprights)
            .header_separator(middle)
            .content_lines(uprights)
            .bottom_border(bottom)
    }
}

/// The numbered rows as a table of at most this many columns and lines, if they fit one.
pub(crate) fn fitted(
    header: &[String],
    rows: &[Vec<Cell>],
    (columns, lines): (usize, usize),
    look: Look,
) -> Option<String> {
    let mut widths: Vec<usize> = header.iter().map(|name| name.width()).collect();
    widen(&mut widths, rows, usize::MAX);
    let least: usize = widths.iter().map(|width| width.min(&NARROWEST_WRAPPED) + 3).sum();
    let numbers = rows.len().to_string().len() + 4;
    if numbers + least > columns || widths.iter().any(|&width| width > columns * lines) {
        return None;
    }

    let mut table = Table::new();
    table.load_style(Frame::new(look).style()).force_no_tty();
    table.set_content_arrangement(ContentArrangement::Dynamic);
    table.set_width(columns.try_into().unwrap_or(u16::MAX)).style_text_only();
    if look.color {
        table.enforce_styling();
    }
    let number = |text: String| {
        comfy_table::Cell::new(text)
            .add_attribute(Attribute::Dim)
            .set_alignment(CellAlignment::Right)
    };
    let names =
        header.iter().map(|name| comfy_table::Cell::new(name).add_attribute(Attribute::Bold));
    table.set_header([number("#".into())].into_iter().chain(names).collect::<Vec<_>>());
    table.set_constraints([ColumnConstraint::ContentWidth]);
    for (index, row) in rows.iter().enumerate() {
        let cells = [number((index + 1).to_string())].into_iter().chain(row.iter().map(styled));
        table.add_row(cells.collect::<Vec<_>>());
    }
    let drawn: Vec<String> = table.lines().collect();
    (drawn.len() <= lines).then(|| drawn.join("\n") + "\n")
}

fn styled(cell: &Cell) -> comfy_table::Cell {
    let plain = comfy_table::Cell::new(&cell.text);
    match cell.kind {
        Kind::Iri | Kind::Blank => plain.fg(Color::DarkCyan),
        Kind::Text => plain.fg(Color::DarkGreen),
        Kind::Number => plain.fg(Color::DarkYellow).set_alignment(CellAlignment::Right),
        Kind::Unbound => plain.add_attribute(Attribute::Dim),
    }
}

fn widen(widths: &mut [usize], rows: &[Vec<Cell>], most: usize) {
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.text.width().min(most).max(*width);
        }
    }
}

/// A table drawn a batch of rows at a time. Nothing is cut; a column widens when a batch needs it.
pub(crate) struct Streamed {
    /// Until it has been drawn.
    header: Option<Vec<String>>,
    widths: Vec<usize>,
    frame: Frame,
    look: Look,
}

impl Streamed {
    pub fn new(header: Vec<String>, look: Look) -> Self {
        let widths = header.iter().map(|name| name.width()).collect();
        Self { header: Some(header), widths, frame: Frame::new(look), look }
    }

    pub fn batch(&mut self, rows: &[Vec<Cell>]) -> String {
        widen(&mut self.widths, rows, WIDEST_COLUMN);
        let mut text = String::new();
        if let Some(header) = self.header.take() {
            let names: Vec<_> =
                header.into_iter().map(|text| Cell { text, kind: Kind::Text }).collect();
            text += &self.rule(0);
            self.line(&mut text, &names, |_| ink::BOLD);
            text += &self.rule(1);
        }
        for row in rows {
            self.line(&mut text, row, Kind::ink);
        }
        text
    }

    pub fn end(self) -> String {
        self.rule(2)
    }

    fn rule(&self, which: usize) -> String {
        let [left, fill, junction, right] = self.frame.0[which];
        let spans: Vec<_> =
            self.widths.iter().map(|width| fill.to_string().repeat(width + 2)).collect();
        format!("{left}{}{right}\n", spans.join(&junction.to_string()))
    }

    fn line(&self, text: &mut String, row: &[Cell], ink: impl Fn(Kind) -> &'static str) {
        let upright = self.frame.1;
        for (cell, &width) in row.iter().zip(&self.widths) {
            let (before, after) = cell.padding(width);
            let painted = self.look.paint(ink(cell.kind), &cell.text);
            let _ = write!(text, "{upright} {}{painted}{} ", " ".repeat(before), " ".repeat(after));
        }
        if row.is_empty() {
            text.push(upright);
        }
        text.extend([upright, '\n']);
    }
}
