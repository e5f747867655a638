//! Drafts the manifest of an existing design. Every line that is a guess says so.

use std::path::Path;

use ht16_base::Error;
use ht16_models::description::{CHIPS, Chip, Config, PortRole};
use ht16_models::state::ones;
use verilated_sys::Direction::{Inout, Input, Output};

use super::clocks::Generator;
use super::design_port::PortList;
use super::document::{grouped, quoted, unplaced};
use super::expression::{self, Part};
use super::guess::{self, Candidate, Guess};
use super::manifest::{MAX_CLOCK_HZ, MIN_CLOCK_HZ, Manifest};
use super::module::Module;
use super::signals::{self, Role, Signal};
use super::sources::Sources;
use super::survey::Survey;
use super::{aliases, cells, high_z, hints, missing};

const USUAL_CLOCK_HZ: u32 = 12_000_000;

/// The design to draft a manifest for.
#[derive(Clone, Copy, Debug)]
pub struct Existing<'a> {
    pub top: &'a str,
    /// Each source as it can be opened from here, and as the manifest is to name it.
    pub sources: &'a [(String, String)],
    /// Likewise, the folders to search for included files.
    pub include_dirs: &'a [(String, String)],
    /// Macros or generics, each `NAME` or `NAME=VALUE`.
    pub defines: &'a [String],
    /// It is guessed if it is not given.
    pub chip: Option<&'static Chip>,
    pub role: Role,
}

impl Existing<'_> {
    /// The lines that name its top and its files, for the manifest that is written or for one that is read here.
    fn files(&self, is_written: bool) -> String {
        let list = |paths: &[(String, String)]| {
            let paths = paths.iter().map(|(here, there)| quoted(if is_written { there } else { here }));
            paths.collect::<Vec<_>>().join(", ")
        };
        let lines = format!("top = {}\nsources = [{}]", quoted(self.top), list(self.sources));
        if self.include_dirs.is_empty() {
            lines
        } else {
            format!("{lines}\ninclude_dirs = [{}]", list(self.include_dirs))
        }
    }
}

/// A manifest, and how far it can be trusted.
#[derive(Clone, Debug)]
pub struct Draft {
    pub text: String,
    /// The standard ports for which nothing was found. Each has a line to fill in.
    pub unmatched: Vec<&'static str>,
}

impl Draft {
    pub fn of(existing: &Existing) -> Result<Self, Error> {
        let [here, there] = [false, true].map(|is_written| existing.files(is_written));
        let bare = format!("chip = \"{}\"\n{here}", CHIPS[0].name);
        let unplaced = |error| unplaced(error, "--from");
        let manifest = Manifest::parse(&bare, Path::new("--from")).map_err(unplaced)?;
        let sources = Sources::read(&manifest, existing.defines).map_err(unplaced)?;
        let mut survey = Survey::new(&manifest, &sources);
        let found = match survey.elaborate() {
            Err(error) if survey.widen_empty_casts(&error) => survey.elaborate(),
            found => found,
        };
        let found = found.map_err(unplaced)?;

        let mut candidates: Vec<_> = found.design.ports.iter().map(Candidate::of).collect();
        candidates.extend(survey.top().map(|top| aliases::find(top, &found.design)).unwrap_or_default());
        candidates.extend(aliases::conventional(&found.design));
        let modules: Vec<_> = survey.outline.modules.iter().chain(cells::MODULES.iter()).collect();
        let floating =
            high_z::floating_outputs(&modules).into_iter().filter(|(module, _)| *module == sources.spec.top);
        let mut drafter = Drafter {
            design: &found.design,
            floating: floating.map(|(_, port)| port).collect(),
            has_oscillator: found
                .generators
                .iter()
                .any(|generator| matches!(generator, Generator::Oscillator { .. })),
            config: Config::new(
                existing.chip.unwrap_or_else(|| hints::likeliest_chip(&sources, &candidates)),
            ),
            role: existing.role,
            guesses: Vec::new(),
            draft: Self { text: String::new(), unmatched: Vec::new() },
        };
        drafter.guess_ports(&candidates);
        drafter.line(
            "# Confirm each line that is marked as a guess, and then delete the mark.\nformat = 1",
            None,
        );
        if existing.role == Role::Controller {
            drafter.line("role = \"controller\"", None);
        }
        let chip = format!("chip = \"{}\"", drafter.config.chip.name);
        drafter.line(&chip, existing.chip.is_none().then_some("from the names in the sources"));
        let omissions = drafter.guess_omissions();
        drafter.line(&there, None);
        drafter.write_clock(survey.top());
        drafter.write_omits(&omissions);
        drafter.write_settings(existing.defines, survey.top());
        drafter.write_ports();
        drafter.write_spare_inputs();
        Ok(drafter.draft)
    }
}

struct Drafter<'a> {
    design: &'a PortList,
    /// The outputs that can be `z`.
    floating: Vec<String>,
    has_oscillator: bool,
    config: Config,
    role: Role,
    guesses: Vec<Guess>,
    draft: Draft,
}

