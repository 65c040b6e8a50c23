//! Searching a graph along a property path. Its answers are sets, as the standard has it for `*`,
//! `+` and `?`.

use foldhash::HashSet;
use spargebra::algebra::PropertyPathExpression as Expression;

use super::context::Slot;
use super::slices::Slices;
use super::table::Table;
use super::{Context, Flow};
use crate::plan::{PathPattern, Var};
use crate::store::{BitMat, DIMENSIONS, Dimension, Id, Mask, MaskBuilder, Slice, key};

pub struct Path<'a> {
    context: &'a Context<'a>,
    expression: &'a Expression,
    pub ends: [Slot; 2],
    pub graph: Option<Slot>,
}

/// A path with its predicates looked up in one graph.
enum Route<'a> {
    Predicate(Option<Box<BitMat<'a>>>),
    AnyBut(Vec<Id>),
    Reverse(Box<Route<'a>>),
    Sequence(Box<[Route<'a>; 2]>),
    Alternative(Box<[Route<'a>; 2]>),
    Repeat { route: Box<Route<'a>>, may_stay: bool, may_go_on: bool },
}

pub struct Search<'a> {
    context: &'a Context<'a>,
    /// All slices of the graph, if it is in the dataset.
    slices: Option<Slices<'a>>,
    route: Route<'a>,
}

impl<'a> Path<'a> {
    pub fn new(context: &'a Context<'a>, pattern: &'a PathPattern) -> Self {
        let ends = [pattern.subject, pattern.object].map(|place| context.slot(place));
        Path {
            context,
            expression: &pattern.path,
            ends,
            graph: pattern.graph.map(|place| context.slot(place)),
        }
    }

    /// In the graph of this name, or the default graph.
    pub fn search(&self, graph: Option<Id>) -> Search<'a> {
        let any = Slot::Var(Var::default());
        let slices = Slices::new(self.context.dataset, [any; 2], any, graph.map(Slot::Id));
        Search { context: self.context, route: self.route(self.expression, graph), slices }
    }

    fn route(&self, expression: &Expression, graph: Option<Id>) -> Route<'a> {
        let find =
            |node: &oxrdf::NamedNode| self.context.terms.dictionary.find(&key::of(node.into()));
        let pair = |a, b| Box::new([self.route(a, graph), self.route(b, graph)]);
        let repeat = |inner, may_stay, may_go_on| Route::Repeat {
            route: Box::new(self.route(inner, graph)),
            may_stay,
            may_go_on,
        };
        match expression {
            Expression::NamedNode(node) => {
                let slice = self
                    .context
                    .dataset
                    .graph(graph)
                    .zip(find(node))
                    .and_then(|((index, graph), id)| index.find(graph, id));
                Route::Predicate(slice.map(|slice| Box::new(slice.bitmat())))
            }
            Expression::NegatedPropertySet(nodes) => {
                Route::AnyBut(nodes.iter().filter_map(find).collect())
            }
            Expression::Reverse(inner) => Route::Reverse(Box::new(self.route(inner, graph))),
            Expression::Sequence(a, b) => Route::Sequence(pair(a, b)),
            Expression::Alternative(a, b) => Route::Alternative(pair(a, b)),
            Expression::ZeroOrMore(inner) => repeat(inner, true, true),
            Expression::OneOrMore(inner) => repeat(inner, false, true),
            Expression::ZeroOrOne(inner) => repeat(inner, true, false),
        }
    }

    /// The rows of a path with a constant at one end or both, in a graph that is known.
    pub fn table(&self) -> Flow<Table<'a>> {
        let from = usize::from(self.ends[0].id().is_none());
        let (search, end) = (self.search(self.graph.and_then(Slot::id)), self.ends[1 - from]);
        let mut table = Table::new(self.context, end.var().into_iter().collect(), "a path");
        let reached = self.ends[from]
            .id()
            .map_or(Ok(Mask::default()), |start| search.reach(start, DIMENSIONS[from]))?;
        for id in reached.iter().filter(|&id| end.id().is_none_or(|end| end == id)) {
            table.push(end.var().map(|_| Ok(id)).into_iter(), 1)?;
        }
        Ok(table)
    }
}

impl<'a> Search<'a> {
    fn each_slice(&self, node: Option<(Id, Dimension)>, mut each: impl FnMut(Slice<'a>)) {
        let ends =
            DIMENSIONS.map(|dimension| node.filter(|(_, own)| *own == dimension).map(|(id, _)| id));
        let visit = |slice| {
            each(slice);
            Ok(())
        };
        let _ = self.slices.as_ref().map(|slices| slices.try_each(ends, None, None, visit));
    }

    /// Whether the graph has `id` as a subject or an object.
    pub fn is_node(&self, id: Id) -> bool {
        let has = |ends| {
            self.slices.as_ref().is_some_and(|slices| {
                slices.try_each(ends, None, None, |_| Err(super::Stop::Enough)).is_err()
            })
        };
        has([Some(id), None]) || has([None, Some(id)])
    }

    /// The nodes from which the path can lead anywhere, when it is walked from its end `from`.
    pub fn starts(&self, from: Dimension) -> Flow<Mask> {
        let mut starts = MaskBuilder::new(Id(0)..self.context.terms.dictionary.end());
        self.add_starts(&self.route, from, &mut starts);
        self.context.watch.check().map(|()| starts.finish(None))
    }

    fn add_starts(&self, route: &Route<'a>, from: Dimension, starts: &mut MaskBuilder) {
        match route {
            Route::Predicate(bitmat) => {
                bitmat.iter().for_each(|bitmat| starts.add_mask(&bitmat.by(from).rows(None)))
            }
            Route::AnyBut(_) | Route::Repeat { may_stay: true, .. } => {
                self.each_slice(None, |slice| {
                    DIMENSIONS
                        .iter()
                        .for_each(|&end| starts.add_mask(&slice.matrix(end).rows(None)))
                });
            }
            Route::Reverse(route) => self.add_starts(route, from.other(), starts),
            Route::Sequence(routes) => self.add_starts(&routes[from as usize], from, starts),
            Route::Alternative(routes) => {
                routes.iter().for_each(|route| self.add_starts(route, from, starts))
            }
            Route::Repeat { route, .. } => self.add_starts(route, from, starts),
        }
    }

    /// The nodes at the other end of the path, when `start` is at its end `from`.
    pub fn reach(&self, start: Id, from: Dimension) -> Flow<Mask> {
        let mut reached = Vec::new();
        self.walk(&self.route, &[start], from, &mut reached)?;
        Ok(Mask::from_unsorted(reached))
    }

    /// Whether the path leads from `start` to `goal`. It stops as soon as it does.
    pub fn links(&self, start: Id, from: Dimension, goal: Id) -> Flow<bool> {
        let mut reached = Vec::new();
        match &self.route {
            Route::Repeat { may_stay: true, .. } if start == goal => return Ok(true),
            Route::Repeat { route, may_go_on: true, .. } => {
                self.closure(route, &[start], from, Some(goal), &mut reached)?
            }
            route => self.walk(route, &[start], from, &mut reached)?,
        }
        Ok(reached.contains(&goal))
    }

    /// Appends the nodes that `route` leads to from any of `nodes`, some perhaps twice.
    fn walk(&self, route: &Route<'a>, nodes: &[Id], from: Dimension, out: &mut Vec<Id>) -> Flow {
        match route {
            Route::Predicate(bitmat) => {
                let rows = bitmat
                    .iter()
                    .flat_map(|bitmat| nodes.iter().filter_map(|&node| bitmat.by(from).row(node)));
                rows.for_each(|row| row.cursor().read(usize::MAX, out));
            }
            Route::AnyBut(excluded) => {
                for &node in nodes {
                    self.each_slice(Some((node, from)), |slice| {
                        let row = slice
                            .matrix(from)
                            .row(node)
                            .filter(|_| !excluded.contains(&slice.predicate));
                        row.inspect(|row| row.cursor().read(usize::MAX, out));
                    });
                }
            }
            Route::Reverse(route) => self.walk(route, nodes, from.other(), out)?,
            Route::Sequence(routes) => {
                let mut middle = Vec::new();
                self.walk(&routes[from as usize], nodes, from, &mut middle)?;
                middle.sort_unstable();
                middle.dedup();
                self.walk(&routes[from.other() as usize], &middle, from, out)?;
            }
            Route::Alternative(routes) => {
                let start = out.len();
                routes.iter().try_for_each(|route| self.walk(route, nodes, from, out))?;
                // Many alternatives can lead to the same nodes.
                if out.len() - start > 4096 {
                    let found = Mask::from_unsorted(out.split_off(start));
                    out.extend(found.iter());
                    self.context.watch.check()?;
                }
            }
            Route::Repeat { route, may_stay, may_go_on } => {
                out.extend(nodes.iter().filter(|_| *may_stay));
                if *may_go_on {
                    self.closure(route, nodes, from, None, out)?
                } else {
                    self.walk(route, nodes, from, out)?
                }
            }
        }
        Ok(())
    }

    /// Breadth first: appends each node that one or more rounds of `route` lead to, once, or
    /// only until it meets `goal`.
    fn closure(
        &self,
        route: &Route<'a>,
        nodes: &[Id],
        from: Dimension,
        goal: Option<Id>,
        out: &mut Vec<Id>,
    ) -> Flow {
        let (mut seen, mut found, mut memory) = (HashSet::default(), Vec::new(), None);
        let mut next = out.len();
        self.walk(route, nodes, from, &mut found)?;
        for round in 1u64.. {
            out.extend(found.drain(..).filter(|&node| seen.insert(node)));
            let frontier = &out[next..out.len().min(next + 1024)];
            if frontier.is_empty() || goal.is_some_and(|goal| seen.contains(&goal)) {
                break;
            }
            if frontier.len() > 64
                || round.is_multiple_of(64)
                || !matches!(route, Route::Predicate(_))
            {
                self.context.watch.check()?;
                memory
                    .get_or_insert_with(|| self.context.watch.reserve("a path"))
                    .grow_to(seen.capacity() * 12)?;
            }
            next += frontier.len();
            self.walk(route, frontier, from, &mut found)?;
        }
        Ok(())
    }
}
