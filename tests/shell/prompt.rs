//! The prompt: entry, history, completion, errors and cancelling.

use std::fs;

use crate::terminal::{CTRL_C, CTRL_D, LEFT, RIGHT, SAMPLE, Setup, Terminal, UP};
use crate::{ENDLESS, FRUITLESS, SITCOM, assert_has};

const PETS: &str = "@prefix p: <http://pets.example/> .
    p:rex a p:Dog ; p:name 'Rex' ; p:chases p:tom . p:fido a p:Dog ; p:name 'Fido' .
    p:tom a p:Cat ; p:name 'Tom' ; p:napsOn p:sofa .";
const ON_PETS: Setup<'static> =
    Setup { args: &["pets.ttl"], files: &[("pets.ttl", PETS)], ..SAMPLE };

fn clear(terminal: &mut Terminal) -> &mut Terminal {
    terminal.press(CTRL_C).wait_for_prompt().press("\x0c")
}

#[test]
fn the_banner_offers_a_query_that_shows_its_plan_and_rows() {
    let mut terminal = SAMPLE.shell();
    let banner = terminal.text();
    assert_has(&banner, "sample");
    let offered = &banner[banner.find("SELECT").unwrap()..=banner.rfind(';').unwrap()];
    let screen = terminal.run(offered);
    let place = |text| screen.find(text).unwrap_or_else(|| panic!("no {text} in:\n{screen}"));
    let order =
        ["absolute master", "GoJ", "best-match", "│ 2 │ :Larry  │ unbound", "2 rows", ".why 2"];
    assert!(order.map(place).is_sorted(), "{screen}");
    assert_has(&terminal.run(".why 2"), ":CurbYourEnthu");
    assert!(terminal.press(CTRL_D).finish().success());
}

#[test]
fn a_query_of_many_lines_is_one_entry_of_a_lasting_history() {
    let mut terminal = SAMPLE.shell();
    terminal.press("SELECT ?a { :Larry :actedIn ?a ;\r\r:actedIn ?b }\r").wait_for("Enter runs it");
    assert_has(&terminal.press("\r").wait_for_prompt().text(), "1 row in");
    let history = terminal.path(".local/state/lbr/history");

    let mut later = Setup { env: &[("LBR_HISTORY", history.to_str().unwrap())], ..SAMPLE }.shell();
    later.press(UP).wait_for("lbr> SELECT ?a { :Larry :actedIn ?a ;\n\n:actedIn ?b }");
}

#[test]
fn pasted_tabs_are_white_space_marked_or_not() {
    let mut terminal = SAMPLE.shell();
    assert_has(&terminal.run("SELECT\t?f {\n\t:Jerry\t:hasFriend\t?f\n};"), "2 rows");
    terminal
        .press("\x0c.explain off\rSELECT\t?f {\r\t:Julia :actedIn\t?f\r};\r")
        .wait_for("4 rows");
}

#[test]
fn keywords_are_coloured_and_brackets_matched() {
    let mut terminal = SAMPLE.shell();
    terminal.press("\x0cASK { FILTER(1) }").wait_for_typed("}");
    let cell = |terminal: &Terminal, column| terminal.screen().cell(0, column).unwrap().clone();
    assert_ne!(cell(&terminal, 5).fgcolor(), vt100::Color::Default);
    terminal.wait_until("the brace is matched", |t| cell(t, 9).inverse());
    terminal
        .press(&LEFT.repeat(2))
        .wait_until("the parenthesis is", |t| cell(t, 17).inverse() && !cell(t, 9).inverse());
}

#[test]
fn tab_completes_by_place() {
    let mut terminal = ON_PETS.shell();
    for (typed, completed) in [
        ("sel", "select "),
        (".pred", ".predicates "),
        (".mode mark", ".mode markdown "),
        (".open pe", ".open pets.ttl"),
        (".describe p:so", ".describe p:sofa "),
        ("SELECT ?animal { ?an", "{ ?animal "),
        ("ASK { ?x p:name ?n OPT", "OPTIONAL "),
        ("ASK { ?x p:name ?n FILTER(STRL", "FILTER(STRL"),
        ("ASK { ?x p:name ?n FILTER(UCA", "FILTER(UCASE("),
        ("ASK { ?x a p:D", "a p:Dog "),
        ("ASK { ?x chas", "?x p:chases "),
        ("ASK { ?x p:chases ", "p:chases p:tom "),
        ("ASK { <http://pets.example/fi", "<http://pets.example/fido> "),
        ("ASK { ?x foa", "?x foaf:"),
        ("PREFIX q: <http://pets.example/> ASK { ?x q:ch", "q:chases "),
    ] {
        clear(terminal.press(typed).press("\t").wait_for_typed(completed));
    }
}

