//! Sets of variables.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use smallvec::SmallVec;

use super::Var;

#[derive(Clone, Debug, Default)]
pub struct VarSet(SmallVec<[u64; 2]>);

impl VarSet {
    fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    pub fn contains(&self, var: Var) -> bool {
        self.word(var.0 as usize / 64) >> (var.0 % 64) & 1 != 0
    }

    pub fn insert(&mut self, var: Var) {
        let index = var.0 as usize / 64;
        if self.0.len() <= index {
            self.0.resize(index + 1, 0);
        }
        self.0[index] |= 1 << (var.0 % 64);
    }

    pub fn remove(&mut self, var: Var) {
        if let Some(word) = self.0.get_mut(var.0 as usize / 64) {
            *word &= !(1 << (var.0 % 64));
        }
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// Whether the two share a variable.
    pub fn meets(&self, other: &VarSet) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    pub fn is_subset(&self, other: &VarSet) -> bool {
        self.0.iter().enumerate().all(|(index, word)| word & !other.word(index) == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = Var> + '_ {
        (0u32..).zip(&self.0).flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| Var(index * 64 + rest.trailing_zeros()))
        })
    }

    /// Its variable, if it has exactly one.
    pub fn single(&self) -> Option<Var> {
        self.iter().next().filter(|_| self.len() == 1)
    }
}

impl Extend<Var> for VarSet {
    fn extend<I: IntoIterator<Item = Var>>(&mut self, vars: I) {
        vars.into_iter().for_each(|var| self.insert(var));
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Self {
        let mut set = VarSet::default();
        set.extend(vars);
        set
    }
}

impl BitOrAssign<&VarSet> for VarSet {
    fn bitor_assign(&mut self, other: &VarSet) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }
}

impl BitOr for &VarSet {
    type Output = VarSet;

    fn bitor(self, other: &VarSet) -> VarSet {
        let mut set = self.clone();
        set |= other;
        set
    }
}

impl BitAnd for &VarSet {
    type Output = VarSet;

    fn bitand(self, other: &VarSet) -> VarSet {
        VarSet(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }
}

impl Sub for &VarSet {
    type Output = VarSet;

    fn sub(self, other: &VarSet) -> VarSet {
        VarSet(self.0.iter().enumerate().map(|(index, word)| word & !other.word(index)).collect())
    }
}
