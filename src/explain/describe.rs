//! From the plan and what execution recorded to the report.

use std::time::Duration;

use super::report::{Operator, Plan, Timing, Violation};
use super::{Names, block, empty, warnings};
use crate::exec::Detail;
use crate::exec::record::Record;
use crate::plan::well_designed::Site;
use crate::plan::{Aggregate, Expr, Form, Node, Op};

pub fn ms(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

/// The rows of a query that has ended: all of them, and those with an unbound cell.
pub type Outcome = (u64, u64);

/// `prepared` is the time at which the query was ready to run. Unless the context has a plan to
/// show, the report has only the counts, the times and the warnings that always show.
pub fn describe(names: Names<'_>, prepared: Duration, outcome: Option<Outcome>) -> Plan {
    let (context, total) = (names.context, names.context.watch.elapsed());
    let record = &*context.record();
    let before_join = prepared.saturating_sub(record.subqueries + record.counting);
    let timing_ms = Timing {
        init: ms(before_join.saturating_sub(record.prune)),
        prune: ms(record.prune),
        join: ms(total.saturating_sub(prepared) + record.subqueries),
        total: ms(total),
    };
    let (rows, rows_with_unbound) = outcome.unwrap_or_default();
    let mut plan = Plan {
        rows,
        rows_with_unbound,
        timing_ms,
        complete: outcome.is_some(),
        pruned: context.settings.prune,
        ..Plan::default()
    };
    plan.warnings = warnings::always(names);
    if !context.explains() {
        return plan;
    }
    let root = &context.plan.root;
    plan.well_designed = context.plan.violations.is_empty();
    plan.serialized = serialize(names, root, true);
    plan.violations = context
        .plan
        .violations
        .iter()
        .map(|violation| {
            let turned = violation.turned.iter().map(|edge| edge.map(site)).collect();
            Violation {
                variable: names.name(violation.var),
                slave: site(violation.slave),
                outside: site(violation.outside),
                turned,
            }
        })
        .collect();
    let mut visit = |node: &Node, depth| {
        if let Op::Block(own) = &node.op {
            plan.blocks.push(block::describe(names, record, own));
        }
        if context.settings.detail == Detail::Steps {
            plan.operators.push(operator(names, record, node, depth));
        }
    };
    root.walk(&mut visit, 0);
    if let Some(root) = plan.operators.first_mut() {
        root.rows = rows;
    }
    plan.warnings.extend(warnings::of_plan(
        names,
        record,
        outcome.is_some_and(|(rows, _)| rows > 0),
    ));
    if outcome.is_some_and(|(rows, _)| rows == 0) {
        plan.why_empty = empty::why(names, record);
    }
    plan
}

fn site(site: Site) -> String {
    match site {
        Site::Supernode(supernode) => supernode.to_string(),
        Site::Operator(name) => name.into(),
    }
}

fn serialize(names: Names<'_>, node: &Node, is_outermost: bool) -> String {
    let joined = |sign: &str| {
        let text = node
            .op
            .operands()
            .into_iter()
            .map(|operand| serialize(names, operand, false))
            .collect::<Vec<_>>()
            .join(sign);
        if is_outermost { text } else { format!("({text})") }
    };
    match &node.op {
        Op::Block(block) if is_outermost => block.serialized.clone(),
        Op::Block(block) => block.as_operand(),
        Op::Join(_) => joined(" ⋈ "),
        Op::LeftJoin { .. } => joined(" ⟕ "),
        Op::Union(_) => joined(" ∪ "),
        Op::Minus { .. } => joined(" − "),
        Op::Values { .. } if node.is_unit() => "{}".into(),
        Op::Values { .. } => "VALUES".into(),
        Op::Path(path) => format!("[{}]", names.path(&path.path)),
        op => op
            .operands()
            .first()
            .map_or_else(String::new, |inner| serialize(names, inner, is_outermost)),
    }
}

/// An operator's name, and what it works with.
pub fn label(names: Names<'_>, node: &Node) -> (&'static str, String) {
    let conditions = |conditions: &[Expr]| {
        conditions
            .iter()
            .map(|condition| names.expression(condition.id))
            .collect::<Vec<_>>()
            .join(" && ")
    };
    let vars = |vars: &[crate::plan::Var]| {
        vars.iter().map(|&var| names.var(var)).collect::<Vec<_>>().join(" ")
    };
    let words = |words: &[Option<String>]| {
        words
            .iter()
            .flatten()
            .filter(|word| !word.is_empty())
            .cloned()
            .collect::<Vec<_>>()
            .join(" ")
    };
    match &node.op {
        Op::Block(block) => ("Block", block.id.to_string()),
        Op::Join(_) => ("Join", String::new()),
        Op::LeftJoin { conditions: own, .. } => ("LeftJoin", conditions(own)),
        Op::Union(_) => ("Union", String::new()),
        Op::Minus { .. } => ("Minus", String::new()),
        Op::Filter { conditions: own, .. } => ("Filter", conditions(own)),
        Op::Extend { var, expr, .. } => {
            ("Bind", format!("{} AS {}", names.expression(expr.id), names.var(*var)))
        }
        Op::Values { vars: own, .. } => ("Values", vars(own)),
        Op::Path(path) => (
            "Path",
            format!(
                "{} {} {}",
                names.place(path.subject),
                names.path(&path.path),
                names.place(path.object)
            ),
        ),
        Op::Graph { name, .. } => ("Graph", names.place(*name)),
        Op::Select(select) => {
            let name = match names.context.plan.form {
                _ if !std::ptr::eq(node, &names.context.plan.root) => "Select",
                Form::Select => "Select",
                Form::Ask => return ("Ask", String::new()),
                Form::Construct(_) => "Construct",
                Form::Describe => "Describe",
            };
            let key = |&(var, descends): &(_, bool)| {
                if descends { format!("DESC({})", names.var(var)) } else { names.var(var) }
            };
            let detail = words(&[
                select.distinct.then(|| "DISTINCT".into()),
                Some(vars(&select.columns)),
                (!select.order.is_empty()).then(|| {
                    format!(
                        "ORDER BY {}",
                        select.order.iter().map(key).collect::<Vec<_>>().join(" ")
                    )
                }),
                (select.offset > 0).then(|| format!("OFFSET {}", select.offset)),
                select.limit.map(|limit| format!("LIMIT {limit}")),
            ]);
            (name, detail)
        }
        Op::Group(group) => {
            let aggregate = |aggregate: &Aggregate| Some(names.var(aggregate.result));
            let keys = (!group.keys.is_empty()).then(|| format!("BY {}", vars(&group.keys)));
            (
                "Group",
                words(&group.aggregates.iter().map(aggregate).chain([keys]).collect::<Vec<_>>()),
            )
        }
    }
}

pub fn short_label(names: Names<'_>, node: &Node) -> String {
    let (name, detail) = label(names, node);
    format!("{name} {detail}").trim_end().into()
}

fn operator(names: Names<'_>, record: &Record, node: &Node, depth: usize) -> Operator {
    let ((name, detail), tally) = (label(names, node), record.operators[node.id]);
    Operator { depth, name: name.into(), detail, rows: tally.rows, ms: ms(tally.time) }
}
