//! Graphs as plain sets of numbered terms.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use oxrdf::{GraphName, NamedNode, Quad, Term};
use spargebra::algebra::QueryDataset;

pub type Id = u16;
pub const UNBOUND: Id = 0;
pub type Graph = BTreeSet<[Id; 3]>;

/// Numbers terms from 1.
#[derive(Default)]
struct Numbering {
    terms: Vec<Term>,
    ids: HashMap<Term, Id>,
}

impl Numbering {
    fn id(&mut self, term: Term) -> Id {
        *self.ids.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            Id::try_from(self.terms.len()).unwrap()
        })
    }
}

#[derive(Default)]
pub struct Data {
    numbering: Numbering,
    default: Graph,
    named: BTreeMap<Id, Graph>,
}

impl Data {
    pub fn new(quads: impl IntoIterator<Item = Quad>) -> Self {
        let mut data = Self::default();
        for Quad { subject, predicate, object, graph_name } in quads {
            let triple = [subject.into(), predicate.into(), object].map(|t| data.numbering.id(t));
            let graph = match graph_name {
                GraphName::DefaultGraph => &mut data.default,
                GraphName::NamedNode(iri) => {
                    data.named.entry(data.numbering.id(iri.into())).or_default()
                }
                GraphName::BlankNode(_) => panic!("graphs are named by IRIs here"),
            };
            graph.insert(triple);
        }
        data
    }

    /// The default graph and the named graphs of a query. A graph that is not loaded has no name.
    pub(super) fn select(
        &self,
        dataset: Option<&QueryDataset>,
        union_default_graph: bool,
    ) -> (Graph, Vec<(Id, &Graph)>) {
        let all = || self.named.iter().map(|(&id, graph)| (id, graph));
        let listed = |iris: &[NamedNode]| -> Vec<_> {
            let ids: Vec<_> =
                iris.iter().map(|i| self.numbering.ids.get(&i.clone().into())).collect();
            all().filter(|(id, _)| ids.contains(&Some(id))).collect()
        };
        let (mut default, merged, named) = match dataset {
            Some(dataset) => {
                let named = listed(dataset.named.as_deref().unwrap_or_default());
                (Graph::new(), listed(&dataset.default), named)
            }
            None if union_default_graph => (self.default.clone(), all().collect(), all().collect()),
            None => (self.default.clone(), Vec::new(), all().collect()),
        };
        default.extend(merged.into_iter().flat_map(|(_, graph)| graph));
        (default, named)
    }
}

/// The terms of the data, and after them those that one query brings or computes.
pub(super) struct Terms<'a> {
    stored: &'a Numbering,
    added: RefCell<Numbering>,
}

impl<'a> Terms<'a> {
    pub fn new(data: &'a Data) -> Self {
        Self { stored: &data.numbering, added: RefCell::default() }
    }

    pub fn id(&self, term: Term) -> Id {
        let stored = self.stored.ids.get(&term).copied();
        stored.unwrap_or_else(|| self.stored.terms.len() as Id + self.added.borrow_mut().id(term))
    }

    pub fn term(&self, id: Id) -> Option<Term> {
        let index = usize::from(id).checked_sub(1)?;
        Some(match index.checked_sub(self.stored.terms.len()) {
            Some(index) => self.added.borrow().terms[index].clone(),
            None => self.stored.terms[index].clone(),
        })
    }
}
