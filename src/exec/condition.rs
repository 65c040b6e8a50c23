//! Expressions on rows of ids. Terms are decoded only where the ids do not give the answer.

use std::ops::Range;

use oxrdf::vocab::xsd;
use oxrdf::{TermRef, Variable};
use spargebra::algebra::{Expression as Source, Function};

use super::expr::{Constants, Expression, Inputs};
use super::terms::Terms;
use super::{Flow, TermView, UNBOUND, is_transient};
use crate::plan::{ExprInfo, Var};
use crate::store::key::Kind;
use crate::store::{Dictionary, Id, Mask};

/// The verdicts that a filter on one variable remembers.
const MEMO: usize = 4096;
const MISSES_BEFORE_MEMO: usize = 64;

pub struct Compiled {
    pub expression: Expression,
    inputs: Vec<Var>,
    deterministic: bool,
    /// The variable that is the whole expression.
    pub alias: Option<Var>,
    /// What the expression asks, if that is a question about ids, and whether it is negated.
    shortcut: Option<(Shortcut, bool)>,
}

enum Shortcut {
    Bound(Var),
    /// `=` with IRIs and plain strings, and `sameTerm`.
    OneOf(Var, Mask),
    /// True for a stored id in `ids` and false for another in `among`.
    Within {
        var: Var,
        ids: Range<Id>,
        among: Range<Id>,
    },
    Equal(Equality),
}

/// `?a = ?b`, which is by value, or `sameTerm(?a, ?b)`.
#[derive(Clone, Copy)]
pub struct Equality {
    pub vars: [Var; 2],
    pub by_value: bool,
}

/// Whether `=` says of this term and any other what `sameTerm` says, or is an error.
#[inline]
pub fn equals_only_itself(id: Id, dictionary: &Dictionary<'_>) -> bool {
    id < dictionary.kind_range(Kind::Lang).end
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

impl Shortcut {
    /// `None` where the terms must decide. An error is no verdict under a negation.
    #[inline]
    fn decide(
        &self,
        value: impl Fn(Var) -> Id,
        negated: bool,
        dictionary: &Dictionary<'_>,
    ) -> Option<bool> {
        let lasting = |var| Some(value(var)).filter(|&id| id != UNBOUND && !is_transient(id));
        let is_node = |id: Id| id < dictionary.kind_range(Kind::Iri).end;
        match self {
            Shortcut::Bound(var) => Some(value(*var) != UNBOUND),
            Shortcut::OneOf(var, ids) => {
                let id = lasting(*var)?;
                Some(ids.contains(id)).filter(|&found| {
                    found || !negated || id < dictionary.kind_range(Kind::String).end
                })
            }
            Shortcut::Within { var, ids, among } => {
                Some(value(*var)).filter(|id| among.contains(id)).map(|id| ids.contains(&id))
            }
            Shortcut::Equal(Equality { vars, by_value }) => {
                let (a, b) = (lasting(vars[0])?, lasting(vars[1])?);
                (!by_value
                    || is_node(a)
                    || is_node(b)
                    || a.max(b) < dictionary.kind_range(Kind::String).end)
                    .then_some(a == b)
            }
        }
    }
}

struct Finder<'f> {
    info: &'f ExprInfo,
    terms: &'f Terms<'f>,
}

impl Finder<'_> {
    fn named(&self, variable: &Variable) -> Option<Var> {
        self.info.inputs.iter().find(|(known, _)| known == variable).map(|(_, var)| *var)
    }

    fn var(&self, source: &Source) -> Option<Var> {
        match source {
            Source::Variable(variable) => self.named(variable),
            _ => None,
        }
    }

    fn shortcut(&self, source: &Source) -> Flow<Option<Shortcut>> {
        if let Some((var, terms)) = self.one_of(source) {
            let ids = terms.into_iter().map(|term| self.terms.id_of(term)).collect::<Flow<_>>()?;
            return Ok(Some(Shortcut::OneOf(var, Mask::from_unsorted(ids))));
        }
        Ok(match source {
            Source::Bound(variable) => self.named(variable).map(Shortcut::Bound),
            Source::Equal(a, b) | Source::SameTerm(a, b) => {
                let by_value = matches!(source, Source::Equal(..));
                let equality = self
                    .var(a)
                    .zip(self.var(b))
                    .map(|(a, b)| Shortcut::Equal(Equality { vars: [a, b], by_value }));
                equality.or_else(|| self.language(a, b)).or_else(|| self.language(b, a))
            }
            Source::FunctionCall(function, arguments) => self.kind_test(function, arguments),
            _ => None,
        })
    }

    /// The terms, if `source` is true just when one variable is one of them.
    fn one_of<'s>(&self, source: &'s Source) -> Option<(Var, Vec<TermRef<'s>>)> {
        let constant = |source: &'s Source, any: bool| match source {
            Source::NamedNode(node) => Some(TermRef::from(node)),
            Source::Literal(literal) if any || literal.datatype() == xsd::STRING => {
                Some(literal.into())
            }
            _ => None,
        };
        let (mut rest, mut tested, mut terms) = (vec![source], None, Vec::new());
        while let Some(source) = rest.pop() {
            let (var, constants) = match source {
                Source::Or(a, b) => {
                    rest.extend([&**a, &**b]);
                    continue;
                }
                Source::In(a, list) => (self.var(a)?, &list[..]),
                Source::Equal(a, b) | Source::SameTerm(a, b) => match self.var(a) {
                    Some(var) => (var, std::slice::from_ref(&**b)),
                    None => (self.var(b)?, std::slice::from_ref(&**a)),
                },
                _ => return None,
            };
            if *tested.get_or_insert(var) != var {
                return None;
            }
            for term in constants {
                terms.push(constant(term, matches!(source, Source::SameTerm(..)))?);
            }
        }
        Some((tested?, terms))
    }

    /// `LANG(?x) = "en"`.
    fn language(&self, call: &Source, tag: &Source) -> Option<Shortcut> {
        let (Source::FunctionCall(Function::Lang, arguments), Source::Literal(tag)) = (call, tag)
        else {
            return None;
        };
        if tag.datatype() != xsd::STRING || tag.value().is_empty() || tag.value().contains('\0') {
            return None;
        }
        let dictionary = &self.terms.dictionary;
        let ids =
            dictionary.prefix_range(&[&[Kind::Lang as u8], tag.value().as_bytes(), &[0]].concat());
        Some(Shortcut::Within {
            var: self.var(arguments.first()?)?,
            ids,
            among: dictionary.kind_range(Kind::String).start..dictionary.end(),
        })
    }

    fn kind_test(&self, function: &Function, arguments: &[Source]) -> Option<Shortcut> {
        let dictionary = &self.terms.dictionary;
        let ids = match function {
            Function::IsBlank => dictionary.kind_range(Kind::Blank),
            Function::IsIri => dictionary.kind_range(Kind::Iri),
            Function::IsLiteral => dictionary.kind_range(Kind::String).start..dictionary.end(),
            _ => return None,
        };
        Some(Shortcut::Within {
            var: self.var(arguments.first()?)?,
            ids,
            among: Id(0)..dictionary.end(),
        })
    }
}
