//! What a design leaves out on purpose.

use crate::pinout::{Link, Pinout};
use crate::pins::ones;
use crate::rule::{Needs, Requirement, Rule};

/// The parts of a chip that a design does without. What rests on them is not applicable to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Omits {
    /// It has no reset input.
    pub reset: bool,
    /// It has no key inputs and no INT.
    pub keys: bool,
    /// Its address is fixed.
    pub straps: bool,
    /// Its pins are push-pull, and never float.
    pub high_z: bool,
    /// The pins that it lacks, numbered as in `Pins`.
    pub pins: u128,
    /// Those of `pins` that it has but that are not observed. Their keys and straps still count.
    pub unprobed: u128,
    /// The pins that are seen through a pull resistor, and so are not asked to float.
    pub pulled: u128,
}

impl Omits {
    /// A whole chip.
    pub const NOTHING: Self =
        Self { reset: false, keys: false, straps: false, high_z: false, pins: 0, unprobed: 0, pulled: 0 };

    /// The pins that are not asked to float.
    pub fn never_floating(&self) -> u128 {
        if self.high_z { u128::MAX } else { self.pulled }
    }

    /// Adds one word of a manifest's `omits`. `pinout` is the package's, with nothing left out.
    pub(crate) fn add(&mut self, word: &str, pinout: &Pinout) -> Result<(), String> {
        let word = word.trim();
        match word.to_ascii_lowercase().as_str() {
            "reset" => self.reset = true,
            "keys" => self.keys = true,
            "straps" => self.straps = true,
            "high-z" => self.high_z = true,
            _ => {
                let last = pinout.name(ones(pinout.bonded()).last().unwrap_or(0));
                self.pins |= pin_range(word, pinout).ok_or_else(|| {
                    format!(
                        "`{word}` cannot be omitted; use reset, keys, straps, high-z, or pins of this package, such as {last} or COM2-COM3"
                    )
                })?;
            }
        }
        Ok(())
    }

    /// The words that say this, in a fixed order. `pinout` is the package's, with nothing left out.
    pub(crate) fn words(&self, pinout: &Pinout) -> Vec<String> {
        let flags =
            [(self.reset, "reset"), (self.keys, "keys"), (self.straps, "straps"), (self.high_z, "high-z")];
        let mut words: Vec<_> = flags.iter().filter(|flag| flag.0).map(|flag| flag.1.to_owned()).collect();
        let family = |pin| numbered(pinout.name(pin)).map(|(family, _)| family);
        let pins: Vec<_> = ones(self.pins).collect();
        for run in pins.chunk_by(|&a, &b| a + 1 == b && family(a) == family(b)) {
            words.push(match run {
                [first, .., last] => format!("{}-{}", pinout.name(*first), pinout.name(*last)),
                _ => pinout.name(run[0]).to_owned(),
            });
        }
        words
    }

    /// Whether the design has the pins at both ends of a key or strap.
    fn has(&self, link: Link) -> bool {
        [Some(link.pin), link.source].iter().flatten().all(|pin| (self.pins & !self.unprobed) >> pin & 1 == 0)
    }

    pub(crate) fn has_key(&self, link: Link) -> bool {
        !self.keys && self.has(link)
    }

    /// Whether a requirement can be put to the test on what is left, which is `pinout`.
    pub(crate) fn leaves(&self, requirement: &Requirement, pinout: &Pinout) -> bool {
        let named = |start: &str| pinout.names.iter().flatten().any(|name| name.starts_with(start));
        let keys = !pinout.keys.is_empty();
        match requirement.rule {
            _ if requirement.needs == Needs::Straps => !pinout.straps.is_empty(),
            Rule::SCAN_IDLE_COM => !self.high_z,
            Rule::KEY_SCAN
            | Rule::KEY_INPUTS
            | Rule::KEY_PERIOD
            | Rule::KEY_PERIOD_FRAME
            | Rule::RESET_KEY_PERIOD => keys && !self.high_z,
            Rule::WAKE_KEY | Rule::STANDBY_KEYS | Rule::STANDBY_HELD_KEY | Rule::RESET_KEYS => keys,
            Rule::STANDBY_INT | Rule::KEY_SHARED => keys && named("INT"),
            Rule::BUZZER_ANTIPHASE => pinout.find("BZ") != 0 && pinout.find("BZB") != 0,
            rule => match rule.group() {
                "key" | "flag" => keys,
                "int" => keys && named("INT"),
                "led" => named("LED"),
                "buzzer" => named("BZ"),
                _ => true,
            },
        }
    }

    /// What is left of a pinout.
    pub(crate) fn narrow(&self, mut pinout: Pinout) -> Pinout {
        ones(self.pins).for_each(|pin| pinout.names[usize::from(pin)].clear());
        pinout.keys.retain(|key| self.has_key(key.link));
        let straps = pinout.straps.iter().take_while(|&&strap| !self.straps && self.has(strap)).count();
        pinout.straps.truncate(straps);
        pinout
    }
}

/// `COM4` as `COM` and 4.
fn numbered(name: &str) -> Option<(&str, u8)> {
    let family = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((family, name[family.len()..].parse().ok()?))
}

/// The pins of `ROW15` or `COM4-COM7`.
fn pin_range(word: &str, pinout: &Pinout) -> Option<u128> {
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    let ((family, first), (other, last)) = (numbered(first.trim())?, numbered(last.trim())?);
    let known = ["COM", "ROW", "SEG"].iter().any(|known| known.eq_ignore_ascii_case(family));
    if !known || !family.eq_ignore_ascii_case(other) {
        return None;
    }
    (first.min(last)..=first.max(last)).try_fold(0, |pins, number| {
        Some(pinout.find(&format!("{family}{number}"))).filter(|&pin| pin != 0).map(|pin| pins | pin)
    })
}
