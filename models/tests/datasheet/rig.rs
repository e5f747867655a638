//! Drives a `Machine` with transfers that take no time, and looks at it a tick at a time.

use ht16_models::description::{Config, Pinout, find_chip};
use ht16_models::exact::Machine;
use ht16_models::state::{Bits, PinState, ones};

pub const HIGH: PinState = PinState::HIGH;
pub const LOW: PinState = PinState::LOW;
pub const Z: PinState = PinState::Floating;

/// A chip's name followed by `option=value` words. Open choices can be set too.
pub fn config(spec: &str) -> Config {
    let mut words = spec.split(' ');
    let chip = find_chip(words.next().unwrap()).unwrap();
    words.map(|word| word.split_once('=').unwrap()).fold(Config::new(chip), |config, (name, value)| {
        let option = chip.options.iter().position(|option| option.name == name).unwrap();
        config.with(option, chip.options[option].values.iter().position(|known| *known == value).unwrap())
    })
}

/// Every combination of a chip's options.
pub fn variants(base: Config) -> Vec<Config> {
    base.chip.options.iter().enumerate().fold(vec![base], |configs, (index, option)| {
        configs
            .iter()
            .flat_map(|config| (0..option.values.len()).map(|choice| config.with(index, choice)))
            .collect()
    })
}

#[derive(Clone)]
pub struct Rig {
    pub machine: Machine,
    pub pinout: Pinout,
}

impl Rig {
    /// The chip after power-on and `transfers`, as `send` takes them.
    pub fn new(spec: &str, transfers: &str) -> Self {
        let mut rig = Self::of(&config(spec));
        rig.send(transfers);
        rig
    }

    pub fn of(config: &Config) -> Self {
        Self { machine: Machine::new(config), pinout: config.pinout() }
    }

    /// Writes hexadecimal bytes; a comma separates transfers.
    pub fn send(&mut self, transfers: &str) -> &mut Self {
        for transfer in transfers.split_terminator(',') {
            let bytes: Vec<_> =
                transfer.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
            self.write(&bytes);
        }
        self
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.start(0);
        bytes.iter().for_each(|&byte| self.machine.write(byte));
        self.machine.condition();
    }

    pub fn start(&mut self, read: u8) {
        self.machine.condition();
        assert!(self.machine.address(self.machine.own_address() << 1 | read));
    }

    /// Sends `transfers`, then reads `count` bytes and returns them as `Bits` prints them.
    pub fn read(&mut self, transfers: &str, count: usize) -> String {
        self.send(transfers);
        self.read_bits(count).iter().map(Bits::to_string).collect::<Vec<_>>().join(" ")
    }

    pub fn read_bits(&mut self, count: usize) -> Vec<Bits> {
        self.start(1);
        let mut bytes = Vec::new();
        for left in (0..count).rev() {
            bytes.push(self.machine.fetch());
            self.machine.acknowledge(left > 0);
        }
        self.machine.condition();
        bytes
    }

    pub fn run(&mut self, mut ticks: u64) -> &mut Self {
        while ticks > 0 {
            ticks -= self.machine.advance(ticks);
        }
        self
    }

    pub fn key(&mut self, name: &str, closed: bool) -> &mut Self {
        let key = self.pinout.keys.iter().position(|key| key.name == name).unwrap();
        self.machine.board_mut().set_key(key as u8, closed);
        self
    }

    pub fn pin(&self, name: &str) -> PinState {
        let pins = self.pinout.find(name);
        assert_eq!(pins.count_ones(), 1, "{name} must name one pin");
        self.machine.pins().get(pins.trailing_zeros() as u8)
    }

    pub fn names(&self, pins: u128) -> String {
        ones(pins).map(|pin| self.pinout.name(pin)).collect::<Vec<_>>().join(" ")
    }

    /// The names of the pins that are driven at `level`.
    pub fn at(&self, level: u8) -> String {
        self.names(self.machine.pins().at(level))
    }

    pub fn driven(&self) -> String {
        self.names(self.machine.pins().driven)
    }

    /// Runs `ticks` ticks and returns each stretch of one pin's state, with its length.
    pub fn trace(&mut self, name: &str, ticks: u64) -> Vec<(PinState, u64)> {
        let mut stretches: Vec<(PinState, u64)> = Vec::new();
        for _ in 0..ticks {
            let state = self.run(1).pin(name);
            match stretches.last_mut() {
                Some((last, length)) if *last == state => *length += 1,
                _ => stretches.push((state, 1)),
            }
        }
        stretches
    }

    /// The pixels that RAM holds as lit, as `COM0/SEG1`.
    pub fn picture(&self) -> String {
        let rows = self.machine.picture().lit.into_iter().enumerate();
        let pixels = rows
            .flat_map(|(com, row)| ones(row).map(move |pin| format!("COM{com}/{}", self.pinout.name(pin))));
        pixels.collect::<Vec<_>>().join(" ")
    }
}
