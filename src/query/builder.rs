//! A query with its options, and the one way from its text to its results.

use std::io::Write;
use std::time::Duration;

use oxrdf::Term;

use super::{Answer, Store, Stream};
use crate::cancel::Cancel;
use crate::exec::{Context, Dataset, Detail, Flow, Limits, QueryError, Relation, Settings, Watch};
use crate::explain::report::Plan;
use crate::explain::{Names, describe, why};
use crate::output::{Format, Results, RowCounts};
use crate::plan::{self, Nwd, QueryPlan};
use crate::syntax::{self, Prefixes};

/// A SPARQL query on a [`Store`], with its options.
///
/// Beside the prefixes that it declares, a query may use those of the store's data files and a few
/// well-known ones.
#[derive(Clone, Debug)]
#[must_use = "a query does nothing until it is run"]
pub struct Query {
    store: Store,
    text: String,
    base: Option<String>,
    prefixes: Prefixes,
    options: plan::Options,
    pub(super) limits: Limits,
    threads: usize,
    prune: bool,
    union_default_graph: bool,
    pub(super) with_plan: bool,
}

/// A query that has been planned and pruned.
pub(super) struct Prepared<'a> {
    pub results: Results<'a>,
    at: Duration,
}

impl<'a> Prepared<'a> {
    fn names(&self) -> Names<'a> {
        Names { context: self.results.context, prefixes: self.results.prefixes }
    }

    pub fn plan_so_far(&self) -> Flow<Plan> {
        let plan = describe::describe(self.names(), self.at, None);
        self.results.context.watch.check().map(|()| plan)
    }

    pub fn final_plan(&self) -> Plan {
        let RowCounts { rows, with_unbound } = self.results.counts;
        describe::describe(self.names(), self.at, Some((rows, with_unbound)))
    }
}

/// Asking how much stack is left costs as much as a small query, which any thread has room for.
fn with_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if bytes <= 1 << 20 { work() } else { stacker::grow(bytes, work) }
}

impl Query {
    pub(super) fn new(store: Store, text: String) -> Query {
        let (base, prefixes, options, limits) = Default::default();
        Query {
            store,
            text,
            base,
            prefixes,
            options,
            limits,
            threads: 0,
            prune: true,
            union_default_graph: false,
            with_plan: false,
        }
    }

