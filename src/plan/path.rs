//! Lowering property paths. What needs no search becomes patterns, which pruning reaches.

use oxrdf::Variable;
use spargebra::algebra::{Expression, PropertyPathExpression as Path};

use super::lower::{Lowerer, chain};
use super::{Node, Op, PathPattern, Place};

impl Lowerer {
    /// Makes them constants of the query, so that one which the data lacks can be pointed out.
    fn note_predicates(&mut self, path: &Path) {
        match path {
            Path::NamedNode(predicate) => drop(self.constant(predicate.clone().into())),
            Path::Reverse(a) | Path::ZeroOrMore(a) | Path::OneOrMore(a) | Path::ZeroOrOne(a) => {
                self.note_predicates(a)
            }
            Path::Sequence(a, b) | Path::Alternative(a, b) => {
                [a, b].into_iter().for_each(|part| self.note_predicates(part))
            }
            Path::NegatedPropertySet(_) => {}
        }
    }

    pub fn path(&mut self, subject: Place, path: &Path, object: Place) -> Node {
        Node::new(match path {
            Path::NamedNode(predicate) => {
                let predicate = Place::Constant(self.constant(predicate.clone().into()));
                return self.supernode(vec![[subject, predicate, object]]);
            }
            Path::Reverse(path) => return self.path(object, path, subject),
            Path::Sequence(first, second) => {
                let middle = Place::Var(self.unnamed("b"));
                Op::Join(vec![self.path(subject, first, middle), self.path(middle, second, object)])
            }
            Path::Alternative(..) => {
                let branches = chain(path, |path| match path {
                    Path::Alternative(a, b) => Some((a, b)),
                    _ => None,
                });
                Op::Union(
                    branches.into_iter().map(|branch| self.path(subject, branch, object)).collect(),
                )
            }
            Path::NegatedPropertySet(excluded) => {
                let predicate = self.unnamed("p");
                let inner =
                    Box::new(self.supernode(vec![[subject, Place::Var(predicate), object]]));
                let name = self.symbols.vars[predicate].name.clone();
                let variable = Box::new(Variable::new_unchecked(&name).into());
                let listed = Expression::In(
                    variable,
                    excluded.iter().cloned().map(Expression::from).collect(),
                );
                let conditions = self.scoped([(name, predicate)].into(), |this| {
                    this.conditions(
                        &Expression::Not(Box::new(listed)),
                        &inner.certain,
                        &inner.possible,
                    )
                });
                Op::Filter { inner, conditions }
            }
            Path::ZeroOrMore(_) | Path::OneOrMore(_) | Path::ZeroOrOne(_) => {
                self.note_predicates(path);
                Op::Path(PathPattern { subject, path: path.clone(), object, graph: self.graph })
            }
        })
    }
}
