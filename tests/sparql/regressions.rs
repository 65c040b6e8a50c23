//! Faults that the property tests found, each reduced to a few triples and a query.

use crate::engine;
use crate::random::world::{Passed, World};

/// Data in TriG, and a query that must give the reference's rows however it is run.
const CASES: &[(&str, &str)] = &[
    // A pattern with one variable twice must test a value that an OPTIONAL bound.
    (
        ":n2 :p0 :n2, :n20 ; :p2 :n1 . :n19 :p2 :n1 .",
        "SELECT ?c ?f { OPTIONAL { ?f :p2 ?c . ?a (:p1/:p2)* ?c } ?f ?g ?a . ?f :p0 ?f }",
    ),
    // A subquery that runs once per graph must not see the rest of the row.
    (
        ":n0 { :n2 :p2 :n4 . :n1 :p0 :n3 }",
        "SELECT * { GRAPH ?c { ?a ?p ?b { SELECT ?d ?a { ?e :p0 ?d } GROUP BY ?d ?a } } }",
    ),
    (":g { :a :p :b }", "SELECT * { GRAPH ?g { ?a :p ?b MINUS { OPTIONAL { ?c :q ?b } } } }"),
    (
        ":g { :a :p :g, :b }",
        "SELECT * { GRAPH ?g { ?a :p ?b { SELECT DISTINCT * { ?b :q? ?c } } } }",
    ),
    (
        ":a :q :a ; :p :a, :b . :b :p :b .",
        "ASK { ?a :q ?b FILTER EXISTS { ?c :p ?d MINUS { { ?a :p :b . ?d :p ?d } UNION { } } } }",
    ),
    // Shortcuts that the generator seldom meets: equalities across operators, a filter on a BIND, graphs
    // found from a term, a path with both ends bound, and a LIMIT above a subquery.
    (
        ":a :p 1, :b, 'x' . :c :q 01, :b, 'x', 'y' .",
        "SELECT * { ?s :p ?a { ?t :q ?b } UNION { ?b :q ?t } FILTER(?a = ?b) }",
    ),
    (
        ":a :p 1, :b . :c :q 01, :b .",
        "SELECT * { ?s :p ?a OPTIONAL { { ?t :q ?b } UNION { ?b :q ?t } FILTER(sameTerm(?a, ?b)) } }",
    ),
    (":a :p 1, 2, 'x' .", "SELECT * { ?s :p ?a BIND(?a + 1 AS ?b) FILTER(COALESCE(?b, 3) = 3) }"),
    (
        ":a :p :b, :p . :g { :b :q :c } :h { :c :q :b . :c :p :d } :i { :d :q :d }",
        "SELECT * { ?s :p ?o GRAPH ?g { { ?o :q|^:q ?x } UNION { ?x ?o ?y } } GRAPH ?h { ?x :q|:p ?z } }",
    ),
    (":a :p :b ; :q :c, :a, :d . :b :p :c .", "SELECT * { ?s :q ?o FILTER EXISTS { ?s :p+ ?o } }"),
    (
        ":a :p 1, 2, 3 .",
        "SELECT * { { SELECT ?o { ?s :p ?o } ORDER BY DESC(?o) OFFSET 1 } } LIMIT 2",
    ),
    // The two oracles differ on these, and the standard sides with ours.
    (":a :p :b .", "SELECT * { GRAPH :absent { VALUES ?v { 1 } } }"),
    (":a :p 'x'@en .", "SELECT * { ?s :p ?o FILTER(?o) }"),
    // Threads must split a loop alike, whichever values each has cached.
    (
        ":n3 :p2 :n1 ; :p0 :n2 . :n2 :p0 :n1 . :n0 :p0 :n0, :n3 . :n1 :p1 :p0 . :n4 :p2 :n0 .",
        "SELECT * { ?f :p0 ?g, ?h BIND(?g AS ?b)
           { ?b :p2 ?c OPTIONAL { :n1 :p1 ?f . ?b :p0 ?a } } UNION { } }",
    ),
];

#[test]
fn faults_stay_mended() {
    // The length of a query decides which of its runs gets several threads.
    for ((data, query), padding) in CASES.iter().flat_map(|case| ["", " ", "  "].map(|p| (case, p)))
    {
        match World::new(data).unwrap().check(&format!("{query}{padding}"), false) {
            Ok(passed) => assert!(matches!(passed, Passed::Compared { .. }), "{query}: {passed:?}"),
            Err(fault) => panic!("{data}\n{query}\n{fault}"),
        }
    }
}

/// A mask wholly beyond a dense set of rows once read outside the matrix.
#[test]
fn a_mask_may_lie_beyond_every_row() {
    let lines = (0..400).map(|n| format!(":a{n} :p :a{n} . :m{n} :q :z ."));
    let store = engine::trig(&lines.collect::<String>());
    assert!(engine::rows(&store, "SELECT * { ?e :r* :z . ?g :p ?e }").is_empty());
    assert!(engine::rows(&store, "SELECT * { ?m :q ?e . ?e :p ?g }").is_empty());
}
