//! The rows under their fixed header: which are on screen, and how wide each column is.

use std::ops::Range;

use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use regex::Regex;
use unicode_width::UnicodeWidthStr;

use super::screen::{BOLD, DIM, marked, style_of};
use crate::shell::cell::{Cell, Kind};
use crate::shell::rows::Rows;
use crate::shell::terminal::Look;

/// Columns are cut to fit the screen, but not below this; the rest is reached sideways.
const NARROWEST_CUT: usize = 18;
/// The limit where the columns cannot all fit anyway.
const WIDEST_SCROLLED: usize = 40;
/// The width of ` │ `.
const GAP: usize = 3;

pub(super) struct Grid {
    header: Vec<String>,
    /// The widest value seen in each column. It never shrinks, so scrolling keeps columns still.
    widest: Vec<usize>,
    pub cursor: usize,
    pub top: usize,
    pub left: usize,
    /// How many rows fit.
    pub height: usize,
    /// A column to scroll into sight.
    pub reveal: Option<usize>,
    /// The columns that were last drawn whole.
    shown: Range<usize>,
}

impl Grid {
    pub fn new(header: Vec<String>) -> Self {
        let widest = header.iter().map(|name| name.width()).collect();
        Self { header, widest, cursor: 0, top: 0, left: 0, height: 1, reveal: None, shown: 0..0 }
    }

    /// The nearest top row that shows this row.
    pub fn top_for(&self, row: usize) -> usize {
        self.top.clamp(row.saturating_sub(self.height - 1), row)
    }

    /// Moves the cursor, and keeps the screen full if the rows end at `end`.
    pub fn place(&mut self, cursor: usize, end: Option<usize>) {
        self.top = self.top.min(end.map_or(usize::MAX, |end| end.saturating_sub(self.height)));
        (self.cursor, self.top) = (cursor, self.top_for(cursor));
    }

    /// Such as `columns 2-4 of 9`, unless all are on screen.
    pub fn position(&self) -> Option<String> {
        let (Range { start, end }, all) = (&self.shown, self.header.len());
        (self.shown.len() < all).then(|| format!("columns {}-{end} of {all}", start + 1))
    }

    pub fn lines(
        &mut self,
        rows: &Rows,
        width: usize,
        pattern: Option<&Regex>,
        look: Look,
    ) -> Vec<Line<'static>> {
        let visible = (self.top..self.top + self.height).map_while(|index| rows.window.get(index));
        let cells: Vec<_> = visible.map(|row| Cell::row(row, rows.stream.prefixes())).collect();
        for row in &cells {
            for (widest, cell) in self.widest.iter_mut().zip(row) {
                *widest = cell.text.width().max(*widest);
            }
        }
        let gutter = (self.top + self.height).to_string().len() + 1;
        let room = width.saturating_sub(gutter);
        let widths = self.scroll_sideways(room);

        let upright = Span::styled(look.glyph(" │ ", " | "), DIM);
        let line = |number: String, cells: Vec<Cell>, style: &dyn Fn(Kind) -> Style, pattern| {
            let mut spans = vec![Span::styled(format!("{number:>gutter$}"), DIM)];
            for (mut cell, &width) in cells.into_iter().skip(self.left).zip(&widths) {
                cell.shorten(width, look.glyph("…", "..."));
                let (before, after) = cell.padding(width);
                spans.extend([upright.clone(), Span::raw(" ".repeat(before))]);
                spans.extend(marked(&cell.text, style(cell.kind), pattern));
                spans.push(Span::raw(" ".repeat(after)));
            }
            spans.push(Span::raw(" ".repeat(room)));
            Line::from(spans)
        };

        let names = self.header.iter().map(|name| Cell { text: name.clone(), kind: Kind::Text });
        let mut lines = vec![line("#".into(), names.collect(), &|_| BOLD, None)];
        let (fill, cross) = (look.glyph("─", "-"), look.glyph("─┼─", "-+-"));
        let rule: String =
            widths.iter().map(|&width| cross.to_owned() + &fill.repeat(width)).collect();
        lines.push(Line::styled(fill.repeat(gutter) + &rule + &fill.repeat(room), DIM));
        for (index, cells) in (self.top..).zip(cells) {
            let number = (index + 1).to_string();
            lines.push(if index == self.cursor {
                // Reversed colours would make a patchwork of the bar.
                let plain = |kind| style_of(kind, Look { color: false, ..look });
                line(number, cells, &plain, pattern).style(Modifier::REVERSED)
            } else {
                line(number, cells, &|kind| style_of(kind, look), pattern)
            });
        }
        lines
    }

    /// Settles which column comes first, and gives the widths of the columns from there on.
    fn scroll_sideways(&mut self, room: usize) -> Vec<usize> {
        let most = widest_allowed(&self.widest, room);
        let widths: Vec<usize> = self.widest.iter().map(|&width| width.min(most)).collect();
        let whole_from = |first: usize| {
            let mut used = 0;
            let fits = |width: &&usize| {
                used += *width + GAP;
                used <= room
            };
            first + widths[first..].iter().take_while(fits).count()
        };
        let last_start = (0..widths.len()).find(|&first| whole_from(first) == widths.len());
        let last_start = last_start.unwrap_or(widths.len().saturating_sub(1));
        self.left = self.left.min(last_start);
        if let Some(column) = self.reveal.take()
            && !(self.left..whole_from(self.left)).contains(&column)
        {
            self.left = column.min(last_start);
        }
        self.shown = self.left..whole_from(self.left).max(self.left + 1).min(widths.len());

        // The column at the edge is cut to what is left, so that its values end in an ellipsis.
        let mut left = room;
        let within = |&width: &usize| {
            let width = width.min(left.checked_sub(GAP + 1)? + 1);
            left -= width + GAP;
            Some(width)
        };
        widths[self.left..].iter().map_while(within).collect()
    }
}

/// The largest limit on a column's width with which all of them fit.
fn widest_allowed(widths: &[usize], room: usize) -> usize {
    let total = |most: usize| widths.iter().map(|width| width.min(&most) + GAP).sum::<usize>();
    let fitting = (NARROWEST_CUT..room).rev().find(|&most| total(most) <= room);
    fitting.unwrap_or(WIDEST_SCROLLED.min(room.saturating_sub(GAP)))
}
