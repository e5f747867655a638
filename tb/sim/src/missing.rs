//! Finds what a wiring lacks, and says which line of the manifest would supply it or declare it left out.

use ht16_base::{Error, nearest};
use ht16_models::description::{Config, OptionKind, PortRole};
use ht16_models::state::ones;
use verilated_sys::Direction::{Input, Output};

use super::design_port::DesignPort;
use super::guess::{self, Candidate};
use super::manifest::Manifest;
use super::signals::{Signal, bits, keyword};
use super::wiring::Wiring;

/// Refuses a wiring that lacks a signal which is not optional. `free` are the ports that nothing uses.
pub(super) fn check_signals(
    manifest: &Manifest,
    wiring: &Wiring,
    signals: &[Signal],
    free: &[&DesignPort],
) -> Result<(), Error> {
    let is_covered = |signal: &&Signal| {
        let by_level = signal.role.is_none()
            && signal.direction == Output
            && wiring.has(&format!("{}_o", signal.stem()));
        signal.optional || by_level || wiring.has(signal.name) || wiring.rival(**signal, false).is_some()
    };
    let Some(&signal) = signals.iter().find(|signal| !is_covered(signal)) else { return Ok(()) };
    let (name, top) = (signal.name, &wiring.design.top);
    let cause = format!(
        "`{top}` has no port for `{name}`, an {} of {}",
        keyword(signal.direction),
        bits(signal.width)
    );
    let mut error =
        Error::in_file(manifest.path(), cause).help(mapping_advice(signal, signals, wiring, free));
    if let Some(advice) = omission_advice(manifest.config(), signal, free) {
        error = error.help(advice);
    }
    Err(error.help(wiring.design.describe()))
}

/// Refuses a wiring that leaves a whole input undriven.
pub(super) fn check_inputs(
    manifest: &Manifest,
    wiring: &Wiring,
    signals: &[Signal],
    free: &[&DesignPort],
) -> Result<(), Error> {
    let Some(port) = free.iter().find(|port| port.is(Input)) else { return Ok(()) };
    let (name, candidate) = (&port.name, Candidate::of(port));
    let unused = signals
        .iter()
        .filter(|signal| signal.direction == Input && signal.optional && !wiring.has(signal.name));
    let mapping =
        nearest(name, unused.map(|signal| signal.name)).map(|signal| format!("`{signal} = \"{name}\"`"));
    let mut advice = format!(
        "put {} under [ports], or hold it with `{name} = {}` under [ties]",
        mapping.unwrap_or("it".into()),
        candidate.idle_level(manifest.config().chip.address)
    );
    if candidate.is_clock() {
        advice += &format!(", or give its rate as `{name} = 1_000_000` under [clocks]");
    }
    let cause = format!("nothing drives the input `{name}` of `{}`", wiring.design.top);
    Err(Error::in_file(manifest.path(), cause).help(advice).help(wiring.design.describe()))
}

fn mapping_advice(signal: Signal, signals: &[Signal], wiring: &Wiring, free: &[&DesignPort]) -> String {
    let name = signal.name;
    let candidates: Vec<_> = free.iter().map(|port| Candidate::of(port)).collect();
    let guesses = guess::ports(signals, &candidates);
    let serves = |other: Signal| {
        let by_level =
            signal.role.is_none() && other.pad == signal.pad && other.direction == signal.direction;
        other.name == name || signal.pad == Some(other.name) || signal.pad.is_some() && by_level
    };
    let guess = guesses.iter().find(|guess| serves(guess.signal) && !wiring.has(guess.signal.name));
    let fits = |port: &&&DesignPort| {
        port.width == signal.width && port.direction.is_none_or(|found| found == signal.direction)
    };
    let slip = || nearest(name, free.iter().filter(fits).map(|port| port.name.as_str()));
    match guess.map(|guess| (guess.signal.name, guess.expression.as_str())).or_else(|| Some((name, slip()?)))
    {
        Some((name, port)) => {
            let plain = port.trim_start_matches('!');
            format!("the nearest is `{plain}`; if that is it, add `{name} = \"{port}\"` under [ports]")
        }
        None => format!(
            "add it, or name it under [ports] as `{name} = \"its_name\"`, or a part as `\"its_name[2]\"`"
        ),
    }
}

fn omission_advice(config: &Config, signal: Signal, free: &[&DesignPort]) -> Option<String> {
    let pinout = config.pinout();
    let (condition, line) = match signal.role {
        None if signal.name == "rst_n" => ("the design has no reset", omits_line(config, &["reset"])),
        Some(PortRole::Enable { .. }) => ("its pins are push-pull", omits_line(config, &["high-z"])),
        Some(PortRole::Sense { .. }) => {
            let words = [("keys", pinout.keys.len()), ("straps", pinout.straps.len())];
            let words: Vec<_> = words.into_iter().filter(|word| word.1 > 0).map(|word| word.0).collect();
            ("the design reads no pin", omits_line(config, &words))
        }
        Some(PortRole::Level { .. }) => {
            let lanes = signal.lanes(config)?;
            let has_port =
                |pin: &u8| free.iter().any(|port| port.name.eq_ignore_ascii_case(pinout.name(*pin)));
            let lacking = ones(lanes.kept << lanes.first_pin).filter(|pin| !has_port(pin));
            ("the design lacks pins", omits_line(&without_pins(config, lacking), &[]))
        }
        _ => return None,
    };
    Some(format!("if {condition}, put `{line}` above the first [table]"))
}

/// What would make a port of `width` wide enough, as the end of a sentence.
pub(super) fn too_narrow(config: &Config, signal: Signal, width: u32) -> Option<String> {
    let lanes = signal
        .lanes(config)
        .filter(|lanes| width < signal.width && width.is_multiple_of(lanes.bits_per_pin))?;
    let beyond = ones(lanes.kept << lanes.first_pin).skip((width / lanes.bits_per_pin) as usize);
    let line = omits_line(&without_pins(config, beyond), &[]);
    let package =
        package_for(config, signal, width).map(|(package, _)| format!("`package = {package}`, or "));
    Some(format!("\n  help: if the design lacks the other pins, put {}`{line}`", package.unwrap_or_default()))
}

/// Another package, whose pins fill just a port of `width`.
pub(super) fn package_for(config: &Config, signal: Signal, width: u32) -> Option<(&'static str, Config)> {
    let (index, option) =
        config.chip.options.iter().enumerate().find(|(_, option)| option.kind == OptionKind::Package)?;
    let packages = option.values.iter().enumerate().map(|(choice, name)| (*name, config.with(index, choice)));
    packages.filter(|(_, other)| other != config).find(|(_, other)| {
        signal.lanes(other).is_some_and(|lanes| lanes.kept.count_ones() * lanes.bits_per_pin == width)
    })
}

pub(super) fn without_pins(config: &Config, pins: impl Iterator<Item = u8>) -> Config {
    let mut config = *config;
    pins.for_each(|pin| config.omits.pins |= 1 << pin);
    config
}

/// The manifest's `omits` with more words.
pub(super) fn omits_line(config: &Config, more: &[&str]) -> String {
    let words = config.omitted().into_iter().chain(more.iter().map(|word| (*word).to_owned()));
    format!("omits = [{}]", words.map(|word| format!("\"{word}\"")).collect::<Vec<_>>().join(", "))
}
