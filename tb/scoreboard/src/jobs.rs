//! Watches the shared pins that have a job of their own: INT, LED outputs and the buzzer.

use ht16_base::time::{Ps, SECOND, scaled, show};
use ht16_models::description::{Job, Rule, Stated};
use ht16_models::predictor::Certainty;
use ht16_models::state::{PinState, Pins};

use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::frame::Target;

/// What is remembered of one pin.
#[derive(Clone, Copy)]
struct Track {
    state: Option<PinState>,
    since: Ps,
    /// Whether `since` was an edge, and not just the start of watching.
    from_edge: bool,
    last_half: Option<Ps>,
    counted: Option<PinState>,
}

pub(super) struct JobWatch {
    tracks: Vec<Track>,
    slowness: (f64, f64),
    /// A wrong digital level. It is held back for a frame, in case the pin turns out to be no digital output at all.
    suspect: Option<Box<Fault>>,
    periods: u64,
}

impl JobWatch {
    pub fn new(jobs: usize, slowness: (f64, f64), from: Ps) -> Self {
        let track = Track { state: None, since: from, from_edge: false, last_half: None, counted: None };
        Self { tracks: vec![track; jobs], slowness, suspect: None, periods: 0 }
    }

    pub fn undecided(&self) -> bool {
        self.suspect.is_some()
    }

    pub fn finish(&mut self) -> Checked {
        self.suspect.take().map_or(Ok(()), Err)
    }

    /// The pins stood so from `from` to `to`, while the INT pin had to show `flag`.
    pub fn span(
        &mut self,
        target: &Target,
        pins: &Pins,
        flag: Certainty,
        (from, to): (Ps, Ps),
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let mut tones = [None; 2];
        for (index, &(pin, Stated { value: job, rule })) in target.view.jobs.iter().enumerate() {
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
                    coverage.hit(rule);
                    let last = self.tracks[index].state.replace(state);
                    if let Some(last) = last.filter(|last| *last != state && state != PinState::Floating) {
                        return Err(Fault::new(
                            rule,
                            from,
                            subject("no segment"),
                            "z or a steady level",
                            format!("{last}, then {state}"),
                        ));
                    }
                    continue;
                }
            };
            let level = level.map(|high| if high { PinState::HIGH } else { PinState::LOW });
            if ![PinState::LOW, PinState::HIGH].contains(&state) {
                let expected = level.map_or("high or low".to_owned(), |level| level.to_string());
                return Err(Fault::new(select, from, subject(name), expected, state));
            }
            if let Some(level) = level {
                if self.tracks[index].counted.replace(level) != Some(level) {
                    [select, rule].into_iter().for_each(|rule| coverage.hit(rule));
                }
                if state != level {
                    self.suspect.get_or_insert_with(|| Fault::new(rule, from, subject(name), level, state));
                }
            }
            if let Job::Tone { hz, inverted } = job {
                tones[usize::from(inverted)] = Some(state);
                if let Err((expected, seen)) = self.tone(index, hz, state, from, to) {
                    self.suspect.get_or_insert_with(|| Fault::new(rule, to, subject(name), expected, seen));
                }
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
            self.finish()
        } else {
            Ok(())
        }
    }

    /// Times a square wave. The error is what was expected and what was seen.
    fn tone(
        &mut self,
        index: usize,
        hz: u32,
        state: PinState,
        from: Ps,
        to: Ps,
    ) -> Result<(), (String, String)> {
        let nominal = SECOND / Ps::from(hz);
        let (shortest, longest) = (scaled(nominal, self.slowness.0), scaled(nominal, self.slowness.1));
        let expected =
            || format!("a square wave of {hz} Hz: a period of {} to {}", show(shortest), show(longest));
        let track = &mut self.tracks[index];
        if track.state.replace(state).is_some_and(|last| last != state) {
            let half = track.from_edge.then_some(from - track.since);
            (track.since, track.from_edge) = (from, true);
            if let (Some(half), Some(last)) = (half, std::mem::replace(&mut track.last_half, half)) {
                self.periods += 1;
                if !(shortest..=longest).contains(&(half + last)) || half.abs_diff(last) > (half + last) / 4 {
                    return Err((expected(), format!("halves of {} and {}", show(last), show(half))));
                }
            }
        }
        if to - track.since > 2 * longest {
            return Err((expected(), format!("{state} for {}", show(to - track.since))));
        }
        Ok(())
    }
}
