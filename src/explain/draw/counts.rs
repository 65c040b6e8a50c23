//! The table of a block's patterns and their counts, laid out along the GoSN.

use foldhash::HashMap;

use super::Style;
use super::canvas::branches;
use super::gosn::{self, Node};
use super::line::{Line, Role};
use super::page::{Page, Row, align, sparql};
use crate::explain::report::{Block, EdgeKind, Pattern};

/// What the table says of one pattern.
pub(super) struct Entry {
    /// One for each heading.
    pub figures: Vec<Line>,
    /// The count that the bar compares with `before`.
    pub left: u64,
    pub active: bool,
}

pub(super) struct Table<'a> {
    pub block: &'a Block,
    pub title: &'a str,
    pub headings: &'a [&'a str],
    pub entry: &'a dyn Fn(&Pattern) -> Entry,
    /// The patterns and supernodes after this many are only counted.
    pub most_lines: usize,
}

const BAR: usize = 10;

impl Table<'_> {
    /// The GoSN as boxes above a flat table, or if they do not fit, as a tree that holds the table.
    pub fn draw_with_graph(&self, page: &mut Page, between: impl FnOnce(&mut Page)) {
        let nodes = gosn::tree(self.block);
        let active = self.block.patterns.iter().filter(|pattern| (self.entry)(pattern).active);
        let active: Vec<_> = active.map(|pattern| pattern.id.clone()).collect();
        let boxes = gosn::boxes(&nodes, &active, page.style);
        if let Some(lines) = &boxes {
            page.push(Line::of(Role::Heading, self.title));
            lines.iter().for_each(|line| page.push(line.clone()));
        }
        between(page);
        page.gap();
        self.draw(page, &nodes, boxes.is_none());
    }

    pub fn draw_as_tree(&self, page: &mut Page) {
        self.draw(page, &gosn::tree(self.block), true);
    }

    fn draw(&self, page: &mut Page, nodes: &[Node<'_>], as_tree: bool) {
        let style = page.style;
        let patterns: HashMap<&String, &Pattern> =
            self.block.patterns.iter().map(|pattern| (&pattern.id, pattern)).collect();
        let id_width = patterns.keys().map(|id| id.len()).max().unwrap_or(0) + 1;
        let node_width = nodes.iter().map(|node| node.supernode.id.len()).max().unwrap_or(0) + 1;
        let depths: Vec<_> = nodes.iter().map(|node| node.depth).collect();

        let title = Line::of(Role::Heading, if as_tree { self.title } else { "triples" });
        let mut rows = vec![Row { text: title, ..Row::default() }];
        let mut cells = vec![self.headings.iter().map(|text| Line::of(Role::Dim, text)).collect()];
        let mut shares = vec![None];
        let mut hidden = 0;
        for (node, branch) in nodes.iter().zip(branches(&depths, 4, style)) {
            if rows.len() > self.most_lines {
                hidden += 1;
                continue;
            }
            let supernode = node.supernode;
            let mut margin = Line::of(node.role(), &supernode.id).padded(node_width);
            let mut below = Line::default().padded(node_width);
            if as_tree {
                let rail = if branch.has_children { "│ " } else { "  " };
                below = branch.below.then(&style.line(Role::Dim, rail));
                rows.push(supernode_row(node, branch.lead, below.clone(), style));
                margin = below.clone();
            } else if supernode.patterns.is_empty() {
                rows.push(Row {
                    lead: margin,
                    text: Line::of(Role::Dim, "no patterns"),
                    ..Row::default()
                });
                margin = below.clone();
            }
            for pattern in supernode.patterns.iter().filter_map(|id| patterns.get(id)) {
                let entry = (self.entry)(pattern);
                let id = Line::of(if entry.active { Role::Active } else { Role::Dim }, &pattern.id);
                let lead = std::mem::replace(&mut margin, below.clone()).then(&id.padded(id_width));
                cells.resize(rows.len(), Vec::new());
                shares.resize(rows.len(), None);
                rows.push(Row {
                    lead,
                    hang: below.clone(),
                    text: sparql(&pattern.text),
                    ..Row::default()
                });
                cells.push(entry.figures);
                shares.push(Some((entry.left, pattern.before)));
            }
            for filter in
                self.block.filters.iter().filter(|filter| filter.supernode == supernode.id)
            {
                let text =
                    sparql(&filter.text).then(&style.line(Role::Dim, format!("  {}", filter.ran)));
                let lead = below.clone().and(Role::Dim, "filter ");
                rows.push(Row { lead, hang: below.clone(), text, ..Row::default() });
            }
        }
        add_figures(&mut rows, &align(&cells), &shares, style);
        page.table(rows);
        if hidden > 0 {
            page.push(style.line(Role::Dim, format!("… and {hidden} more: .explain shows all")));
        }
    }
}

fn supernode_row(node: &Node<'_>, branch: Line, hang: Line, style: Style) -> Row {
    let arrow = match node.parent {
        Some((EdgeKind::Optional, _)) => style.line(Role::Plain, "─▶ "),
        Some((EdgeKind::Peer, _)) => style.line(Role::Peer, "◀▶ "),
        None => Line::default(),
    };
    let lead = branch.then(&arrow).and(node.role(), &node.supernode.id).and(Role::Plain, " ");
    let empty = if node.supernode.patterns.is_empty() { ", no patterns" } else { "" };
    Row {
        lead,
        hang,
        text: Line::of(Role::Plain, &node.words).and(Role::Dim, empty),
        ..Row::default()
    }
}

/// Bars get the room that the patterns leave, and give way before a pattern is wrapped.
fn add_figures(rows: &mut [Row], figures: &[Line], shares: &[Option<(u64, u64)>], style: Style) {
    let patterns = rows.iter().zip(shares).filter(|(_, share)| share.is_some());
    let text = patterns.map(|(row, _)| row.lead.width() + row.text.width()).max().unwrap_or(0);
    let columns = figures.iter().map(Line::width).max().unwrap_or(0);
    let length = style.width.saturating_sub(text + columns + 2).min(BAR);
    for ((row, figures), share) in rows.iter_mut().zip(figures).zip(shares) {
        row.figures = figures.clone();
        if let Some((left, before)) = *share
            && length >= BAR / 2
        {
            row.figures =
                figures.clone().padded(columns + 2).then(&bar(left, before, length, style));
        }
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
