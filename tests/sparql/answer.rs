//! Answers from any source as tables, and their comparison up to the names of blank nodes.

use std::collections::HashMap;
use std::fmt;

use oxrdf::{BlankNode, Dataset, Literal, Term, Triple};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};

pub type Row = Vec<Option<Term>>;

/// A boolean is one row of one cell, and a graph is rows of three.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
}

impl Table {
    pub fn boolean(value: bool) -> Self {
        Self { columns: vec!["(ask)".into()], rows: vec![vec![Some(Literal::from(value).into())]] }
    }

    pub fn graph(triples: impl IntoIterator<Item = Triple>) -> Self {
        let row =
            |t: Triple| vec![Some(t.subject.into()), Some(t.predicate.into()), Some(t.object)];
        Self {
            columns: ["(subject)", "(predicate)", "(object)"].map(String::from).into(),
            rows: triples.into_iter().map(row).collect(),
        }
    }

    pub fn parse(format: QueryResultsFormat, bytes: &[u8]) -> Self {
        match QueryResultsParser::from_format(format).for_slice(bytes).unwrap() {
            SliceQueryResultsParserOutput::Boolean(value) => Self::boolean(value),
            SliceQueryResultsParserOutput::Solutions(rows) => Self {
                columns: rows.variables().iter().map(|v| v.as_str().to_owned()).collect(),
                rows: rows.map(|row| row.unwrap().values().to_vec()).collect(),
            },
        }
    }

    pub fn of_spareval(evaluator: &QueryEvaluator, query: &Query, data: &Dataset) -> Self {
        match evaluator.prepare(query).execute(data).unwrap() {
            QueryResults::Boolean(value) => Self::boolean(value),
            QueryResults::Graph(triples) => Self::graph(triples.map(Result::unwrap)),
            QueryResults::Solutions(rows) => {
                let variables = rows.variables().to_vec();
                let rows = rows.map(Result::unwrap);
                Self {
                    columns: variables.iter().map(|v| v.as_str().to_owned()).collect(),
                    rows: rows
                        .map(|row| variables.iter().map(|v| row.get(v).cloned()).collect())
                        .collect(),
                }
            }
        }
    }

    /// The rows with their cells in the order of `columns`, which must name the same variables.
    pub fn rows_by(&self, columns: &[String]) -> Result<Vec<Row>, String> {
        let places: Option<Vec<_>> =
            columns.iter().map(|name| self.columns.iter().position(|c| c == name)).collect();
        let places = places
            .filter(|places| places.len() == self.columns.len())
            .ok_or_else(|| format!("the columns are {:?}, not {columns:?}", self.columns))?;
        Ok(self.rows.iter().map(|row| places.iter().map(|&at| row[at].clone()).collect()).collect())
    }

    pub fn map_terms(mut self, change: impl Fn(Term) -> Term) -> Self {
        for cell in self.rows.iter_mut().flatten() {
            *cell = cell.take().map(&change);
        }
        self
    }

    /// Checks that this is `expected`, in the order that `query` asks for.
    pub fn check(&self, expected: &Self, query: Option<&Query>) -> Result<(), String> {
        let rows = self.rows_by(&expected.columns)?;
        let sorted = query.map_or_else(Vec::new, |query| sorted_columns(query, &expected.columns));
        let sort_cells = |row: &Row| sorted.iter().map(|&at| masked(&row[at])).collect::<Vec<_>>();
        let fault = if !isomorphic(&rows, &expected.rows) {
            "wrong rows"
        } else if !rows.iter().map(sort_cells).eq(expected.rows.iter().map(sort_cells)) {
            "wrong order"
        } else {
            return Ok(());
        };
        Err(format!("{fault}; expected\n{expected}got\n{self}"))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 40;
        writeln!(f, "  {} ({} rows)", self.columns.join("\t"), self.rows.len())?;
        self.rows.iter().take(SHOWN).try_for_each(|row| writeln!(f, "  {}", show(row, "\t")))
    }
}

