//! The parts of a query, and terms of the data, as short text that is safe for a terminal.

use spargebra::algebra::{Expression, Function, PropertyPathExpression as Path};

use crate::exec::{Context, Slot};
use crate::plan::{Aggregate, ExprId, Op, PatternId, Place, Var, VarSet};
use crate::store::Id;
use crate::syntax::{Prefixes, harmless};

/// Longer text is cut.
const LONGEST: usize = 160;

#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub context: &'a Context<'a>,
    pub prefixes: &'a Prefixes,
}

fn cut(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST) {
        text.truncate(end);
        text.push_str("...");
    }
    text
}

/// `a`, `a and b`, `a, b and c`.
pub fn and_list(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

pub fn strings<T: ToString>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

impl Names<'_> {
    /// Without `?`.
    pub fn name(&self, var: Var) -> String {
        harmless(&self.context.symbols.vars[var].name).into_owned()
    }

    pub fn var(&self, var: Var) -> String {
        let mut aggregate = None;
        if !self.context.symbols.vars[var].named {
            self.context.plan.root.walk(
                &mut |node, _| {
                    if let Op::Group(group) = &node.op {
                        aggregate = aggregate
                            .or(group.aggregates.iter().find(|aggregate| aggregate.result == var));
                    }
                },
                0,
            );
        }
        aggregate
            .map_or_else(|| format!("?{}", self.name(var)), |aggregate| self.aggregate(aggregate))
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let distinct = if aggregate.distinct { "DISTINCT " } else { "" };
        match aggregate.function.as_ref().zip(aggregate.arguments.first()) {
            Some((function, &argument)) => format!("{function}({distinct}{})", self.var(argument)),
            None => format!("COUNT({distinct}*)"),
        }
    }

    pub fn vars(&self, vars: &VarSet) -> String {
        and_list(vars.iter().map(|var| self.var(var)))
    }

    pub fn id(&self, id: Id) -> String {
        self.context
            .terms
            .view(&[])
            .term(id)
            .map_or_else(|| "unbound".into(), |term| cut(self.prefixes.term(term.as_ref())))
    }

    pub fn place(&self, place: Place) -> String {
        match place {
            Place::Var(var) => self.var(var),
            Place::Constant(constant) => {
                cut(self.prefixes.term(self.context.symbols.constants[constant].as_ref()))
            }
        }
    }

    fn three(&self, [subject, predicate, object]: [String; 3]) -> String {
        let is_type = predicate == self.prefixes.term(oxrdf::vocab::rdf::TYPE.into());
        format!("{subject} {} {object}", if is_type { "a" } else { &predicate })
    }

    pub fn triple(&self, triple: [Slot; 3]) -> String {
        self.three(triple.map(|slot| match slot {
            Slot::Var(var) => self.var(var),
            Slot::Id(id) => self.id(id),
        }))
    }

    pub fn pattern(&self, pattern: PatternId) -> String {
        let pattern = &self.context.symbols.patterns[pattern];
        let triple = self.three(
            [pattern.subject, pattern.predicate, pattern.object].map(|place| self.place(place)),
        );
        match pattern.graph {
            Some(graph) => format!("GRAPH {} {{ {triple} }}", self.place(graph)),
            None => triple,
        }
    }

    pub fn path(&self, path: &Path) -> String {
        let iri = |node: &oxrdf::NamedNode| self.prefixes.term(node.into());
        cut(match path {
            Path::NamedNode(node) => iri(node),
            Path::Reverse(path) => format!("^{}", self.path(path)),
            Path::Sequence(a, b) => format!("({}/{})", self.path(a), self.path(b)),
            Path::Alternative(a, b) => format!("({}|{})", self.path(a), self.path(b)),
            Path::ZeroOrMore(path) => format!("{}*", self.path(path)),
            Path::OneOrMore(path) => format!("{}+", self.path(path)),
            Path::ZeroOrOne(path) => format!("{}?", self.path(path)),
            Path::NegatedPropertySet(nodes) => {
                format!("!({})", nodes.iter().map(iri).collect::<Vec<_>>().join("|"))
            }
        })
    }

    pub fn expression(&self, id: ExprId) -> String {
        self.operand(id, &self.context.symbols.expressions[id].source, 0)
    }

    /// In parentheses if it binds less tightly than `tightness`.
    fn operand(&self, id: ExprId, expression: &Expression, tightness: u8) -> String {
        use Expression as E;
        let list = |items: &mut dyn Iterator<Item = &E>| {
            items.take(LONGEST).map(|item| self.operand(id, item, 0)).collect::<Vec<_>>().join(", ")
        };
        let infix = |a, sign, b, own| {
            (format!("{} {sign} {}", self.operand(id, a, own), self.operand(id, b, own + 1)), own)
        };
        let (text, own) = match expression {
            E::NamedNode(node) => (self.prefixes.term(node.into()), 9),
            E::Literal(literal) => (self.prefixes.term(literal.into()), 9),
            E::Variable(variable) if variable.as_str().starts_with("EXISTS ") => {
                ("EXISTS { ... }".into(), 9)
            }
            E::Variable(variable) => {
                let input = self.context.symbols.expressions[id]
                    .inputs
                    .iter()
                    .find(|(known, _)| known == variable);
                (
                    input.map_or_else(
                        || harmless(&variable.to_string()).into_owned(),
                        |(_, var)| self.var(*var),
                    ),
                    9,
                )
            }
            E::Bound(variable) => {
                (format!("BOUND({})", self.operand(id, &variable.clone().into(), 0)), 9)
            }
            E::Or(a, b) => infix(a, "||", b, 1),
            E::And(a, b) => infix(a, "&&", b, 2),
            E::Equal(a, b) => infix(a, "=", b, 3),
            E::Greater(a, b) => infix(a, ">", b, 3),
            E::GreaterOrEqual(a, b) => infix(a, ">=", b, 3),
            E::Less(a, b) => infix(a, "<", b, 3),
            E::LessOrEqual(a, b) => infix(a, "<=", b, 3),
            E::Add(a, b) => infix(a, "+", b, 4),
            E::Subtract(a, b) => infix(a, "-", b, 4),
            E::Multiply(a, b) => infix(a, "*", b, 5),
            E::Divide(a, b) => infix(a, "/", b, 5),
            E::In(a, items) => {
                (format!("{} IN ({})", self.operand(id, a, 4), list(&mut items.iter())), 3)
            }
            E::Not(inner) => match &**inner {
                E::Equal(a, b) => infix(a, "!=", b, 3),
                E::In(a, items) => {
                    (format!("{} NOT IN ({})", self.operand(id, a, 4), list(&mut items.iter())), 3)
                }
                E::Variable(variable) if variable.as_str().starts_with("EXISTS ") => {
                    ("NOT EXISTS { ... }".into(), 9)
                }
                inner => (format!("!{}", self.operand(id, inner, 7)), 6),
            },
            E::UnaryPlus(a) => (format!("+{}", self.operand(id, a, 7)), 6),
            E::UnaryMinus(a) => (format!("-{}", self.operand(id, a, 7)), 6),
            E::SameTerm(a, b) => (format!("sameTerm({})", list(&mut [&**a, b].into_iter())), 9),
            E::If(a, b, c) => (format!("IF({})", list(&mut [&**a, b, c].into_iter())), 9),
            E::Coalesce(items) => (format!("COALESCE({})", list(&mut items.iter())), 9),
            E::FunctionCall(Function::Custom(name), items) => {
                (format!("{}({})", self.prefixes.term(name.into()), list(&mut items.iter())), 9)
            }
            E::FunctionCall(function, items) => {
                (format!("{function}({})", list(&mut items.iter())), 9)
            }
            E::Exists(_) => ("EXISTS { ... }".into(), 9),
        };
        cut(if own < tightness { format!("({text})") } else { text })
    }
}
