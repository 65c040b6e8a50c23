//! Looking around unknown data, straight from the index. Counts are over all graphs.

use std::cmp::Reverse;

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, NamedNodeRef, Term};

use super::Store;
use crate::store::{Dimension, GraphKey, Id, SliceId, key};

/// Completion ranks this many IRIs at most, so that it is instant on any store.
const MOST_RANKED: usize = 5000;
/// The same for the classes, and for the slices that one IRI's uses are counted in.
const MOST_CLASSES: usize = 1_000_000;
const MOST_SLICES: usize = 64;

impl Store {
    fn most_used_first(
        &self,
        counts: impl Iterator<Item = (Id, u64)>,
        limit: usize,
    ) -> Vec<(NamedNode, u64)> {
        let mut counts: Vec<_> = counts.collect();
        counts.sort_by_key(|&(_, count)| Reverse(count));
        let iri = |(id, count)| match self.data().term(id)? {
            Term::NamedNode(node) => Some((node, count)),
            _ => None,
        };
        counts.into_iter().filter_map(iri).take(limit).collect()
    }

    /// Each predicate with its triples.
    pub(crate) fn predicates(&self) -> Vec<(NamedNode, u64)> {
        let index = self.data().index();
        self.most_used_first(
            index
                .slices(index.of_graph(index.union_graph()))
                .map(|slice| (slice.predicate, slice.len())),
            usize::MAX,
        )
    }

    /// Each class with its instances.
    pub(crate) fn classes(&self) -> Vec<(NamedNode, u64)> {
        let index = self.data().index();
        let types = self
            .data()
            .dictionary()
            .find(&key::of(rdf::TYPE.into()))
            .and_then(|id| index.find(index.union_graph(), id));
        let Some(matrix) = types.map(|slice| slice.matrix(Dimension::Object)) else {
            return Vec::new();
        };
        self.most_used_first(
            matrix.rows(None).iter().take(MOST_CLASSES).map(|class| (class, matrix.row_len(class))),
            usize::MAX,
        )
    }

    /// Each graph that has triples, the default graph first.
    pub(crate) fn graphs(&self) -> Vec<(Option<Term>, u64)> {
        let index = self.data().index();
        let slices: Vec<_> = index
            .slices(index.all())
            .map(|slice| (slice.graph, slice.len()))
            .filter(|(graph, _)| *graph != GraphKey::UNION)
            .collect();
        let graph = |slices: &[(GraphKey, u64)]| {
            (
                slices[0].0.name().and_then(|id| self.data().term(id)),
                slices.iter().map(|(_, len)| len).sum(),
            )
        };
        slices.chunk_by(|a, b| a.0 == b.0).map(graph).collect()
    }

    /// IRIs that start with `prefix`, each with the triples that have it as subject or object.
    pub(crate) fn iris_starting_with(&self, prefix: &str, limit: usize) -> Vec<(NamedNode, u64)> {
        let (index, ids) = (
            self.data().index(),
            self.data()
                .dictionary()
                .prefix_range(&key::of(NamedNodeRef::new_unchecked(prefix).into())),
        );
        let all = index.of_graph(index.union_graph());
        let uses_as = |id, dimension| {
            let (mut slices, Some(mut cursor)) =
                (Vec::new(), index.term_slices(dimension).row(id).map(|row| row.cursor()))
            else {
                return 0;
            };
            cursor.seek(Id(all.start.0));
            cursor.read(MOST_SLICES, &mut slices);
            let slices =
                slices.into_iter().map(|id| SliceId(id.0)).filter(|slice| all.contains(slice));
            slices.map(|slice| index.slice(slice).matrix(dimension).row_len(id)).sum::<u64>()
        };
        let uses = |id| (id, uses_as(id, Dimension::Subject) + uses_as(id, Dimension::Object));
        self.most_used_first((ids.start.0..ids.end.0).map(Id).take(MOST_RANKED).map(uses), limit)
    }
}
