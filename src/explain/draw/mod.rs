//! Draws a [`Plan`] as text, JSON or DOT. Every drawing but the timing line ends with a newline.

mod canvas;
mod counts;
mod dot;
mod full;
mod goj;
mod gosn;
mod line;
mod numbers;
mod page;
mod sheet;
mod short;
mod stepper;
#[cfg(test)]
mod tests;
mod verdicts;

pub(crate) use dot::dot;
pub(crate) use full::full;
pub(crate) use line::Line;
pub(crate) use short::short;
pub(crate) use stepper::{at_step, step_count};

use super::report::{Plan, Timing};
use crate::syntax::harmless;
use numbers::milliseconds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    /// In columns. Lines are wrapped to fit.
    pub width: usize,
    pub color: bool,
    /// Draw with ASCII only. The query's own text stays as it is.
    pub ascii: bool,
}

/// The plan as one JSON object.
pub(crate) fn json(plan: &Plan) -> String {
    let json = serde_json::to_string_pretty(plan).expect("a plan has only string keys");
    // JSON lets C1 controls and bidi overrides stand in strings, but reads their escapes too.
    json.lines().map(|line| harmless(line) + "\n").collect()
}

/// The line of `.timing on`, without a newline.
pub(crate) fn timing(timing: &Timing) -> String {
    let [init, prune, join, total] =
        [timing.init, timing.prune, timing.join, timing.total].map(milliseconds);
    format!("init {init}  prune {prune}  join {join}  total {total}")
}
