//! Measures the DUT's frame, by which the scoreboard times all else.

use ht16_base::Error;
use ht16_base::time::{Ps, US, show};
use ht16_models::description::{Frame, Stated};
use ht16_models::state::Pins;
use ht16_scoreboard::{Fault, FrameFinder};

use super::pass::{Pass, Source, Unjudged};
use super::request::{MeasuredFrame, Premises};

/// A frame further than this from the typical one is no frame at all.
const PLAUSIBLE: std::ops::RangeInclusive<f64> = 0.2..=4.0;
/// How far apart two frames may be that are alike, and how far past a limit one that is surely wrong.
const TOLERANCE: f64 = 0.01;

/// The first two frames in a row that are alike, and the pins that had floated by then.
pub(super) fn measure(source: Source, premises: &Premises) -> Result<(Option<MeasuredFrame>, u128), Error> {
    let pinout = premises.config.pinout();
    let mut pass = Pass::new(source, premises, &pinout);
    pass.unjudged = Unjudged::All;
    let mut moments = source.moments(premises.address)?;
    let mut timer = None::<FrameTimer>;
    while let Some(probed) = moments.next()? {
        pass.step(&probed, &mut moments.stream);
        let Some(scoreboard) = pass.life.as_ref().map(|life| &life.scoreboard) else {
            timer = None;
            continue;
        };
        let Some(view) = scoreboard.predictor().view().filter(|view| view.awake) else { continue };
        let mode = (view.frame, view.layout.value.name);
        // Frames of the old mode may go on for a while.
        let replaced = timer.take_if(|timer| (timer.mode.0.value, timer.mode.1) != (mode.0.value, mode.1));
        let from = replaced.map_or(0, |_| scoreboard.shown_by(probed.time));
        let timer = timer.get_or_insert_with(|| FrameTimer {
            mode,
            from,
            finder: FrameFinder::new(view),
            starts: [None; 2],
        });
        // A state that lasts a clock or two is only skew between the pins.
        let stands = moments.stream.holds_until(probed.time + US, |next| next.pins == probed.pins);
        if let Some(measured) = stands.then(|| timer.take(probed.time, &probed.pins)).flatten() {
            return Ok((Some(measured), pass.judged.floated));
        }
    }
    Ok((None, pass.judged.floated))
}

/// The fault of a frame that is out of its limits.
///
/// The scoreboard waits for three of the DUT's own frames before it judges any, and a dump may be over by then.
pub(super) fn out_of_limits(&MeasuredFrame { stated, length, time }: &MeasuredFrame) -> Option<Box<Fault>> {
    let (low, high) = (stated.value.limits_us.0 * US as f64, stated.value.limits_us.1 * US as f64);
    let limits = format!("{} to {}", show(low as Ps), show(high as Ps));
    (!(low * (1.0 - TOLERANCE)..=high * (1.0 + TOLERANCE)).contains(&length))
        .then(|| Fault::new(stated.rule, time, "the frame", limits, show(length as Ps)))
}

/// Times the frames of one mode.
struct FrameTimer {
    mode: (Stated<Frame>, &'static str),
    from: Ps,
    finder: FrameFinder,
    starts: [Option<Ps>; 2],
}

impl FrameTimer {
    /// The frame, if two that are alike end now.
    fn take(&mut self, time: Ps, pins: &Pins) -> Option<MeasuredFrame> {
        let stated = self.mode.0;
        // A longer key period may or may not lengthen the frame, so such a mode does not tell the tick.
        let tells = time >= self.from && stated.value.ticks.0 == stated.value.ticks.1;
        (self.finder.begins(self.finder.selected(pins)) && tells).then_some(())?;
        let [first, second] = self.starts;
        self.starts = [second, Some(time)];
        let (one, other) = ((second? - first?) as f64, (time - second?) as f64);
        let length = (one + other) / 2.0;
        let is_plausible = PLAUSIBLE.contains(&(length / US as f64 / stated.value.typical_us));
        (is_plausible && (one - other).abs() < length * TOLERANCE).then_some(MeasuredFrame {
            stated,
            length,
            time,
        })
    }
}
