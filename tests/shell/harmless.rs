//! Data never reaches a terminal as control sequences, and reaches files exactly.

use crate::terminal::{SAMPLE, Setup, Terminal};
use crate::{assert_has, folder, run_in};

/// Would set the title, blink, overwrite its line and reverse the text.
const LITERAL: &str = r#""a\u001B]0;title\u0007\u001B[5m\u009B5m\r\nb\u202Ez""#;
const RAW: &str = "a\x1b]0;title\x07\x1b[5m\u{9b}5m\r\nb\u{202e}z";

fn data() -> String {
    (0..40).map(|n| format!("<x:s{n}> <x:p> {LITERAL} .\n")).collect()
}

#[track_caller]
fn assert_harmless(terminal: &Terminal) {
    let written = String::from_utf8_lossy(&terminal.written);
    for sequence in ["\x1b]", "\x07", "\x1b[5m", "\u{9b}", "\u{202e}"] {
        assert!(!written.contains(sequence), "{sequence:?} reached:\n{}", terminal.text());
    }
}

#[test]
fn in_tables_plans_the_pager_and_messages() {
    let mut terminal =
        Setup { args: &["a.nt"], files: &[("a.nt", &data())], size: (120, 30), ..SAMPLE }.shell();
    let shown = r"a\u001B]0;title\u0007";
    assert_has(&terminal.run("SELECT ?o { <x:s1> ?p ?o };"), shown);
    assert_has(&terminal.run(&format!("SELECT * {{ <x:s1> ?p {LITERAL} }};")), shown);
    assert_has(&terminal.run(&format!("SELECT * {{ {LITERAL} ?p ?o }};")), shown);
    terminal
        .start("SELECT * { ?s ?p ?o OPTIONAL { ?x <x:p> ?s, ?o } };")
        .wait_for("row 1 of")
        .wait_for(shown);
    terminal.press("\r").wait_for(r#"b\u202Ez""""#);
    terminal
        .press("w")
        .wait_until("the answer", |t| t.text().contains("Why") && !t.text().contains("finding"));
    terminal.press("p").wait_for("after pruning").press("q").wait_for_prompt();
    assert_has(&terminal.run(".why"), shown);
    assert_harmless(&terminal);
}

#[test]
fn in_every_format_on_a_terminal() {
    let rows = ["table", "csv", "tsv", "json", "markdown"].map(|format| (format, "SELECT *"));
    let graphs = ["turtle", "ntriples"].map(|format| (format, "CONSTRUCT WHERE"));
    for (format, form) in rows.into_iter().chain(graphs) {
        let args = ["a.nt", "--format", format, "-c", &format!("{form} {{ <x:s1> ?p ?o }}")];
        let mut terminal = Setup { args: &args, files: &[("a.nt", &data())], ..SAMPLE }.spawn();
        assert!(terminal.finish().success(), "{format}");
        assert_has(&terminal.text().replace('\n', ""), "title");
        assert_harmless(&terminal);
    }
}

#[test]
fn in_the_name_of_a_missing_file() {
    let mut terminal = Setup { args: &["\x1b[5m.ttl"], ..SAMPLE }.spawn();
    assert_eq!(terminal.finish().exit_code(), 1);
    assert_has(&terminal.text(), "[5m.ttl");
    assert_harmless(&terminal);
}

#[test]
fn a_pipe_gets_the_exact_text_as_one_cell() {
    let folder = folder(&[("a.nt", &data())]);
    let query = format!("SELECT ?o {{ <x:s1> ?p ?o, {LITERAL} }}");
    let result =
        |format| run_in(folder.path(), &["a.nt", "--format", format, "-c", &query], "").ok();
    assert_eq!(result("csv"), format!("o\r\n\"{RAW}\"\r\n"));
    assert_eq!(result("markdown").lines().count(), 3);
    assert_eq!(result("table").lines().count(), 5);
    let dot = result("dot");
    assert!(dot.lines().any(|line| line.contains("title") && line.contains("202E")), "{dot}");
}
