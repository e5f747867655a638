//! The `.seq` reader.

use std::path::Path;

use ht16_base::{Error, files};
use ht16_models::description::{CHIPS, Config, OptionKind, Pinout, find_chip};
use ht16_models::state::PinState;

use super::limits::{MAX_FILE_MIB, Tally};
use super::words::{Parsed, Words, quoted, unknown};
use super::{FORMAT, Fill, Sequence, Step, bus_line, segment_name, transfer_line, words};

const STEPS: [&str; 11] =
    ["write", "read", "wait", "settle", "press", "release", "expect", "bus", "strap", "power", "set"];

impl Sequence {
    /// Reads a `.seq` file. It gives the line of each step too.
    pub fn load(path: &Path) -> Result<(Self, Vec<usize>), Error> {
        Self::load_for(path, None)
    }

    /// As [`Self::load`], for a clone: options that the file leaves out are the clone's, and the others must agree.
    pub fn load_for(path: &Path, clone: Option<Config>) -> Result<(Self, Vec<usize>), Error> {
        parse(&files::read_text(path, MAX_FILE_MIB)?, path, clone)
    }

    /// A file's text with its lines numbered as the reader numbers them, to quote from.
    pub fn source(path: &Path) -> Result<String, Error> {
        Ok(files::read_text(path, MAX_FILE_MIB)?.replace("\r\n", "\n").replace('\r', "\n"))
    }

    /// As [`Self::load`], for text that is at hand. `path` is for messages.
    pub fn parse(text: &str, path: &Path) -> Result<(Self, Vec<usize>), Error> {
        parse(text, path, None)
    }
}

fn parse(text: &str, path: &Path, clone: Option<Config>) -> Result<(Sequence, Vec<usize>), Error> {
    let lines = text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split('\r'));
    let mut lines = (1..)
        .zip(lines)
        .map(|(number, line)| (number, line.split('#').next().unwrap_or_default()))
        .filter(|(_, line)| Words::new(line).peek().is_some())
        .map(|(number, written)| (number, written.to_lowercase(), written))
        .peekable();
    let at = |number| move |cause| Error::at_line(path, number, cause);

    if let Some((number, line, _)) = lines.next_if(|(_, line, _)| Words::new(line).peek() == Some("format")) {
        format_line(&mut Words::new(&line)).map_err(at(number))?;
    }
    let Some((number, line, _)) = lines.next() else {
        return Err(Error::in_file(
            path,
            "the file holds no sequence; begin with a line such as `chip ht16k33a`",
        ));
    };
    let mut sequence = chip_line(&mut Words::new(&line), clone).map_err(at(number))?;

    let board = Board::new(sequence.config);
    let mut tally = Tally::new(&sequence.config);
    let mut numbers = Vec::new();
    for (number, line, written) in lines {
        let step = board.step(&mut Words::new(&line), written).map_err(at(number))?;
        tally.add(&step);
        tally.within_limits().map_err(at(number))?;
        sequence.steps.push(step);
        numbers.push(number);
    }
    if sequence.steps.is_empty() {
        return Err(Error::in_file(path, "the sequence has no steps, so it would check nothing"));
    }
    Ok((sequence, numbers))
}

fn format_line(words: &mut Words) -> Parsed<()> {
    words.next();
    match words::count(words.require("the format's number")?, "the format", 1, u64::MAX)? {
        ..=FORMAT => words.end(),
        newer => Err(format!("format {newer} is newer than this program's {FORMAT}; update ht16-cosim")),
    }
}

