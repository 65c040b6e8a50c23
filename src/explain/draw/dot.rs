//! Both graphs of each block in Graphviz's language.

use std::fmt::{Result, Write};

use foldhash::HashMap;

use super::numbers::count;
use super::{gosn, verdicts};
use crate::explain::report::{Block, EdgeKind, Plan};
use crate::syntax::harmless;

/// A longer line would stretch its box across the page.
const LONGEST_LINE: usize = 120;

pub(crate) fn dot(plan: &Plan) -> String {
    let mut out = String::from("digraph plan {\n");
    out.push_str("  graph [fontname=\"Helvetica\", style=rounded, color=gray60];\n");
    out.push_str("  node [fontname=\"Helvetica\", fontsize=11];\n");
    out.push_str("  edge [fontname=\"Helvetica\", fontsize=10];\n");
    if plan.blocks.len() != 1 {
        let design = if plan.well_designed { "" } else { ", not well designed" };
        out.push_str(&format!(
            "  query [shape=plaintext, label=\"{}{design}\"];\n",
            escaped(&plan.serialized)
        ));
    }
    for block in &plan.blocks {
        let of = if plan.blocks.len() > 1 { format!(" of {}", block.id) } else { String::new() };
        write_gosn(&mut out, block, &(of.clone() + &verdicts::standing(plan, block)))
            .and_then(|()| write_goj(&mut out, block, &of))
            .expect("a string takes any text");
    }
    out + "}\n"
}

/// Text for a quoted label. Graphviz reads backslash escapes and HTML entities there.
fn escaped(text: &str) -> String {
    let text = harmless(text);
    let end = text.floor_char_boundary(LONGEST_LINE);
    let cut = if end < text.len() { "..." } else { "" };
    text[..end].replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;") + cut
}

fn write_gosn(out: &mut String, block: &Block, of: &str) -> Result {
    let needed = if block.best_match.needed { "needed" } else { "not needed" };
    writeln!(out, "  subgraph cluster_gosn_{} {{", block.id)?;
    writeln!(out, "    label=\"GoSN{of}: best-match {needed}\";")?;
    let patterns: HashMap<_, _> =
        block.patterns.iter().map(|pattern| (&pattern.id, pattern)).collect();
    for node in gosn::tree(block) {
        let supernode = node.supernode;
        let fill = if supernode.absolute_master { "honeydew" } else { "aliceblue" };
        write!(
            out,
            "    {0} [shape=box, style=\"rounded,filled\", fillcolor={fill}, ",
            supernode.id
        )?;
        write!(out, "label=\"{}: {}\\n", supernode.id, node.words)?;
        for pattern in supernode.patterns.iter().filter_map(|id| patterns.get(id)) {
            let (before, after) = (count(pattern.before), count(pattern.after));
            write!(out, "{}  {}  ({after} of {before})\\l", pattern.id, escaped(&pattern.text))?;
        }
        for filter in block.filters.iter().filter(|filter| filter.supernode == supernode.id) {
            write!(out, "filter  {}\\l", escaped(&filter.text))?;
        }
        writeln!(out, "\"];")?;
    }
    for edge in &block.gosn_edges {
        let look = match edge.kind {
            EdgeKind::Optional => "label=\" optional\"",
            EdgeKind::Peer => "label=\" peer\", dir=both, constraint=false",
        };
        writeln!(out, "    {} -> {} [{look}];", edge.from, edge.to)?;
    }
    writeln!(out, "  }}")
}

fn write_goj(out: &mut String, block: &Block, of: &str) -> Result {
    let (goj, id) = (&block.goj, &block.id);
    if goj.variables.is_empty() {
        return Ok(());
    }
    writeln!(out, "  subgraph cluster_goj_{id} {{")?;
    writeln!(out, "    label=\"GoJ{of}: {}\";", if goj.cyclic { "cyclic" } else { "acyclic" })?;
    for (number, variable) in goj.variables.iter().enumerate() {
        writeln!(out, "    {id}_{number} [label=\"?{}\"];", escaped(variable))?;
    }
    let numbers: HashMap<&String, usize> = goj.variables.iter().zip(0..).collect();
    for (([a, b], pattern), &on_cycle) in
        goj.edges.iter().zip(&goj.edge_patterns).zip(&goj.edge_on_cycle)
    {
        if let (Some(a), Some(b)) = (numbers.get(a), numbers.get(b)) {
            let look = if on_cycle { ", color=firebrick, penwidth=2.5" } else { "" };
            writeln!(out, "    {id}_{a} -> {id}_{b} [dir=none, label=\" {pattern}\"{look}];")?;
        }
    }
    writeln!(out, "  }}")
}
