//! The jobs behind the commands.

pub(crate) mod catalogue;
pub(crate) mod check;
pub(crate) mod controller;
pub(crate) mod judge;
pub(crate) mod record;
pub(crate) mod replay;
pub(crate) mod snapshot;
pub(crate) mod transaction_level;
pub(crate) mod vectors;
pub(crate) mod warnings;
