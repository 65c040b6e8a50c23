//! Random data: mostly tiny and dense, so that queries match, and sometimes large.

use std::collections::BTreeSet;

use fastrand::Rng;

/// `1`, `01` and `1.0` are three terms of one value.
pub const LITERALS: [&str; 12] =
    ["1", "2", "3", "'a'", "'ab'", "'a'@en", "0", "2.5", "'b'@en-gb", "true", "01", "1.0"];
/// One graph is named by a term that triples use too.
pub const GRAPHS: [&str; 3] = [":g0", ":g1", ":n0"];
pub const PREDICATES: usize = 3;

pub fn pick<'a, T>(random: &mut Rng, items: &'a [T]) -> &'a T {
    &items[random.usize(..items.len())]
}

pub fn chance(random: &mut Rng, percent: u32) -> bool {
    random.u32(..100) < percent
}

/// Data as lines of TriG, each of which stands alone.
pub struct Sample {
    pub lines: Vec<String>,
    /// Its nodes are `:n0` and so on, below this number.
    pub nodes: usize,
    pub named_graphs: bool,
}

/// Triples among a few nodes, with no literal, blank node or named graph.
pub fn bare(random: &mut Rng) -> Sample {
    let nodes = random.usize(2..7);
    let line = |random: &mut Rng| {
        let [s, p, o] = [nodes, PREDICATES, nodes].map(|limit| random.usize(..limit));
        format!(":n{s} :p{p} :n{o} .")
    };
    let lines: BTreeSet<_> = (0..random.usize(nodes..5 * nodes)).map(|_| line(random)).collect();
    Sample { lines: lines.into_iter().collect(), nodes, named_graphs: false }
}

pub fn tiny(random: &mut Rng) -> Sample {
    let nodes = random.usize(2..6);
    let named_graphs = chance(random, 30);
    let blank = chance(random, 20);
    let literals = *pick(random, &[0, 15, 30]);
    let kinds = *pick(random, &[3, 10, LITERALS.len()]);
    let node = |random: &mut Rng| match random.u32(..20) {
        0 => format!(":p{}", random.usize(..PREDICATES)),
        1 if named_graphs => pick(random, &GRAPHS).to_string(),
        2..5 if blank => format!("_:b{}", random.usize(..2)),
        _ => format!(":n{}", random.usize(..nodes)),
    };
    let mut lines = Vec::new();
    for _ in 0..random.usize(..nodes * if named_graphs { 14 } else { 8 }) + 2 {
        let (s, p) = (node(random), random.usize(..PREDICATES));
        let literal = chance(random, if p == 2 { 3 * literals } else { literals / 2 });
        let o = if literal { pick(random, &LITERALS[..kinds]).to_string() } else { node(random) };
        lines.push(in_some_graph(random, named_graphs, format!("{s} :p{p} {o}")));
    }
    if blank {
        // These let a test learn the labels that the loader gives.
        lines.extend((0..2).map(|n| format!("_:b{n} :label 'b{n}' .")));
    }
    Sample { lines, nodes, named_graphs }
}

/// Hundreds to thousands of triples, with runs of neighbouring ids, hubs and long rows.
pub fn large(random: &mut Rng) -> Sample {
    let nodes = *pick(random, &[40, 150, 600, 1500]);
    let named_graphs = chance(random, 20);
    let mut ordered: Vec<_> = (0..nodes).map(|n| format!(":n{n}")).collect();
    ordered.sort();
    let mut lines = Vec::new();
    for p in 0..PREDICATES {
        for _ in 0..random.usize(1..4) {
            let (shape, hub) = (random.u32(..7), random.usize(..nodes.min(4)));
            let first = random.usize(..nodes / 2);
            for (at, node) in
                ordered.iter().enumerate().take(random.usize(first..=nodes)).skip(first)
            {
                let other = match shape {
                    0 | 1 => format!(":n{hub}"),
                    2 => ordered[(at + 1) % nodes].clone(),
                    3 => format!(":n{}", (random.f64().powi(4) * nodes as f64) as usize),
                    4 if p == 2 => random.usize(..50).to_string(),
                    _ => pick(random, &ordered).clone(),
                };
                let triple = match shape {
                    0 => format!("{other} :p{p} {node}"),
                    6 if chance(random, 80) => continue,
                    _ => format!("{node} :p{p} {other}"),
                };
                lines.push(in_some_graph(random, named_graphs, triple));
            }
        }
    }
    Sample { lines, nodes, named_graphs }
}

fn in_some_graph(random: &mut Rng, named_graphs: bool, triple: String) -> String {
    if named_graphs && chance(random, 60) {
        format!("{} {{ {triple} }}", pick(random, &GRAPHS))
    } else {
        format!("{triple} .")
    }
}
