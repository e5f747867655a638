//! The model and the datasheet's promises, following captured traffic side by side.

use ht16_models::description::{Config, Drive, OptionKind, StandbyPolicy, View};
use ht16_models::exact::Machine;
use ht16_models::predictor::{Advice, Predictor, Remark};
use ht16_models::state::{Bits, Picture};
use ht16_waves::Segment;

use super::setup::{Setup, Start};
use super::{setup, traffic};

/// A chip whose keys stay open. Without keys, nothing that it holds depends on time.
pub(crate) struct Follower {
    machine: Machine,
    predictor: Predictor,
    /// The same for each other choice at an open point, such as where a pointer wraps or which pin is INT.
    rivals: Vec<Predictor>,
    start: Start,
    written_to: bool,
}

impl Follower {
    pub fn new(setup: &Setup, start: Start) -> Self {
        let prelude = setup.prelude(start);
        let predictor = traffic::spec_after(&setup.config, &prelude);
        let rivals =
            other_choices(setup.config).map(|config| traffic::spec_after(&config, &prelude)).collect();
        let mut follower =
            Self { machine: Machine::new(&setup.config), predictor, rivals, start, written_to: false };
        prelude.iter().for_each(|bytes| follower.write_to_machine(bytes));
        follower
    }

    /// Counts on the chip to take what is sent before its first wake-up, where the datasheet says both that it does and not.
    pub fn trust_early_writes(&mut self, config: &Config) {
        if config.chip.standby == StandbyPolicy::RefusesAfterFirstWake {
            let wake = setup::system(config, true);
            self.rivals
                .iter_mut()
                .chain([&mut self.predictor])
                .for_each(|predictor| traffic::tell(predictor, &wake));
        }
    }

    fn write_to_machine(&mut self, bytes: &[u8]) {
        self.machine.address(self.machine.own_address() << 1);
        bytes.iter().for_each(|&byte| self.machine.write(byte));
        self.machine.condition();
    }

    /// Takes a segment to the chip, and returns what was promised of each byte read.
    pub fn hear(&mut self, segment: &Segment) -> Vec<Bits> {
        if !segment.is_read() {
            self.written_to = true;
            self.write_to_machine(&traffic::written(segment));
        }
        let mut promised: Vec<_> =
            traffic::hear(&mut self.predictor, segment).iter().map(|one| one.bits).collect();
        for rival in &mut self.rivals {
            let others = traffic::hear(rival, segment);
            promised.iter_mut().zip(others).for_each(|(bits, other)| *bits = bits.either(other.bits));
            rival.take_remarks().for_each(drop);
        }
        promised
    }

    /// The warnings since the last call, less those that traffic before the capture may answer.
    pub fn take_advice(&mut self) -> Vec<Advice> {
        let (running, written_to) = (self.start == Start::Running, self.written_to);
        let advice = self.predictor.take_remarks().filter_map(|remark| match remark {
            Remark::Advice(Advice::UnwrittenRam(_)) if running => None,
            Remark::Advice(Advice::NoPointer) if running && !written_to => None,
            Remark::Advice(advice) => Some(advice),
            _ => None,
        });
        let mut advice: Vec<_> = advice.collect();
        advice.dedup();
        advice
    }

    pub fn view(&self) -> &View {
        self.machine.view()
    }

    /// The model's display RAM. What was written before the capture is unknown.
    pub fn picture(&self) -> Picture {
        let mut picture = self.machine.picture().clone();
        if self.start == Start::Running {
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

    /// Whether the model shows something that the datasheet does not promise.
    pub fn guesses(&self) -> bool {
        let (view, picture) = (self.view(), self.picture());
        let mut rows = self.open_pixels().into_iter().zip(picture.unknown);
        self.predictor.view().is_none()
            || is_showing(view) && rows.any(|(open, unknown)| open & !unknown & view.segments != 0)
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

pub(super) fn is_showing(view: &View) -> bool {
    view.awake && view.display.value
}

/// The settings that decide how the panel looks, such as `16x8, dimming 4/16, blinking at 2 Hz`.
pub(super) fn describe(view: &View) -> String {
    let drive = match view.drive {
        _ if !view.awake => return "standby".to_owned(),
        _ if !view.display.value => return "display off".to_owned(),
        Drive::Led { sixteenths } => format!("dimming {}/16", sixteenths.value),
        Drive::Lcd { bias, .. } => format!("bias 1/{}", bias.value),
    };
    let blink =
        view.blink.value.map(|period_ms| format!(", blinking at {} Hz", 1000.0 / f64::from(period_ms)));
    format!("{}, {drive}{}", view.layout.value.name, blink.unwrap_or_default())
}
