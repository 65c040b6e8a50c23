//! What the compiler knows of the row at each step.

use crate::plan::{Var, VarSet};

#[derive(Clone, Default)]
pub struct Scope {
    pub(super) bound: VarSet,
    pub(super) maybe: VarSet,
    /// The variables that an EXISTS or GRAPH has set, which are never hidden. One that may be
    /// unbound comes with the variable that keeps its value.
    pub(super) parameters: Vec<(Var, Option<Var>)>,
    /// The variables that hold an active graph.
    pub(super) graphs: VarSet,
    pub(super) rows: f64,
    pub(super) is_nested: bool,
    /// More copies of a row than this make no difference to the answer.
    pub(super) enough: u64,
    /// The first key of an ORDER BY with a LIMIT, and whether it descends.
    pub(super) top_by: Option<(Var, bool)>,
}

impl Scope {
    pub fn for_top_rows(self, top_by: Option<(Var, bool)>) -> Scope {
        Scope { top_by, ..self }
    }

    pub(super) fn parameter_vars(&self) -> VarSet {
        self.parameters.iter().flat_map(|&(var, copy)| [var, copy.unwrap_or(var)]).collect()
    }

    /// The scope at the start of a subquery, which sees only the parameters.
    pub(super) fn of_subquery(&self) -> Scope {
        let parameters = self.parameter_vars();
        let (bound, maybe) = (&self.bound & &parameters, &self.maybe & &parameters);
        Scope {
            bound,
            maybe,
            parameters: self.parameters.clone(),
            graphs: self.graphs.clone(),
            ..Scope::default()
        }
    }

    pub(super) fn add(&mut self, certain: &VarSet, possible: &VarSet) {
        self.bound |= certain;
        self.maybe = &(&self.maybe | possible) - &self.bound;
    }
}
