//! `check` for a controller: one run for each behaviour of the chip, and one with no chip.

use std::path::Path;

use ht16_base::Error;
use ht16_base::time::{MS, Ps, SECOND, show};
use ht16_scoreboard::{Fault, Panel};
use ht16_sim::{Design, Fill, Manifest};

use super::behaviour::Behaviour;
use super::board::Board;
use super::bus::Bus;
use super::requirements::{ANSWER_TIME, NO_CHIP, SPEAKS, STOP};
use super::verdict::{Verdict, cannot_start};
use crate::jobs::replay::check_address;
use crate::jobs::warnings::Scene;
use crate::outcome::TargetOutcome;
use crate::report::digits::Digits;

/// How long the design may take to begin, and how long it is then followed at most.
const PATIENCE: Ps = 3 * SECOND;
/// How long a bus with nothing new on it is watched, and how long a line may stay low. A clock face draws once a second.
const QUIET: Ps = 1_200 * MS;
/// How far the later runs go past the typical chip's last news, and how long they hold a key.
const SHORT: Ps = 100 * MS;
/// A scene this close to the end of a run may just have missed the end of another.
const JITTER: Ps = 20 * MS;
/// The time between two looks at a run.
const STRIDE: Ps = 5 * MS;

pub(crate) struct Options<'a> {
    pub defines: &'a [String],
    /// How long each run lasts, if the design is not to decide.
    pub run_for: Option<Ps>,
    /// The address that the chip is strapped to.
    pub address: Option<u8>,
    pub digits: Option<Digits>,
    /// The folder for waveforms, and what their names begin with.
    pub out: Option<(&'a Path, &'a str)>,
    /// Is told how far the check has come, and may end it with an error.
    pub progress: &'a dyn Fn(String) -> Result<(), Error>,
}

/// Checks a controller. The design comes back for the versions of its tools.
pub(crate) fn check(manifest: &Manifest, options: &Options) -> Result<(TargetOutcome, Design), Error> {
    let config = manifest.config();
    let typical = Behaviour::typical(config, options.address.unwrap_or(config.chip.address));
    check_address(config, typical.address)?;
    options.digits.map_or(Ok(()), |digits| digits.check(config))?;
    (options.progress)(format!("building {}", manifest.name()))?;
    let (design, verdict) = Verdict::begin(manifest, options.defines)?;
    let board =
        Board::new(&design, Fill::Zeros, Vec::new(), typical.clone()).map_err(cannot_start(manifest))?;
    let mut check = Check { manifest, options, board, verdict };
    let plan = check.first_run()?;
    if let Some(plan) = &plan {
        check.later_runs(&typical, plan)?;
    }
    let mut verdict = check.verdict;
    let until = plan.map_or(SHORT, |plan| plan.end);
    let replay = |copy: &Design| {
        Board::new(copy, Fill::Zeros, Vec::new(), typical)
            .iter_mut()
            .for_each(|board| board.run_until(until));
    };
    verdict.target.warnings.extend(design.cross_check(replay)?);
    Ok((verdict.conclude(), design))
}

/// What the later runs do, and what they are compared with.
struct Plan {
    end: Ps,
    /// When the first key is pressed, if the design reads the keys.
    press_at: Option<Ps>,
    scenes: Vec<(Ps, Scene)>,
    /// Whether the design ends its transfers if it is answered.
    stops: bool,
}

struct Check<'a> {
    manifest: &'a Manifest,
    options: &'a Options<'a>,
    board: Board<'a>,
    verdict: Verdict,
}

