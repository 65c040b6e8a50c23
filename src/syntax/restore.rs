//! Replaces the stand-ins in spargebra's algebra by what they stand for.

use std::mem::take;

use oxiri::Iri;
use oxrdf::{BlankNode, Literal, NamedNode, Variable};
use spargebra::Query;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression as Path,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::mend::{StandIn, StandIns};

pub(super) fn restore(query: &mut Query, stand_ins: &StandIns<'_>, base: Option<Iri<String>>) {
    let restorer = Restorer(stand_ins);
    if let Query::Construct { template, .. } = query {
        restorer.triples(template);
    }
    let (Query::Select { dataset, pattern, base_iri }
    | Query::Construct { dataset, pattern, base_iri, .. }
    | Query::Describe { dataset, pattern, base_iri }
    | Query::Ask { dataset, pattern, base_iri }) = query;
    if let Some(dataset) = dataset {
        let named = dataset.named.iter_mut().flatten();
        dataset.default.iter_mut().chain(named).for_each(|iri| restorer.iri(iri));
    }
    restorer.pattern(pattern);
    *base_iri = base;
}

struct Restorer<'a>(&'a StandIns<'a>);

impl Restorer<'_> {
    fn pattern(&self, pattern: &mut GraphPattern) {
        use GraphPattern::*;
        match pattern {
            Bgp { patterns } => self.triples(patterns),
            Path { subject, path, object } => {
                self.term(subject);
                self.path(path);
                self.term(object);
            }
            Join { left, right } | Union { left, right } | Minus { left, right } => {
                self.pattern(left);
                self.pattern(right);
            }
            LeftJoin { left, right, expression } => {
                self.pattern(left);
                self.pattern(right);
                expression.iter_mut().for_each(|condition| self.expression(condition));
            }
            Filter { expr, inner } => {
                self.expression(expr);
                self.pattern(inner);
            }
            Graph { name, inner } | Service { name, inner, .. } => {
                self.name(name);
                self.pattern(inner);
            }
            Extend { inner, variable, expression } => {
                self.pattern(inner);
                self.variable(variable);
                self.expression(expression);
            }
            Values { variables, bindings } => {
                variables.iter_mut().for_each(|variable| self.variable(variable));
                for value in bindings.iter_mut().flatten().flatten() {
                    match value {
                        GroundTerm::NamedNode(iri) => self.iri(iri),
                        GroundTerm::Literal(literal) => self.literal(literal),
                    }
                }
            }
            OrderBy { inner, expression } => {
                self.pattern(inner);
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.expression(key);
                }
            }
            Project { inner, variables } => {
                self.pattern(inner);
                variables.iter_mut().for_each(|variable| self.variable(variable));
            }
            Distinct { inner } | Reduced { inner } | Slice { inner, .. } => self.pattern(inner),
            Group { inner, variables, aggregates } => {
                self.pattern(inner);
                variables.iter_mut().for_each(|variable| self.variable(variable));
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { name, expr, .. } = aggregate {
                        self.expression(expr);
                        if let AggregateFunction::GroupConcat { separator } = name {
                            separator.take_if(|separator| separator == " ");
                        }
                    }
                }
            }
        }
    }

    fn expression(&self, expression: &mut Expression) {
        use Expression::*;
        match expression {
            NamedNode(iri) => self.iri(iri),
            Literal(literal) => self.literal(literal),
            Variable(variable) | Bound(variable) => self.variable(variable),
            Or(a, b)
            | And(a, b)
            | Equal(a, b)
            | SameTerm(a, b)
            | Greater(a, b)
            | GreaterOrEqual(a, b)
            | Less(a, b)
            | LessOrEqual(a, b)
            | Add(a, b)
            | Subtract(a, b)
            | Multiply(a, b)
            | Divide(a, b) => {
                self.expression(a);
                self.expression(b);
            }
            UnaryPlus(a) | UnaryMinus(a) | Not(a) => self.expression(a),
            In(a, list) => {
                self.expression(a);
                list.iter_mut().for_each(|item| self.expression(item));
            }
            If(a, b, c) => [a, b, c].into_iter().for_each(|part| self.expression(part)),
            Exists(pattern) => self.pattern(pattern),
            // The query's own COALESCE has a stand-in, so this one only shields its argument.
            Coalesce(shielded) => {
                if let Some(mut inner) = shielded.pop() {
                    self.expression(&mut inner);
                    *expression = inner;
                }
            }
            FunctionCall(function, arguments) => {
                arguments.iter_mut().for_each(|argument| self.expression(argument));
                let Function::Custom(iri) = function else { return };
                match self.0.get(iri.as_str()) {
                    Some(StandIn::Function(built_in)) => *function = built_in.clone(),
                    Some(StandIn::Coalesce) => *expression = Coalesce(take(arguments)),
                    Some(StandIn::Not) => *expression = Not(Box::new(arguments.remove(0))),
                    _ => self.iri(iri),
                }
            }
        }
    }

    fn path(&self, path: &mut Path) {
        match path {
            Path::NamedNode(iri) => self.iri(iri),
            Path::Reverse(a) | Path::ZeroOrMore(a) | Path::OneOrMore(a) | Path::ZeroOrOne(a) => {
                self.path(a);
            }
            Path::Sequence(a, b) | Path::Alternative(a, b) => {
                self.path(a);
                self.path(b);
            }
            Path::NegatedPropertySet(iris) => {
                iris.retain(|iri| self.0.get(iri.as_str()) != Some(&StandIn::Nothing));
                iris.iter_mut().for_each(|iri| self.iri(iri));
            }
        }
    }

    fn triples(&self, triples: &mut [TriplePattern]) {
        for triple in triples {
            self.term(&mut triple.subject);
            self.name(&mut triple.predicate);
            self.term(&mut triple.object);
        }
    }

    fn term(&self, term: &mut TermPattern) {
        match term {
            TermPattern::NamedNode(iri) => self.iri(iri),
            TermPattern::Literal(literal) => self.literal(literal),
            TermPattern::Variable(variable) => self.variable(variable),
            TermPattern::BlankNode(node) => {
                if let Some(label) = self.0.label(node.as_str()) {
                    *node = BlankNode::new_unchecked(label);
                }
            }
        }
    }

    fn name(&self, name: &mut NamedNodePattern) {
        match name {
            NamedNodePattern::NamedNode(iri) => self.iri(iri),
            NamedNodePattern::Variable(variable) => self.variable(variable),
        }
    }

    fn variable(&self, variable: &mut Variable) {
        if let Some(name) = self.0.variable_name(variable.as_str()) {
            *variable = Variable::new_unchecked(name);
        }
    }

    fn iri(&self, iri: &mut NamedNode) {
        if let Some(StandIn::Iri(real)) = self.0.get(iri.as_str()) {
            *iri = NamedNode::new_unchecked(real);
        }
    }

    fn literal(&self, literal: &mut Literal) {
        let value = literal.value();
        *literal = match self.0.get(literal.datatype().as_str()) {
            Some(StandIn::Iri(iri)) => {
                Literal::new_typed_literal(value, NamedNode::new_unchecked(iri))
            }
            Some(StandIn::Language(tag)) => {
                Literal::new_language_tagged_literal_unchecked(value, tag)
            }
            _ => return,
        };
    }
}
