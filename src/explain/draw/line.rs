//! Lines of text whose parts have roles, which become colours.

use std::fmt::Write;

use ratatui::style::{Color, Modifier};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::syntax::harmless;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    Dim,
    Heading,
    Master,
    Slave,
    Peer,
    Variable,
    Cycle,
    Good,
    Warning,
    /// What the step at hand works on.
    Active,
}

impl Role {
    /// One of the terminal's own eight colours, so that it suits any theme, and its SGR code.
    fn color(self) -> Option<(Color, u8)> {
        match self {
            Self::Plain | Self::Dim | Self::Heading => None,
            Self::Master | Self::Good => Some((Color::Green, 32)),
            Self::Warning | Self::Active => Some((Color::Yellow, 33)),
            Self::Slave => Some((Color::Blue, 34)),
            Self::Peer => Some((Color::Magenta, 35)),
            Self::Variable => Some((Color::Cyan, 36)),
            Self::Cycle => Some((Color::Red, 31)),
        }
    }

    fn weight(self) -> Option<(Modifier, u8)> {
        match self {
            Self::Heading | Self::Master | Self::Slave | Self::Active => Some((Modifier::BOLD, 1)),
            Self::Dim => Some((Modifier::DIM, 2)),
            _ => None,
        }
    }

    pub fn style(self) -> ratatui::style::Style {
        let style = ratatui::style::Style::new();
        let style = self.color().map_or(style, |(color, _)| style.fg(color));
        self.weight().map_or(style, |(weight, _)| style.add_modifier(weight))
    }
}

/// Text without control characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub text: String,
    pub role: Role,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Line {
    pub spans: Vec<Span>,
}

impl Line {
    pub(super) fn of(role: Role, text: impl AsRef<str>) -> Self {
        Self::default().and(role, text)
    }

    pub(super) fn and(mut self, role: Role, text: impl AsRef<str>) -> Self {
        self.push(role, text.as_ref());
        self
    }

    /// All text enters a drawing here, so none can carry a control sequence.
    pub(super) fn push(&mut self, role: Role, text: &str) {
        let text = harmless(text);
        match self.spans.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if last.role == role => last.text.push_str(&text),
            _ => self.spans.push(Span { text: text.into_owned(), role }),
        }
    }

    pub(super) fn then(mut self, other: &Self) -> Self {
        other.spans.iter().for_each(|span| self.push(span.role, &span.text));
        self
    }

    pub(super) fn padded(self, width: usize) -> Self {
        let missing = width.saturating_sub(self.width());
        self.and(Role::Plain, " ".repeat(missing))
    }

    pub(super) fn width(&self) -> usize {
        self.spans.iter().map(|span| span.text.width()).sum()
    }

    pub(super) fn trimmed(mut self) -> Self {
        while let Some(last) = self.spans.last_mut() {
            last.text.truncate(last.text.trim_end_matches(' ').len());
            if !last.text.is_empty() {
                break;
            }
            self.spans.pop();
        }
        self
    }

    /// Breaks at spaces, or within a word that is longer than a line. Gives at least one line.
    pub(super) fn wrapped(self, width: usize) -> Vec<Self> {
        if self.width() <= width {
            return vec![self];
        }
        let cells: Vec<(Role, &str)> = (self.spans.iter())
            .flat_map(|span| span.text.graphemes(true).map(|cell| (span.role, cell)))
            .collect();
        let mut lines = Vec::new();
        let (mut line, mut used) = (Self::default(), 0);
        for word in cells.split_inclusive(|cell| cell.1 == " ") {
            let length: usize =
                word.iter().filter(|cell| cell.1 != " ").map(|cell| cell.1.width()).sum();
            for (index, &(role, cell)) in word.iter().enumerate() {
                let needed = if index == 0 && length <= width { length } else { cell.width() };
                if cell != " " && used > 0 && used + needed > width {
                    lines.push(std::mem::take(&mut line).trimmed());
                    used = 0;
                }
                line.push(role, cell);
                used += cell.width();
            }
        }
        lines.push(line.trimmed());
        lines
    }

    pub(super) fn write(&self, color: bool, out: &mut String) {
        for Span { text, role } in &self.spans {
            let codes = [role.weight().map(|weight| weight.1), role.color().map(|color| color.1)];
            let painted = color && codes != [None, None];
            for code in codes.iter().flatten().filter(|_| painted) {
                let _ = write!(out, "\x1b[{code}m");
            }
            out.push_str(text);
            out.push_str(if painted { "\x1b[0m" } else { "" });
        }
        out.push('\n');
    }
}
