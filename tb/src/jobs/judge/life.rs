//! Feeds one scoreboard with a dump, from the end of a reset to the next.

use ht16_base::time::{MS, Ps, SECOND};
use ht16_i2c::{Breach, BusEvent, ByteRole, Signal};
use ht16_models::description::{Config, Pinout, Rule};
use ht16_models::predictor::RESET_TIME;
use ht16_models::state::{Pins, ones};
use ht16_scoreboard::{Fault, Finding, FunctionalCoverage, Observation, Scoreboard, Setup};

use super::board::BoardState;
use super::probed::Probed;
use super::request::Start;
use super::unknowns;

/// How often an `x` that stays is held to what is expected by then.
const POLL: Ps = MS;
/// Every deadline has passed once a dump has stood still for this long.
const LONGEST_DEADLINE: Ps = 10 * SECOND;

/// What comes of the observations.
#[derive(Default)]
pub(super) struct Results {
    pub coverage: FunctionalCoverage,
    /// Those that have yet to be dealt with.
    pub findings: Vec<Finding>,
    pub decoded: Vec<(Ps, BusEvent)>,
}

pub(super) struct Life<'a> {
    pub scoreboard: Scoreboard<'a>,
    config: Config,
    pinout: &'a Pinout,
    pub began: Ps,
    /// The last moment, and whether its pins stand for longer than a skew between them.
    last: (Probed, bool),
    /// What the scoreboard was last told.
    lines: [bool; 3],
    pins: Option<Pins>,
    board: (u64, u8, bool),
    told_at: Ps,
    /// The pins, the other outputs and the pull that have been `x` ever since reset.
    undefined: (u128, u32, bool),
    is_reading: bool,
    /// When the DUT was last given something to act on.
    pub active_at: Option<Ps>,
    /// A breach of the timing table in the current transfer that no clone need survive.
    pub gross_breach: Option<Breach>,
}

impl<'a> Life<'a> {
    pub fn begin(setup: &Setup<'a>, start: Start, first: &Probed, results: &mut Results) -> Self {
        results.coverage.power_cycle();
        let mut life = Self {
            scoreboard: Scoreboard::new(setup, first.time),
            config: setup.config,
            pinout: setup.pinout,
            began: first.time,
            last: (first.clone(), false),
            lines: [true, true, false],
            pins: None,
            board: (0, setup.address, false),
            told_at: first.time,
            undefined: (u128::MAX, u32::MAX, true),
            is_reading: false,
            active_at: None,
            gross_breach: None,
        };
        if start == Start::Running {
            life.tell(first.time, Observation::UnknownState, results);
        }
        life
    }

    /// Lets time pass until `now` with every signal as it was, or until something is found.
    pub fn wait_until(&mut self, now: Ps, results: &mut Results) {
        let until = now.min(self.last.0.time + LONGEST_DEADLINE);
        while has_unknown(&self.last.0) && results.findings.is_empty() && self.told_at + POLL < until {
            self.tell(self.told_at + POLL, Observation::Nothing, results);
            self.check_defined(self.told_at, self.began + RESET_TIME, results);
        }
    }

    pub fn follow_board(&mut self, now: Ps, board: &BoardState, results: &mut Results) {
        let (keys, address, had_doubt) = self.board;
        self.board = (board.keys, board.address, had_doubt || board.has_doubt);
        if board.has_doubt && !had_doubt {
            self.tell(now, Observation::UnknownKeys, results);
        }
        for key in ones((keys ^ board.keys).into()) {
            self.tell(now, Observation::Key(key, board.keys >> key & 1 == 1), results);
        }
        if address != board.address {
            self.tell(now, Observation::Straps(board.address), results);
        }
    }

    pub fn follow(&mut self, probed: &Probed, stands: bool, results: &mut Results) {
        let now = probed.time;
        if probed.unknown_pins != 0 || probed.pull.is_none() {
            // The value that stands in for an `x` says nothing of the RAM behind it.
            self.tell(now, Observation::Nothing, results);
            if self.scoreboard.predictor().woken_by().is_some() || self.is_reading {
                self.scoreboard.keep_ram_open();
            }
        }
        self.follow_lines(probed, results);
        let pins = match probed.unknown_pins {
            0 => probed.pins,
            _ => unknowns::resolved(probed, self.scoreboard.predictor().view()),
        };
        if self.pins.replace(pins) != Some(pins) {
            self.tell(now, Observation::Pins(pins), results);
        }
        if probed.drives_sda_high {
            self.tell(now, Observation::SdaDrivenHigh, results);
        }
        if probed.drives_scl {
            let fault = Fault::new(Rule::SIMULATION_RUNS, now, "SCL", "only an input of the chip", "driven");
            results.findings.push(Finding::Fault(fault));
        }
        self.last = (probed.clone(), stands);
        self.check_defined(now, self.began + RESET_TIME, results);
    }

