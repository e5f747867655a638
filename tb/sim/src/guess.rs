//! Guesses from its name what a port is for. A guess is only ever shown to the user, never acted on.

use std::collections::BTreeMap;

use ht16_models::description::PortRole;
use verilated_sys::Direction::{self, Inout, Input, Output};

use super::design_port::DesignPort;
use super::signals::Signal;

const ACTIVE_LOW: [&str; 7] = ["n", "ni", "no", "b", "l", "bar", "neg"];
const ENABLE: [&str; 12] =
    ["oe", "en", "e", "ena", "enable", "pull", "pulldown", "low", "drive", "dir", "we", "pd"];
const DISABLE: [&str; 9] = ["t", "tri", "z", "hiz", "oen", "oeb", "noe", "padoen", "release"];
/// What people call each family of pins, the likeliest first.
const FAMILIES: [(&str, &[&str]); 3] = [
    ("com", &["com", "common", "cathode", "digit", "dig", "grid", "col", "column", "an"]),
    ("row", &["row", "seg", "segment", "anode", "led"]),
    ("seg", &["seg", "segment"]),
];

/// A port, or a part of one that the design knows by another name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Candidate {
    pub(super) name: String,
    /// As `[ports]` would have it.
    pub(super) expression: String,
    pub(super) direction: Option<Direction>,
    pub(super) width: u32,
}

/// A line for `[ports]`.
#[derive(Clone, Debug)]
pub(super) struct Guess {
    pub(super) signal: Signal,
    pub(super) expression: String,
    pub(super) candidate: Candidate,
}

impl Candidate {
    pub(super) fn of(port: &DesignPort) -> Self {
        Self {
            name: port.name.clone(),
            expression: port.name.clone(),
            direction: port.direction,
            width: port.width,
        }
    }

    pub(super) fn is_clock(&self) -> bool {
        let named = self.contains(&["clk", "clck", "clock", "xtal"]) || self.has_word(&["osc", "ck"]);
        self.is_bit(Input)
            && named
            && !self.has_word(&["n"])
            && !self.has_word(&ENABLE)
            && !self.contains(&["scl", "i2c", "rst", "reset", "sel"])
    }

    /// The constant at which a spare input most likely lets the design run, on a bus where it has `address`.
    pub(super) fn idle_level(&self, address: u8) -> u32 {
        let enables = self.has_word(&["en", "ena", "enable", "ce", "locked", "ready", "tready"])
            && !self.contains(&["test", "scan", "debug"]);
        match self.width {
            1 => u32::from(enables != self.is_active_low()),
            7 if self.contains(&["mask"]) => 0x7f,
            7 if self.contains(&["adr", "addr"]) => address.into(),
            _ => 0,
        }
    }

    fn is_active_low(&self) -> bool {
        self.has_word(&ACTIVE_LOW) || self.contains(&["rstn", "resetn", "rstb", "resetb", "nrst", "nreset"])
    }

    fn is_bit(&self, direction: Direction) -> bool {
        self.width == 1 && self.may_be(direction)
    }

    fn may_be(&self, direction: Direction) -> bool {
        self.direction.is_none_or(|own| own == direction)
    }

    fn contains(&self, parts: &[&str]) -> bool {
        let name = self.name.to_lowercase();
        parts.iter().any(|part| name.contains(part))
    }

