//! The distinct terms of one batch, numbered as they come, and their order.

use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use oxrdf::TermRef;

use crate::store::key;

/// A term's number in its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Local(pub u32);

pub struct Interner {
    /// All keys, end to end.
    keys: Vec<u8>,
    /// Where each key starts, and where the last ends.
    bounds: Vec<usize>,
    /// With the hash of its key, so that growing reads no keys.
    table: HashTable<(Local, u32)>,
    hasher: foldhash::fast::RandomState,
}

/// The table takes some bits from the top of a hash and some from the bottom.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Interner {
    pub fn new() -> Self {
        let (keys, hasher) = (Vec::with_capacity(1024), Default::default());
        Interner { keys, bounds: vec![0], table: HashTable::with_capacity(56), hasher }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The bytes that it holds at its most, which is while it is sorted.
    pub fn weight(&self) -> usize {
        self.keys.len() + self.len() * 48
    }

    pub fn key(&self, term: Local) -> &[u8] {
        &self.keys[self.bounds[term.0 as usize]..self.bounds[term.0 as usize + 1]]
    }

    #[inline]
    pub fn intern(&mut self, term: TermRef<'_>) -> Local {
        let (start, next) = (self.keys.len(), Local(self.len() as u32));
        key::encode(term, &mut self.keys);
        let (keys, bounds) = (&self.keys, &self.bounds);
        let mut hasher = self.hasher.build_hasher();
        // Bytes that have just been copied are slow to read back.
        hasher.write(match term {
            TermRef::NamedNode(iri) => iri.as_str().as_bytes(),
            _ => &keys[start..],
        });
        let hash = hasher.finish() as u32;
        let is_same = |&(Local(other), other_hash): &(Local, u32)| {
            let other = other as usize;
            other_hash == hash && keys[bounds[other]..bounds[other + 1]] == keys[start..]
        };
        match self.table.entry(spread(hash), is_same, |entry| spread(entry.1)) {
            Entry::Occupied(entry) => {
                self.keys.truncate(start);
                entry.get().0
            }
            Entry::Vacant(entry) => {
                entry.insert((next, hash));
                self.bounds.push(self.keys.len());
                next
            }
        }
    }

    /// Forgets the terms, and keeps at most `keep` bytes of room for keys.
    pub fn clear(&mut self, keep: usize) {
        self.keys.clear();
        self.keys.shrink_to(keep);
        self.bounds.truncate(1);
        self.table.clear();
    }

    /// The terms in the order of their keys.
    ///
    /// Keys share long prefixes, which a plain sort would compare again and again. This one sorts
    /// by seven bytes at a time, and goes on to the next seven only among those that tie.
    pub fn sorted(&self) -> impl Iterator<Item = Local> + use<> {
        const SMALL: usize = 6;
        let mut items: Vec<(u64, Local)> = (0..self.len() as u32).map(|n| (0, Local(n))).collect();
        let mut pending = vec![(0, items.len(), 0)];
        while let Some((mut start, end, depth)) = pending.pop() {
            let group = &mut items[start..end];
            if group.len() <= SMALL {
                group.sort_unstable_by_key(|item| &self.key(item.1)[depth..]);
                continue;
            }
            let first = &self.key(group[0].1)[depth..];
            let shared = group[1..].iter().try_fold(first.len(), |shared, item| {
                Some(common_prefix(&first[..shared], &self.key(item.1)[depth..])).filter(|n| *n > 0)
            });
            let depth = depth + shared.unwrap_or(0);
            group.iter_mut().for_each(|item| item.0 = digit(&self.key(item.1)[depth..]));
            group.sort_unstable_by_key(|item| item.0);
            for ties in group.chunk_by(|a, b| a.0 == b.0) {
                if ties.len() > 1 {
                    pending.push((start, start + ties.len(), depth + 7));
                }
                start += ties.len();
            }
        }
        items.into_iter().map(|item| item.1)
    }
}

/// The first seven bytes, then the length up to eight. So distinct keys tie only if both go on.
#[inline]
fn digit(rest: &[u8]) -> u64 {
    match rest.first_chunk() {
        Some(bytes) => u64::from_be_bytes(*bytes) & !0xFF | 8,
        None => (0..).zip(rest).fold(rest.len() as u64, |digit, (place, &byte)| {
            digit | u64::from(byte) << (56 - 8 * place)
        }),
    }
}

#[inline]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
            0 => len += 8,
            differing => return len + differing.trailing_zeros() as usize / 8,
        }
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}
