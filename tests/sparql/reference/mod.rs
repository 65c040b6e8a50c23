//! Section 18 of SPARQL 1.1, evaluated bottom-up with nothing pushed anywhere.
//!
//! It settles what spareval gets wrong: scope inside `GRAPH ?g`, numbers as written, and
//! zero-length paths. It also knows when the standard allows more than one answer.

mod dataset;
mod expression;
mod modifiers;
mod path;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use foldhash::HashMap;
use oxrdf::{Term, Triple, Variable};
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

pub use self::dataset::Data;
use self::dataset::{Graph, Id, Terms, UNBOUND};
pub use self::modifiers::Expected;
use crate::answer::Table;

/// Why there is no one answer to compare with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// The standard allows several, or engines read it in several ways.
    Open,
    TooLarge,
}

const MOST_VARIABLES: usize = 40;
const MOST_ROWS: usize = 10_000;
const MOST_WORK: usize = 400_000;

type Solution = [Id; MOST_VARIABLES];
const EMPTY: Solution = [UNBOUND; MOST_VARIABLES];

/// The active graph, and what an enclosing EXISTS substitutes.
#[derive(Clone, Copy)]
struct Scope<'a> {
    graph: &'a Graph,
    outer: &'a Solution,
}

struct Evaluator<'a> {
    terms: Terms<'a>,
    named: Vec<(Id, &'a Graph)>,
    variables: RefCell<Vec<String>>,
    work: Cell<usize>,
    /// Set at the first reason to give up, after which no result means anything.
    skip: Cell<Option<Skip>>,
}

pub fn evaluate(query: &Query, data: &Data, union_default_graph: bool) -> Result<Expected, Skip> {
    let (default, named) = data.select(query.dataset(), union_default_graph);
    let evaluator = Evaluator {
        terms: Terms::new(data),
        named,
        variables: RefCell::default(),
        work: Cell::new(0),
        skip: Cell::new(None),
    };
    let scope = Scope { graph: &default, outer: &EMPTY };
    let expected = match query {
        Query::Select { pattern, .. } => evaluator.select(pattern, scope),
        Query::Ask { pattern, .. } => {
            Table::boolean(!evaluator.eval(pattern, scope).is_empty()).into()
        }
        Query::Construct { template, pattern, .. } => {
            evaluator.construct(template, &evaluator.eval(pattern, scope)).into()
        }
        Query::Describe { .. } => return Err(Skip::Open),
    };
    evaluator.skip.get().map_or(Ok(expected), Err)
}

fn merge(a: &Solution, b: &Solution) -> Option<Solution> {
    let mut merged = *a;
    for (cell, &id) in merged.iter_mut().zip(b) {
        if id != UNBOUND && !bind(cell, id) {
            return None;
        }
    }
    Some(merged)
}

fn bind(cell: &mut Id, id: Id) -> bool {
    [UNBOUND, id].contains(&std::mem::replace(cell, id))
}

/// A position of a pattern.
#[derive(Clone, Copy)]
enum Place {
    Term(Id),
    Variable(usize),
}

