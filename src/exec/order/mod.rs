//! The order in which the join binds a peer group's variables, by estimated fan-out.

mod estimate;

use foldhash::HashMap;

use self::estimate::{Candidate, FanOut, WORTH_SAMPLING};
use super::Context;
use super::context::Slot;
use super::masks::Masks;
use super::pattern::Shape;
use crate::plan::{Expr, PatternId, Var, VarSet};
use crate::store::DIMENSIONS;

/// How many variables are tried as the first.
const STARTS: usize = 6;
/// How much smaller a variable that nothing leads to must be, to go before one that something does.
const LOOSE: f64 = 200.0;
/// What the first variable saves on each read by its value: its values ascend, so the reads do.
const IN_SEQUENCE: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// One variable, from all the patterns that tie it to what is bound.
    Bind(Var),
    /// All the variables of a pattern that spans slices.
    Match(PatternId),
}

#[derive(Clone, Default)]
pub struct Order {
    /// Each with the rows expected after it.
    pub moves: Vec<(Move, f64)>,
    pub rows: f64,
    /// In rows read.
    pub work: f64,
}

/// A peer group as the join will meet it.
pub struct Problem<'p, 'a> {
    pub context: &'a Context<'a>,
    pub vars: &'p VarSet,
    /// The patterns and filters that no mask stands for.
    pub patterns: Vec<PatternId>,
    pub filters: Vec<&'a Expr>,
    pub masks: &'p Masks,
    pub bound: &'p VarSet,
    pub maybe: &'p VarSet,
    /// The variables whose values are wanted, not only their number.
    pub needed: &'p VarSet,
    /// For each pattern of a slave, its variables.
    pub slaves: Vec<&'a VarSet>,
    /// The rows that come in.
    pub entries: f64,
    /// The first key of an ORDER BY with a LIMIT, and whether it descends.
    pub top_by: Option<(Var, bool)>,
}

struct Estimator<'p, 'a> {
    problem: &'p Problem<'p, 'a>,
    candidates: Vec<Candidate<'p, 'a>>,
    places: HashMap<Var, usize>,
    spanning: Vec<PatternId>,
    thorough: bool,
}

/// What one move is expected to do to each row.
#[derive(Clone, Copy)]
struct Price {
    fan_out: f64,
    work: f64,
    /// It can only multiply rows, so it goes last.
    is_leaf: bool,
    /// Nothing bound leads to it, so it starts a product that a later move must undo.
    is_loose: bool,
}

impl Problem<'_, '_> {
    pub fn order(&self) -> Order {
        let estimator = Estimator::new(self);
        let mut starts = vec![None];
        if estimator.thorough && !self.vars.meets(self.bound) && estimator.candidates.len() <= 32 {
            let mut vars: Vec<_> = estimator
                .candidates
                .iter()
                .filter(|candidate| candidate.most.is_finite())
                .collect();
            vars.sort_by(|a, b| {
                estimator.sampled(a).domain.total_cmp(&estimator.sampled(b).domain)
            });
            starts
                .extend(vars.iter().take(STARTS).map(|candidate| Some(Move::Bind(candidate.var))));
        }
        starts
            .into_iter()
            .map(|start| estimator.greedy(start))
            .min_by(|a, b| a.work.total_cmp(&b.work))
            .unwrap_or_default()
    }
}

