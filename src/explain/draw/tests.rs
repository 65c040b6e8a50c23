//! Layout on made-up plans of every shape. `tests/plans` has the snapshots of real ones.

use unicode_width::UnicodeWidthStr;

use super::numbers::{count, id_list};
use super::{Line, Style, at_step, full, json, short, step_count};
use crate::explain::report::*;

/// A plan with a random GoSN and GoJ, whose text all holds `word`.
fn random_plan(seed: u64, supernodes: usize, word: &str) -> Plan {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut block = Block { id: "B1".into(), ..Block::default() };
    let variables = random.usize(2..supernodes + 5);
    block.goj.variables = (0..variables).map(|n| format!("var{n}")).collect();
    for number in 1..=supernodes {
        let mut supernode = Supernode { id: format!("SN{number}"), ..Supernode::default() };
        if number > 1 {
            // Even seeds nest as deep as can be.
            let from = if seed.is_multiple_of(2) { number - 1 } else { random.usize(1..number) };
            let kind = if random.u8(..4) == 0 { EdgeKind::Peer } else { EdgeKind::Optional };
            block.gosn_edges.push(GosnEdge {
                from: format!("SN{from}"),
                to: supernode.id.clone(),
                kind,
            });
        }
        for _ in 0..random.usize(..4) {
            let id = format!("tp{}", block.patterns.len() + 1);
            let a = random.usize(1..variables);
            let ends = [random.usize(..a), a].map(|n| format!("var{n}"));
            let digits = random.u32(1..11);
            let before = random.u64(2..10_u64.pow(digits));
            let text = format!("?{} :{} ?{}", ends[0], word.repeat(random.usize(1..9)), ends[1]);
            block.steps.push(Step {
                phase: Phase::BottomUp,
                text: format!("{id} ⋉ SN1 on ?{}", ends[0]),
                variable: Some(ends[0].clone()),
                patterns: vec![id.clone()],
                skipped: false,
                removed: before - before / 2,
                counts: vec![(id.clone(), before / 2)],
                ms: 0.5,
            });
            block.goj.edges.push(ends);
            block.goj.edge_patterns.push(id.clone());
            block.goj.edge_on_cycle.push(random.bool());
            supernode.patterns.push(id.clone());
            let matrix = format!("S-O of :{word}");
            block.patterns.push(Pattern {
                id,
                text,
                before,
                after: before / 2,
                after_init: before,
                matrix,
            });
        }
        block.supernodes.push(supernode);
    }
    block.filters.push(Filter {
        text: word.repeat(9),
        supernode: "SN1".into(),
        ran: "in the join".into(),
    });
    let operator = |depth| Operator {
        depth,
        name: "LeftJoin".into(),
        detail: word.repeat(7),
        rows: 1 << 40,
        ms: 1.0,
    };
    Plan {
        blocks: vec![block],
        serialized: "(P1 ⟕ P2) ⋈ ".repeat(supernodes),
        operators: (0..supernodes).map(operator).collect(),
        warnings: vec![word.repeat(30)],
        why_empty: vec![word.repeat(30)],
        ..Plan::default()
    }
}

fn text(lines: &[Line]) -> String {
    let mut text = String::new();
    lines.iter().for_each(|line| line.write(false, &mut text));
    text
}

fn drawings(plan: &Plan, style: Style) -> [String; 3] {
    [short(plan, style), full(plan, style), text(&at_step(plan, 1, style))]
}

#[test]
fn every_line_fits_and_no_data_controls_the_terminal() {
    for seed in 0..60 {
        let plan = random_plan(
            seed,
            if seed < 2 { 100 } else { seed as usize % 7 + 1 },
            "日\u{1b}[\n\u{202e}",
        );
        for width in [40, 80, 200] {
            for drawing in drawings(&plan, Style { width, color: false, ascii: false }) {
                assert!(drawing.lines().all(|line| line.width() <= width), "{width}:\n{drawing}");
                assert!(!drawing.contains(['\u{1b}', '\u{202e}']));
            }
        }
        assert!(!json(&plan).contains(['\u{1b}', '\u{202e}']));
    }
}

#[test]
fn the_ascii_form_is_ascii_and_colour_changes_no_text() {
    let colours = regex::Regex::new("\x1b\\[\\d+m").unwrap();
    for seed in 0..40 {
        let plan = random_plan(seed, seed as usize % 7 + 1, "name");
        let plain = drawings(&plan, Style { width: 80, color: false, ascii: true });
        let painted = drawings(&plan, Style { width: 80, color: true, ascii: true });
        assert_ne!(plain[0], painted[0]);
        for (plain, painted) in plain.iter().zip(&painted) {
            assert!(plain.is_ascii(), "{plain}");
            assert_eq!(*plain, colours.replace_all(painted, ""));
        }
    }
}

#[test]
fn the_goj_shows_every_edge_and_variable() {
    for seed in 0..200 {
        let plan = random_plan(seed, seed as usize % 4 + 1, "p");
        let goj = &plan.blocks[0].goj;
        for width in [40, 120] {
            let mut page = super::page::Page::new(Style { width, color: false, ascii: false });
            let graph = super::goj::Graph::new(goj, None, page.style);
            assert_eq!(text(&[graph.chains()]).matches(['─', '═']).count(), 2 * goj.edges.len());
            graph.draw(&mut page);
            let drawing = page.into_text();
            let words: Vec<_> = drawing.split(|c: char| !c.is_alphanumeric()).collect();
            for name in goj.edge_patterns.iter().chain(&goj.variables) {
                assert!(words.contains(&name.as_str()), "no {name} in\n{drawing}");
            }
        }
    }
}

#[test]
fn stepping_lowers_one_count_at_a_time() {
    let plan = random_plan(3, 4, "p");
    let patterns = &plan.blocks[0].patterns;
    assert_eq!(step_count(&plan), patterns.len() + 2);
    for step in 0..step_count(&plan) {
        let view = text(&at_step(&plan, step, Style { width: 200, color: false, ascii: false }));
        for (index, pattern) in patterns.iter().enumerate() {
            let row =
                view.lines().find(|line| line.contains(&format!("{} ?", pattern.id))).unwrap();
            let now = if index < step { pattern.after } else { pattern.before };
            assert_eq!(row.split_whitespace().rev().nth(1), Some(count(now).as_str()), "{view}");
        }
    }
}

#[test]
fn numbers_and_lists() {
    assert_eq!([0, 999, 1_000, 12_345_678].map(count), ["0", "999", "1,000", "12,345,678"]);
    assert_eq!(
        id_list(&["tp1", "tp2", "tp9", "tp10", "tp11"].map(String::from)),
        "tp1 tp2 tp9-tp11"
    );
}
