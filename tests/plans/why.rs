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
