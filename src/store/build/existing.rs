//! A store as the first input of a new one.

use crate::input::{Sink, scope_of};
use crate::store::key::{self, Kind};
use crate::store::{Data, Id};

/// The first scope for blank nodes that `data` does not use.
pub fn free_scope(data: &Data) -> u64 {
    let (dictionary, mut key) = (data.dictionary(), Vec::new());
    let blanks = dictionary.kind_range(Kind::Blank);
    let scopes = (blanks.start.0..blanks.end.0).filter_map(|id| {
        key.clear();
        dictionary.key(Id(id), &mut key);
        scope_of(key.get(1..)?)
    });
    scopes.max().map_or(0, |scope| scope.saturating_add(1))
}

/// Feeds every quad. Ask the store's status afterwards.
pub fn feed(data: &Data, sink: &mut impl Sink) -> Option<()> {
    let (dictionary, mut key) = (data.dictionary(), Vec::new());
    for (triple, graph) in data.quads() {
        let mut handle = |id| {
            key.clear();
            dictionary.key(id, &mut key);
            key::decode(&key).map(|term| sink.term(term))
        };
        let [subject, predicate, object] = triple.map(&mut handle);
        let graph = match graph {
            Some(name) => Some(handle(name)?),
            None => None,
        };
        sink.quad([subject?, predicate?, object?], graph);
        sink.pause().then_some(())?;
    }
    Some(())
}
