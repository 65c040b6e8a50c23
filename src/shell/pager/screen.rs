//! The pager's screen: a view, a status line and a line of keys.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;
use regex::Regex;
use unicode_width::UnicodeWidthStr;

use super::{Pager, View};
use crate::shell::cell::Kind;
use crate::shell::terminal::{Look, counted, grouped};
use crate::syntax::harmless;

pub(super) const BOLD: Style = Style::new().add_modifier(Modifier::BOLD);
pub(super) const DIM: Style = Style::new().add_modifier(Modifier::DIM);
const MATCH: Style = BOLD.add_modifier(Modifier::UNDERLINED);

/// The rows that fit between the header with its rule and the two lines at the foot.
pub(super) fn rows_in(height: u16) -> usize {
    usize::from(height).saturating_sub(4).max(1)
}

pub(super) fn colored(color: Color, look: Look) -> Style {
    if look.color { Style::new().fg(color) } else { Style::new() }
}

pub(super) fn style_of(kind: Kind, look: Look) -> Style {
    match kind {
        Kind::Iri | Kind::Blank => colored(Color::Cyan, look),
        Kind::Text => colored(Color::Green, look),
        Kind::Number => colored(Color::Yellow, look),
        Kind::Unbound => DIM.add_modifier(Modifier::ITALIC),
    }
}

/// The text with each match of the pattern picked out.
pub(super) fn marked(text: &str, style: Style, pattern: Option<&Regex>) -> Vec<Span<'static>> {
    let (mut spans, mut done) = (Vec::new(), 0);
    for found in pattern.iter().flat_map(|pattern| pattern.find_iter(text)) {
        if !found.is_empty() {
            spans.push(Span::styled(text[done..found.start()].to_owned(), style));
            spans.push(Span::styled(found.as_str().to_owned(), style.patch(MATCH)));
            done = found.end();
        }
    }
    spans.push(Span::styled(text[done..].to_owned(), style));
    spans
}

impl Pager<'_> {
    pub(super) fn draw(&mut self, frame: &mut Frame<'_>) {
        let heights = [Constraint::Fill(1), Constraint::Length(1), Constraint::Length(1)];
        let [body, status, keys] = Layout::vertical(heights).areas(frame.area());
        let (width, height) = (usize::from(body.width), usize::from(body.height));
        let mut more = false;
        if self.view == View::Rows {
            let lines = self.grid.lines(self.rows, width, self.search.pattern.as_ref(), self.look);
            frame.render_widget(Paragraph::new(lines), body);
        } else {
            let page = self.page.take().unwrap_or_else(|| self.write_page(width));
            self.scroll.0 = self.scroll.0.min(page.len().saturating_sub(height));
            let lines: Vec<_> = page.iter().skip(self.scroll.0).take(height).cloned().collect();
            let widest = lines.iter().map(Line::width).max().unwrap_or(0);
            self.scroll.1 = self.scroll.1.min(widest.saturating_sub(width));
            let sideways = self.scroll.1.try_into().unwrap_or(0);
            frame.render_widget(Paragraph::new(lines).scroll((0, sideways)), body);
            more = self.scroll.0 + height < page.len();
            self.page = Some(page);
        }
        frame.render_widget(self.status(width, more), status);
        if let Some(typed) = self.search.typing() {
            let typed = harmless(&typed).into_owned();
            let column = typed.width().min(width.saturating_sub(1));
            frame.set_cursor_position((column as u16, keys.y));
            frame.render_widget(Line::raw(typed), keys);
        } else if let Some(message) = &self.message {
            frame.render_widget(Line::styled(harmless(message).into_owned(), BOLD), keys);
        } else {
            frame.render_widget(self.key_line(width), keys);
        }
    }

    fn status(&self, width: usize, more_below: bool) -> Line<'static> {
        let open_ended = if self.rows.complete { "" } else { "+" };
        let (row, seen) = (grouped(self.grid.cursor as u64 + 1), grouped(self.rows.seen as u64));
        let mut parts = vec![match self.view {
            View::Rows | View::Detail => format!("row {row} of {seen}{open_ended}"),
            View::Plan => "plan".to_owned(),
            View::Help => "keys".to_owned(),
        }];
        if self.view == View::Rows && !self.busy {
            parts.extend(self.grid.position());
            let warnings = self.rows.stream.plan().warnings.len() as u64;
            parts.extend(
                (warnings > 0).then(|| format!("{} in the plan", counted(warnings, "warning"))),
            );
        }
        parts.extend(more_below.then(|| "more below".to_owned()));
        parts.extend(self.count.map(|count| format!("{count}_")));
        if self.busy {
            let work = if self.search.is_running() { "searching" } else { "fetching rows" };
            parts.push(format!("{work} (Ctrl-C stops)"));
        }
        parts.extend(self.failure.as_ref().map(|_| "the query failed".to_owned()));
        let fill = self.look.glyph("─", "-");
        let text = format!(" {} ", parts.join(self.look.glyph(" · ", ", ")));
        Line::from(vec![
            Span::styled(fill, DIM),
            Span::styled(text, BOLD),
            Span::styled(fill.repeat(width), DIM),
        ])
    }

    /// As many of the view's keys as fit, the most needed first.
    fn key_line(&self, width: usize) -> Line<'static> {
        let (vertical, sideways) =
            (self.look.glyph("↑↓", "j k"), self.look.glyph("←→", "Left Right"));
        let keys: &[(&str, &str)] = match self.view {
            View::Rows => &[
                ("q", "quit"),
                ("h", "help"),
                ("Enter", "detail"),
                ("w", "why unbound"),
                ("p", "plan"),
                ("/", "search"),
                (sideways, "columns"),
                ("Space", "next page"),
            ],
            View::Detail => &[
                ("q", "back"),
                ("w", "why unbound"),
                (sideways, "other rows"),
                (vertical, "scroll"),
            ],
            View::Plan => &[
                ("q", "quit"),
                ("p", "rows"),
                (sideways, "step"),
                ("^ $", "first, last step"),
                (vertical, "scroll"),
                ("h", "help"),
            ],
            View::Help => &[("q", "back"), (vertical, "scroll")],
        };
        let mut line = Line::default();
        for (key, meaning) in keys {
            let (key, meaning) = (format!(" {key} "), format!("{meaning} "));
            if line.width() + key.width() + meaning.width() <= width {
                line.push_span(Span::styled(key, colored(Color::Blue, self.look).patch(BOLD)));
                line.push_span(meaning);
            }
        }
        line
    }
}
