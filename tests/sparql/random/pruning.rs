//! What the plan claims of well-designed queries, checked against the paper's own algorithms.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;

use super::graphs::{self, PREDICATES, chance, pick};
use super::{QUERIES_PER_GRAPH, seeds};
use crate::answer::show;
use crate::engine;

type Triple<'a> = [&'a str; 3];
/// The paper's `vmap`. `None` is its NULL.
type Bindings<'a> = BTreeMap<&'a str, Option<&'a str>>;

struct Pattern {
    terms: [String; 3],
    /// Its peer group.
    group: usize,
}

/// A well-designed query. Peer group 0 holds the absolute masters.
#[derive(Default)]
struct Tree {
    text: String,
    patterns: Vec<Pattern>,
    /// The master of each peer group, which has a lower number.
    masters: Vec<Option<usize>>,
    variables: usize,
}

impl Tree {
    fn random(random: &mut Rng, nodes: usize) -> Self {
        let mut tree = Self::default();
        tree.add_group(random, nodes, None, &[]);
        tree.text = format!("SELECT * {{ {}}}", tree.text);
        tree
    }

    /// Adds one or two peers, each with its slaves, that may use the master's `shared` variables.
    fn add_group(
        &mut self,
        random: &mut Rng,
        nodes: usize,
        master: Option<usize>,
        shared: &[String],
    ) {
        let group = self.masters.len();
        self.masters.push(master);
        let mut own: Vec<String> = Vec::new();
        for _ in 0..if chance(random, 20) { 2 } else { 1 } {
            self.text += "{ ";
            let mut of_peer = Vec::new();
            for _ in 0..*pick(random, &[1, 1, 2, 2, 3]) {
                let mut term = |random: &mut Rng, old: u32, constant: u32, prefix, limit| {
                    let known = if own.is_empty() || chance(random, 15) { shared } else { &own };
                    if chance(random, constant) {
                        format!(":{prefix}{}", random.usize(..limit))
                    } else if !known.is_empty() && chance(random, old) {
                        pick(random, known).clone()
                    } else {
                        self.variables += 1;
                        format!("?v{}", self.variables)
                    }
                };
                let mut terms = [
                    term(random, 97, 2, 'n', nodes),
                    term(random, 10, 94, 'p', PREDICATES),
                    term(random, 20, 15, 'n', nodes),
                ];
                if random.bool() {
                    terms.reverse();
                }
                self.text += &format!("{} . ", terms.join(" "));
                let pattern = Pattern { terms, group };
                own.extend(pattern.variables().map(String::from));
                of_peer.extend(pattern.variables().map(String::from));
                self.patterns.push(pattern);
            }
            while self.patterns.len() < 6 && chance(random, if master.is_none() { 70 } else { 30 })
            {
                self.text += "OPTIONAL { ";
                self.add_group(random, nodes, Some(group), &of_peer);
                self.text += "} ";
            }
            self.text += "} ";
        }
    }

    fn is_slave_of(&self, slave: usize, master: usize) -> bool {
        self.masters[slave]
            .is_some_and(|direct| direct == master || self.is_slave_of(direct, master))
    }

    fn members(&self, group: usize) -> Vec<usize> {
        (0..self.patterns.len()).filter(|&tp| self.patterns[tp].group == group).collect()
    }
}

impl Pattern {
    fn variables(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().map(String::as_str).filter(|term| term.starts_with('?'))
    }

    fn extend<'a>(&'a self, triple: Triple<'a>, vmap: &Bindings<'a>) -> Option<Bindings<'a>> {
        let fits = |(term, value): (&String, &str)| match vmap.get(term.as_str()) {
            Some(bound) => *bound == Some(value),
            None => term.starts_with('?') || term == value,
        };
        let mut vmap = self.terms.iter().zip(triple).all(fits).then(|| vmap.clone())?;
        let mut variables = self.terms.iter().zip(triple).filter(|(term, _)| term.starts_with('?'));
        variables
            .all(|(term, value)| *vmap.entry(term).or_insert(Some(value)) == Some(value))
            .then_some(vmap)
    }

    fn position(&self, variable: &str) -> Option<usize> {
        self.terms.iter().position(|term| term == variable)
    }
}

/// The paper's BitMats: the triples that each pattern has left.
struct Model<'a> {
    tree: &'a Tree,
    triples: Vec<Vec<Triple<'a>>>,
}

