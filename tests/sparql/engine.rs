//! Short ways to load data into the engine and ask it.

use std::io::Cursor;
use std::process::Output;

use lbr::{Answer, Loader, Query, QueryError, Store};

use crate::answer::{Table, show};

/// The tests' own namespace, in a form that SPARQL and TriG both read.
pub const PREFIX: &str = "PREFIX : <http://e/>\n";

/// Loads `text` as if it were a file called `name`.
pub fn load(name: &str, text: String) -> Store {
    Loader::new().threads(1).reader(name, Cursor::new(text)).build().unwrap().0
}

pub fn trig(text: &str) -> Store {
    load("data.trig", format!("{PREFIX}{text}"))
}

pub fn run(query: Query) -> Result<Table, QueryError> {
    Ok(match query.run()? {
        Answer::Boolean(value) => Table::boolean(value),
        Answer::Triples(triples) => Table::graph(triples.collect::<Result<Vec<_>, _>>()?),
        Answer::Rows(rows) => Table {
            columns: rows.variables().iter().map(|v| v.as_str().to_owned()).collect(),
            rows: rows.collect::<Result<_, _>>()?,
        },
        _ => panic!("an unknown form of answer"),
    })
}

pub fn query(store: &Store, text: &str) -> Query {
    store.query(format!("{PREFIX}{text}"))
}

/// The rows as sorted lines, such as `:a 1 -`.
#[track_caller]
pub fn rows(store: &Store, text: &str) -> Vec<String> {
    let table = run(query(store, text)).unwrap_or_else(|error| panic!("{error}"));
    let mut rows: Vec<_> = table.rows.iter().map(|row| show(row, " ")).collect();
    rows.sort();
    rows
}

/// The plan with all its fields.
#[track_caller]
pub fn plan(query: Query) -> serde_json::Value {
    serde_json::to_value(query.explain().unwrap()).unwrap()
}

/// Runs the binary in batch mode.
pub fn binary<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Output {
    std::process::Command::new(env!("CARGO_BIN_EXE_lbr")).args(arguments).output().unwrap()
}
