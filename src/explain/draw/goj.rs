//! The graph of join variables. Edges on a cycle are drawn double, and in colour.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::Style;
use super::canvas::{Canvas, branches};
use super::line::{Line, Role};
use super::page::{Page, Row};
use crate::explain::report::Goj;

struct Edge<'a> {
    ends: [usize; 2],
    pattern: &'a str,
    on_cycle: bool,
}

impl Edge<'_> {
    fn role(&self) -> Role {
        if self.on_cycle { Role::Cycle } else { Role::Plain }
    }

    fn pick<'s>(&self, single: &'s str, double: &'s str) -> &'s str {
        if self.on_cycle { double } else { single }
    }

    fn other(&self, end: usize) -> usize {
        self.ends[0] + self.ends[1] - end
    }

    /// A horizontal line of this length with the pattern's id in its middle.
    fn line(&self, length: usize, style: Style) -> Line {
        let rest = length.saturating_sub(self.pattern.len());
        let part = |length: usize| style.line(self.role(), self.pick("─", "═").repeat(length));
        part(rest / 2).and(Role::Dim, self.pattern).then(&part(rest - rest / 2))
    }
}

/// One move of a depth-first walk: to a variable, along an edge unless it starts a component.
struct Move {
    to: usize,
    edge: Option<usize>,
    depth: usize,
    /// Whether the walk has been at `to` before.
    closes_cycle: bool,
}

pub(super) struct Graph<'a> {
    goj: &'a Goj,
    edges: Vec<Edge<'a>>,
    walk: Vec<Move>,
    /// The variable to pick out.
    active: Option<&'a str>,
    style: Style,
}

impl<'a> Graph<'a> {
    pub fn new(goj: &'a Goj, active: Option<&'a str>, style: Style) -> Self {
        let numbers: HashMap<&String, usize> = goj.variables.iter().zip(0..).collect();
        let edge = |(index, [a, b]): (usize, &[String; 2])| {
            Some(Edge {
                ends: [*numbers.get(a)?, *numbers.get(b)?],
                pattern: goj.edge_patterns.get(index)?,
                on_cycle: *goj.edge_on_cycle.get(index)?,
            })
        };
        let edges: Vec<_> = goj.edges.iter().enumerate().filter_map(edge).collect();
        let walk = walk(goj.variables.len(), &edges);
        Self { goj, edges, walk, active, style }
    }

    fn variable(&self, index: usize) -> Line {
        let name = &self.goj.variables[index];
        Line::of(
            if self.active == Some(name) { Role::Active } else { Role::Variable },
            format!("?{name}"),
        )
    }

    pub fn verdict(&self) -> Line {
        match self.goj {
            Goj { cyclic: true, .. } => Line::of(Role::Cycle, "cyclic"),
            Goj { variables, .. } if variables.is_empty() => {
                Line::of(Role::Dim, "no join variables")
            }
            _ => Line::of(Role::Good, "acyclic"),
        }
    }

    /// Every edge in running text, as chains such as `?a ── ?b ── ?c, ?b ── ?d`.
    pub fn chains(&self) -> Line {
        let mut line = Line::default();
        let mut at = None;
        for step in &self.walk {
            let edge = step.edge.map(|edge| &self.edges[edge]);
            let from = edge.map(|edge| edge.other(step.to));
            if at.is_some() && at != from {
                line.push(Role::Plain, ", ");
                line = line.then(&from.map(|from| self.variable(from)).unwrap_or_default());
            }
            if let Some(edge) = edge {
                line = line.then(&self.style.line(edge.role(), edge.pick(" ── ", " ══ ")));
            }
            line = line.then(&self.variable(step.to));
            at = Some(step.to);
        }
        line
    }

