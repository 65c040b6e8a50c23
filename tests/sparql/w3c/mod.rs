//! The W3C's SPARQL 1.0 and 1.1 query suites, run where they lie.

mod manifest;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;

use lbr::{QueryError, Store};
use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, Term};
use sparesults::QueryResultsFormat;
use spargebra::SparqlParser;

use self::manifest::{Suite, Test};
use crate::answer::{Table, census};
use crate::{common, engine};

/// Tests whose numbers are compared by datatype and value. Every other literal, and every number
/// of every other test, must have the very lexical form of the expected result.
///
/// The standard leaves the form of a computed number open, and the suite contradicts itself: the
/// decimal two is `2` in `ceil01` and `2.0` in `coalesce01`, and a sum of doubles is `2100` in
/// `agg-sum-distinct` and `3.21E4` in `agg-sum-02`. Some results also respell a number of the data.
const BY_VALUE: &[&str] = &[
    "sparql11/aggregates#agg-avg-02",
    "sparql11/aggregates#agg-err-02",
    "sparql11/aggregates#agg-min-02",
    "sparql11/aggregates#agg-sum-02",
    "sparql11/cast#cast-decimal",
    "sparql11/cast#cast-double",
    "sparql11/cast#cast-float",
    "sparql11/csv-tsv-res#tsv03",
    "sparql11/functions#coalesce01",
    "sparql11/functions#plus-1-corrected",
];

#[test]
fn sparql_10() {
    run_suite("sparql10/manifest.ttl", 482);
}

#[test]
fn sparql_11() {
    run_suite("sparql11/manifest-sparql11-query.ttl", 328);
}

#[test]
fn result_formats() {
    run_suite("sparql11/manifest-sparql11-results.ttl", 10);
}

fn run_suite(manifest: &str, count: usize) {
    let Some(suite) = common::shared("w3c").map(Suite) else { return };
    let tests = suite.tests(manifest);
    let faults: Vec<_> = (tests.iter())
        .filter_map(|test| Some(format!("{}: {}", test.name, run_test(&suite, test).err()?)))
        .collect();
    assert!(faults.is_empty(), "{} failed:\n{}", faults.len(), faults.join("\n"));
    assert_eq!(tests.len(), count);
}

fn run_test(suite: &Suite, test: &Test) -> Result<(), String> {
    let text = fs::read_to_string(suite.path(&test.query)).unwrap();
    let syntax_error = || match engine::trig("").query(&text).base(&test.query).run() {
        Err(QueryError::Syntax(error)) => Some(error.to_string()),
        _ => None,
    };
    match test.kind.trim_end_matches("11") {
        "PositiveSyntaxTest" => syntax_error().map_or(Ok(()), Err),
        "NegativeSyntaxTest" => syntax_error().map(drop).ok_or_else(|| "accepted".into()),
        "QueryEvaluationTest" | "CSVResultFormatTest" => evaluate(suite, test, &text),
        kind => Err(format!("unknown kind {kind}")),
    }
}

fn evaluate(suite: &Suite, test: &Test, text: &str) -> Result<(), String> {
    let parser = SparqlParser::new().with_base_iri(&test.query).unwrap();
    // For its dataset and its ORDER BY. The one query that this parser refuses has neither.
    let parsed = parser.parse_query(text).ok();
    let result = test.result.as_deref().unwrap();
    let (expected, answers) = if test.name.contains("-res#") {
        through_the_binary(suite, test)?
    } else {
        let store = load(suite, test, parsed.as_ref());
        let answers = [(true, 1), (false, 1), (true, 2)].into_iter().map(|(prune, threads)| {
            engine::run(store.query(text).base(&test.query).prune(prune).threads(threads))
        });
        (suite.expected(result), answers.collect::<Result<_, _>>().map_err(|e| e.to_string())?)
    };
    answers.into_iter().try_for_each(|answer: Table| {
        if test.lax {
            return check_reduced(&answer, &expected);
        }
        let strictly = answer.check(&expected, parsed.as_ref());
        if !BY_VALUE.contains(&test.name.as_str()) {
            return strictly;
        }
        strictly.err().ok_or("passes as written, so take it off BY_VALUE")?;
        answer.map_terms(by_value).check(&expected.clone().map_terms(by_value), parsed.as_ref())
    })
}

