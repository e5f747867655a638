//! Finds a chip's pins among a dump's signals, and follows their values.

use ht16_base::Error;
use ht16_models::description::{Config, Port, PortRole};
use ht16_models::state::{Pins, ones};
use ht16_waves::{Signal, SignalKind, Waveform};

/// The scope in which `run --vcd` has the clone's pins.
const RECORDED_SCOPE: &str = "clone";

/// How a dump names the standard signals.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// The scope that holds them, if it is not the outermost that does.
    pub scope: Option<String>,
    /// A standard name, and this dump's name for it.
    pub renames: Vec<(String, String)>,
}

impl Names {
    /// The user's name for a signal, if it has one in this dump.
    fn renamed<'w>(&self, wave: &'w Waveform, standard: &str) -> Result<Option<&'w Signal>, Error> {
        let rename = self.renames.iter().find(|(name, _)| name.eq_ignore_ascii_case(standard));
        rename.map_or(Ok(None), |(_, own)| self.in_scope(wave, own))
    }

    fn in_scope<'w>(&self, wave: &'w Waveform, name: &str) -> Result<Option<&'w Signal>, Error> {
        let path = self.scope.as_ref().map_or(name.to_owned(), |scope| format!("{scope}.{name}"));
        wave.find(&path).map_err(|cause| Error::new(cause).help("choose with --scope-a or --scope-b"))
    }

    /// The first of these signals that the dump has.
    pub(super) fn find<'w>(
        &self,
        wave: &'w Waveform,
        standard: &[&str],
    ) -> Result<Option<&'w Signal>, Error> {
        let renamed = standard.iter().map(|name| self.renamed(wave, name));
        let unchanged = standard.iter().map(|name| self.in_scope(wave, name));
        renamed.chain(unchanged).find_map(Result::transpose).transpose()
    }
}

/// The outputs at one moment, in four-valued logic.
#[derive(Clone, Copy, Debug)]
pub(super) struct Levels {
    level: [u128; 3],
    level_unknown: u128,
    floating: u128,
    disabled: u128,
    enable_unknown: u128,
    aux: u32,
}

impl Levels {
    pub const UNKNOWN: Self =
        Self { level: [0; 3], level_unknown: u128::MAX, floating: 0, disabled: 0, enable_unknown: 0, aux: 0 };

    /// The pins that are or may be driven at a level that is not known.
    pub fn unknown(&self) -> u128 {
        self.enable_unknown | self.level_unknown & !self.disabled
    }

    /// The pins, with the unknown ones floating.
    pub fn pins(&self) -> Pins {
        let driven = !(self.disabled | self.floating | self.unknown());
        Pins { driven, level: self.level.map(|plane| plane & driven), aux: self.aux }
    }

    /// Takes the new value of a signal, its leftmost bit first.
    pub fn set(&mut self, role: PortRole, value: &str) {
        let put = |mask: &mut u128, pin: u8, set: bool| *mask = *mask & !(1 << pin) | u128::from(set) << pin;
        let is_high = |bit: &u8| b"1h".contains(bit);
        let is_known = |bit: &u8| b"01lh".contains(bit);
        match role {
            PortRole::Level { first_pin, bits_per_pin } => {
                for (pin, bits) in (first_pin..).zip(value.as_bytes().rchunks(bits_per_pin.into())) {
                    let floats = bits.iter().all(|&bit| bit == b'z');
                    put(&mut self.floating, pin, floats);
                    put(&mut self.level_unknown, pin, !floats && !bits.iter().all(is_known));
                    // A pin of one bit sets all three, since a digital high is level 7.
                    for (plane, bit) in self.level.iter_mut().zip(bits.iter().rev().cycle()) {
                        put(plane, pin, is_high(bit));
                    }
                }
            }
            PortRole::Enable { first_pin } => {
                for (pin, bit) in (first_pin..).zip(value.as_bytes().iter().rev()) {
                    put(&mut self.disabled, pin, is_known(bit) && !is_high(bit));
                    put(&mut self.enable_unknown, pin, !is_known(bit));
                }
            }
            PortRole::Aux { shift } => {
                for (place, bit) in (shift..).zip(value.as_bytes().iter().rev()) {
                    self.aux = self.aux & !(1 << place) | u32::from(is_high(bit)) << place;
                }
            }
            PortRole::Sense { .. } => {}
        }
    }
}

