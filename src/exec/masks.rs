//! The masks of some variables. A variable without one may have any value.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::plan::{Var, VarSet};
use crate::store::{Mask, unfold};

#[derive(Clone, Default)]
pub struct Masks(BTreeMap<Var, Arc<Mask>>);

impl Masks {
    pub fn get(&self, var: Var) -> Option<&Mask> {
        self.0.get(&var).map(|mask| &**mask)
    }

    pub fn shared(&self, var: Var) -> Option<Arc<Mask>> {
        self.0.get(&var).cloned()
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.0.keys().copied()
    }

    pub fn only(&self, vars: &VarSet) -> Masks {
        Masks(
            self.0
                .iter()
                .filter(|(var, _)| vars.contains(**var))
                .map(|(var, mask)| (*var, Arc::clone(mask)))
                .collect(),
        )
    }

    pub fn any_empty(&self) -> bool {
        self.0.values().any(|mask| mask.is_empty())
    }

    /// Replaces the mask of `var` by `subset`, which holds no other ids. Says whether it changed.
    pub fn narrow_to(&mut self, var: Var, subset: Mask) -> bool {
        let changed = self.get(var).is_none_or(|mask| mask.len() != subset.len());
        if changed {
            self.0.insert(var, Arc::new(subset));
        }
        changed
    }

    /// Keeps the values of `var` that `beta` has. Says whether that changed its mask.
    pub fn unfold(&mut self, var: Var, beta: Mask) -> bool {
        self.narrow_to(var, unfold(self.get(var), beta))
    }

    pub fn intersect(&mut self, other: &Masks) {
        for (&var, mask) in &other.0 {
            match self.0.get(&var) {
                Some(own) if Arc::ptr_eq(own, mask) => {}
                Some(own) => drop(self.narrow_to(var, own.intersect(mask))),
                None => drop(self.0.insert(var, Arc::clone(mask))),
            }
        }
    }

    /// What any of `all` lets through.
    pub fn union(all: &[&Masks]) -> Masks {
        let common = all.first().into_iter().flat_map(|first| first.vars());
        let common = common.filter(|&var| all.iter().all(|masks| masks.get(var).is_some()));
        Masks(
            common
                .map(|var| {
                    (var, Arc::new(Mask::union(all.iter().filter_map(|masks| masks.get(var)))))
                })
                .collect(),
        )
    }
}
