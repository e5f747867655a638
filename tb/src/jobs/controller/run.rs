//! `run` for a controller: a sequence works the keys, the straps and the design's own ports.

use std::path::Path;

use ht16_base::Error;
use ht16_base::time::{Ps, US, scaled};
use ht16_models::description::{Job, Rule};
use ht16_models::state::{Picture, PinState, ones};
use ht16_scoreboard::{Fault, Panel};
use ht16_sim::{Design, Fill, Manifest, UserPort};
use ht16_stimulus::sequence::{self, Sequence, Step};

use super::behaviour::Behaviour;
use super::board::Board;
use super::requirements::POWER_ON_TIME;
use super::verdict::{Verdict, cannot_start};
use crate::jobs::warnings::Analysis;
use crate::outcome::{FailureOutcome, RequirementOutcome, TargetOutcome};
use crate::report::digits::Digits;

/// The hundredths of a frame for which `settle` and `expect lit` wait.
const SETTLING: u32 = 300;
/// The time between two reports of progress.
const STRIDE: Ps = 5_000 * US;

/// What came of a sequence.
pub(crate) struct Ran {
    pub target: TargetOutcome,
    pub analysis: Analysis,
    /// Whether the chip was ever called.
    pub spoke: bool,
}

/// Plays the sequence of `file`, whose steps stand on `lines`, with a typical chip.
pub(crate) fn run(
    manifest: &Manifest,
    defines: &[String],
    (file, sequence, lines): (&Path, &Sequence, &[usize]),
    vcd: Option<&Path>,
    digits: Option<Digits>,
    progress: &dyn Fn(Ps),
) -> Result<Ran, Error> {
    let refuse = |step: usize, cause: String| Error::at_line(file, lines[step], cause);
    if let Some(step) =
        sequence.steps.iter().position(|step| matches!(step, Step::Transfer(_) | Step::Bus(_)))
    {
        return Err(refuse(step, "the controller drives the bus, so its sequence cannot".into())
            .help("use wait, press, release, strap, power cycle, set and expect"));
    }
    let (design, mut verdict) = Verdict::begin(manifest, defines)?;
    let ports = sequence
        .steps
        .iter()
        .enumerate()
        .map(|(at, step)| port_of(&design, step).map_err(|why| refuse(at, why)));
    let steps: Vec<_> = sequence.steps.iter().zip(ports.collect::<Result<Vec<_>, _>>()?).collect();

    // The inputs that a sequence begins by setting have their values from power-on.
    let first_values = steps.iter().map_while(|&(step, port)| match step {
        Step::Set { value, .. } => Some((port?, *value)),
        _ => None,
    });
    let fill = match sequence.fill {
        sequence::Fill::Ones => Fill::Ones,
        fill @ sequence::Fill::Noise(seed) if fill != sequence::Fill::default() => Fill::Noise(seed),
        _ => Fill::Zeros,
    };
    let behaviour = Behaviour::typical(&sequence.config, sequence.address);
    let board =
        Board::new(&design, fill, first_values.collect(), behaviour).map_err(cannot_start(manifest))?;
    let mut sequencer = Sequencer { board, progress };
    sequencer.wait(POWER_ON_TIME);
    let mut unmet = None;
    for (at, &(step, port)) in steps.iter().enumerate() {
        if *step == Step::PowerCycle {
            sequencer.board.power_cycle().map_err(cannot_start(manifest))?;
        }
        let played = sequencer.play(step, port);
        if sequencer.board.has_halted || played.is_err() {
            unmet = played.err().filter(|_| !sequencer.board.has_halted).map(|fault| (at, fault));
            break;
        }
    }

    let Sequencer { mut board, .. } = sequencer;
    let (end, output) = (board.now(), board.dut.output());
    verdict.add(&mut board.bus, end, &output);
    let target = &mut verdict.target;
    target.requirements.push(RequirementOutcome::of_bench(
        Rule::SEQUENCE_EXPECT.0,
        "What a sequence says it expects is met.",
    ));
    if let Some((step, fault)) = unmet {
        target.failures.push(FailureOutcome {
            case_name: file.display().to_string(),
            sequence: Sequence::source(file)?,
            line: lines[step],
            output,
            ..(&*fault).into()
        });
    }
    target.timeline = board.bus.timeline.moments(end, digits);
    if let Some(vcd) = vcd {
        board.bus.trace.save(vcd, &sequence.config, end)?;
        let cut = board.bus.trace.cut_at().map(ht16_base::time::show);
        target.warnings.extend(cut.map(|time| format!("the VCD begins at {time}, to keep it small")));
    }
    let spoke = board.bus.protocol.called_at.is_some();
    Ok(Ran { target: verdict.conclude(), analysis: board.bus.analyser.finish(true), spoke })
}

