//! One set of data in the engine and in both oracles, and the check of a query against them.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use lbr::Store;
use oxrdf::{Dataset, NamedOrBlankNode, Term};
use oxttl::TriGParser;
use spareval::QueryEvaluator;
use spargebra::{Query, SparqlParser};

use crate::answer::Table;
use crate::engine::{self, PREFIX};
use crate::reference::{self, Data, Expected, Skip};

pub struct World {
    store: Store,
    data: Data,
    /// For spareval, if the data is small and holds no number that it would respell.
    dataset: Option<Dataset>,
}

/// What a check that passed has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passed {
    Compared {
        empty: bool,
        with_spareval: bool,
    },
    Skipped(Skip),
    /// The generator made something that is not SPARQL.
    Invalid,
}

pub fn parse(text: &str) -> Option<Query> {
    SparqlParser::new().parse_query(&format!("{PREFIX}{text}")).ok()
}

impl World {
    /// A blank node `_:x` of the data needs the triple `_:x :label 'x'`.
    pub fn new(trig: &str) -> Option<Self> {
        let store = engine::trig(trig);
        let mut labels = HashMap::new();
        if trig.contains("_:") {
            for row in engine::run(engine::query(&store, "SELECT * { ?b :label ?l }")).ok()?.rows {
                if let [Some(Term::BlankNode(node)), Some(Term::Literal(label))] = &row[..] {
                    labels.insert(label.value().to_owned(), node.clone());
                }
            }
        }
        let text = format!("{PREFIX}{trig}");
        let mut quads: Vec<_> = TriGParser::new().for_slice(&text).map(Result::unwrap).collect();
        for quad in &mut quads {
            if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
                *node = labels.get(node.as_str())?.clone();
            }
            if let Term::BlankNode(node) = &mut quad.object {
                *node = labels.get(node.as_str())?.clone();
            }
        }
        let suits_spareval = quads.len() < 50 && !respelt(trig);
        let dataset = suits_spareval.then(|| quads.iter().collect());
        Some(Self { store, data: Data::new(quads), dataset })
    }

    /// Runs a query in every way that the engine has.
    pub fn check(&self, text: &str, union: bool) -> Result<Passed, String> {
        let Some(parsed) = parse(text) else { return Ok(Passed::Invalid) };
        let expected = match reference::evaluate(&parsed, &self.data, union) {
            Ok(expected) => expected,
            Err(skip) => return Ok(Passed::Skipped(skip)),
        };
        let dataset = self.dataset.as_ref().filter(|_| !union && suits_spareval(text));
        if let Some(dataset) = dataset {
            let oracle = QueryEvaluator::new().without_optimizations();
            let answer = Table::of_spareval(&oracle, &parsed, dataset);
            expected.check(&answer).map_err(|fault| format!("the oracles disagree: {fault}"))?;
        }
        catch_unwind(AssertUnwindSafe(|| self.check_engine(text, union, &expected)))
            .unwrap_or_else(|_| Err("the engine panicked".into()))?;
        let empty = expected.rows().is_empty()
            || text.starts_with("ASK") && expected.example() == Table::boolean(false);
        Ok(Passed::Compared { empty, with_spareval: dataset.is_some() })
    }

    fn check_engine(&self, text: &str, union: bool, expected: &Expected) -> Result<(), String> {
        let query = engine::query(&self.store, text)
            .union_default_graph(union)
            .timeout(Duration::from_secs(60));
        // Which run gets several threads varies from query to query.
        let several = text.len() % 3;
        for (run, prune) in [true, false].into_iter().enumerate() {
            let threads = if run == several { 3 } else { 1 };
            engine::run(query.clone().prune(prune).threads(threads))
                .map_err(|error| error.to_string())
                .and_then(|answer| expected.check(&answer))
                .map_err(|fault| format!("with prune {prune} and {threads} threads: {fault}"))?;
        }
        // Exact counts make every pruning pass run, also those that a plain run leaves out.
        let threads = if several == 2 { 3 } else { 1 };
        let plan = query.threads(threads).explain().map_err(|error| format!("explain: {error}"))?;
        let rows = expected.rows();
        let partial = rows.iter().filter(|row| row.contains(&None)).count() as u64;
        let sliced = text.contains("LIMIT") || text.contains("OFFSET");
        let counted = (plan.rows, if sliced { partial } else { plan.rows_with_unbound });
        if !text.starts_with("ASK") && counted != (rows.len() as u64, partial) {
            return Err(format!(
                "with {threads} threads the plan counts {counted:?} rows and rows with unbound \
                 cells; expected\n{}",
                expected.example()
            ));
        }
        Ok(())
    }
}

fn respelt(text: &str) -> bool {
    text.contains("01") || text.contains("1.0")
}

/// Whether the query keeps clear of what spareval gets wrong or decides in another way.
fn suits_spareval(text: &str) -> bool {
    const AVOIDED: &[&str] = &[
        // It binds the variable inside the group.
        "GRAPH ?",
        // It concatenates graphs where it should merge them.
        "FROM",
        // It has no path of length zero from a term outside the graph.
        ")*",
        ")?",
        // It drops the duplicates of an alternative path.
        "|",
        // The order between kinds of literal is open.
        "ORDER BY",
        "MIN(",
        "MAX(",
        // It takes strings only.
        "GROUP_CONCAT",
        // It counts the blank nodes of patterns.
        "DISTINCT *)",
        // It evaluates the left side of an empty list.
        "IN ()",
        // It orders an IRI and itself.
        "<= ?",
        "< ?",
        // It repeats triples that hold a blank node.
        "CONSTRUCT",
    ];
    // It gives the rows of VALUES in a graph that does not exist.
    if text.contains("GRAPH") && text.contains("VALUES") {
        return false;
    }
    // A string with a language has no truth value for it.
    let is_bare = |rest: &str| rest.trim_start_matches(char::is_alphanumeric).starts_with(')');
    if text.split("FILTER(?").skip(1).any(is_bare) {
        return false;
    }
    let text = text.replace("||", "or");
    // An error makes its COUNT unbound.
    let mut counted = text.split("COUNT(").skip(1).map(|rest| rest.trim_start_matches("DISTINCT "));
    counted.all(|rest| rest.starts_with(['?', '*']))
        && !respelt(&text)
        && !AVOIDED.iter().any(|part| text.contains(part))
}
