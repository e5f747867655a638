//! What every crate of the bench needs: the error type, users' files, and simulated time.

mod error;
pub mod files;
pub mod text;
pub mod time;

pub use error::{Error, nearest};