/// A row with IRIs of the tests' own namespace shortened, numbers bare, and `-` for unbound.
pub fn show(row: &Row, separator: &str) -> String {
    let cell = |cell: &Option<Term>| match cell {
        None => "-".to_owned(),
        Some(Term::NamedNode(iri)) if let Some(name) = iri.as_str().strip_prefix("http://e/") => {
            format!(":{name}")
        }
        Some(Term::Literal(n)) if n.datatype() == oxrdf::vocab::xsd::INTEGER => n.value().into(),
        Some(term) => term.to_string().replace("http://www.w3.org/2001/XMLSchema#", "xsd:"),
    };
    row.iter().map(cell).collect::<Vec<_>>().join(separator)
}

/// The cell with one name for every blank node.
pub fn masked(cell: &Option<Term>) -> Option<Term> {
    match cell {
        Some(Term::BlankNode(_)) => Some(BlankNode::new_unchecked("b").into()),
        _ => cell.clone(),
    }
}

/// The columns whose sequence ORDER BY fixes: all of them if it sorts by anything else.
fn sorted_columns(query: &Query, columns: &[String]) -> Vec<usize> {
    let Query::Select { pattern, .. } = query else { return Vec::new() };
    let mut pattern = pattern;
    while let GraphPattern::Slice { inner, .. }
    | GraphPattern::Distinct { inner }
    | GraphPattern::Reduced { inner } = pattern
    {
        pattern = inner;
    }
    let GraphPattern::Project { inner, .. } = pattern else { return Vec::new() };
    let GraphPattern::OrderBy { expression, .. } = &**inner else { return Vec::new() };
    let column = |(OrderExpression::Asc(key) | OrderExpression::Desc(key)): &_| match key {
        Expression::Variable(variable) => columns.iter().position(|c| c == variable.as_str()),
        _ => None,
    };
    let sorted: Option<Vec<_>> = expression.iter().map(column).collect();
    sorted.unwrap_or_else(|| (0..columns.len()).collect())
}

/// How often each row occurs, blank nodes masked.
pub fn census(rows: &[Row]) -> HashMap<Row, usize> {
    let mut counts = HashMap::new();
    for row in rows {
        *counts.entry(row.iter().map(masked).collect()).or_default() += 1;
    }
    counts
}

/// Whether one renaming of blank nodes makes the two bags of rows equal.
fn isomorphic(left: &[Row], right: &[Row]) -> bool {
    let has_blank = |row: &&Row| row.iter().flatten().any(Term::is_blank_node);
    census(left) == census(right) && {
        let left: Vec<_> = left.iter().filter(has_blank).collect();
        pair_off(&left, &right.iter().filter(has_blank).collect::<Vec<_>>(), &[])
    }
}

fn pair_off<'a>(left: &[&'a Row], right: &[&'a Row], renaming: &[(&'a Term, &'a Term)]) -> bool {
    let Some((first, rest)) = left.split_first() else { return true };
    (0..right.len()).any(|candidate| {
        let mut renaming = renaming.to_vec();
        let fits = first.iter().zip(right[candidate]).all(|cells| match cells {
            (Some(a), Some(b)) if a.is_blank_node() && b.is_blank_node() => {
                renaming.push((a, b));
                renaming.iter().all(|&(from, to)| (from == a) == (to == b))
            }
            (a, b) => a == b,
        });
        fits && pair_off(rest, &[&right[..candidate], &right[candidate + 1..]].concat(), &renaming)
    })
}

#[test]
fn blank_nodes_must_correspond_one_to_one() {
    let rows = |labels: [[&str; 2]; 2]| {
        labels.map(|row| row.map(|label| Some(BlankNode::new_unchecked(label).into())).to_vec())
    };
    let chain = rows([["a", "b"], ["b", "c"]]);
    assert!(isomorphic(&chain, &rows([["y", "z"], ["x", "y"]])));
    assert!(!isomorphic(&chain, &rows([["x", "y"], ["y", "x"]])));
    assert!(!isomorphic(&chain, &rows([["w", "x"], ["y", "z"]])));
}
