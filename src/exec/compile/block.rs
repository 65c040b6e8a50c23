//! Compiling one block: masters first, a variable at a time, then each slave as an OPTIONAL.

use super::Compiler;
use crate::exec::Flow;
use crate::exec::context::Slot;
use crate::exec::order::{Move, Problem};
use crate::exec::pattern::Shape;
use crate::exec::prune::PrunedGroup;
use crate::exec::record::JoinMove;
use crate::exec::step::{Bind, Effect, Match, Pin, Source, Step, StepId};
use crate::plan::{Block, BlockId, Expr, PatternId, Var, VarSet, best_match};

/// Until the join has this many rows to share among threads, it does not fold them into a count.
const ENOUGH_TO_SHARE: f64 = 32.0;
/// Looking for parts to count takes time that grows with the cube of a group's size.
const MOST_MOVES_TO_SEARCH: usize = 64;

/// A peer group whose steps are being added.
struct Open<'g, 'a> {
    block: BlockId,
    pruned: &'g PrunedGroup<'a>,
    /// The variables that its steps have bound or tested.
    done: VarSet,
    /// The variables, its own and its slaves', that can still get a value.
    pending: VarSet,
    filters: Vec<&'a Expr>,
    /// Whether the plan wants to know how its slaves fare.
    watches_slaves: bool,
    watch: Option<StepId>,
}

impl<'a> Compiler<'a> {
    pub(super) fn block(&mut self, block: &'a Block, masters: &PrunedGroup<'a>) -> Flow {
        let context = self.context;
        let watches_slaves = context.explains()
            && (!context.settings.prune
                || matches!(
                    best_match::decide(block, context.symbols).verdict,
                    best_match::Verdict::Needed(..)
                ));
        self.group(block.id, masters, watches_slaves, false)
    }

    fn group(
        &mut self,
        block: BlockId,
        pruned: &PrunedGroup<'a>,
        watches_slaves: bool,
        is_watched: bool,
    ) -> Flow {
        let group = pruned.group;
        let watch = is_watched.then(|| self.push(Step::Watch(group.leftmost())));
        let pending = &group.all_vars - &self.scope.bound;
        let mut open = Open {
            block,
            pruned,
            done: VarSet::default(),
            pending,
            filters: pruned.filters.clone(),
            watches_slaves,
            watch,
        };
        let problem =
            pruned.problem(self.context, &self.scope.bound, &self.scope.maybe, self.scope.rows);
        let order =
            Problem { top_by: self.scope.top_by.filter(|_| !self.scope.is_nested), ..problem }
                .order();
        for var in (&group.vars & &self.scope.bound).iter() {
            self.test_bound(&mut open, var, pruned.narrowed.contains(var));
        }
        self.ready_filters(&mut open);
        self.moves(&mut open, order.moves)?;
        self.slaves(&mut open)
    }

    fn moves(&mut self, open: &mut Open<'_, 'a>, mut moves: Vec<(Move, f64)>) -> Flow {
        while !moves.is_empty() {
            let (next, rows) = moves[0];
            let unread = self.unread_part(open, &moves);
            let is_all = unread.len() == moves.len();
            let worth_counting = !is_all
                || self.scope.is_nested
                || self.scope.enough == 1
                || self.scope.rows >= ENOUGH_TO_SHARE;
            if unread.len() > 1 && worth_counting {
                let mut part: Vec<_> =
                    moves.extract_if(.., |(next, _)| unread.contains(next)).collect();
                let reads = self.neighbours(open, &unread);
                self.count(Effect::Multiply { at_least: 0 }, &reads, |this| {
                    this.one_move(open, part.remove(0).0, false);
                    this.moves(open, part)
                })?;
                continue;
            }
            self.scope.rows = rows;
            self.one_move(open, next, unread.len() == 1);
            moves.remove(0);
        }
        Ok(())
    }

    fn vars_of(&self, next: Move) -> VarSet {
        match next {
            Move::Bind(var) => VarSet::from_iter([var]),
            Move::Match(pattern) => self.context.patterns[pattern].vars.clone(),
        }
    }

    /// The variables of these moves, and those that share a pattern with an unbound one of them.
    fn neighbours(&self, open: &Open<'_, 'a>, moves: &[Move]) -> VarSet {
        let mut vars = VarSet::default();
        moves.iter().for_each(|&next| vars |= &self.vars_of(next));
        let unbound = &vars - &open.done;
        let patterns =
            open.pruned.patterns.iter().map(|&pattern| &self.context.patterns[pattern].vars);
        patterns.filter(|own| own.meets(&unbound)).for_each(|own| vars |= own);
        vars
    }