fn chip_line(words: &mut Words, clone: Option<Config>) -> Parsed<Sequence> {
    if !words.accept("chip") {
        let found = quoted(words.next().unwrap_or_default());
        return Err(format!("a sequence begins with a line such as `chip ht16k33a`, not with {found}"));
    }
    let name = words.require("the chip's name")?;
    let names: Vec<_> = CHIPS.iter().map(|chip| chip.name).collect();
    let chip = find_chip(name).ok_or_else(|| unknown(name, "a chip", &names))?;
    let mut sequence = Sequence::new(clone.unwrap_or(Config::new(chip)), Vec::new());
    if sequence.config.chip != chip {
        return Err(format!(
            "the sequence is for the {}, but the clone is of the {}",
            chip.title, sequence.config.chip.title
        ));
    }

    let options = chip.options.iter().filter(|option| !matches!(option.kind, OptionKind::Open(_)));
    let known: Vec<_> = options.map(|option| option.name).chain(["address", "registers"]).collect();
    let (mut given, mut address) = (Vec::new(), None);
    while let Some(name) = words.next() {
        if !known.contains(&name) {
            return Err(unknown(name, &format!("an option of the {}", chip.title), &known));
        }
        if given.contains(&name) {
            return Err(format!("`{name}` is given twice"));
        }
        given.push(name);
        let value = words.value_of(name)?;
        match name {
            "address" => address = Some(value),
            "registers" => sequence.fill = fill(value)?,
            _ => sequence.config.set(name, &value.escape_debug().to_string())?,
        }
        if let Some(clone) = clone.filter(|clone| *clone != sequence.config) {
            let theirs = clone.choices().find(|(option, _)| option.name == name);
            let theirs = theirs.map_or("", |(option, choice)| option.values[choice]);
            return Err(format!("the sequence is for {name}={value}, but the clone has {name}={theirs}"));
        }
    }
    if let Some(word) = address {
        sequence.address = Board::new(sequence.config).strapped(word)?;
    }
    Ok(sequence)
}

fn fill(word: &str) -> Parsed<Fill> {
    match (word, word.strip_prefix("noise:")) {
        ("zeros", _) => Ok(Fill::Zeros),
        ("ones", _) => Ok(Fill::Ones),
        ("noise", _) => Ok(Fill::default()),
        (_, Some(seed)) => words::count(seed, "the seed", 0, u64::MAX).map(Fill::Noise),
        _ => Err(unknown(word, "a value of `registers`", &["zeros", "ones", "noise:SEED"])),
    }
}

/// What the steps of a sequence can name.
struct Board {
    config: Config,
    pinout: Pinout,
    /// The chip and its package, for messages.
    title: String,
}

impl Board {
    fn new(config: Config) -> Self {
        let package = config.choices().find(|(option, _)| option.kind == OptionKind::Package);
        let package = package.map(|(option, choice)| format!("{}-pin ", option.values[choice]));
        Self {
            config,
            pinout: config.pinout(),
            title: format!("the {}{}", package.unwrap_or_default(), config.chip.title),
        }
    }

    /// `written` is the line in its own letter case, which the name of a port keeps.
    fn step(&self, words: &mut Words, written: &str) -> Parsed<Step> {
        if matches!(words.peek(), Some("write" | "read")) {
            return transfer_line::read(words).map(Step::Transfer);
        }
        let step = match words.require("a step")? {
            "wait" => wait(words)?,
            "settle" => Step::Settle,
            "press" => Step::Press(self.key(words)?),
            "release" => Step::Release(self.key(words)?),
            "bus" => Step::Bus(bus_line::read(words)?),
            "strap" => Step::Strap(self.strapped(words.require("an address")?)?),
            "power" if words.accept("cycle") => Step::PowerCycle,
            "power" => return Err("the step is `power cycle`".to_owned()),
            "set" => {
                let (port, value) = port_value(words, Words::new(written).nth(1))?;
                Step::Set { port, value }
            }
            "expect" => match words.require("`lit`, `pin` or `port`")? {
                "port" => {
                    let (port, value) = port_value(words, Words::new(written).nth(2))?;
                    Step::ExpectPort { port, value }
                }
                "lit" => self.expect_lit(words)?,
                "pin" => self.expect_pin(words)?,
                other => return Err(unknown(other, "something to expect", &["lit", "pin", "port"])),
            },
            head @ ("chip" | "format") => return Err(format!("`{head}` stands once, before the steps")),
            other => return Err(unknown(other, "a step", &STEPS)),
        };
        words.end().map(|()| step)
    }

    /// An address that the straps can give.
    fn strapped(&self, word: &str) -> Parsed<u8> {
        let address = words::address(word)?;
        let first = self.config.chip.address;
        let last = first + ((1 << self.pinout.straps.len()) - 1);
        if (first..=last).contains(&address) {
            return Ok(address);
        }
        let range = if first == last { "only".to_owned() } else { format!("to {last:#04x}") };
        Err(format!("{} cannot be at {address:#04x}; it answers at {first:#04x} {range}", self.title))
    }

