//! Batch mode: formats, scripts, errors and exit statuses.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use regex::Regex;

use crate::{ENDLESS, FRUITLESS, SITCOM, SITCOM_CSV, assert_has, folder, run, run_in};

fn piped(args: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lbr"));
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

#[test]
fn the_default_is_a_table_without_plan_or_colour() {
    let ran = run(&["-c", SITCOM]);
    assert_eq!(ran.err, "");
    let table = "\
┌─────────┬───────────┐
│ ?friend │ ?sitcom   │
├─────────┼───────────┤
│ :Julia  │ :Seinfeld │
│ :Larry  │ unbound   │
└─────────┴───────────┘
";
    assert_eq!(ran.ok(), table);
    assert!(run(&["--ascii", "-c", ".explain on", "-c", SITCOM]).ok().is_ascii());
}

#[test]
fn each_format_has_its_own_form() {
    let result = |format| run(&["--format", format, "-c", SITCOM]).ok();
    assert_eq!(result("csv"), SITCOM_CSV);
    assert_eq!(result("count"), "2\n");
    assert!(result("tsv").starts_with("?friend\t?sitcom\n<http://example.org/Julia>\t"));
    assert_has(&result("xml"), "<uri>http://example.org/Seinfeld</uri>");
    assert_eq!(result("markdown").lines().filter(|line| line.starts_with('|')).count(), 4);
    assert_has(&result("dot"), "digraph");
    let json = result("json");
    assert!(json.ends_with("}\n"));
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["results"]["bindings"][1]["friend"]["value"], "http://example.org/Larry");
}

#[test]
fn a_graph_is_turtle_by_default_and_ask_is_one_word() {
    let construct = "PREFIX x: <x:> CONSTRUCT WHERE { :Jerry :hasFriend ?friend }";
    let turtle = run(&["-c", construct]).ok();
    assert_eq!(oxttl::TurtleParser::new().for_slice(&turtle).map(Result::unwrap).count(), 2);
    assert_eq!(run(&["--format", "ntriples", "-c", construct]).ok().lines().count(), 2);
    assert_eq!(
        run(&["-c", "ASK { :Jerry ?p ?o }", "-c", "ASK { ?s ?p :Jerry }"]).ok(),
        "true\nfalse\n"
    );
}

#[test]
fn a_table_is_whole_however_long_or_wide() {
    let long = "x".repeat(100_000);
    let mut data: String = (0..40_000).map(|n| format!("<x:s{n}> <x:p> \"{n}\" .\n")).collect();
    data += &format!("<x:z> <x:p> \"{long}\" .\n");
    let folder = folder(&[("a.nt", &data)]);
    let table = run_in(folder.path(), &["a.nt", "-c", "SELECT * { ?s ?p ?o }"], "").ok();
    assert_eq!(table.lines().count(), 40_001 + 4);
    assert!(table.contains(&long));
    assert!(table.len() < 20_000_000, "one long cell does not pad every row");
}

#[test]
fn commands_and_files_run_in_the_order_given() {
    let folder = folder(&[("two.rq", "SELECT (2 AS ?n) {};\n.mode tsv\nSELECT (3 AS ?n) {}")]);
    let args = [
        "-c",
        ".mode csv",
        "-c",
        "SELECT (1 AS ?n) {}",
        "-f",
        "two.rq",
        "-c",
        "SELECT (4 AS ?n)\n{}",
    ];
    assert_eq!(run_in(folder.path(), &args, "").ok(), "n\r\n1\r\nn\r\n2\r\n?n\n3\n?n\n4\n");
}

#[test]
fn a_piped_script_runs_up_to_quit_in_any_encoding() {
    let script = format!("# a; comment\r\n.mode count\r\n{SITCOM};\r\n.quit\r\nnonsense;\r\n");
    let utf16 = "\u{feff}".encode_utf16().chain(script.encode_utf16()).flat_map(u16::to_le_bytes);
    for bytes in [utf16.collect(), script.into_bytes()] {
        assert_eq!(run_in(Path::new("."), &[], bytes).ok(), "2\n");
    }
}

