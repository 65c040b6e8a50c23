//! What in a query is probably not as its author meant it.

use super::text::{and_list, strings};
use super::{Names, empty};
use crate::exec::Detail;
use crate::exec::record::Record;
use crate::plan::{ExprId, Form, Node, Op, PeerGroup, Var, VarSet};

/// The warnings that show with or without a plan.
pub fn always(names: Names<'_>) -> Vec<String> {
    let (context, mut warnings) = (names.context, Vec::new());
    for compiled in context.expressions.iter() {
        let unknown = compiled.expression.unknown_functions().iter();
        let unknown = unknown.map(|name| {
            format!(
                "the function {} is unknown, so each call of it is an error",
                names.prefixes.term(name.into())
            )
        });
        for warning in unknown.chain(
            compiled
                .expression
                .bad_patterns()
                .iter()
                .map(|text| crate::syntax::harmless(text).into_owned()),
        ) {
            warnings.extend((!warnings.contains(&warning)).then_some(warning));
        }
    }
    let missing = context.dataset.missing.iter().map(|name| names.prefixes.term(name.into()));
    warnings.extend(missing.map(|name| {
        format!("the graph {name} is not loaded, so it is empty; FROM does not fetch")
    }));
    let mut reads_default = context.symbols.patterns.iter().any(|pattern| pattern.graph.is_none())
        || matches!(context.plan.form, Form::Describe);
    context.plan.root.walk(
        &mut |node, _| reads_default |= matches!(&node.op, Op::Path(path) if path.graph.is_none()),
        0,
    );
    let is_empty =
        context.dataset.graph(None).is_some_and(|(index, graph)| index.of_graph(graph).is_empty());
    if reads_default && context.plan.dataset.is_none() && is_empty && context.data.len() > 0 {
        warnings.push("the default graph is empty and the named graphs are not: use GRAPH ?g { ... }, or --union-default-graph".into());
    }
    warnings
}

/// `has_rows` once the query has ended, with rows.
pub fn of_plan(names: Names<'_>, record: &Record, has_rows: bool) -> Vec<String> {
    let (context, mut warnings) = (names.context, Vec::new());
    let select = context.plan.select();
    // A LIMIT may have stopped the join before an OPTIONAL's first match.
    let ran_whole = has_rows && select.limit.is_none();
    let mut in_join = Vec::new();
    let mut visit = |node: &Node, _| {
        match &node.op {
            Op::Join(operands) => {
                in_join.extend(operands.iter().map(|operand| operand.id));
                warnings.extend(cartesian(names, operands.iter().collect()));
            }
            Op::Block(_) if !in_join.contains(&node.id) => {
                warnings.extend(cartesian(names, vec![node]))
            }
            Op::Minus { left, right } if !left.possible.meets(&right.possible) => warnings.push(
                "a MINUS shares no variable with what comes before it, so it removes nothing"
                    .into(),
            ),
            Op::LeftJoin { left, right, conditions } => {
                let own = Some(&right.possible - &left.possible)
                    .filter(|own| !own.is_empty())
                    .unwrap_or_else(|| right.possible.clone());
                let is_counted = ran_whole
                    && context.settings.detail == Detail::Steps
                    && record.operators[left.id].rows > 0;
                let cause = empty::pruned_away(names, record, right);
                if cause.is_some() || (is_counted && record.operators[right.id].rows == 0) {
                    let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
                    warnings.push(format!(
                        "the OPTIONAL for {} never matches{cause}",
                        names.vars(&own)
                    ));
                } else if conditions.is_empty()
                    && !left.possible.is_empty()
                    && !right.possible.is_empty()
                    && !left.possible.meets(&right.possible)
                {
                    warnings.push(format!("Cartesian product: the OPTIONAL for {} shares no variable with what comes before it", names.vars(&right.possible)));
                }
            }
            _ => {}
        }
        if let Op::Block(block) = &node.op {
            block.masters.walk(&mut |master| {
                warnings.extend(
                    master
                        .slaves
                        .iter()
                        .filter_map(|slave| of_slave(names, record, master, slave, ran_whole)),
                )
            });
        }
    };
    context.plan.root.walk(&mut visit, 0);
    let never = select
        .columns
        .iter()
        .filter(|&&var| !select.input.possible.contains(var) && context.symbols.vars[var].named);
    warnings.extend(never.map(|&var| {
        let bound: Vec<_> = select
            .input
            .possible
            .iter()
            .filter(|var| !select.columns.contains(var))
            .map(|var| names.name(var))
            .collect();
        let near = crate::syntax::nearest(&names.name(var), bound.iter().map(String::as_str))
            .map(|near| format!("; did you mean ?{near}?"));
        format!(
            "{} is selected but {}{}",
            names.var(var),
            unbindable(names, var),
            near.unwrap_or_default()
        )
    }));
    for (id, _) in context.symbols.expressions.entries() {
        warnings.extend(
            out_of_scope(names, id).map(|cause| format!("in `{}`, {cause}", names.expression(id))),
        );
    }
    warnings
}

