//! The report of one block: its two graphs, its verdict, and what pruning and the join did.

use super::Names;
use super::describe::ms;
use super::report::{self, BestMatch, Filter, GosnEdge, Pattern, Step, Supernode};
use super::text::strings;
use crate::exec::record::{Action, JoinMove, Phase, PruneStep, Record};
use crate::plan::best_match::{self, Fault, Verdict};
use crate::plan::goj::{Goj, join_variables};
use crate::plan::{Block, EdgeKind, PatternId, PeerGroup, SupernodeId};

pub fn describe(names: Names<'_>, record: &Record, block: &Block) -> report::Block {
    let (symbols, own, pruned) =
        (names.context.symbols, &record.blocks[block.id], names.context.settings.prune);
    let (patterns, decision) = (block.masters.all_patterns(), best_match::decide(block, symbols));
    let mut supernodes = Vec::new();
    add_supernodes(names, &block.masters, &[], &mut supernodes);
    supernodes.sort_by_key(|(id, _)| *id);
    let mut edges = block.edges.clone();
    edges.sort_unstable();
    let edge = |edge: &crate::plan::Edge| {
        let kind = if edge.kind == EdgeKind::Peer {
            report::EdgeKind::Peer
        } else {
            report::EdgeKind::Optional
        };
        GosnEdge { from: edge.from.to_string(), to: edge.to.to_string(), kind }
    };
    let relies_on_pruning =
        matches!(decision.verdict, Verdict::Acyclic | Verdict::OneSharedVariable);
    let (needed, reason) = match relies_on_pruning && !pruned {
        true => (true, "pruning is off, so a slave can match by half".into()),
        false => (
            matches!(decision.verdict, Verdict::Needed(..)),
            reason(names, &decision.verdict, decision.minimal),
        ),
    };
    let mut best_match = BestMatch { needed, reason, ..BestMatch::default() };
    let mut filters = Vec::new();
    block.masters.walk(&mut |group| {
        best_match.nullified += record.groups[group.leftmost()].nullified;
        best_match.dropped += record.groups[group.leftmost()].dropped;
        filters.extend(group.filters.iter().map(|filter| {
            let ran = match filter.vars.single() {
                Some(var) if own.masked.contains(&filter.id) => {
                    format!("in init, as a mask on {}", names.var(var))
                }
                _ if own.absences.contains(&filter.id) => {
                    "in the join, as a test that the slave has no match".into()
                }
                _ => "in the join".into(),
            };
            Filter {
                text: names.expression(filter.id),
                supernode: group.leftmost().to_string(),
                ran,
            }
        }));
    });
    let vars = |vars: &[_]| vars.iter().map(|&var| names.name(var)).collect();
    report::Block {
        supernodes: supernodes.into_iter().map(|(_, supernode)| supernode).collect(),
        gosn_edges: edges.iter().map(edge).collect(),
        goj: goj(names, &patterns),
        best_match,
        patterns: patterns
            .iter()
            .map(|&id| pattern(names, record, id, &own.order.bottom_up))
            .collect(),
        id: block.id.to_string(),
        minimal: decision.minimal && pruned,
        greedy: own.order.greedy,
        order_bu: vars(&own.order.bottom_up),
        order_td: vars(&own.order.top_down),
        steps: own.steps.iter().map(|own| step(names, own)).collect(),
        filters,
        join_order: own.join_order.iter().map(|own| join_move(names, own)).collect(),
    }
}

fn add_supernodes(
    names: Names<'_>,
    group: &PeerGroup,
    masters: &[SupernodeId],
    out: &mut Vec<(SupernodeId, Supernode)>,
) {
    let mut peers = group.supernodes.clone();
    peers.sort_unstable();
    for &id in &peers {
        let supernode = Supernode {
            id: id.to_string(),
            absolute_master: masters.is_empty(),
            masters: strings(masters),
            peers: strings(peers.iter().filter(|&&peer| peer != id)),
            patterns: strings(&names.context.symbols.supernodes[id]),
        };
        out.push((id, supernode));
    }
    let mut masters = [masters, &peers].concat();
    masters.sort_unstable();
    group.slaves.iter().for_each(|slave| add_supernodes(names, slave, &masters, out));
}

fn goj(names: Names<'_>, patterns: &[PatternId]) -> report::Goj {
    let symbols = names.context.symbols;
    let goj = Goj::new(patterns, &join_variables(patterns, symbols), symbols);
    let mut variables = Vec::new();
    for var in patterns
        .iter()
        .flat_map(|&pattern| symbols.patterns[pattern].places())
        .filter_map(|place| place.var())
    {
        variables.extend((goj.jvars.contains(var) && !variables.contains(&var)).then_some(var));
    }
    report::Goj {
        variables: variables.into_iter().map(|var| names.name(var)).collect(),
        edges: goj.edges.iter().map(|edge| edge.ends.map(|var| names.name(var))).collect(),
        cyclic: goj.is_cyclic(),
        edge_patterns: strings(goj.edges.iter().map(|edge| edge.pattern)),
        edge_on_cycle: goj.edges_on_cycles(),
    }
}

