//! Warnings, and the answers to "why?".

use crate::prompt::Prompt;
use crate::{plan, run, sample_query, turtle};

/// What `.why` says after an empty result.
fn why_empty(pattern: &str) -> String {
    let data = turtle(
        r#":ann :name "Ann"@en ; :age 41 ; :knows :bob .
           :bob :likes :tea . :cy :name "Cy" ."#,
    );
    let query = format!("SELECT * {{ {pattern} }}");
    let out = run(Some(data.path()), &[".mode count", &query, ".why"]).0;
    out.strip_prefix("0\n").unwrap_or_else(|| panic!("{pattern} gave {out}")).to_owned()
}

#[test]
fn an_empty_result_offers_the_near_term() {
    for (pattern, near) in [
        ("?s :knwos ?o", ":knows"),
        (":Ann :knows ?o", ":ann"),
        ("<https://example.org/bob> :likes ?o", ":bob"),
        ("?s :name 'Ann'", "\"Ann\"@en"),
        ("?s :age '41'", "did you mean 41"),
    ] {
        let why = why_empty(pattern);
        assert!(why.contains("tp1") && why.contains(near), "{pattern}: {why}");
    }
}

#[test]
fn an_empty_result_names_the_step_that_emptied_it() {
    for (pattern, words) in [
        ("?s :knows ?o . ?o :name ?n", "none of the values of ?o"),
        (":cy :knows ?o", "tp1 `:cy :knows ?o` matches no triple"),
        ("?s :age ?a FILTER(?a > 50)", "FILTER(?a > 50)"),
        ("?s :age ?a MINUS { ?s :name ?n }", "MINUS removes every row"),
    ] {
        let why = why_empty(pattern);
        assert!(why.contains(words), "{pattern}: {why}");
    }
}

#[test]
fn an_unbound_cell_names_the_triple_or_filter_that_failed() {
    let mut prompt = Prompt::start(None);
    let mut why = |query: &str, row: &str| {
        prompt.enter(&format!("{query};"));
        prompt.enter(&format!(".why {row}")).replace('\n', " ")
    };
    let larry = why(&sample_query("sitcom"), "2");
    assert!(larry.contains(":Larry :actedIn :CurbYourEnthu"), "{larry}");
    assert!(
        larry.contains("`:CurbYourEnthu :location :NewYorkCity` is not in the data"),
        "{larry}"
    );

    let query = "SELECT * { ?moon sol:orbits sol:Earth OPTIONAL { ?moon sol:radius ?r FILTER(?r > 2000) } }";
    let moon = why(query, "1");
    assert!(moon.contains("FILTER(?r > 2000) is not true for ?r = 1737"), "{moon}");
}

#[test]
fn the_plan_warns_of_what_was_probably_not_meant() {
    for (query, words) in [
        (sample_query("cartesian").as_str(), "Cartesian product"),
        ("SELECT * { ?m a sol:Moon OPTIONAL { ?m sol:launched ?d } }", "SN2 never matches"),
        ("SELECT ?moons { ?moon a sol:Moon }", "?moons is selected but nothing binds it"),
    ] {
        let warnings = plan(None, query)["warnings"].to_string();
        assert!(warnings.contains(words), "{query}: {warnings}");
    }
    for name in ["sitcom", "nested", "peers", "union_slave", "fallback", "aggregate", "path"] {
        assert_eq!(plan(None, &sample_query(name))["warnings"].to_string(), "[]", "{name}");
    }
}

/// What `.why` says of the last row of `SELECT {select}`.
fn why_last(select: &str) -> String {
    let data = tempfile::NamedTempFile::with_suffix(".trig").unwrap();
    let text = r#"@prefix : <http://example.org/> .
        :a a :P ; :age 30 ; :knows :b . :b a :P ; :age "old" ; :knows :a ; :name "Bob" .
        :g { :a :name "Ann" ; :secret 1 }"#;
    std::fs::write(&data, text).unwrap();
    let query = format!("SELECT {select}");
    let rows = run(Some(data.path()), &[".mode count", &query]).0;
    let why = if rows == "0\n" { ".why".into() } else { format!(".why {}", rows.trim()) };
    run(Some(data.path()), &[&query, &why]).0.replace('\n', " ")
}

#[test]
fn reasons_name_the_real_cause() {
    for (select, words) in [
        ("?x { ?p a :P OPTIONAL { ?p :age ?x FILTER(?x > 99) } }", "other rows look the same"),
        ("* { ?p a :P OPTIONAL { ?p :age ?x FILTER(?x > 18) } }", "is an error for ?x = \"old\""),
        ("* { ?p a :P OPTIONAL { GRAPH :g { ?p :name ?x } } }", "no triple in the graph :g"),
        (
            "* { :a :knows ?p OPTIONAL { ?q :age ?n BIND(?n * 2 AS ?d) FILTER(?d > 99) } }",
            "?n = 30",
        ),
        ("* { ?p a :P OPTIONAL { ?p :knows ?k MINUS { ?k :age ?z } } }", "`Minus` lets no row"),
        ("* { ?p :age ?n OPTIONAL { { ?p :name ?m FILTER(?n > 1) } } }", "nothing binds ?n within"),
        ("?p (SUM(?x) AS ?s) { ?p :age ?x } GROUP BY ?p ORDER BY ?p", "SUM(?x) has no value"),
        ("?p ?x { { SELECT ?p { ?p :age ?x } } }", "only inside a subquery"),
        ("* { ?p :secret ?s }", "matches only in a named graph"),
        ("* { ?p :name ?n FILTER(?n = 'bob') }", "did you mean \"Bob\""),
        ("* { ?p :name ?n ; :knows ?k FILTER(?k = :b) }", "FILTER(?k = :b)"),
        ("* { ?p :knwos+ ?k }", "did you mean :knows"),
        ("* { VALUES ?p { :A } ?p :age ?n }", "did you mean :a"),
        ("* { ?p :age 30.0 }", "did you mean 30"),
    ] {
        let why = why_last(select);
        assert!(why.contains(words) && !why.contains("?_"), "{select}: {why}");
    }
}

#[test]
fn without_pruning_best_match_is_needed() {
    let query =
        ".explain SELECT * { :Jerry :hasFriend ?f OPTIONAL { ?f :actedIn ?s . ?s :hasFriend ?x } }";
    let out = run(None, &[".prune off", ".mode json", query]).0;
    let plan: serde_json::Value = serde_json::from_str(&out).unwrap();
    let best_match = &plan["blocks"][0]["best_match"];
    assert_eq!(
        (best_match["needed"].as_bool(), best_match["nullified"].as_u64()),
        (Some(true), Some(5))
    );
}
