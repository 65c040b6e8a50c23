//! From spargebra's algebra to an operator tree whose leaves are supernodes.
//!
//! Scope is settled here. A name that two scopes use apart becomes two variables, so that later
//! one row can hold the whole query's bindings.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashMapExt};
use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

use super::query::VarInfo;
use super::{Block, ConstantId, GraphPlace, Node, Op, Options, Place, Symbols, TriplePattern, Var};

pub struct Lowerer {
    pub symbols: Symbols,
    pub options: Options,
    constant_ids: HashMap<Term, ConstantId>,
    blank_nodes: HashMap<String, Var>,
    unnamed: usize,
    /// The variables of the current scope.
    pub names: BTreeMap<String, Var>,
    /// The variables that an enclosing EXISTS substitutes, each with the variable that holds the
    /// substituted value: itself, if it is certain to be bound.
    pub substituted: HashMap<Var, Var>,
    pub graph: GraphPlace,
}

/// The operands of a chain of one operator, left to right. `split` takes that operator apart.
pub fn chain<'t, T>(whole: &'t T, split: impl Fn(&'t T) -> Option<(&'t T, &'t T)>) -> Vec<&'t T> {
    let (mut rest, mut operands) = (vec![whole], Vec::new());
    while let Some(next) = rest.pop() {
        match split(next) {
            Some((left, right)) => rest.extend([right, left]),
            None => operands.push(next),
        }
    }
    operands
}

impl Lowerer {
    pub fn new(options: Options) -> Self {
        Lowerer {
            symbols: Symbols::default(),
            options,
            constant_ids: HashMap::new(),
            blank_nodes: HashMap::new(),
            unnamed: 0,
            names: BTreeMap::new(),
            substituted: HashMap::new(),
            graph: None,
        }
    }

    pub fn finish(self) -> Symbols {
        self.symbols
    }

    /// A new variable that the query does not name.
    pub fn unnamed(&mut self, kind: &str) -> Var {
        self.unnamed += 1;
        self.symbols.vars.push(VarInfo { name: format!("_{kind}{}", self.unnamed), named: false })
    }

    pub fn var(&mut self, variable: &Variable) -> Var {
        if let Some(&var) = self.names.get(variable.as_str()) {
            return var;
        }
        let name = variable.as_str().to_owned();
        // spargebra names what it invents with a random 128-bit number.
        let invented = name.len() >= 24 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        let var = if invented {
            self.unnamed("v")
        } else {
            self.symbols.vars.push(VarInfo { name: name.clone(), named: true })
        };
        self.names.insert(name, var);
        var
    }

    pub fn constant(&mut self, term: Term) -> ConstantId {
        *self
            .constant_ids
            .entry(term)
            .or_insert_with_key(|term| self.symbols.constants.push(term.clone()))
    }

    pub fn place(&mut self, term: &TermPattern) -> Place {
        match term {
            TermPattern::Variable(variable) => Place::Var(self.var(variable)),
            TermPattern::NamedNode(node) => Place::Constant(self.constant(node.clone().into())),
            TermPattern::Literal(literal) => Place::Constant(self.constant(literal.clone().into())),
            TermPattern::BlankNode(node) if self.options.blank_labels_are_terms => {
                Place::Constant(self.constant(node.clone().into()))
            }
            TermPattern::BlankNode(node) => {
                let known = self.blank_nodes.get(node.as_str()).copied();
                let var = known.unwrap_or_else(|| self.unnamed("b"));
                self.blank_nodes.insert(node.as_str().to_owned(), var);
                Place::Var(var)
            }
        }
    }

    /// The next supernode, of these subjects, predicates and objects.
    pub fn supernode(&mut self, triples: Vec<[Place; 3]>) -> Node {
        let supernode = self.symbols.supernodes.push(Vec::new());
        for [subject, predicate, object] in triples {
            let pattern = TriplePattern { subject, predicate, object, graph: self.graph };
            let pattern = self.symbols.patterns.push(pattern);
            self.symbols.supernodes[supernode].push(pattern);
        }
        Node::new(Op::Block(Box::new(Block::of(supernode, &self.symbols))))
    }

    /// Lowers with other names in scope.
    pub fn scoped<T>(
        &mut self,
        names: BTreeMap<String, Var>,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.names, names);
        let result = lower(self);
        self.names = outer;
        result
    }

    pub fn pattern(&mut self, pattern: &GraphPattern) -> Node {
        Node::new(match pattern {
            GraphPattern::Bgp { patterns } if patterns.is_empty() => return Node::unit(),
            GraphPattern::Bgp { patterns } => {
                let places = |triple: &spargebra::term::TriplePattern| {
                    [&triple.subject, &triple.predicate.clone().into(), &triple.object]
                        .map(|term| self.place(term))
                };
                let triples = patterns.iter().map(places).collect();
                return self.supernode(triples);
            }
            GraphPattern::Path { subject, path, object } => {
                let (subject, object) = (self.place(subject), self.place(object));
                return self.path(subject, path, object);
            }
            GraphPattern::Join { left, right } => {
                Op::Join(vec![self.pattern(left), self.pattern(right)])
            }
            GraphPattern::Union { .. } => {
                let branches = chain(pattern, |pattern| match pattern {
                    GraphPattern::Union { left, right } => Some((left, right)),
                    _ => None,
                });
                Op::Union(branches.into_iter().map(|branch| self.pattern(branch)).collect())
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let (left, right) = (self.side_of_optional(left), self.side_of_optional(right));
                let (certain, possible) =
                    (&left.certain | &right.certain, &left.possible | &right.possible);
                let conditions = expression
                    .as_ref()
                    .map(|expression| self.conditions(expression, &certain, &possible));
                Op::LeftJoin { left, right, conditions: conditions.unwrap_or_default() }
            }
            GraphPattern::Filter { expr, inner } => {
                let inner = Box::new(self.pattern(inner));
                Op::Filter {
                    conditions: self.conditions(expr, &inner.certain, &inner.possible),
                    inner,
                }
            }
            GraphPattern::Minus { left, right } => {
                let left = Box::new(self.pattern(left));
                let mut shared = self.names.clone();
                shared.retain(|_, var| {
                    left.possible.contains(*var) || self.substituted.contains_key(var)
                });
                Op::Minus { right: Box::new(self.scoped(shared, |this| this.pattern(right))), left }
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let (inner, var) = (self.pattern(inner), self.var(variable));
                return self.extend(inner, var, expression);
            }
            GraphPattern::Values { variables, bindings } => self.values(variables, bindings),
            GraphPattern::Graph { name, inner } => self.in_graph(name, inner),
            GraphPattern::Group { inner, variables, aggregates } => {
                self.group(inner, variables, aggregates)
            }
            GraphPattern::Slice { .. }
            | GraphPattern::Distinct { .. }
            | GraphPattern::Reduced { .. }
            | GraphPattern::Project { .. }
            | GraphPattern::OrderBy { .. } => match self.select(pattern, true) {
                // Its other variables have no name outside, so a plain projection is no work.
                select if !select.distinct && !select.is_sliced() && select.order.is_empty() => {
                    return select.input;
                }
                select => Op::Select(Box::new(select)),
            },
            GraphPattern::Service { .. } => unreachable!("the parser refuses SERVICE"),
        })
    }

    /// An empty side of an OPTIONAL is a supernode too.
    fn side_of_optional(&mut self, pattern: &GraphPattern) -> Box<Node> {
        let node = self.pattern(pattern);
        Box::new(if node.is_unit() { self.supernode(Vec::new()) } else { node })
    }

    fn values(&mut self, variables: &[Variable], bindings: &[Vec<Option<GroundTerm>>]) -> Op {
        let vars = variables.iter().map(|variable| self.var(variable)).collect();
        let mut cell =
            |term: &Option<GroundTerm>| term.clone().map(|term| self.constant(term.into()));
        Op::Values {
            vars,
            rows: bindings.iter().map(|row| row.iter().map(&mut cell).collect()).collect(),
        }
    }

    pub fn extend(&mut self, mut inner: Node, var: Var, expression: &Expression) -> Node {
        let constant = match expression {
            Expression::NamedNode(node) => self.constant(node.clone().into()),
            Expression::Literal(literal) => self.constant(literal.clone().into()),
            _ => {
                let expr = self.expression(expression, &inner.certain, &inner.possible);
                return Node::new(Op::Extend { inner: Box::new(inner), var, expr });
            }
        };
        // As VALUES, a constant is certain to be bound and gives a mask.

        if let Op::Join(operands) = &mut inner.op
            && let [_, last] = &mut operands[..]
            && let Op::Values { vars, rows } = &mut last.op
            && rows.len() == 1
            && !vars.contains(&var)
        {
            vars.push(var);
            rows[0].push(Some(constant));
            *last = Node::new(std::mem::replace(&mut last.op, Op::Join(Vec::new())));
            return Node::new(inner.op);
        }
        let values = Node::new(Op::Values { vars: vec![var], rows: vec![vec![Some(constant)]] });
        Node::new(Op::Join(vec![inner, values]))
    }

    fn in_graph(&mut self, name: &NamedNodePattern, inner: &GraphPattern) -> Op {
        let name = self.place(&name.clone().into());
        let active = if name.var().is_some() { Place::Var(self.unnamed("g")) } else { name };
        let outer = self.graph.replace(active);
        let inner = Box::new(self.pattern(inner));
        self.graph = outer;
        Op::Graph { name, active, inner }
    }
}