impl<'p, 'a> Estimator<'p, 'a> {
    fn new(problem: &'p Problem<'p, 'a>) -> Self {
        let candidate = |var| {
            let mask = problem.masks.get(var);
            let (rows, links, pins, sampled) = Default::default();
            let most = mask.map_or(f64::INFINITY, |mask| mask.len() as f64);
            Candidate {
                var,
                mask,
                rows,
                links,
                pins,
                filtered: false,
                in_slices: false,
                most,
                sampled,
            }
        };
        let mut candidates: Vec<_> = problem.vars.iter().map(candidate).collect();
        let places: HashMap<_, _> = problem.vars.iter().zip(0..).collect();
        let mut spanning = Vec::new();
        for &pattern in &problem.patterns {
            let access = &problem.context.patterns[pattern];
            spanning.extend(matches!(access.shape, Shape::Slices(_)).then_some(pattern));
            for var in access.vars.iter() {
                let candidate: &mut Candidate<'_, '_> = &mut candidates[places[&var]];
                let Shape::Matrix(matrix) = &access.shape else {
                    candidate.in_slices = true;
                    continue;
                };
                match matrix.other_end(var) {
                    Slot::Id(constant) => candidate.rows.push((matrix, constant, access.size)),
                    Slot::Var(other) => candidate.links.push((matrix, other, Default::default())),
                }
                candidate.most = candidate
                    .most
                    .min(candidate.rows_of(matrix).row_count().min(access.size) as f64);
            }
        }
        for filter in &problem.filters {
            let equality = problem.context.expressions[filter.id].equality();
            for &place in filter.vars.iter().filter_map(|var| places.get(&var)) {
                let candidate = &mut candidates[place];
                candidate.filtered = true;
                candidate.pins.extend(
                    equality
                        .iter()
                        .flat_map(|equality| equality.vars)
                        .filter(|&other| other != candidate.var),
                );
            }
        }
        let smallest =
            candidates.iter().map(|candidate| candidate.most).fold(f64::INFINITY, f64::min);
        let thorough = problem.entries
            * if problem.vars.meets(problem.bound) { 1.0 } else { smallest }
            > WORTH_SAMPLING;
        Estimator { problem, candidates, places, spanning, thorough }
    }

    fn price_bind(
        &self,
        candidate: &Candidate<'p, 'a>,
        bound: &VarSet,
        first: Option<Move>,
    ) -> Option<Price> {
        let sources = candidate.links.iter().filter(|(_, other, _)| bound.contains(*other));
        let fan_outs = sources.map(|(matrix, other, known)| {
            let is_reached = first != Some(Move::Bind(*other));
            *known[usize::from(is_reached)].get_or_init(|| {
                self.fan_out(matrix, &self.candidates[self.places[other]], candidate, is_reached)
            })
        });
        let mut fan_outs: smallvec::SmallVec<[FanOut; 4]> = fan_outs.collect();
        fan_outs.sort_by(|a, b| a.kept.total_cmp(&b.kept));
        let (mut fan_out, read) = match fan_outs.split_first() {
            // Cycles in real data close far more often than chance would have it.
            Some((least, others)) => {
                let closes =
                    |other: &FanOut| (other.kept / candidate.most.max(1.0)).min(1.0).powf(0.25);
                (
                    least.kept * others.iter().map(closes).product::<f64>(),
                    fan_outs.iter().map(|fan_out| fan_out.read).fold(candidate.most, f64::min),
                )
            }
            None if candidate.most.is_finite() => (self.sampled(candidate).domain, candidate.most),
            None => return None,
        };
        let checks = (fan_outs.len() + candidate.rows.len()) as f64;
        // Rows of like length are merged; in a far longer one, each value is looked up.
        let test = |other: &FanOut| if other.read > read * 8.0 { 1.0 } else { 0.15 };
        let tests = fan_outs.iter().map(test).sum::<f64>() + candidate.rows.len() as f64;
        let mut work = checks
            + read * if fan_outs.is_empty() { 0.1 + (tests - 1.0).max(0.0) / 2.0 } else { tests };
        let mut is_loose = fan_outs.is_empty();
        if candidate.pins.iter().any(|&other| bound.contains(other))
            || (self.problem.maybe.contains(candidate.var) && fan_outs.is_empty())
        {
            (fan_out, work, is_loose) = (fan_out.min(0.8), work.min(checks + 1.0), false);
        }
        let ends_here =
            candidate.links.len() == fan_outs.len() && !candidate.in_slices && !candidate.filtered;
        if ends_here && !self.problem.needed.contains(candidate.var) {
            fan_out = fan_out.min(1.0);
            work = if checks <= 1.0 && candidate.mask.is_none() { 1.0 } else { work };
        }
        fan_out *= if candidate.filtered { 0.5 } else { 1.0 };
        Some(Price {
            fan_out,
            work,
            is_leaf: ends_here && fan_outs.len() == 1 && fan_out > 0.9,
            is_loose,
        })
    }