#[test]
fn candidates_come_most_used_first_and_suit_the_subject() {
    let mut terminal = ON_PETS.shell();
    let mut listed = |typed: &str| {
        let again = |terminal: &Terminal| terminal.text().matches(typed.trim_end()).count() == 2;
        let lines =
            clear(&mut terminal).paste(typed).press("\t").wait_until("a list", again).lines();
        lines[1].split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(listed("ASK { ?x a "), "p:Dog p:Cat");
    assert_eq!(listed("ASK { ?x p:na"), "p:name p:napsOn");
    assert_eq!(listed("ASK { ?x a p:Dog OPTIONAL { ?x "), "p:name a p:chases");
}

#[test]
fn right_accepts_the_suggestion() {
    let mut terminal = SAMPLE.shell();
    terminal.press("\x0cCONS").wait_for("lbr> CONSTRUCT").wait_for_typed("CONS");
    terminal.press(RIGHT).wait_for_typed("CONSTRUCT ");
}

#[test]
fn an_error_shows_its_place_and_the_shell_lives_on() {
    let mut terminal = SAMPLE.shell();
    terminal.run("SELECT * { ?s ?p ?o OPTIONL { ?s ?q ?r } };");
    assert_has(&terminal.text(), "OPTIONAL");
    let lines = terminal.lines();
    let caret = lines.iter().position(|line| line.contains('^')).unwrap();
    assert_eq!(lines[caret].find('^'), lines[caret - 1].find("OPTIONL"));
    assert_has(&terminal.run(".open absent.ttl"), "absent.ttl");
    assert_has(&terminal.run(&format!("{SITCOM};")), "2 rows");
}

#[test]
fn an_empty_result_says_why_at_once() {
    let mut terminal = SAMPLE.shell();
    terminal.run(".explain off");
    let screen = terminal.run("SELECT * { :Jerry :hasfriend ?f };");
    assert_has(&screen, "0 rows");
    assert_has(&screen, ":hasFriend");
}

#[test]
fn slips_are_met_halfway() {
    let mut terminal = SAMPLE.shell();
    terminal.run("PREFIX tv: <http://example.org/>;");
    assert_has(&terminal.run(".describe tv:larry"), "tv:Larry");
    let warned = terminal.run("SELECT * { :Jerry :hasFriend ?m OPTIONAL { ?m sol:launched ?d } };");
    assert_has(&warned, "warning: ");
    assert!(
        (0..24).all(|line| !terminal.screen().row_wrapped(line)),
        "a word is broken:\n{warned}"
    );
    terminal.run(&format!("{SITCOM};"));
    assert_has(&terminal.run("SELEKT;"), "error");
    assert_has(&terminal.run(".why"), "CurbYourEnthu");
    assert_has(&terminal.run("help"), ".describe TERM");
}

#[test]
fn ctrl_c_clears_the_line_or_cancels_and_never_quits() {
    let mut terminal = SAMPLE.shell();
    clear(terminal.press("SELECT {\rnonsense").wait_for_typed("nonsense"));
    terminal.start(&format!("{FRUITLESS};")).wait_for("Ctrl-C cancels");
    let screen = terminal.press(CTRL_C).wait_for_prompt().text();
    assert_has(&screen, "Cancelled.");
    assert!(!screen.contains("Ctrl-C cancels"), "{screen}");
    for setting in [".pager off", ".mode tsv"] {
        terminal.run(setting);
        terminal.start(&format!("{ENDLESS};")).wait_for("Earth");
        assert_has(&terminal.press(CTRL_C).wait_for_prompt().text(), "Cancelled.");
    }
    assert_has(&terminal.run(&format!("{SITCOM};")), "Seinfeld");
    assert!(terminal.press("exit\r").finish().success());
}

#[test]
fn edit_runs_what_the_editor_saved() {
    let editor = ("editor", "sed s/Larry/Julia/ \"$1\" > edited && cat edited > \"$1\"");
    let mut terminal =
        Setup { files: &[editor], env: &[("EDITOR", "sh editor")], ..SAMPLE }.shell();
    assert_has(&terminal.run("SELECT * { :Larry :actedIn ?a };"), "1 row");
    assert_has(&terminal.run(".edit"), "4 rows");
    assert_has(&fs::read_to_string(terminal.path(".local/state/lbr/history")).unwrap(), ":Julia");
}

#[test]
fn no_color_and_a_dumb_terminal_are_honoured() {
    let mut terminal = Setup { env: &[("NO_COLOR", "1")], ..SAMPLE }.shell();
    terminal.run(&format!("{SITCOM};"));
    terminal
        .start(&format!("{ENDLESS};"))
        .wait_for("row 1 of")
        .press("p")
        .wait_for("after pruning");
    let colour = regex::bytes::Regex::new(r"\x1b\[(\d+;)*(3[0-8]|4[0-8]|9\d)(;\d+)*m").unwrap();
    assert!(!colour.is_match(&terminal.written));

    let mut terminal = Setup { env: &[("TERM", "dumb")], ..SAMPLE }.spawn();
    terminal
        .wait_for_typed("lbr> ")
        .press("SELECT ?s ?p { ?s ?p ?o }\nLIMIT 50;\n")
        .wait_for("50 rows");
    assert!(terminal.press(CTRL_D).finish().success());
    assert!(terminal.written.is_ascii() && !terminal.written.contains(&0x1b));
}

#[test]
fn a_long_load_shows_progress() {
    let folder = crate::folder(&[]);
    let pipe = folder.path().join("slow.nt");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut terminal = Setup { args: &["load", "s.lbr", pipe.to_str().unwrap()], ..SAMPLE }.spawn();
    terminal.wait_for("triples/s");
    fs::write(pipe, "<x:a> <x:p> <x:b> .\n").unwrap();
    assert!(terminal.finish().success());
    assert!(terminal.text().starts_with("Loaded 1 triple into s.lbr"), "{}", terminal.text());
}
