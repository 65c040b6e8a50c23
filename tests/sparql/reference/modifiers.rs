//! Grouping, ordering, projection and slices, and the set of answers that they allow.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, GraphPattern, OrderExpression};

use super::dataset::UNBOUND;
use super::expression::{number, number_term, order, str_of};
use super::{EMPTY, Evaluator, Scope, Skip, Solution, merge};
use crate::answer::{Row, Table, show};

/// The answers that the standard allows.
pub struct Expected {
    /// The rows before LIMIT and OFFSET.
    all: Table,
    /// For each of them, a number that it shares with those that ORDER BY does not tell from it.
    ties: Vec<usize>,
    window: Range<usize>,
}

impl From<Table> for Expected {
    fn from(all: Table) -> Self {
        Self { ties: vec![0; all.rows.len()], window: 0..all.rows.len(), all }
    }
}

impl Expected {
    /// One of the answers.
    pub fn example(&self) -> Table {
        Table { columns: self.all.columns.clone(), rows: self.rows().to_vec() }
    }

    pub fn rows(&self) -> &[Row] {
        &self.all.rows[self.window.clone()]
    }

    /// Each row must be one of those that tie for its place. Blank nodes must have their labels.
    pub fn check(&self, answer: &Table) -> Result<(), String> {
        let rows = answer.rows_by(&self.all.columns)?;
        let mut left: HashMap<(usize, &Row), isize> = HashMap::default();
        for tied in self.ties.iter().copied().zip(&self.all.rows) {
            *left.entry(tied).or_default() += 1;
        }
        let stray = self.ties[self.window.clone()].iter().zip(&rows).find(|&(&tie, row)| {
            let count = left.entry((tie, row)).or_default();
            *count -= 1;
            *count < 0
        });
        let fault = match stray {
            Some((_, row)) => format!("the row `{}` is wrong or out of place", show(row, " ")),
            None if rows.len() != self.window.len() => "the number of rows is wrong".into(),
            None => return Ok(()),
        };
        let got = Table { columns: self.all.columns.clone(), rows };
        Err(format!("{fault}; expected\n{}got\n{got}", self.example()))
    }
}

/// Solutions in order, each with the number of its tie.
type Sequence = Vec<(usize, Solution)>;

