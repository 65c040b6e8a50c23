//! What happened to a query, as data. The field names are the keys of `.explain` in JSON mode.

use serde::Serialize;

/// The plan that ran, with what each part of it did.
///
/// It serializes to the object that `.explain` prints in JSON mode.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// Whether every variable of an OPTIONAL that occurs outside it also occurs in its master.
    pub well_designed: bool,
    /// The rows of the result.
    pub rows: u64,
    /// The rows with at least one unbound cell.
    pub rows_with_unbound: u64,
    /// Where the time went.
    pub timing_ms: Timing,
    /// The well-designed trees of patterns and OPTIONALs, in the order of the query's text.
    pub blocks: Vec<Block>,
    /// What is probably not as the query's author meant it, one sentence each.
    pub warnings: Vec<String>,
    /// False while rows are still to come: the row counts and the join's figures are not final.
    pub(crate) complete: bool,
    /// False under `.prune off`.
    pub(crate) pruned: bool,
    /// The whole pattern as in the paper, such as `(P1 ⟕ P2) ⋈ P3`; `Pn` is supernode `SNn`.
    /// Also uses `∪` for UNION and `−` for MINUS.
    pub(crate) serialized: String,
    pub(crate) violations: Vec<Violation>,
    /// The operator tree, each parent before its children.
    pub(crate) operators: Vec<Operator>,
    /// Why there is no row, one sentence each; empty if there are rows.
    pub(crate) why_empty: Vec<String>,
}

/// Times in milliseconds.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Parsing, planning, and finding each pattern's matrix with active pruning.
    pub init: f64,
    /// The semi-joins.
    pub prune: f64,
    /// The multi-way join, the operators around it, and writing the rows.
    pub join: f64,
    /// From the query's text to its last row, less the time spent waiting for the reader.
    pub total: f64,
}

/// A largest well-designed tree of triple patterns and OPTIONALs.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// The nodes of the graph of supernodes (GoSN).
    pub supernodes: Vec<Supernode>,
    /// The edges of the GoSN.
    pub gosn_edges: Vec<GosnEdge>,
    /// The graph of join variables.
    pub goj: Goj,
    /// Whether the paper's join needs nullification and best-match here.
    pub best_match: BestMatch,
    /// The triple patterns, in the order of the query's text.
    pub patterns: Vec<Pattern>,
    /// `B1`, `B2` and so on.
    pub(crate) id: String,
    /// Whether each triple left by pruning reaches a row of this block.
    pub(crate) minimal: bool,
    /// Whether a cycle made some peer group take the greedy order in both passes.
    pub(crate) greedy: bool,
    /// Join variables, without `?`, masters first.
    pub(crate) order_bu: Vec<String>,
    pub(crate) order_td: Vec<String>,
    /// Init and the semi-joins, as they ran.
    pub(crate) steps: Vec<Step>,
    pub(crate) filters: Vec<Filter>,
    /// The join's steps, such as `?st from tp1 ∩ tp4`, masters first.
    pub(crate) join_order: Vec<String>,
}

/// An OPTIONAL-free group of triple patterns.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Supernode {
    /// `SN1`, `SN2` and so on, counted through the whole query.
    pub id: String,
    /// Whether it has no master in its block.
    pub absolute_master: bool,
    /// Its masters, direct or not.
    pub masters: Vec<String>,
    /// The other supernodes that it is inner-joined with.
    pub peers: Vec<String>,
    /// The ids of its patterns.
    pub patterns: Vec<String>,
}

/// An edge of the GoSN.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GosnEdge {
    /// The master, or the peer with the lower number.
    pub from: String,
    /// The slave, or the other peer.
    pub to: String,
    /// Which of the two kinds it is.
    pub kind: EdgeKind,
}

/// The kinds of edge in the GoSN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EdgeKind {
    /// From a master to its slave.
    Optional,
    /// Between peers.
    Peer,
}

/// The graph of join variables.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Goj {
    /// The variables that occur in two patterns or more, without `?`.
    pub variables: Vec<String>,
    /// One edge for each pair of join variables in each pattern, so an edge may repeat.
    pub edges: Vec<[String; 2]>,
    /// Whether the edges hold a cycle.
    pub cyclic: bool,
    /// For each edge, its pattern's id.
    pub(crate) edge_patterns: Vec<String>,
    /// For each edge, whether it lies on a cycle.
    pub(crate) edge_on_cycle: Vec<bool>,
}

/// The verdict on nullification and best-match.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct BestMatch {
    /// Whether a slave can match by half after pruning.
    pub needed: bool,
    /// Why, naming the supernode at fault.
    pub reason: String,
    /// Half matches that the join undid.
    pub(crate) nullified: u64,
    /// Rows with unbound cells that it did not give, because another row subsumes them.
    pub(crate) dropped: u64,
}

/// A triple pattern with its counts.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Pattern {
    /// `tp1`, `tp2` and so on, counted through the whole query.
    pub id: String,
    /// The pattern in SPARQL, with IRIs shortened by the query's prefixes.
    pub text: String,
    /// The triples that match the pattern alone.
    pub before: u64,
    /// The triples left by pruning.
    pub after: u64,
    /// The triples left by init's active pruning.
    pub(crate) after_init: u64,
    /// Such as `S-O of :actedIn`, or `row :location of the P-S of :NewYorkCity`.
    pub(crate) matrix: String,
}

/// One step of init or pruning.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Step {
    pub phase: Phase,
    /// Such as `tp2 ⋉ SN1 on ?friend`, or `clustered semi-join of tp2, tp3 on ?sitcom`.
    pub text: String,
    /// The variable whose mask it narrows, without `?`.
    pub variable: Option<String>,
    /// The ids of the patterns that take part.
    pub patterns: Vec<String>,
    /// Whether it was left out because its inputs had not changed.
    pub skipped: bool,
    pub removed: u64,
    /// The patterns whose counts it changed, by id, each with its new count.
    pub counts: Vec<(String, u64)>,
    pub ms: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Phase {
    Init,
    BottomUp,
    TopDown,
}

/// A filter of a block, and where it ran.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Filter {
    pub text: String,
    pub supernode: String,
    /// Such as `in init, as a mask on ?age`, or `in the join`.
    pub ran: String,
}

/// A variable that keeps the query from being well designed.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Violation {
    /// Without `?`.
    pub variable: String,
    /// The slave that has the variable although its master has not.
    pub slave: String,
    /// Where the variable occurs outside that OPTIONAL: a supernode's id, or such as `VALUES`.
    pub outside: String,
    /// The edges, master first, that `.nwd inner` turned into peer edges for it.
    pub turned: Vec<[String; 2]>,
}

/// A node of the operator tree.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Operator {
    /// 0 for the root.
    pub depth: usize,
    /// Such as `Select`, `Union`, `LeftJoin`, `Filter` or `Block`.
    pub name: String,
    /// Such as the filter's text or the block's id; may be empty.
    pub detail: String,
    /// The rows that it gave.
    pub rows: u64,
    /// The time spent in it, without its children's.
    pub ms: f64,
}
