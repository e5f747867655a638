//! The passive analyser: timed traffic and board events go in, warnings and scenes come out.

use ht16_base::time::Ps;
use ht16_i2c::{Breach, BusEvent};
use ht16_models::description::{CommandKind, Config, OptionKind, Pinout, Rule};
use ht16_models::predictor::{Advice, Certainty};
use ht16_models::state::{Bits, ones};
use ht16_waves::{Byte, CutByte, Segment};

use super::addressing::Addressing;
use super::darkness::Darkness;
use super::id::Id;
use super::matrix::Matrix;
use super::place::Place;
use super::polling::Polling;
use super::reference::Reference;
use super::scene::Scene;
use super::timing::Timing;
use super::warning::{Log, Warning};
use super::{traffic, wrap};

/// Follows one chip on a bus. The times given to it never go back.
pub(crate) struct Analyser {
    config: Config,
    pinout: Pinout,
    address: u8,
    reference: Reference,
    log: Log,
    addressing: Addressing,
    darkness: Darkness,
    matrix: Matrix,
    polling: Polling,
    timing: Timing,
    /// The byte of key data that the last command points at.
    key_pointer: Option<u8>,
    /// The segment that [`Self::bus`] is putting together.
    open: Option<Segment>,
    /// What [`Self::new_scene`] last saw.
    shown: Scene,
}

/// What came of all the traffic.
pub(crate) struct Analysis {
    /// One for each id, in the order of their places.
    pub warnings: Vec<Warning>,
    pub last_scene: Scene,
    /// Why that scene is dark, such as `line 11 put the chip into standby`.
    pub dark_because: Option<String>,
    /// Whether it rests on the model's choice at an open point.
    pub guessed: bool,
}

impl Analyser {
    /// A chip at power-on, strapped to `address`.
    pub fn new(config: &Config, address: u8) -> Self {
        Self::with(config, address, Reference::begin(config, address, None))
    }

    /// A chip in the state of `reference`.
    pub fn with(config: &Config, address: u8, reference: Reference) -> Self {
        let pinout = config.pinout();
        Self {
            config: *config,
            address,
            log: Log::default(),
            addressing: Addressing::default(),
            darkness: Darkness::new(reference.view()),
            matrix: Matrix::default(),
            polling: Polling::default(),
            timing: Timing::default(),
            key_pointer: None,
            open: None,
            shown: Scene::of(&reference, &pinout),
            pinout,
            reference,
        }
    }

    /// Lets time pass, in which a held key may wake the chip.
    pub fn advance(&mut self, time: Ps, place: Place) {
        self.reference.advance(time);
        self.follow(place);
    }

    fn follow(&mut self, place: Place) {
        self.darkness.follow(place, self.reference.view());
        self.matrix.follow(place, &self.pinout, &self.reference, &mut self.log);
    }

    /// Closes or opens the key of this number.
    pub fn key(&mut self, time: Ps, place: Place, key: u8, closed: bool) {
        self.advance(time, place);
        self.reference.set_key(key, closed);
        self.matrix.closed = self.matrix.closed & !(1 << key) | u64::from(closed) << key;
        self.follow(place);
    }

    pub fn straps(&mut self, time: Ps, place: Place, address: u8) {
        self.advance(time, place);
        self.reference.set_straps(address);
        self.address = address;
    }

    /// The power goes and comes back. Keys and straps stay as they are.
    pub fn power_cycle(&mut self, time: Ps) {
        self.reference = Reference::begin(&self.config, self.address, None);
        self.reference.advance(time);
        ones(self.matrix.closed.into()).for_each(|key| self.reference.set_key(key, true));
        self.darkness = Darkness::new(self.reference.view());
        (self.polling, self.key_pointer, self.open) = Default::default();
    }

    /// Takes an event of a bus monitor. A segment counts once it has ended, and its place is the time at which it began.
    pub fn bus(&mut self, time: Ps, event: &BusEvent) {
        let time_ps = time as i64;
        match (event, &mut self.open) {
            (BusEvent::Start { .. } | BusEvent::Stop, open) => {
                let next = Segment { start_ps: time_ps, bytes: Vec::new(), cut: None };
                if let Some(ended) = std::mem::replace(open, (*event != BusEvent::Stop).then_some(next)) {
                    self.segment(time, Place::at(ended.start_ps as Ps), &ended);
                }
            }
            (&BusEvent::Byte { value, .. }, Some(open)) => {
                open.bytes.push(Byte { time_ps, value, acked: false })
            }
            (&BusEvent::Ack { acked, .. }, Some(open)) => {
                open.bytes.last_mut().into_iter().for_each(|byte| byte.acked = acked);
            }
            (&BusEvent::Cut { clocks: clocks @ 2..=8, .. }, Some(open)) => {
                open.cut = Some(CutByte { bits: clocks - 1, value: 0 });
            }
            _ => {}
        }
    }

