//! The ids in a row, and the terms behind them.
//!
//! Below `Id::LIMIT` an id is the dictionary's. Above come the terms that the query computed,
//! each with one id, so that equal ids still mean equal terms. Last come *transient* ids, for
//! computed terms that nothing compares by id: they last for one row or batch, and cost no memory.

use std::hash::BuildHasher;
use std::sync::{PoisonError, RwLock};

use hashbrown::HashTable;
use oxrdf::{Term, TermRef};

use super::{Flow, QueryError, Watch};
use crate::store::{Dictionary, Id, key};

pub const UNBOUND: Id = Id(u32::MAX);
/// An id that no row holds.
pub const NEVER_BOUND_TO: Id = Id(u32::MAX - 1);
const FIRST_TRANSIENT: u32 = 0xF800_0000;
/// How many transient terms one batch can hold.
pub const TRANSIENT_IDS: usize = (UNBOUND.0 - FIRST_TRANSIENT) as usize;

pub fn transient_id(index: usize) -> Id {
    Id(FIRST_TRANSIENT + index as u32)
}

#[inline(always)]
pub fn is_transient(id: Id) -> bool {
    id.0 >= FIRST_TRANSIENT && id != UNBOUND
}

#[derive(Default)]
struct Computed {
    keys: Vec<Box<[u8]>>,
    table: HashTable<u32>,
}

/// The terms with lasting ids.
pub struct Terms<'a> {
    pub dictionary: Dictionary<'a>,
    watch: &'a Watch<'a>,
    computed: RwLock<Computed>,
    hasher: foldhash::fast::RandomState,
}

impl<'a> Terms<'a> {
    pub fn new(dictionary: Dictionary<'a>, watch: &'a Watch<'a>) -> Self {
        Terms { dictionary, watch, computed: RwLock::default(), hasher: Default::default() }
    }

    /// The lasting id of a term: the stored one, if the store has the term.
    pub fn intern(&self, key: &[u8]) -> Flow<Id> {
        let hash = self.hasher.hash_one(key);
        let known = |computed: &Computed| {
            let index = computed.table.find(hash, |&index| *computed.keys[index as usize] == *key);
            index.map(|index| Id(Id::LIMIT + index))
        };
        let found = known(&self.computed.read().unwrap_or_else(PoisonError::into_inner));
        if let Some(id) = found.or_else(|| self.dictionary.find(key)) {
            return Ok(id);
        }
        self.watch.charge("keeping computed terms", key.len() as u64 + 48)?;
        let computed = &mut *self.computed.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(id) = known(computed) {
            return Ok(id);
        }
        let (index, Computed { keys, table }) = (computed.keys.len() as u32, computed);
        if index >= FIRST_TRANSIENT - Id::LIMIT {
            return Err(self.watch.fail(QueryError::Overflow("computed terms")));
        }
        keys.push(key.into());
        table.insert_unique(hash, index, |&index| self.hasher.hash_one(&*keys[index as usize]));
        Ok(Id(Id::LIMIT + index))
    }

    pub fn id_of(&self, term: TermRef<'_>) -> Flow<Id> {
        self.intern(&key::of(term))
    }

    pub fn view<'v>(&'v self, transient: &'v [Vec<u8>]) -> TermView<'v> {
        TermView { terms: self, transient }
    }
}

/// The terms of one row or batch.
#[derive(Clone, Copy)]
pub struct TermView<'v> {
    terms: &'v Terms<'v>,
    transient: &'v [Vec<u8>],
}

impl<'v> TermView<'v> {
    #[inline(always)]
    pub fn dictionary(&self) -> &'v Dictionary<'v> {
        &self.terms.dictionary
    }

    /// Puts the key of `id` in `out`; for [`UNBOUND`], nothing.
    #[inline]
    pub fn key(&self, id: Id, out: &mut Vec<u8>) {
        out.clear();
        if id.0 < Id::LIMIT {
            self.terms.dictionary.key(id, out);
        } else if id.0 < FIRST_TRANSIENT {
            let computed = self.terms.computed.read().unwrap_or_else(PoisonError::into_inner);
            out.extend_from_slice(
                computed.keys.get((id.0 - Id::LIMIT) as usize).map_or(&[], |key| key),
            );
        } else if let Some(key) = self.transient.get((id.0 - FIRST_TRANSIENT) as usize) {
            out.extend_from_slice(key);
        }
    }

    pub fn term(&self, id: Id) -> Option<Term> {
        let mut bytes = Vec::new();
        self.key(id, &mut bytes);
        key::decode(&bytes).map(TermRef::into_owned)
    }

    /// An id for the same term that outlasts the row.
    #[inline]
    pub fn lasting(&self, id: Id) -> Flow<Id> {
        match self.transient.get(id.0.wrapping_sub(FIRST_TRANSIENT) as usize) {
            Some(key) => self.terms.intern(key),
            None => Ok(id),
        }
    }
}
