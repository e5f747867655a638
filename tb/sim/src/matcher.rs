//! Matches the ports that a design has to the standard ones: by the manifest's lines first, and then by name.

use std::collections::HashMap;

use ht16_base::Error;
use ht16_models::description::{Config, PortRole};
use ht16_models::state::ones;
use verilated_sys::Direction::{self, Inout, Input, Output};

use super::design_port::{Bit, PortList};
use super::expression::{Part, Select};
use super::manifest::Manifest;
use super::missing;
use super::signals::{self, Role, Signal, bits, keyword};
use super::wiring::{Hold, Link, Wiring};

/// What the wiring is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To simulate the design, so every input must be driven.
    Simulate { has_oscillator: bool },
    /// To read a dump of it, which needs only the bus and the pins. A partial one may lack any pin.
    Observe { is_partial: bool },
}

impl Purpose {
    fn observes(self) -> bool {
        matches!(self, Self::Observe { .. })
    }

    fn is_partial(self) -> bool {
        self == Self::Observe { is_partial: true }
    }

    /// Whether it can do without a signal that the variant has.
    fn spares(self, signal: Signal) -> bool {
        let is_bus = matches!(signal.pad, Some("scl" | "sda"));
        match self {
            Self::Simulate { has_oscillator } => has_oscillator && signal.name == "clk",
            Self::Observe { is_partial: false } => signal.direction == Input && !is_bus,
            Self::Observe { is_partial: true } => !is_bus || signal.direction == Output,
        }
    }
}

pub(super) fn resolve(manifest: &Manifest, design: PortList, purpose: Purpose) -> Result<Wiring, Error> {
    let mut matcher = Matcher {
        manifest,
        config: manifest.config(),
        purpose,
        signals: signals::mappable(manifest.config(), manifest.role()),
        users: HashMap::new(),
        wiring: Wiring { design, ..Wiring::default() },
    };
    matcher.follow_mappings()?;
    if !purpose.observes() {
        matcher.follow_holds()?;
    }
    matcher.match_by_name().map_err(|cause| Error::in_file(manifest.path(), cause))?;
    let Matcher { mut signals, wiring, users, .. } = matcher;
    signals.iter_mut().for_each(|signal| signal.optional |= purpose.spares(*signal));
    let is_free = |port: &usize| users.keys().all(|(used, _)| used != port);
    let free: Vec<_> =
        (0..wiring.design.ports.len()).filter(is_free).map(|port| &wiring.design.ports[port]).collect();
    missing::check_signals(manifest, &wiring, &signals, &free)?;
    if !purpose.observes() && manifest.role() == Role::Clone {
        missing::check_inputs(manifest, &wiring, &signals, &free)?;
    }
    Ok(wiring)
}

struct Matcher<'a> {
    manifest: &'a Manifest,
    config: &'a Config,
    purpose: Purpose,
    signals: Vec<Signal>,
    /// Who has taken each bit, by port and offset.
    users: HashMap<(usize, u32), String>,
    wiring: Wiring,
}

