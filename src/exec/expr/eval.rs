//! The compiled tree, and its evaluation.

use foldhash::HashSet;
use memchr::memmem::Finder;
use oxiri::Iri;
use spargebra::algebra::Function;

use super::compare::{self, Comparison, Operand};
use super::number::{Number, Operator, Unary};
use super::pattern::Pattern;
use super::value::{self, Term, Value};
use super::xsd::{Datatype, Typed};
use super::{Inputs, cast, function, text};
use crate::store::key::{self, Kind};

pub enum Node {
    Error,
    /// A term with its value, read once.
    Constant(Box<(Term<'static>, Option<Typed>)>),
    Input(usize),
    Test(Box<Test>),
    /// The first operand, then the others from left to right.
    Arithmetic(Box<Node>, Vec<(Operator, Node)>),
    Numeric(Unary, Box<Node>),
    If(Box<[Node; 3]>),
    Coalesce(Vec<Node>),
    Call(Function, Vec<Node>),
    Cast(Box<Node>, Datatype, Box<[u8]>),
    Iri(Box<Node>, Option<Box<Iri<String>>>),
    LabelledBlank(Box<Node>, u64),
    Replace(Box<(Node, Search, Node)>),
    /// Stands every few levels in a deep tree, to grow the stack of whichever thread runs it.
    Deep(Box<Node>),
}

/// A node whose value is a boolean.
pub enum Test {
    Bound(usize),
    Not(Node),
    Any(Vec<Node>),
    All(Vec<Node>),
    Compare(Comparison, Node, Node),
    SameTerm(Node, Node),
    /// With the keys of the list, if it is long and holds only constants without a datatype.
    In(Node, Vec<Node>, Option<HashSet<Vec<u8>>>),
    /// `CONTAINS` with a constant plain string.
    Contains(Node, Box<Finder<'static>>),
    Regex(Node, Search),
}

/// The regular expression of `REGEX` or `REPLACE`.
pub enum Search {
    Constant(Pattern),
    Computed { source: Node, flags: Node },
}

impl Node {
    #[inline]
    pub fn eval<'a>(&'a self, inputs: &'a impl Inputs) -> Option<Value<'a>> {
        match self {
            Self::Input(input) => Term::of_key(inputs.key(*input)?).map(Value::Term),
            Self::Constant(constant) => Some(Value::Term(constant.0.parts().into())),
            _ => self.compute(inputs),
        }
    }

    fn compute<'a>(&'a self, inputs: &'a impl Inputs) -> Option<Value<'a>> {
        match self {
            Self::Error => None,
            Self::Input(_) | Self::Constant(_) => self.eval(inputs),
            Self::Test(test) => test.truth(inputs).map(Value::Boolean),
            Self::Arithmetic(first, rest) => {
                let mut result = first.number(inputs)?;
                for (operator, operand) in rest {
                    result = result.apply(*operator, operand.number(inputs)?)?;
                }
                Some(Value::Number(result))
            }
            Self::Numeric(function, operand) => {
                operand.number(inputs)?.unary(*function).map(Value::Number)
            }
            Self::If(nodes) => nodes[if nodes[0].truth(inputs)? { 1 } else { 2 }].eval(inputs),
            Self::Coalesce(nodes) => nodes.iter().find_map(|node| node.eval(inputs)),
            Self::Call(function, arguments) => call(function, arguments, inputs),
            Self::Cast(node, target, iri) => cast::cast(node.eval(inputs)?, *target, iri),
            Self::Iri(node, base) => function::iri(node.term(inputs)?, base.as_deref()),
            Self::LabelledBlank(label, seed) => {
                let label = label.plain_string(inputs)?;
                Some(function::labelled_blank_node(*seed, inputs.solution(), &label.text))
            }
            Self::Replace(replace) => {
                let (subject, search, replacement) = &**replace;
                let (term, with) = (subject.string(inputs)?, replacement.plain_string(inputs)?);
                let text = search.run(inputs, |pattern| pattern.replace(&term.text, &with.text))?;
                Some(Value::Term(Term { text: text.into(), ..term }))
            }
            Self::Deep(node) => stacker::maybe_grow(512 << 10, 4 << 20, || node.eval(inputs)),
        }
    }

    /// The effective boolean value.
    #[inline]
    pub fn truth(&self, inputs: &impl Inputs) -> Option<bool> {
        match self {
            Self::Test(test) => test.truth(inputs),
            _ => self.eval(inputs)?.truth(),
        }
    }

    #[inline]
    fn number(&self, inputs: &impl Inputs) -> Option<Number> {
        match self {
            Self::Input(input) => value::number(key::split(inputs.key(*input)?)?),
            Self::Constant(constant) if let Some(Typed::Number(n)) = constant.1 => Some(n),
            _ => self.eval(inputs)?.number(),
        }
    }

    #[inline]
    fn term<'a>(&'a self, inputs: &'a impl Inputs) -> Option<Term<'a>> {
        self.eval(inputs).map(Value::into_term)
    }

    /// A string with or without a language tag.
    #[inline]
    fn string<'a>(&'a self, inputs: &'a impl Inputs) -> Option<Term<'a>> {
        self.term(inputs).filter(|term| text::is_string(term.kind))
    }

    fn plain_string<'a>(&'a self, inputs: &'a impl Inputs) -> Option<Term<'a>> {
        self.term(inputs).filter(|term| term.kind == Kind::String)
    }

    /// `computed` holds the value for as long as the operand borrows it.
    #[inline]
    fn operand<'a: 'b, 'b>(
        &'a self,
        inputs: &'a impl Inputs,
        computed: &'b mut Option<Value<'a>>,
    ) -> Option<Operand<'b>> {
        Some(match self {
            Self::Input(input) => Operand::of_term(key::split(inputs.key(*input)?)?),
            Self::Constant(constant) => Operand { term: constant.0.parts(), typed: constant.1 },
            _ => Operand::of(computed.insert(self.compute(inputs)?)),
        })
    }
}

fn call<'a>(
    function: &Function,
    arguments: &'a [Node],
    inputs: &'a impl Inputs,
) -> Option<Value<'a>> {
    match (function, arguments) {
        (Function::Concat, _) => {
            text::concatenate(arguments.iter().map(|node| node.term(inputs))).map(Value::Term)
        }
        (Function::SubStr, [subject, start, length @ ..]) => {
            let length = match length {
                [length] => Some(length.number(inputs)?.to_f64()),
                _ => None,
            };
            let start = start.number(inputs)?.to_f64();
            Some(Value::Term(text::substring(subject.string(inputs)?, start, length)))
        }
        (_, []) => function::nullary(function),
        (_, [a]) => function::unary(function, a.eval(inputs)?),
        (_, [a, b]) => function::binary(function, a.term(inputs)?, b.term(inputs)?),
        _ => None,
    }
}