    /// Draws the graph with its heading: in one row with arcs if that fits, or else as a tree.
    pub fn draw(&self, page: &mut Page) {
        let mut heading = Line::of(Role::Heading, "GoJ  ").then(&self.verdict());
        if self.goj.cyclic {
            heading = heading.then(&self.style.line(Role::Dim, ", along the edges drawn ══"));
        }
        if self.goj.variables.len() == 1 {
            return page.push(heading.and(Role::Plain, ": ").then(&self.chains()));
        }
        page.push(heading);
        match self.arc_diagram() {
            Some(lines) => lines.into_iter().for_each(|line| page.push(line)),
            None => page.table(self.tree()),
        }
    }

    fn tree(&self) -> Vec<Row> {
        let depths: Vec<_> = self.walk.iter().map(|step| step.depth).collect();
        let rows = self.walk.iter().zip(branches(&depths, 3, self.style)).map(|(step, branch)| {
            let edge = step.edge.map(|edge| &self.edges[edge]);
            let stroke = edge.map(|edge| self.style.line(edge.role(), edge.pick("─ ", "═ ")));
            let mut by = edge.map(|edge| format!(" by {}", edge.pattern)).unwrap_or_default();
            if let Some(edge) = edge.filter(|_| branch.flattened) {
                by += &format!(" from ?{}", self.goj.variables[edge.other(step.to)]);
            }
            let closes = if step.closes_cycle { ", closing a cycle" } else { "" };
            Row {
                lead: branch.lead.then(&stroke.unwrap_or_default()),
                hang: branch.below,
                text: self.variable(step.to).and(Role::Dim, by).and(Role::Cycle, closes),
                ..Row::default()
            }
        });
        rows.collect()
    }

    /// The variables in one row. Neighbours are joined directly, and the others by arcs.
    fn arc_diagram(&self) -> Option<Vec<Line>> {
        let order: Vec<_> = self.walk.iter().filter(|step| !step.closes_cycle).collect();
        if order.len() > self.style.width / 4 || self.edges.len() > order.len() + MOST_ARCS {
            return None;
        }
        let place = |variable: usize| order.iter().position(|step| step.to == variable);
        let mut direct = vec![None; order.len()];
        let mut arcs = Vec::new();
        for edge in &self.edges {
            let [a, b] = [place(edge.ends[0])?, place(edge.ends[1])?];
            let (left, right) = (a.min(b), a.max(b));
            if right == left + 1 && direct[right].is_none() {
                direct[right] = Some(edge);
            } else {
                arcs.push(Arc { edge, left, right, above: true, height: 0, ports: [0; 2] });
            }
        }
        stack(&mut arcs);

        let mut row = Line::default();
        for (index, step) in order.iter().enumerate() {
            row = match direct[index] {
                Some(edge) => row
                    .and(Role::Plain, " ")
                    .then(&edge.line(edge.pattern.len() + 2, self.style))
                    .and(Role::Plain, " "),
                None => row.and(Role::Plain, if index > 0 { "    " } else { "" }),
            };
            let (start, name) = (row.width(), self.variable(step.to));
            let used = attach(&mut arcs, index, start, name.width());
            row = row.then(&name.padded(used));
        }
        (row.width() <= self.style.width).then(|| self.paint(&row, &arcs))
    }

    fn paint(&self, row: &Line, arcs: &[Arc<'_>]) -> Vec<Line> {
        let mut canvas = Canvas::new(self.style);
        let middle = arcs.iter().filter(|arc| arc.above).map(|arc| arc.height).max().unwrap_or(0);
        let y = |arc: &Arc<'_>, height: usize| {
            if arc.above { middle - height } else { middle + height }
        };
        canvas.put(0, middle, row);
        // Uprights first: where they cross another arc they pass behind it, and its label.
        for arc in arcs {
            for (x, height) in arc.ports.iter().flat_map(|&x| (1..arc.height).map(move |h| (x, h)))
            {
                canvas.stroke(x, y(arc, height), arc.edge.role(), arc.edge.pick("│", "║"));
            }
        }
        for arc in arcs {
            let (edge, [left, right], y) = (arc.edge, arc.ports, y(arc, arc.height));
            let corners = match arc.above {
                true => [edge.pick("╭", "╔"), edge.pick("╮", "╗")],
                false => [edge.pick("╰", "╚"), edge.pick("╯", "╝")],
            };
            canvas.put(left + 1, y, &edge.line(right.saturating_sub(left + 1), self.style));
            canvas.stroke(left, y, edge.role(), corners[0]);
            canvas.stroke(right, y, edge.role(), corners[1]);
        }
        canvas.into_lines()
    }
}

