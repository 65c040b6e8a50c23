//! Which graphs a query reads: FROM, FROM NAMED and the union default graph.

use oxrdf::{NamedNode, Term};

use super::{Flow, Stop, Watch};
use crate::plan::{Op, Place, QueryPlan};
use crate::store::{Data, GraphKey, Id, Index, Mask, MergedGraph, Slice, key};

pub struct Dataset<'a> {
    stored: Index<'a>,
    terms: u32,
    merged: Option<MergedGraph>,
    /// `None` for an empty default graph.
    default: Option<GraphKey>,
    /// The graphs of FROM NAMED, or `None` for all.
    named: Option<Mask>,
    /// The graphs that the query names and the store lacks.
    pub missing: Vec<NamedNode>,
}

impl<'a> Dataset<'a> {
    pub fn new(
        data: &'a Data,
        plan: &QueryPlan,
        union_default: bool,
        watch: &Watch<'_>,
    ) -> Flow<Self> {
        let stored = data.index();
        let default = Some(if union_default { stored.union_graph() } else { GraphKey::DEFAULT });
        let mut dataset = Dataset {
            stored,
            terms: data.dictionary().end().0,
            merged: None,
            default,
            named: None,
            missing: Vec::new(),
        };
        let Some(clauses) = &plan.dataset else { return Ok(dataset) };
        let mut loaded = |names: &[NamedNode]| {
            let find = |name: &NamedNode| {
                let id = data.dictionary().find(&key::of(name.into()));
                let id = id.filter(|&id| !stored.of_graph(GraphKey::named(id)).is_empty());
                if id.is_none() && !dataset.missing.contains(name) {
                    dataset.missing.push(name.clone());
                }
                id
            };
            Mask::from_unsorted(names.iter().filter_map(find).collect())
        };
        let (from, named) = (loaded(&clauses.default), clauses.named.as_deref().map(loaded));
        dataset.named = named;
        dataset.default = from.iter().next().map(GraphKey::named);
        if from.len() > 1 {
            let wanted = constant_predicates(data, plan);
            let slices =
                from.iter().flat_map(|name| stored.slices(stored.of_graph(GraphKey::named(name))));
            let slices: Vec<Slice<'_>> = slices
                .filter(|slice| {
                    wanted.as_ref().is_none_or(|wanted| wanted.contains(slice.predicate))
                })
                .collect();
            watch.charge(
                "merging the FROM graphs",
                slices
                    .iter()
                    .map(|slice| slice.len().saturating_mul(32))
                    .fold(0, u64::saturating_add),
            )?;
            dataset.merged = Some(
                MergedGraph::new(slices.into_iter(), &|| watch.check().is_err())
                    .ok_or(Stop::Halt)?,
            );
            dataset.default = Some(GraphKey::DEFAULT);
        }
        Ok(dataset)
    }

    /// The graph of this name, or the default graph; `None` if it is empty or not in the dataset.
    pub fn graph(&self, name: Option<Id>) -> Option<(Index<'_>, GraphKey)> {
        match name {
            None => {
                Some((self.merged.as_ref().map_or(self.stored, MergedGraph::index), self.default?))
            }
            Some(name) => self.allows(name).then_some((self.stored, GraphKey::named(name))),
        }
    }

    /// How many terms the store has.
    pub fn terms(&self) -> u32 {
        self.terms
    }

    /// The index that holds the named graphs.
    pub fn stored(&self) -> Index<'a> {
        self.stored
    }

    /// Whether FROM NAMED lets the query read a graph of this name.
    pub fn allows(&self, name: Id) -> bool {
        name.0 < Id::LIMIT && self.named.as_ref().is_none_or(|named| named.contains(name))
    }

    pub fn has_graph(&self, name: Id) -> bool {
        self.allows(name) && !self.stored.of_graph(GraphKey::named(name)).is_empty()
    }

    pub fn names(&self) -> Mask {
        self.named.clone().unwrap_or_else(|| Mask::from_sorted(self.stored.graph_names()))
    }
}

/// The predicates that the query reads, unless it may read any.
fn constant_predicates(data: &Data, plan: &QueryPlan) -> Option<Mask> {
    let mut any = matches!(plan.form, crate::plan::Form::Describe);
    plan.root.walk(&mut |node, _| any |= matches!(node.op, Op::Path(_)), 0);
    let predicate = |pattern: &crate::plan::TriplePattern| match pattern.predicate {
        Place::Constant(constant) if !any => Some(&plan.symbols.constants[constant]),
        _ => None,
    };
    let terms: Vec<&Term> = plan.symbols.patterns.iter().map(predicate).collect::<Option<_>>()?;
    let ids = terms.into_iter().filter_map(|term| data.dictionary().find(&key::of(term.as_ref())));
    (!any).then(|| Mask::from_unsorted(ids.collect()))
}
