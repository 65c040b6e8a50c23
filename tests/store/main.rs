//! A store that a release wrote opens, whole, in every later one.
//!
//! Each file in `fixtures` holds [`quads`] in one version of the format. Never write one again: add
//! a file for a new version.

use std::collections::BTreeSet;
use std::path::Path;

use lbr::{Answer, Store};

/// Lines of N-Quads that meet every structure of the format: dense and sparse row sets, rows of one
/// bit, of positions and of many runs, each kind of term, a long key, named graphs and their union.
fn quads() -> BTreeSet<String> {
    let iri = |name: &str| format!("<http://example.org/{name}>");
    let mut quads = BTreeSet::new();
    let mut add = |s: &str, p: &str, o: &str, graph: Option<usize>| {
        let graph = graph.map(|graph| iri(&format!("graph{graph}"))).unwrap_or_default();
        quads.insert(format!("{s} {} {o} {graph}", iri(p)).trim_end().to_owned());
    };
    for n in 0..1500_usize {
        let item = iri(&format!("item{n:04}"));
        add(&item, "class", &iri(&format!("Class{}", n / 10 % 3)), None);
        if n % 7 == 0 {
            add(&item, "next", &iri(&format!("item{:04}", n * 31 % 1500)), None);
            add(&item, "next", &iri(&format!("item{:04}", n * 17 % 1500)), Some(n % 2));
        }
        if n % 140 == 0 {
            add(&item, "label", &format!("\"é\\n{n}\"@fr"), Some(0));
            add(
                &item,
                "number",
                &format!("\"0{n}\"^^<http://www.w3.org/2001/XMLSchema#integer>"),
                None,
            );
        }
    }
    add("_:b", "text", &format!("\"{}\"", "long ".repeat(1000)), None);
    quads
}

/// The rows of a query as lines, with any blank node called `_:b`.
fn lines(store: &Store, query: &str, is_union: bool) -> BTreeSet<String> {
    let Answer::Rows(rows) = store.query(query).union_default_graph(is_union).run().unwrap() else {
        panic!("no rows")
    };
    let text =
        |term: lbr::oxrdf::Term| if term.is_blank_node() { "_:b".into() } else { term.to_string() };
    rows.map(|row| row.unwrap().into_iter().flatten().map(text).collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn version_1_opens_whole() {
    let store = Store::open(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/store/fixtures/version-1.lbr"),
    )
    .unwrap();
    store.check().unwrap();
    assert_eq!(store.triples(), quads().len() as u64);

    let by_subject = "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }";
    assert_eq!(lines(&store, by_subject, false), quads());
    let of_union = |query| lines(&store, query, true);
    let by_object = "SELECT ?s ?p ?o { { SELECT DISTINCT ?o { ?x ?y ?o } LIMIT 9999 } ?s ?p ?o }";
    let triples = lines(&store, &by_subject.replacen(" ?g ", " ", 1), false);
    assert_eq!(
        (of_union("SELECT * { ?s ?p ?o }"), of_union(by_object)),
        (triples.clone(), triples)
    );

    // The prefix is the store's, and the count is the stored length of a row of many runs.
    let plan = store.query("SELECT * { ?s ex:class ex:Class1 }").explain().unwrap();
    assert_eq!((plan.blocks[0].patterns[0].before, plan.rows), (500, 500));
}
