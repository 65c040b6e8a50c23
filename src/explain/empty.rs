//! Why a query has no row: the pattern or the step that emptied it.

use super::describe::{label, short_label};
use super::text::{and_list, strings};
use super::{Names, near};
use crate::exec::Detail;
use crate::exec::record::{Emptied, Record};
use crate::exec::why::is_in_named_graph;
use crate::plan::{Block, Form, Node, Op, PatternId, PeerGroup, Place};
use crate::store::Id;

const MOST_MISSING: usize = 5;

pub fn why(names: Names<'_>, record: &Record) -> Vec<String> {
    let (plan, counted) = (names.context.plan, names.context.settings.detail == Detail::Steps);
    let (select, mut reasons) = (plan.select(), Vec::new());
    let rows = record.operators[select.input.id].rows;
    if select.limit == Some(0) {
        reasons.push("LIMIT 0 asks for no row".into());
    } else if rows > 0 && select.offset > 0 {
        reasons.push(format!("OFFSET {} skips every row", select.offset));
    } else if rows > 0 && matches!(plan.form, Form::Describe) {
        reasons.push(
            "no triple of the default graph has one of these resources as its subject".into(),
        );
    } else if rows > 0 {
        reasons.push(
            "the pattern matches, but the template makes no whole and legal triple of any row"
                .into(),
        );
    } else {
        add_reasons(names, record, &select.input, counted, &mut reasons);
        // A slip in VALUES, a path or an EXISTS empties no pattern, but is as likely the cause.
        let missing =
            names.context.constants.iter().filter(|id| id.0 >= Id::LIMIT).take(MOST_MISSING);
        for (term, hint) in missing.map(|&id| (names.id(id), near::did_you_mean(names, id))) {
            if !hint.is_empty() && !reasons.iter().any(|reason| reason.contains(&hint)) {
                reasons.push(format!("{term} is not in the data{hint}"));
            }
        }
    }
    reasons
}

/// What pruning found to empty `node` before any join ran.
pub fn pruned_away(names: Names<'_>, record: &Record, node: &Node) -> Option<String> {
    let operands = node.op.operands();
    match &node.op {
        Op::Block(block) => record.groups[block.masters.leftmost()]
            .emptied
            .map(|cause| emptied(names, &block.masters, cause)),
        Op::Join(_) => operands.iter().find_map(|operand| pruned_away(names, record, operand)),
        Op::Union(_) => Some(
            operands
                .iter()
                .map(|branch| pruned_away(names, record, branch))
                .collect::<Option<Vec<_>>>()?
                .join("; "),
        ),
        Op::Values { rows, .. } => rows.is_empty().then(|| "VALUES has no row".into()),
        Op::Graph { name, .. }
            if names
                .context
                .slot(*name)
                .id()
                .is_some_and(|id| !names.context.dataset.has_graph(id)) =>
        {
            Some(format!(
                "there is no graph named {}{}",
                names.place(*name),
                suggestion(names, *name)
            ))
        }
        Op::Group(group) if group.keys.is_empty() => None,
        _ => operands.first().and_then(|first| pruned_away(names, record, first)),
    }
}

fn add_reasons(
    names: Names<'_>,
    record: &Record,
    node: &Node,
    counted: bool,
    reasons: &mut Vec<String>,
) {
    if let Some(reason) = pruned_away(names, record, node) {
        return reasons.push(reason);
    }
    let (operands, (name, detail)) = (node.op.operands(), label(names, node));
    let is_empty = |operand: &Node| !counted || record.operators[operand.id].rows == 0;
    let reason = match &node.op {
        Op::Block(block) => of_join(names, record, block),
        Op::Union(_) => {
            return operands
                .iter()
                .for_each(|branch| add_reasons(names, record, branch, counted, reasons));
        }
        Op::Join(_) if operands.iter().all(|operand| is_empty(operand)) => {
            let first = operands
                .iter()
                .find(|operand| matches!(operand.op, Op::Path(_)))
                .unwrap_or(&operands[0]);
            return add_reasons(names, record, first, counted, reasons);
        }
        Op::Join(_) => {
            let labels = |empty| {
                and_list(
                    operands
                        .iter()
                        .filter(|operand| is_empty(operand) == empty)
                        .map(|operand| short_label(names, operand)),
                )
            };
            format!("no row of {} agrees with a row of {}", labels(false), labels(true))
        }
        Op::Path(path) => {
            let missing =
                [path.subject, path.object].into_iter().find(|&place| is_missing(names, place));
            let missing = missing.map(|place| {
                format!(": {} is not in the data{}", names.place(place), suggestion(names, place))
            });
            format!(
                "the path `{detail}` links none of the terms that the rest of the query allows{}",
                missing.unwrap_or_default()
            )
        }
        _ if operands.first().is_some_and(|first| is_empty(first)) => {
            return add_reasons(names, record, operands[0], counted, reasons);
        }
        Op::Filter { .. } => format!("FILTER({detail}) is false, or an error, for every row"),
        Op::Minus { .. } => "MINUS removes every row".into(),
        _ => format!("{name} {detail} gives no row"),
    };
    reasons.push(reason);
}

