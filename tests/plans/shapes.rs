//! The GoSN, the GoJ and the verdicts.

use serde_json::{Value, json};

use crate::common::shared;
use crate::{counts, explain, in_checkout, plan, read, run, sample_query};

/// The plan of a case, and its sorted rows as CSV.
fn case(name: &str) -> (Value, Vec<String>) {
    let folder = in_checkout("tests/plans/cases").join(name);
    let (data, query) = (folder.join("data.ttl"), read(folder.join("query.rq")));
    let csv = run(Some(&data), &[".mode csv", &query]).0.replace("http://example.org/", "");
    let mut rows: Vec<_> = csv.lines().skip(1).map(str::to_owned).collect();
    rows.sort();
    (plan(Some(&data), &query), rows)
}

/// Objects in `actual` may have more keys than those in `expected`.
#[track_caller]
fn assert_has(actual: &Value, expected: &Value) {
    match (actual, expected) {
        (_, Value::Object(fields)) => {
            fields.iter().for_each(|(key, value)| assert_has(&actual[key], value))
        }
        (Value::Array(actual), Value::Array(expected)) if actual.len() == expected.len() => {
            actual.iter().zip(expected).for_each(|(actual, expected)| assert_has(actual, expected));
        }
        _ => assert_eq!(actual, expected),
    }
}

#[test]
fn the_running_example_has_the_documented_json() {
    let (plan, rows) = case("sitcom");
    assert_eq!(rows, ["Julia,Seinfeld", "Larry,"]);
    let expected = json!({
        "well_designed": true, "rows": 2, "rows_with_unbound": 1,
        "blocks": [{
            "supernodes": [
                {"id": "SN1", "absolute_master": true, "masters": [], "peers": [], "patterns": ["tp1"]},
                {"id": "SN2", "absolute_master": false, "masters": ["SN1"], "peers": [], "patterns": ["tp2", "tp3"]},
            ],
            "gosn_edges": [{"from": "SN1", "to": "SN2", "kind": "optional"}],
            "goj": {"variables": ["friend", "sitcom"], "edges": [["friend", "sitcom"]], "cyclic": false},
            "best_match": {"needed": false},
            "patterns": [
                {"id": "tp1", "text": ":Jerry :hasFriend ?friend", "before": 2, "after": 2},
                {"id": "tp2", "text": "?friend :actedIn ?sitcom", "before": 5, "after": 1},
                {"id": "tp3", "text": "?sitcom :location :NewYorkCity", "before": 1, "after": 1},
            ],
        }],
    });
    assert_has(&plan, &expected);
    assert!(plan["blocks"][0]["best_match"]["reason"].is_string());
    for phase in ["init", "prune", "join", "total"] {
        assert!(plan["timing_ms"][phase].is_f64(), "{phase}");
    }
}

#[test]
fn a_slave_in_two_parts_needs_best_match() {
    let (plan, rows) = case("split-slave");
    assert_eq!(rows, ["ann,bob,,"]);
    let block = &plan["blocks"][0];
    assert_has(block, &json!({"goj": {"cyclic": false}, "best_match": {"needed": true}}));
    assert!(block["best_match"]["reason"].as_str().unwrap().contains("SN2"));
}

#[test]
fn two_patterns_on_one_pair_of_variables_are_a_cycle() {
    let (plan, rows) = case("two-edges");
    assert_eq!(rows, ["ann,", "bob,"]);
    assert_has(
        &plan["blocks"][0],
        &json!({"goj": {"cyclic": true}, "best_match": {"needed": true}}),
    );
    assert_eq!(counts(&plan, "after"), counts(&plan, "before"));
}

/// `((Pa ⟕ Pb) ⋈ (Pc ⟕ Pd)) ⟕ (Pe ⟕ Pf)`, with the edges that the paper's section 2.1 lists.
#[test]
fn the_gosn_of_figure_2_1_b() {
    let query = "SELECT * { { ?x :a ?a OPTIONAL { ?x :b ?b } } { ?x :c ?c OPTIONAL { ?x :d ?d } }
                 OPTIONAL { ?x :e ?e OPTIONAL { ?x :f ?f } } }";
    let block = &plan(None, query)["blocks"][0];
    let edges = block["gosn_edges"].as_array().unwrap().iter();
    let mut edges: Vec<_> = edges
        .map(|edge| ["from", "to", "kind"].map(|key| edge[key].as_str().unwrap()).join(" "))
        .collect();
    edges.sort();
    assert_eq!(
        edges,
        [
            "SN1 SN2 optional",
            "SN1 SN3 peer",
            "SN1 SN5 optional",
            "SN3 SN4 optional",
            "SN5 SN6 optional"
        ]
    );
    let expected = json!([
        {"absolute_master": true, "masters": [], "peers": ["SN3"]},
        {"absolute_master": false, "masters": ["SN1", "SN3"], "peers": []},
        {"absolute_master": true, "masters": [], "peers": ["SN1"]},
        {"absolute_master": false, "masters": ["SN1", "SN3"]},
        {"absolute_master": false, "masters": ["SN1", "SN3"]},
        {"absolute_master": false, "masters": ["SN1", "SN3", "SN5"]},
    ]);
    assert_has(&block["supernodes"], &expected);
}

#[test]
fn of_the_paper_s_queries_only_lubm_q4_and_q5_need_best_match() {
    let Some(folder) = shared("paper/queries") else { return };
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert_eq!(paths.len(), 19);
    paths.retain(|path| {
        let plan = plan(None, &read(path));
        assert_eq!(plan["blocks"].as_array().unwrap().len(), 1, "{path:?}");
        plan["blocks"][0]["best_match"]["needed"].as_bool().unwrap()
    });
    assert_eq!(paths, [folder.join("lubm-q4.rq"), folder.join("lubm-q5.rq")]);
}

#[test]
fn a_query_that_is_not_well_designed_names_the_fault_and_the_turned_edge() {
    let query = sample_query("not_well_designed");
    let fault = json!({"variable": "astronomer", "slave": "SN2", "outside": "SN3", "turned": []});
    assert_has(&plan(None, &query), &json!({"well_designed": false, "violations": [fault]}));

    let inner = run(None, &[".nwd inner", ".mode json", &explain(&query)]).0;
    let expected = json!({"rows_with_unbound": 0, "violations": [{"turned": [["SN1", "SN2"]]}]});
    assert_has(&serde_json::from_str(&inner).unwrap(), &expected);
}
