//! The table of a block's patterns and their counts, laid out along the GoSN.

use foldhash::HashMap;

use super::Style;
use super::canvas::branches;
use super::goj::Graph;
use super::gosn::{self, Node};
use super::line::{Line, Role};
use super::page::{Page, Row, sparql};
use super::sheet::Sheet;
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
    pub title: Line,
    pub headings: &'a [&'a str],
    pub entry: &'a dyn Fn(&Pattern) -> Entry,
    /// Supernodes after this many lines, and a supernode's patterns after this many, are only counted.
    pub most_lines: usize,
}

impl Table<'_> {
    /// The GoSN as boxes, the GoJ, and a flat table. Where boxes do not fit, or there would be only
    /// one, the GoSN is a tree that holds the table.
    pub fn draw_with_graphs(&self, page: &mut Page, goj: &Graph<'_>) {
        let nodes = gosn::tree(self.block);
        let active = self.block.patterns.iter().filter(|pattern| (self.entry)(pattern).active);
        let active: Vec<_> = active.map(|pattern| pattern.id.clone()).collect();
        match gosn::boxes(&nodes, &active, page.style).filter(|_| nodes.len() > 1) {
            Some(boxes) => {
                page.push(self.title.clone());
                boxes.into_iter().for_each(|line| page.push(line));
                goj.draw(page);
                page.gap();
                self.draw(page, &nodes, false);
            }
            None => {
                self.draw(page, &nodes, true);
                page.gap();
                goj.draw(page);
            }
        }
    }

    pub fn add_as_tree(&self, sheet: &mut Sheet) {
        self.add(sheet, &gosn::tree(self.block), true);
    }

    fn draw(&self, page: &mut Page, nodes: &[Node<'_>], as_tree: bool) {
        let mut sheet = Sheet::new(page.style);
        self.add(&mut sheet, nodes, as_tree);
        sheet.draw(page);
    }

    fn add(&self, sheet: &mut Sheet, nodes: &[Node<'_>], as_tree: bool) {
        let style = sheet.style;
        let patterns: HashMap<&String, &Pattern> =
            self.block.patterns.iter().map(|pattern| (&pattern.id, pattern)).collect();
        let id_width = patterns.keys().map(|id| id.len()).max().unwrap_or(0) + 1;
        let node_width = nodes.iter().map(|node| node.supernode.id.len()).max().unwrap_or(0) + 1;
        let depths: Vec<_> = nodes.iter().map(|node| node.depth).collect();

        let title = if as_tree { self.title.clone() } else { Line::of(Role::Heading, "triples") };
        let headings = self.headings.iter().map(|text| Line::of(Role::Dim, text)).collect();
        sheet.add(Row { text: title, ..Row::default() }, headings, None);
        let mut hidden = 0;
        for (node, branch) in nodes.iter().zip(branches(&depths, 4, style)) {
            if sheet.rows.len() > self.most_lines {
                hidden += 1;
                continue;
            }
            let supernode = node.supernode;
            let mut margin = Line::of(node.role(), &supernode.id).padded(node_width);
            let mut below = Line::default().padded(node_width);
            if as_tree {
                let rail = if branch.has_children { "│ " } else { "  " };
                below = branch.below.then(&style.line(Role::Dim, rail));
                sheet.text(supernode_row(node, branch.lead, below.clone(), style));
                margin = below.clone();
            } else if supernode.patterns.is_empty() {
                sheet.text(Row {
                    lead: margin,
                    text: Line::of(Role::Dim, "no patterns"),
                    ..Row::default()
                });
                margin = below.clone();
            }
            for pattern in
                supernode.patterns.iter().filter_map(|id| patterns.get(id)).take(self.most_lines)
            {
                let entry = (self.entry)(pattern);
                let id = Line::of(if entry.active { Role::Active } else { Role::Dim }, &pattern.id);
                let lead = std::mem::replace(&mut margin, below.clone()).then(&id.padded(id_width));
                let row = Row {
                    lead,
                    hang: below.clone(),
                    text: sparql(&pattern.text),
                    ..Row::default()
                };
                sheet.add(row, entry.figures, Some((entry.left, pattern.before)));
            }
            if supernode.patterns.len() > self.most_lines {
                sheet.leave_out(supernode.patterns.len() - self.most_lines, "more pattern");
            }
            for filter in
                self.block.filters.iter().filter(|filter| filter.supernode == supernode.id)
            {
                let text =
                    sparql(&filter.text).then(&style.line(Role::Dim, format!("  {}", filter.ran)));
                let lead = below.clone().and(Role::Dim, "filter ");
                sheet.text(Row { lead, hang: below.clone(), text, ..Row::default() });
            }
        }
        if hidden > 0 {
            sheet.leave_out(hidden, "more supernode");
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