#[test]
fn piped_statements_are_answered_as_they_arrive() {
    let mut child = piped(&["--format", "count"]);
    let mut input = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(input, "{SITCOM};").unwrap();
    assert_eq!(answers.next().unwrap().unwrap(), "2");
    input.write_all(b"SELECT * { :Julia :actedIn ?a ;\n").unwrap();
    input.write_all(b":actedIn ?b };\n").unwrap();
    assert_eq!(answers.next().unwrap().unwrap(), "16");
    input.write_all(b"SELEKT * {};\n").unwrap();
    let error = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(error.starts_with("stdin:4:1: "), "{error}");
}

#[test]
fn the_first_error_stops_a_script_and_names_its_place() {
    let script = "ASK {};\n\nSELECT * {\n  ?s nope:p ?o\n};\nASK {};";
    let folder = folder(&[
        ("a.rq", script),
        ("b.rq", "\n.timming on"),
        ("c.rq", "\n.explain ASK { ?s nope:p ?o }"),
    ]);
    let ran = run_in(folder.path(), &["-f", "a.rq"], "");
    assert_eq!(ran.out, "true\n");
    let error = ran.failed(1);
    assert!(error.starts_with("a.rq:4:6: "), "{error}");
    assert_has(&error, "?s nope:p ?o\n");
    let error = run_in(folder.path(), &["-f", "b.rq"], "").failed(1);
    assert_eq!(error, "b.rq:2:1: unknown command .timming; did you mean .timing?\n");
    let error = run_in(folder.path(), &["-c", ".read c.rq"], "").failed(1);
    assert!(error.starts_with("c.rq:2:19: "), "{error}");
}

#[test]
fn wrong_usage_is_status_two_and_a_failure_status_one() {
    for args in [
        &["--format", "yaml"][..],
        &["--threads", "0"],
        &["--timeout", "-1"],
        &["--memory", "much"],
        &["--base", "not an iri"],
        &["--input-format", "yaml"],
        &["load", "only.lbr"],
        &["generate", "lubm"],
        &["--strict", "load", "a.lbr", "a.nt"],
        &["-"],
    ] {
        assert_has(&run(args).failed(2), "error");
    }
    assert_has(&run(&["absent.ttl", "-c", "ASK {}"]).failed(1), "absent.ttl");
    assert_has(&run(&["-f", "absent.rq"]).failed(1), "absent.rq");
    assert_has(&run(&["--timeout", "0.05", "-c", FRUITLESS]).failed(1), "time");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for args in [
        &["-c", ENDLESS][..],
        &["--format", "tsv", "-c", ENDLESS],
        &["generate", "lubm", "--universities", "100000"],
    ] {
        let mut child = piped(args);
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(0), "{args:?}");
        assert!(!String::from_utf8_lossy(&output.stderr).contains("error"), "{args:?}");
    }
}

#[test]
fn timings_warnings_and_plans_stay_out_of_piped_data() {
    let ran = run(&["--format", "csv", "-c", ".timer on", "-c", SITCOM]);
    let line = r"^init [\d.]+ ms  prune [\d.]+ ms  join [\d.]+ ms  total [\d.]+ ms\n$";
    assert!(Regex::new(line).unwrap().is_match(&ran.err), "{}", ran.err);
    assert_eq!(ran.ok(), SITCOM_CSV);

    let ran = run(&["--format", "csv", "-c", ".explain on", "-c", SITCOM]);
    assert_has(&ran.err, "GoSN");
    assert_eq!(ran.ok(), SITCOM_CSV);

    let ran = run(&["--format", "count", "-c", "SELECT * FROM <x:absent> { ?s ?p ?o }"]);
    assert!(ran.err.starts_with("warning: ") && ran.err.contains("x:absent"), "{}", ran.err);
    assert_eq!(ran.ok(), "0\n");
}

#[test]
fn help_has_examples_and_completions_know_the_options() {
    assert_has(&run(&["--help"]).ok(), "Examples:");
    assert_has(&run(&["load", "--help"]).ok(), "--skip-bad-lines");
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&run(&["completions", shell]).ok(), "union-default-graph");
    }
}
