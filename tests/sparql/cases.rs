//! Queries that other engines got wrong, mostly by pushing bindings where they may not go.
//!
//! Each folder under `cases/` holds data, a query and its rows, model-written from the standard.

use std::fs;
use std::path::Path;

use lbr::Loader;
use sparesults::QueryResultsFormat;
use spargebra::SparqlParser;

use crate::answer::Table;
use crate::engine;

#[test]
fn every_case_gives_its_rows() {
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sparql/cases");
    let (mut count, mut faults) = (0, Vec::new());
    for folder in fs::read_dir(folders).unwrap().map(|entry| entry.unwrap().path()) {
        let data = ["data.ttl", "data.trig"].map(|name| folder.join(name));
        let data = data.into_iter().find(|path| path.exists()).unwrap();
        let (store, _) = Loader::new().file(data).build().unwrap();
        let text = fs::read_to_string(folder.join("query.rq")).unwrap();
        let parsed = SparqlParser::new().parse_query(&text).unwrap();
        let expected = fs::read(folder.join("expected.srj")).unwrap();
        let expected = Table::parse(QueryResultsFormat::Json, &expected);
        for (prune, threads) in [(true, 1), (false, 1), (true, 3)] {
            let outcome = engine::run(store.query(&text).prune(prune).threads(threads))
                .map_err(|error| error.to_string())
                .and_then(|table| table.check(&expected, Some(&parsed)));
            if let Err(fault) = outcome {
                faults.push(format!("{folder:?}, prune {prune}, {threads} threads: {fault}"));
            }
        }
        count += 1;
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(count, 25);
}