impl Evaluator<'_> {
    pub(super) fn select(&self, pattern: &GraphPattern, scope: Scope<'_>) -> Expected {
        let mut columns = Vec::new();
        pattern.on_in_scope_variable(|variable| columns.push(variable.clone()));
        let slots = self.slots(&columns);
        let (sequence, window) = self.sliced(pattern, scope);
        let row =
            |solution: &Solution| slots.iter().map(|&s| self.terms.term(solution[s])).collect();
        let all = Table {
            columns: columns.into_iter().map(Variable::into_string).collect(),
            rows: sequence.iter().map(|(_, solution)| row(solution)).collect(),
        };
        Expected { all, ties: sequence.iter().map(|(tie, _)| *tie).collect(), window }
    }

    pub(super) fn subquery(&self, pattern: &GraphPattern, scope: Scope<'_>) -> Vec<Solution> {
        let (sequence, window) = self.sliced(pattern, Scope { outer: &EMPTY, ..scope });
        // Engines differ on how far EXISTS substitutes into a subquery.
        let text = if *scope.outer == EMPTY { String::new() } else { pattern.to_string() };
        let substituted =
            |(name, id): (&String, &_)| *id != UNBOUND && text.contains(&format!("?{name}"));
        let cuts_a_tie = |at: usize| {
            let tied = || sequence.iter().filter(|(tie, _)| *tie == sequence[at].0);
            (1..sequence.len()).contains(&at)
                && sequence[at - 1].0 == sequence[at].0
                && tied().any(|other| *other != sequence[at])
        };
        if self.variables.borrow().iter().zip(scope.outer).any(substituted)
            || !window.is_empty() && (cuts_a_tie(window.start) || cuts_a_tie(window.end))
        {
            self.give_up(Skip::Open);
        }
        sequence[window].iter().filter_map(|(_, solution)| merge(solution, scope.outer)).collect()
    }

    fn sliced(&self, pattern: &GraphPattern, scope: Scope<'_>) -> (Sequence, Range<usize>) {
        let (inner, start, length) = match pattern {
            GraphPattern::Slice { inner, start, length } => (&**inner, *start, *length),
            _ => (pattern, 0, None),
        };
        let sequence = self.distinct(inner, scope);
        let end = length.map_or(usize::MAX, |length| start + length).min(sequence.len());
        (sequence, start.min(end)..end)
    }

    fn distinct(&self, pattern: &GraphPattern, scope: Scope<'_>) -> Sequence {
        match pattern {
            GraphPattern::Distinct { inner } => {
                let (mut sequence, mut seen) = (self.distinct(inner, scope), HashSet::default());
                sequence.retain(|(_, solution)| seen.insert(*solution));
                sequence
            }
            GraphPattern::Project { inner, variables } => {
                let slots = self.slots(variables);
                let mut sequence = self.ordered(inner, scope);
                sequence.iter_mut().for_each(|(_, solution)| *solution = project(solution, &slots));
                sequence
            }
            _ => panic!("{pattern} is not generated"),
        }
    }

    fn ordered(&self, pattern: &GraphPattern, scope: Scope<'_>) -> Sequence {
        let (inner, conditions) = match pattern {
            GraphPattern::OrderBy { inner, expression } => (&**inner, &expression[..]),
            _ => (pattern, &[][..]),
        };
        let keys = |solution: &Solution| -> Vec<_> {
            let value = |(OrderExpression::Asc(e) | OrderExpression::Desc(e)): &_| {
                self.value(e, solution, scope.graph)
            };
            conditions.iter().map(value).collect()
        };
        let compare = |a: &[Option<Term>], b: &[Option<Term>]| {
            let each = conditions.iter().zip(a).zip(b).map(|((condition, a), b)| match condition {
                OrderExpression::Asc(_) => order(a.as_ref(), b.as_ref()),
                OrderExpression::Desc(_) => order(b.as_ref(), a.as_ref()),
            });
            each.fold(Ordering::Equal, Ordering::then)
        };
        let mut keyed: Vec<_> =
            self.eval(inner, scope).into_iter().map(|s| (keys(&s), s)).collect();
        keyed.sort_by(|a, b| compare(&a.0, &b.0));
        let ties = keyed.chunk_by(|a, b| compare(&a.0, &b.0).is_eq()).enumerate();
        ties.flat_map(|(tie, rows)| rows.iter().map(move |row| (tie, row.1))).collect()
    }

    pub(super) fn group(
        &self,
        solutions: Vec<Solution>,
        variables: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
        scope: Scope<'_>,
    ) -> Vec<Solution> {
        let slots = self.slots(variables);
        let mut groups: BTreeMap<Solution, Vec<Solution>> = BTreeMap::new();
        if slots.is_empty() {
            groups.insert(EMPTY, Vec::new());
        }
        for solution in solutions {
            groups.entry(project(&solution, &slots)).or_default().push(solution);
        }
        let finish = |(mut key, members): (Solution, Vec<Solution>)| {
            for (variable, aggregate) in aggregates {
                let term = self.aggregate(aggregate, &members, scope);
                key[self.slot(variable.as_str())] = term.map_or(UNBOUND, |t| self.terms.id(t));
            }
            key
        };
        groups.into_iter().map(finish).collect()
    }

    fn aggregate(
        &self,
        aggregate: &AggregateExpression,
        members: &[Solution],
        scope: Scope<'_>,
    ) -> Option<Term> {
        let count = |n: usize| Some(number_term(n as f64, true));
        let (function, expression, distinct) = match aggregate {
            AggregateExpression::CountSolutions { distinct: false } => return count(members.len()),
            AggregateExpression::CountSolutions { distinct: true } => {
                // A blank node of a pattern is no part of a solution.
                let variables = self.variables.borrow();
                let slots: Vec<_> =
                    (0..variables.len()).filter(|&at| !variables[at].starts_with("_:")).collect();
                return count(
                    members.iter().map(|m| project(m, &slots)).collect::<HashSet<_>>().len(),
                );
            }
            AggregateExpression::FunctionCall { name, expr, distinct } => (name, expr, *distinct),
        };
        let mut values: Vec<_> =
            members.iter().map(|member| self.value(expression, member, scope.graph)).collect();
        let mut seen = HashSet::default();
        values.retain(|value| !distinct || seen.insert(value.clone()));
        let sum = || {
            values.iter().try_fold((0.0, true), |sum, value| {
                number(value.as_ref()?).map(|n| (sum.0 + n.0, sum.1 && n.1))
            })
        };
        let only = |mut candidates: Vec<&Option<Term>>| {
            candidates.dedup();
            if candidates.len() > 1 {
                self.give_up(Skip::Open);
            }
            candidates.pop()?.clone()
        };
        let by_order = |a: &&Option<Term>, b: &&Option<Term>| order(a.as_ref(), b.as_ref());
        let extreme = |best| only(values.iter().filter(|v| by_order(v, &best).is_eq()).collect());
        match function {
            AggregateFunction::Count => count(values.iter().flatten().count()),
            AggregateFunction::Avg if values.is_empty() => count(0),
            AggregateFunction::Avg => Some(number_term(sum()?.0 / values.len() as f64, false)),
            AggregateFunction::Sum => sum().map(|(sum, integer)| number_term(sum, integer)),
            AggregateFunction::Min => extreme(values.iter().min_by(by_order)?),
            AggregateFunction::Max => extreme(values.iter().max_by(by_order)?),
            AggregateFunction::Sample => only(values.iter().collect()),
            AggregateFunction::GroupConcat { separator } => {
                let texts: Option<Vec<_>> = values.iter().map(|v| str_of(v.as_ref()?)).collect();
                Some(Literal::from(texts?.join(separator.as_deref().unwrap_or(" "))).into())
            }
            AggregateFunction::Custom(_) => None,
        }
    }
}

fn project(solution: &Solution, slots: &[usize]) -> Solution {
    let mut projected = EMPTY;
    slots.iter().for_each(|&slot| projected[slot] = solution[slot]);
    projected
}
