//! The graph of supernodes, as a tree and as boxes with arrows.

use foldhash::HashMap;

use super::Style;
use super::canvas::Canvas;
use super::line::{Line, Role};
use super::numbers::id_list;
use crate::explain::report::{Block, EdgeKind, Supernode};

/// A supernode at its place in the GoSN, which is a tree if directions are ignored.
pub(super) struct Node<'a> {
    pub supernode: &'a Supernode,
    pub depth: usize,
    /// The kind of the edge that leads here, and its other end's index in the tree.
    pub parent: Option<(EdgeKind, usize)>,
    /// Its place among the others in words, such as `slave of SN1`.
    pub words: String,
}

impl Node<'_> {
    pub fn role(&self) -> Role {
        if self.supernode.absolute_master { Role::Master } else { Role::Slave }
    }
}

/// The supernodes, each before those that its edges lead to, and slaves before peers.
pub(super) fn tree(block: &Block) -> Vec<Node<'_>> {
    let mut children: HashMap<&str, Vec<(EdgeKind, &str)>> = HashMap::default();
    for edge in &block.gosn_edges {
        children.entry(&edge.from).or_default().push((edge.kind, &edge.to));
        if edge.kind == EdgeKind::Peer {
            children.entry(&edge.to).or_default().push((edge.kind, &edge.from));
        }
    }
    let mut unplaced: HashMap<&str, &Supernode> =
        block.supernodes.iter().map(|supernode| (supernode.id.as_str(), supernode)).collect();
    let mut pending: Vec<_> =
        block.supernodes.iter().rev().map(|root| (root.id.as_str(), None)).collect();
    let mut nodes: Vec<Node<'_>> = Vec::new();
    // For each node placed, the direct master of its peer group.
    let mut masters: Vec<Option<&str>> = Vec::new();
    while let Some((id, parent)) = pending.pop() {
        let Some(supernode) = unplaced.remove(id) else { continue };
        let id_at = |index: usize| nodes[index].supernode.id.as_str();
        let (master, peer) = match parent {
            Some((EdgeKind::Optional, index)) => (Some(id_at(index)), None),
            Some((EdgeKind::Peer, index)) => (masters[index], Some(id_at(index))),
            None => (supernode.masters.last().map(String::as_str), None),
        };
        let mut words = master.map_or("absolute master".to_owned(), |id| format!("slave of {id}"));
        words.extend(peer.map(|id| format!(", peer of {id}")));
        let mut next = children.remove(id).unwrap_or_default();
        next.sort_by_key(|&(kind, _)| kind == EdgeKind::Peer);
        pending.extend(next.into_iter().rev().map(|(kind, to)| (to, Some((kind, nodes.len())))));
        let depth = parent.map_or(0, |(_, index)| nodes[index].depth + 1);
        nodes.push(Node { supernode, depth, parent, words });
        masters.push(master);
    }
    nodes
}

const BOX_HEIGHT: usize = 3;
const ARROW: usize = 4;
/// Taller than this, a drawing is harder to take in than the tree.
const MOST_BOXES_HIGH: usize = 5;

/// Boxes with slaves to the right of their masters and peers one above another, if that fits.
/// Those with an `active` pattern are picked out.
pub(super) fn boxes(nodes: &[Node<'_>], active: &[String], style: Style) -> Option<Vec<Line>> {
    let places = places(nodes);
    if places.iter().any(|place| place.row >= MOST_BOXES_HIGH) {
        return None;
    }
    let title =
        |node: &Node<'_>| format!("{} {}", node.supernode.id, id_list(&node.supernode.patterns));
    let mut widths = Vec::new();
    for (node, place) in nodes.iter().zip(&places) {
        widths.resize(widths.len().max(place.column + 1), 0);
        widths[place.column] =
            (title(node).len() + 7).max(node.words.len() + 4).max(widths[place.column]);
    }
    if widths.iter().map(|width| width + ARROW).sum::<usize>() > style.width + ARROW {
        return None;
    }
    let corner = |place: &Place| {
        (widths[..place.column].iter().map(|width| width + ARROW).sum(), place.row * BOX_HEIGHT)
    };

    let mut canvas = Canvas::new(style);
    for (node, place) in nodes.iter().zip(&places) {
        let ((x, y), inside) = (corner(place), widths[place.column] - 2);
        let is_active = node.supernode.patterns.iter().any(|id| active.contains(id));
        let border = if is_active { Role::Active } else { Role::Dim };
        canvas.stroke(x, y, border, format!("╭{}╮", "─".repeat(inside)));
        canvas.stroke(x, y + 1, border, format!("│{}│", " ".repeat(inside)));
        canvas.stroke(x, y + 2, border, format!("╰{}╯", "─".repeat(inside)));
        canvas.stroke(x + 3, y, Role::Plain, format!(" {} ", title(node).trim_end()));
        canvas.stroke(x + 4, y, node.role(), &node.supernode.id);
        canvas.stroke(x + 2, y + 1, Role::Plain, &node.words);
    }
    // Last to first, so that a nearer arrow's fork is drawn over a farther one's line.
    let mut has_arrow = vec![false; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let (x, y) = corner(&places[index]);
        match node.parent {
            Some((EdgeKind::Optional, master)) => {
                let forks = std::mem::replace(&mut has_arrow[master], true);
                arrow(&mut canvas, x - ARROW, corner(&places[master]).1 + 1, y + 1, forks);
            }
            Some((EdgeKind::Peer, _)) => {
                let above =
                    places[..index].iter().rfind(|other| other.column == places[index].column);
                let top = corner(above?).1 + 2;
                canvas.stroke(x + 2, top, Role::Peer, "╥");
                (top + 1..y).for_each(|y| canvas.stroke(x + 2, y, Role::Peer, "║"));
                canvas.stroke(x + 2, y, Role::Peer, "╨");
            }
            None => {}
        }
    }
    Some(canvas.into_lines())
}

struct Place {
    column: usize,
    row: usize,
}

/// A first slave sits beside its master, and every other node starts a new row.
fn places(nodes: &[Node<'_>]) -> Vec<Place> {
    let mut places: Vec<Place> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let below = places.last().map_or(0, |last| last.row + 1);
        places.push(match node.parent {
            Some((EdgeKind::Optional, master)) => Place {
                column: places[master].column + 1,
                row: if master + 1 == index { places[master].row } else { below },
            },
            Some((EdgeKind::Peer, peer)) => Place { column: places[peer].column, row: below },
            None => Place { column: 0, row: below },
        });
    }
    places
}

/// From a master's right side at `from` to a slave at `to`; `forks` if one goes further down.
fn arrow(canvas: &mut Canvas, x: usize, from: usize, to: usize, forks: bool) {
    canvas.stroke(x - 1, from, Role::Dim, "├");
    if to == from {
        canvas.stroke(x, to, Role::Plain, if forks { "─┬─▶" } else { "───▶" });
    } else {
        (from + 1..to).for_each(|y| canvas.stroke(x + 1, y, Role::Plain, "│"));
        canvas.stroke(x + 1, to, Role::Plain, if forks { "├─▶" } else { "╰─▶" });
    }
}