impl Matcher<'_> {
    fn follow_mappings(&mut self) -> Result<(), Error> {
        for entry in &self.manifest.ports {
            let (mapping, Some(signal)) = (&entry.value, self.signal(entry.value.signal)) else { continue };
            let was_dumped = |part: &Part| match part {
                Part::Bits { select, .. } => self.wiring.design.position(&select.port).is_some(),
                Part::Constant(_) => true,
            };
            if self.purpose.observes()
                && signal.direction == Input
                && self.purpose.spares(signal)
                && !mapping.parts.iter().all(was_dumped)
            {
                continue;
            }
            self.add(signal, &mapping.parts, &mapping.text, None)
                .map_err(|cause| self.error_at(entry.line, cause))?;
        }
        Ok(())
    }

    fn follow_holds(&mut self) -> Result<(), Error> {
        for entry in &self.manifest.clocks {
            let (select, hertz) = &entry.value;
            self.add_clock(select, *hertz).map_err(|cause| self.error_at(entry.line, cause))?;
        }
        // The tie of a whole port comes last, since it holds whichever bits are left.
        let (whole, parts): (Vec<_>, Vec<_>) =
            self.manifest.ties.iter().partition(|tie| tie.value.0.indices.is_none());
        for entry in parts.into_iter().chain(whole) {
            let (select, level) = &entry.value;
            self.add_tie(select, *level).map_err(|cause| self.error_at(entry.line, cause))?;
        }
        Ok(())
    }

    fn error_at(&self, line: usize, cause: String) -> Error {
        let lists_ports = cause.contains(" has no port ");
        let error = self.manifest.error_at(line, cause);
        if lists_ports { error.help(self.wiring.design.describe()) } else { error }
    }

    fn add_clock(&mut self, select: &Select, hertz: u32) -> Result<(), String> {
        let (port, offsets) = self.input(select)?;
        if offsets.len() != 1 {
            return Err(format!("`{select}` has {}, but a clock has 1 bit", bits(offsets.len() as u32)));
        }
        self.take(port, offsets.start, select, "[clocks]")?;
        self.wiring.holds.push((port, offsets.start, Hold::Clock(hertz)));
        Ok(())
    }

    fn add_tie(&mut self, select: &Select, level: u64) -> Result<(), String> {
        let (port, offsets) = self.input(select)?;
        let width = offsets.len() as u32;
        if level.checked_shr(width).is_some_and(|excess| excess != 0) {
            return Err(format!("{level} does not fit in `{select}`, which has {}", bits(width)));
        }
        let is_free = |offset: &u32| !self.users.contains_key(&(port, *offset));
        let left: Vec<_> = offsets.clone().filter(is_free).collect();
        let held =
            if select.indices.is_none() && !left.is_empty() { left } else { offsets.clone().collect() };
        for offset in held {
            self.take(port, offset, select, "[ties]")?;
            let high = level.checked_shr(offset - offsets.start).is_some_and(|level| level & 1 == 1);
            self.wiring.holds.push((port, offset, Hold::Level(high)));
        }
        Ok(())
    }

    fn input(&self, select: &Select) -> Result<(usize, std::ops::Range<u32>), String> {
        let (port, offsets) = self.wiring.design.find(select)?;
        if self.wiring.design.ports[port].is(Output) {
            return Err(format!("`{select}` is not an input"));
        }
        Ok((port, offsets))
    }

    fn take(&mut self, port: usize, offset: u32, select: &Select, user: &str) -> Result<(), String> {
        match self.users.insert((port, offset), format!("`{select}` for {user}")) {
            Some(earlier) => Err(format!("`{select}` overlaps {earlier}, so a bit is used twice")),
            None => Ok(()),
        }
    }

    /// A pad counts only if the design lacks one of the ports that it replaces.
    fn match_by_name(&mut self) -> Result<(), String> {
        let (pads, members): (Vec<Signal>, Vec<_>) =
            self.signals.iter().partition(|signal| signal.direction == Inout);
        for &pad in &pads {
            let is_missing = |member: &Signal| {
                let by_level = format!("{}_o", pad.name);
                let names = [
                    Some(member.name),
                    (pad.role.is_none() && member.direction == Output).then_some(&by_level),
                ];
                let exists = |name: &str| self.wiring.has(name) || self.free(name).is_some();
                member.pad == Some(pad.name) && !member.optional && !names.into_iter().flatten().any(exists)
            };
            if members.iter().any(is_missing) {
                self.add_named(pad)?;
            }
        }
        for &signal in &members {
            // A level that has an enable of another name would read as a pull that never ends.
            let lacks_enable =
                signal.name == "scl_o" && !self.wiring.has("scl_oe") && self.has_other_scl_output();
            if !(lacks_enable && self.manifest.role() == Role::Clone) {
                self.add_named(signal)?;
            }
        }
        Ok(())
    }

    fn has_other_scl_output(&self) -> bool {
        let mut outputs =
            self.wiring.design.ports.iter().filter(|port| port.is(Output) && port.name != "scl_o");
        outputs.any(|port| port.name.to_lowercase().contains("scl") && self.free(&port.name).is_some())
    }

    fn add_named(&mut self, signal: Signal) -> Result<(), String> {
        let is_covered = self.wiring.has(signal.name) || self.wiring.rival(signal, false).is_some();
        if is_covered {
            return Ok(());
        }
        let whole = self.free(signal.name);
        let fits = whole
            .is_some_and(|port| signal.places(self.config, self.wiring.design.ports[port].width).is_some());
        let (lanes, ports) = match (self.scalars(signal).filter(|_| !fits), whole) {
            (Some((lanes, ports)), _) => (Some(lanes), ports),
            (None, Some(port)) => (None, vec![port]),
            (None, None) => return Ok(()),
        };
        let names: Vec<_> =
            ports.iter().rev().map(|&port| self.wiring.design.ports[port].name.clone()).collect();
        let part = |port: &String| Part::Bits {
            select: Select { port: port.clone(), indices: None },
            inverted: false,
            is_copy: false,
        };
        let text = if names.len() == 1 { names[0].clone() } else { format!("{{{}}}", names.join(", ")) };
        let added = self.add(signal, &names.iter().map(part).collect::<Vec<_>>(), &text, lanes);
        // A dump has inner signals too, and a port that is not needed may be something else.
        let may_differ = self.purpose.observes()
            || signal.name == "scl_o"
            || signal.lanes(self.config).is_some_and(|lanes| lanes.needed == 0);
        if may_differ { Ok(()) } else { added }
    }

    /// One port for each of a signal's pins, named after the pin: the pins as a mask, and the ports lowest first.
    fn scalars(&self, signal: Signal) -> Option<(u128, Vec<usize>)> {
        let lanes = signal.lanes(self.config).filter(|lanes| lanes.kept != 0)?;
        if !matches!(signal.role, Some(PortRole::Level { .. })) || signal.pad.is_some() {
            return None;
        }
        let pinout = self.config.pinout();
        let port = |lane| {
            let name = pinout.name(lanes.first_pin + lane);
            self.free(&name.to_lowercase()).or_else(|| self.free(name))
        };
        let found =
            ones(lanes.kept).filter(|&lane| port(lane).is_some()).fold(0, |found, lane| found | 1 << lane);
        let is_enough = found == lanes.kept || found != 0 && self.purpose.is_partial();
        is_enough.then(|| (found, ones(found).filter_map(port).collect()))
    }

    /// The port of this name, if none of it has been taken.
    fn free(&self, name: &str) -> Option<usize> {
        self.wiring.design.position(name).filter(|&port| self.users.keys().all(|used| used.0 != port))
    }

    fn signal(&self, name: &str) -> Option<Signal> {
        self.signals.iter().find(|signal| signal.name == name).copied()
    }

    /// `lanes` are the pins that the parts stand for, if that is known.
    fn add(&mut self, signal: Signal, parts: &[Part], text: &str, lanes: Option<u128>) -> Result<(), String> {
        let (mut given, mut claims) = (Vec::new(), Vec::new());
        for part in parts.iter().rev() {
            match part {
                Part::Constant(high) => given.push(Bit::Constant(*high)),
                Part::Bits { select, inverted, is_copy } => {
                    let (port, offsets) = self.wiring.design.find(select)?;
                    given.extend(offsets.clone().map(|offset| Bit::Port {
                        port,
                        offset,
                        inverted: *inverted,
                    }));
                    let may_repeat = *is_copy && signal.direction == Output;
                    claims.extend(offsets.filter(|_| !may_repeat).map(|offset| (port, offset, select)));
                }
            }
        }
        let directions: Vec<_> =
            claims.iter().map(|claim| self.wiring.design.ports[claim.0].direction).collect();
        let all = |direction| directions.iter().all(|found| *found == Some(direction));
        // A line that the design only reads may be a plain input, and its input may be a pad.
        let signal = match signal.name {
            "scl" if all(Input) => self.signal("scl_i"),
            "scl_i" if all(Inout) => self.signal("scl"),
            "sda_i" if all(Inout) => self.signal("sda"),
            _ => None,
        }
        .unwrap_or(signal);
        let is_read = |member: &Signal| member.pad == Some(signal.name) && member.direction == Input;
        let is_inverted = given.iter().any(|bit| matches!(bit, Bit::Port { inverted: true, .. }));
        let can_read = directions.iter().all(|found| matches!(found, Some(Inout) | None));
        let is_fed = can_read && !is_inverted && self.signals.iter().any(is_read);

        let subject =
            format!("`{}` of `{}`", text.trim_start_matches(['!', '~', ' ']), self.wiring.design.top);
        if let Some(rival) = self.wiring.rival(signal, is_fed).or(self.wiring.link(signal.name)) {
            return Err(format!("`{}` and `{text}` both stand for the same pin; keep one", rival.text));
        }
        self.check_kind(signal, &directions, is_inverted, &subject)?;
        let width = given.len() as u32;
        let named = lanes.map(|lanes| signal.places_of(lanes)).filter(|places| places.len() == given.len());
        let lowest = || (self.purpose.is_partial() && width < signal.width).then(|| (0..width).collect());
        let places =
            named.or_else(|| signal.places(self.config, width)).or_else(lowest).ok_or_else(|| {
                let advice = missing::too_narrow(self.config, signal, width).unwrap_or_default();
                format!(
                    "{subject} has {}, but `{}` has {}{advice}",
                    bits(width),
                    signal.name,
                    bits(signal.width)
                )
            })?;
        for (port, offset, select) in claims {
            self.take(port, offset, select, &format!("`{}`", signal.name))?;
        }
        let mut bits = vec![Bit::Absent; signal.width as usize];
        places.into_iter().zip(given).for_each(|(place, bit)| bits[place as usize] = bit);
        self.wiring.links.push(Link { signal, bits, is_fed, text: text.to_owned() });
        Ok(())
    }

    fn check_kind(
        &self,
        signal: Signal,
        directions: &[Option<Direction>],
        is_inverted: bool,
        subject: &str,
    ) -> Result<(), String> {
        let name = signal.name;
        let is_level = name.ends_with("_o") || matches!(signal.role, Some(PortRole::Level { .. }));
        if directions.is_empty() && !(is_level && signal.direction == Output) {
            return Err(format!("`{name}` must have a bit of a port; only a level can be all constants"));
        }
        let is_wrong = |found: &Direction| match signal.direction {
            Input => *found == Output || *found == Inout && signal.pad.is_some(),
            Output | Inout => *found == Input,
        };
        if let Some(found) = directions.iter().flatten().copied().find(is_wrong) {
            return Err(format!(
                "{subject} is an {}, but `{name}` is an {}",
                keyword(found),
                keyword(signal.direction)
            ));
        }
        if name == "rst_n"
            && self.config.omits.reset
            && !self.manifest.is_bundled()
            && !self.purpose.observes()
        {
            return Err(format!(
                "`omits` has \"reset\", but {subject} is a reset; drop the word, or hold the port under [ties]"
            ));
        }
        match (is_inverted && signal.direction == Inout, signal.role) {
            (true, Some(_)) if !self.config.omits.high_z => Err(format!(
                "`{name}` is a real pin, and cannot be inverted; if it is a push-pull output for a driver, put `{}`",
                missing::omits_line(self.config, &["high-z"])
            )),
            (true, None) if directions.contains(&Some(Inout)) => {
                Err(format!("`{name}` is a real pin, and cannot be inverted"))
            }
            _ => Ok(()),
        }
    }
}