impl<'a> Model<'a> {
    fn init(tree: &'a Tree, data: &[Triple<'a>]) -> Self {
        let matching = |pattern: &'a Pattern| {
            data.iter()
                .copied()
                .filter(|&t| pattern.extend(t, &Bindings::new()).is_some())
                .collect()
        };
        Self { tree, triples: tree.patterns.iter().map(matching).collect() }
    }

    /// Notes the triples of every full match of `group` and of its slaves: they reach a row.
    fn mark_used(&self, group: usize, vmap: &Bindings<'a>, used: &mut [BTreeSet<Triple<'a>>]) {
        let members = self.tree.members(group);
        let mut matches = vec![(vmap.clone(), Vec::new())];
        for &tp in &members {
            let extensions = |(vmap, chosen): &(Bindings<'a>, Vec<Triple<'a>>)| -> Vec<_> {
                let extend = |&t| {
                    Some((self.tree.patterns[tp].extend(t, vmap)?, [chosen, &[t][..]].concat()))
                };
                self.triples[tp].iter().filter_map(extend).collect()
            };
            matches = matches.iter().flat_map(extensions).collect();
        }
        for (vmap, chosen) in matches {
            for (&tp, triple) in members.iter().zip(chosen) {
                used[tp].insert(triple);
            }
            for slave in
                (0..self.tree.masters.len()).filter(|&g| self.tree.masters[g] == Some(group))
            {
                self.mark_used(slave, &vmap, used);
            }
        }
    }

    /// Algorithm 5.2.
    fn semi_join(&mut self, variable: &str, tp: usize, other: usize) {
        let [Some(mine), Some(theirs)] =
            [tp, other].map(|tp| self.tree.patterns[tp].position(variable))
        else {
            return;
        };
        let fold: BTreeSet<_> = self.triples[other].iter().map(|triple| triple[theirs]).collect();
        self.triples[tp].retain(|triple| fold.contains(triple[mine]));
    }

    /// Algorithm 3.2. Two rounds of semi-joins among peers make a clustered semi-join.
    fn prune_triples(&mut self, order: impl Iterator<Item = String>) {
        let groups: Vec<_> = self.tree.patterns.iter().map(|pattern| pattern.group).collect();
        let pairs = || (0..groups.len()).flat_map(|i| (0..groups.len()).map(move |j| (i, j)));
        let tree = self.tree;
        for variable in order {
            let slaves = pairs().filter(|&(i, j)| tree.is_slave_of(groups[j], groups[i]));
            let peers = || pairs().filter(|&(i, j)| groups[i] == groups[j]);
            for (i, j) in slaves.chain(peers()).chain(peers()) {
                self.semi_join(&variable, j, i);
            }
        }
    }

    /// Algorithm 5.4 without nullification. The paper has no Cartesian products; at one, this
    /// takes the next pattern of the same peer group.
    fn multi_way_join(&self, vmap: &Bindings<'a>, left: &[usize], rows: &mut Vec<Bindings<'a>>) {
        let patterns = &self.tree.patterns;
        let Some(&first) = left.first() else { return rows.push(vmap.clone()) };
        let tp = (left.iter().copied())
            .take_while(|&tp| patterns[tp].group == patterns[first].group)
            .find(|&tp| patterns[tp].variables().any(|variable| vmap.contains_key(variable)))
            .unwrap_or(first);
        let left: Vec<_> = left.iter().copied().filter(|&other| other != tp).collect();
        let mut at_least_one_triple = false;
        for vmap in self.triples[tp].iter().filter_map(|&triple| patterns[tp].extend(triple, vmap))
        {
            at_least_one_triple = true;
            self.multi_way_join(&vmap, &left, rows);
        }
        if !at_least_one_triple && patterns[tp].group != 0 {
            let mut vmap = vmap.clone();
            for variable in patterns[tp].variables() {
                vmap.entry(variable).or_insert(None);
            }
            self.multi_way_join(&vmap, &left, rows);
        }
    }

    /// The rows of Algorithm 5.1 without best-match, pruning in the orders of the plan.
    fn rows(mut self, block: &Value, columns: &[String]) -> Vec<String> {
        let order =
            ["order_bu", "order_td"].iter().flat_map(|name| block[name].as_array().unwrap());
        self.prune_triples(order.map(|name| format!("?{}", name.as_str().unwrap())));
        let mut stps: Vec<_> = (0..self.triples.len()).collect();
        stps.sort_by_key(|&tp| (self.tree.patterns[tp].group, self.triples[tp].len()));
        let mut rows = Vec::new();
        self.multi_way_join(&Bindings::new(), &stps, &mut rows);
        let line = |row: &Bindings<'_>| {
            let cells = columns.iter().map(|name| row[format!("?{name}").as_str()].unwrap_or("-"));
            cells.collect::<Vec<_>>().join(" ")
        };
        let mut lines: Vec<_> = rows.iter().map(line).collect();
        lines.sort();
        lines
    }
}