impl Evaluator<'_> {
    fn give_up(&self, reason: Skip) {
        self.skip.set(self.skip.get().or(Some(reason)));
    }

    /// Whether there is a point in going on.
    fn spend(&self, work: usize) -> bool {
        self.work.set(self.work.get() + work);
        if self.work.get() > MOST_WORK {
            self.give_up(Skip::TooLarge);
        }
        self.skip.get().is_none()
    }

    fn slot(&self, name: &str) -> usize {
        let mut variables = self.variables.borrow_mut();
        if let Some(slot) = variables.iter().position(|known| known == name) {
            return slot;
        }
        if variables.len() == MOST_VARIABLES {
            self.give_up(Skip::TooLarge);
            return 0;
        }
        variables.push(name.to_owned());
        variables.len() - 1
    }

    fn slots(&self, variables: &[Variable]) -> Vec<usize> {
        variables.iter().map(|variable| self.slot(variable.as_str())).collect()
    }

    fn place(&self, term: &TermPattern) -> Place {
        match term {
            TermPattern::Variable(variable) => Place::Variable(self.slot(variable.as_str())),
            TermPattern::BlankNode(node) => Place::Variable(self.slot(&node.to_string())),
            TermPattern::NamedNode(iri) => Place::Term(self.terms.id(iri.clone().into())),
            TermPattern::Literal(literal) => Place::Term(self.terms.id(literal.clone().into())),
        }
    }

    fn places(&self, pattern: &TriplePattern) -> [Place; 3] {
        [&pattern.subject, &pattern.predicate.clone().into(), &pattern.object]
            .map(|t| self.place(t))
    }

    /// The extensions of `start` under which `places` are one of `tuples`.
    fn matches<'t, const N: usize>(
        &self,
        places: [Place; N],
        tuples: impl IntoIterator<Item = &'t [Id; N]>,
        start: &Solution,
    ) -> Vec<Solution> {
        let extend = |tuple: &[Id; N]| {
            let mut solution = *start;
            let fits = places.iter().zip(tuple).all(|(place, &id)| match *place {
                Place::Term(term) => term == id,
                Place::Variable(slot) => bind(&mut solution[slot], id),
            });
            fits.then_some(solution)
        };
        tuples.into_iter().take_while(|_| self.spend(1)).filter_map(extend).collect()
    }

    /// For each left solution, `each` gets the compatible right ones.
    fn probe(
        &self,
        left: &[Solution],
        right: &[Solution],
        mut each: impl FnMut(&Solution, &mut dyn Iterator<Item = (&Solution, Solution)>),
    ) {
        let always_bound = |slot: &usize| left.iter().chain(right).all(|s| s[*slot] != UNBOUND);
        let keys: Vec<usize> = (0..self.variables.borrow().len()).filter(always_bound).collect();
        // Solutions that merely share a bucket fail to merge.
        let key = |s: &Solution| {
            keys.iter().fold(0_u64, |key, &at| key.rotate_left(13) ^ u64::from(s[at]))
        };
        let mut buckets: HashMap<_, Vec<&Solution>> = HashMap::default();
        for solution in right {
            buckets.entry(key(solution)).or_default().push(solution);
        }
        for a in left {
            let bucket = buckets.get(&key(a)).map_or(&[][..], Vec::as_slice);
            if self.spend(1 + 4 * bucket.len()) {
                each(a, &mut bucket.iter().filter_map(|&b| Some((b, merge(a, b)?))));
            }
        }
    }

    fn join(&self, left: &[Solution], right: &[Solution]) -> Vec<Solution> {
        let mut out = Vec::new();
        self.probe(left, right, |_, partners| out.extend(partners.map(|(_, merged)| merged)));
        out
    }

    fn eval(&self, pattern: &GraphPattern, scope: Scope<'_>) -> Vec<Solution> {
        let solutions = if self.spend(10) { self.operator(pattern, scope) } else { Vec::new() };
        if solutions.len() > MOST_ROWS {
            self.give_up(Skip::TooLarge);
        }
        solutions
    }

    fn operator(&self, pattern: &GraphPattern, scope: Scope<'_>) -> Vec<Solution> {
        let eval = |pattern| self.eval(pattern, scope);
        let mut out = Vec::new();
        match pattern {
            GraphPattern::Bgp { patterns } => {
                out.push(*scope.outer);
                for pattern in patterns {
                    let matches = self.matches(self.places(pattern), scope.graph, scope.outer);
                    out = self.join(&out, &matches);
                }
            }
            GraphPattern::Path { subject, path, object } => {
                let ends = [self.place(subject), self.place(object)];
                let [from, to] = ends.map(|end| match end {
                    Place::Term(id) => id,
                    Place::Variable(slot) => scope.outer[slot],
                });
                out = self.matches(ends, &self.pairs(path, from, to, scope.graph), scope.outer);
                // Engines differ on whether a substituted term outside the graph reaches itself.
                let is_foreign = |end: &Place| {
                    matches!(*end, Place::Variable(slot) if scope.outer[slot] != UNBOUND
                        && !scope.graph.iter().any(|t| [t[0], t[2]].contains(&scope.outer[slot])))
                };
                if !out.is_empty() && ends.iter().any(is_foreign) {
                    self.give_up(Skip::Open);
                }
            }
            GraphPattern::Join { left, right } => out = self.join(&eval(left), &eval(right)),
            GraphPattern::LeftJoin { left, right, expression } => {
                self.probe(&eval(left), &eval(right), |master, partners| {
                    let before = out.len();
                    out.extend(partners.map(|(_, merged)| merged).filter(|merged| {
                        expression.iter().all(|e| self.holds(e, merged, scope.graph))
                    }));
                    if out.len() == before {
                        out.push(*master);
                    }
                });
            }
            GraphPattern::Minus { left, right } => {
                self.probe(&eval(left), &eval(right), |kept, partners| {
                    let own = |slot: &usize| kept[*slot] != scope.outer[*slot];
                    let others: Vec<_> = partners.map(|(other, _)| other).collect();
                    let shares = |other: &&Solution| {
                        (0..MOST_VARIABLES).filter(own).any(|slot| other[slot] != UNBOUND)
                    };
                    if !others.iter().any(shares) {
                        // Engines differ on whether a substituted variable counts as shared.
                        if !others.is_empty() && *scope.outer != EMPTY {
                            self.give_up(Skip::Open);
                        }
                        out.push(*kept);
                    }
                });
            }
            GraphPattern::Filter { expr, inner } => {
                out = eval(inner);
                out.retain(|solution| self.holds(expr, solution, scope.graph));
            }
            GraphPattern::Union { left, right } => out = [eval(left), eval(right)].concat(),
            GraphPattern::Graph { name, inner } => {
                let name = [self.place(&NamedNodePattern::clone(name).into())];
                for &(id, graph) in &self.named {
                    let named = self.matches(name, &[[id]], scope.outer);
                    if !named.is_empty() {
                        out.extend(self.join(&self.eval(inner, Scope { graph, ..scope }), &named));
                    }
                }
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let slot = self.slot(variable.as_str());
                if scope.outer[slot] != UNBOUND {
                    self.give_up(Skip::Open);
                }
                out = eval(inner);
                for solution in &mut out {
                    solution[slot] = self.value_id(expression, solution, scope.graph);
                }
            }
            GraphPattern::Values { variables, bindings } => {
                let slots = self.slots(variables);
                for cells in bindings {
                    let mut solution = EMPTY;
                    for (&slot, cell) in slots.iter().zip(cells) {
                        solution[slot] = cell.clone().map_or(UNBOUND, |t| self.terms.id(t.into()));
                    }
                    out.extend(merge(&solution, scope.outer));
                }
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                out = self.group(eval(inner), variables, aggregates, scope);
            }
            GraphPattern::Service { .. } => panic!("SERVICE is not generated"),
            _ => out = self.subquery(pattern, scope),
        }
        out
    }

    fn construct(&self, template: &[TriplePattern], solutions: &[Solution]) -> Table {
        let mut triples = BTreeSet::new();
        for places in template.iter().map(|pattern| self.places(pattern)) {
            triples.extend(solutions.iter().map(|solution| {
                places.map(|place| match place {
                    Place::Term(id) => id,
                    Place::Variable(slot) => solution[slot],
                })
            }));
        }
        Table::graph(triples.into_iter().filter_map(|ids| {
            let [subject, predicate, object] = ids.map(|id| self.terms.term(id));
            let Term::NamedNode(predicate) = predicate? else { return None };
            Some(Triple { subject: subject?.try_into().ok()?, predicate, object: object? })
        }))
    }
}
