//! The LV2 plug-in descriptions of Debian's `lsp-plugins-lv2`, and LUBM.

use std::collections::HashSet;
use std::fs;
use std::io::Write;
use std::path::Path;

use lbr::{Loader, Store};
use oxrdf::Dataset;
use oxrdfio::{RdfFormat, RdfParser};
use spareval::QueryEvaluator;
use spargebra::SparqlParser;

use crate::answer::{Row, Table, census};
use crate::{common, engine};

const LV2: &str = "/usr/lib/lv2/lsp-plugins.lv2";

const LV2_PREFIXES: &str = "
    PREFIX doap: <http://usefulinc.com/ns/doap#>
    PREFIX foaf: <http://xmlns.com/foaf/0.1/>
    PREFIX lv2: <http://lv2plug.in/ns/lv2core#>
    PREFIX pg: <http://lv2plug.in/ns/ext/port-groups#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX units: <http://lv2plug.in/ns/extensions/units#>";

const LV2_QUERIES: [&str; 5] = [
    "SELECT * { ?plugin doap:name ?name ; lv2:binary ?file OPTIONAL { ?plugin pg:mainInput ?in }
       OPTIONAL { ?plugin doap:developer ?who OPTIONAL { ?who foaf:nick ?nick } } }",
    "SELECT * { ?plugin lv2:port ?port . ?port lv2:symbol ?symbol
       OPTIONAL { ?port units:unit ?unit OPTIONAL { ?unit units:symbol ?sign } } }",
    "SELECT * { ?plugin pg:mainInput ?in ; lv2:port ?port . ?port lv2:designation ?role
       OPTIONAL { ?port pg:group ?in . ?in rdfs:label ?label } }",
    "SELECT * { ?port lv2:portProperty lv2:enumeration
       OPTIONAL { ?port lv2:scalePoint ?point . ?point rdfs:label ?label FILTER(?label < 'M') } }",
    "SELECT ?plugin (COUNT(*) AS ?n) { ?plugin lv2:port ?port
       OPTIONAL { ?port units:unit ?what } OPTIONAL { ?port lv2:designation ?what }
       FILTER(!BOUND(?what)) } GROUP BY ?plugin",
];

/// The triples that the queries can touch, since the oracle is slow to load.
fn lv2_for_the_oracle() -> Dataset {
    let queries = LV2_QUERIES.concat();
    let mut dataset = Dataset::new();
    for path in fs::read_dir(LV2).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "ttl") {
            let base = format!("file://{}", path.display());
            let parser = RdfParser::from_format(RdfFormat::Turtle).with_base_iri(base).unwrap();
            let bytes = fs::read(path).unwrap();
            dataset.extend(parser.rename_blank_nodes().for_slice(&bytes).flatten().filter(
                |quad| {
                    let name = quad.predicate.as_str().rsplit(['#', '/']).next().unwrap();
                    queries.contains(&format!(":{name} "))
                },
            ));
        }
    }
    dataset
}

#[test]
fn optionals_on_lv2_agree_with_the_oracle() {
    if !Path::new(LV2).exists() {
        assert!(std::env::var_os("CI").is_none(), "CI needs the package lsp-plugins-lv2");
        let _ = writeln!(std::io::stderr(), "SKIPPED: the package lsp-plugins-lv2 is absent");
        return;
    }
    let (store, _) = Loader::new().file(LV2).build().unwrap();
    let dataset = lv2_for_the_oracle();
    let blank_nodes = |rows: &[Row]| {
        rows.iter().flatten().flatten().filter(|t| t.is_blank_node()).collect::<HashSet<_>>().len()
    };
    for text in LV2_QUERIES.map(|query| format!("{LV2_PREFIXES} {query}")) {
        let parsed = SparqlParser::new().parse_query(&text).unwrap();
        // Without its optimizer the oracle joins by nested loops, which is too slow here.
        let expected = Table::of_spareval(&QueryEvaluator::new(), &parsed, &dataset);
        assert!(expected.rows.len() > 100, "{text}\n{expected}");
        for prune in [true, false] {
            let answer = engine::run(store.query(&text).prune(prune)).unwrap();
            let rows = answer.rows_by(&expected.columns).unwrap();
            assert!(census(&rows) == census(&expected.rows), "{text}\n{expected}{answer}");
            assert_eq!(blank_nodes(&rows), blank_nodes(&expected.rows), "{text}");
        }
    }
}

#[test]
#[ignore = "long: loads 6.7 million triples, so run it with --release"]
fn lubm_50() {
    let Some(shared) = common::shared("") else { return };
    let (store, _) = Loader::new().file(shared.join("lubm/lubm50.nt.xz")).build().unwrap();
    let counts = [(53_243, 1_443), (10_460, 589), (161_111, 0), (9, 2), (10, 3), (7, 0)];
    for (number, expected) in (1..).zip(counts) {
        let text =
            fs::read_to_string(shared.join(format!("paper/queries/lubm-q{number}.rq"))).unwrap();
        let plan = store.query(&text).explain().unwrap();
        assert_eq!((plan.rows, plan.rows_with_unbound), expected, "the plan of Q{number}");
        for prune in [true, false] {
            let rows = engine::run(store.query(&text).prune(prune)).unwrap().rows;
            let partial = rows.iter().filter(|row| row.contains(&None)).count();
            assert_eq!((rows.len() as u64, partial as u64), expected, "Q{number}, prune {prune}");
        }
    }
    check_that_pruning_reaches_the_slaves(&store);
}

#[test]
fn a_filter_or_values_on_a_master_prunes_its_slaves() {
    let generated = engine::binary(["generate", "lubm", "--universities", "1"]).stdout;
    check_that_pruning_reaches_the_slaves(&engine::load(
        "lubm.nt",
        String::from_utf8(generated).unwrap(),
    ));
}

fn check_that_pruning_reaches_the_slaves(lubm: &Store) {
    let department = "<http://www.Department3.University0.edu>";
    let slaves = [
        "?x ub:teacherOf ?course . ?student ub:takesCourse ?course",
        "{ ?x ub:teacherOf ?course } UNION { ?student ub:advisor ?x }",
    ];
    let restrictions = [
        format!("FILTER(?d = {department})"),
        format!("VALUES ?d {{ {department} }}"),
        "FILTER(CONTAINS(STR(?x), 'Department3.University0.'))".into(),
    ];
    for slave in slaves {
        let slaves_after = |restriction: &str| -> Vec<u64> {
            let text = format!(
                "PREFIX ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#>
                 SELECT * {{ ?x ub:worksFor ?d {restriction} OPTIONAL {{ {slave} }} }}"
            );
            let blocks = lubm.query(text).explain().unwrap().blocks;
            blocks.iter().flat_map(|block| &block.patterns).skip(1).map(|p| p.after).collect()
        };
        let unrestricted = slaves_after("");
        for restriction in &restrictions {
            let after = slaves_after(restriction);
            assert_eq!(after.len(), 2);
            let shrunk =
                after.iter().zip(&unrestricted).all(|(&few, &all)| few > 0 && few * 8 < all);
            assert!(shrunk, "{restriction} on {slave}: {after:?} of {unrestricted:?}");
        }
    }
}
