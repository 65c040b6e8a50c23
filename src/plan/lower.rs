//! From spargebra's algebra to an operator tree whose leaves are supernodes.
//!
//! Scope is settled here. A name that two scopes use apart becomes two variables, so that later
//! one row can hold the whole query's bindings.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashMapExt};
use oxrdf::{Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, GraphPattern, OrderExpression,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

use super::query::VarInfo;
use super::{
    Aggregate, Block, ConstantId, Form, GraphPlace, Group, Node, Op, Options, Place, Select,
    Symbols, TemplateTerm, TriplePattern, Var,
};

pub struct Lowerer {
    pub symbols: Symbols,
    options: Options,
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

    pub fn query(&mut self, query: &spargebra::Query) -> (Form, Node) {
        use spargebra::Query::{Ask, Construct, Describe, Select};
        let (Select { pattern, .. }
        | Construct { pattern, .. }
        | Describe { pattern, .. }
        | Ask { pattern, .. }) = query;
        let mut select = self.select(pattern, false);
        let form = match query {
            Select { .. } => {
                if self.options.count_only && !select.distinct {
                    select.columns.clear();
                    select.order.clear();
                }
                Form::Select
            }
            Describe { .. } => Form::Describe,
            Ask { .. } => {
                select.columns.clear();
                select.order.clear();
                select.limit = Some(select.limit.map_or(1, |limit| limit.min(1)));
                Form::Ask
            }
            Construct { template, .. } => {
                select.columns.clear();
                Form::Construct(self.template(template, &mut select.columns))
            }
        };
        (form, Node::new(Op::Select(Box::new(select))))
    }

    pub fn solutions_behind(&mut self, root: Node, row: &[Option<Term>]) -> Node {
        let Op::Select(select) = root.op else { return root };
        let Select { input, mut columns, .. } = *select;
        let known = columns.iter().zip(row).filter(|(var, _)| input.certain.contains(**var));
        let (vars, cells) =
            known.map(|(&var, term)| (var, term.clone().map(|term| self.constant(term)))).unzip();
        let selected: super::VarSet = columns.iter().copied().collect();
        columns.extend((&input.possible - &selected).iter());
        let input =
            Node::new(Op::Join(vec![input, Node::new(Op::Values { vars, rows: vec![cells] })]));
        Node::new(Op::Select(Box::new(Select {
            input,
            order: Vec::new(),
            columns,
            distinct: false,
            offset: 0,
            limit: None,
        })))
    }

    fn template(
        &mut self,
        template: &[spargebra::term::TriplePattern],
        columns: &mut Vec<Var>,
    ) -> Vec<[TemplateTerm; 3]> {
        fn position<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
            list.iter().position(|other| *other == item).unwrap_or_else(|| {
                list.push(item);
                list.len() - 1
            })
        }
        let mut blanks = Vec::new();
        let mut term = |term: TermPattern| match term {
            TermPattern::BlankNode(node) => TemplateTerm::Blank(position(&mut blanks, node)),
            _ => match self.place(&term) {
                Place::Var(var) => TemplateTerm::Column(position(columns, var)),
                Place::Constant(constant) => TemplateTerm::Constant(constant),
            },
        };
        template
            .iter()
            .cloned()
            .map(|triple| [triple.subject, triple.predicate.into(), triple.object].map(&mut term))
            .collect()
    }

    /// A new variable that the query does not name.
    pub fn unnamed(&mut self, kind: &str) -> Var {
        self.unnamed += 1;
        self.symbols.vars.push(VarInfo { name: format!("_{kind}{}", self.unnamed), named: false })
    }

    fn var(&mut self, variable: &Variable) -> Var {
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

    fn place(&mut self, term: &TermPattern) -> Place {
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

    fn extend(&mut self, inner: Node, var: Var, expression: &Expression) -> Node {
        let constant = match expression {
            Expression::NamedNode(node) => self.constant(node.clone().into()),
            Expression::Literal(literal) => self.constant(literal.clone().into()),
            _ => {
                let expr = self.expression(expression, &inner.certain, &inner.possible);
                return Node::new(Op::Extend { inner: Box::new(inner), var, expr });
            }
        };
        // As VALUES, a constant is certain to be bound and gives a mask.
        let values = Node::new(Op::Values { vars: vec![var], rows: vec![vec![Some(constant)]] });
        Node::new(Op::Join(vec![inner, values]))
    }

    /// A variable that holds the value of `expression` in the rows of the node that is returned.
    fn computed(&mut self, input: Node, expression: &Expression) -> (Node, Var) {
        if let Expression::Variable(variable) = expression {
            return (input, self.var(variable));
        }
        let var = self.unnamed("v");
        (self.extend(input, var, expression), var)
    }

    fn in_graph(&mut self, name: &NamedNodePattern, inner: &GraphPattern) -> Op {
        let name = self.place(&name.clone().into());
        let active = if name.var().is_some() { Place::Var(self.unnamed("g")) } else { name };
        let outer = self.graph.replace(active);
        let inner = Box::new(self.pattern(inner));
        self.graph = outer;
        Op::Graph { name, active, inner }
    }

    fn group(
        &mut self,
        inner: &GraphPattern,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
    ) -> Op {
        let mut input = self.pattern(inner);
        let mut lowered = Vec::new();
        for (result, aggregate) in aggregates {
            let mut arguments = Vec::new();
            let (function, distinct) = match aggregate {
                AggregateExpression::CountSolutions { distinct } => {
                    if *distinct {
                        inner.on_in_scope_variable(|variable| arguments.push(self.var(variable)));
                        arguments.sort_unstable();
                        arguments.dedup();
                    }
                    (None, *distinct)
                }
                AggregateExpression::FunctionCall { name, expr, distinct } => {
                    let argument;
                    (input, argument) = self.computed(input, expr);
                    // As COUNT(*), the variable need not be bound row by row.
                    if *name == AggregateFunction::Count
                        && !distinct
                        && input.certain.contains(argument)
                    {
                        (None, false)
                    } else {
                        arguments.push(argument);
                        (Some(name.clone()), *distinct)
                    }
                }
            };
            lowered.push(Aggregate { result: self.var(result), function, distinct, arguments });
        }
        let keys = keys.iter().map(|key| self.var(key)).collect();
        Op::Group(Box::new(Group { input, keys, aggregates: lowered }))
    }

    /// The solution modifiers at the top of `pattern`, in the one order that the grammar allows.
    fn select(&mut self, mut pattern: &GraphPattern, nested: bool) -> Select {
        let (mut offset, mut limit, mut distinct, mut columns, mut keys) =
            (0, None, false, Vec::new(), &[][..]);
        if let GraphPattern::Slice { inner, start, length } = pattern {
            (pattern, offset, limit) = (inner, *start as u64, length.map(|length| length as u64));
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            (distinct, pattern) = (matches!(pattern, GraphPattern::Distinct { .. }), inner);
        }
        let mut names = BTreeMap::new();
        if let GraphPattern::Project { inner, variables } = pattern {
            pattern = inner;
            columns = variables.iter().map(|variable| self.var(variable)).collect();
            names.extend(
                variables
                    .iter()
                    .map(|variable| variable.as_str().to_owned())
                    .zip(columns.iter().copied()),
            );
        }
        if let GraphPattern::OrderBy { inner, expression } = pattern {
            (pattern, keys) = (inner, expression);
        }
        let lower = |this: &mut Self| {
            let (mut input, mut order) = (this.pattern(pattern), Vec::new());
            for key in keys {
                let (OrderExpression::Asc(expression) | OrderExpression::Desc(expression)) = key;
                let var;
                (input, var) = this.computed(input, expression);
                order.push((var, matches!(key, OrderExpression::Desc(_))));
            }
            Select { input, order, columns, distinct, offset, limit }
        };
        if nested { self.scoped(names, lower) } else { lower(self) }
    }
}
