//! The numbers by which a plan names its parts.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub trait Number: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! numbers {
    ($($(#[$doc:meta])* $name:ident $($label:literal)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl Number for $name {
            fn new(index: usize) -> Self {
                $name(index as u32)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        $(impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}{}", $label, self.0 + 1)
            }
        })?
    )*};
}

numbers! {
    /// A variable, and its place in a row. Variables of one name in different scopes differ.
    Var;
    /// A term written in the query.
    ConstantId;
    /// An expression.
    ExprId;
    /// A node of the operator tree.
    OpId;
    /// A step of a compiled join.
    StepId;
    /// A triple pattern.
    PatternId "tp";
    /// An OPTIONAL-free group of patterns.
    SupernodeId "SN";
    /// A well-designed tree of supernodes.
    BlockId "B";
}

/// A vector that only one kind of number indexes.
#[derive(Clone, Debug)]
pub struct IdVec<N, T>(Vec<T>, PhantomData<N>);

impl<N: Number, T> IdVec<N, T> {
    pub fn push(&mut self, value: T) -> N {
        self.0.push(value);
        N::new(self.0.len() - 1)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        &self.0
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn entries(&self) -> impl Iterator<Item = (N, &T)> {
        self.0.iter().enumerate().map(|(index, value)| (N::new(index), value))
    }

    pub fn filled(len: usize, value: T) -> Self
    where
        T: Clone,
    {
        IdVec(vec![value; len], PhantomData)
    }
}

impl<N, T> Default for IdVec<N, T> {
    fn default() -> Self {
        IdVec(Vec::new(), PhantomData)
    }
}

impl<N, T> FromIterator<T> for IdVec<N, T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        IdVec(values.into_iter().collect(), PhantomData)
    }
}

impl<N: Number, T> Index<N> for IdVec<N, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, number: N) -> &T {
        &self.0[number.index()]
    }
}

impl<N: Number, T> IndexMut<N> for IdVec<N, T> {
    #[inline(always)]
    fn index_mut(&mut self, number: N) -> &mut T {
        &mut self.0[number.index()]
    }
}
