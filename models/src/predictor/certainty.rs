//! What is known in three values.

/// Whether something is so in every correct clone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// In none.
    No,
    /// In some.
    Maybe,
    /// In all.
    Yes,
}

impl Certainty {
    /// The certainty after something that may have undone it.
    pub(super) fn or_not(self) -> Self {
        self.min(Self::Maybe)
    }
}

impl From<bool> for Certainty {
    fn from(certain: bool) -> Self {
        if certain { Self::Yes } else { Self::No }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Power {
    Awake,
    Asleep,
    Unknown,
}
