//! Expressions on rows of ids. Terms are decoded only where the ids do not give the answer.

use oxrdf::Variable;
use spargebra::algebra::Expression as Source;

use super::expr::{Constants, Expression, Inputs};
use super::shortcut::{Equality, Finder, Shortcut};
use super::terms::Terms;
use super::{Flow, TermView, UNBOUND, is_transient};
use crate::plan::{ExprInfo, Var};
use crate::store::{Id, Mask};

/// The verdicts that a filter on one variable remembers.
const MEMO: usize = 4096;
const MISSES_BEFORE_MEMO: usize = 64;

pub struct Compiled {
    pub expression: Expression,
    inputs: Vec<Var>,
    deterministic: bool,
    /// About how many steps of a join one evaluation is worth.
    pub cost: usize,
    /// The variable that is the whole expression.
    pub alias: Option<Var>,
    /// What the expression asks, if that is a question about ids, and whether it is negated.
    shortcut: Option<(Shortcut, bool)>,
}

/// One thread's buffers for one expression.
#[derive(Default)]
pub struct Scratch {
    ids: Vec<Id>,
    keys: Vec<Vec<u8>>,
    pub solution: u64,
    misses: usize,
    memo: Vec<(Id, bool)>,
}

impl Scratch {
    /// For terms that are each tested once.
    pub fn without_memo() -> Scratch {
        Scratch { misses: MISSES_BEFORE_MEMO, ..Scratch::default() }
    }
}

impl Inputs for Scratch {
    #[inline]
    fn key(&self, input: usize) -> Option<&[u8]> {
        self.keys.get(input).map(Vec::as_slice).filter(|key| !key.is_empty())
    }

    fn solution(&self) -> u64 {
        self.solution
    }
}

impl Compiled {
    pub fn new(info: &ExprInfo, constants: &Constants, terms: &Terms<'_>) -> Flow<Compiled> {
        let input =
            |variable: &Variable| info.inputs.iter().position(|(known, _)| known == variable);
        let finder = Finder { info, terms };
        let (source, negated) = match &info.source {
            Source::Not(inner) => (&**inner, true),
            source => (source, false),
        };
        Ok(Compiled {
            expression: Expression::compile(&info.source, &input, constants),
            inputs: info.inputs.iter().map(|(_, var)| *var).collect(),
            deterministic: info.deterministic,
            cost: 4 + info.size,
            alias: finder.var(&info.source),
            shortcut: finder.shortcut(source)?.map(|shortcut| (shortcut, negated)),
        })
    }

    /// The variable and the only values for which it is true.
    pub fn values(&self) -> Option<(Var, &Mask)> {
        match &self.shortcut {
            Some((Shortcut::OneOf(var, ids), false)) => Some((*var, ids)),
            _ => None,
        }
    }

    /// The variable, if it is `!BOUND` of one.
    pub fn unbound(&self) -> Option<Var> {
        match self.shortcut {
            Some((Shortcut::Bound(var), true)) => Some(var),
            _ => None,
        }
    }

    pub fn equality(&self) -> Option<Equality> {
        match self.shortcut {
            Some((Shortcut::Equal(equality), false)) => Some(equality),
            _ => None,
        }
    }

    fn load(&self, value: impl Fn(Var) -> Id, terms: TermView<'_>, scratch: &mut Scratch) {
        scratch.ids.resize(self.inputs.len(), UNBOUND);
        scratch.keys.resize_with(self.inputs.len(), Vec::new);
        for ((&var, held), key) in self.inputs.iter().zip(&mut scratch.ids).zip(&mut scratch.keys) {
            let id = value(var);
            if id != *held || is_transient(id) {
                terms.key(id, key);
                *held = id;
            }
        }
    }

    /// Puts the key of its value in `out`; false for an error.
    pub fn eval(
        &self,
        value: impl Fn(Var) -> Id,
        terms: TermView<'_>,
        scratch: &mut Scratch,
        out: &mut Vec<u8>,
    ) -> bool {
        self.load(value, terms, scratch);
        out.clear();
        self.expression.eval_key(scratch, out)
    }

    /// Its effective boolean value; an error is false.
    #[inline]
    pub fn test(
        &self,
        value: impl Fn(Var) -> Id,
        terms: TermView<'_>,
        scratch: &mut Scratch,
    ) -> bool {
        if let Some((shortcut, negated)) = &self.shortcut
            && let Some(verdict) = shortcut.decide(&value, *negated, terms.dictionary())
        {
            return verdict != *negated;
        }
        let key = match self.inputs[..] {
            [var] if self.deterministic => {
                Some(value(var)).filter(|&id| id != UNBOUND && !is_transient(id))
            }
            _ => None,
        };
        let place = key.map_or(usize::MAX, |id| id.0 as usize % MEMO);
        if let Some(&(_, verdict)) = scratch.memo.get(place).filter(|(id, _)| Some(*id) == key) {
            return verdict;
        }
        self.load(value, terms, scratch);
        let verdict = self.expression.test(scratch);
        if let Some((entry, id)) = scratch.memo.get_mut(place).zip(key) {
            *entry = (id, verdict);
        }
        scratch.misses += 1;
        if scratch.misses == MISSES_BEFORE_MEMO && self.inputs.len() == 1 {
            scratch.memo = vec![(UNBOUND, false); MEMO];
        }
        verdict
    }
}