    /// Of changes at one time, SCL falls first and rises last, and SDA is pulled by the one before the other lets go.
    fn follow_lines(&mut self, probed: &Probed, results: &mut Results) {
        let new = [probed.scl, probed.controller_sda, probed.pull == Some(true)];
        if new == self.lines {
            return;
        }
        let (scl, sda, pull) = ((0, Signal::Scl), (1, Signal::Sda), (2, Signal::Pull));
        let data = if probed.controller_sda { [pull, sda] } else { [sda, pull] };
        let order = if probed.scl { [data[0], data[1], scl] } else { [scl, data[0], data[1]] };
        for (index, signal) in order {
            if std::mem::replace(&mut self.lines[index], new[index]) != new[index] {
                self.tell(probed.time, Observation::Bus(signal, new[index]), results);
            }
        }
    }

    /// An output that has been `x` ever since reset has until `grace` to come up.
    fn check_defined(&mut self, now: Ps, grace: Ps, results: &mut Results) {
        let (probed, stands) = &self.last;
        let (pins, aux, pull) =
            (probed.unknown_pins & self.pinout.bonded(), probed.unknown_aux, probed.pull.is_none());
        let (early, was) = (now < grace, self.undefined);
        self.undefined = if early { (was.0 & pins, was.1 & aux, was.2 && pull) } else { (0, 0, false) };
        let outputs = (pins & !self.undefined.0, aux & !self.undefined.1);
        let mut checked = Ok(());
        if outputs != (0, 0) {
            let chip = (self.config.chip, self.pinout);
            checked = unknowns::check_outputs(&self.scoreboard, chip, outputs, (probed, *stands), now);
        }
        // SDA need not be valid while SCL is low.
        if pull && !self.undefined.2 && probed.scl {
            self.follow_bus(now, results);
            if !(self.is_reading && self.scoreboard.predictor().promise().bits.unknown != 0) {
                checked = Err(unknowns::fault(now, "SDA"));
            }
        }
        results.findings.extend(checked.err().map(Finding::Fault));
    }

    /// The reset is asserted, or the dump is over.
    pub fn end(&mut self, now: Ps, results: &mut Results) {
        self.tell(now, Observation::Nothing, results);
        if self.active_at.is_some() {
            self.check_defined(now, now, results);
        }
        self.tell(now, Observation::End, results);
    }

    fn tell(&mut self, now: Ps, observation: Observation, results: &mut Results) {
        self.told_at = now;
        self.follow_bus(now, results);
        results.findings.extend(self.scoreboard.observe(now, observation, &mut results.coverage).err());
    }

    /// A finding stops the scoreboard short of the events behind it, so it is asked until it has none.
    fn follow_bus(&mut self, now: Ps, results: &mut Results) {
        while let Err(finding) = self.scoreboard.follow_bus(now, &mut results.coverage) {
            results.findings.push(finding);
        }
        for (time, event) in self.scoreboard.take_decoded() {
            match event {
                BusEvent::Start { repeated } => {
                    self.is_reading = false;
                    self.gross_breach.take_if(|_| !repeated);
                }
                BusEvent::Stop => self.is_reading = false,
                BusEvent::Ack { role, value, acked, by_target, .. } => {
                    self.is_reading = match role {
                        ByteRole::Address => by_target && value & 1 == 1,
                        _ => self.is_reading && acked,
                    };
                    self.active_at = if by_target { Some(time) } else { self.active_at };
                }
                BusEvent::Breach(breach) if breach.took < breach.min / 2 => self.gross_breach = Some(breach),
                _ => {}
            }
            results.decoded.push((time, event));
        }
    }
}

fn has_unknown(probed: &Probed) -> bool {
    probed.unknown_pins != 0 || probed.unknown_aux != 0 || probed.pull.is_none()
}