impl Check<'_> {
    /// Runs until the time that `end` gives, which may move.
    fn run(&mut self, end: impl Fn(&Bus) -> Ps) -> Result<(), Error> {
        loop {
            let (now, end) = (self.board.now(), end(&self.board.bus));
            if now >= end || self.board.has_halted {
                return Ok(());
            }
            let (top, chip) = (self.manifest.name(), &self.board.bus.behaviour.name);
            (self.options.progress)(format!("{top} with {chip}: {} of {} ms", now / MS, end / MS))?;
            self.board.run_until(end.min(now + STRIDE));
        }
    }

    /// Plays the typical chip, which gives the timeline and the warnings. There is no plan if no chip could do otherwise.
    fn first_run(&mut self) -> Result<Option<Plan>, Error> {
        let (run_for, first_news) = (self.options.run_for, std::cell::OnceCell::new());
        self.run(|bus| match (run_for, bus.timeline.news_at) {
            (Some(time), _) => time,
            (None, Some(news)) if bus.protocol.called_at.is_some() => {
                (news + QUIET).min(first_news.get_or_init(|| news) + PATIENCE)
            }
            (None, _) => PATIENCE,
        })?;
        let watched = self.board.now();
        self.wind_down(false)?;
        let (now, bus) = (self.board.now(), &mut self.board.bus);
        bus.protocol.hit(SPEAKS);
        let (spoke, hint) = (bus.protocol.called_at.is_some(), silence_hint(bus, run_for));
        if !spoke && !self.board.has_halted {
            let seen =
                bus.protocol.unanswered.map_or("no transfer".into(), |other| format!("address {other:02x}"));
            let expected = format!("a transfer to address {:02x}", bus.behaviour.address);
            bus.protocol.fail(SPEAKS, now, || ["the bus".into(), expected, seen]);
        }
        self.conclude_run(true)?;
        let (bus, target) = (&self.board.bus, &mut self.verdict.target);
        let silence = target.failures.iter_mut().find(|failure| failure.requirement == SPEAKS.0);
        silence.into_iter().for_each(|failure| failure.hint.clone_from(&hint));

        target.timeline = bus.timeline.moments(now, self.options.digits);
        let news = bus.timeline.news_at.unwrap_or(watched);
        if spoke && run_for.is_none() && news + QUIET > watched && !self.board.has_halted {
            let remark = "the design was still sending new transfers; --for sets how long it is followed";
            target.remarks.push(format!("at {} {remark}", show(watched)));
        }
        let unwritten =
            |(_, scene): &(Ps, Scene)| scene.panel.rows.iter().any(|row| row.contains(Panel::UNKNOWN));
        if bus.timeline.scenes.last().is_some_and(unwritten) {
            target.warnings.push("the picture depends on the noise in RAM at power-on".to_owned());
        }

        let settled = watched.min(news + SHORT);
        let polls = bus.timeline.polls.filter(|_| !bus.behaviour.config.pinout().keys.is_empty());
        let with_key = polls.map(|(_, gap)| settled + SHORT + (2 * gap).max(SHORT));
        let plan = Plan {
            end: with_key.unwrap_or(settled).max(run_for.unwrap_or(0)),
            press_at: polls.map(|_| settled),
            scenes: bus.timeline.unbroken_scenes().to_vec(),
            stops: bus.protocol.has_stopped,
        };
        let (goes_on, typical) = (spoke && !self.board.has_halted, bus.behaviour.clone());
        let analysis = std::mem::replace(&mut self.board.bus, Bus::new(typical)).analyser.finish(true);
        target.warnings.extend(analysis.warnings.iter().map(ToString::to_string));
        target
            .remarks
            .extend(analysis.dark_because.map(|reason| format!("the panel ends dark, as {reason}")));
        if analysis.guessed {
            target.warnings.push("the picture depends on what the datasheet leaves open".to_owned());
        }
        Ok(goes_on.then_some(plan))
    }

    fn later_runs(&mut self, typical: &Behaviour, plan: &Plan) -> Result<(), Error> {
        let mut reference = plan.scenes.clone();
        if plan.press_at.is_some() {
            self.play(typical.clone(), plan)?;
            self.conclude_run(false)?;
            reference = self.board.bus.timeline.unbroken_scenes().to_vec();
        }
        for behaviour in typical.extremes() {
            let is_answer_time = behaviour.delay != typical.delay;
            self.play(behaviour, plan)?;
            let (now, bus) = (self.board.now(), &mut self.board.bus);
            bus.close(now);
            let difference = first_difference(&reference, bus.timeline.unbroken_scenes(), plan.end);
            if is_answer_time {
                bus.protocol.hit(ANSWER_TIME);
            }
            match difference.filter(|_| !self.board.has_halted) {
                Some(mut fault) if is_answer_time => {
                    fault.subject = format!("the picture, which depends on {}", bus.behaviour.name);
                    bus.protocol.faults.push(fault);
                }
                Some(Fault { time, .. }) => self.verdict.target.warnings.push(format!(
                    "the picture depends on the chip: with {} it differs from {} on",
                    bus.behaviour.name,
                    show(time)
                )),
                None => {}
            }
            self.conclude_run(false)?;
        }
        self.play(typical.absent(), plan)?;
        self.conclude_run(false)
    }

    fn play(&mut self, mut behaviour: Behaviour, plan: &Plan) -> Result<(), Error> {
        let press_at = plan.press_at.filter(|_| behaviour.is_present);
        if press_at.is_some() && self.verdict.target.directed_cases == 1 {
            behaviour.name += &format!(" and key {}", behaviour.config.pinout().keys[0].name);
        }
        self.board.restart(behaviour).map_err(cannot_start(self.manifest))?;
        for (time, closed) in press_at.into_iter().flat_map(|time| [(time, true), (time + SHORT, false)]) {
            self.run(|_| time)?;
            self.board.bus.set_key(self.board.now(), 0, closed);
        }
        self.run(|_| plan.end)?;
        self.wind_down(plan.stops)
    }

    /// Runs on until the bus is free or shows a START or STOP. One that does neither is stuck, though a design that never
    /// `stops` may go on clocking.
    fn wind_down(&mut self, stops: bool) -> Result<(), Error> {
        let from = self.board.now();
        let is_alive = |bus: &Bus| {
            bus.protocol.condition_at > from || !bus.protocol.is_open && bus.lines.levels() == [true; 2]
        };
        let is_chip_silent =
            self.board.bus.behaviour.is_present && self.board.bus.protocol.called_at.is_none();
        if is_chip_silent {
            return Ok(());
        }
        self.run(|bus| if is_alive(bus) { 0 } else { from.min(bus.moved_at) + QUIET })?;
        let (now, bus) = (self.board.now(), &mut self.board.bus);
        let is_present = bus.behaviour.is_present;
        if !is_present {
            bus.protocol.hit(NO_CHIP);
        }
        if is_alive(bus) || self.board.has_halted {
            return Ok(());
        }
        let is_clocking = bus.moved_at + SHORT > now;
        let lines = match bus.lines.levels() {
            _ if is_clocking => "SCL still running",
            [true, true] => "both lines high",
            [false, true] => "SCL low",
            [true, false] => "SDA low",
            [false, false] => "both lines low",
        };
        let seen = format!("{lines} {} after the last START or STOP", show(now - bus.protocol.condition_at));
        if is_present && bus.protocol.is_open && !is_clocking {
            bus.protocol.fail_in_step(STOP, bus.moved_at, ["the end of the transfer", "a STOP", &seen]);
        } else if !is_present && if is_clocking { stops } else { bus.lines.levels() != [true; 2] } {
            bus.protocol.fail(NO_CHIP, bus.moved_at, || ["the bus".into(), "free".into(), seen]);
        }
        Ok(())
    }

    /// Adds the run to the verdict, and saves its waveform if it is the first or shows a new failure.
    fn conclude_run(&mut self, is_first: bool) -> Result<(), Error> {
        let (now, number) = (self.board.now(), self.verdict.target.directed_cases);
        let bus = &mut self.board.bus;
        let failures = self.verdict.add(bus, now, &self.board.dut.output());
        let Some((folder, stem)) = self.options.out.filter(|_| is_first || !failures.is_empty()) else {
            return Ok(());
        };
        let name = if is_first { format!("{stem}.vcd") } else { format!("{stem}-{number}.vcd") };
        bus.trace.save(&folder.join(&name), &bus.behaviour.config, now)?;
        failures.iter_mut().for_each(|failure| failure.files.push(name.clone()));
        let target = &mut self.verdict.target;
        target.remarks.extend(
            bus.trace.cut_at().map(|time| format!("{name} begins at {}, to keep it small", show(time))),
        );
        target.files.extend(is_first.then_some(name));
        Ok(())
    }
}

