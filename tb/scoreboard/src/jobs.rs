//! Watches the shared pins that have a job of their own: INT, LED outputs and the buzzer.

use ht16_base::time::{Ps, SECOND, scaled, show};
use ht16_models::description::{Job, Rule, Stated};
use ht16_models::predictor::{Certainty, Timeline};
use ht16_models::state::{PinState, Pins};

use crate::coverage::{FunctionalCoverage, Sign};
use crate::fault::{Checked, Fault};
use crate::target::Target;

/// What is remembered of one pin.
#[derive(Clone, Copy)]
struct Track {
    pin: u8,
    job: Stated<Job>,
    /// Whether the job is the only one allowed. If not, the pin need only be a digital output.
    settled: bool,
    state: Option<PinState>,
    since: Ps,
    /// Whether `since` was an edge, and not just the start of watching.
    from_edge: bool,
    last_half: Option<Ps>,
    counted: Option<PinState>,
}

#[derive(Default)]
pub(crate) struct JobWatch {
    tracks: Vec<Track>,
    /// A wrong digital level. It is held back for a frame, in case the pin turns out to be no digital output at all.
    suspect: Option<Box<Fault>>,
    periods: u64,
}

impl JobWatch {
    /// Takes up the jobs that the pins have from `now` on. A pin that keeps its job is watched without a break.
    pub fn revise(&mut self, timeline: &Timeline, now: Ps) {
        let track = |(pin, job, settled): (u8, Stated<Job>, bool)| {
            let old = self
                .tracks
                .iter()
                .find(|old| (old.pin, old.job.value, old.settled) == (pin, job.value, settled));
            let new = Track {
                pin,
                job,
                settled,
                state: None,
                since: now,
                from_edge: false,
                last_half: None,
                counted: None,
            };
            old.map_or(new, |old| Track { job, counted: old.counted.filter(|_| old.job == job), ..*old })
        };
        self.tracks = timeline.jobs().map(track).collect();
    }

    pub fn undecided(&self) -> bool {
        self.suspect.is_some()
    }

    pub fn finish(&mut self) -> Checked {
        self.suspect.take().map_or(Ok(()), Err)
    }

