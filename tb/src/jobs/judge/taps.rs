//! Turns the values of a dump's signals into the state of the bus, the pins and the board.

use std::rc::Rc;

use ht16_base::time::Ps;
use ht16_models::description::{Config, PortRole};
use ht16_models::state::Pins;
use ht16_sim::Bit;
use ht16_waves::Signal;

use super::names::Named;
use super::probed::Probed;
use super::scope::Scope;

/// The words that bits are sorted into. The first three are the planes of the pins' levels.
const ENABLE: usize = 3;
const SENSE: usize = 4;
const AUX: usize = 5;
const SWITCHES: usize = 6;
const LINE: usize = 7;
const SINGLES: usize = 8;
const WORDS: usize = 9;

/// The bits of `SINGLES`.
#[derive(Clone, Copy)]
enum Single {
    ResetN,
    Scl,
    Sda,
    SdaOe,
    SdaO,
    ControllerSda,
    SdaHigh,
    SclDriven,
    Playing,
}

/// 128 bits of nine-valued logic. A bit in none of the masks is a strong 0.
#[derive(Clone, Copy, Debug, Default)]
struct Word {
    high: u128,
    x: u128,
    z: u128,
    weak: u128,
}

impl Word {
    fn set(&mut self, mask: u128, value: u8, inverted: bool) {
        let (high, x, z, weak) = match value {
            b'0' | b'1' => ((value == b'1') != inverted, false, false, false),
            b'l' | b'h' => ((value == b'h') != inverted, false, false, true),
            _ => (false, value != b'z', value == b'z', false),
        };
        for (word, set) in
            [(&mut self.high, high), (&mut self.x, x), (&mut self.z, z), (&mut self.weak, weak)]
        {
            *word = if set { *word | mask } else { *word & !mask };
        }
    }

    fn undefined(&self) -> u128 {
        self.x | self.z
    }
}

/// Where one bit of a signal goes.
#[derive(Clone, Copy, Debug)]
struct Tap {
    position: usize,
    word: usize,
    mask: u128,
    inverted: bool,
}

/// What a dump has to show.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shown {
    pub reset: bool,
    pub pull: bool,
    pub controller_sda: bool,
    pub pins: u128,
    /// The pins that are seen as real pads, with whatever the board puts on them.
    pub pads: u128,
    /// The pins whose input is seen.
    pub sense: u128,
    pub keys: bool,
    pub straps: bool,
    pub aux_mask: u32,
}

/// The signals that are read, and what each of their bits stands for.
pub(super) struct Taps<'w> {
    pub signals: Vec<&'w Signal>,
    pub shown: Shown,
    taps: Vec<Vec<Tap>>,
    initial: [Word; WORDS],
    tapped: [u128; WORDS],
    /// The pins whose level is one bit, which stands for all three planes.
    digital: u128,
    /// The place of the signal that spells the name of a player's case.
    case: Option<usize>,
}

impl<'w> Taps<'w> {
    pub fn new(scope: &Scope<'w>, config: &Config) -> Self {
        let mut taps = Self {
            signals: Vec::new(),
            shown: Shown::default(),
            taps: Vec::new(),
            initial: [Word::default(); WORDS],
            tapped: [0; WORDS],
            digital: 0,
            case: None,
        };
        taps.initial[ENABLE].high = u128::MAX;
        taps.initial[SINGLES].high = 1 << Single::ResetN as u8;
        let singles = [
            ("rst_n", Single::ResetN),
            ("scl", Single::Scl),
            ("scl_i", Single::Scl),
            ("sda", Single::Sda),
            ("sda_i", Single::Sda),
            ("sda_oe", Single::SdaOe),
            ("sda_o", Single::SdaO),
            ("scl_oe", Single::SclDriven),
        ];
        for (name, single) in singles {
            taps.add_port(scope, name, |_| (SINGLES, single as u32));
        }
        taps.add_pins(scope, config);
        taps.add_bench(scope, config);

        let has = |single: Single| taps.tapped[SINGLES] >> single as u8 & 1 == 1;
        taps.shown = Shown {
            reset: has(Single::ResetN),
            pull: has(Single::SdaOe) || has(Single::SdaO),
            controller_sda: has(Single::ControllerSda),
            pins: taps.tapped[0],
            sense: taps.tapped[SENSE],
            aux_mask: scope.map.aux_mask(),
            ..taps.shown
        };
        taps
    }

