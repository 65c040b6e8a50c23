//! Property paths, after section 18.4.

use std::collections::BTreeSet;

use spargebra::algebra::PropertyPathExpression as Path;

use super::dataset::{Graph, Id, UNBOUND};
use super::{Evaluator, Skip};

impl Evaluator<'_> {
    /// The bag of the ends of `path`. An end that is `UNBOUND` is a variable.
    pub(super) fn pairs(&self, path: &Path, from: Id, to: Id, graph: &Graph) -> Vec<[Id; 2]> {
        if !self.spend(graph.len()) {
            return Vec::new();
        }
        let fits = |[s, o]: &[Id; 2]| [UNBOUND, *s].contains(&from) && [UNBOUND, *o].contains(&to);
        let edges = |allowed: &dyn Fn(Id) -> bool| -> Vec<_> {
            graph.iter().filter(|t| allowed(t[1])).map(|t| [t[0], t[2]]).filter(fits).collect()
        };
        let (inner, zero, more) = match path {
            Path::NamedNode(iri) => {
                let predicate = self.terms.id(iri.clone().into());
                return edges(&|p| p == predicate);
            }
            Path::NegatedPropertySet(iris) => {
                let excluded: Vec<_> =
                    iris.iter().map(|i| self.terms.id(i.clone().into())).collect();
                let pairs = edges(&|p| !excluded.contains(&p));
                // The definition reads as a set, and most engines give a row per triple.
                if BTreeSet::from_iter(&pairs).len() < pairs.len() {
                    self.give_up(Skip::Open);
                }
                return pairs;
            }
            Path::Reverse(inner) => {
                return self.pairs(inner, to, from, graph).iter().map(|&[s, o]| [o, s]).collect();
            }
            Path::Alternative(a, b) => {
                return [a, b].map(|path| self.pairs(path, from, to, graph)).concat();
            }
            Path::Sequence(a, b) => {
                let seconds = self.pairs(b, UNBOUND, to, graph);
                let mut pairs = Vec::new();
                for [s, middle] in self.pairs(a, from, UNBOUND, graph) {
                    if self.spend(seconds.len()) {
                        pairs.extend(seconds.iter().filter(|p| p[0] == middle).map(|p| [s, p[1]]));
                    }
                }
                return pairs;
            }
            Path::ZeroOrOne(inner) => (inner, true, false),
            Path::ZeroOrMore(inner) => (inner, true, true),
            Path::OneOrMore(inner) => (inner, false, true),
        };
        let reach = |step: &Path, start: Id| {
            let (mut reached, mut frontier) = (BTreeSet::new(), vec![start]);
            while let Some(node) = frontier.pop() {
                for [_, next] in self.pairs(step, node, UNBOUND, graph) {
                    if reached.insert(next) && more {
                        frontier.push(next);
                    }
                }
            }
            reached.extend(zero.then_some(start));
            reached.into_iter()
        };
        let starts: BTreeSet<Id> = match (from, to) {
            (UNBOUND, UNBOUND) => graph.iter().flat_map(|t| [t[0], t[2]]).collect(),
            (UNBOUND, _) => {
                return reach(&Path::Reverse(inner.clone()), to).map(|s| [s, to]).collect();
            }
            _ => [from].into(),
        };
        starts.into_iter().flat_map(|s| reach(inner, s).map(move |o| [s, o])).filter(fits).collect()
    }
}