fn silence_hint(bus: &Bus, run_for: Option<Ps>) -> Option<String> {
    Some(match bus.protocol.unanswered {
        Some(address) if check_address(&bus.behaviour.config, address).is_ok() => {
            format!("if the board straps the chip to that address, add --address {address:02x}")
        }
        Some(_) => return None,
        None if run_for.is_some() => "if the design waits for longer, give --for a longer time".to_owned(),
        None => {
            "check the polarity of the reset and [ties]; if the design waits for longer, use --for".to_owned()
        }
    })
}

/// Where the scenes of a run that ended at `end` first depart from the typical chip's.
fn first_difference(typical: &[(Ps, Scene)], other: &[(Ps, Scene)], end: Ps) -> Option<Fault> {
    let alike = typical.iter().zip(other).take_while(|(one, other)| one.1 == other.1).count();
    let time = [typical, other].iter().filter_map(|scenes| Some(scenes.get(alike)?.0)).min()?;
    // A run that has no further scene stays with its last.
    let [expected, seen] =
        [typical, other].map(|scenes| scenes.get(alike).or(scenes.last()).map(|(_, scene)| scene));
    let settings = |scene: Option<&Scene>| scene.map_or("standby", |scene| &scene.settings).to_owned();
    let panels =
        expected.zip(seen).map(|(expected, seen)| Box::new((expected.panel.clone(), seen.panel.clone())));
    let expected = format!("as with a typical chip: {}", settings(expected));
    let fault = Fault::new(ANSWER_TIME, time, "the picture", expected, settings(seen));
    (time + JITTER.min(end / 4) < end)
        .then(|| Fault { panels: panels.filter(|pair| pair.0 != pair.1), ..*fault })
}