    /// The first move and all that hang on it, if nothing else reads what they bind.
    fn unread_part(&self, open: &Open<'_, 'a>, moves: &[(Move, f64)]) -> Vec<Move> {
        let mut part = vec![moves[0].0];
        while self.is_deterministic && moves.len() <= MOST_MOVES_TO_SEARCH {
            let vars = &self.neighbours(open, &part) - &open.done;
            if vars.meets(&open.pruned.needed) {
                break;
            }
            let hangs_on = |&next: &Move| next == moves[0].0 || self.vars_of(next).meets(&vars);
            let grown: Vec<_> = moves.iter().map(|(next, _)| *next).filter(hangs_on).collect();
            if grown.len() == part.len() {
                return part;
            }
            part = grown;
        }
        Vec::new()
    }

    fn one_move(&mut self, open: &mut Open<'_, 'a>, next: Move, is_counted: bool) {
        let vars = &self.vars_of(next) - &open.done;
        let patterns = match next {
            Move::Bind(var) => {
                let (mut bind, patterns) = self.bind(open, var);
                bind.is_counted = is_counted;
                self.push(Step::Bind(bind));
                self.mark_bound(open, var);
                patterns
            }
            Move::Match(pattern) => {
                self.match_slices(open, pattern, &vars);
                vars.iter().for_each(|var| self.test_bound(open, var, false));
                vec![pattern]
            }
        };
        if self.context.explains() {
            let counted = is_counted && matches!(next, Move::Bind(_));
            self.context.record().blocks[open.block].join_order.push(JoinMove {
                vars: vars.iter().collect(),
                patterns,
                counted,
            });
        }
        self.progress(open, false);
        self.ready_filters(open);
    }

    fn mark_bound(&mut self, open: &mut Open<'_, 'a>, var: Var) {
        open.done.insert(var);
        open.pending.remove(var);
        self.scope.add(&VarSet::from_iter([var]), &VarSet::default());
    }

    /// Tests a variable that has its value already against the patterns that it completes.
    fn test_bound(&mut self, open: &mut Open<'_, 'a>, var: Var, with_mask: bool) {
        let (mut bind, _) = self.bind(open, var);
        bind.mask = bind.mask.filter(|_| with_mask);
        bind.pins = vec![Pin { var, by_value: false }];
        if bind.mask.is_some() || !bind.sources.is_empty() {
            self.push(Step::Bind(bind));
        }
        self.mark_bound(open, var);
    }

    /// The step that binds `var`, and the patterns that it takes values from.
    fn bind(&self, open: &Open<'_, 'a>, var: Var) -> (Bind<'a>, Vec<PatternId>) {
        let (mut sources, mut domains) = (Vec::new(), Vec::new());
        for &pattern in &open.pruned.group.patterns {
            let access = &self.context.patterns[pattern];
            let Shape::Matrix(matrix) = &access.shape else { continue };
            if !access.vars.contains(var) {
                continue;
            }
            let (key, own) = (matrix.other_end(var), matrix.dimension(var));
            let (transpose, matrix) = (matrix.bitmat.by(own), *matrix.bitmat.by(own.other()));
            let length = if key.id().is_some() {
                access.size
            } else {
                matrix.len() / matrix.row_count().max(1)
            };
            if open.pruned.patterns.contains(&pattern)
                && key.var().is_none_or(|key| open.done.contains(key))
            {
                sources.push((length, pattern, Source { matrix, transpose, key }));
            } else {
                domains.push((transpose.row_count().min(access.size), pattern, transpose));
            }
        }
        sources.sort_by_key(|(length, ..)| *length);
        let domain =
            domains.into_iter().min_by_key(|(rows, ..)| *rows).filter(|_| sources.is_empty());
        let patterns =
            sources.iter().map(|source| source.1).chain(domain.map(|domain| domain.1)).collect();
        let equalities =
            open.filters.iter().filter_map(|filter| self.context.expressions[filter.id].equality());
        let pins =
            equalities.filter(|equality| equality.vars.contains(&var)).filter_map(|equality| {
                let other =
                    equality.vars.into_iter().find(|&other| self.scope.bound.contains(other))?;
                Some(Pin { var: other, by_value: equality.by_value })
            });
        let pins = self
            .scope
            .maybe
            .contains(var)
            .then_some(Pin { var, by_value: false })
            .into_iter()
            .chain(pins)
            .collect();
        let (sources, mask) =
            (sources.into_iter().map(|source| source.2).collect(), open.pruned.masks.shared(var));
        (
            Bind {
                var,
                sources,
                mask,
                domain: domain.map(|domain| domain.2),
                pins,
                is_counted: false,
                pairs: Default::default(),
            },
            patterns,
        )
    }

