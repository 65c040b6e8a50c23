//! Init: a group's first masks, from its masters, its filters and active pruning.

use super::Pruner;
use crate::exec::Flow;
use crate::exec::condition::Scratch;
use crate::exec::order::Move;
use crate::exec::pattern::Shape;
use crate::exec::record::{Action, Emptied, Phase};
use crate::plan::{Expr, PeerGroup, Var};
use crate::store::{Id, Mask};

/// Init makes a fold that reads no more rows than this; a dearer one waits for the passes.
const ACTIVE: f64 = 2000.0;
/// The terms that one thread tests between two looks at the clock.
const PIECE: u64 = if cfg!(debug_assertions) { 64 } else { 2048 };

impl<'a> Pruner<'_, 'a> {
    pub(super) fn init(&mut self, master: Option<&PeerGroup>) -> Flow {
        let group = self.pruned.group;
        if let Some(&pattern) =
            group.patterns.iter().find(|&&pattern| self.log.before(pattern) == 0)
        {
            self.set_empty(Emptied::Pattern(pattern));
        }
        if !self.context.settings.prune {
            return Ok(());
        }
        for var in self.given.masks.vars().filter(|&var| group.vars.contains(var)) {
            let action = master
                .map_or(Action::Given(var), |master| Action::SemiJoin(var, master.leftmost()));
            self.logged(Phase::Init, action, |this| this.semi_join(var))?;
        }
        let (listing, testing): (Vec<&Expr>, Vec<&Expr>) = group
            .filters
            .iter()
            .filter(|filter| group.can_mask(filter))
            .partition(|filter| self.context.expressions[filter.id].values().is_some());
        listing.into_iter().try_for_each(|filter| self.apply_filter(filter))?;
        // The join looks up a lone pattern as fast as it could test a mask.
        if !self.context.explains()
            && (self.pruned.is_empty
                || (group.patterns.len() < 2
                    && group.vars.meets(&self.given.bound)
                    && self.given.entries <= self.lone_size()))
        {
            self.budget = Some(0.0);
            return Ok(());
        }
        self.set_budget();
        let mut waiting: Vec<usize> = (0..group.patterns.len()).collect();
        let live = |this: &Self, place: usize| {
            this.context.patterns[group.patterns[place]].live(&this.pruned.masks)
        };
        while let Some(next) = (0..waiting.len())
            .min_by(|&a, &b| live(self, waiting[a]).total_cmp(&live(self, waiting[b])))
        {
            let place = waiting.remove(next);
            self.logged(Phase::Init, Action::Load(group.patterns[place]), |this| this.load(place))?;
        }
        testing.into_iter().try_for_each(|filter| self.apply_filter(filter))?;
        self.log.end_init();
        Ok(())
    }

    /// Four times the triples of a group's only pattern: with fewer entries, few terms are met twice.
    fn lone_size(&self) -> f64 {
        self.pruned
            .group
            .patterns
            .first()
            .map_or(f64::INFINITY, |&pattern| self.context.patterns[pattern].size as f64 * 4.0)
    }

    /// Active pruning: the pattern at `place` narrows the masks of its join variables.
    fn load(&mut self, place: usize) -> Flow<bool> {
        let jvars =
            &self.context.patterns[self.pruned.group.patterns[place]].vars & &self.block.jvars;
        let (known, unknown): (Vec<_>, Vec<_>) =
            jvars.iter().partition(|&var| self.pruned.masks.get(var).is_some());
        for var in known.into_iter().chain(unknown) {
            self.fold_cheaply(place, var, ACTIVE)?;
        }
        Ok(true)
    }

    /// The fold, or if that reads over `most` rows, the set of non-empty rows: the fold of the whole
    /// matrix, which is stored.
    fn fold_cheaply(&mut self, place: usize, var: Var, most: f64) -> Flow {
        let pattern = self.pruned.group.patterns[place];
        let (access, masks) = (&self.context.patterns[pattern], &self.pruned.masks);
        let cost = access.fold_cost(var, masks);
        match &access.shape {
            Shape::Matrix(matrix)
                if matrix.other_end(var).var().is_some_and(|other| masks.get(other).is_some()) =>
            {
                let dimension = matrix.dimension(var);
                let stored_cost = matrix.bitmat.fold_cost(dimension, masks.get(var), None);
                if cost <= most.max(stored_cost * 2.0) && self.afford(cost) {
                    self.fold_and_unfold(place, var)?;
                } else if self.afford(stored_cost) {
                    let beta = matrix.bitmat.by(dimension).rows(self.pruned.masks.get(var));
                    if self.pruned.masks.narrow_to(var, beta) {
                        self.mask_changed(var, Some(place), Emptied::SemiJoin(pattern, Some(var)));
                    }
                }
            }
            Shape::Slices(_) if cost > most => {}
            _ if self.afford(cost) => self.fold_and_unfold(place, var)?,
            _ => {}
        }
        Ok(())
    }

    /// Turns a filter on one variable into a mask, which tests each term once.
    fn apply_filter(&mut self, filter: &'a Expr) -> Flow {
        let Some(var) = filter.vars.single() else { return Ok(()) };
        self.logged(Phase::Init, Action::Filter(filter.id, var), |this| {
            let beta = match this.context.expressions[filter.id].values() {
                Some((_, values)) => Some(values.filter(|id| id.0 < Id::LIMIT)),
                None => this.passing(filter, var)?,
            };
            let Some(beta) = beta else { return Ok(false) };
            this.pruned.filters.retain(|other| !std::ptr::eq(*other, filter));
            this.order = None;
            if this.pruned.masks.unfold(var, beta) {
                this.mask_changed(var, None, Emptied::Filter(filter.id, var));
            }
            Ok(true)
        })
    }

    /// The values of `var` that pass `filter`, unless the join would test fewer.
    fn passing(&mut self, filter: &Expr, var: Var) -> Flow<Option<Mask>> {
        let context = self.context;
        let mut most = f64::INFINITY;
        if self.budget.is_some() {
            let binds = |next: Move| {
                next == Move::Bind(var)
                    || matches!(next, Move::Match(pattern) if context.patterns[pattern].vars.contains(var))
            };
            let entries = self.given.entries;
            most = self
                .order()
                .moves
                .iter()
                .find(|(next, _)| binds(*next))
                .map_or(entries, |(_, rows)| *rows)
                * self.share_run()
                * 3.0;
        }
        let live = |pattern| context.patterns[pattern].live(&self.pruned.masks);
        let Some((place, pattern)) =
            self.patterns_with(var).min_by(|a, b| live(a.1).total_cmp(&live(b.1)))
        else {
            return Ok(None);
        };
        if self.stale[place].contains(var)
            && context.patterns[pattern].fold_cost(var, &self.pruned.masks) <= most
        {
            self.fold_and_unfold(place, var)?;
        }
        let Some(values) = self.pruned.masks.get(var).filter(|values| values.len() as f64 <= most)
        else {
            return Ok(None);
        };
        let (compiled, terms) = (&context.expressions[filter.id], context.terms.view(&[]));
        let test_piece = |piece: &_| {
            let mut scratch = Scratch::without_memo();
            values
                .iter_in(piece)
                .filter(|&id| compiled.test(|_| id, terms, &mut scratch))
                .collect::<Vec<_>>()
        };
        let passed = context.with_crew(|crew| {
            crew.map(&values.pieces(PIECE.div_ceil(1 + compiled.cost as u64 / 64)), test_piece)
        })?;
        Ok(Some(Mask::from_sorted(passed.concat())))
    }
}