fn reason(names: Names<'_>, verdict: &Verdict, minimal: bool) -> String {
    match verdict {
        Verdict::NoSlaves => "there is no slave".into(),
        Verdict::Acyclic if minimal => {
            "the GoJ is a tree, so pruning leaves only triples that reach a row".into()
        }
        Verdict::Acyclic => "the GoJ is a tree, so after pruning no slave can match by half".into(),
        Verdict::OneSharedVariable => {
            "each slave is connected, has no cycle, and shares one variable with its masters".into()
        }
        Verdict::Needed(slave, fault) => match fault {
            Fault::Disconnected => format!(
                "the patterns of {slave} do not all connect, so some can match without the others"
            ),
            Fault::Cyclic => format!(
                "the patterns of {slave} form a cycle, so pruning can leave triples that match by half"
            ),
            Fault::Shares(vars) if vars.is_empty() => {
                format!("{slave} shares no variable with its master, so pruning cannot tie the two")
            }
            Fault::Shares(vars) => format!(
                "{slave} shares {} with its masters, and pruning checks them one at a time",
                names.vars(vars)
            ),
            Fault::Filter => format!(
                "{slave} has a filter that is no mask, which can fail after its patterns match"
            ),
            Fault::VariablePredicate => format!(
                "{slave} has a variable for a predicate or graph, which the rule does not cover"
            ),
        },
    }
}

fn pattern(
    names: Names<'_>,
    record: &Record,
    id: PatternId,
    order: &[crate::plan::Var],
) -> Pattern {
    let (own, counts) = (&names.context.symbols.patterns[id], record.patterns[id]);
    let [subject, predicate, object] =
        [own.subject, own.predicate, own.object].map(|place| names.place(place));
    let rank = |var| order.iter().position(|&other| other == var).unwrap_or(usize::MAX);
    let matrix = match (own.subject.var(), own.predicate.var(), own.object.var()) {
        (Some(s), None, Some(o)) if rank(o) < rank(s) => format!("O-S of {predicate}"),
        (Some(_), None, Some(_)) => format!("S-O of {predicate}"),
        (None, None, None) => format!("one bit of the S-O of {predicate}"),
        (None, None, _) => format!("row {predicate} of the P-O of {subject}"),
        (_, None, None) => format!("row {predicate} of the P-S of {object}"),
        (None, Some(_), _) => format!("P-O of {subject}"),
        (_, Some(_), None) => format!("P-S of {object}"),
        (Some(_), Some(_), Some(_)) => "S-O of every predicate".into(),
    };
    Pattern {
        id: id.to_string(),
        text: names.pattern(id),
        before: counts.before,
        after: counts.after,
        after_init: counts.after_init,
        matrix,
    }
}

fn step(names: Names<'_>, step: &PruneStep) -> Step {
    let patterns = strings(&step.patterns);
    let listed = patterns.join(", ");
    let (text, var) = match step.action {
        Action::Given(var) => {
            (format!("{listed} ⋉ the rest of the query on {}", names.var(var)), Some(var))
        }
        Action::SemiJoin(var, master) => {
            (format!("{listed} ⋉ {master} on {}", names.var(var)), Some(var))
        }
        Action::Load(pattern) => (format!("load {pattern} with active pruning"), None),
        Action::Filter(filter, var) => {
            (format!("mask {} by {}", names.var(var), names.expression(filter)), Some(var))
        }
        Action::ClusteredSemiJoin(var) => {
            (format!("clustered semi-join of {listed} on {}", names.var(var)), Some(var))
        }
        Action::Empty(supernode) => (format!("nothing of {supernode} can reach a row"), None),
    };
    let phase = match step.phase {
        Phase::Init => report::Phase::Init,
        Phase::BottomUp => report::Phase::BottomUp,
        Phase::TopDown => report::Phase::TopDown,
    };
    let counts = step.counts.iter().map(|(pattern, count)| (pattern.to_string(), *count)).collect();
    Step {
        phase,
        text,
        variable: var.map(|var| names.name(var)),
        patterns,
        skipped: step.skipped,
        removed: step.removed,
        counts,
        ms: ms(step.time),
    }
}

fn join_move(names: Names<'_>, step: &JoinMove) -> String {
    let vars = step.vars.iter().map(|&var| names.var(var)).collect::<Vec<_>>().join(" ");
    let from = if step.patterns.is_empty() {
        "its mask".into()
    } else {
        strings(&step.patterns).join(" ∩ ")
    };
    match (vars.is_empty(), step.counted) {
        (true, _) => format!("test {from}"),
        (_, true) => format!("count {vars} from {from}"),
        _ => format!("{vars} from {from}"),
    }
}
