//! The `lbr` binary as people use it: in scripts, and at a terminal.

mod batch;
mod commands;
mod files;
mod harmless;
mod pager;
mod picture;
mod prompt;
mod terminal;

use std::fs;
use std::path::Path;

use assert_cmd::Command;

const SITCOM: &str = "SELECT ?friend ?sitcom { :Jerry :hasFriend ?friend \
    OPTIONAL { ?friend :actedIn ?sitcom . ?sitcom :location :NewYorkCity } }";
const SITCOM_CSV: &str = "friend,sitcom\r\nhttp://example.org/Julia,http://example.org/Seinfeld\r\n\
    http://example.org/Larry,\r\n";
/// More rows than anyone could wait for, on the sample.
const ENDLESS: &str = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }";
/// As long a search, that finds nothing.
const FRUITLESS: &str = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o \
    FILTER(CONCAT(STR(?c), STR(?f), STR(?i), STR(?l), STR(?o)) = '') }";

struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Ran {
    /// The standard output of a run that must have succeeded.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}", self.err);
        self.out
    }

    /// The error of a run that must have ended with this status.
    #[track_caller]
    fn failed(self, status: i32) -> String {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self.err
    }
}

/// Runs `lbr` in a folder, with this on its standard input.
fn run_in(folder: &Path, args: &[&str], input: impl Into<Vec<u8>>) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lbr"));
    command.current_dir(folder).env("LC_ALL", "C.UTF-8").env("TERM", "xterm");
    let output =
        command.args(args).write_stdin(input).timeout(terminal::PATIENCE).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap_or(-1),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

fn run(args: &[&str]) -> Ran {
    run_in(Path::new("."), args, "")
}

/// A temporary folder with these files.
fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
