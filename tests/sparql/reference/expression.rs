//! The operators and functions that the generator uses, on the few kinds of term that it has.
//! Its numbers are small multiples of a half, which a double holds exactly.

use std::cmp::Ordering;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use spargebra::algebra::{Expression, Function};

use super::dataset::{Graph, Id, UNBOUND};
use super::{Evaluator, Scope, Solution};

/// A value, and whether it is an integer.
pub fn number(term: &Term) -> Option<(f64, bool)> {
    let Term::Literal(literal) = term else { return None };
    let integer = literal.datatype() == xsd::INTEGER;
    (integer || literal.datatype() == xsd::DECIMAL)
        .then(|| (literal.value().parse().unwrap(), integer))
}

pub fn number_term(value: f64, integer: bool) -> Term {
    let datatype = if integer { xsd::INTEGER } else { xsd::DECIMAL };
    Literal::new_typed_literal((value + 0.0).to_string(), datatype).into()
}

/// The text and the language tag.
fn string(term: &Term) -> Option<(&str, Option<&str>)> {
    let Term::Literal(literal) = term else { return None };
    (literal.language().is_some() || literal.datatype() == xsd::STRING)
        .then(|| (literal.value(), literal.language()))
}

fn boolean(term: &Term) -> Option<bool> {
    let Term::Literal(literal) = term else { return None };
    (literal.datatype() == xsd::BOOLEAN).then(|| literal.value() == "true")
}

pub fn str_of(term: &Term) -> Option<&str> {
    match term {
        Term::NamedNode(iri) => Some(iri.as_str()),
        Term::Literal(literal) => Some(literal.value()),
        Term::BlankNode(_) => None,
    }
}

fn compare(a: &Term, b: &Term) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (number(a), number(b)) {
        return a.0.partial_cmp(&b.0);
    }
    if let (Some(a), Some(b)) = (string(a), string(b)) {
        return (a.1 == b.1).then(|| a.0.cmp(b.0));
    }
    Some(boolean(a)?.cmp(&boolean(b)?))
}

fn equal(a: &Term, b: &Term) -> bool {
    a == b || compare(a, b) == Some(Ordering::Equal)
}

/// The order of ORDER BY, with the choices of `docs/sparql.md` between kinds of literal.
pub fn order(a: Option<&Term>, b: Option<&Term>) -> Ordering {
    fn place(term: &Term) -> (u8, f64, &str, Option<&str>) {
        match (term, number(term), string(term)) {
            (Term::BlankNode(node), ..) => (0, 0.0, node.as_str(), None),
            (Term::NamedNode(iri), ..) => (1, 0.0, iri.as_str(), None),
            (_, _, Some((text, language))) => (2, 0.0, text, language),
            (_, Some((value, _)), _) => (3, value, "", None),
            (Term::Literal(boolean), ..) => (4, 0.0, boolean.value(), None),
        }
    }
    a.map(place).partial_cmp(&b.map(place)).unwrap()
}

/// `||` if `decisive` is true, else `&&`.
fn decide(decisive: bool, operands: &[Option<bool>]) -> Option<bool> {
    if operands.contains(&Some(decisive)) {
        return Some(decisive);
    }
    (!operands.contains(&None)).then_some(!decisive)
}

