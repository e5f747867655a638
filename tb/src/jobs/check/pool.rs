//! Spreads work over threads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use ht16_base::Error;

/// As much as a main thread has, since a large design's code needs it.
const STACK_BYTES: usize = 8 << 20;

/// Locks a mutex. A panic of another thread is passed on when that thread is joined, not here.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Begins the items in order, `jobs` at a time. After an error no more begin, and the earliest item's error is given.
pub(super) fn for_each<T>(
    jobs: usize,
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let jobs = jobs.min(items.size_hint().1.unwrap_or(jobs));
    let items = Mutex::new(items.enumerate());
    let failed = AtomicBool::new(false);
    let next = || if failed.load(Ordering::Relaxed) { None } else { lock(&items).next() };
    let worker = || {
        let error = std::iter::from_fn(next).find_map(|(index, item)| Some((index, work(item).err()?)));
        error.inspect(|_| failed.store(true, Ordering::Relaxed))
    };
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker).ok();
        // The result is the same with fewer threads than were asked for.
        let threads: Vec<_> = (0..jobs).map_while(spawn).collect();
        let alone = if threads.is_empty() { worker() } else { None };
        let joined = threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.flatten().chain(alone).min_by_key(|(index, _)| *index).map_or(Ok(()), |(_, error)| Err(error))
    })
}

/// As [`for_each`], giving the results in the order of the items.
pub(super) fn map<T: Send, R: Send>(
    jobs: usize,
    items: Vec<T>,
    work: impl Fn(T) -> Result<R, Error> + Sync,
) -> Result<Vec<R>, Error> {
    let results = Mutex::new(Vec::new());
    for_each(jobs, items.into_iter().enumerate(), |(index, item)| {
        work(item).map(|result| lock(&results).push((index, result)))
    })?;
    let mut results = std::mem::take(&mut *lock(&results));
    results.sort_by_key(|(index, _)| *index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