/// Walks every edge once. It starts from a leaf where there is one, and follows cycles first, so
/// that paths and cycles come out as unbroken chains.
fn walk(variables: usize, edges: &[Edge<'_>]) -> Vec<Move> {
    let mut touching = vec![Vec::new(); variables];
    for (index, edge) in edges.iter().enumerate() {
        edge.ends.iter().for_each(|&end| touching[end].push(index));
    }
    touching.iter_mut().for_each(|list| list.sort_by_key(|&edge| !edges[edge].on_cycle));
    let mut roots: Vec<usize> = (0..variables).collect();
    roots.sort_by_key(|&root| touching[root].len() > 1);
    let mut pending: Vec<_> = roots.into_iter().rev().map(|root| (root, None, 0)).collect();
    let (mut seen, mut walked) = (vec![false; variables], vec![false; edges.len()]);
    let mut moves = Vec::new();
    while let Some((to, edge, depth)) = pending.pop() {
        if edge.map_or(seen[to], |edge: usize| std::mem::replace(&mut walked[edge], true)) {
            continue;
        }
        let closes_cycle = std::mem::replace(&mut seen[to], true);
        moves.push(Move { to, edge, depth, closes_cycle });
        if !closes_cycle {
            let onward = |&edge: &usize| (edges[edge].other(to), Some(edge), depth + 1);
            pending.extend(touching[to].iter().rev().map(onward));
        }
    }
    moves
}

/// More arcs than this beyond a tree's edges are a tangle.
const MOST_ARCS: usize = 8;

/// An edge between variables that are not neighbours in the row.
struct Arc<'a> {
    edge: &'a Edge<'a>,
    /// Places in the row.
    left: usize,
    right: usize,
    above: bool,
    /// Lines away from the row, from 1.
    height: usize,
    /// The columns of its two ends.
    ports: [usize; 2],
}

/// Gives each arc, shortest first, the side where it crosses fewest others, and a free height.
fn stack(arcs: &mut [Arc<'_>]) {
    arcs.sort_by_key(|arc| arc.right - arc.left);
    for index in 0..arcs.len() {
        let (left, right) = (arcs[index].left, arcs[index].right);
        let cost = |above: bool| {
            let overlapping = arcs[..index]
                .iter()
                .filter(|other| other.above == above && other.left < right && left < other.right);
            let crossed =
                overlapping.clone().filter(|other| other.left < left || right < other.right);
            (crossed.count(), 1 + overlapping.map(|other| other.height).max().unwrap_or(0))
        };
        let above = cost(true) <= cost(false);
        let height = cost(above).1;
        (arcs[index].above, arcs[index].height) = (above, height);
    }
}

/// Gives the arcs at one variable their columns, so that they nest. Returns the width they need.
fn attach(arcs: &mut [Arc<'_>], place: usize, start: usize, width: usize) -> usize {
    let mut needed = 0;
    for above in [true, false] {
        let mut ends: Vec<_> = (arcs.iter_mut())
            .filter(|arc| arc.above == above && (arc.left == place || arc.right == place))
            .collect();
        ends.sort_by_key(|arc| {
            if arc.right == place { Ok(arc.height) } else { Err(Reverse(arc.height)) }
        });
        needed = needed.max(ends.len());
        let first = start + width.saturating_sub(ends.len()).div_ceil(2);
        for (arc, x) in ends.into_iter().zip(first..) {
            arc.ports[usize::from(arc.right == place)] = x;
        }
    }
    needed
}
