//! Why one row has unbound cells, in sentences.

use super::text::and_list;
use super::{Names, near};
use crate::exec::why::{self, Cause, DeadEnd, Finding, Unmatched};
use crate::exec::{Flow, Relation, UNBOUND};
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
    let Some(vmap) = why::solution_behind(context, relation, &ids) else {
        return context.watch.check().map(|()| {
            vec!["the query did not give this row again, so it cannot be traced".into()]
        });
    };
    let (input, mut findings) = (&context.plan.select().input, Vec::new());
    why::findings(context, input, &vmap, &mut findings);
    let never = relation.columns.iter().filter(|&&var| !input.possible.contains(var));
    let mut sentences: Vec<_> = never
        .map(|&var| format!("{} is unbound: nothing in the query binds it", names.var(var)))
        .collect();
    for finding in findings {
        match finding {
            Finding::Optional(unmatched) => add_optional(names, &unmatched, &mut sentences),
            Finding::Error(var, expression, unbound) => {
                let cause = match unbound.len() {
                    0 => "is an error for this row".into(),
                    _ => {
                        format!("needs {}", and_list(unbound.into_iter().map(|var| names.var(var))))
                    }
                };
                sentences.push(format!(
                    "{} is unbound: `{}` {cause}",
                    names.var(var),
                    names.expression(expression)
                ));
            }
            Finding::Operator(var, by) => {
                sentences.push(format!("{} is left unbound by {by}", names.var(var)))
            }
        }
    }
    context.watch.check().map(|()| sentences)
}

fn add_optional(names: Names<'_>, unmatched: &Unmatched, sentences: &mut Vec<String>) {
    let named = unmatched
        .vars
        .iter()
        .filter(|&var| names.context.symbols.vars[var].named)
        .collect::<crate::plan::VarSet>();
    let place = unmatched
        .supernode
        .map_or("an OPTIONAL".into(), |supernode| format!("the OPTIONAL {supernode}"));
    let start = match named.len() {
        0 => format!("{place} does not match"),
        1 => format!("{} is unbound, as {place} does not match", names.vars(&named)),
        _ => format!("{} are unbound, as {place} does not match", names.vars(&named)),
    };
    let Some((first, others)) =
        unmatched.dead_ends.split_first().filter(|_| !unmatched.patterns_match)
    else {
        return sentences.push(format!("{start}: no plain pattern of it fails, so it is a path, subquery, EXISTS or nested group inside it"));
    };
    sentences.push(format!("{start}: {}", dead_end(names, first)));
    sentences.extend(others.iter().map(|end| format!("likewise {}", dead_end(names, end))));
    match unmatched.all_dead_ends - unmatched.dead_ends.len() as u64 {
        0 => {}
        1 => sentences.push("one more way to match it fails too".into()),
        more => sentences.push(format!("{more} more ways to match it fail too")),
    }
}

fn dead_end(names: Names<'_>, end: &DeadEnd) -> String {
    let cause = match &end.cause {
        Cause::Missing(triple, instead) => {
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
                true => format!("`{}` is not in the data{hint}", names.triple(*triple)),
                false => format!("no triple matches `{}`{hint}", names.triple(*triple)),
            }
        }
        Cause::Filter(filter, values) => {
            let values = and_list(
                values.iter().map(|&(var, id)| format!("{} = {}", names.var(var), names.id(id))),
            );
            format!(
                "FILTER({}) is not true{}{values}",
                names.expression(*filter),
                if values.is_empty() { "" } else { " for " }
            )
        }
    };
    let matched = and_list(end.matched.iter().map(|&triple| format!("`{}`", names.triple(triple))));
    if matched.is_empty() { cause } else { format!("the data has {matched}, but {cause}") }
}
