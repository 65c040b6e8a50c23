//! The sentences that the short plan, the full plan and the plan view share.

use super::Style;
use super::line::{Line, Role};
use super::page::{Page, Row};
use crate::explain::report::{Block, Operator, Plan, Violation};

pub(super) fn best_match(block: &Block, style: Style) -> Vec<Row> {
    let verdict = match block.best_match.needed {
        true => Line::of(Role::Warning, "needed: "),
        false => Line::of(Role::Good, "not needed: "),
    };
    style.field("best-match", verdict.then(&style.line(Role::Plain, &block.best_match.reason)))
}

/// At most `most` characters of the query as algebra, and whether it is well designed.
pub(super) fn serialized(page: &mut Page, plan: &Plan, most: usize) {
    let design = match plan.well_designed {
        true => Line::of(Role::Good, "well designed"),
        false => Line::of(Role::Warning, "not well designed"),
    };
    let shown: String = plan.serialized.chars().take(most).collect();
    let cut = if shown.len() < plan.serialized.len() { "…" } else { "" };
    let text = page.style.line(Role::Plain, shown + cut);
    let line = text.clone().and(Role::Plain, "   ").then(&design);
    match text.width() {
        0 => page.field("query", design),
        _ if page.field_fits(&line) => page.field("query", line),
        _ => page.fields("query", [text, design]),
    }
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

/// `GoSN`, and if the plan has several blocks, this one's id and its place among them.
pub(super) fn title(plan: &Plan, block: &Block) -> Line {
    if plan.blocks.len() == 1 {
        return Line::of(Role::Heading, "GoSN");
    }
    Line::of(Role::Heading, format!("GoSN of {}", block.id)).and(Role::Dim, standing(plan, block))
}

/// Such as ` in a UNION in an OPTIONAL`.
pub(super) fn standing(plan: &Plan, block: &Block) -> String {
    let mut places = places(&plan.operators, block);
    places.dedup();
    places.iter().take(2).map(|place| format!(" in {place}")).collect()
}

/// The constructs around a block, innermost first. They tell that its absolute master may be the
/// slave of another block.
fn places(operators: &[Operator], block: &Block) -> Vec<&'static str> {
    let is_block = |operator: &Operator| operator.name == "Block" && operator.detail == block.id;
    let Some(mut child) = operators.iter().position(is_block) else { return Vec::new() };
    let mut places = Vec::new();
    while let Some(parent) =
        operators[..child].iter().rposition(|above| above.depth < operators[child].depth)
    {
        let is_first = child == parent + 1;
        places.extend(match operators[parent].name.as_str() {
            "Union" => Some("a UNION"),
            "Select" if parent > 0 => Some("a subquery"),
            "LeftJoin" if !is_first => Some("an OPTIONAL"),
            "Minus" if !is_first => Some("a MINUS"),
            "Filter" | "Bind" if !is_first => Some("an EXISTS"),
            _ => None,
        });
        child = parent;
    }
    places
}
