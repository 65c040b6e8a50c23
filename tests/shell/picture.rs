//! The picture of the pager in the docs is its real screen. `UPDATE_PICTURE=1` draws it anew.

use std::fmt::Write;
use std::{env, fs};

use regex::Regex;
use vt100::{Cell, Color, Screen};

use crate::terminal::{SAMPLE, Setup, Terminal};

const PICTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/pager.svg");
const COLUMNS: u16 = 96;

/// A cell of DejaVu Sans Mono or Menlo at 14 pixels, whose box-drawing characters then join.
const CELL_WIDTH: f64 = 8.43;
const CELL_HEIGHT: f64 = 17.0;
const MARGIN: f64 = 14.0;
const PAPER: &str = "#1c2128";
const INK: &str = "#d1d7e0";
const PALETTE: [&str; 8] =
    [PAPER, "#f47067", "#6bc46d", "#daaa3f", "#6cb6ff", "#dcbdfb", "#56d4dd", INK];

#[test]
fn the_picture_shows_the_real_pager() {
    let mut terminal = Setup { size: (COLUMNS, 15), ..SAMPLE }.shell();
    terminal.start(".example nested");
    // Columns grow with the rows that were on screen, so each page is awaited in turn.
    for (keys, row) in [("", 1), (" ", 12), (" ", 23), (" ", 34), ("8g", 8), ("3j", 11)] {
        settled(terminal.press(keys), &format!(r"row {row} of \d+\+?"), "next page");
    }
    let rows = settled(&mut terminal, r"row 11 of \d+", "next page");
    let plan = settled(terminal.resize((COLUMNS, 19)).press("p"), "plan.*", "h help");

    let picture = svg(&[rows, plan]);
    if env::var_os("UPDATE_PICTURE").is_some() {
        fs::write(PICTURE, &picture).unwrap();
    }
    let is_current = fs::read_to_string(PICTURE).is_ok_and(|kept| kept == picture);
    assert!(is_current, "docs/pager.svg is out of date; run this test with UPDATE_PICTURE=1");
}

/// The screen, once its status line and its line of keys, which are drawn last, are whole.
fn settled(terminal: &mut Terminal, status: &str, last_key: &str) -> Screen {
    let foot = Regex::new(&format!(r"\n─ {status} ─+\n.*{last_key}$")).unwrap();
    terminal.wait_until(status, |terminal| foot.is_match(&terminal.text())).screen().clone()
}

/// The screens, one above another.
fn svg(screens: &[Screen]) -> String {
    let width = f64::from(COLUMNS) * CELL_WIDTH + 2.0 * MARGIN;
    let (mut body, mut top) = (String::new(), 0.0);
    for screen in screens {
        let lines = screen.size().0.get();
        let height = f64::from(lines) * CELL_HEIGHT + 2.0 * MARGIN;
        writeln!(
            body,
            r#"<rect y="{top}" width="{width:.0}" height="{height}" rx="8" fill="{PAPER}"/>"#
        )
        .unwrap();
        for line in 0..lines {
            draw_line(&mut body, screen, line, top + MARGIN + f64::from(line) * CELL_HEIGHT);
        }
        top += height + MARGIN;
    }
    let height = top - MARGIN;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width:.0} {height}\" width=\"{width:.0}\" \
         font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"14\">\n\
         <title>The pager of lbr: the rows of a nested OPTIONAL query, and its plan</title>\n{body}</svg>\n"
    )
}

fn draw_line(svg: &mut String, screen: &Screen, line: u16, top: f64) {
    let cells: Vec<&Cell> = (0..COLUMNS).filter_map(|column| screen.cell(line, column)).collect();
    let left = |column: usize| MARGIN + column as f64 * CELL_WIDTH;
    if let Some(first) = cells.iter().position(|cell| cell.inverse()) {
        let width = cells.iter().filter(|cell| cell.inverse()).count() as f64 * CELL_WIDTH;
        writeln!(
            svg,
            r#"<rect x="{:.1}" y="{top}" width="{width:.1}" height="{CELL_HEIGHT}" fill="{INK}"/>"#,
            left(first)
        )
        .unwrap();
    }
    // Each word has its own place and length, so columns line up in any font.
    let is_blank = |cell: &Cell| cell.contents().trim().is_empty();
    let mut column = 0;
    for run in cells.chunk_by(|a, b| attributes(a) == attributes(b) && is_blank(a) == is_blank(b)) {
        if !is_blank(run[0]) {
            let text: String = run.iter().map(|cell| cell.contents()).collect();
            let text = text.replace('&', "&amp;").replace('<', "&lt;");
            let (x, y, length) = (left(column), top + 13.0, run.len() as f64 * CELL_WIDTH);
            writeln!(
                svg,
                r#"<text x="{x:.1}" y="{y}" textLength="{length:.1}"{}>{text}</text>"#,
                attributes(run[0])
            )
            .unwrap();
        }
        column += run.len();
    }
}

fn attributes(cell: &Cell) -> String {
    let fill = match cell.fgcolor() {
        _ if cell.inverse() => PAPER,
        Color::Idx(index) => PALETTE[usize::from(index % 8)],
        _ => INK,
    };
    let styles = [
        (cell.bold(), r#" font-weight="bold""#),
        (cell.italic(), r#" font-style="italic""#),
        (cell.dim(), r#" opacity=".55""#),
    ];
    let styles: String =
        styles.iter().filter(|(is_set, _)| *is_set).map(|(_, style)| *style).collect();
    format!(r#" fill="{fill}"{styles}"#)
}