impl Drafter<'_> {
    fn line(&mut self, text: &str, guess: Option<&str>) {
        self.draft.text +=
            &guess.map_or_else(|| format!("{text}\n"), |why| format!("{text:40}  # guess: {why}\n"));
    }

    fn guess(&self, name: &str) -> Option<&Guess> {
        self.guesses.iter().find(|guess| guess.signal.name == name)
    }

    fn can_float(&self, guess: &Guess) -> bool {
        ports_in(guess).any(|port| self.floating.contains(&port))
    }

    fn guess_ports(&mut self, candidates: &[Candidate]) {
        let signals = signals::mappable(&self.config, self.role);
        self.guesses = guess::ports(&signals, candidates);
        for pad in signals.iter().filter(|signal| signal.direction == Inout) {
            let [level, enable] = ["o", "oe"].map(|end| format!("{}_{end}", pad.name));
            let twins = pad.role.is_none().then(|| self.twins(pad.name, &signals)).flatten();
            if let Some(twins) = twins {
                self.guesses
                    .retain(|guess| guess.signal.pad != Some(pad.name) || guess.signal.direction == Input);
                self.guesses.extend(twins);
            } else if self.guess(&enable).is_none() {
                // An output that can float is the pin itself, and so is one that bears the pin's name.
                let is_pin = |guess: &Guess| {
                    let is_named =
                        guess.expression == pad.name || pad.name == "scl" && self.role == Role::Controller;
                    guess.signal.name == level && (self.can_float(guess) || is_named)
                };
                if let Some(pin) = self.guesses.iter().position(is_pin) {
                    self.guesses[pin].signal = *pad;
                }
            }
        }
        self.guesses
            .sort_by_key(|guess| signals.iter().position(|signal| signal.stem() == guess.signal.stem()));
    }

    /// Where a line is read from `uio_in[3]`, it is driven by `uio_out[3]` and `uio_oe[3]`.
    fn twins(&self, line: &str, signals: &[Signal]) -> Option<Vec<Guess>> {
        let input = self.guess(&format!("{line}_i"))?;
        let (stem, select) = input.expression.split_once("_in[")?;
        let twin = |(signal, port): (&str, &str)| {
            self.design.position(&format!("{stem}_{port}"))?;
            let signal = *signals.iter().find(|known| known.name == format!("{line}_{signal}"))?;
            Some(Guess { signal, expression: format!("{stem}_{port}[{select}"), ..input.clone() })
        };
        [("o", "out"), ("oe", "oe")].into_iter().map(twin).collect()
    }

    /// Puts what the design seems to lack into `config`, writes the package, and returns the reasons.
    fn guess_omissions(&mut self) -> Vec<&'static str> {
        let mut reasons = Vec::new();
        if self.guess("rst_n").is_none() {
            self.config.omits.reset = true;
            reasons.push("no reset input");
        }
        for signal in signals::standard(self.config.chip, self.role) {
            let pad = signal.pad.and_then(|pad| self.guess(pad));
            let found = self
                .guess(signal.name)
                .or(pad.filter(|pad| signal.direction == Output || pad.candidate.direction == Some(Inout)));
            let width = found.map(|guess| guess.candidate.width);
            let Some(lanes) = signal.lanes(&self.config).filter(|lanes| lanes.needed != 0) else { continue };
            let can_float = |guess: &Guess| guess.candidate.direction == Some(Inout) || self.can_float(guess);
            // Without keys, a smaller package differs from fewer pins only in what it would ask of INT.
            let reads_pins = self
                .guesses
                .iter()
                .any(|guess| guess.signal.role.is_some() && guess.candidate.direction != Some(Output));
            match signal.role {
                Some(PortRole::Level { .. })
                    if width.is_none_or(|width| signal.places(&self.config, width).is_none()) =>
                {
                    if let Some((name, config)) = width
                        .filter(|_| reads_pins)
                        .and_then(|width| missing::package_for(&self.config, signal, width))
                    {
                        self.config = config;
                        self.line(&format!("package = {name}"), Some("from the number of pins"));
                    } else {
                        let lacking = ones(lanes.kept << lanes.first_pin)
                            .skip((width.unwrap_or(0) / lanes.bits_per_pin) as usize);
                        self.config = missing::without_pins(&self.config, lacking);
                        reasons.push("no port for some pins");
                    }
                }
                Some(PortRole::Enable { .. })
                    if self.guess(signal.name).is_none() && !pad.is_some_and(can_float) =>
                {
                    self.config.omits.high_z = true;
                    reasons.push("outputs with no enable");
                }
                Some(PortRole::Sense { .. })
                    if width.is_none_or(|width| signal.places(&self.config, width).is_none()) =>
                {
                    let pinout = self.config.pinout();
                    (self.config.omits.keys, self.config.omits.straps) =
                        (!pinout.keys.is_empty(), !pinout.straps.is_empty());
                    self.guesses.retain(|guess| guess.signal.name != signal.name);
                    reasons.push("no input for keys");
                }
                _ => {}
            }
        }
        reasons.sort_unstable();
        reasons.dedup();
        reasons
    }

    fn write_omits(&mut self, reasons: &[&str]) {
        if !reasons.is_empty() {
            self.line(&missing::omits_line(&self.config, &[]), Some(&reasons.join("; ")));
        }
    }

    fn write_clock(&mut self, top: Option<&Module>) {
        let clock = self.guess("clk");
        if clock.is_none() && self.has_oscillator {
            return;
        }
        let named = clock
            .and_then(|guess| hints::rate_in_name(&guess.candidate.name))
            .map(|hertz| (hertz, "from the name of the port".to_owned()));
        let is_legal = |found: &(u32, String)| (MIN_CLOCK_HZ..=MAX_CLOCK_HZ).contains(&found.0);
        let found =
            named.into_iter().chain(top.into_iter().flat_map(hints::rates_in_parameters)).find(is_legal);
        let (hertz, why) =
            found.unwrap_or((USUAL_CLOCK_HZ, "nothing in the top module gives the rate".into()));
        self.line(&format!("clock_hz = {}", grouped(hertz)), Some(&why));
    }

    fn write_settings(&mut self, defines: &[String], top: Option<&Module>) {
        if !defines.is_empty() {
            self.line("\n[defines]", None);
        }
        for define in defines {
            let (name, value) = define
                .split_once('=')
                .map_or((&**define, "true".into()), |(name, value)| (name, quoted(value)));
            self.line(&format!("{} = {value}", key(name)), None);
        }
        if let Some(name) = top.and_then(hints::address_parameter) {
            let (title, address) = (self.config.chip.title, self.config.chip.address);
            self.line(&format!("\n[parameters]\n# {name} = {address:#x}  # the {title}'s address, if that is what this sets"), None);
        }
    }

    fn write_ports(&mut self) {
        self.line("\n[ports]", None);
        for Guess { signal, expression, candidate } in self.guesses.clone() {
            if expression != signal.name && (signal.name, &*expression) != ("scl_i", "scl") {
                let why = match (signal.name, expression.starts_with('!')) {
                    ("rst_n", true) => "active high".into(),
                    (_, true) => "active low".into(),
                    _ if expression == candidate.name => "from its name".into(),
                    _ if candidate.name.contains(' ') => format!("it is {}", candidate.name),
                    _ => format!("the design calls it {}", candidate.name),
                };
                self.line(&format!("{} = {}", signal.name, quoted(&expression)), Some(&why));
            }
        }
        for signal in signals::mappable(&self.config, self.role) {
            let by_level =
                (signal.role.is_none() && signal.direction == Output).then(|| format!("{}_o", signal.stem()));
            let mut forms = [Some(signal.name), signal.pad, by_level.as_deref()].into_iter().flatten();
            if !(signal.optional
                || forms.any(|name| self.guess(name).is_some())
                || signal.name == "clk" && self.has_oscillator)
            {
                self.line(
                    &format!("# {} = \"?\"  # nothing was found for it; fill this in", signal.name),
                    None,
                );
                self.draft.unmatched.push(signal.name);
            }
        }
    }

    fn write_spare_inputs(&mut self) {
        let used: Vec<_> = self.guesses.iter().flat_map(ports_in).collect();
        let spare = self
            .design
            .ports
            .iter()
            .filter(|port| port.is(Input) && !used.contains(&port.name))
            .map(Candidate::of);
        let (clocks, ties): (Vec<_>, Vec<_>) = spare.partition(Candidate::is_clock);
        if !clocks.is_empty() {
            self.line("\n[clocks]", None);
        }
        for Candidate { name, .. } in clocks {
            let slow = name.to_lowercase().contains("osc").then_some(self.config.chip.oscillator_hz);
            let hertz = hints::rate_in_name(&name).or(slow).unwrap_or(USUAL_CLOCK_HZ);
            self.line(&format!("{} = {}", key(&name), grouped(hertz)), Some("a further clock, and its rate"));
        }
        if !ties.is_empty() {
            self.line("\n[ties]", None);
        }
        for tie in ties {
            let level = tie.idle_level(self.config.chip.address);
            let level = if level > 1 { format!("{level:#x}") } else { level.to_string() };
            self.line(&format!("{} = {}", key(&tie.name), level), Some("the bench has no other use for it"));
        }
    }
}

fn ports_in(guess: &Guess) -> impl Iterator<Item = String> + use<> {
    expression::parse(&guess.expression).unwrap_or_default().into_iter().filter_map(|part| match part {
        Part::Bits { select, .. } => Some(select.port),
        Part::Constant(_) => None,
    })
}

fn key(name: &str) -> String {
    if name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
        name.to_owned()
    } else {
        quoted(name)
    }
}
