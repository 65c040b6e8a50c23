//! A whole query, planned.

use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, PropertyPathExpression, QueryDataset};

use super::lower::Lowerer;
use super::usage::Usage;
use super::well_designed::{self, Violation};
use super::{
    ConstantId, ExprId, IdVec, Node, Op, PatternId, Select, SupernodeId, Var, VarSet, blocks,
};

/// What becomes of a query that is not well designed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Nwd {
    /// The W3C's semantics.
    #[default]
    Standard,
    /// The paper's Appendix B, which turns the OPTIONALs at fault into inner joins.
    Inner,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub nwd: Nwd,
    /// Whether to look for violations although the rows do not depend on them.
    pub explain: bool,
    /// Whether only the number of rows is wanted.
    pub count_only: bool,
    /// Whether `_:b1` in a pattern names the stored blank node, not a variable.
    pub blank_labels_are_terms: bool,
}

/// What stands at one position of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Var(Var),
    Constant(ConstantId),
}

impl Place {
    pub fn var(self) -> Option<Var> {
        match self {
            Place::Var(var) => Some(var),
            Place::Constant(_) => None,
        }
    }
}

/// The named graph that a pattern reads, or `None` for the default graph.
pub type GraphPlace = Option<Place>;

#[derive(Clone, Copy, Debug)]
pub struct TriplePattern {
    pub subject: Place,
    pub predicate: Place,
    pub object: Place,
    pub graph: GraphPlace,
}

impl TriplePattern {
    pub fn places(&self) -> impl Iterator<Item = Place> + use<> {
        [self.subject, self.predicate, self.object].into_iter().chain(self.graph)
    }

    pub fn vars(&self) -> VarSet {
        self.places().filter_map(Place::var).collect()
    }
}

/// A path that ends in `*`, `+` or `?`. All other paths become patterns and unions.
#[derive(Clone, Debug)]
pub struct PathPattern {
    pub subject: Place,
    pub path: PropertyPathExpression,
    pub object: Place,
    pub graph: GraphPlace,
}

#[derive(Clone, Debug)]
pub struct VarInfo {
    /// Without `?`. One that the query does not name starts with `_`.
    pub name: String,
    pub named: bool,
}

#[derive(Clone, Debug)]
pub struct ExprInfo {
    /// With a variable in place of each EXISTS.
    pub source: Expression,
    /// Its variables that are in scope.
    pub inputs: Vec<(Variable, Var)>,
    /// Those that are not, and so are never bound.
    pub out_of_scope: Vec<Variable>,
    pub deterministic: bool,
    /// Its operators and operands.
    pub size: usize,
}

/// What the numbers in a plan stand for.
#[derive(Debug, Default)]
pub struct Symbols {
    pub vars: IdVec<Var, VarInfo>,
    pub constants: IdVec<ConstantId, Term>,
    pub patterns: IdVec<PatternId, TriplePattern>,
    pub supernodes: IdVec<SupernodeId, Vec<PatternId>>,
    pub expressions: IdVec<ExprId, ExprInfo>,
}

/// One position of a CONSTRUCT template.
#[derive(Clone, Copy, Debug)]
pub enum TemplateTerm {
    /// A column of the query's rows.
    Column(usize),
    Constant(ConstantId),
    /// The nth blank node, which is new for each row.
    Blank(usize),
}

#[derive(Debug)]
pub enum Form {
    Select,
    Ask,
    Construct(Vec<[TemplateTerm; 3]>),
    Describe,
}

#[derive(Debug)]
pub struct QueryPlan {
    pub form: Form,
    /// Always an [`Op::Select`].
    pub root: Node,
    pub symbols: Symbols,
    pub dataset: Option<QueryDataset>,
    pub base: Option<String>,
    pub violations: Vec<Violation>,
    pub operators: usize,
    pub blocks: usize,
    /// The variables that one BIND alone gives and nothing joins on: their terms need no lasting id.
    pub transient: VarSet,
}

impl QueryPlan {
    /// With a `witness`, which is one of the query's rows, it plans a query for the solutions that
    /// may lie behind that row: the same columns, then every other variable.
    pub fn new(
        query: &spargebra::Query,
        options: Options,
        witness: Option<&[Option<Term>]>,
    ) -> QueryPlan {
        let mut lowerer = Lowerer::new(options);
        let (form, mut root) = lowerer.query(query);
        if let Some(row) = witness {
            root = lowerer.solutions_behind(root, row);
        }
        let mut symbols = lowerer.finish();
        let mut violations = Vec::new();
        if options.explain || options.nwd == Nwd::Inner {
            violations = well_designed::check(&mut root, options.nwd);
        }
        let mut root = blocks::gather(root, &mut symbols);
        let usage = Usage::settle(&mut root, &symbols);
        QueryPlan {
            form,
            root,
            symbols,
            dataset: query.dataset().cloned(),
            base: query.base_iri().map(|iri| iri.as_str().to_owned()),
            violations,
            operators: usage.operators,
            blocks: usage.blocks,
            transient: usage.transient,
        }
    }

    pub fn select(&self) -> &Select {
        match &self.root.op {
            Op::Select(select) => select,
            _ => unreachable!("lowering puts a Select at the root"),
        }
    }

    /// Whether a row's values depend on the row alone.
    pub fn is_deterministic(&self) -> bool {
        self.symbols.expressions.iter().all(|expression| expression.deterministic)
    }
}
