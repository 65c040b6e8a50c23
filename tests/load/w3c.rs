//! The W3C's syntax suites for N-Triples and N-Quads.

use std::collections::HashSet;

use lbr::Loader;
use oxttl::NQuadsParser;

use crate::common::shared;
use crate::{load, rows};

const TESTS: &str = "SELECT (STR(?type) AS ?kind) (STR(?action) AS ?file) {
    ?test a ?type ; <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#action> ?action }";

fn run_suite(name: &str, size: usize) {
    let Some(folder) = shared(name) else { return };
    let (manifest, _) = Loader::new().file(folder.join("manifest.ttl")).build().unwrap();
    let tests = rows(&manifest, TESTS).unwrap();
    assert_eq!(tests.len(), size);
    for test in tests {
        let path = folder.join(test.rsplit('/').next().unwrap().trim_end_matches('"'));
        let loader = || Loader::new().file(&path);
        if test.contains("NegativeSyntax") {
            let error = loader().strict(true).build().expect_err(&test).to_string();
            let place = error.strip_prefix(path.to_str().unwrap()).expect(&error);
            assert!(place[1..].starts_with(|c: char| c.is_ascii_digit()), "{error}");
            continue;
        }
        let text = std::fs::read(&path).unwrap();
        let parsed: HashSet<_> = NQuadsParser::new().for_slice(&text).map(Result::unwrap).collect();
        let mut expected: Vec<_> = parsed.iter().map(ToString::to_string).collect();
        expected.sort();
        for strict in [true, false] {
            let quads = load(loader().strict(strict)).0;
            let quads: Vec<_> = quads.iter().map(|quad| quad.replace("_:b0_", "_:")).collect();
            assert_eq!(quads, expected, "{test}");
        }
    }
}

#[test]
fn n_triples() {
    run_suite("w3c/rdf-n-triples", 70);
}

#[test]
fn n_quads() {
    run_suite("w3c/rdf-n-quads", 87);
}
