//! Binding one variable, by intersecting the sorted rows that tie it to what is bound.

use smallvec::SmallVec;

use super::morsel::CHUNK;
use super::{Worker, after};
use crate::cpu::accelerated;
use crate::exec::context::Vmap;
use crate::exec::pair_index::LONG_ROW;
use crate::exec::shortcut::equals_only_itself;
use crate::exec::step::{Bind, Source, StepId};
use crate::exec::{Flow, UNBOUND};
use crate::store::{Id, Row, retain_ids};

/// A shorter row is read as fast as its overlap with the others is found.
const WORTH_CUTTING: u64 = if cfg!(debug_assertions) { 2 } else { 40 };

/// Where the values to try come from.
enum Driver<'a> {
    Nothing,
    /// The row of the source at this place, and its length.
    Row(usize, Row<'a>, u64),
    /// The mask, or else the domain.
    Set(u64),
}

impl<'a> Bind<'a> {
    #[inline(always)]
    fn admits(&self, id: Id, vmap: &Vmap) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.contains(id))
            && self.sources.iter().all(|source| source.has(id, vmap))
    }

    /// The shortest of its rows and its mask.
    #[inline(always)]
    fn driver(&self, vmap: &Vmap) -> Driver<'a> {
        let mut driver =
            Driver::Set(self.mask.as_ref().map_or_else(
                || self.domain.map_or(0, |matrix| matrix.row_count()),
                |mask| mask.len(),
            ));
        // Testing a value of the mask against a row costs more than the other way round.
        let mut shortest = self.mask.as_ref().map_or(u64::MAX, |mask| mask.len() * 4);
        for (place, source) in self.sources.iter().enumerate() {
            let key = source.key.value(vmap);
            let Some(row) = source.matrix.row(key) else { return Driver::Nothing };
            let len = source.matrix.len_of(key, &row);
            if len <= 2 {
                return Driver::Row(place, row, len);
            }
            if len < shortest {
                (driver, shortest) = (Driver::Row(place, row, len), len);
            }
        }
        if self.sources.len() > 1 && shortest > WORTH_CUTTING {
            self.shortest_overlap(driver, shortest, vmap)
        } else {
            driver
        }
    }

    /// Rows that overlap little are cut to the ids that lie between the ends of all, and compared again.
    #[inline(always)]
    fn shortest_overlap(
        &self,
        mut driver: Driver<'a>,
        mut shortest: u64,
        vmap: &Vmap,
    ) -> Driver<'a> {
        let (mut first, mut last) = (Id(0), UNBOUND);
        let mut rows = SmallVec::<[Row<'a>; 4]>::new();
        for source in &self.sources {
            let Some(row) = source.matrix.row(source.key.value(vmap)) else {
                return Driver::Nothing;
            };
            (first, last) = (first.max(row.first()), last.min(row.last()));
            rows.push(row);
        }
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| !row.is_runs()) {
            let row = row.between(first, last);
            if row.entries() == 0 {
                return Driver::Nothing;
            }
            if row.entries() < shortest {
                (driver, shortest) = (Driver::Row(place, row, row.entries()), row.entries());
            }
        }
        driver
    }

    /// Drops the values that the mask or a source lacks. `from` is the source that gave them.
    #[inline(always)]
    fn sift(&self, values: &mut Vec<Id>, from: Option<usize>, vmap: &Vmap, scratch: &mut Vec<Id>) {
        if let Some(mask) = self.mask.as_ref().filter(|_| from.is_some()) {
            mask.retain(values);
        }
        for (place, source) in self.sources.iter().enumerate() {
            if Some(place) != from && !values.is_empty() {
                source.retain(values, vmap, scratch);
            }
        }
    }
}

