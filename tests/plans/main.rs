//! Plans as the binary shows them.

#[path = "../common/mod.rs"]
mod common;

mod drawings;
mod examples;
mod prompt;
mod pruning;
mod shapes;
mod why;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use assert_cmd::cargo::cargo_bin_cmd;
use regex::Regex;
use serde_json::Value;
use tempfile::NamedTempFile;

fn in_checkout(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn sample_query(name: &str) -> String {
    read(in_checkout(&format!("sample_data/queries/{name}.rq")))
}

fn explain(query: &str) -> String {
    format!(".explain {query}")
}

/// A Turtle file with the prefix `:`.
fn turtle(triples: &str) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".ttl").unwrap();
    std::fs::write(&file, format!("@prefix : <http://example.org/> .\n{triples}")).unwrap();
    file
}

/// Runs statements in batch mode on `data`, or on the sample. Gives stdout and stderr.
#[track_caller]
fn run(data: Option<&Path>, statements: &[&str]) -> (String, String) {
    let mut command = cargo_bin_cmd!("lbr");
    command.env("LC_ALL", "C.UTF-8").env("TERM", "xterm").args(data);
    command.args(statements.iter().flat_map(|statement| ["-c", statement]));
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{statements:?}: {err}");
    (out, err)
}

#[track_caller]
fn plan(data: Option<&Path>, query: &str) -> Value {
    serde_json::from_str(&run(data, &[".mode json", &explain(query)]).0).unwrap()
}

/// One figure of every pattern, over all blocks.
fn counts(plan: &Value, figure: &str) -> Vec<u64> {
    let blocks = plan["blocks"].as_array().unwrap();
    let patterns = blocks.iter().flat_map(|block| block["patterns"].as_array().unwrap());
    patterns.map(|pattern| pattern[figure].as_u64().unwrap()).collect()
}

fn without_times(text: &str) -> String {
    static TIME: LazyLock<Regex> = LazyLock::new(|| Regex::new(r" +\d[\d,.]* m?s\b").unwrap());
    TIME.replace_all(text, "  _ ms").into_owned()
}