#[derive(Debug, Default)]
struct Tally {
    queries: u64,
    minimal_and_pruned: u64,
    not_minimal_in_fact: u64,
    not_needed_with_unbound: u64,
    needed_in_fact: u64,
}

fn check(
    store: &lbr::Store,
    data: &[Triple<'_>],
    tree: &Tree,
    tally: &mut Tally,
) -> Result<(), String> {
    let query = engine::query(store, &tree.text).threads(1);
    let plan = engine::plan(query.clone());
    let [block] = &plan["blocks"].as_array().unwrap()[..] else {
        return Err("not one block".into());
    };
    if plan["well_designed"] != true {
        return Err("not called well designed".into());
    }
    if plan["rows"].as_u64() > Some(1000) {
        return Ok(());
    }
    tally.queries += 1;

    let model = Model::init(tree, data);
    let counts = |name: &str| -> Vec<usize> {
        let patterns = block["patterns"].as_array().unwrap().iter();
        patterns.map(|pattern| pattern[name].as_u64().unwrap() as usize).collect()
    };
    let (before, after) = (counts("before"), counts("after"));
    let matching: Vec<_> = model.triples.iter().map(Vec::len).collect();
    let mut used = vec![BTreeSet::new(); tree.patterns.len()];
    model.mark_used(0, &Bindings::new(), &mut used);
    let used: Vec<_> = used.iter().map(BTreeSet::len).collect();
    let minimal = block["minimal"] == true;
    let between = (0..used.len()).all(|tp| (used[tp]..=before[tp]).contains(&after[tp]));
    if before != matching || !between || minimal && after != used {
        return Err(format!(
            "minimal {minimal}, before {before:?}, after {after:?}; but {matching:?} match and \
             {used:?} reach a row"
        ));
    }
    tally.minimal_and_pruned += u64::from(minimal && after != before && plan["rows"] != 0);
    tally.not_minimal_in_fact += u64::from(after != used);

    let answer = engine::run(query).map_err(|error| error.to_string())?;
    let mut rows: Vec<_> = answer.rows.iter().map(|row| show(row, " ")).collect();
    rows.sort();
    let literal = model.rows(block, &answer.columns);
    if block["best_match"]["needed"] == true {
        tally.needed_in_fact += u64::from(literal != rows);
    } else if literal == rows {
        tally.not_needed_with_unbound += u64::from(plan["rows_with_unbound"] != 0);
    } else {
        return Err(format!(
            "best-match \"not needed\", but Algorithm 5.4 gives {literal:?}, not {rows:?}"
        ));
    }
    Ok(())
}

#[test]
fn counts_and_verdicts_are_true() {
    let (mut tally, mut faults) = (Tally::default(), Vec::new());
    for seed in seeds(1500) {
        let random = &mut Rng::with_seed(seed);
        let sample = graphs::bare(random);
        let store = engine::trig(&sample.lines.join("\n"));
        let words = sample.lines.iter().map(|line| line.split(' ').collect::<Vec<_>>());
        let data: Vec<Triple<'_>> = words.map(|words| [words[0], words[1], words[2]]).collect();
        for _ in 0..QUERIES_PER_GRAPH {
            let tree = Tree::random(random, sample.nodes);
            if let Err(fault) = check(&store, &data, &tree, &mut tally) {
                let data = sample.lines.join(" ");
                faults
                    .push(format!("LBR_SEED={seed}\ndata: {data}\nquery: {}\n{fault}", tree.text));
            }
        }
    }
    faults.sort_by_key(String::len);
    let smallest = &faults[..faults.len().min(super::MOST_FAULTS)];
    assert!(faults.is_empty(), "{} faults, such as\n{}", faults.len(), smallest.join("\n\n"));
    println!("{tally:?}");
    // Both claims were put to the test, and both checks can fail where the plan claims nothing.
    assert!(tally.minimal_and_pruned > tally.queries / 10, "{tally:?}");
    assert!(tally.not_needed_with_unbound > tally.queries / 20, "{tally:?}");
    assert!(tally.not_minimal_in_fact > 0 && tally.needed_in_fact > 0, "{tally:?}");
}