impl Evaluator<'_> {
    pub(super) fn holds(&self, e: &Expression, solution: &Solution, graph: &Graph) -> bool {
        self.truth(e, solution, graph) == Some(true)
    }

    pub(super) fn value_id(&self, e: &Expression, solution: &Solution, graph: &Graph) -> Id {
        self.value(e, solution, graph).map_or(UNBOUND, |term| self.terms.id(term))
    }

    fn truth(&self, e: &Expression, solution: &Solution, graph: &Graph) -> Option<bool> {
        let term = self.value(e, solution, graph)?;
        let of_number = number(&term).map(|(value, _)| value != 0.0);
        boolean(&term).or(of_number).or(string(&term).map(|(text, _)| !text.is_empty()))
    }

    pub(super) fn value(&self, e: &Expression, solution: &Solution, graph: &Graph) -> Option<Term> {
        self.spend(1).then_some(())?;
        let value = |e| self.value(e, solution, graph);
        let truth = |e| self.truth(e, solution, graph);
        let ordering = |a, b| compare(&value(a)?, &value(b)?);
        let arithmetic = |a, b, operator: fn(f64, f64) -> f64| {
            let (a, b) = (number(&value(a)?)?, number(&value(b)?)?);
            Some(number_term(operator(a.0, b.0), a.1 && b.1))
        };
        let truth = match e {
            Expression::NamedNode(iri) => return Some(iri.clone().into()),
            Expression::Literal(literal) => return Some(literal.clone().into()),
            Expression::Variable(v) => return self.terms.term(solution[self.slot(v.as_str())]),
            Expression::Add(a, b) => return arithmetic(a, b, |a, b| a + b),
            Expression::Subtract(a, b) => return arithmetic(a, b, |a, b| a - b),
            Expression::If(test, a, b) => return value(if truth(test)? { a } else { b }),
            Expression::Coalesce(list) => return list.iter().find_map(value),
            Expression::FunctionCall(function, arguments) => {
                return call(function, &arguments.iter().map(value).collect::<Option<Vec<_>>>()?);
            }
            Expression::Bound(v) => solution[self.slot(v.as_str())] != UNBOUND,
            Expression::Or(a, b) => decide(true, &[truth(a), truth(b)])?,
            Expression::And(a, b) => decide(false, &[truth(a), truth(b)])?,
            Expression::Not(a) => !truth(a)?,
            Expression::Equal(a, b) => equal(&value(a)?, &value(b)?),
            Expression::SameTerm(a, b) => value(a)? == value(b)?,
            Expression::Less(a, b) => ordering(a, b)?.is_lt(),
            Expression::LessOrEqual(a, b) => ordering(a, b)?.is_le(),
            Expression::Greater(a, b) => ordering(a, b)?.is_gt(),
            Expression::GreaterOrEqual(a, b) => ordering(a, b)?.is_ge(),
            Expression::In(a, list) => {
                let tests: Vec<_> =
                    list.iter().map(|b| Some(equal(&value(a)?, &value(b)?))).collect();
                decide(true, &tests)?
            }
            Expression::Exists(pattern) => {
                !self.eval(pattern, Scope { graph, outer: solution }).is_empty()
            }
            _ => panic!("{e} is not generated"),
        };
        Some(Literal::from(truth).into())
    }
}

fn call(function: &Function, arguments: &[Term]) -> Option<Term> {
    let plain =
        |term| string(term).filter(|(_, language)| language.is_none()).map(|(text, _)| text);
    let literal: Literal = match (function, arguments) {
        (Function::IsIri, [a]) => a.is_named_node().into(),
        (Function::IsBlank, [a]) => a.is_blank_node().into(),
        (Function::IsLiteral, [a]) => a.is_literal().into(),
        (Function::IsNumeric, [a]) => number(a).is_some().into(),
        (Function::Str, [a]) => str_of(a)?.into(),
        (Function::Lang, [Term::Literal(a)]) => a.language().unwrap_or_default().into(),
        (Function::Datatype, [Term::Literal(a)]) => return Some(a.datatype().into_owned().into()),
        (Function::Lang | Function::Datatype, _) => return None,
        (Function::LangMatches, [tag, range]) => {
            (plain(tag)?.split('-').next() == Some(plain(range)?)).into()
        }
        (Function::StrLen, [a]) => (string(a)?.0.chars().count() as i64).into(),
        (Function::StrStarts, [a, b]) => string(a)?.0.starts_with(plain(b)?).into(),
        // The generator's regular expressions are plain text.
        (Function::Contains | Function::Regex, [a, b]) => string(a)?.0.contains(plain(b)?).into(),
        (Function::Iri, [a @ Term::NamedNode(_)]) => return Some(a.clone()),
        (Function::Iri, [a]) => return Some(NamedNode::new(plain(a)?).ok()?.into()),
        (Function::Floor, [a]) => {
            return number(a).map(|(n, integer)| number_term(n.floor(), integer));
        }
        _ => panic!("{function} is not generated"),
    };
    Some(literal.into())
}