/// A block that pruning left triples in, but the join no row.
fn of_join(names: Names<'_>, record: &Record, block: &Block) -> String {
    let (masters, own) = (&block.masters, &record.blocks[block.id]);
    let late = masters.filters.iter().filter(|filter| !own.masked.contains(&filter.id));
    let filters: Vec<_> =
        late.map(|filter| format!("FILTER({})", names.expression(filter.id))).collect();
    let patterns = strings(&masters.patterns).join(", ");
    match (filters.is_empty(), masters.patterns.is_empty()) {
        (true, _) => format!("each of {patterns} has triples, but no choice of them fits together"),
        (false, true) => format!("{} is not true", and_list(filters)),
        (false, false) => {
            format!("no row of {patterns} passes {}", and_list(filters))
        }
    }
}

fn is_missing(names: Names<'_>, place: Place) -> bool {
    names.context.slot(place).id().is_some_and(|id| id.0 >= Id::LIMIT)
}

fn suggestion(names: Names<'_>, place: Place) -> String {
    names.context.slot(place).id().map(|id| near::did_you_mean(names, id)).unwrap_or_default()
}

/// Why pruning left nothing of `group`.
pub fn emptied(names: Names<'_>, group: &PeerGroup, cause: Emptied) -> String {
    let quoted = |pattern: PatternId| format!("{pattern} `{}`", names.pattern(pattern));
    let masked = group.filters.iter().filter(|filter| group.can_mask(filter));
    let under = and_list(masked.map(|filter| format!("FILTER({})", names.expression(filter.id))));
    let under = if under.is_empty() { under } else { format!(", under {under}") };
    match cause {
        Emptied::Pattern(pattern) => match names.context.symbols.patterns[pattern]
            .places()
            .find(|&place| is_missing(names, place))
        {
            Some(place) => format!(
                "{} matches no triple, as {} is not in the data{}",
                quoted(pattern),
                names.place(place),
                suggestion(names, place)
            ),
            None if names.context.symbols.patterns[pattern].graph.is_none()
                && is_in_named_graph(names.context, pattern) =>
            {
                format!(
                    "{} matches only in a named graph: use GRAPH ?g {{ ... }}, or --union-default-graph (.union on)",
                    quoted(pattern)
                )
            }
            None => format!(
                "{} matches no triple, although each of its terms is in the data",
                quoted(pattern)
            ),
        },
        Emptied::SemiJoin(pattern, Some(var)) => {
            let others = group.patterns.iter().filter(|&&other| {
                other != pattern && names.context.symbols.patterns[other].vars().contains(var)
            });
            let others = Some(and_list(strings(others)))
                .filter(|others| !others.is_empty())
                .unwrap_or_else(|| "the rest of the query".into());
            format!(
                "{} has none of the values of {} that pruning left to {others}{under}",
                quoted(pattern),
                names.var(var)
            )
        }
        Emptied::SemiJoin(pattern, None) => format!(
            "{} has no triple with the values that the rest of the query allows{under}",
            quoted(pattern)
        ),
        Emptied::Filter(filter, var) => {
            let expression = &names.context.expressions[filter];
            let missing = expression
                .values()
                .into_iter()
                .flat_map(|(_, values)| values.iter())
                .find(|id| id.0 >= Id::LIMIT);
            let missing = missing.map(|id| near::did_you_mean(names, id));
            format!(
                "FILTER({}) is false, or an error, for every value of {}{}",
                names.expression(filter),
                names.var(var),
                missing.unwrap_or_default()
            )
        }
    }
}
