//! Valid queries that spargebra alone refuses or misreads.

use std::collections::HashMap;

use regex::{Captures, Regex};

use super::{algebra, prefixes};
use crate::syntax::{parse, tokens};

/// The algebra as text, with invented names numbered.
fn sse(query: &spargebra::Query) -> String {
    let mut names = HashMap::new();
    let number = |name: &Captures<'_>| {
        let next = names.len();
        format!("n{}", names.entry(name[0].to_owned()).or_insert(next))
    };
    let text =
        query.to_sse().replace("http://www.w3.org/2001/XMLSchema#", "").replace("http://e/", "");
    Regex::new("[0-9a-f]{24,32}").unwrap().replace_all(&text, number).into_owned()
}

#[track_caller]
fn assert_holds(query: &str, part: &str) {
    let text = sse(&algebra(query).unwrap());
    assert!(text.contains(part), "{query}\ngave {text}");
}

const PLAIN: &[&str] = &[
    "SELECT ?s ?o FROM :g FROM NAMED :h { ?s :p ?o ; a :C , [ :q ( 1 2.0 3e0 ) ] . _:b ?p 'x'@en }",
    "SELECT DISTINCT ?s { ?s :p ?o OPTIONAL { ?o :q ?x FILTER(!BOUND(?x) || ?x IN (1, :a)) } } LIMIT 3 OFFSET 1",
    "SELECT ?s { { ?s :p/^:q* ?o } UNION { ?s !(:a|^:b)|:c+ ?o } MINUS { GRAPH ?g { ?s ?p 'a'^^:t } } }",
    "SELECT ?s (GROUP_CONCAT(?o) AS ?a) (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 1) ORDER BY DESC(SUM(?o)) ?s",
    "SELECT (GROUP_CONCAT(DISTINCT ?o; SEPARATOR = ',') AS ?a) { ?s :p ?o } GROUP BY STR(?s) (?o + 1 AS ?k)",
    "SELECT ?x { BIND(COALESCE(REPLACE(SUBSTR(?a, 1), 'a', 'b', 'i'), :f(?b), -?c * 2 -1) AS ?x) FILTER REGEX(?x, 'a') }",
    "SELECT ?a { VALUES (?a ?b) { (1 UNDEF) (:x 'y'@de) } FILTER NOT EXISTS { SELECT ?a { ?a ?b true } } } VALUES ?a { 1 }",
    "CONSTRUCT { ?p :p [ :q _:b ] } WHERE { ?p ?s _:b FILTER(IF(sameTerm(?s, ?p), isIRI(?s), RAND() NOT IN ())) } ORDER BY ?s",
    "CONSTRUCT FROM :g WHERE { ?a :p ?b . }",
    "DESCRIBE :a ?b { ?b :p \"\"\"a \"b\" \\n\\u00e9\"\"\" }",
    "BASE <http://b/c/d> PREFIX x: <../x#> ASK { <e> x:y <#f> }",
];

#[test]
fn plain_queries_give_what_spargebra_gives() {
    for query in PLAIN {
        let parser = spargebra::SparqlParser::new().with_prefix("", "http://e/").unwrap();
        assert_eq!(sse(&algebra(query).unwrap()), sse(&parser.parse_query(query).unwrap()));
    }
}

#[test]
fn names() {
    assert_holds("ASK { :J._R._R._Tolkien :p :a.b.c. }", "<J._R._R._Tolkien> <p> <a.b.c>");
    assert_holds(r"ASK { :a\(b\) :50%25 ?𝑥 }", "<a(b)> <50%25> ?𝑥");
    assert_holds(r"ASK { :caf\u00e9 :p ?\u00e9 \u007D", "<café> <p> ?é");
    assert_holds("ASK { <http://e/100%> <http://e/a#b#c> <x:0> }", "<100%> <a#b#c> <x:0>");
    assert_holds("\u{feff}ASK { <relative> :p ?v0001 }", "<relative> <p> ?v0001");
    assert_holds("ASK { _:a :p 1 FILTER EXISTS {} _:a :q ?o }", "_:a <q> ?o");
}

