//! A grid of cells to draw graphs on, and trees drawn by indentation.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::Style;
use super::line::{Line, Role};

pub(super) struct Canvas {
    style: Style,
    /// A wide character leaves the cell after it empty.
    rows: Vec<Vec<(Role, String)>>,
}

impl Canvas {
    pub fn new(style: Style) -> Self {
        Self { style, rows: Vec::new() }
    }

    /// Draws part of a box or an edge.
    pub fn stroke(&mut self, x: usize, y: usize, role: Role, symbols: impl AsRef<str>) {
        self.put(x, y, &self.style.line(role, symbols));
    }

    pub fn put(&mut self, mut x: usize, y: usize, line: &Line) {
        if self.rows.len() <= y {
            self.rows.resize(y + 1, Vec::new());
        }
        let row = &mut self.rows[y];
        for span in &line.spans {
            for cell in span.text.graphemes(true).filter(|cell| cell.width() > 0) {
                let end = x + cell.width();
                row.resize(row.len().max(end), (Role::Plain, " ".to_owned()));
                row[x..end].fill((span.role, String::new()));
                row[x].1.push_str(cell);
                x = end;
            }
        }
    }

    pub fn into_lines(self) -> Vec<Line> {
        let line = |row: &Vec<(Role, String)>| {
            row.iter().fold(Line::default(), |line, (role, cell)| line.and(*role, cell))
        };
        self.rows.iter().map(line).collect()
    }
}

/// What stands to the left of one node of a tree that is drawn by indentation.
pub(super) struct Branch {
    /// The lines of its ancestors, and its own `├` or `└`. Empty for a root.
    pub lead: Line,
    /// The same for the lines under the node, up to where the node starts.
    pub below: Line,
    pub has_children: bool,
    /// Whether it is too deep for its indentation to tell its parent.
    pub flattened: bool,
}

/// The branches for nodes at these depths, parents first, each level `step` columns further in.
///
/// Nodes that would start beyond a quarter of the width form one list, marked by `:`.
pub(super) fn branches(depths: &[usize], step: usize, style: Style) -> Vec<Branch> {
    let mut has_next = vec![false; depths.len()];
    let mut later = Vec::new();
    for (index, &depth) in depths.iter().enumerate().rev() {
        later.resize(depth + 1, false);
        has_next[index] = std::mem::replace(&mut later[depth], true);
    }
    let most = (style.width / 4 / step).max(1);
    let mut open = Vec::new();
    let branch = |(index, &depth): (usize, &usize)| {
        open.resize(depth, false);
        let rail = |open: bool| format!("{:step$}", if open { "│" } else { "" });
        let rails: String = open.iter().take(most).skip(1).map(|&open| rail(open)).collect();
        open.push(has_next[index]);
        let flattened = depth > most;
        let (lead, below) = match (depth, has_next[index]) {
            (0, _) => Default::default(),
            _ if flattened => {
                (format!("{rails}{}:", rail(open[most])), rails + &rail(open[most]) + &rail(false))
            }
            (_, true) => (format!("{rails}├"), rails + &rail(true)),
            (_, false) => (format!("{rails}└"), rails + &rail(false)),
        };
        Branch {
            lead: style.line(Role::Dim, lead),
            below: style.line(Role::Dim, below),
            has_children: !flattened && depths.get(index + 1).is_some_and(|&next| next > depth),
            flattened,
        }
    };
    depths.iter().enumerate().map(branch).collect()
}