    fn price_match(&self, pattern: PatternId, bound: &VarSet) -> Option<Price> {
        let access = &self.problem.context.patterns[pattern];
        let Shape::Slices(slices) = &access.shape else { return None };
        let is_bound = |var: Option<Var>| {
            var.is_some_and(|var| bound.contains(var) || self.problem.maybe.contains(var))
        };
        let mut fan_out = access.size as f64;
        for dimension in DIMENSIONS
            .into_iter()
            .filter(|&dimension| is_bound(slices.ends[dimension as usize].var()))
        {
            fan_out /= slices.terms(dimension).min(access.size).max(1) as f64;
        }
        if is_bound(slices.predicate.var()) || is_bound(slices.graph) {
            fan_out /= slices.len().min(access.size).max(1) as f64;
        }
        Some(Price { fan_out, work: 4.0 + fan_out / 2.0, is_leaf: false, is_loose: false })
    }

    fn price(&self, next: Move, bound: &VarSet, first: Option<Move>) -> Option<Price> {
        match next {
            Move::Bind(var) => self.price_bind(&self.candidates[self.places[&var]], bound, first),
            Move::Match(pattern) => self.price_match(pattern, bound),
        }
    }

    /// What it costs that later steps, slaves and the output read by values that are in no order.
    fn scattered_reads(&self, order: &Order) -> f64 {
        let reads = |(place, &(next, rows)): (usize, &(Move, f64))| {
            let Move::Bind(var) = next else { return 0.0 };
            let is_later = |other: &Var| {
                order.moves[place..].iter().any(|(next, _)| *next == Move::Bind(*other))
            };
            let own = self.candidates[self.places[&var]]
                .links
                .iter()
                .filter(|(_, other, _)| is_later(other))
                .count();
            let after = self.problem.slaves.iter().filter(|vars| vars.contains(var)).count()
                + usize::from(self.problem.needed.contains(var));
            IN_SEQUENCE * (rows * own as f64 + rows.min(order.rows) * after as f64)
        };
        order.moves.iter().enumerate().take(32).skip(1).map(reads).sum()
    }

    /// Takes `start`, then always the move with the least fan-out.
    fn greedy(&self, mut start: Option<Move>) -> Order {
        let mut bound = self.problem.bound.clone();
        let mut order = Order { moves: Vec::new(), rows: self.problem.entries, work: 0.0 };
        let vars = self
            .candidates
            .iter()
            .map(|candidate| candidate.var)
            .filter(|&var| !bound.contains(var));
        let mut open: Vec<_> = vars
            .map(Move::Bind)
            .chain(self.spanning.iter().map(|&pattern| Move::Match(pattern)))
            .collect();
        loop {
            let forced = start.take();
            let priced = open
                .iter()
                .filter(|&&next| forced.is_none_or(|forced| forced == next))
                .filter_map(|&next| {
                    Some((
                        next,
                        self.price(next, &bound, order.moves.first().map(|(first, _)| *first))?,
                    ))
                });
            let rank = |price: &Price| {
                (price.fan_out + price.work / 64.0) * if price.is_loose { LOOSE } else { 1.0 }
            };
            let Some((next, price)) = priced.min_by(|(_, a), (_, b)| {
                a.is_leaf.cmp(&b.is_leaf).then(rank(a).total_cmp(&rank(b)))
            }) else {
                order.work += self.scattered_reads(&order);
                // Values that come in the order wanted let the sort refuse most of them at once; in the opposite order, none.
                if let Some((var, descends)) = self.problem.top_by
                    && order.moves.first().is_some_and(|(first, _)| *first == Move::Bind(var))
                {
                    order.work *= if descends { 2.0 } else { 0.2 };
                }
                return order;
            };
            order.work = (order.work + order.rows * (price.work + price.fan_out)).min(1e30);
            order.rows = (order.rows * price.fan_out).clamp(1e-3, 1e30);
            order.moves.push((next, order.rows));
            match next {
                Move::Bind(var) => bound.insert(var),
                Move::Match(pattern) => bound |= &self.problem.context.patterns[pattern].vars,
            }
            open.retain(|&other| {
                other != next && !matches!(other, Move::Bind(var) if bound.contains(var))
            });
        }
    }
}