    /// The pins stood so from `from` to `to`.
    pub fn span(
        &mut self,
        target: &Target,
        pins: &Pins,
        (from, to): (Ps, Ps),
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let mut tones = [None; 2];
        let flag = target.timeline.flag();
        for index in 0..self.tracks.len() {
            let Track { pin, job: Stated { value: job, rule }, settled, .. } = self.tracks[index];
            let state = pins.get(pin);
            let subject = |job: &str| format!("pin {} as {job}", target.pinout.name(pin));
            let (select, name, level) = match job {
                Job::Interrupt { active_high } => {
                    let select = if target.view.awake { Rule::INT_SELECT } else { rule };
                    (
                        select,
                        "INT",
                        (flag != Certainty::Maybe).then_some((flag == Certainty::Yes) == active_high),
                    )
                }
                Job::Steady { high, select } => {
                    (if target.view.awake { select } else { rule }, "an output", Some(high))
                }
                Job::Tone { .. } => (Rule::BUZZER_SELECT, "a buzzer output", None),
                Job::Released => {
                    let last = self.tracks[index].state.replace(state);
                    if last.is_none() {
                        coverage.hit_given(Sign::Light, rule);
                    }
                    // Its level may follow the display going on or off.
                    let may_move = target.allowed.dark && target.allowed.showing;
                    if let Some(last) =
                        last.filter(|last| *last != state && state != PinState::Floating && !may_move)
                    {
                        let seen = format!("{last}, then {state}");
                        coverage.tolerate(Err(Fault::new(
                            rule,
                            from,
                            subject("no segment"),
                            "z or a steady level",
                            seen,
                        )))?;
                    }
                    continue;
                }
            };
            let level =
                level.filter(|_| settled).map(|high| if high { PinState::HIGH } else { PinState::LOW });
            if ![PinState::LOW, PinState::HIGH].contains(&state) {
                let expected = level.map_or("high or low".to_owned(), |level| level.to_string());
                coverage.tolerate(Err(Fault::new(select, from, subject(name), expected, state)))?;
                continue;
            }
            if let Some(level) = level {
                if self.tracks[index].counted.replace(level) != Some(level) {
                    // An INT pin that is tied off is right for as long as no key comes.
                    let sign = if matches!(job, Job::Interrupt { .. }) { Sign::Key } else { Sign::Scan };
                    [select, rule].into_iter().for_each(|rule| coverage.hit_given(sign, rule));
                    if sign == Sign::Key && flag == Certainty::Yes && state == level {
                        coverage.confirm(Sign::Key);
                    }
                }
                if state != level {
                    self.suspect.get_or_insert_with(|| Fault::new(rule, from, subject(name), level, state));
                }
            }
            if let Job::Tone { inverted, .. } = job {
                tones[usize::from(inverted)] = Some(state).filter(|_| settled || target.timeline.sounds(pin));
            }
            if let (Job::Tone { hz, .. }, true) = (job, settled)
                && let Err((expected, seen)) = self.tone(target, index, hz, state, from, to)
            {
                self.suspect.get_or_insert_with(|| Fault::new(rule, to, subject(name), expected, seen));
            }
        }
        let pair = tones[0].zip(tones[1]);
        if let Some((state, _)) = pair.filter(|(one, other)| one == other) {
            let fault = || {
                Fault::new(
                    Rule::BUZZER_ANTIPHASE,
                    from,
                    "the two buzzer pins",
                    "opposite levels",
                    format!("both {state}"),
                )
            };
            self.suspect.get_or_insert_with(fault);
        }
        // Counting each period of an 8 kHz tone would cost more than checking it.
        if self.periods >= 8 {
            let rules = [Rule::BUZZER_RATE, Rule::BUZZER_SELECT]
                .into_iter()
                .chain(pair.map(|_| Rule::BUZZER_ANTIPHASE));
            rules.for_each(|rule| coverage.hit_often(rule, self.periods));
            self.periods = 0;
        }
        if self.suspect.as_ref().is_some_and(|fault| to > fault.time + target.frame()) {
            coverage.tolerate(self.finish())
        } else {
            Ok(())
        }
    }

    /// Times a square wave. The error is what was expected and what was seen.
    fn tone(
        &mut self,
        target: &Target,
        index: usize,
        hz: u32,
        state: PinState,
        from: Ps,
        to: Ps,
    ) -> Result<(), (String, String)> {
        let nominal = SECOND / Ps::from(hz);
        let slowness = target.slowness_limits();
        let (shortest, longest) = (scaled(nominal, slowness.0), scaled(nominal, slowness.1));
        let may_restart = target.allowed.rhythm_restarts || target.allowed.scan_restarts;
        let expected =
            || format!("a square wave of {hz} Hz: a period of {} to {}", show(shortest), show(longest));
        let track = &mut self.tracks[index];
        if track.state.replace(state).is_some_and(|last| last != state) {
            let half = track.from_edge.then_some(from - track.since);
            (track.since, track.from_edge) = (from, true);
            if let (Some(half), Some(last)) = (half, std::mem::replace(&mut track.last_half, half)) {
                self.periods += u64::from(!may_restart);
                let square = half.abs_diff(last) <= (half + last) / 4;
                if !(may_restart || square && (shortest..=longest).contains(&(half + last))) {
                    return Err((expected(), format!("halves of {} and {}", show(last), show(half))));
                }
            }
        }
        // Commands that come faster than the tone could hold a divider that they restart.
        if to - track.since > 2 * longest + if may_restart { target.frame() / 2 } else { 0 } {
            let since = std::mem::replace(&mut track.since, to);
            return Err((expected(), format!("{state} for {}", show(to - since))));
        }
        Ok(())
    }
}