/// The engine fetches nothing, so the files that FROM names are loaded as named graphs.
fn load(suite: &Suite, test: &Test, query: Option<&spargebra::Query>) -> Store {
    let mut graphs: BTreeSet<&str> = test.graphs.iter().map(String::as_str).collect();
    if let Some(dataset) = query.and_then(spargebra::Query::dataset) {
        let named = dataset.named.iter().flatten();
        graphs.extend(dataset.default.iter().chain(named).map(|iri| iri.as_str()));
    }
    let default = test.data.iter().map(|file| (file.as_str(), String::new()));
    let mut quads = String::new();
    for (file, graph) in default.chain(graphs.into_iter().map(|file| (file, format!("<{file}>")))) {
        for triple in suite.triples(file) {
            writeln!(quads, "{triple} {graph} .").unwrap();
        }
    }
    engine::load("data.nq", quads)
}

fn check_reduced(answer: &Table, expected: &Table) -> Result<(), String> {
    let (got, most) = (census(&answer.rows_by(&expected.columns)?), census(&expected.rows));
    let fits = got.len() == most.len() && got.iter().all(|(row, n)| most.get(row) >= Some(n));
    fits.then_some(()).ok_or_else(|| format!("expected at most\n{expected}got\n{answer}"))
}

fn by_value(term: Term) -> Term {
    match term {
        Term::Literal(n) if [xsd::DECIMAL, xsd::FLOAT, xsd::DOUBLE].contains(&n.datatype()) => {
            let value: f64 = n.value().parse().unwrap();
            Literal::new_typed_literal(value.to_string(), n.datatype()).into()
        }
        _ => term,
    }
}

/// The expected result and the one that the binary prints in the same format.
fn through_the_binary(suite: &Suite, test: &Test) -> Result<(Table, Vec<Table>), String> {
    let [data, query, result] =
        [&test.data[0], &test.query, test.result.as_ref().unwrap()].map(|iri| suite.path(iri));
    let (name, read): (_, fn(&[u8]) -> Table) = match manifest::extension(&result) {
        "csv" => ("csv", read_csv),
        "tsv" => ("tsv", |bytes| Table::parse(QueryResultsFormat::Tsv, bytes)),
        _ => ("json", |bytes| Table::parse(QueryResultsFormat::Json, bytes)),
    };
    let (data, query) = (data.to_str().unwrap(), query.to_str().unwrap());
    let output = engine::binary([data, "-f", query, "--format", name]);
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into_owned());
    }
    let (expected, answer) = (read(&fs::read(result).unwrap()), read(&output.stdout));
    if answer.columns != expected.columns {
        return Err(format!("the columns are {:?}", answer.columns));
    }
    Ok((expected, vec![answer]))
}

/// Fields are compared as written, quotes included. None of the suite's holds a line break.
fn read_csv(bytes: &[u8]) -> Table {
    fn fields(line: &str) -> impl Iterator<Item = &str> {
        let mut quoted = false;
        line.split(move |c| {
            quoted ^= c == '"';
            c == ',' && !quoted
        })
    }
    let cell = |field: &str| match field.strip_prefix("_:") {
        Some(label) => Some(BlankNode::new_unchecked(label).into()),
        None => Some(Literal::new_simple_literal(field).into()),
    };
    let mut lines = str::from_utf8(bytes).unwrap().lines();
    Table {
        columns: fields(lines.next().unwrap()).map(String::from).collect(),
        rows: lines.map(|line| fields(line).map(cell).collect()).collect(),
    }
}
