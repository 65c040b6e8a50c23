//! The operator tree, with the variables that each node binds.

use spargebra::algebra::AggregateFunction;

use super::{Block, ConstantId, ExprId, OpId, PathPattern, Place, Var, VarSet};

#[derive(Debug)]
pub struct Node {
    /// Its place in a walk of the finished tree, parents first.
    pub id: OpId,
    pub op: Op,
    /// Bound in every row.
    pub certain: VarSet,
    /// Bound in some row, as far as the query's text tells.
    pub possible: VarSet,
    /// Read or bound anywhere below.
    pub mentions: VarSet,
}

#[derive(Debug)]
pub enum Op {
    Block(Box<Block>),
    Join(Vec<Node>),
    LeftJoin {
        left: Box<Node>,
        right: Box<Node>,
        conditions: Vec<Expr>,
    },
    Union(Vec<Node>),
    Minus {
        left: Box<Node>,
        right: Box<Node>,
    },
    Filter {
        inner: Box<Node>,
        conditions: Vec<Expr>,
    },
    Extend {
        inner: Box<Node>,
        var: Var,
        expr: Expr,
    },
    Values {
        vars: Vec<Var>,
        rows: Vec<Vec<Option<ConstantId>>>,
    },
    Path(PathPattern),
    /// `inner` once for each graph that `name` allows. Its patterns know the graph as `active`,
    /// because the variable of `GRAPH ?g` is not in scope inside.
    Graph {
        name: Place,
        active: Place,
        inner: Box<Node>,
    },
    Select(Box<Select>),
    Group(Box<Group>),
}

#[derive(Debug)]
pub struct Expr {
    pub id: ExprId,
    /// The row's variables that it reads, itself or through an EXISTS.
    pub vars: VarSet,
    pub exists: Vec<Exists>,
}

/// An EXISTS, whose truth is put in `result` before its expression is evaluated.
#[derive(Debug)]
pub struct Exists {
    pub result: Var,
    pub body: Node,
    /// The row's variables that are substituted into the body. One that may be unbound comes
    /// with a second variable that keeps its value, since the body may then bind it.
    pub substituted: Vec<(Var, Option<Var>)>,
}

#[derive(Debug)]
pub struct Select {
    pub input: Node,
    /// Each key, and whether it descends.
    pub order: Vec<(Var, bool)>,
    pub columns: Vec<Var>,
    pub distinct: bool,
    pub offset: u64,
    pub limit: Option<u64>,
}

#[derive(Debug)]
pub struct Group {
    pub input: Node,
    pub keys: Vec<Var>,
    pub aggregates: Vec<Aggregate>,
}

#[derive(Debug)]
pub struct Aggregate {
    pub result: Var,
    /// `None` for `COUNT(*)`.
    pub function: Option<AggregateFunction>,
    pub distinct: bool,
    /// One variable; for `COUNT(*)` none, or with DISTINCT all.
    pub arguments: Vec<Var>,
}

impl Expr {
    /// The same expression for a second place, unless it holds an EXISTS.
    pub fn copy(&self) -> Option<Expr> {
        self.exists.is_empty().then(|| Expr {
            id: self.id,
            vars: self.vars.clone(),
            exists: Vec::new(),
        })
    }
}

impl Select {
    pub fn is_sliced(&self) -> bool {
        self.offset > 0 || self.limit.is_some()
    }
}

impl Node {
    pub fn new(op: Op) -> Node {
        let (certain, possible) = op.bound_vars();
        let mut mentions = op.own_vars();
        op.children().for_each(|child| mentions |= &child.mentions);
        Node { id: OpId::default(), op, certain, possible, mentions }
    }

    /// The one row that binds nothing.
    pub fn unit() -> Node {
        Node::new(Op::Values { vars: Vec::new(), rows: vec![Vec::new()] })
    }

    pub fn is_unit(&self) -> bool {
        matches!(&self.op, Op::Values { vars, rows } if vars.is_empty() && rows.len() == 1)
    }

    /// The variables whose values from outside it must not see: it would give other rows for
    /// them than those of its own rows that agree with them. The same goes for masks.
    pub fn sensitive(&self) -> VarSet {
        match &self.op {
            Op::Block(_) => &self.possible - &self.certain,
            Op::LeftJoin { left, right, .. } => {
                &(&right.possible | &self.op.own_vars()) - &left.certain
            }
            Op::Minus { left, right } => &right.possible - &left.certain,
            Op::Filter { inner, .. } => &self.op.own_vars() - &inner.certain,
            Op::Extend { inner, expr, .. } => &expr.vars - &inner.certain,
            _ => VarSet::default(),
        }
    }

    /// Calls `visit` on this node and all below it, parents first.
    pub fn walk<'n>(&'n self, visit: &mut impl FnMut(&'n Node, usize), depth: usize) {
        visit(self, depth);
        self.op.children().for_each(|child| child.walk(visit, depth + 1));
    }
}

