//! The numbers by which a store names things.

use bytemuck::{Pod, Zeroable};

/// A term's place in the dictionary. Subjects, predicates, objects and graphs share one space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Id(pub u32);

impl Id {
    /// The most terms that a store may hold. The ids above are for terms that a query computes.
    pub const LIMIT: u32 = 0xF000_0000;

    /// The id after this one.
    #[inline]
    pub fn next(self) -> Id {
        Id(self.0.saturating_add(1))
    }
}

/// `Vec::retain` without its branch, so that the tests of several ids overlap.
#[inline(always)]
pub fn retain_ids(ids: &mut Vec<Id>, mut keep: impl FnMut(Id) -> bool) {
    let mut kept = 0;
    for at in 0..ids.len() {
        let id = ids[at];
        ids[kept] = id;
        kept += usize::from(keep(id));
    }
    ids.truncate(kept);
}

/// One graph of a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct GraphKey(pub u32);

impl GraphKey {
    pub const DEFAULT: GraphKey = GraphKey(0);
    /// The triples of all graphs, each once. It is stored only when two graphs hold triples.
    pub const UNION: GraphKey = GraphKey(1);

    pub fn named(name: Id) -> GraphKey {
        GraphKey(name.0.saturating_add(2))
    }

    /// The graph's name, if it has one.
    pub fn name(self) -> Option<Id> {
        self.0.checked_sub(2).map(Id)
    }
}

/// The place of a slice, which is one predicate in one graph, among all slices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SliceId(pub u32);
