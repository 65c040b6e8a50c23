//! The pager's plan view: the graphs and counts as they stood after any one step of pruning.

use foldhash::HashMap;

use super::counts::{Entry, Table};
use super::goj::Graph;
use super::line::{Line, Role};
use super::numbers::{count, counted, milliseconds};
use super::page::{Page, sparql};
use super::{Style, verdicts};
use crate::explain::report::{Block, Pattern, Phase, Plan, Step};

pub(super) fn phase_name(phase: Phase) -> &'static str {
    match phase {
        Phase::Init => "init",
        Phase::BottomUp => "bottom-up",
        Phase::TopDown => "top-down",
    }
}

/// The steps that ran, each with its block and its index there.
fn steps(plan: &Plan) -> impl Iterator<Item = (&Block, usize)> {
    let all =
        plan.blocks.iter().flat_map(|block| (0..block.steps.len()).map(move |at| (block, at)));
    all.filter(|(block, at)| !block.steps[*at].skipped)
}

/// The number of views: before pruning, after each step that ran, and after pruning.
pub(crate) fn step_count(plan: &Plan) -> usize {
    steps(plan).count() + 2
}

/// View number `step`, from 0. The graphs and the table stay in place from one to the next.
pub(crate) fn at_step(plan: &Plan, step: usize, style: Style) -> Vec<Line> {
    let mut page = Page::new(style);
    let ran = steps(plan).count();
    if let Some((block, at)) = step.checked_sub(1).and_then(|index| steps(plan).nth(index)) {
        let mut counts: HashMap<&String, u64> = block.steps[..at]
            .iter()
            .flat_map(|step| &step.counts)
            .map(|(id, left)| (id, *left))
            .collect();
        let earlier = counts.clone();
        let current = &block.steps[at];
        counts.extend(current.counts.iter().map(|(id, left)| (id, *left)));
        let title = format!("step {step} of {ran}, {}: ", phase_name(current.phase));
        let outcome = format!(
            "removed {} in {}",
            counted(current.removed, "triple"),
            milliseconds(current.ms)
        );
        heading(
            &mut page,
            Line::of(Role::Heading, title).then(&sparql(&style.symbols(&current.text))),
            &outcome,
        );
        draw_block(&mut page, plan, block, Some(current), &|pattern| {
            [&earlier, &counts]
                .map(|counts| counts.get(&pattern.id).copied().unwrap_or(pattern.before))
        });
    } else {
        let left = |pattern: &Pattern| if step == 0 { pattern.before } else { pattern.after };
        let total: u64 = plan.blocks.iter().flat_map(|block| &block.patterns).map(left).sum();
        let (total, ran) = (counted(total, "triple"), counted(ran as u64, "step"));
        let (title, outcome) = match step {
            0 => ("before pruning", format!("the patterns match {total}, each taken alone")),
            _ => ("after pruning", format!("{total} left after {ran}")),
        };
        heading(&mut page, Line::of(Role::Heading, title), &outcome);
        for block in &plan.blocks {
            draw_block(&mut page, plan, block, None, &|pattern| [pattern.before, left(pattern)]);
        }
    }
    page.gap();
    verdicts::serialized(&mut page, plan, usize::MAX);
    verdicts::violations(&mut page, &plan.violations);
    verdicts::notes(&mut page, plan);
    page.into_lines()
}

fn heading(page: &mut Page, title: Line, outcome: &str) {
    page.push(title);
    page.push(Line::of(Role::Dim, outcome));
}

/// `counts` gives a pattern's triples before this view and in it.
fn draw_block(
    page: &mut Page,
    plan: &Plan,
    block: &Block,
    step: Option<&Step>,
    counts: &dyn Fn(&Pattern) -> [u64; 2],
) {
    let style = page.style;
    let widest =
        block.patterns.iter().map(|pattern| count(pattern.before).len()).max().unwrap_or(0);
    let entry = |pattern: &Pattern| {
        let [earlier, left] = counts(pattern);
        let active = step.is_some_and(|step| step.patterns.contains(&pattern.id));
        let change = match earlier.saturating_sub(left) {
            0 if active => "0".to_owned(),
            0 => String::new(),
            removed => format!("−{}", count(removed)),
        };
        // Padded to the widest figure that any step can show, so that nothing jumps.
        let figures = vec![
            Line::of(Role::Plain, count(pattern.before)),
            style.line(Role::Active, format!("{change:>0$}", widest + 1)),
            Line::of(
                if left < earlier { Role::Active } else { Role::Plain },
                format!("{:>widest$}", count(left)),
            ),
        ];
        Entry { figures, left, active }
    };
    let variable = step.and_then(|step| step.variable.as_deref());
    let (title, headings) = (verdicts::title(plan, block), &["before", "change", "now"]);
    page.gap();
    Table { block, title, headings, entry: &entry, most_lines: usize::MAX }
        .draw_with_graphs(page, &Graph::new(&block.goj, variable, style));
    page.gap();
    page.table(verdicts::best_match(block, style));
}
