//! Rows with columns of counts and a bar each, lined up over any number of blocks.

use super::Style;
use super::line::{Line, Role};
use super::numbers::counted;
use super::page::{Page, Row, align};

const BAR: usize = 10;

pub(super) struct Sheet {
    pub style: Style,
    pub rows: Vec<Row>,
    cells: Vec<Vec<Line>>,
    /// For a pattern's row: the triples left, and those before pruning.
    shares: Vec<Option<(u64, u64)>>,
}

impl Sheet {
    pub fn new(style: Style) -> Self {
        Self { style, rows: Vec::new(), cells: Vec::new(), shares: Vec::new() }
    }

    pub fn add(&mut self, row: Row, cells: Vec<Line>, share: Option<(u64, u64)>) {
        self.rows.push(row);
        self.cells.push(cells);
        self.shares.push(share);
    }

    /// A row without figures.
    pub fn text(&mut self, row: Row) {
        self.add(row, Vec::new(), None);
    }

    pub fn leave_out(&mut self, count: usize, noun: &str) {
        let note = format!("… and {}: .explain shows all", counted(count as u64, noun));
        self.text(Row { text: self.style.line(Role::Dim, note), ..Row::default() });
    }

    /// Bars get the room that the patterns leave, and give way before a pattern is wrapped.
    pub fn draw(mut self, page: &mut Page) {
        let figures = align(&self.cells);
        let with_figures = self.rows.iter().zip(&self.cells).filter(|(_, cells)| !cells.is_empty());
        let text =
            with_figures.map(|(row, _)| row.lead.width() + row.text.width()).max().unwrap_or(0);
        let columns = figures.iter().map(Line::width).max().unwrap_or(0);
        let length = self.style.width.saturating_sub(text + columns + 2).min(BAR);
        for ((row, figures), share) in self.rows.iter_mut().zip(figures).zip(self.shares) {
            row.figures = match share.filter(|_| length >= BAR / 2) {
                Some((left, before)) => {
                    figures.padded(columns + 2).then(&bar(left, before, length, self.style))
                }
                None => figures,
            };
        }
        page.table(self.rows);
    }
}

/// Empty only if nothing is left, and full only if nothing was removed.
fn bar(left: u64, before: u64, length: usize, style: Style) -> Line {
    let filled = match left {
        0 => 0,
        _ if left >= before => length,
        _ => ((left as f64 / before as f64 * length as f64).round() as usize).clamp(1, length - 1),
    };
    style
        .line(Role::Good, "█".repeat(filled))
        .then(&style.line(Role::Dim, "░".repeat(length - filled)))
}
