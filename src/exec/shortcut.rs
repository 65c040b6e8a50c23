//! The conditions that ids alone can decide, with no term decoded.

use std::ops::Range;

use oxrdf::vocab::xsd;
use oxrdf::{TermRef, Variable};
use spargebra::algebra::{Expression as Source, Function};

use super::terms::Terms;
use super::{Flow, UNBOUND, is_transient};
use crate::plan::{ExprInfo, Var};
use crate::store::key::Kind;
use crate::store::{Dictionary, Id, Mask};

pub enum Shortcut {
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

impl Shortcut {
    /// `None` where the terms must decide. An error is no verdict under a negation.
    #[inline]
    pub fn decide(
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

/// Finds the shortcut of an expression.
pub struct Finder<'f> {
    pub info: &'f ExprInfo,
    pub terms: &'f Terms<'f>,
}

impl Finder<'_> {
    fn named(&self, variable: &Variable) -> Option<Var> {
        self.info.inputs.iter().find(|(known, _)| known == variable).map(|(_, var)| *var)
    }

    pub fn var(&self, source: &Source) -> Option<Var> {
        match source {
            Source::Variable(variable) => self.named(variable),
            _ => None,
        }
    }

    pub fn shortcut(&self, source: &Source) -> Flow<Option<Shortcut>> {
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