    fn add_pins(&mut self, scope: &Scope<'w>, config: &Config) {
        for port in config.chip.ports {
            let from = |word, first: u8| move |index| (word, u32::from(first) + index);
            match port.role {
                PortRole::Level { first_pin, bits_per_pin } => {
                    let bits = u32::from(bits_per_pin);
                    let place = |index| ((index % bits) as usize, u32::from(first_pin) + index / bits);
                    let before = self.tapped[0];
                    self.add_port(scope, port.name, place);
                    let direct = self.tapped[0];
                    port.pad.into_iter().for_each(|pad| self.add_port(scope, pad, place));
                    self.shown.pads |= self.tapped[0] & !direct;
                    self.digital |= if bits == 1 { self.tapped[0] & !before } else { 0 };
                }
                PortRole::Enable { first_pin } => self.add_port(scope, port.name, from(ENABLE, first_pin)),
                PortRole::Sense { first_pin } => self.add_port(scope, port.name, from(SENSE, first_pin)),
                PortRole::Aux { shift } => self.add_port(scope, port.name, from(AUX, shift)),
            }
        }
    }

    /// What a vector player or a recording of ours has beside the ports.
    fn add_bench(&mut self, scope: &Scope<'w>, config: &Config) {
        let keys = config.pinout().keys;
        for named in &scope.bench_signals {
            let key = keys.iter().position(|key| key.name.replace('/', "_") == named.name);
            let (word, first) = match (named.name.as_str(), key) {
                ("closed", _) => (SWITCHES, 0),
                (_, Some(key)) => (SWITCHES, key as u32),
                ("line", _) => (LINE, 0),
                ("sda", _) => (SINGLES, Single::ControllerSda as u32),
                ("sda_driven_high", _) => (SINGLES, Single::SdaHigh as u32),
                ("scl_driven", _) => (SINGLES, Single::SclDriven as u32),
                ("playing", _) => (SINGLES, Single::Playing as u32),
                ("name", _) => {
                    self.case = Some(self.place_of(named.signal));
                    continue;
                }
                _ => continue,
            };
            self.shown.keys |= word == SWITCHES;
            self.shown.straps |= named.name == "closed";
            for offset in 0..named.width().min(if word == SINGLES { 1 } else { u128::BITS - first }) {
                self.add(named, offset, false, (word, first + offset));
            }
        }
    }

    /// `place` gives the word and the bit for each bit of the port.
    fn add_port(&mut self, scope: &Scope<'w>, port: &str, place: impl Fn(u32) -> (usize, u32)) {
        for (index, bit) in (0..).zip(scope.map.bits(port).unwrap_or_default()) {
            let (word, number) = place(index);
            match *bit {
                Bit::Port { port, offset, inverted } => {
                    self.add(&scope.signals[port], offset, inverted, (word, number))
                }
                Bit::Constant(high) => {
                    self.initial[word].set(1 << number, b'0', high);
                    self.tapped[word] |= u128::from(word != SENSE) << number;
                }
                Bit::Absent => {}
            }
        }
    }

    fn add(&mut self, named: &Named<'w>, offset: u32, inverted: bool, (word, number): (usize, u32)) {
        let (signal, mask) = (self.place_of(named.signal), 1 << number);
        let inverted = inverted != named.inverted;
        self.taps[signal].push(Tap { position: named.position_of(offset), word, mask, inverted });
        self.initial[word].set(mask, b'x', false);
        self.tapped[word] |= mask;
    }

    fn place_of(&mut self, signal: &'w Signal) -> usize {
        self.signals.iter().position(|known| *known == signal).unwrap_or_else(|| {
            self.signals.push(signal);
            self.taps.push(Vec::new());
            self.signals.len() - 1
        })
    }
}

/// The latest value of every tapped bit.
pub(super) struct Values<'a> {
    taps: &'a Taps<'a>,
    words: [Word; WORDS],
    texts: Vec<String>,
    case: Option<Rc<str>>,
}

impl<'a> Values<'a> {
    pub fn new(taps: &'a Taps) -> Self {
        Self { taps, words: taps.initial, texts: vec![String::new(); taps.signals.len()], case: None }
    }

