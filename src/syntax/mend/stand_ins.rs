//! The names that spargebra sees in place of the query's own.

use std::fmt::Write;

use foldhash::HashMap;
use spargebra::algebra::Function;

/// What an IRI of the mended text stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StandIn {
    /// Any IRI, since spargebra refuses those that RFC 3987 does not allow.
    Iri(String),
    /// As a datatype: a language tag, since it refuses those that BCP 47 does not allow.
    Language(String),
    /// A built-in function whose arguments it would parse twice.
    Function(Function),
    /// `!`, for the same reason.
    Not,
    Coalesce,
    /// Fills the empty set of `!()`.
    Nothing,
}

/// A variable, numbered in order of first appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Var(usize);

#[derive(Default)]
pub(crate) struct StandIns<'a> {
    iris: Vec<StandIn>,
    /// Equal things get one stand-in, so that spargebra sees which aggregates are the same.
    numbers: HashMap<StandIn, usize>,
    variables: Vec<&'a str>,
    variable_numbers: HashMap<&'a str, Var>,
    labels: Vec<&'a str>,
}

impl<'a> StandIns<'a> {
    pub(super) fn write_iri(&mut self, meaning: StandIn, out: &mut String) {
        let number = *self.numbers.entry(meaning).or_insert_with_key(|meaning| {
            self.iris.push(meaning.clone());
            self.iris.len() - 1
        });
        out.extend(["<x:", itoa::Buffer::new().format(number), "> "]);
    }

    pub fn get(&self, iri: &str) -> Option<&StandIn> {
        self.iris.get(iri.strip_prefix("x:")?.parse::<usize>().ok()?)
    }

    pub(super) fn variable(&mut self, name: &'a str) -> Var {
        *self.variable_numbers.entry(name).or_insert_with(|| {
            self.variables.push(name);
            Var(self.variables.len() - 1)
        })
    }

    pub(super) fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// Names of one length sort as their numbers do, which gives `SELECT *` its order. The `v`
    /// keeps them apart from the hexadecimal names that spargebra invents.
    pub(super) fn write_variable(variable: Var, out: &mut String) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(variable.0);
        out.extend([&"?v0000"[..6 - digits.len().min(4)], digits, " "]);
    }

    pub fn variable_name(&self, stand_in: &str) -> Option<&'a str> {
        self.variables.get(stand_in.strip_prefix('v')?.parse::<usize>().ok()?).copied()
    }

    /// Each use gets a new label, since spargebra would end a label's scope at `FILTER EXISTS`.
    pub(super) fn write_label(&mut self, label: &'a str, out: &mut String) {
        let _ = write!(out, "_:v{} ", self.labels.len());
        self.labels.push(label);
    }

    pub fn label(&self, stand_in: &str) -> Option<&'a str> {
        self.labels.get(stand_in.strip_prefix('v')?.parse::<usize>().ok()?).copied()
    }
}