    /// `unbound` are the pattern's variables that no earlier step has dealt with.
    fn match_slices(&mut self, open: &Open<'_, 'a>, pattern: PatternId, unbound: &VarSet) {
        let Shape::Slices(slices) = &self.context.patterns[pattern].shape else { return };
        let mask =
            |var: Option<Var>| open.pruned.masks.shared(var.filter(|&var| unbound.contains(var))?);
        let uses = |var| {
            let places = open
                .pruned
                .group
                .patterns
                .iter()
                .flat_map(|&pattern| self.context.symbols.patterns[pattern].places());
            places.filter(|place| place.var() == Some(var)).count()
        };
        let is_unread = |var| {
            self.is_deterministic
                && !open.pruned.needed.contains(var)
                && mask(Some(var)).is_none()
                && uses(var) == 1
        };
        let step = Match {
            slices,
            ends: slices.ends.map(Slot::var).map(mask),
            predicates: mask(slices.predicate.var()),
            graphs: mask(slices.graph),
            is_counted: slices.ends.map(|end| end.var().is_some_and(is_unread)),
        };
        self.push(Step::Match(Box::new(step)));
    }

    fn ready_filters(&mut self, open: &mut Open<'_, 'a>) {
        for filter in open.filters.extract_if(.., |filter| !filter.vars.meets(&open.pending)) {
            self.push(Step::Filter(&self.context.expressions[filter.id]));
        }
    }

    fn progress(&mut self, open: &Open<'_, 'a>, is_whole: bool) {
        if let Some(watch) = open.watch {
            self.push(Step::Progress { watch, is_whole });
        }
    }

    /// The slaves that a filter waits for go first, so that the others run only for its rows.
    /// Those that multiply rows go last.
    fn slaves(&mut self, open: &mut Open<'_, 'a>) -> Flow {
        let pruned = open.pruned;
        let is_awaited = |slave: &&PrunedGroup<'a>| {
            open.filters
                .iter()
                .any(|filter| (&filter.vars & &open.pending).meets(&slave.group.all_vars))
        };
        let (awaited, mut others): (Vec<_>, Vec<_>) = pruned.slaves.iter().partition(is_awaited);
        others.sort_by(|a, b| a.fan_out.max(1.5).total_cmp(&b.fan_out.max(1.5)));
        for slave in awaited {
            self.slave(open, slave)?;
        }
        self.progress(open, true);
        others.into_iter().try_for_each(|slave| self.slave(open, slave))
    }

    fn slave(&mut self, open: &mut Open<'_, 'a>, slave: &PrunedGroup<'a>) -> Flow {
        let (block, watched, group) = (open.block, open.watches_slaves, slave.group);
        let new = &(&group.all_vars - &self.scope.bound) - &open.done;
        let asks_absence = |filter: &&Expr| {
            let var = self.context.expressions[filter.id].unbound();
            var.is_some_and(|var| {
                new.contains(var) && group.vars.contains(var) && !self.scope.maybe.contains(var)
            })
        };
        let mut reads = group.all_vars.clone();
        group.walk(&mut |group| group.filters.iter().for_each(|filter| reads |= &filter.vars));
        let body = |this: &mut Self| this.group(block, slave, watched, watched);
        if slave.is_empty {
            self.scope.add(&VarSet::default(), &new);
        } else if let Some(place) = open.filters.iter().position(asks_absence) {
            self.context.record().blocks[block].absences.push(open.filters.remove(place).id);
            self.count(Effect::Absent, &reads, body)?;
        } else if new.meets(&open.pruned.read_later) || !self.is_deterministic {
            self.optional(body)?;
        } else if self.scope.enough > 1 {
            self.count(Effect::Multiply { at_least: 1 }, &reads, body)?;
        }
        open.pending = &open.pending - &group.all_vars;
        self.ready_filters(open);
        Ok(())
    }
}