    /// Takes a new value of the signal at this place, its leftmost bit first.
    pub fn set(&mut self, signal: usize, text: String) {
        let (new, old) = (text.as_bytes(), self.texts[signal].as_bytes());
        for tap in &self.taps.taps[signal] {
            let value = new.get(tap.position);
            if value != old.get(tap.position) {
                self.words[tap.word].set(tap.mask, value.copied().unwrap_or(b'x'), tap.inverted);
            }
        }
        if self.taps.case == Some(signal) {
            let letter = |bits: &[u8]| bits.iter().fold(0, |code, bit| code << 1 | u8::from(*bit == b'1'));
            let letters: Vec<u8> = new.rchunks(8).rev().map(letter).filter(|code| *code != 0).collect();
            self.case = Some(String::from_utf8_lossy(&letters).into());
        }
        self.texts[signal] = text;
    }

    fn single(&self, single: Single) -> Option<bool> {
        let Word { high, x, z, .. } = self.words[SINGLES];
        // Nothing but a pull-up drives a line of the bus high.
        (x >> single as u8 & 1 == 0).then_some((high | z) >> single as u8 & 1 == 1)
    }

    /// Whether the DUT pulls SDA low, and whether it drives it high.
    fn sda_drive(&self) -> (Option<bool>, bool) {
        let has = |single: Single| self.taps.tapped[SINGLES] >> single as u8 & 1 == 1;
        let floats = |single: Single| self.words[SINGLES].z >> single as u8 & 1 == 1;
        let enable = self.single(Single::SdaOe).filter(|_| !floats(Single::SdaOe));
        let low = self.single(Single::SdaO).map(|high| !high);
        match (has(Single::SdaOe), has(Single::SdaO), enable, low) {
            (true, true, Some(true), _) => (low, low == Some(false) && !floats(Single::SdaO)),
            (true, ..) => (enable, false),
            (false, true, ..) => (low, false),
            (false, false, ..) => (Some(false), false),
        }
    }

    pub fn probed(&self, time: Ps) -> Probed {
        let (words, shown) = (&self.words, &self.taps.shown);
        let planes = [0, 1, 2].map(|plane| {
            let pick = |mask: fn(&Word) -> u128| mask(&words[plane]) | mask(&words[0]) & self.taps.digital;
            (pick(|word| word.high), pick(|word| word.z), pick(Word::undefined))
        });
        let high_z = planes[0].1 & planes[1].1 & planes[2].1;
        // A weak level on a pad is the board's.
        let driven = shown.pins & words[ENABLE].high & !high_z & !(words[0].weak & shown.pads);
        let unknown_pins =
            shown.pins & words[ENABLE].undefined() | driven & (planes[0].2 | planes[1].2 | planes[2].2);
        let driven = driven & !unknown_pins;
        let reads = |word: &Word, pins: u128| (word.high & pins, !word.high & !word.x & pins);
        let (input, pad) = (reads(&words[SENSE], shown.sense), reads(&words[0], shown.pads & !shown.sense));
        let (pull, drives_sda_high) = self.sda_drive();
        let is_set = |single: Single| words[SINGLES].high >> single as u8 & 1 == 1;
        let is_defined = |single: Single| words[SINGLES].undefined() >> single as u8 & 1 == 0;
        Probed {
            time,
            in_reset: is_defined(Single::ResetN).then(|| !is_set(Single::ResetN)),
            scl: self.single(Single::Scl).unwrap_or(true),
            sda: self.single(Single::Sda),
            controller_sda: self.single(Single::ControllerSda).unwrap_or(true),
            pull,
            drives_sda_high: drives_sda_high || is_set(Single::SdaHigh),
            drives_scl: is_set(Single::SclDriven),
            pins: Pins { driven, level: planes.map(|plane| plane.0 & driven), aux: words[AUX].high as u32 },
            unknown_pins,
            unknown_aux: words[AUX].undefined() as u32,
            high_z,
            sense: (input.0 | pad.0, input.1 | pad.1),
            switches: words[SWITCHES].high,
            case: self.case.clone(),
            line: words[LINE].high as u32,
            playing: is_set(Single::Playing),
        }
    }
}