impl Test {
    fn truth(&self, inputs: &impl Inputs) -> Option<bool> {
        match self {
            Self::Bound(input) => Some(inputs.key(*input).is_some()),
            Self::Not(node) => node.truth(inputs).map(|truth| !truth),
            Self::Any(nodes) => decide(true, nodes.iter().map(|node| node.truth(inputs))),
            Self::All(nodes) => decide(false, nodes.iter().map(|node| node.truth(inputs))),
            Self::Compare(comparison, a, b) => {
                comparison.test(&a.operand(inputs, &mut None)?, &b.operand(inputs, &mut None)?)
            }
            Self::SameTerm(a, b) => {
                Some(value::same_term(a.term(inputs)?.parts(), b.term(inputs)?.parts()))
            }
            Self::In(_, list, _) if list.is_empty() => Some(false),
            Self::In(Node::Input(input), _, Some(keys))
                if let Some(key) = inputs.key(*input)
                    && key.first() != Some(&(Kind::Typed as u8)) =>
            {
                Some(keys.contains(key))
            }
            Self::In(needle, list, _) => {
                let mut computed = None;
                let needle = needle.operand(inputs, &mut computed)?;
                let equals =
                    |node: &Node| compare::equal(&needle, &node.operand(inputs, &mut None)?);
                decide(true, list.iter().map(equals))
            }
            Self::Contains(node, finder) => Some(finder.find(&node.string(inputs)?.text).is_some()),
            Self::Regex(node, search) => {
                let term = node.string(inputs)?;
                search.run(inputs, |pattern| Some(pattern.is_match(&term.text)))
            }
        }
    }
}

/// `||` if `decisive` is true, else `&&`: a decisive operand outweighs an error.
#[inline]
fn decide(decisive: bool, operands: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for operand in operands {
        match operand {
            Some(truth) if truth == decisive => return operand,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl Search {
    #[inline]
    fn run<T>(&self, inputs: &impl Inputs, work: impl FnOnce(&Pattern) -> Option<T>) -> Option<T> {
        match self {
            Self::Constant(pattern) => work(pattern),
            Self::Computed { source, flags } => {
                let (source, flags) = (source.plain_string(inputs)?, flags.plain_string(inputs)?);
                work(&*Pattern::remembered(&source.text, &flags.text)?)
            }
        }
    }
}