    fn key(&self, words: &mut Words) -> Parsed<u8> {
        let word = words.require("a key")?;
        let names: Vec<_> = self.pinout.keys.iter().map(|key| key.name.as_str()).collect();
        match names.iter().position(|name| name.eq_ignore_ascii_case(word)) {
            Some(key) => Ok(key as u8),
            None if names.is_empty() => Err(format!("{} has no keys", self.title)),
            None => Err(unknown(&word.to_uppercase(), &format!("a key of {}", self.title), &names)),
        }
    }

    fn pin_names(&self) -> impl Iterator<Item = &str> {
        self.pinout.names.iter().flatten().map(String::as_str)
    }

    fn expect_lit(&self, words: &mut Words) -> Parsed<Step> {
        words.peek().ok_or("`expect lit` needs pixels, or `none`")?;
        if words.accept("none") {
            return Ok(Step::ExpectLit(Vec::new()));
        }
        words.map(|word| self.pixel(&word.to_uppercase())).collect::<Parsed<_>>().map(Step::ExpectLit)
    }

    fn pixel(&self, word: &str) -> Parsed<(u8, u8)> {
        let segments = || {
            (0..self.pinout.names.len() as u8).filter_map(|pin| Some((pin, segment_name(&self.pinout, pin)?)))
        };
        let Some((com, segment)) = word.split_once('/') else {
            let example = segments().next().map_or("", |(_, name)| name);
            return Err(format!("{} is not a pixel; write it as `COM0/{example}`", quoted(word)));
        };
        let commons = || self.pin_names().filter(|name| name.starts_with("COM"));
        let number = commons().find(|name| *name == com).and_then(|name| name["COM".len()..].parse().ok());
        let number = number.ok_or_else(|| {
            unknown(com, &format!("a COM of {}", self.title), &commons().collect::<Vec<_>>())
        })?;
        let (pin, _) = segments().find(|(_, name)| *name == segment).ok_or_else(|| {
            let names: Vec<_> = segments().map(|(_, name)| name).collect();
            unknown(segment, &format!("a ROW or SEG of {}", self.title), &names)
        })?;
        Ok((number, pin))
    }

    fn expect_pin(&self, words: &mut Words) -> Parsed<Step> {
        let word = words.require("a pin")?;
        let Some(name) = self.pin_names().find(|name| name.eq_ignore_ascii_case(word)) else {
            let names: Vec<_> = self.pin_names().collect();
            return Err(unknown(&word.to_uppercase(), &format!("a pin of {}", self.title), &names));
        };
        let state = match words.require("`high`, `low` or `z`")? {
            "high" => PinState::HIGH,
            "low" => PinState::LOW,
            "z" => PinState::Floating,
            "level" => PinState::Level(words::count(words.require("a level")?, "the level", 0, 7)? as u8),
            other => return Err(unknown(other, "a pin's state", &["high", "low", "z", "level"])),
        };
        Ok(Step::ExpectPin { name: name.to_owned(), state })
    }
}

fn port_value(words: &mut Words, as_written: Option<&str>) -> Parsed<(String, u128)> {
    let port = as_written.unwrap_or(words.require("a port")?);
    if !port.bytes().all(|letter| letter.is_ascii_alphanumeric() || b"_$[:]".contains(&letter)) {
        return Err(format!("{} is not the name of a port", quoted(port)));
    }
    words.accept("=");
    Ok((port.to_owned(), words::value(words.require("the port's value")?)?))
}

fn wait(words: &mut Words) -> Parsed<Step> {
    let number = words.require("a time such as 30ms")?;
    let length = words.with_unit(number);
    if !length.contains("fr") {
        return words::time(&length).map(Step::Wait);
    }
    let hundredths = words::quantity(&length, "a time", &[("frames", 100), ("frame", 100)])?;
    // Too many to count is also past the limit on time, which the caller names.
    Ok(Step::WaitFrames(hundredths.try_into().unwrap_or(u32::MAX)))
}
