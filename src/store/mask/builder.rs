//! Making a mask from ids that come in any order.

use std::ops::Range;

use super::{Form, Mask, WORDS_PER_ID, run_bits, set, words_between};
use crate::store::{Id, Row};

/// Collects ids in any order, in a list until a bitset is the cheaper. It drops ids outside its
/// range.
pub struct MaskBuilder {
    range: Range<Id>,
    list: Vec<Id>,
    words: Vec<u64>,
}

impl MaskBuilder {
    pub fn new(range: Range<Id>) -> Self {
        MaskBuilder { range, list: Vec::new(), words: Vec::new() }
    }

    /// Whether `count` more ids go to the bitset.
    #[inline(always)]
    fn uses_bits(&mut self, count: u64) -> bool {
        if !self.words.is_empty() {
            return true;
        }
        let words = words_between(self.range.start, self.range.end);
        if (self.list.len() as u64 + count) * WORDS_PER_ID * 4 < words {
            return false;
        }
        self.words = vec![0; words as usize];
        self.list.drain(..).for_each(|id| set(&mut self.words, self.range.start.0 / 64, id));
        true
    }

    /// Adds the ids from `first` to `last`.
    #[inline(always)]
    pub fn add_run(&mut self, first: Id, last: Id) {
        let (first, after) = (first.max(self.range.start), last.next().min(self.range.end));
        if first >= after {
            return;
        }
        let (first_word, last) = (self.range.start.0 / 64, Id(after.0 - 1));
        if !self.uses_bits((after.0 - first.0).into()) {
            self.list.extend((first.0..after.0).map(Id));
        } else if first == last {
            set(&mut self.words, first_word, first);
        } else {
            for index in first.0 / 64..=last.0 / 64 {
                self.words[(index - first_word) as usize] |= run_bits(index, first, last);
            }
        }
    }

    #[inline(always)]
    pub fn add_row(&mut self, row: &Row<'_>) {
        row.try_runs(
            #[inline(always)]
            |first, last| {
                self.add_run(first, last);
                true
            },
        );
    }

    pub fn add_mask(&mut self, mask: &Mask) {
        let ids = mask.range();
        match &mask.form {
            Form::Bits { first_word, words }
                if self.range.start <= ids.start
                    && ids.end <= self.range.end
                    && self.uses_bits(mask.len) =>
            {
                let own = &mut self.words[(first_word - self.range.start.0 / 64) as usize..];
                own.iter_mut().zip(words).for_each(|(own, word)| *own |= word);
            }
            _ => mask.iter().for_each(|id| self.add_run(id, id)),
        }
    }

    /// The ids collected that `within` has too.
    pub fn finish(mut self, within: Option<&Mask>) -> Mask {
        if !self.words.is_empty() {
            return Mask::from_words(self.range.start.0 / 64, self.words, within);
        }
        if let Some(mask) = within {
            mask.retain(&mut self.list);
        }
        Mask::from_unsorted(self.list)
    }
}