    /// The IRI that the query's relative IRIs are resolved against.
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// The most threads that it may use. The default, 0, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Fails it after this long. Time spent waiting for you to take rows does not count.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// The bytes that sorting, grouping, DISTINCT and hash joins may hold. The default is half of
    /// the free memory.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.limits.memory = Some(bytes);
        self
    }

    /// Makes the default graph the union of all graphs.
    pub fn union_default_graph(mut self, is_on: bool) -> Self {
        self.union_default_graph = is_on;
        self
    }

    /// Switches pruning off, to see what it buys. The rows are the same.
    pub fn prune(mut self, is_on: bool) -> Self {
        self.prune = is_on;
        self
    }

    /// Lets another thread stop it.
    ///
    /// ```
    /// use lbr::{Answer, Cancel, Loader, QueryError};
    ///
    /// let (store, _) = Loader::new().reader("a.ttl", "<a:s> <a:p> 1, 2, 3 .".as_bytes()).build()?;
    /// let cancel = Cancel::new();
    /// let query = store.query("SELECT * { ?s ?p ?o }").cancel(cancel.clone());
    /// let Answer::Rows(mut rows) = query.run()? else { unreachable!() };
    /// assert!(rows.next().unwrap().is_ok());
    /// cancel.cancel();
    /// assert!(matches!(rows.next(), Some(Err(QueryError::Cancelled))));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cancel(mut self, cancel: Cancel) -> Self {
        self.limits.cancels.push(cancel);
        self
    }

    /// Prefixes that overrule the store's.
    pub(crate) fn prefixes(mut self, prefixes: Prefixes) -> Self {
        self.prefixes = prefixes;
        self
    }

    pub(crate) fn nwd(mut self, nwd: Nwd) -> Self {
        self.options.nwd = nwd;
        self
    }

    /// Lets `_:b1` in a pattern name the stored blank node of that label.
    pub(crate) fn blank_labels_are_terms(mut self, is_on: bool) -> Self {
        self.options.blank_labels_are_terms = is_on;
        self
    }

    /// Runs all pruning and counts triples, so that the plan can be shown.
    pub(crate) fn with_plan(mut self, is_on: bool) -> Self {
        self.with_plan = is_on;
        self
    }

    /// Starts it. Rows are found as they are taken, and dropping the answer stops the work.
    ///
    /// ```
    /// use lbr::{Answer, Loader};
    ///
    /// let turtle = "@prefix : <http://example.org/> . :Jerry :hasFriend :Julia, :Larry .
    ///               :Julia :actedIn :Seinfeld .";
    /// let (store, _) = Loader::new().reader("sitcom.ttl", turtle.as_bytes()).build()?;
    /// let text = "SELECT * { :Jerry :hasFriend ?friend OPTIONAL { ?friend :actedIn ?sitcom } }";
    /// let Answer::Rows(rows) = store.query(text).run()? else { unreachable!() };
    /// assert_eq!(rows.variables()[1].as_str(), "sitcom");
    ///
    /// let rows = rows.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(rows[0][1].as_ref().unwrap().to_string(), "<http://example.org/Seinfeld>");
    /// assert_eq!(rows[1][1], None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run(self) -> Result<Answer, QueryError> {
        Answer::new(self.stream()?)
    }

    /// Runs it to its end, discards the rows, and gives the plan that ran.
    ///
    /// ```
    /// let turtle = "@prefix : <http://example.org/> . :Jerry :hasFriend :Julia .
    ///               :Julia :actedIn :Seinfeld . :Ted :actedIn :Cheers .";
    /// let (store, _) = lbr::Loader::new().reader("sitcom.ttl", turtle.as_bytes()).build()?;
    /// let text = "SELECT * { :Jerry :hasFriend ?friend OPTIONAL { ?friend :actedIn ?sitcom } }";
    /// let plan = store.query(text).explain()?;
    ///
    /// let block = &plan.blocks[0];
    /// assert_eq!(block.supernodes[1].masters, ["SN1"]);
    /// assert_eq!((block.patterns[1].before, block.patterns[1].after), (2, 1));
    /// assert!(!block.best_match.needed);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explain(self) -> Result<Plan, QueryError> {
        self.execute(Detail::Steps, None, |mut prepared| {
            prepared.results.discard().map(|()| prepared.final_plan())
        })
    }

    /// Runs it on this thread and writes its results. `on_plan` is called before the first byte.
    pub(crate) fn write(
        mut self,
        format: Format,
        out: &mut (dyn Write + Send),
        on_plan: &mut dyn FnMut(&Plan),
    ) -> Result<Plan, QueryError> {
        self.options.count_only = format == Format::Count && !self.with_plan;
        self.execute(
            if self.with_plan { Detail::Counts } else { Detail::None },
            None,
            |mut prepared| {
                on_plan(&prepared.plan_so_far()?);
                prepared.results.write(format, out).map(|()| prepared.final_plan())
            },
        )
    }

    /// Runs it on a thread of its own. Returns once it is pruned.
    pub(crate) fn stream(self) -> Result<Stream, QueryError> {
        Stream::start(self)
    }

    /// Why it has no row; nothing if it has one.
    pub(crate) fn why_empty(self) -> Result<Vec<String>, QueryError> {
        self.execute(Detail::Steps, None, |mut prepared| {
            let _ = prepared.results.batches(&mut |_| Err(crate::exec::Stop::Halt));
            prepared.results.context.watch.check().map(|()| prepared.final_plan().why_empty)
        })
    }

    /// Why this row of its result has unbound cells.
    pub(crate) fn why_row(self, row: &[Option<Term>]) -> Result<Vec<String>, QueryError> {
        self.execute(Detail::None, Some(row), |prepared| {
            why::unbound_cells(prepared.names(), &prepared.results.relation, row)
        })
    }

    /// Parses, plans and prunes the query, and lets `run` do the rest.
    pub(super) fn execute<T>(
        &self,
        detail: Detail,
        witness: Option<&[Option<Term>]>,
        run: impl FnOnce(Prepared<'_>) -> Flow<T>,
    ) -> Result<T, QueryError> {
        let data = self.store.data();
        let watch = Watch::new(data, &self.limits);
        let stack = syntax::stack_needed(&self.text);
        let flow = with_stack(stack, || {
            let mut prefixes = Prefixes::well_known();
            prefixes.extend(data.prefixes().chain(self.prefixes.iter()));
            let parsed = syntax::parse(&self.text, &prefixes, self.base.as_deref())
                .map_err(|error| watch.fail(error.into()))?;
            let plan = QueryPlan::new(
                &parsed.query,
                plan::Options { explain: detail > Detail::None, ..self.options },
                witness,
            );
            let dataset = Dataset::new(data, &plan, self.union_default_graph, &watch)?;
            let context = Context::new(
                data,
                &plan,
                &dataset,
                &watch,
                Settings { threads: self.threads, prune: self.prune, detail, stack },
            )?;
            let relation = Relation::of_query(&context)?;
            let results = Results {
                context: &context,
                relation,
                prefixes: &parsed.prefixes,
                counts: RowCounts::default(),
            };
            run(Prepared { results, at: watch.elapsed() })
        });
        watch.outcome()?;
        // Work stops with no failure only when nobody wants its rows any more.
        flow.map_err(|_| QueryError::Cancelled)
    }
}