    /// Takes a segment to any device. If it is the chip's, returns what any correct chip sends as each byte read.
    pub fn segment(&mut self, time: Ps, place: Place, segment: &Segment) -> Vec<Bits> {
        let Some(call) = segment.bytes.first() else { return Vec::new() };
        self.advance(time, place);
        let answers = self.reference.answers(call.value >> 1);
        if answers == Certainty::No || answers == Certainty::Maybe && !call.acked {
            if !call.acked {
                self.addressing.unanswered(place, call.value >> 1, !segment.data().is_empty());
            }
            return Vec::new();
        }
        let wrap = if segment.is_read() {
            self.read(time, place);
            None
        } else {
            self.write(place, &traffic::written(segment))
        };
        let predicted = self.reference.hear(segment);
        let advice = self.reference.take_advice();
        if let Some(wrap) = wrap.filter(|_| !advice.contains(&Advice::DataInStandby)) {
            self.log.add(Id::WriteWraps, place, || wrap);
        }
        self.advise(place, advice);
        self.follow(place);
        predicted
    }

    fn read(&mut self, time: Ps, place: Place) {
        self.addressing.read();
        let view = self.reference.view();
        if let Some(pointer) = self.key_pointer.filter(|_| view.awake) {
            let mut choices = self.config.choices();
            let repeats = choices
                .any(|(option, choice)| option.kind == OptionKind::Reading(Rule::KEY_ONCE) && choice != 0);
            self.polling.read(time, place, pointer, view, repeats && self.matrix.closed != 0, &mut self.log);
        }
    }

    /// Looks at a write before the chip takes it, and says what it would overwrite by wrapping.
    fn write(&mut self, place: Place, bytes: &[u8]) -> Option<String> {
        self.addressing.write(place, self.config.chip, bytes);
        self.key_pointer = None;
        match traffic::command(self.config.chip, bytes)? {
            (CommandKind::KeyPointer, pointer, _) => self.key_pointer = Some(pointer),
            (CommandKind::RamPointer, first, data) => {
                // The count of an SMBus block write is no pixel.
                let counted = data.len() > 2 && usize::from(data[0]) == data.len() - 1;
                if data[usize::from(counted)..].iter().any(|&byte| byte != 0) {
                    self.darkness.draw(place);
                }
                return wrap::overwritten(&self.reference, first, data);
            }
            _ => {}
        }
        None
    }

    fn advise(&mut self, place: Place, mut advice: Vec<Advice>) {
        advice.sort_by_key(|&advice| Id::from(advice));
        advice.dedup_by_key(|advice| Id::from(*advice));
        for advice in advice {
            let refused = matches!(advice, Advice::DataInStandby | Advice::CommandInStandby(_));
            self.log.add(advice.into(), place, || match self.darkness.standby_since().filter(|_| refused) {
                Some(since) => format!("{advice}; the standby command is at {since}"),
                None => advice.to_string(),
            });
        }
    }

    /// Takes the limits of the timing table that one of the chip's transfers broke.
    pub fn breaches(&mut self, place: Place, breaches: &[Breach]) {
        self.timing.add(place, breaches);
    }

    /// A read had 0 where the chip must send 1, and nothing else wrong with it.
    pub fn pulled_low(&mut self, place: Place) {
        self.log.add(Id::SecondDevice, place, || {
            let address = self.address;
            format!(
                "each wrong bit of this read is a 0, as when a second device answers at address {address:02x}"
            )
        });
    }

    /// The scene, if it is another than at the last call, or than at the start.
    pub fn new_scene(&mut self) -> Option<&Scene> {
        let scene = Scene::of(&self.reference, &self.pinout);
        (std::mem::replace(&mut self.shown, scene) != self.shown).then_some(&self.shown)
    }

    /// Sums up. Unless the traffic is `whole`, it may yet have lit the panel or called the chip, so that is not asked.
    pub fn finish(self, whole: bool) -> Analysis {
        let second_device = self.addressing.second_device(self.config.chip, self.address);
        let mut at_the_end = Vec::new();
        if whole {
            at_the_end.extend(self.darkness.conclude(&self.config, second_device.is_some()));
            at_the_end.extend(self.addressing.missed(self.address));
        }
        Analysis {
            warnings: self.log.with(self.timing.warnings().chain(second_device).chain(at_the_end)),
            last_scene: Scene::of(&self.reference, &self.pinout),
            dark_because: self.darkness.reason(),
            guessed: self.reference.guesses(),
        }
    }
}
