//! From spargebra's expressions to the tree that runs.

use memchr::memmem::Finder;
use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, TermRef, Variable};
use spargebra::algebra::{Expression as Source, Function};

use super::compare::Comparison;
use super::eval::{Node, Search, Test};
use super::number::{Operator, Unary};
use super::pattern::Pattern;
use super::value::{Term, Value};
use super::xsd::Datatype;
use super::{Constants, Expression, Inputs};
use crate::plan::is_deterministic;
use crate::store::key::{self, Kind};

/// The levels between two checks of the stack.
const LEVELS_PER_CHECK: usize = 16;
/// From this length on, `IN` looks its constants up in a set.
const LONG_LIST: usize = 8;

pub fn compile(
    source: &Source,
    input: &dyn Fn(&Variable) -> Option<usize>,
    constants: &Constants,
) -> Expression {
    let mut compiler = Compiler {
        input,
        constants,
        depth: 0,
        varying: 0,
        unknown_functions: Vec::new(),
        bad_patterns: Vec::new(),
    };
    let root = compiler.node(source);
    let Compiler { unknown_functions, bad_patterns, .. } = compiler;
    Expression { root, unknown_functions, bad_patterns }
}

struct Compiler<'a> {
    input: &'a dyn Fn(&Variable) -> Option<usize>,
    constants: &'a Constants,
    depth: usize,
    /// The inputs and random calls met so far. A subtree that adds none is a constant.
    varying: usize,
    unknown_functions: Vec<NamedNode>,
    bad_patterns: Vec<String>,
}

impl Compiler<'_> {
    fn node(&mut self, source: &Source) -> Node {
        let varying = self.varying;
        self.depth += 1;
        let node = stacker::maybe_grow(512 << 10, 4 << 20, || self.translate(source));
        self.depth -= 1;
        match node {
            Node::Error | Node::Constant(_) | Node::Input(_) => node,
            _ if self.varying == varying => node.eval(&NoInputs).map_or(Node::Error, constant),
            _ if (self.depth + 1).is_multiple_of(LEVELS_PER_CHECK) => Node::Deep(Box::new(node)),
            _ => node,
        }
    }

    fn boxed(&mut self, source: &Source) -> Box<Node> {
        Box::new(self.node(source))
    }

    fn nodes<'s>(&mut self, sources: impl IntoIterator<Item = &'s Source>) -> Vec<Node> {
        sources.into_iter().map(|source| self.node(source)).collect()
    }

    fn input(&mut self, variable: &Variable) -> Option<usize> {
        (self.input)(variable).inspect(|_| self.varying += 1)
    }

    fn translate(&mut self, source: &Source) -> Node {
        match source {
            Source::NamedNode(iri) => constant_term(iri.into()),
            Source::Literal(literal) => constant_term(literal.into()),
            Source::Variable(variable) => self.input(variable).map_or(Node::Error, Node::Input),
            Source::Bound(variable) => match self.input(variable) {
                Some(input) => test(Test::Bound(input)),
                None => constant(Value::Boolean(false)),
            },
            Source::Or(..) => test(Test::Any(self.nodes(chain(source)))),
            Source::And(..) => test(Test::All(self.nodes(chain(source)))),
            Source::Not(a) => test(Test::Not(self.node(a))),
            Source::Equal(a, b) => self.compare(Comparison::Equal, a, b),
            Source::Less(a, b) => self.compare(Comparison::Less, a, b),
            Source::LessOrEqual(a, b) => self.compare(Comparison::LessOrEqual, a, b),
            Source::Greater(a, b) => self.compare(Comparison::Greater, a, b),
            Source::GreaterOrEqual(a, b) => self.compare(Comparison::GreaterOrEqual, a, b),
            Source::SameTerm(a, b) => test(Test::SameTerm(self.node(a), self.node(b))),
            Source::In(needle, list) => {
                let list = self.nodes(list);
                let keys = if list.len() < LONG_LIST {
                    None
                } else {
                    list.iter().map(untyped_key).collect()
                };
                test(Test::In(self.node(needle), list, keys))
            }
            Source::Add(..) | Source::Subtract(..) | Source::Multiply(..) | Source::Divide(..) => {
                self.arithmetic(source)
            }
            Source::UnaryPlus(a) => Node::Numeric(Unary::Plus, self.boxed(a)),
            Source::UnaryMinus(a) => Node::Numeric(Unary::Minus, self.boxed(a)),
            Source::If(a, b, c) => Node::If(Box::new([a, b, c].map(|x| self.node(x)))),
            Source::Coalesce(list) => Node::Coalesce(self.nodes(list)),
            Source::FunctionCall(function, arguments) => self.call(function, arguments),
            Source::Exists(_) => Node::Error,
        }
    }

    fn compare(&mut self, comparison: Comparison, a: &Source, b: &Source) -> Node {
        test(Test::Compare(comparison, self.node(a), self.node(b)))
    }

    /// A long sum leans left; this makes a list of it.
    fn arithmetic(&mut self, mut source: &Source) -> Node {
        let mut rest = Vec::new();
        loop {
            let (operator, left, right) = match source {
                Source::Add(a, b) => (Operator::Add, a, b),
                Source::Subtract(a, b) => (Operator::Subtract, a, b),
                Source::Multiply(a, b) => (Operator::Multiply, a, b),
                Source::Divide(a, b) => (Operator::Divide, a, b),
                _ => break,
            };
            rest.push((operator, self.node(right)));
            source = left;
        }
        rest.reverse();
        Node::Arithmetic(self.boxed(source), rest)
    }

    fn call(&mut self, function: &Function, arguments: &[Source]) -> Node {
        self.varying += usize::from(!is_deterministic(function));
        match (function, arguments) {
            (Function::Abs, [a]) => Node::Numeric(Unary::Abs, self.boxed(a)),
            (Function::Ceil, [a]) => Node::Numeric(Unary::Ceil, self.boxed(a)),
            (Function::Floor, [a]) => Node::Numeric(Unary::Floor, self.boxed(a)),
            (Function::Round, [a]) => Node::Numeric(Unary::Round, self.boxed(a)),
            (Function::Iri, [a]) => {
                Node::Iri(self.boxed(a), self.constants.base.clone().map(Box::new))
            }
            (Function::BNode, [a]) => Node::LabelledBlank(self.boxed(a), self.constants.blank_seed),
            (Function::Now, []) => {
                let now = self.constants.now.to_string().into_bytes();
                constant(Value::Term(Term::typed(xsd::DATE_TIME.as_str().as_bytes(), now)))
            }
            (Function::Contains, [a, b]) => {
                let (a, b) = (self.node(a), self.node(b));
                match plain_string(&b) {
                    Some(b) => test(Test::Contains(a, Box::new(Finder::new(b).into_owned()))),
                    None => Node::Call(Function::Contains, vec![a, b]),
                }
            }
            (Function::Regex, [a, source, flags @ ..]) => {
                let a = self.node(a);
                let search = self.search(source, flags.first(), false);
                search.map_or(Node::Error, |search| test(Test::Regex(a, search)))
            }
            (Function::Replace, [a, source, with, flags @ ..]) => {
                let (a, with) = (self.node(a), self.node(with));
                let search = self.search(source, flags.first(), true);
                search.map_or(Node::Error, |search| Node::Replace(Box::new((a, search, with))))
            }
            (Function::Custom(iri), _) => self.custom(iri, arguments),
            _ => Node::Call(function.clone(), self.nodes(arguments)),
        }
    }

    fn custom(&mut self, function: &NamedNode, arguments: &[Source]) -> Node {
        let iri = function.as_str().as_bytes();
        if let (Some(target), [argument]) = (Datatype::of(iri), arguments) {
            return Node::Cast(self.boxed(argument), target, iri.into());
        }
        if !self.unknown_functions.contains(function) {
            self.unknown_functions.push(function.clone());
        }
        // For the warnings that the arguments give.
        self.nodes(arguments);
        Node::Error
    }

    fn search(&mut self, source: &Source, flags: Option<&Source>, replace: bool) -> Option<Search> {
        let source = self.node(source);
        let flags = flags.map_or_else(|| constant(Value::string(&[][..])), |f| self.node(f));
        let (Some(text), Some(letters)) = (plain_string(&source), plain_string(&flags)) else {
            return Some(Search::Computed { source, flags });
        };
        let pattern = Pattern::new(text, letters).and_then(|pattern| {
            if replace { pattern.check_for_replace().map(|()| pattern) } else { Ok(pattern) }
        });
        if let Err(error) = &pattern {
            let text = String::from_utf8_lossy(text);
            self.bad_patterns.push(format!(
                "the regular expression {text:?} gives an evaluation error: {error}"
            ));
        }
        pattern.ok().map(Search::Constant)
    }
}

