//! The directory of slices. A slice is the triples of one predicate in one graph.
//!
//! Two more matrices lead from a term to the slices in which it is a subject or an object. They
//! stand for the paper's P-O and P-S matrices: the rows of those exist already in the slices.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;

use super::bytes::{Backing, Bytes, ChunkWriter, le_u32, le_u64};
use super::matrix::MatrixWriter;
use super::{BitMat, DIMENSIONS, Dimension, GraphKey, Id, Mask, Matrix, SliceId};

const ENTRY: usize = 24;

/// Where an index is, as the file's root records it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pub directory: u64,
    pub slices: u32,
    pub by_subject: u64,
    pub by_object: u64,
}

/// Slices in the order of their graph, then their predicate.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    bytes: &'a Bytes,
    layout: Layout,
}

#[derive(Clone, Copy)]
pub struct Slice<'a> {
    pub graph: GraphKey,
    pub predicate: Id,
    bytes: &'a Bytes,
    matrices: [u64; 2],
}

impl<'a> Slice<'a> {
    /// The matrix whose rows are `dimension`.
    #[inline]
    pub fn matrix(&self, dimension: Dimension) -> Matrix<'a> {
        Matrix::open(self.bytes, self.matrices[dimension as usize])
    }

    pub fn bitmat(&self) -> BitMat<'a> {
        BitMat { so: self.matrix(Dimension::Subject), os: self.matrix(Dimension::Object) }
    }

    pub fn len(&self) -> u64 {
        self.bytes.u64(self.matrices[0])
    }
}

impl<'a> Index<'a> {
    pub(super) fn new(bytes: &'a Bytes, layout: Layout) -> Self {
        Index { bytes, layout }
    }

    #[inline]
    pub fn slice(&self, id: SliceId) -> Slice<'a> {
        let entry: &[u8; ENTRY] =
            self.bytes.window(self.layout.directory + u64::from(id.0) * ENTRY as u64);
        let (graph, predicate) = (GraphKey(le_u32(entry, 0)), Id(le_u32(entry, 4)));
        Slice {
            graph,
            predicate,
            bytes: self.bytes,
            matrices: [le_u64(entry, 8), le_u64(entry, 16)],
        }
    }

    pub fn slices(&self, ids: Range<SliceId>) -> impl Iterator<Item = Slice<'a>> + use<'a> {
        let index = *self;
        (ids.start.0..ids.end.0).map(move |id| index.slice(SliceId(id)))
    }

    /// The first slice that is not before this graph and predicate.
    fn lower_bound(&self, graph: GraphKey, predicate: Id) -> SliceId {
        let (mut low, mut high) = (0, self.layout.slices);
        while low < high {
            let middle = low + (high - low) / 2;
            let slice = self.slice(SliceId(middle));
            if (slice.graph, slice.predicate) < (graph, predicate) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        SliceId(low)
    }

    pub fn find(&self, graph: GraphKey, predicate: Id) -> Option<Slice<'a>> {
        let id = self.lower_bound(graph, predicate);
        let slice = (id.0 < self.layout.slices).then(|| self.slice(id))?;
        (slice.graph == graph && slice.predicate == predicate).then_some(slice)
    }

    pub fn all(&self) -> Range<SliceId> {
        SliceId(0)..SliceId(self.layout.slices)
    }

    pub fn of_graph(&self, graph: GraphKey) -> Range<SliceId> {
        self.lower_bound(graph, Id(0))..self.lower_bound(graph, Id(u32::MAX))
    }

    pub fn of_named_graphs(&self) -> Range<SliceId> {
        self.lower_bound(GraphKey::named(Id(0)), Id(0))..self.all().end
    }

    /// The names of the graphs, in order.
    pub fn graph_names(&self) -> Vec<Id> {
        let mut names: Vec<_> =
            self.slices(self.of_named_graphs()).filter_map(|slice| slice.graph.name()).collect();
        names.dedup();
        names
    }

    /// The names of the graphs that have `term` as a subject or an object.
    pub fn graphs_with(&self, term: Id) -> Mask {
        let slices =
            DIMENSIONS.into_iter().flat_map(|dimension| self.term_slices(dimension).columns(term));
        Mask::from_unsorted(
            slices.filter_map(|id| self.slice(SliceId(id.0)).graph.name()).collect(),
        )
    }

    /// The graph that holds every triple once.
    pub fn union_graph(&self) -> GraphKey {
        match self.slices(self.all()).next() {
            Some(only) if self.of_graph(GraphKey::UNION).is_empty() => only.graph,
            _ => GraphKey::UNION,
        }
    }

    /// The matrix from each term to the slices that have it in `dimension`.
    pub fn term_slices(&self, dimension: Dimension) -> Matrix<'a> {
        Matrix::open(
            self.bytes,
            [self.layout.by_subject, self.layout.by_object][dimension as usize],
        )
    }
}

