//! Turns a reader's panic on a damaged file into an error.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, Result, printable};

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `read`. Panics outside it, and on other threads, are reported as before.
pub(crate) fn catching_panics<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                report(info);
            }
        }));
    });
    GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    GUARDED.set(false);
    outcome.unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        Err(damaged(message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("the reader gave up")))
    })
}

pub(crate) fn damaged(cause: impl Display) -> Error {
    let cause: String = cause.to_string().replace('\n', " ").chars().take(200).collect();
    Error::new(format!("the file is damaged: {}", printable(&cause)))
}
