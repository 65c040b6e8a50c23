//! The sentences that the short plan, the full plan and the plan view share.

use super::line::{Line, Role};
use super::page::Page;
use crate::explain::report::{Block, Plan, Violation};

pub(super) fn best_match(page: &mut Page, block: &Block) {
    let verdict = match block.best_match.needed {
        true => Line::of(Role::Warning, "needed: "),
        false => Line::of(Role::Good, "not needed: "),
    };
    page.field("best-match", verdict.then(&page.style.line(Role::Plain, &block.best_match.reason)));
}

pub(super) fn serialized(page: &mut Page, plan: &Plan) {
    let design = match plan.well_designed {
        true => Line::of(Role::Good, "well designed"),
        false => Line::of(Role::Warning, "not well designed"),
    };
    page.judged_field("query", page.style.line(Role::Plain, &plan.serialized), design);
}

pub(super) fn violations(page: &mut Page, violations: &[Violation]) {
    for Violation { variable, slave, outside, turned } in violations {
        let mut text = Line::of(Role::Variable, format!("?{variable}")).and(
            Role::Plain,
            format!(" is in the slave {slave} and in {outside}, but not in {slave}'s master"),
        );
        if !turned.is_empty() {
            let edges: Vec<_> = turned.iter().map(|[from, to]| format!("{from} ─▶ {to}")).collect();
            let kind = if edges.len() == 1 { "a peer edge" } else { "peer edges" };
            let sentence = format!("; .nwd inner turned {} into {kind}", edges.join(", "));
            text = text.then(&page.style.line(Role::Warning, sentence));
        }
        page.field("", text);
    }
}

/// That pruning is off, the warnings, and why there are no rows.
pub(super) fn notes(page: &mut Page, plan: &Plan) {
    if !plan.pruned {
        page.field("pruning", Line::of(Role::Warning, "off"));
    }
    for warning in &plan.warnings {
        page.field("warning", Line::of(Role::Plain, warning));
    }
    page.fields("why empty", plan.why_empty.iter().map(|why| Line::of(Role::Plain, why)));
}

/// `GoSN`, with the block's id if the plan has several.
pub(super) fn title(plan: &Plan, block: &Block) -> String {
    if plan.blocks.len() > 1 { format!("GoSN of {}", block.id) } else { "GoSN".to_owned() }
}
