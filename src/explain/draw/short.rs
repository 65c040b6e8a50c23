//! The plan that precedes every result at the prompt.

use super::counts::{Entry, Table};
use super::goj::Graph;
use super::line::{Line, Role};
use super::numbers::count;
use super::page::Page;
use super::{Style, verdicts};
use crate::explain::report::{Pattern, Plan};

/// Past these the plan would push its result off any screen.
const MOST_LINES: usize = 40;
const MOST_VIOLATIONS: usize = 3;

pub(crate) fn short(plan: &Plan, style: Style) -> String {
    let mut page = Page::new(style);
    let several = plan.blocks.len() > 1;
    if several || !plan.well_designed {
        verdicts::serialized(&mut page, plan);
        verdicts::violations(
            &mut page,
            &plan.violations[..plan.violations.len().min(MOST_VIOLATIONS)],
        );
    }
    let mut room = MOST_LINES;
    for (index, block) in plan.blocks.iter().enumerate() {
        if room == 0 {
            let hidden = plan.blocks.len() - index;
            page.push(style.line(Role::Dim, format!("… and {hidden} more: .explain shows all")));
            break;
        }
        let title = &verdicts::title(plan, block);
        let headings = &["before", "after"];
        Table { block, title, headings, entry: &entry, most_lines: room }.draw_as_tree(&mut page);
        room = room.saturating_sub(1 + block.supernodes.len() + block.patterns.len());

        // Among several blocks, one without joins or slaves has nothing more to tell.
        let graph = Graph::new(&block.goj, None, page.style);
        let variables = block.goj.variables.len();
        if variables > MOST_LINES {
            let summary = Line::of(Role::Plain, format!("{variables} join variables"));
            page.judged_field("GoJ", summary, graph.verdict());
        } else if !several || variables > 0 {
            page.judged_field("GoJ", graph.chains(), graph.verdict());
        }
        if !several || block.supernodes.iter().any(|supernode| !supernode.absolute_master) {
            verdicts::best_match(&mut page, block);
        }
    }
    verdicts::notes(&mut page, plan);
    page.into_text()
}

fn entry(pattern: &Pattern) -> Entry {
    let role = if pattern.after == 0 { Role::Warning } else { Role::Plain };
    let figures =
        vec![Line::of(Role::Plain, count(pattern.before)), Line::of(role, count(pattern.after))];
    Entry { figures, left: pattern.after, active: false }
}
