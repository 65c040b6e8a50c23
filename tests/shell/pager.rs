//! The pager: moving, searching, its other views, resizing, and leaving.

use crate::terminal::{CTRL_C, CTRL_D, DOWN, LEFT, RIGHT, SAMPLE, Setup, Terminal, UP};
use crate::{ENDLESS, assert_has};

const ITEMS: &str =
    "SELECT ?item ?name ?note { ?item :name ?name OPTIONAL { ?item :note ?note } } ORDER BY ?item;";

/// The pager on 500 items, of which the first two have notes.
fn items(query: &str) -> Terminal {
    let mut data = String::from("@prefix : <http://example.org/> .\n:i001 :note '' .\n");
    data += &format!(":i002 :note '東京都 {}the end' .\n", "and so on ".repeat(20));
    data.extend(
        (1..=500)
            .map(|n| format!(":i{n:03} :name '{}{n}' .\n", if n == 3 { "名前" } else { "name " })),
    );
    let mut terminal = Setup { args: &["a.ttl"], files: &[("a.ttl", &data)], ..SAMPLE }.shell();
    terminal.start(query).wait_for("row 1 of").wait_for("q quit");
    terminal
}

#[test]
fn the_keys_of_less_move_under_a_fixed_header() {
    let mut terminal = items(ITEMS);
    assert!(terminal.screen().alternate_screen());
    for (keys, row) in [
        ("j", 2),
        (DOWN, 3),
        (" ", 23),
        ("d", 33),
        ("u", 23),
        ("b", 3),
        (UP, 2),
        ("250g", 250),
        ("10k", 240),
        ("G", 500),
        ("jk", 499),
        ("g", 1),
        ("9999g", 500),
    ] {
        terminal
            .press(keys)
            .wait_for(&format!("row {row} of"))
            .wait_for(&format!("{row} │ :i{row:03}"));
        assert_has(&terminal.lines()[0], "?item");
    }
    assert_has(&terminal.lines()[2], ":i481");
    assert_has(&terminal.press("q").wait_for_prompt().text(), "500 rows");
    assert!(terminal.press(CTRL_D).finish().success());
}

#[test]
fn wide_characters_line_up_and_unbound_is_no_empty_string() {
    let terminal = items(ITEMS);
    let uprights = |row| {
        let is_upright =
            |&column: &u16| terminal.screen().cell(row, column).unwrap().contents() == "│";
        (0..80).filter(is_upright).collect::<Vec<_>>()
    };
    assert_eq!(uprights(0).len(), 3);
    assert!((2..22).all(|row| uprights(row) == uprights(0)), "{}", terminal.text());
    let lines = terminal.lines();
    assert!(
        lines[2].ends_with("│ \"\"") && lines[3].ends_with('…') && lines[4].ends_with("│ unbound")
    );
}

#[test]
fn detail_shows_whole_values_and_why_a_cell_is_unbound() {
    let mut terminal = items(ITEMS);
    terminal.press("j\r").wait_for("<http://example.org/i002>").wait_for("end\"");
    terminal.press("w").wait_for("Every cell of this row is bound");
    terminal.press(RIGHT).wait_for("i003>").press("w").wait_for(":note ?note");
    terminal.press("q").wait_for(":i020").press("h").wait_for("half a screen");
}

#[test]
fn search_pulls_rows_until_it_finds_one() {
    let mut terminal = items(ITEMS);
    terminal.press("/NAME\r").wait_for("No match below");
    terminal.press("/name .77\r").wait_for("row 177 of");
    terminal.press("n").wait_for("row 277 of").press("N").wait_for("row 177 of");
    terminal.press("?東京\r").wait_for("row 2 of");
    terminal.press("/(\r").wait_for("No match below");
}

#[test]
fn columns_scroll_sideways_and_follow_a_resize() {
    let columns: String = (1..=9).map(|n| format!("(?name AS ?column_number_{n}) ")).collect();
    let mut terminal = items(&format!("SELECT {columns} {{ ?item :name ?name }};"));
    terminal.wait_for("columns 1-4 of 9").press(RIGHT).wait_for("columns 2-5 of 9");
    assert!(!terminal.lines()[0].contains("?column_number_1"));
    terminal.press("$").wait_for("columns 6-9 of 9").press(LEFT).wait_for("columns 5-8 of 9");
    let whole = |terminal: &Terminal| {
        let lines = terminal.lines();
        lines[0].matches("?column").count() == 9
            && lines[37].starts_with(" 36 │")
            && lines[39].contains("quit")
    };
    terminal.resize((200, 40)).wait_until("all columns show", whole);
    terminal.resize((12, 3)).press("j").wait_for("row 2 of");
    terminal.resize((80, 24)).press("j").wait_for("row 3 of").press("q").wait_for_prompt();
}

#[test]
fn the_plan_steps_from_before_pruning_to_after() {
    let mut terminal = items(ITEMS);
    terminal.press("p").wait_for("after pruning").wait_for("absolute master").wait_for("slave");
    terminal.press("^").wait_for("before pruning").press(RIGHT).wait_for("step 1 of");
    terminal.press("\t").wait_for("row 1 of");
}

#[test]
fn an_endless_result_opens_at_once_and_a_jump_to_its_end_can_be_stopped() {
    let mut terminal = SAMPLE.shell();
    terminal
        .start(&format!("{ENDLESS};"))
        .wait_for("row 1 of")
        .wait_for("1 warning in the plan")
        .wait_for("q quit");
    let first_page = terminal.lines()[2..22].join("\n");
    // Far enough that the first rows have been dropped, and must be made again.
    terminal.press("80000g").wait_for("row 80,000 of");
    terminal.press("G").wait_for("Ctrl-C stops").press(CTRL_C);
    terminal.wait_until("it stops", |terminal| !terminal.text().contains("Ctrl-C stops"));
    let words = |text: &str| text.split_whitespace().take(3).collect::<String>();
    terminal.press("g").wait_for("row 1 of");
    terminal.wait_until("the first row is back", |t| words(&t.lines()[2]) == words(&first_page));
    assert_has(&terminal.press("q").wait_for_prompt().text(), "Stopped after");
    assert_has(&terminal.run("ASK {};"), "true");
}

#[test]
fn a_signal_restores_the_terminal() {
    for signal in [libc::SIGTERM, libc::SIGHUP] {
        assert!(!items(ITEMS).signal(signal).finish().success());
        assert!(!SAMPLE.shell().signal(signal).finish().success());
    }
}