/// Writes slices in order, then the two matrices from terms to slices.
#[derive(Default)]
pub struct IndexWriter {
    pub matrix: MatrixWriter,
    directory: Vec<u8>,
}

impl IndexWriter {
    pub fn add_slice(&mut self, graph: GraphKey, predicate: Id, so: u64, os: u64) -> SliceId {
        self.directory.extend_from_slice(&graph.0.to_le_bytes());
        self.directory.extend_from_slice(&predicate.0.to_le_bytes());
        self.directory.extend_from_slice(&so.to_le_bytes());
        self.directory.extend_from_slice(&os.to_le_bytes());
        SliceId((self.directory.len() / ENTRY - 1) as u32)
    }

    pub fn finish(
        self,
        by_subject: u64,
        by_object: u64,
        out: &mut ChunkWriter<impl Write>,
    ) -> Layout {
        let directory = out.position();
        out.put(&self.directory);
        Layout { directory, slices: (self.directory.len() / ENTRY) as u32, by_subject, by_object }
    }
}

/// Several graphs as one default graph, each triple once. A query with several FROMs makes one.
pub struct MergedGraph {
    bytes: Bytes,
    layout: Layout,
}

impl MergedGraph {
    /// `None` if `stopped` said yes.
    pub fn new<'a>(
        slices: impl Iterator<Item = Slice<'a>>,
        stopped: &dyn Fn() -> bool,
    ) -> Option<MergedGraph> {
        let mut by_predicate = BTreeMap::<Id, Vec<Slice<'_>>>::new();
        slices.for_each(|slice| by_predicate.entry(slice.predicate).or_default().push(slice));
        let (mut out, mut index) = (ChunkWriter::new(Vec::new()), IndexWriter::default());
        let mut write = |index: &mut IndexWriter, pairs: &mut Vec<(Id, Id)>| {
            pairs.sort();
            pairs.iter().for_each(|&(row, column)| index.matrix.push(row, column, &mut out));
            index.matrix.finish(&mut out).0
        };
        let mut term_slices = [Vec::new(), Vec::new()];
        for (number, (predicate, slices)) in (0..).zip(by_predicate) {
            if stopped() {
                return None;
            }
            let [so, os] = [Dimension::Subject, Dimension::Object].map(|dimension| {
                let mut pairs: Vec<_> =
                    slices.iter().flat_map(|slice| slice.matrix(dimension).pairs()).collect();
                let at = write(&mut index, &mut pairs);
                pairs.dedup_by_key(|(row, _)| *row);
                term_slices[dimension as usize]
                    .extend(pairs.iter().map(|&(row, _)| (row, Id(number))));
                at
            });
            index.add_slice(GraphKey::DEFAULT, predicate, so, os);
        }
        let [by_subject, by_object] = term_slices.map(|mut pairs| write(&mut index, &mut pairs));
        let layout = index.finish(by_subject, by_object, &mut out);
        let (bytes, chunks) = out.seal().ok()?;
        Some(MergedGraph { bytes: Bytes::new(Backing::Owned(bytes), chunks)?, layout })
    }

    pub fn index(&self) -> Index<'_> {
        Index::new(&self.bytes, self.layout)
    }
}
