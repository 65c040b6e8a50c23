//! The plan that precedes every result at the prompt.

use super::counts::{Entry, Table};
use super::goj::Graph;
use super::line::{Line, Role};
use super::numbers::count;
use super::page::Page;
use super::sheet::Sheet;
use super::{Style, verdicts};
use crate::explain::report::{Pattern, Plan};

/// Past these the plan would push its result off any screen.
const MOST_LINES: usize = 40;
const MOST_OF_QUERY: usize = 120;
const MOST_VIOLATIONS: usize = 3;

pub(crate) fn short(plan: &Plan, style: Style) -> String {
    let mut page = Page::new(style);
    let several = plan.blocks.len() > 1;
    if several || !plan.well_designed {
        verdicts::serialized(&mut page, plan, MOST_OF_QUERY);
        verdicts::violations(
            &mut page,
            &plan.violations[..plan.violations.len().min(MOST_VIOLATIONS)],
        );
    }
    let mut sheet = Sheet::new(page.style);
    for (index, block) in plan.blocks.iter().enumerate() {
        if sheet.rows.len() >= MOST_LINES {
            sheet.leave_out(plan.blocks.len() - index, "more block");
            break;
        }
        let title = verdicts::title(plan, block);
        let headings: &[_] = if index == 0 { &["before", "after"] } else { &[] };
        Table { block, title, headings, entry: &entry, most_lines: MOST_LINES }
            .add_as_tree(&mut sheet);

        // Among several blocks, one without GoJ edges or slaves has nothing more to tell.
        let graph = Graph::new(&block.goj, None, page.style);
        let variables = block.goj.variables.len();
        let shape = match variables {
            0 => Line::default(),
            1..=MOST_LINES => Line::of(Role::Plain, ": ").then(&graph.chains()),
            _ => Line::of(Role::Plain, format!(": {variables} join variables")),
        };
        if !several || variables > 1 {
            let rows = page.style.field("GoJ", graph.verdict().then(&shape));
            rows.into_iter().for_each(|row| sheet.text(row));
        }
        if !several || block.supernodes.iter().any(|supernode| !supernode.absolute_master) {
            verdicts::best_match(block, page.style).into_iter().for_each(|row| sheet.text(row));
        }
    }
    sheet.draw(&mut page);
    verdicts::notes(&mut page, plan);
    page.into_text()
}

fn entry(pattern: &Pattern) -> Entry {
    let role = if pattern.after == 0 { Role::Warning } else { Role::Plain };
    let figures =
        vec![Line::of(Role::Plain, count(pattern.before)), Line::of(role, count(pattern.after))];
    Entry { figures, left: pattern.after, active: false }
}
