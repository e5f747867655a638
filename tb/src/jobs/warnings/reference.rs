//! The reference at transaction level: the exact model for what is drawn, and predictors for what of it is certain.

use ht16_base::time::{Ps, SECOND};
use ht16_models::description::{Config, OptionKind, Rule, StandbyPolicy, View};
use ht16_models::exact::Machine;
use ht16_models::predictor::{Advice, Certainty, Pace, Predictor, Remark};
use ht16_models::state::{Bits, Picture};
use ht16_waves::Segment;

use super::traffic;

/// The frames in which the model has done all that a key makes it do.
const KEY_FRAMES: u64 = 8;

pub(crate) struct Reference {
    config: Config,
    machine: Machine,
    predictor: Predictor,
    /// The same for each other choice at an open point, such as where a pointer wraps or which pin is INT.
    rivals: Vec<Predictor>,
    /// Whether the chip had taken traffic that was not seen.
    running: bool,
    written_to: bool,
    tick: u64,
    /// The model's ticks run only up to this one. Without keys, nothing that it holds depends on time.
    busy_until: u64,
}

impl Reference {
    /// A chip at power-on, or with `earlier` one that was running and had taken at least these writes.
    pub fn begin(config: &Config, address: u8, earlier: Option<&[Vec<u8>]>) -> Self {
        let pace = Pace::measured(SECOND as f64 / f64::from(config.chip.oscillator_hz));
        let writes = earlier.unwrap_or_default();
        let predictor = |config: Config| traffic::predictor_after(&config, address, pace, writes);
        let mut reference = Self {
            config: *config,
            machine: Machine::new(config),
            predictor: predictor(*config),
            rivals: other_choices(*config).map(predictor).collect(),
            running: earlier.is_some(),
            written_to: false,
            tick: 0,
            busy_until: 0,
        };
        writes.iter().for_each(|bytes| reference.write_to_machine(bytes));
        reference
    }

    /// Counts on the chip to take what is sent before its first wake-up, where the datasheet says both that it does and not.
    pub fn trust_early_writes(&mut self, config: &Config) {
        if config.chip.standby == StandbyPolicy::RefusesAfterFirstWake {
            let wake = traffic::system(config, true);
            self.predictors().for_each(|predictor| traffic::tell(predictor, &wake));
        }
    }

    fn predictors(&mut self) -> impl Iterator<Item = &mut Predictor> {
        self.rivals.iter_mut().chain([&mut self.predictor])
    }

    fn write_to_machine(&mut self, bytes: &[u8]) {
        self.machine.address(self.machine.own_address() << 1);
        bytes.iter().for_each(|&byte| self.machine.write(byte));
        self.machine.condition();
    }

    pub(super) fn advance(&mut self, now: Ps) {
        self.predictors().for_each(|predictor| predictor.advance(now));
        let tick = now / (SECOND / u64::from(self.config.chip.oscillator_hz));
        while self.tick < tick.min(self.busy_until) {
            self.tick += self.machine.advance(tick.min(self.busy_until) - self.tick);
        }
        self.tick = self.tick.max(tick);
    }

    pub(super) fn set_key(&mut self, key: u8, closed: bool) {
        self.predictors().for_each(|predictor| predictor.set_key(key, closed));
        self.machine.board_mut().set_key(key, closed);
        self.busy_until = self.tick + KEY_FRAMES * u64::from(self.view().frame.value.ticks.1);
    }

    pub(super) fn set_straps(&mut self, address: u8) {
        self.predictor.set_straps(address);
    }

    pub(super) fn answers(&self, address: u8) -> Certainty {
        self.predictor.answers(address).0
    }

    /// Takes a segment to the chip, and returns what any correct chip sends as each byte read.
    pub fn hear(&mut self, segment: &Segment) -> Vec<Bits> {
        if !segment.is_read() {
            self.written_to = true;
            self.write_to_machine(&traffic::written(segment));
        }
        let mut predicted: Vec<_> =
            traffic::hear(&mut self.predictor, segment).iter().map(|one| one.bits).collect();
        for rival in &mut self.rivals {
            let others = traffic::hear(rival, segment);
            predicted.iter_mut().zip(others).for_each(|(bits, other)| *bits = bits.either(other.bits));
            rival.take_remarks().for_each(drop);
        }
        predicted
    }

    /// The advice since the last call, less that which unseen traffic may answer.
    pub fn take_advice(&mut self) -> Vec<Advice> {
        let (running, written_to, knows_mode) = (self.running, self.written_to, self.knows_mode());
        let advice = self.predictor.take_remarks().filter_map(|remark| match remark {
            Remark::Advice(Advice::UnwrittenRam(_)) if running => None,
            Remark::Advice(Advice::NoPointer) if running && !written_to => None,
            Remark::Advice(Advice::PastTheEnd) if !knows_mode => None,
            Remark::Advice(advice) => Some(advice),
            _ => None,
        });
        let mut advice: Vec<_> = advice.collect();
        advice.dedup();
        advice
    }

    /// False where unseen traffic may have set another mode.
    pub(super) fn knows_mode(&self) -> bool {
        !self.running || self.view().layout.rule != Rule::RESET_MODE
    }

    /// Whether correct chips may wrap a write at another address than the model.
    pub(super) fn wrap_is_open(&self) -> bool {
        self.rivals
            .iter()
            .filter_map(Predictor::view)
            .any(|view| view.wrap_after.0 != self.view().wrap_after.0)
    }

    pub fn view(&self) -> &View {
        self.machine.view()
    }

    /// The model's display RAM. What unseen traffic wrote is unknown.
    pub fn picture(&self) -> Picture {
        let mut picture = self.machine.picture().clone();
        if self.running {
            let unseen = self.open_pixels();
            picture.unknown.iter_mut().zip(unseen).for_each(|(unknown, unseen)| *unknown |= unseen);
        }
        picture
    }

    /// For each COM, the pixels on which correct chips may differ.
    pub fn open_pixels(&self) -> [u128; Picture::MAX_COMMONS] {
        let own = self.predictor.picture();
        let disputed = |com: usize, rival: &Predictor| {
            let other_jobs = rival.view().map_or(0, |view| self.view().segments & !view.segments);
            other_jobs | rival.picture().unknown[com] | (rival.picture().lit[com] ^ own.lit[com])
        };
        std::array::from_fn(|com| {
            self.rivals.iter().fold(own.unknown[com], |open, rival| open | disputed(com, rival))
        })
    }

    /// Whether the model shows something that the datasheet leaves open.
    pub(super) fn guesses(&self) -> bool {
        let (view, picture) = (self.view(), self.picture());
        let mut rows = self.open_pixels().into_iter().zip(picture.unknown);
        self.predictor.view().is_none()
            || view.showing() && rows.any(|(open, unknown)| open & !unknown & view.segments != 0)
    }
}

/// The variants that differ from `config` at one open point.
fn other_choices(config: Config) -> impl Iterator<Item = Config> {
    let options = config.chip.options.iter().enumerate();
    let open = options.filter(|(_, option)| matches!(option.kind, OptionKind::Open(_)));
    open.flat_map(move |(index, option)| {
        (1..option.values.len()).map(move |choice| config.with(index, choice))
    })
}
