//! Lowering a query's form, its solution modifiers and its grouping.

use std::collections::BTreeMap;

use oxrdf::{Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, GraphPattern, OrderExpression,
};
use spargebra::term::TermPattern;

use super::lower::Lowerer;
use super::{Aggregate, Form, Group, Node, Op, Place, Select, TemplateTerm, Var, VarSet};

impl Lowerer {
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
        // A subquery is run to its end, unless it knows how few of its rows are wanted.
        if let (Op::Select(inner), Some(limit), false, []) =
            (&mut select.input.op, select.limit, select.distinct, &select.order[..])
        {
            inner.limit =
                Some(limit.saturating_add(select.offset).min(inner.limit.unwrap_or(u64::MAX)));
        }
        (form, Node::new(Op::Select(Box::new(select))))
    }

    pub fn solutions_behind(&mut self, root: Node, row: &[Option<Term>]) -> Node {
        let Op::Select(select) = root.op else { return root };
        let Select { input, mut columns, .. } = *select;
        let known = columns.iter().zip(row).filter(|(var, _)| input.certain.contains(**var));
        let (vars, cells) =
            known.map(|(&var, term)| (var, term.clone().map(|term| self.constant(term)))).unzip();
        let selected: VarSet = columns.iter().copied().collect();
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

    /// A variable that holds the value of `expression` in the rows of the node that is returned.
    fn computed(&mut self, input: Node, expression: &Expression) -> (Node, Var) {
        if let Expression::Variable(variable) = expression {
            return (input, self.var(variable));
        }
        let var = self.unnamed("v");
        (self.extend(input, var, expression), var)
    }

    pub fn group(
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
    pub fn select(&mut self, mut pattern: &GraphPattern, nested: bool) -> Select {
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
