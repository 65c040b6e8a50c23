//! Lowering expressions: which variables they see, and their EXISTS.

use std::collections::BTreeMap;

use oxrdf::Variable;
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::lower::{Lowerer, chain};
use super::query::ExprInfo;
use super::{Exists, Expr, Place, Symbols, Var, VarSet};

/// Inlining a chain of BINDs could double an expression at each link.
const MOST_INLINED: usize = 64;

/// Whether equal arguments give equal results throughout a query.
pub fn is_deterministic(function: &Function) -> bool {
    !matches!(function, Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode)
}

/// The direct operands of an expression.
fn operands(expression: &mut Expression) -> Vec<&mut Expression> {
    use Expression::*;
    match expression {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Vec::new(),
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
        | Divide(a, b) => vec![a, b],
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        If(a, b, c) => vec![a, b, c],
        In(a, list) => [&mut **a].into_iter().chain(list).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter_mut().collect(),
    }
}

/// `condition` with the expression of a BIND in place of its variable `var`, so that it can be tested
/// before the BIND. An error in that expression counts as `var` being unbound does, except under BOUND.
pub fn inline(condition: &Expr, var: Var, bound_to: &Expr, symbols: &mut Symbols) -> Option<Expr> {
    let (outer, inner) = (&symbols.expressions[condition.id], &symbols.expressions[bound_to.id]);
    let name = &outer.inputs.iter().find(|(_, input)| *input == var)?.0;
    let agrees = |(name, var): &(Variable, Var)| {
        outer.inputs.iter().all(|(other, own)| other != name || own == var)
    };
    if !outer.out_of_scope.is_empty()
        || !inner.out_of_scope.is_empty()
        || !inner.inputs.iter().all(agrees)
        || outer.size + inner.size > MOST_INLINED
    {
        return None;
    }
    let (mut source, mut uses) = (outer.source.clone(), 0);
    let mut rest = vec![&mut source];
    while let Some(expression) = rest.pop() {
        match expression {
            Expression::Bound(variable) if variable == name => return None,
            Expression::Variable(variable) if variable == name => {
                *expression = inner.source.clone();
                uses += 1;
            }
            _ => rest.extend(operands(expression)),
        }
    }
    let mut inputs = inner.inputs.clone();
    inputs.extend(
        outer
            .inputs
            .iter()
            .filter(|input| input.1 != var && !inner.inputs.contains(input))
            .cloned(),
    );
    let (vars, size) =
        (inputs.iter().map(|(_, var)| *var).collect(), outer.size + inner.size * uses);
    let id = symbols.expressions.push(ExprInfo {
        source,
        inputs,
        out_of_scope: Vec::new(),
        deterministic: true,
        size,
    });
    Some(Expr { id, vars, exists: Vec::new() })
}

impl Lowerer {
    /// The parts of a filter between its `&&`s, which can each run where it suits them.
    pub fn conditions(
        &mut self,
        filter: &Expression,
        certain: &VarSet,
        possible: &VarSet,
    ) -> Vec<Expr> {
        let parts = chain(filter, |part| match part {
            Expression::And(a, b) => Some((a, b)),
            _ => None,
        });
        parts.into_iter().map(|part| self.expression(part, certain, possible)).collect()
    }

    /// `certain` and `possible` are of the rows that it is evaluated on.
    pub fn expression(
        &mut self,
        expression: &Expression,
        certain: &VarSet,
        possible: &VarSet,
    ) -> Expr {
        let mut info = ExprInfo {
            source: expression.clone(),
            inputs: Vec::new(),
            out_of_scope: Vec::new(),
            deterministic: true,
            size: 0,
        };
        let (mut vars, mut all_exists) = (VarSet::default(), Vec::new());
        let mut rest = vec![&mut info.source];
        while let Some(expression) = rest.pop() {
            match expression {
                Expression::Variable(variable) | Expression::Bound(variable) => {
                    let var = self
                        .names
                        .get(variable.as_str())
                        .and_then(|&var| self.visible(var, possible));
                    if var.is_none() && !info.out_of_scope.contains(variable) {
                        info.out_of_scope.push(variable.clone());
                    }
                    if let Some(var) =
                        var.filter(|_| info.inputs.iter().all(|(known, _)| known != variable))
                    {
                        info.inputs.push((variable.clone(), var));
                        vars.insert(var);
                    }
                }
                Expression::Exists(body) => {
                    let exists = self.exists(body, certain, possible);
                    // No variable of a query has a blank in its name.
                    let variable = Variable::new_unchecked(format!("EXISTS {}", all_exists.len()));
                    info.inputs.push((variable.clone(), exists.result));
                    vars.extend(exists.substituted.iter().map(|(var, _)| *var));
                    all_exists.push(exists);
                    *expression = Expression::Variable(variable);
                }
                Expression::FunctionCall(function, _) => {
                    info.deterministic &= is_deterministic(function)
                }
                _ => {}
            }
            info.size += 1;
            rest.extend(operands(expression).into_iter().rev());
        }
        Expr { id: self.symbols.expressions.push(info), vars, exists: all_exists }
    }

    /// Where an expression on rows that bind `possible` finds the value of `var`, if anywhere.
    fn visible(&self, var: Var, possible: &VarSet) -> Option<Var> {
        if possible.contains(var) { Some(var) } else { self.substituted.get(&var).copied() }
    }

    fn exists(&mut self, body: &GraphPattern, certain: &VarSet, possible: &VarSet) -> Exists {
        let visible =
            |(name, &var): (&String, &Var)| Some((name.clone(), self.visible(var, possible)?));
        let names: BTreeMap<_, _> = self.names.iter().filter_map(visible).collect();
        let mut substituted = Vec::new();
        for &var in names.values() {
            let is_certain = certain.contains(var) || self.substituted.get(&var) == Some(&var);
            substituted.push((
                var,
                (!is_certain).then(|| self.symbols.vars.push(self.symbols.vars[var].clone())),
            ));
        }
        let holders = substituted.iter().map(|&(var, copy)| (var, copy.unwrap_or(var))).collect();
        let outer = std::mem::replace(&mut self.substituted, holders);
        let body = self.scoped(names, |this| this.pattern(body));
        self.substituted = outer;
        substituted.extend(self.graph.and_then(Place::var).map(|graph| (graph, None)));
        substituted.retain(|&(var, copy)| {
            body.mentions.contains(var) || copy.is_some_and(|copy| body.mentions.contains(copy))
        });
        Exists { result: self.unnamed("exists"), body, substituted }
    }
}
