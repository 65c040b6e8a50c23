//! Large queries run, endless ones can be stopped, and greedy ones meet the memory limit.

use std::thread;
use std::time::Duration;

use lbr::{Answer, Cancel, Query, QueryError, Store};

use crate::engine::{self, rows, trig};

fn repeated(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn thirty_nested_replaces() {
    let nested = (0..30)
        .fold("?o".to_owned(), |inner, n| format!("REPLACE({inner}, '<{n}>', '<{}>')", n + 1));
    let query = format!("SELECT ({nested} AS ?r) {{ ?s :p ?o }}");
    assert_eq!(rows(&trig(":a :p '<0>' ."), &query), ["\"<30>\""]);
}

#[test]
fn two_thousand_alternatives_and_summands() {
    let store = trig(":a :p 1999 . :b :p 2000 .");
    let any = repeated(2000, " || ", |n| format!("?o = {n}"));
    assert_eq!(rows(&store, &format!("SELECT ?s {{ ?s :p ?o FILTER({any}) }}")), [":a"]);
    let sum = repeated(2000, " + ", |_| "?o".into());
    assert_eq!(rows(&store, &format!("SELECT ({sum} AS ?n) {{ :b :p ?o }}")), ["4000000"]);
}

#[test]
fn a_hundred_optionals() {
    let store = trig(":a :p :a ; :p99 7 . :b :p :c .");
    let side_by_side = repeated(100, " ", |n| format!("OPTIONAL {{ ?s :p{n} ?v{n} }}"));
    let query = format!("SELECT ?s ?v0 ?v99 {{ ?s :p ?o {side_by_side} }}");
    assert_eq!(rows(&store, &query), [":a - 7", ":b - -"]);
    let fallbacks = repeated(100, " ", |n| format!("OPTIONAL {{ ?s :p{n} ?v }}"));
    assert_eq!(rows(&store, &format!("SELECT ?s ?v {{ ?s :p ?o {fallbacks} }}")), [":a 7", ":b -"]);
    let nested = repeated(100, " OPTIONAL ", |n| format!("{{ ?v{n} :p ?v{}", n + 1));
    let query = format!("SELECT ?v0 ?v100 {nested} {}", "}".repeat(100));
    assert_eq!(rows(&store, &query), [":a :a", ":b -"]);
}

#[test]
fn unions_are_never_multiplied_out() {
    let store = trig(":a :p 1 .");
    let joined = repeated(60, " ", |n| format!("{{ ?s :p ?v{n} }} UNION {{ ?s :q ?v{n} }}"));
    assert_eq!(rows(&store, &format!("SELECT ?s {{ {joined} }}")), [":a"]);
    let branches = repeated(2000, " UNION ", |n| format!("{{ ?s :p {n} }}"));
    assert_eq!(rows(&store, &format!("SELECT ?s {{ {branches} }}")), [":a"]);
}

#[test]
fn a_hundred_thousand_values() {
    let values = repeated(100_000, " ", |n| format!(":n{n}"));
    let query = format!(
        "SELECT (COUNT(*) AS ?n) (SUM(?v) AS ?sum) {{ VALUES ?s {{ {values} }} OPTIONAL {{ ?s :p ?o }} BIND(COALESCE(?o, 0) AS ?v) }}"
    );
    assert_eq!(rows(&trig(":n7 :p 1, 2 . :other :p 4 ."), &query), ["100001 3"]);
}

#[test]
fn deep_nesting_runs_and_extreme_nesting_is_refused() {
    let store = trig(":a :p 1 .");
    let forms = [
        ("", "{ ", "?s :p ?o", " }", ""),
        ("", "?s :p ?o FILTER EXISTS { ", "?s :p ?o", " }", ""),
        ("", "{ SELECT ?s { ", "?s :p ?o", " } }", ""),
        ("", "{ ?s :q ?o } UNION { ", "?s :p ?o", " }", ""),
        ("?s :p ?o FILTER(", "ABS(", "?o", ")", ")"),
        ("?s ", "(", ":p", ")+", " 1"),
    ];
    for (before, open, core, close, after) in forms {
        let query = |depth| {
            format!(
                "SELECT ?s {{ {before}{}{core}{}{after} }}",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        assert_eq!(rows(&store, &query(200)), [":a"], "{open}");
        let refusal = engine::run(engine::query(&store, &query(5000)));
        assert!(matches!(refusal, Err(QueryError::Syntax(_))), "{open}: {refusal:?}");
    }
}

/// A ring of 2,000 nodes, so that `PRODUCT` has 16 million million rows.
fn ring() -> Store {
    trig(&repeated(2000, "\n", |n| format!(":n{n} :p :n{} .", (n + 1) % 2000)))
}

const PRODUCT: &str = "?a :p ?b . ?c :p ?d . ?e :p ?f . ?g :p ?h";
/// False, though only all four patterns together can tell.
const NEVER: &str = "STRLEN(CONCAT(STR(?a), STR(?c), STR(?e), STR(?g))) = 1";

/// Reads the answer without keeping it.
fn drain(query: Query) -> Result<(), QueryError> {
    match query.run()? {
        Answer::Rows(mut rows) => rows.try_for_each(|row| row.map(drop)),
        Answer::Triples(mut triples) => triples.try_for_each(|triple| triple.map(drop)),
        _ => Ok(()),
    }
}

#[test]
fn every_operator_obeys_a_timeout_and_a_cancel() {
    let store = ring();
    let thousand = repeated(1000, " ", |n| n.to_string());
    let endless = [
        format!("SELECT * {{ {PRODUCT} }}"),
        format!("ASK {{ {PRODUCT} FILTER({NEVER}) }}"),
        format!("SELECT * {{ ?a :p ?b OPTIONAL {{ {PRODUCT} FILTER({NEVER}) }} }}"),
        format!("SELECT * {{ ?a :p ?b FILTER NOT EXISTS {{ {PRODUCT} FILTER({NEVER}) }} }}"),
        format!("SELECT * {{ ?a :p ?b MINUS {{ {PRODUCT} FILTER({NEVER}) }} }}"),
        format!(
            "SELECT * {{ {{ {PRODUCT} }} UNION {{ ?a :p ?b }} BIND({NEVER} AS ?x) FILTER(?x) }}"
        ),
        format!("SELECT DISTINCT ?x {{ {PRODUCT} BIND({NEVER} AS ?x) }}"),
        format!("SELECT (MAX({NEVER}) AS ?x) {{ {PRODUCT} }}"),
        format!("SELECT * {{ {PRODUCT} }} ORDER BY ({NEVER}) DESC(?h) LIMIT 1"),
        format!("SELECT * {{ {PRODUCT} FILTER(!({NEVER})) }} OFFSET 10000000000000"),
        format!("SELECT * {{ ?a :p+ ?c . ?c :p* ?e . ?e :p+ ?g FILTER({NEVER}) }}"),
        format!(
            "SELECT * {{ {} FILTER({NEVER}) }}",
            ["a", "c", "e", "g"].map(|v| format!("VALUES ?{v} {{ {thousand} }}")).join(" ")
        ),
        format!("CONSTRUCT {{ :a :p ?x }} {{ {PRODUCT} BIND({NEVER} AS ?x) }}"),
        format!("DESCRIBE ?a {{ {PRODUCT} FILTER({NEVER}) }}"),
    ];
    let moment = Duration::from_millis(40);
    for (text, threads) in endless.iter().flat_map(|text| [(text, 1), (text, 2)]) {
        let query = engine::query(&store, text).threads(threads);
        let timed = drain(query.clone().timeout(moment));
        assert!(matches!(timed, Err(QueryError::Timeout { .. })), "{text}: {timed:?}");

        let cancel = Cancel::new();
        let query = query.cancel(cancel.clone());
        let running = thread::spawn(|| drain(query));
        thread::sleep(moment);
        cancel.cancel();
        let cancelled = running.join().unwrap();
        assert!(matches!(cancelled, Err(QueryError::Cancelled)), "{text}: {cancelled:?}");
    }
}

#[test]
fn operators_that_hold_rows_stop_at_the_memory_limit() {
    let store = ring();
    let greedy = [
        format!("SELECT * {{ {PRODUCT} }} ORDER BY DESC(?a) ?d ?f ?h"),
        format!("SELECT DISTINCT ?a ?c ?e ?g {{ {{ {PRODUCT} }} UNION {{ ?a :p ?c }} }}"),
        format!("SELECT ?a (COUNT(*) AS ?n) {{ {PRODUCT} }} GROUP BY ?a ?c ?e ?g"),
        format!(
            "SELECT (COUNT(DISTINCT CONCAT(STR(?a), STR(?c), STR(?e), STR(?g))) AS ?n) {{ {PRODUCT} }}"
        ),
        format!("SELECT (GROUP_CONCAT(?a) AS ?all) {{ {PRODUCT} }}"),
        format!(
            "SELECT * {{ {{ SELECT * {{ {PRODUCT} }} OFFSET 1 }} {{ SELECT * {{ {PRODUCT} }} OFFSET 2 }} }}"
        ),
    ];
    for (text, threads) in greedy.iter().flat_map(|text| [(text, 1), (text, 2)]) {
        let query = engine::query(&store, text).threads(threads).memory(1 << 20);
        let outcome = drain(query.timeout(Duration::from_secs(60)));
        assert!(matches!(outcome, Err(QueryError::Memory { .. })), "{text}: {outcome:?}");
    }
    assert_eq!(rows(&store, "SELECT ?o { :n0 :p ?o }"), [":n1"]);
}

#[test]
fn streaming_and_top_k_hold_little() {
    let store = ring();
    let count = |text: &str| engine::query(&store, text).memory(4 << 20).explain().map(|p| p.rows);
    assert_eq!(count(&format!("SELECT * {{ {PRODUCT} }} LIMIT 1000000")).unwrap(), 1_000_000);
    let numbers = repeated(150, " ", |n| n.to_string());
    let sorted = format!("SELECT * {{ ?a :p ?b VALUES ?n {{ {numbers} }} }} ORDER BY DESC(?n) ?b");
    assert!(matches!(count(&sorted), Err(QueryError::Memory { .. })));
    assert_eq!(count(&format!("{sorted} LIMIT 5")).unwrap(), 5);
}
