//! The tick-exact model, as `docs/exact-timing.md` defines it. It knows a chip only by its description.

mod bus;
mod counters;
mod keys;
mod lcd;
mod led;

use self::bus::{Pointer, Transfer};
use self::counters::Counters;
use self::keys::Keys;
use crate::board::Board;
use crate::chip::{Config, PortRole};
use crate::picture::{Bits, Picture};
use crate::pinout::Link;
use crate::pins::{PinState, Pins};
use crate::view::{Drive, Job, Settings, View};

/// The tick-exact model of one chip on its board.
#[derive(Clone, Debug)]
pub struct Machine {
    config: Config,
    board: Board,
    straps: Vec<Link>,
    strapped: u8,
    settings: Settings,
    view: View,
    has_woken: bool,
    ram: Vec<Bits>,
    picture: Picture,
    pointer: Pointer,
    transfer: Transfer,
    keys: Keys,
    counters: Counters,
    /// The row of the picture that this slot shows.
    latch: Row,
    outputs: Outputs,
    /// Whether `outputs` are those of standby or reset.
    shows_standby: bool,
    /// The ticks ahead that do nothing but count, unless the bus or the board steps in.
    idle_ticks: u64,
}

/// The pixels of one COM.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    lit: u128,
    unknown: u128,
}

/// What a tick puts out. An unknown pixel is driven as an unlit one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Outputs {
    pins: Pins,
    unknown: u128,
}

impl Machine {
    /// The chip just after power-on, with no key closed and no strap fitted.
    pub fn new(config: &Config) -> Self {
        let (chip, pinout) = (config.chip, config.pinout());
        let settings = Settings::new(chip);
        let view = config.view(&settings);
        let blank = if chip.reset_clears_ram { Bits::known(0) } else { Bits::UNKNOWN };
        let ram = vec![blank; chip.ram_len.into()];
        let mut machine = Self {
            config: *config,
            board: Board::new(&pinout),
            keys: Keys::new(&pinout, config.is("held_key", "repeats")),
            straps: pinout.straps,
            strapped: 0,
            picture: Picture::of(view.layout.value, &ram),
            settings,
            view,
            has_woken: false,
            ram,
            pointer: Pointer::Ram(0),
            transfer: Transfer::Ignored,
            counters: Counters::default(),
            latch: Row::default(),
            outputs: Outputs::default(),
            shows_standby: true,
            idle_ticks: 0,
        };
        machine.outputs = machine.standby_outputs();
        machine
    }

    /// The keys and straps. The next tick sees any change.
    pub fn board_mut(&mut self) -> &mut Board {
        self.idle_ticks = 0;
        &mut self.board
    }

    /// The outputs that the last tick set.
    pub fn pins(&self) -> &Pins {
        &self.outputs.pins
    }

    /// The pins whose state rests on RAM that nobody has written.
    pub fn unknown_pins(&self) -> u128 {
        self.outputs.unknown
    }

    /// What the settings ask of the pins.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// What RAM holds, under the current layout.
    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// The 7-bit address that the chip answers now.
    pub fn own_address(&self) -> u8 {
        self.config.chip.address + self.strapped
    }

    /// Runs up to `max_ticks` ticks and says how many. It returns early after one that changed `pins` or `unknown_pins`.
    pub fn advance(&mut self, max_ticks: u64) -> u64 {
        let mut left = max_ticks;
        while left > 0 {
            let idle = self.idle_ticks.min(left);
            if idle > 0 {
                self.count(idle);
                self.idle_ticks -= idle;
                left -= idle;
            } else {
                left -= 1;
                if self.tick() {
                    break;
                }
            }
        }
        max_ticks - left
    }

    /// Runs one tick in full, and says whether it changed the outputs.
    fn tick(&mut self) -> bool {
        let before = self.outputs;
        if self.view.awake {
            self.tick_awake();
        } else {
            self.tick_asleep();
        }
        self.outputs != before
    }

    fn tick_asleep(&mut self) {
        let (quiet, inputs, outputs) = (self.shows_standby, self.inputs(), self.standby_outputs());
        // With the same pins the next tick has the same inputs, and so on for ever.
        self.idle_ticks = if quiet && outputs == self.outputs { u64::MAX } else { 0 };
        self.outputs = outputs;
        self.shows_standby = true;
        if quiet {
            self.load_straps(inputs);
            if self.keys.any_closed(inputs, &self.view) {
                self.settings.wake();
                self.apply_settings();
            }
        }
    }

    fn tick_awake(&mut self) {
        if self.counters.phase == 0 {
            let com = self.counters.slot;
            self.latch = Row { lit: self.picture.lit[com], unknown: self.picture.unknown[com] };
        }
        let (mut outputs, run) = match self.view.drive {
            Drive::Led { sixteenths } => self.led_outputs(sixteenths.value),
            Drive::Lcd { bias, display_ticks, key_ticks, .. } => {
                self.lcd_outputs(bias.value, display_ticks, key_ticks.is_some())
            }
        };
        self.drive_other_outputs(&mut outputs.pins);
        let flag = self.keys.flag();
        match self.view.drive {
            Drive::Led { .. } => self.led_sample(),
            Drive::Lcd { .. } => self.lcd_sample(),
        }
        // A new flag reaches the INT pin on the next tick, so that one is not idle.
        self.idle_ticks =
            if self.keys.flag() == flag { u64::from(run).min(self.until_toggle()) - 1 } else { 0 };
        self.outputs = outputs;
        self.shows_standby = false;
        self.count(1);
    }

