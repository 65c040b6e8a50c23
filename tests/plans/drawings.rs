//! Plans as a person sees them at 80 columns, and as Graphviz reads them.

use std::io::Write;
use std::process::Command;

use insta::assert_snapshot;

use crate::common::shared;
use crate::prompt::Prompt;
use crate::{explain, read, run, sample_query, turtle, without_times};

fn full_plan(prompt: &mut Prompt, query: &str) -> String {
    without_times(&prompt.enter(&format!("{};", explain(query))))
}

#[test]
fn full_plans_of_the_sample() {
    let mut prompt = Prompt::start(None);
    for name in
        ["sitcom", "peers", "best_match", "union_slave", "aggregate", "not_well_designed", "empty"]
    {
        assert_snapshot!(name, full_plan(&mut prompt, &sample_query(name)));
    }
    prompt.enter(".nwd inner");
    assert_snapshot!("nwd_inner", full_plan(&mut prompt, &sample_query("not_well_designed")));
    prompt.enter(".ascii on");
    assert_snapshot!("ascii", full_plan(&mut prompt, &sample_query("cyclic")));
}

#[test]
fn short_plans_of_the_paper_s_largest_queries() {
    let (Some(queries), Some(lubm)) = (shared("paper/queries"), shared("lubm/lubm1.nt.xz")) else {
        return;
    };
    let mut prompt = Prompt::start(Some(&lubm));
    prompt.enter(".mode count");
    for name in ["lubm-q2", "dbpedia-q6"] {
        let query = read(queries.join(format!("{name}.rq")));
        assert_snapshot!(name, prompt.enter(&format!("{query};")));
    }
}

#[test]
fn the_short_plan_stays_short_with_a_hundred_optionals() {
    let optionals: String =
        (0..100).map(|n| format!("OPTIONAL {{ ?moon sol:radius ?r{n} }} ")).collect();
    let query = format!("SELECT * {{ ?moon a sol:Moon {optionals}}}");
    let short = run(None, &[".explain on", ".mode count", &query]).1;
    assert!(
        short.lines().count() < 50 && short.contains("more supernodes: .explain shows all"),
        "{short}"
    );
    assert!(run(None, &[&explain(&query)]).0.contains("SN101 slave of SN1"));

    let query = format!("SELECT * {{ ?moon a sol:Moon {} }}", ", sol:Moon".repeat(99));
    let short = run(None, &[".explain on", ".mode count", &query]).1;
    assert!(short.lines().count() < 50 && short.contains("60 more patterns"), "{short}");
}

#[test]
fn dot_has_both_graphs() {
    assert_snapshot!("dot", run(None, &[".mode dot", &explain(&sample_query("best_match"))]).0);
}

const HOSTILE: &str = r#""\u001B[2J\u009B\n\"]; x [label=\"\\N &amp; \u202E""#;

#[test]
fn a_hostile_literal_is_harmless_in_every_drawing() {
    let data = turtle(&format!(":a :p {HOSTILE} ."));
    let query =
        format!("SELECT * {{ ?s :p {HOSTILE} OPTIONAL {{ ?s :p ?o FILTER(?o != {HOSTILE}) }} }}");
    for mode in [".mode table", ".mode json", ".mode dot"] {
        let (out, err) = run(Some(data.path()), &[mode, &explain(&query)]);
        assert!(out.contains("u001B[2J"), "{out}");
        assert!(!(out + &err).contains(['\u{1b}', '\u{9b}', '\u{202e}']));
    }

    let dot = run(Some(data.path()), &[".mode dot", &explain(&query)]).0;
    if Command::new("dot").arg("-V").output().is_err() {
        let _ = writeln!(std::io::stderr(), "SKIPPED: Graphviz is not installed");
        return;
    }
    let output = assert_cmd::Command::new("dot").arg("-Tjson").write_stdin(dot).unwrap();
    let graph: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let objects = graph["objects"].as_array().unwrap();
    // Two clusters, two supernodes and one variable.
    assert_eq!(objects.len(), 5);
    let mut drawn = objects.iter().flat_map(|object| object["_ldraw_"].as_array().unwrap());
    assert!(drawn.any(|part| part["text"].as_str().is_some_and(|text| text.contains(HOSTILE))));
}