impl Op {
    /// The certain and the possible variables.
    fn bound_vars(&self) -> (VarSet, VarSet) {
        let both = |node: &Node| (node.certain.clone(), node.possible.clone());
        match self {
            Op::Block(block) => (block.masters.vars.clone(), block.masters.all_vars.clone()),
            Op::Join(nodes) | Op::Union(nodes) => {
                let combine = |(certain, possible): (VarSet, VarSet), other: (VarSet, VarSet)| {
                    let certain = if matches!(self, Op::Join(_)) {
                        &certain | &other.0
                    } else {
                        &certain & &other.0
                    };
                    (certain, &possible | &other.1)
                };
                nodes.iter().map(both).reduce(combine).unwrap_or_default()
            }
            Op::LeftJoin { left, right, .. } => {
                (left.certain.clone(), &left.possible | &right.possible)
            }
            Op::Minus { left: inner, .. } | Op::Filter { inner, .. } => both(inner),
            Op::Extend { inner, var, .. } => {
                (inner.certain.clone(), &inner.possible | &VarSet::from_iter([*var]))
            }
            Op::Values { vars, rows } => {
                let full =
                    |(column, _): &(usize, &Var)| rows.iter().all(|row| row[*column].is_some());
                (
                    vars.iter().enumerate().filter(full).map(|(_, var)| *var).collect(),
                    self.own_vars(),
                )
            }
            Op::Path(_) => (self.own_vars(), self.own_vars()),
            Op::Graph { inner, .. } => {
                (&inner.certain | &self.own_vars(), &inner.possible | &self.own_vars())
            }
            Op::Select(select) => {
                let columns = select.columns.iter().copied().collect();
                (&select.input.certain & &columns, &select.input.possible & &columns)
            }
            Op::Group(group) => {
                let keys = group.keys.iter().copied().collect();
                let mut possible = &group.input.possible & &keys;
                possible.extend(group.aggregates.iter().map(|aggregate| aggregate.result));
                (&group.input.certain & &keys, possible)
            }
        }
    }

    /// The variables that this operator itself reads or binds.
    pub fn own_vars(&self) -> VarSet {
        let mut vars = VarSet::default();
        self.expressions().iter().for_each(|expr| vars |= &expr.vars);
        match self {
            Op::Block(block) => block.masters.walk(&mut |group| {
                vars |= &group.vars;
                group.filters.iter().for_each(|filter| vars |= &filter.vars);
            }),
            Op::Extend { var, .. } => vars.insert(*var),
            Op::Values { vars: columns, .. } => vars.extend(columns.iter().copied()),
            Op::Path(path) => vars.extend(
                [path.subject, path.object].into_iter().chain(path.graph).filter_map(Place::var),
            ),
            Op::Graph { name, active, .. } => {
                vars.extend(name.var().into_iter().chain(active.var()))
            }
            Op::Select(select) => {
                vars.extend(select.order.iter().map(|(var, _)| var).chain(&select.columns).copied())
            }
            Op::Group(group) => {
                let aggregates = group
                    .aggregates
                    .iter()
                    .flat_map(|aggregate| aggregate.arguments.iter().chain([&aggregate.result]));
                vars.extend(aggregates.chain(&group.keys).copied());
            }
            Op::Join(_)
            | Op::LeftJoin { .. }
            | Op::Union(_)
            | Op::Minus { .. }
            | Op::Filter { .. } => {}
        }
        vars
    }

    /// Its expressions, other than those inside a block.
    pub fn expressions(&self) -> &[Expr] {
        match self {
            Op::LeftJoin { conditions, .. } | Op::Filter { conditions, .. } => conditions,
            Op::Extend { expr, .. } => std::slice::from_ref(expr),
            _ => &[],
        }
    }

    pub fn operands(&self) -> Vec<&Node> {
        match self {
            Op::Join(nodes) | Op::Union(nodes) => nodes.iter().collect(),
            Op::LeftJoin { left, right, .. } | Op::Minus { left, right } => vec![left, right],
            Op::Filter { inner, .. } | Op::Extend { inner, .. } | Op::Graph { inner, .. } => {
                vec![inner]
            }
            Op::Select(select) => vec![&select.input],
            Op::Group(group) => vec![&group.input],
            Op::Block(_) | Op::Values { .. } | Op::Path(_) => Vec::new(),
        }
    }

    /// Its operands, then the bodies of its EXISTS.
    pub fn children(&self) -> impl Iterator<Item = &Node> {
        let bodies =
            self.expressions().iter().flat_map(|expr| &expr.exists).map(|exists| &exists.body);
        self.operands().into_iter().chain(bodies)
    }

    /// The same nodes as [`children`](Self::children).
    pub fn children_mut(&mut self) -> Vec<&mut Node> {
        let (mut nodes, exprs): (Vec<&mut Node>, &mut [Expr]) = match self {
            Op::Join(nodes) | Op::Union(nodes) => (nodes.iter_mut().collect(), &mut []),
            Op::LeftJoin { left, right, conditions } => (vec![left, right], conditions),
            Op::Minus { left, right } => (vec![left, right], &mut []),
            Op::Filter { inner, conditions } => (vec![inner], conditions),
            Op::Extend { inner, expr, .. } => (vec![inner], std::slice::from_mut(expr)),
            Op::Graph { inner, .. } => (vec![inner], &mut []),
            Op::Select(select) => (vec![&mut select.input], &mut []),
            Op::Group(group) => (vec![&mut group.input], &mut []),
            Op::Block(_) | Op::Values { .. } | Op::Path(_) => (Vec::new(), &mut []),
        };
        nodes.extend(
            exprs.iter_mut().flat_map(|expr| &mut expr.exists).map(|exists| &mut exists.body),
        );
        nodes
    }
}