/// The signals that make up a chip's outputs.
pub(super) struct Probes<'w> {
    pub signals: Vec<&'w Signal>,
    pub roles: Vec<PortRole>,
    /// The bits of `Pins::aux` that the dump has.
    pub aux_mask: u32,
}

impl<'w> Probes<'w> {
    /// Takes a signal for each pin if the dump has them, as our own do; and else the standard ports or their pads.
    pub fn find(wave: &'w Waveform, names: &Names, config: &Config) -> Result<Self, Error> {
        let pinout = config.pinout();
        let recorded = Names { scope: Some(RECORDED_SCOPE.to_owned()), ..names.clone() };
        let is_recorded = names.scope.is_none() && recorded.find(wave, &[pinout.name(0)])?.is_some();
        let names = if is_recorded { &recorded } else { names };
        let by_pin = is_recorded
            || names.find(wave, &[config.chip.ports[0].name])?.is_none()
                && names.find(wave, &[pinout.name(0)])?.is_some();

        let mut probes = Self { signals: Vec::new(), roles: Vec::new(), aux_mask: 0 };
        let mut missing = Vec::new();
        for port in config.chip.ports {
            match port.role {
                PortRole::Aux { shift } => {
                    let found = probes.add(wave, names.find(wave, &[port.name])?, port.width, port.role)?;
                    if found {
                        probes.aux_mask |= ((1 << port.width) - 1) << shift;
                    }
                }
                PortRole::Level { first_pin, bits_per_pin } if by_pin => {
                    let own = first_pin..first_pin + (port.width / u32::from(bits_per_pin)) as u8;
                    for pin in ones(pinout.bonded()).filter(|pin| own.contains(pin)) {
                        let (name, role) =
                            (pinout.name(pin), PortRole::Level { first_pin: pin, bits_per_pin });
                        if !probes.add(wave, names.find(wave, &[name])?, bits_per_pin.into(), role)? {
                            missing.push(name);
                        }
                    }
                }
                PortRole::Level { .. } | PortRole::Enable { .. } if !by_pin => {
                    let found = probes.add_port(wave, names, port, config.chip.ports)?;
                    missing.extend((!found).then_some(port.name));
                }
                _ => {}
            }
        }
        if missing.is_empty() {
            return Ok(probes);
        }
        let cause = format_args!(
            "{}: the {} needs {}, which the file lacks",
            wave.name(),
            config.chip.title,
            missing.join(", ")
        );
        Err(Error::new(cause).help("give other names with --rename, and a smaller package with --option"))
    }

    /// Says whether the port was found, or a pad that stands in for it.
    fn add_port(
        &mut self,
        wave: &'w Waveform,
        names: &Names,
        port: &Port,
        all: &[Port],
    ) -> Result<bool, Error> {
        let mut pad = names.find(wave, port.pad.as_slice())?;
        let is_output = |port: &&Port| !matches!(port.role, PortRole::Sense { .. });
        let mut complete = true;
        for sibling in all.iter().filter(is_output).filter(|other| other.pad == port.pad) {
            complete &= names.find(wave, &[sibling.name])?.is_some();
        }
        // A pad also carries what the board puts on it, so the ports say more.
        pad.take_if(|_| complete);
        match (pad, port.role) {
            (Some(_), PortRole::Enable { .. }) => Ok(true),
            _ => self.add(wave, pad.or(names.find(wave, &[port.name])?), port.width, port.role),
        }
    }

    /// Says whether there was a signal to add.
    fn add(
        &mut self,
        wave: &Waveform,
        signal: Option<&'w Signal>,
        width: u32,
        role: PortRole,
    ) -> Result<bool, Error> {
        let Some(signal) = signal else { return Ok(false) };
        if signal.kind() != SignalKind::Bits(width) {
            let path = signal.path().escape_debug();
            return Err(Error::new(format_args!("{}: `{path}` should be {width} bits wide", wave.name())));
        }
        self.signals.push(signal);
        self.roles.push(role);
        Ok(true)
    }
}