    fn has_word(&self, wanted: &[&str]) -> bool {
        words(&self.name).iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// How well it would stand for `signal`, the lower the better, and whether inverted.
    fn fit(&self, signal: Signal) -> Option<(usize, bool)> {
        let is_enable = self.has_word(&ENABLE) || self.has_word(&DISABLE);
        let enable_inverted = self.has_word(&DISABLE) != self.is_active_low();
        let (fits, inverted) = match (signal.name, signal.role, signal.direction) {
            (name, _, direction) if name == self.expression && self.may_be(direction) => {
                return Some((0, false));
            }
            ("clk", ..) => (self.is_clock(), false),
            ("rst_n", ..) => {
                let named = self.contains(&["rst", "reset"]) || self.has_word(&["por", "res"]);
                (self.is_bit(Input) && named, !self.is_active_low())
            }
            ("osc_en", ..) => (
                self.is_bit(Input) && (self.contains(&["osc"]) && is_enable || self.has_word(&["tick"])),
                false,
            ),
            (_, Some(PortRole::Aux { .. }), _) => {
                (self.may_be(Output) && self.contains(&[signal.name]), false)
            }
            (_, _, Inout) => (self.may_be(Inout), false),
            (_, _, Input) => (self.may_be(Input), false),
            (name, ..) if name.ends_with("_oe") => (self.may_be(Output) && is_enable, enable_inverted),
            // A COM that selects by going low is as the chip's own.
            _ => (self.may_be(Output) && !is_enable, self.is_active_low() && signal.stem() != "com"),
        };
        let rank = match (signal.role, signal.pad.or((signal.direction == Inout).then_some(signal.name))) {
            (None, Some(line)) => (self.width == 1 && self.contains(&[line])).then_some(0)?,
            (None | Some(PortRole::Aux { .. }), _) => 0,
            (Some(_), _) => self
                .family_rank(signal)
                .filter(|&rank| self.width <= signal.width && (rank == 0 || self.width > 1))?,
        };
        // Of pins the widest port is the likeliest, and of anything else the one with the plainest name.
        let lacking = (signal.width - self.width.min(signal.width)) as usize;
        fits.then_some((1 + 100_000 * rank + 100 * lacking + self.name.len().min(99), inverted))
    }

    fn family_rank(&self, signal: Signal) -> Option<usize> {
        let own = [signal.stem()];
        let names =
            FAMILIES.iter().find(|family| family.0 == signal.stem()).map_or(&own[..], |family| family.1);
        let keys = (signal.direction == Input).then_some("key");
        names.iter().copied().chain(keys).position(|name| self.has_word(&[name, &format!("{name}s")]))
    }
}

/// The likeliest candidate for each signal that has one. No candidate is used twice.
pub(super) fn ports(signals: &[Signal], candidates: &[Candidate]) -> Vec<Guess> {
    let candidates = [candidates, &numbered_groups(candidates)].concat();
    let mut pairs = Vec::new();
    for (order, &signal) in signals.iter().enumerate() {
        for candidate in &candidates {
            let fit = candidate.fit(signal);
            pairs.extend(fit.map(|(rank, inverted)| (rank, order, signal, candidate, inverted)));
        }
    }
    pairs.sort_by_key(|pair| (pair.0, pair.1));
    let mut guesses: Vec<(usize, Guess)> = Vec::new();
    for (_, order, signal, candidate, inverted) in pairs {
        let clashes = |(_, guess): &(usize, Guess)| {
            let same_pin = guess.signal.pad == Some(signal.name) || signal.pad == Some(guess.signal.name);
            same_pin || guess.signal.name == signal.name || guess.candidate.expression == candidate.expression
        };
        if !guesses.iter().any(clashes) {
            let expression = match (candidate.expression.strip_prefix('!'), inverted) {
                (Some(plain), true) => plain.to_owned(),
                (None, true) => format!("!{}", candidate.expression),
                (_, false) => candidate.expression.clone(),
            };
            guesses.push((order, Guess { signal, expression, candidate: candidate.clone() }));
        }
    }
    guesses.sort_by_key(|(order, _)| *order);
    guesses.into_iter().map(|(_, guess)| guess).collect()
}

/// A concatenation for each set of candidates whose names differ only in a number, or in `_hi` and `_lo`.
fn numbered_groups(candidates: &[Candidate]) -> Vec<Candidate> {
    let mut groups: BTreeMap<String, BTreeMap<u32, &Candidate>> = BTreeMap::new();
    let is_digit = |letter: char| letter.is_ascii_digit();
    for candidate in candidates {
        let name = match candidate.name.to_lowercase().rsplit_once('_') {
            Some((stem, "lo" | "l" | "lsb")) => format!("{stem}0"),
            Some((stem, "hi" | "h" | "msb")) => format!("{stem}1"),
            _ => candidate.name.clone(),
        };
        let Some(end) = name.rfind(is_digit) else { continue };
        let (front, back) = name.split_at(end + 1);
        let stem = front.trim_end_matches(is_digit);
        if let Ok(number) = front[stem.len()..].parse() {
            groups.entry(format!("{stem}{back}")).or_default().insert(number, candidate);
        }
    }
    let join = |(name, members): (String, BTreeMap<u32, &Candidate>)| {
        let parts: Vec<_> = members.values().rev().map(|member| member.expression.as_str()).collect();
        let direction = members.values().next()?.direction;
        let width = members.values().map(|member| member.width).sum();
        (parts.len() > 1).then(|| Candidate {
            name,
            expression: format!("{{{}}}", parts.join(", ")),
            direction,
            width,
        })
    };
    groups.into_iter().filter_map(join).collect()
}

/// The lower-case words of a name such as `i_sdaOut2`.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphabetic() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