/// The operands of a chain of `||`, or of `&&`, from left to right.
fn chain(root: &Source) -> Vec<&Source> {
    let (mut operands, mut stack) = (Vec::new(), vec![root]);
    while let Some(source) = stack.pop() {
        match (root, source) {
            (Source::Or(..), Source::Or(a, b)) | (Source::And(..), Source::And(a, b)) => {
                stack.extend([&**b, &**a]);
            }
            _ => operands.push(source),
        }
    }
    operands
}

fn test(test: Test) -> Node {
    Node::Test(Box::new(test))
}

fn constant(value: Value<'_>) -> Node {
    let typed = value.typed();
    Node::Constant(Box::new((value.into_term().into_owned(), typed)))
}

fn constant_term(term: TermRef<'_>) -> Node {
    Term::of_key(&key::of(term)).map_or(Node::Error, |term| constant(Value::Term(term)))
}

fn plain_string(node: &Node) -> Option<&[u8]> {
    match node {
        Node::Constant(constant) if constant.0.kind == Kind::String => Some(&constant.0.text),
        _ => None,
    }
}

/// The key of a constant that equals no term but itself.
fn untyped_key(node: &Node) -> Option<Vec<u8>> {
    match node {
        Node::Constant(constant) if constant.0.kind != Kind::Typed => {
            let mut key = Vec::new();
            Value::Term(constant.0.parts().into()).write_key(&mut key);
            Some(key)
        }
        _ => None,
    }
}

/// What a constant subtree is evaluated against.
struct NoInputs;

impl Inputs for NoInputs {
    fn key(&self, _: usize) -> Option<&[u8]> {
        None
    }

    fn solution(&self) -> u64 {
        0
    }
}
