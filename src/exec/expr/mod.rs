//! Operators, functions, casts, ordering and aggregates, over term keys.
//!
//! Nothing here knows of ids or the store. An evaluation error is `None` throughout, since SPARQL
//! never tells one error from another.

mod aggregate;
mod cast;
mod compare;
mod compile;
mod decimal;
mod eval;
mod function;
mod number;
mod order;
mod pattern;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod value;
mod xsd;

use oxiri::Iri;
use oxrdf::{NamedNode, Variable};
use oxsdatatypes::DateTime;
use spargebra::algebra::{self};

pub use aggregate::Accumulator;
pub use order::SortKey;

/// What stays the same through one query.
pub struct Constants {
    base: Option<Iri<String>>,
    now: DateTime,
    /// Keeps the nodes of `BNODE(label)` apart from those of the data and of other queries.
    blank_seed: u64,
}

impl Constants {
    /// Reads the clock. `base` resolves the argument of `IRI()`.
    pub fn new(base: Option<&str>) -> Self {
        Self {
            base: base.and_then(|base| Iri::parse(base.to_owned()).ok()),
            now: DateTime::now(),
            blank_seed: fastrand::u64(..),
        }
    }
}

/// The solution that an expression reads.
pub trait Inputs {
    /// The key of an input's term, or `None` if it is unbound.
    fn key(&self, input: usize) -> Option<&[u8]>;
    /// A number that no other solution has. Only `BNODE(label)` asks for it.
    fn solution(&self) -> u64;
}

/// An expression, compiled once per query and shared by its threads.
pub struct Expression {
    root: eval::Node,
    unknown_functions: Vec<NamedNode>,
    bad_patterns: Vec<String>,
}

impl Expression {
    /// Compiles an expression without `EXISTS`. `input` numbers the variables that are in scope.
    pub fn compile(
        expression: &algebra::Expression,
        input: &dyn Fn(&Variable) -> Option<usize>,
        constants: &Constants,
    ) -> Self {
        compile::compile(expression, input, constants)
    }

    /// The functions that it calls and that do not exist. Each call is an evaluation error.
    pub fn unknown_functions(&self) -> &[NamedNode] {
        &self.unknown_functions
    }

    /// A warning for each constant regular expression that makes its call an evaluation error.
    pub fn bad_patterns(&self) -> &[String] {
        &self.bad_patterns
    }

    /// The effective boolean value; an error is false.
    #[inline]
    pub fn test(&self, inputs: &impl Inputs) -> bool {
        self.root.truth(inputs) == Some(true)
    }

    /// Appends the key of the result, or returns false on an error.
    pub fn eval_key(&self, inputs: &impl Inputs, out: &mut Vec<u8>) -> bool {
        self.root.eval(inputs).map(|value| value.write_key(out)).is_some()
    }
}

/// Appends the key of an `xsd:integer`.
pub fn integer_key(n: u64, out: &mut Vec<u8>) {
    value::Value::Number(number::Number::Integer(n.into())).write_key(out);
}

/// The key of an `xsd:boolean`.
pub fn boolean_key(b: bool) -> &'static [u8] {
    if b {
        b"\x05http://www.w3.org/2001/XMLSchema#boolean\0true"
    } else {
        b"\x05http://www.w3.org/2001/XMLSchema#boolean\0false"
    }
}
