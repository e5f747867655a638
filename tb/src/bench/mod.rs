//! The lockstep bench: plays a sequence to a clone and the model, and has the judges watch.

mod played;

pub(crate) use played::*;