#[test]
fn literals() {
    assert_holds("ASK { ?s :p +1 }", "(triple ?s <p> \"+1\"^^<integer>)");
    assert_holds("ASK { FILTER(?a = -01.0) }", "(= ?a \"-01.0\"^^<decimal>)");
    assert_holds("ASK { FILTER(?a -1 - -2e0) }", "(- (- ?a \"1\"^^<integer>) \"-2e0\"^^<double>)");
    assert_holds("ASK { TRUE :p False }", "\"true\"^^<boolean> <p> \"false\"^^<boolean>");
    assert_holds("ASK { ?s :p 'a'@Abcdefghijk-X }", "\"a\"@abcdefghijk-x");
    assert_holds(r"ASK { ?s :p '\u0027\\u0041' }", r#""'\\u0041""#);
}

#[test]
fn white_space_and_comments() {
    assert_holds(
        "ASK { FILTER(CONCAT (BNODE (), COALESCE ( ), NOW ( #\n))) }",
        "concat ( bnode) (coalesce)",
    );
    assert_holds("ASK { [ #\n ] :p ( #\n ) }", "#nil>");
    assert_holds("SELECT*{?s?p?o.FILTER(?o<1)}LIMIT 1", "(< ?o ");
}

#[test]
fn grouping() {
    assert_holds("SELECT (SUM(?o) AS ?a) (?a * 2 AS ?b) { ?s :p ?o }", "(?b (* ?a ");
    assert_holds("SELECT ?b { ?a :p ?o } GROUP BY (?a AS ?b)", "(group (?b)");
    assert_holds("SELECT ?b { ?a :p ?o } GROUP BY (?a AS ?b)", "(extend ((?b ?a))");
    assert_holds("ASK { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 1)", "(group (?s)");
    assert_holds("ASK { ?s :p ?o } HAVING (COUNT(*) > 1)", "(count)");
    assert_holds("CONSTRUCT WHERE { ?s :p ?o } GROUP BY ?s ?o", "(group (?s ?o)");
}

#[test]
fn columns_and_counts() {
    assert_holds(
        "SELECT * { ?z :p ?m OPTIONAL { ?m :q ?a } MINUS { ?z :r ?b } }",
        "(project (?z ?m ?a)",
    );
    assert_holds("SELECT ?a $a ?b {}", "(project (?a ?b)");
    assert_holds("SELECT * {} LIMIT 99999999999999999999999", &isize::MAX.to_string());
    assert_holds("ASK { ?s !() ?o }", "(notoneof)");
}

#[test]
fn the_query_s_prefixes_win_and_are_returned() {
    let parsed =
        parse("PREFIX foaf: <x#> ASK { foaf:a <b> ?c }", &prefixes(), Some("http://e/f")).unwrap();
    assert!(sse(&parsed.query).contains("<x#a> <b> ?c"));
    assert_eq!(parsed.prefixes.shorten("http://e/x#a").as_deref(), Some("foaf:a"));
    assert_eq!(parsed.query.base_iri().unwrap().as_str(), "http://e/f");
}

/// Our checker must catch all that spargebra would refuse, or the error has no place.
#[test]
fn every_fault_in_a_mutated_query_is_placed() {
    let split = |query: &'static str| tokens(query).map(|t| &query[t.span]).collect::<Vec<_>>();
    let mut pool: Vec<&str> = PLAIN.iter().flat_map(|query| split(query)).collect();
    pool.extend([
        "\\", "\\u005C", "\\u0028", "\"", "'''", "é", "\u{a0}", "<", "\n", "#", "?", "\u{1b}",
        "<//>",
    ]);
    let rounds = std::env::var("LBR_FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    let mut valid = 0;
    for _ in 0..rounds {
        let mut words = split(PLAIN[random.usize(..PLAIN.len())]);
        for _ in 0..random.usize(1..3) {
            let (at, word) = (random.usize(..words.len()), pool[random.usize(..pool.len())]);
            match random.u8(..3) {
                0 => words.insert(at, word),
                1 => words[at] = word,
                _ => drop(words.remove(at)),
            }
        }
        let query = words.join(if random.u8(..8) == 0 { "" } else { " " });
        crate::syntax::is_complete(&query);
        match algebra(&query) {
            Ok(_) => valid += 1,
            Err(error) => {
                assert!(!error.message().contains("failed to translate"), "{query}");
                let shown = error.render(&query, None, 1);
                assert!(shown.lines().count() == 3 && !shown.contains('\u{1b}'), "{shown}");
            }
        }
    }
    assert!(valid > rounds / 50, "only {valid} mutations were valid");
}