    /// Moves the counters on by `ticks`, which do not reach past the end of the slot.
    fn count(&mut self, ticks: u64) {
        if !self.view.awake {
            return;
        }
        let blinking = self.view.blink.value.is_some();
        let (slots, phases) = self.frame_shape();
        self.counters.advance(ticks, slots, phases, blinking);
    }

    /// The slots of a frame, and the phases of a slot.
    fn frame_shape(&self) -> (usize, u32) {
        match self.view.drive {
            Drive::Led { .. } => (led::SLOTS, led::PHASES),
            Drive::Lcd { display_ticks, key_ticks, .. } => (
                self.view.layout.value.commons.len(),
                display_ticks + key_ticks.map_or(0, |ticks| ticks.value),
            ),
        }
    }

    /// The ticks of half a blink period, if it blinks.
    fn blink_half_period(&self) -> Option<u64> {
        let quarter_second = match self.view.drive {
            Drive::Led { .. } => led::BLINK_TICKS,
            Drive::Lcd { .. } => lcd::BLINK_TICKS,
        };
        self.view.blink.value.map(|period_ms| quarter_second * u64::from(period_ms / 500))
    }

    /// Whether the next tick shows the picture: awake, switched on, and not in the dark half of a blink.
    pub(crate) fn is_visible(&self) -> bool {
        self.view.awake && self.view.display.value && !self.blink_is_dark()
    }

    fn blink_is_dark(&self) -> bool {
        self.blink_half_period().is_some_and(|half| self.counters.blink / half % 2 == 1)
    }

    fn tone_half_period(&self, hz: u32) -> u64 {
        u64::from(self.config.chip.oscillator_hz / hz / 2)
    }

    /// The ticks, this one included, before blink or a tone next toggles.
    fn until_toggle(&self) -> u64 {
        let blink = self.blink_half_period().map(|half| (self.counters.blink, half));
        let tones = self.view.jobs.iter().filter_map(|(_, job)| match job.value {
            Job::Tone { hz, .. } => Some((self.counters.awake, self.tone_half_period(hz))),
            _ => None,
        });
        tones.chain(blink).map(|(count, half)| half - count % half).min().unwrap_or(u64::MAX)
    }

    fn standby_outputs(&self) -> Outputs {
        let mut pins = Pins::default();
        let commons = self.view.layout.value.common_pins() & !self.view.floating_asleep;
        drive(&mut pins, commons, self.view.asleep.0);
        drive(&mut pins, self.view.segments, self.view.asleep.1);
        self.drive_other_outputs(&mut pins);
        Outputs { pins, unknown: 0 }
    }

    /// Sets the pins that are neither COM nor ROW nor SEG, and the ports that are not pins.
    fn drive_other_outputs(&self, pins: &mut Pins) {
        for &(pin, job) in &self.view.jobs {
            let high = match job.value {
                Job::Interrupt { active_high } => self.keys.flag() == active_high,
                Job::Steady { high, .. } => high,
                Job::Tone { hz, inverted } => {
                    (self.counters.awake / self.tone_half_period(hz) % 2 == 1) != inverted
                }
                Job::Released => continue,
            };
            drive(pins, 1 << pin, if high { PinState::HIGH } else { PinState::LOW });
        }
        for &(port, value) in &self.view.aux {
            if let PortRole::Aux { shift } = self.config.chip.ports[port].role {
                pins.aux |= value.value << shift;
            }
        }
    }

    /// The board's answer to the pins that the last tick set.
    fn inputs(&self) -> u128 {
        self.board.sense(&self.outputs.pins)
    }

    fn load_straps(&mut self, inputs: u128) {
        self.strapped =
            self.straps.iter().rev().fold(0, |bits, strap| 2 * bits + (inputs >> strap.pin & 1) as u8);
    }

    /// Brings the rest of the state into line with changed settings.
    fn apply_settings(&mut self) {
        let old_layout = self.view.layout.value;
        self.view = self.config.view(&self.settings);
        self.idle_ticks = 0;
        if self.view.layout.value != old_layout {
            self.picture = Picture::of(self.view.layout.value, &self.ram);
            self.counters.restart_frame();
        }
        if self.view.awake {
            self.has_woken = true;
        } else {
            self.keys.reset();
            self.counters = Counters::default();
        }
    }

    /// Stores a byte of RAM. The pins do not show it before the next slot, so idle ticks stay idle.
    pub(crate) fn store(&mut self, address: u8, byte: u8) {
        self.ram[usize::from(address)] = Bits::known(byte);
        self.picture.store(self.view.layout.value, address, Bits::known(byte));
    }
}

fn drive(pins: &mut Pins, mask: u128, state: PinState) {
    if let PinState::Level(level) = state {
        pins.drive(mask, level);
    }
}