impl Source<'_> {
    /// Whether rows of the transpose are the shorter.
    #[inline(always)]
    fn prefers_transpose(&self) -> bool {
        self.transpose.row_count() > self.matrix.row_count()
    }

    #[inline(always)]
    fn has(&self, id: Id, vmap: &Vmap) -> bool {
        let key = self.key.value(vmap);
        if self.prefers_transpose() {
            self.transpose.contains(id, key)
        } else {
            self.matrix.contains(key, id)
        }
    }

    #[inline(always)]
    fn retain(&self, values: &mut Vec<Id>, vmap: &Vmap, scratch: &mut Vec<Id>) {
        if let [id] = values[..] {
            return values.truncate(self.has(id, vmap).into());
        }
        let key = self.key.value(vmap);
        match self.matrix.row(key) {
            None => values.clear(),
            Some(row) if row.entries() > values.len() as u64 * 8 && self.prefers_transpose() => {
                retain_ids(
                    values,
                    #[inline(always)]
                    |id| self.transpose.contains(id, key),
                )
            }
            Some(row) => row.retain(values, scratch),
        }
    }
}

impl<'a> Worker<'_, 'a> {
    #[inline(always)]
    pub(super) fn bind(&mut self, at: StepId, bind: &Bind<'a>) -> Flow {
        if !bind.pins.is_empty()
            && let Some(id) = self.pinned(bind)
        {
            self.spend(1)?;
            return if bind.admits(id, &self.vmap) {
                self.with(bind.var, id, |this| this.multi_way_join(after(at)))
            } else {
                Ok(())
            };
        }
        if let [source] = &bind.sources[..]
            && source.matrix.is_functional()
        {
            // The commonest step of all: follow a predicate that has one value at most.
            let value = source.matrix.only_bit(source.key.value(&self.vmap));
            return match value.filter(|&id| bind.mask.as_ref().is_none_or(|mask| mask.contains(id)))
            {
                Some(id) => self.with(bind.var, id, |this| this.multi_way_join(after(at))),
                None => Ok(()),
            };
        }
        // Neighbouring rows share most bindings, so the last values are often the next ones too.
        let is_known =
            self.states[at].knows(bind.sources.iter().map(|source| source.key.value(&self.vmap)));
        // Only some threads would know them, and all must split a loop alike.
        if (!is_known || self.can_split(at))
            && !accelerated(
                #[inline(always)]
                || self.find_values(at, bind),
            )
        {
            return self.bind_many(at, bind);
        }
        if bind.is_counted {
            self.spend(1)?;
            return self.weighted(self.states[at].count, after(at));
        }
        let (len, mut flow) = (self.states[at].values.len(), Ok(()));
        self.spend(len + 1)?;
        for nth in 0..len {
            self.vmap[bind.var] = self.states[at].values[nth];
            flow = self.multi_way_join(after(at));
            if flow.is_err() {
                break;
            }
        }
        self.vmap[bind.var] = UNBOUND;
        flow
    }

    fn pinned(&self, bind: &Bind<'a>) -> Option<Id> {
        let values = bind.pins.iter().map(|pin| (self.vmap[pin.var], pin.by_value));
        let mut usable = values.filter(|&(id, by_value)| {
            id != UNBOUND && (!by_value || equals_only_itself(id, &self.context.terms.dictionary))
        });
        usable.next().map(|(id, _)| id)
    }

    /// Puts the values in the step's state, unless they are many or are to be shared among threads.
    #[inline(always)]
    fn find_values(&mut self, at: StepId, bind: &Bind<'a>) -> bool {
        if let (Some(index), [a, b, others @ ..]) = (bind.pairs.get(), &bind.sources[..])
            && !self.can_split(at)
        {
            let state = &mut self.states[at];
            state.values.clear();
            index.read([a, b].map(|source| source.key.value(&self.vmap)), &mut state.values);
            others
                .iter()
                .for_each(|source| source.retain(&mut state.values, &self.vmap, &mut self.scratch));
            (state.count, state.is_known) = (state.values.len() as u64, true);
            return true;
        }
        let driver = bind.driver(&self.vmap);
        let (Driver::Row(_, _, len) | Driver::Set(len)) = driver else {
            let state = &mut self.states[at];
            state.values.clear();
            (state.count, state.is_known) = (0, true);
            return true;
        };
        if len >= LONG_ROW && bind.sources.len() > 1 {
            self.note_intersection(at, bind, len);
        }
        let is_plain = bind.sources.len() + usize::from(bind.mask.is_some()) <= 1;
        if bind.is_counted && is_plain {
            (self.states[at].count, self.states[at].is_known) = (len, true);
            return true;
        }
        if len > CHUNK as u64 || (!bind.is_counted && self.grain(at, len).is_some()) {
            self.states[at].is_known = false;
            return false;
        }
        let state = &mut self.states[at];
        state.values.clear();
        let from = match (driver, &bind.mask) {
            (Driver::Row(place, row, 1), _) => {
                state.values.push(row.first());
                Some(place)
            }
            (Driver::Row(place, row, _), _) => {
                row.cursor().read(CHUNK, &mut state.values);
                Some(place)
            }
            (_, Some(mask)) => {
                state.values.extend(mask.iter());
                None
            }
            _ => {
                bind.domain.inspect(|matrix| matrix.read_rows(Id(0), CHUNK, &mut state.values));
                None
            }
        };
        if !is_plain {
            bind.sift(&mut state.values, from, &self.vmap, &mut self.scratch);
        }
        (state.count, state.is_known) = (state.values.len() as u64, true);
        self.fuel -= len as i64 / 4;
        true
    }

    #[inline(never)]
    fn note_intersection(&mut self, at: StepId, bind: &Bind<'a>, len: u64) {
        let spent = &mut self.states[at].intersected;
        *spent += len;
        // Threads share the count, so each adds to it seldom.
        if let [a, b, ..] = &bind.sources[..]
            && *spent >= LONG_ROW.pow(3)
            && a.key.var().is_some()
            && b.key.var().is_some()
        {
            // A failure is kept in the watch, and stops the join at its next tick.
            let _ =
                bind.pairs.spend(std::mem::take(spent), self.context, [a, b], bind.mask.as_deref());
        }
    }

    /// The same loop for values that are read a chunk at a time.
    #[inline(never)]
    fn bind_many(&mut self, at: StepId, bind: &Bind<'a>) -> Flow {
        let (from, mut cursor, len) = match bind.driver(&self.vmap) {
            Driver::Nothing => return Ok(()),
            Driver::Row(place, row, len) => (Some(place), Some(row.cursor()), len),
            Driver::Set(len) => (None, None, len),
        };
        let (mut masked, mut rows) = (
            bind.mask.as_ref().map(|mask| mask.iter()),
            bind.domain.map(|matrix| matrix.row_reader()),
        );
        let read = |limit, out: &mut Vec<Id>| match (&mut cursor, &mut masked, &mut rows) {
            (Some(cursor), ..) => cursor.read(limit, out),
            (_, Some(ids), _) => out.extend(ids.take(limit)),
            (.., Some(rows)) => rows(limit, out),
            _ => {}
        };
        let mut count = 0;
        self.in_chunks(self.grain(at, len).filter(|_| !bind.is_counted), read, |this, values| {
            accelerated(
                #[inline(always)]
                || bind.sift(values, from, &this.vmap, &mut this.scratch),
            );
            if bind.is_counted {
                count += values.len() as u64;
                return Ok(());
            }
            if this.morsels.is_inside() && !this.program.places[at].is_nested {
                this.sink.drop_unwanted(bind.var, values);
            }
            values
                .iter()
                .try_for_each(|&id| this.with(bind.var, id, |this| this.multi_way_join(after(at))))
        })?;
        (self.states[at].count, self.states[at].is_known) = (count, bind.is_counted);
        self.weighted(count, after(at))
    }
}
