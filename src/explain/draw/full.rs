//! The plan of `.explain`.

use super::canvas::branches;
use super::counts::{Entry, Table};
use super::goj::Graph;
use super::line::{Line, Role};
use super::numbers::{count, counted, id_list, milliseconds};
use super::page::{Page, Row, align, sparql};
use super::stepper::phase_name;
use super::{Style, timing, verdicts};
use crate::explain::report::{Block, Operator, Pattern, Plan, Step};

pub(crate) fn full(plan: &Plan, style: Style) -> String {
    let mut page = Page::new(style);
    verdicts::serialized(&mut page, plan, usize::MAX);
    verdicts::violations(&mut page, &plan.violations);
    let several = plan.blocks.len() > 1;
    for block in &plan.blocks {
        rule(&mut page, several);
        let goj = Graph::new(&block.goj, None, page.style);
        let title = verdicts::title(plan, block);
        let headings = &["before", "init", "after"];
        Table { block, title, headings, entry: &entry, most_lines: usize::MAX }
            .draw_with_graphs(&mut page, &goj);
        page.gap();
        pruning(&mut page, block, plan.pruned);
        page.gap();
        steps(&mut page, block);
        page.gap();
        join(&mut page, block, plan.complete);
    }
    rule(&mut page, several);
    operators(&mut page, &plan.operators);
    page.gap();
    let so_far = if plan.complete { "" } else { " so far" };
    let unbound = count(plan.rows_with_unbound);
    let rows = format!("{}{so_far}, {unbound} with unbound cells", counted(plan.rows, "row"));
    page.field("result", Line::of(Role::Plain, rows));
    page.field("time", Line::of(Role::Plain, timing(&plan.timing_ms)));
    verdicts::notes(&mut page, plan);
    page.into_text()
}

/// An empty line, and a rule too if there are several blocks to keep apart.
fn rule(page: &mut Page, several: bool) {
    page.gap();
    if several {
        page.push(page.style.line(Role::Dim, "─".repeat(page.style.width.min(80))));
    }
}

fn entry(pattern: &Pattern) -> Entry {
    let counts = [pattern.before, pattern.after_init, pattern.after];
    let figure = |n| Line::of(if n == 0 { Role::Warning } else { Role::Plain }, count(n));
    Entry { figures: counts.map(figure).into(), left: pattern.after, active: false }
}

/// Of one width, so that a slower run does not move the columns.
fn time(ms: f64) -> Line {
    Line::of(Role::Dim, format!("{:>10}", milliseconds(ms)))
}

fn pruning(page: &mut Page, block: &Block, pruned: bool) {
    let style = page.style;
    let id_width = block.patterns.iter().map(|pattern| pattern.id.len() + 1).max().unwrap_or(0);
    let matrix = |pattern: &Pattern| {
        Line::of(Role::Dim, &pattern.id).padded(id_width).then(&sparql(&pattern.matrix))
    };
    page.fields("matrices", block.patterns.iter().map(matrix));
    if !pruned {
        return;
    }
    for (label, order) in [("bottom-up", &block.order_bu), ("top-down", &block.order_td)] {
        let names: Vec<_> = order.iter().map(|variable| format!("?{variable}")).collect();
        if !names.is_empty() {
            let greedy = if block.greedy { "   greedy, because of a cycle" } else { "" };
            page.field(label, sparql(&names.join(" ")).and(Role::Dim, greedy));
        }
    }
    let sum = |figure: fn(&Pattern) -> u64| block.patterns.iter().map(figure).sum::<u64>();
    let (before, after) = (counted(sum(|p| p.before), "triple"), count(sum(|p| p.after)));
    let minimal = match block.minimal {
        _ if after == "0" => "",
        true => "; minimal: each reaches a row",
        false => "; some may reach no row",
    };
    page.field("pruning", style.line(Role::Plain, format!("{after} of {before} left{minimal}")));
}

fn steps(page: &mut Page, block: &Block) {
    let style = page.style;
    let ran: Vec<_> = block.steps.iter().filter(|step| !step.skipped).collect();
    if ran.is_empty() {
        return;
    }
    let mut rows = vec![Row { text: Line::of(Role::Heading, "steps"), ..Row::default() }];
    let mut cells = vec![["removed", "from", "time"].map(|text| Line::of(Role::Dim, text)).into()];
    for phase in ran.chunk_by(|a, b| a.phase == b.phase) {
        let name = phase_name(phase[0].phase);
        let indent = if style.width < 60 { 2 } else { 12 };
        let mut label = Line::of(Role::Dim, format!("  {name}"));
        if indent == 2 {
            rows.push(Row { text: std::mem::take(&mut label), ..Row::default() });
            cells.push(Vec::new());
        }
        for step in phase {
            let lead = std::mem::take(&mut label).padded(indent);
            rows.push(Row { lead, text: sparql(&style.symbols(&step.text)), ..Row::default() });
            let role = if step.removed == 0 { Role::Dim } else { Role::Plain };
            cells.push(vec![Line::of(role, count(step.removed)), shrunk(step), time(step.ms)]);
        }
    }
    rows.iter_mut().zip(align(&cells)).for_each(|(row, figures)| row.figures = figures);
    page.table(rows);
    let skipped = (block.steps.len() - ran.len()) as u64;
    if skipped > 0 {
        let note = format!("{} skipped, as nothing had changed", counted(skipped, "more step"));
        page.field("", Line::of(Role::Dim, note));
    }
}

/// The patterns that lost triples. With active pruning they need not be the one that was loaded.
fn shrunk(step: &Step) -> Line {
    let ids: Vec<_> = step.counts.iter().map(|(id, _)| id.clone()).collect();
    let list = id_list(&ids);
    Line::of(Role::Dim, if list.len() > 12 { format!("{} patterns", ids.len()) } else { list })
}

fn join(page: &mut Page, block: &Block, complete: bool) {
    let style = page.style;
    page.fields("join order", block.join_order.iter().map(|step| sparql(&style.symbols(step))));
    page.table(verdicts::best_match(block, style));
    let (nullified, dropped) = (block.best_match.nullified, block.best_match.dropped);
    if complete && (block.best_match.needed || nullified + dropped > 0) {
        let matches = if nullified == 1 { "half match" } else { "half matches" };
        let dropped = counted(dropped, "subsumed row");
        page.field(
            "",
            Line::of(
                Role::Plain,
                format!("{} {matches} nullified, {dropped} dropped", count(nullified)),
            ),
        );
    }
}

fn operators(page: &mut Page, operators: &[Operator]) {
    if operators.is_empty() {
        return;
    }
    let style = page.style;
    let depths: Vec<_> = operators.iter().map(|operator| operator.depth).collect();
    let mut rows = vec![Row { text: Line::of(Role::Heading, "operators"), ..Row::default() }];
    let mut cells = vec![vec![Line::of(Role::Dim, "rows"), Line::of(Role::Dim, "time")]];
    for (operator, branch) in operators.iter().zip(branches(&depths, 3, style)) {
        let stroke = style.line(Role::Dim, if operator.depth > 0 { "─ " } else { "" });
        let lead = branch.lead.then(&stroke).and(Role::Plain, format!("{} ", operator.name));
        let hang =
            branch.below.then(&style.line(Role::Dim, if branch.has_children { "│" } else { "" }));
        rows.push(Row { lead, hang, text: sparql(&operator.detail), ..Row::default() });
        cells.push(vec![Line::of(Role::Plain, count(operator.rows)), time(operator.ms)]);
    }
    rows.iter_mut().zip(align(&cells)).for_each(|(row, figures)| row.figures = figures);
    page.table(rows);
}
