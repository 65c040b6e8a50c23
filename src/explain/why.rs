//! Why one row has unbound cells, in sentences.

use super::text::and_list;
use super::{Names, describe, near, warnings};
use crate::exec::why::{self, Cause, DeadEnd, Finding, Unmatched};
use crate::exec::{Flow, Relation, UNBOUND};
use crate::plan::{ExprId, VarSet};
use crate::store::Id;

/// `relation` gives the solutions that may lie behind `row`.
pub fn unbound_cells<'a>(
    names: Names<'a>,
    relation: &Relation<'a>,
    row: &[Option<oxrdf::Term>],
) -> Flow<Vec<String>> {
    let context = names.context;
    if row.iter().all(Option::is_some) {
        return Ok(vec!["every cell of this row is bound".into()]);
    }
    let ids: Vec<Id> = row
        .iter()
        .map(|term| term.as_ref().map_or(Ok(UNBOUND), |term| context.terms.id_of(term.as_ref())))
        .collect::<Flow<_>>()?;
    let Some((vmap, has_twin)) = why::solution_behind(context, relation, &ids) else {
        return context.watch.check().map(|()| {
            vec!["the query did not give this row again, so it cannot be traced".into()]
        });
    };
    let (input, mut findings) = (&context.plan.select().input, Vec::new());
    why::findings(context, input, &vmap, &mut findings);
    let never = relation
        .columns
        .iter()
        .filter(|&&var| context.symbols.vars[var].named && !input.possible.contains(var));
    let mut sentences: Vec<_> = never
        .map(|&var| format!("{} is unbound: {}", names.var(var), warnings::unbindable(names, var)))
        .collect();
    for finding in findings {
        match finding {
            Finding::Optional(unmatched) => add_optional(names, &unmatched, &mut sentences),
            Finding::Error(var, _, _) | Finding::Operator(var, _)
                if !context.symbols.vars[var].named => {}
            Finding::Error(var, expression, unbound) => {
                let text = names.expression(expression);
                let cause = match context.expressions[expression].alias {
                    Some(alias) if !context.symbols.vars[alias].named => format!(
                        "{text} has no value, as this group has one that is unbound or of the wrong type, or none"
                    ),
                    Some(_) => format!("it stands for {text}"),
                    None if unbound.is_empty() => format!(
                        "`{text}` is an error for this row{}",
                        error_cause(names, expression)
                    ),
                    None => format!("`{text}` needs {}", names.vars(&unbound)),
                };
                sentences.push(format!("{} is unbound: {cause}", names.var(var)));
            }
            Finding::Operator(var, by) => {
                sentences.push(format!("{} is left unbound by {by}", names.var(var)))
            }
        }
    }
    if has_twin {
        sentences.push("other rows look the same as this one, and this explains the first of them: select more variables to tell them apart".into());
    }
    context.watch.check().map(|()| sentences)
}

/// Why an expression whose variables are bound has no value, in parentheses.
fn error_cause(names: Names<'_>, expression: ExprId) -> String {
    warnings::out_of_scope(names, expression)
        .map_or(" (a value is of the wrong type)".into(), |cause| format!(" ({cause})"))
}

fn add_optional(names: Names<'_>, unmatched: &Unmatched<'_>, sentences: &mut Vec<String>) {
    let named = unmatched
        .vars
        .iter()
        .filter(|&var| names.context.symbols.vars[var].named)
        .collect::<VarSet>();
    let place = unmatched
        .supernode
        .map_or("an OPTIONAL".into(), |supernode| format!("the OPTIONAL {supernode}"));
    let start = match named.len() {
        0 => format!("{place} does not match"),
        1 => format!("{} is unbound, as {place} does not match", names.vars(&named)),
        _ => format!("{} are unbound, as {place} does not match", names.vars(&named)),
    };
    let Some((first, others)) = unmatched.dead_ends.split_first() else {
        return sentences.push(start);
    };
    sentences.push(format!("{start}: {}", dead_end(names, first)));
    sentences.extend(others.iter().map(|end| format!("likewise {}", dead_end(names, end))));
    match unmatched.all_dead_ends - unmatched.dead_ends.len() as u64 {
        0 => {}
        1 => sentences.push("one more way to match it fails too".into()),
        more => sentences.push(format!("{more} more ways to match it fail too")),
    }
}

fn dead_end(names: Names<'_>, end: &DeadEnd<'_>) -> String {
    let cause = match &end.cause {
        Cause::Missing { triple, graph, instead } => {
            let data = graph.map_or("the data".into(), |graph| {
                graph
                    .id()
                    .map_or("any named graph".into(), |id| format!("the graph {}", names.id(id)))
            });
            let absent = triple.iter().filter_map(|slot| slot.id()).find(|id| id.0 >= Id::LIMIT);
            let mut others: Vec<_> = instead.iter().take(3).map(|&id| names.id(id)).collect();
            others.extend((instead.len() > 3).then(|| "more".into()));
            let hint = match absent
                .map(|id| near::did_you_mean(names, id))
                .filter(|hint| !hint.is_empty())
            {
                None if !others.is_empty() => format!(" (it has {})", and_list(others)),
                hint => hint.unwrap_or_default(),
            };
            match triple.iter().all(|slot| slot.id().is_some()) {
                true => format!("`{}` is not in {data}{hint}", names.triple(*triple)),
                false if graph.is_some() => {
                    format!("no triple in {data} matches `{}`{hint}", names.triple(*triple))
                }
                false => format!("no triple matches `{}`{hint}", names.triple(*triple)),
            }
        }
        Cause::Rest(operators, filters) => {
            let filters =
                filters.iter().map(|&filter| format!("FILTER({})", names.expression(filter)));
            let rest: Vec<_> = operators
                .iter()
                .map(|node| format!("`{}`", describe::short_label(names, node)))
                .chain(filters)
                .collect();
            match rest.is_empty() {
                true => {
                    "an OPTIONAL inside it gives a variable another value than this row has".into()
                }
                false => format!("{} lets no row through", rest.join(" or ")),
            }
        }
        Cause::Filter { filter, values, is_error } => {
            let values = and_list(
                values.iter().map(|&(var, id)| format!("{} = {}", names.var(var), names.id(id))),
            );
            format!(
                "FILTER({}) is {}{}{values}{}",
                names.expression(*filter),
                if *is_error { "an error" } else { "not true" },
                if values.is_empty() { "" } else { " for " },
                if *is_error { error_cause(names, *filter) } else { String::new() }
            )
        }
    };
    let matched = and_list(end.matched.iter().map(|&triple| format!("`{}`", names.triple(triple))));
    if matched.is_empty() { cause } else { format!("the data has {matched}, but {cause}") }
}
