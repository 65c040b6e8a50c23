//! The IRIs that the data offers for completion, the most used first.

use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use oxrdf::{NamedNode, Term};

use crate::query::{Answer, Store};
use crate::syntax::Prefixes;

/// The longest that Tab waits for any one source of candidates.
const PATIENCE: Duration = Duration::from_millis(300);
/// How many matches of a pattern stand for all of them.
const SAMPLED: usize = 1000;

/// A list that a background thread is making.
#[derive(Clone, Default)]
pub(super) struct List(Arc<OnceLock<Vec<NamedNode>>>);

impl List {
    /// Empty while it is not ready.
    pub fn get(&self, wait: bool) -> &[NamedNode] {
        let started = Instant::now();
        while wait && self.0.get().is_none() && started.elapsed() < PATIENCE {
            thread::sleep(PATIENCE / 100);
        }
        self.0.get().map_or(&[], Vec::as_slice)
    }

    fn set(&self, counted: Vec<(NamedNode, u64)>) {
        self.0.get_or_init(|| counted.into_iter().map(|(iri, _)| iri).collect());
    }
}

pub(super) struct Vocabulary {
    store: Store,
    pub predicates: List,
    pub classes: List,
}

impl Vocabulary {
    pub fn gather(store: Store) -> Self {
        let (predicates, classes) = (List::default(), List::default());
        let shared = (store.clone(), predicates.clone(), classes.clone());
        // Without a thread to be had, the lists stay empty.
        let _ = thread::Builder::new().name("vocabulary".into()).spawn(move || {
            let (store, predicates, classes) = shared;
            predicates.set(store.predicates());
            classes.set(store.classes());
        });
        Self { store, predicates, classes }
    }

    pub fn starting_with(&self, start: &str, limit: usize) -> Vec<NamedNode> {
        self.store.iris_starting_with(start, limit).into_iter().map(|(iri, _)| iri).collect()
    }

    /// The predicates that this subject has in the data, given the patterns that it is in.
    pub fn predicates_of(
        &self,
        subject: &str,
        triples: &[[&str; 3]],
        prefixes: &Prefixes,
    ) -> Vec<NamedNode> {
        if !subject.starts_with(['?', '$']) {
            return self.commonest(&format!("{subject} ?_found []"), prefixes);
        }
        let about = triples.iter().filter(|triple| triple.contains(&subject));
        let about: Vec<_> = about.map(|triple| triple.join(" ")).collect();
        if about.is_empty() {
            return Vec::new();
        }
        let some = format!("{{ SELECT {subject} {{ {} }} LIMIT {SAMPLED} }}", about.join(" . "));
        self.commonest(&format!("{some} {subject} ?_found []"), prefixes)
    }

    pub fn objects_of(&self, predicate: &str, prefixes: &Prefixes) -> Vec<NamedNode> {
        self.commonest(&format!("[] {predicate} ?_found"), prefixes)
    }

    /// The IRIs that a pattern binds to `?_found`, or none if that takes long to tell.
    fn commonest(&self, pattern: &str, prefixes: &Prefixes) -> Vec<NamedNode> {
        let text = format!(
            "SELECT ?_found {{ {{ SELECT ?_found {{ {pattern} }} LIMIT {} }} }} \
             GROUP BY ?_found ORDER BY DESC(COUNT(*)) ?_found",
            SAMPLED * 20
        );
        let query = self.store.query(&text).prefixes(prefixes.clone()).union_default_graph(true);
        let Ok(Answer::Rows(rows)) = query.timeout(PATIENCE).run() else { return Vec::new() };
        let iri = |term| if let Some(Term::NamedNode(iri)) = term { Some(iri) } else { None };
        rows.map_while(Result::ok).flatten().filter_map(iri).collect()
    }
}
