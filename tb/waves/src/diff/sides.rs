//! The two files, and things of which each has one.

use std::ops::{Index, IndexMut};

use crate::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    A,
    B,
}

pub(super) const SIDES: [Side; 2] = [Side::A, Side::B];

impl Side {
    pub(super) fn other(self) -> Self {
        if self == Self::A { Self::B } else { Self::A }
    }
}

/// One thing for each of the two files.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Both<T>(pub(super) [T; 2]);

impl<T> Both<T> {
    pub(super) fn new(each: impl FnMut(Side) -> T) -> Self {
        Self(SIDES.map(each))
    }

    pub(super) fn try_new(mut each: impl FnMut(Side) -> Result<T>) -> Result<Self> {
        Ok(Self([each(Side::A)?, each(Side::B)?]))
    }
}

impl<T> Index<Side> for Both<T> {
    type Output = T;
    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for Both<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}
