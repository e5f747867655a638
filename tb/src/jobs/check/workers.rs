//! The threads that play the cases, and look into each failure as it comes.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use ht16_base::Error;
use rayon::ThreadPool;

use super::campaign::Campaign;
use super::inquiry::lock;
use super::progress::Progress;
use super::queue::Queue;
use super::settings::Settings;
use crate::outcome::{FailureOutcome, Suspect};

/// How often the progress is drawn, and an interruption is looked for.
const WATCH: Duration = Duration::from_millis(100);

/// Plays all of a queue. Says whether it got to the end.
pub(super) fn play_all(
    settings: &Settings,
    campaigns: &[Campaign],
    queue: Queue,
    pool: &ThreadPool,
    progress: &Progress,
) -> Result<bool, Error> {
    let workers = Workers {
        settings,
        campaigns,
        progress,
        queue: Mutex::new(queue),
        stop: AtomicBool::new(settings.interrupted()),
        time_is_up: AtomicBool::new(false),
        left_out: AtomicBool::new(false),
        announced: Mutex::default(),
        played: AtomicU64::new(0),
    };
    let is_over = AtomicBool::new(false);
    let results = thread::scope(|scope| {
        let watcher = scope.spawn(|| workers.watch(&is_over));
        let work = |worker: rayon::BroadcastContext| {
            workers.work(worker.index(), scope).inspect_err(|_| workers.stop.store(true, Relaxed))
        };
        let results = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| pool.broadcast(work)));
        is_over.store(true, Relaxed);
        watcher.thread().unpark();
        results.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    results.into_iter().collect::<Result<(), _>>()?;
    Ok(!workers.left_out.into_inner())
}

struct Workers<'a, 'c, 'q> {
    settings: &'a Settings,
    campaigns: &'a [Campaign<'c>],
    progress: &'a Progress,
    queue: Mutex<Queue<'q>>,
    stop: AtomicBool,
    /// It is set at the end of `--duration`, and with `stop`.
    time_is_up: AtomicBool,
    /// Whether stopping cost a case.
    left_out: AtomicBool,
    /// Each target and requirement.
    announced: Mutex<BTreeSet<(String, String)>>,
    played: AtomicU64,
}

impl<'c> Workers<'_, 'c, '_> {
    fn work<'s>(&'s self, worker: usize, scope: &'s Scope<'s, '_>) -> Result<(), Error> {
        while !self.campaigns.iter().all(Campaign::given_up) {
            let Some((at, number)) = lock(&self.queue).next(worker) else { break };
            let campaign = &self.campaigns[at];
            if campaign.given_up() {
                continue;
            }
            let played = if self.stop.load(Relaxed) {
                None
            } else {
                campaign.play(number, &self.stop, &self.time_is_up)?
            };
            let Some(suspects) = played else {
                self.left_out.store(true, Relaxed);
                break;
            };
            self.played.fetch_add(1, Relaxed);
            for suspect in &suspects {
                campaign
                    .inquiry
                    .pursue(suspect, |failure| self.announce(campaign, suspect, &failure, scope))?;
                if self.settings.fail_fast && self.stop.load(Relaxed) {
                    break;
                }
            }
        }
        Ok(())
    }

    fn announce<'s>(
        &'s self,
        campaign: &'s Campaign<'c>,
        suspect: &Suspect,
        failure: &FailureOutcome,
        scope: &'s Scope<'s, '_>,
    ) {
        let testbench = campaign.cases.testbench;
        let target = &testbench.variant.target;
        if testbench.waives(&failure.requirement)
            || !lock(&self.announced).insert((target.clone(), failure.requirement.clone()))
        {
            return;
        }
        self.progress.announce(failure, &format!("{target}, case {}", campaign.cases.name(suspect.case)));
        self.stop.fetch_or(self.settings.fail_fast, Relaxed);
        // Left to the end, the traced build would run alone while the other processors stood idle.
        if self.settings.jobs > 1 && self.settings.out.is_some() && testbench.variant.primary {
            scope.spawn(|| campaign.traced().is_some());
        }
    }

    /// Passes an interruption on to the cases in hand, and shows how far the run has come.
    fn watch(&self, is_over: &AtomicBool) {
        let shards = self.settings.shard.map_or(1, |(_, count)| count.into());
        let planned =
            self.campaigns.iter().map(|campaign| campaign.cases.count()).sum::<u64>().div_ceil(shards);
        let started = Instant::now();
        while !is_over.load(Relaxed) {
            self.stop.fetch_or(self.settings.interrupted(), Relaxed);
            let left = self.settings.duration.map(|duration| duration.saturating_sub(started.elapsed()));
            self.time_is_up.store(self.stop.load(Relaxed) || left == Some(Duration::ZERO), Relaxed);
            let (played, broken) = (self.played.load(Relaxed), lock(&self.announced).len());
            self.progress.show(match left.map(|left| left.as_secs()) {
                Some(left) => {
                    let (hours, minutes, seconds) = (left / 3_600, left / 60 % 60, left % 60);
                    format!("{played} cases, {broken} broken, {hours}:{minutes:02}:{seconds:02} left")
                }
                None => format!("{played} of {} cases, {broken} broken", planned.max(played)),
            });
            thread::park_timeout(WATCH);
        }
    }
}