/// The port that a step names, if it names one.
fn port_of(design: &Design, step: &Step) -> Result<Option<UserPort>, String> {
    let (Step::Set { port: name, value } | Step::ExpectPort { port: name, value }) = step else {
        return Ok(None);
    };
    let port = design.port(name)?;
    if matches!(step, Step::Set { .. }) && !port.is_input {
        return Err(format!("`{name}` is not an input, so it cannot be set"));
    }
    if value.checked_shr(port.width).is_some_and(|rest| rest != 0) {
        return Err(format!("{value:#x} does not fit `{name}`, whose width is {}", port.width));
    }
    Ok(Some(port))
}

struct Sequencer<'a> {
    board: Board<'a>,
    progress: &'a dyn Fn(Ps),
}

impl Sequencer<'_> {
    fn wait(&mut self, span: Ps) {
        let end = self.board.now() + span;
        while self.board.now() < end && !self.board.has_halted {
            (self.progress)(self.board.now());
            self.board.run_until(end.min(self.board.now() + STRIDE));
        }
    }

    fn wait_frames(&mut self, hundredths: u32) {
        let frame_us = self.board.bus.chip(self.board.now()).view().frame.value.typical_us;
        self.wait(scaled(US, frame_us * f64::from(hundredths) / 100.0));
    }

    fn play(&mut self, step: &Step, port: Option<UserPort>) -> Result<(), Box<Fault>> {
        let now = self.board.now();
        match (step, port) {
            (&Step::Wait(span), _) => self.wait(span),
            (&Step::WaitFrames(hundredths), _) => self.wait_frames(hundredths),
            (Step::Settle, _) => self.wait_frames(SETTLING),
            (&Step::Press(key), _) => self.board.bus.set_key(now, key, true),
            (&Step::Release(key), _) => self.board.bus.set_key(now, key, false),
            (&Step::Strap(address), _) => self.board.bus.set_straps(now, address),
            (Step::PowerCycle, _) => self.wait(POWER_ON_TIME),
            (Step::ExpectLit(pixels), _) => return self.expect_lit(pixels),
            (Step::ExpectPin { name, state }, _) => return self.expect_pin(name, *state),
            (&Step::Set { value, .. }, Some(port)) => self.board.set(port, value),
            (Step::ExpectPort { port: name, value }, Some(port)) => {
                let seen = self.board.dut.get(&port);
                if seen != *value {
                    return Err(self.unmet(
                        format!("port {name}"),
                        format!("{value:#x}"),
                        format!("{seen:#x}"),
                    ));
                }
            }
            (Step::Transfer(_) | Step::Bus(_) | Step::Set { .. } | Step::ExpectPort { .. }, _) => {
                unreachable!("transfers are refused and ports are found before play")
            }
        }
        Ok(())
    }

    fn unmet(&self, subject: String, expected: impl ToString, seen: impl ToString) -> Box<Fault> {
        Fault::new(Rule::SEQUENCE_EXPECT, self.board.now(), subject, expected, seen)
    }

    fn expect_lit(&mut self, pixels: &[(u8, u8)]) -> Result<(), Box<Fault>> {
        self.wait_frames(SETTLING);
        let pinout = self.board.bus.behaviour.config.pinout();
        let chip = self.board.bus.chip(self.board.now());
        let view = chip.view().clone();
        let seen = if view.showing() { chip.picture().clone() } else { Picture::default() };
        let mut expected = Picture::default();
        pixels.iter().for_each(|&(com, pin)| expected.lit[usize::from(com)] |= 1 << pin);
        let shown =
            |com: usize| if view.commons().any(|(number, _)| number == com) { view.segments } else { 0 };
        let differing =
            |com: usize| (expected.lit[com] ^ seen.lit[com] & shown(com)) | seen.unknown[com] & shown(com);
        let Some((com, pin)) =
            (0..Picture::MAX_COMMONS).find_map(|com| Some((com, ones(differing(com)).next()?)))
        else {
            return Ok(());
        };
        let is_expected = expected.lit[com] >> pin & 1 == 1;
        let word = |lit| if lit { "lit" } else { "not lit" };
        let found =
            if seen.unknown[com] >> pin & 1 == 1 { "RAM that was never written" } else { word(!is_expected) };
        let mut fault = self.unmet(format!("COM{com}/{}", pinout.name(pin)), word(is_expected), found);
        let draw = |picture| Panel::new(&pinout, &view, picture, Panel::UNKNOWN);
        fault.panels = Some(Box::new((draw(&expected), draw(&seen))));
        Err(fault)
    }

    fn expect_pin(&mut self, name: &str, state: PinState) -> Result<(), Box<Fault>> {
        let named = self.board.bus.behaviour.config.pinout().find(name);
        let chip = self.board.bus.chip(self.board.now());
        let mut jobs = chip.view().jobs.iter();
        let interrupt =
            jobs.find(|(pin, job)| named >> pin & 1 == 1 && matches!(job.value, Job::Interrupt { .. }));
        let pin = interrupt.map(|(pin, _)| *pin).or(ones(named).last());
        match pin.map(|pin| chip.pins().get(pin)) {
            Some(seen) if seen == state => Ok(()),
            seen => Err(self.unmet(
                format!("pin {name}"),
                state,
                seen.map_or("no such pin".into(), |seen| seen.to_string()),
            )),
        }
    }
}