/// Why a selected variable is never bound.
pub fn unbindable(names: Names<'_>, var: Var) -> &'static str {
    let vars = &names.context.symbols.vars;
    match vars.entries().any(|(other, info)| other != var && info.name == vars[var].name) {
        true => "it is bound only inside a subquery, MINUS or EXISTS, which does not pass it on",
        false => "nothing binds it",
    }
}

/// The variables of an expression that it cannot see, if it has any.
pub fn out_of_scope(names: Names<'_>, expression: ExprId) -> Option<String> {
    let unseen = &names.context.symbols.expressions[expression].out_of_scope;
    let list = and_list(
        unseen.iter().map(|variable| crate::syntax::harmless(&variable.to_string()).into_owned()),
    );
    (!unseen.is_empty())
        .then(|| format!("nothing binds {list} within its own group, which is all that it sees"))
}

fn of_slave(
    names: Names<'_>,
    record: &Record,
    master: &PeerGroup,
    slave: &PeerGroup,
    ran_whole: bool,
) -> Option<String> {
    let own = &record.groups[slave.leftmost()];
    if let Some(cause) = own.emptied {
        return Some(format!(
            "the OPTIONAL {} never matches: {}",
            slave.name(),
            empty::emptied(names, slave, cause)
        ));
    }
    if ran_whole && own.watched && own.matches == 0 {
        return Some(format!(
            "the OPTIONAL {} never matches: each of its patterns has triples, but no row satisfies all of it",
            slave.name()
        ));
    }
    let is_loose = |(vars, _): &(VarSet, _)| {
        !vars.is_empty()
            && !vars.meets(&master.vars)
            && !slave
                .filters
                .iter()
                .any(|filter| filter.vars.meets(vars) && !filter.vars.is_subset(vars))
    };
    let (_, loose) = slave
        .components(names.context.symbols)
        .into_iter()
        .find(is_loose)
        .filter(|_| !master.vars.is_empty())?;
    Some(format!(
        "Cartesian product: {} of {} shares no variable with its master",
        strings(loose).join(", "),
        slave.name()
    ))
}

/// The parts of an inner join that nothing ties together.
fn cartesian(names: Names<'_>, operands: Vec<&Node>) -> Option<String> {
    let mut parts: Vec<(VarSet, Vec<String>)> = Vec::new();
    let mut add = |own: &VarSet, label: Option<String>| {
        let (mut vars, mut labels) = (own.clone(), Vec::new());
        for (other, others) in parts.extract_if(.., |(vars, _)| vars.meets(own)) {
            vars |= &other;
            labels.extend(others);
        }
        labels.extend(label.filter(|_| !own.is_empty()));
        parts.push((vars, labels));
    };
    let is_alone = operands.len() == 1;
    for operand in operands {
        match &operand.op {
            Op::Block(block) => {
                block.masters.patterns.iter().for_each(|&pattern| {
                    add(&names.context.symbols.patterns[pattern].vars(), Some(pattern.to_string()))
                });
                let equalities = block
                    .masters
                    .filters
                    .iter()
                    .filter(|filter| names.context.expressions[filter.id].equality().is_some());
                equalities.for_each(|filter| add(&filter.vars, None));
                block
                    .masters
                    .slaves
                    .iter()
                    .filter(|_| !is_alone)
                    .for_each(|slave| add(&slave.all_vars, None));
            }
            Op::Values { rows, .. } if rows.len() == 1 => add(&operand.possible, None),
            _ => add(
                &operand.possible,
                Some(format!("the {}", super::describe::label(names, operand).0)),
            ),
        }
    }
    let labels: Vec<_> = parts
        .into_iter()
        .filter(|(_, labels)| !labels.is_empty())
        .map(|(_, labels)| labels.join("+"))
        .collect();
    (labels.len() > 1).then(|| format!("Cartesian product: {} share no variable", and_list(labels)))
}
