//! Finds out what the datasheet leaves to the clone: the rate of its oscillator, and its choices at open points.

use std::hash::{DefaultHasher, Hash, Hasher};

use ht16_base::Error;
use ht16_base::time::{Clock, Ps, US, show};
use ht16_i2c::Transfer;
use ht16_models::description::{Command, CommandKind, Config, OptionKind, Rule, Settings, View};
use ht16_scoreboard::FrameFinder;
use ht16_sim::Design;
use ht16_stimulus::plan;
use ht16_stimulus::sequence::{Sequence, Step};

use super::bench::{Bench, Play, Rate};
use super::played::{Observer, Played, Sample};
use super::sequencer::Sequencer;

/// The frames to run for, at the slowest legal rate: three for latency, and then time for two whole ones.
const FRAMES: f64 = 6.5;
/// A measured frame further than this from the typical one is no frame at all.
const PLAUSIBLE: std::ops::RangeInclusive<f64> = 0.2..=4.0;

/// A frame within this of the measured one was not cut short or drawn out, even by an oscillator that wanders.
const SAME_FRAME: std::ops::RangeInclusive<f64> = 0.9..=1.1;
/// The commands that store a value.
const STORED: [CommandKind; 2] = [CommandKind::System, CommandKind::Setting];

/// Notes when frames begin, and sums up all that the clone does.
struct Listener {
    finder: FrameFinder,
    starts: Vec<Ps>,
    steps: Vec<Ps>,
    last: Option<Sample>,
    digest: DefaultHasher,
}

impl Observer for Listener {
    fn sample(&mut self, sample: &Sample) {
        let Some(last) = self.last.replace(*sample) else { return };
        // A state that lasts a clock or two is only skew between the pins.
        if sample.time > last.time + US && self.finder.begins(self.finder.selected(&last.clone)) {
            self.starts.push(last.time);
        }
        if (last.clone, last.pull) != (sample.clone, sample.pull) {
            (sample.time, sample.clone, sample.pull).hash(&mut self.digest);
        }
    }

    fn step(&mut self, time: Ps, _: usize) {
        self.steps.push(time);
    }
}

impl Bench {
    /// Measures the clone's frame and probes its open choices. With `exact`, both judges watch.
    pub fn new(config: Config, design: Design, exact: bool) -> Result<Self, Error> {
        if exact && !design.has_osc_en() {
            return Err(Error::new("the exact judge needs the clone to have the `osc_en` port, to share its ticks with the model")
                .help("leave out --exact to judge it by the datasheet"));
        }
        let clock = Clock::new(design.clock_hz(), config.chip.oscillator_hz);
        let tick = clock.tick() as f64;
        let calibration = Played::default();
        let mut bench = Self {
            config,
            design,
            exact,
            clock,
            tick,
            can_fast_forward: false,
            restarts: true,
            blink_is_steady: false,
            calibration,
        };
        bench.calibrate();
        Ok(bench)
    }

    fn calibrate(&mut self) {
        let chip = self.config.chip;
        let settings = showing(&self.config);
        let view = self.config.view(&settings);
        let frame = view.frame.value;
        let wait = (FRAMES * frame.limits_us.1) as Ps * US;
        let stored = chip.commands.iter().enumerate().filter(|(_, command)| STORED.contains(&command.kind));
        let write = |(index, command): (usize, &Command)| {
            Step::Transfer(Transfer::write(command.bytes(settings.get(index))))
        };
        let mut changed: Vec<_> =
            stored.clone().filter(|(index, command)| settings.get(*index) != command.default).collect();
        changed.sort_by_key(|(_, command)| command.kind != CommandKind::System);
        let mut steps: Vec<_> = changed.into_iter().map(write).collect();

        // A key is polled meanwhile, since a debounce that counts `clk` would not keep up with fast-forwarded ticks.
        match chip.command_of(CommandKind::FlagPointer).filter(|_| !view.key_bits.is_empty()) {
            Some((_, flag)) => {
                let poll = Step::Transfer(Transfer { write: Some(flag.bytes(0)), ..Transfer::read(1) });
                steps.push(Step::Press(0));
                steps.extend(std::iter::repeat_n([Step::Wait(wait / 13), poll], 13).flatten());
            }
            None => steps.push(Step::Wait(wait)),
        }
        // Then every command again, at three phases, to see whether that restarts the scan.
        let repeats_from = steps.len();
        for frames in [0.29, 0.29, 1.2] {
            steps.extend(stored.clone().map(write));
            steps.push(Step::Wait((frames * frame.limits_us.1) as Ps * US));
        }
        let sequence = Sequence::new(self.config, steps);

        let heard = self.listen(&sequence, &view, Rate::True);
        if self.design.has_osc_en() {
            self.can_fast_forward = true;
            self.can_fast_forward =
                self.listen(&sequence, &view, Rate::Quick).digest.finish() == heard.digest.finish();
        }
        let quiet = heard
            .starts
            .partition_point(|start| heard.steps.get(repeats_from).is_none_or(|from| start < from));
        let length = match heard.starts[..quiet] {
            [.., first, _, last] => Some((last - first) / 2),
            [first, last] => Some(last - first),
            _ => None,
        };
        if let Some(length) =
            length.filter(|length| PLAUSIBLE.contains(&(*length as f64 / US as f64 / frame.typical_us)))
        {
            // Under the exact judge the ticks are the bench's own.
            if !self.exact {
                self.tick = length as f64 / f64::from(frame.ticks.0);
            }
            let frames =
                heard.starts[quiet - 1..].windows(2).map(|pair| (pair[1] - pair[0]) as f64 / length as f64);
            self.restarts =
                frames.len() == 0 || frames.into_iter().any(|frames| !SAME_FRAME.contains(&frames));
            let off = (length as f64 / US as f64 / frame.typical_us - 1.0) * 100.0;
            if off.abs() > 1.5 {
                let note = format!("the frame is {}, {off:+.1} % from typical", show(length));
                self.note(Rule::DISPLAY_LATENCY, &note);
            }
            if self.restarts {
                self.note(Rule::DISPLAY_LATENCY, "commands that change nothing restart the scan");
            }
        }
        self.probe_open_choices();
        self.probe_blink();
    }

    /// A clone whose blink is right under repeated commands is held to that, so that they cannot blind the judge.
    fn probe_blink(&mut self) {
        let Some(probe) = plan::blink_probe(&self.config, self.pace()).filter(|_| !self.restarts) else {
            return;
        };
        self.blink_is_steady = true;
        let play = Play { rate: Rate::Quick, ..Play::default() };
        self.blink_is_steady = Sequencer::play(self, self.config, &probe, &play, None).failure.is_none();
    }

    fn listen(&self, sequence: &Sequence, view: &View, rate: Rate) -> Listener {
        let mut listener = Listener {
            finder: FrameFinder::new(view),
            starts: Vec::new(),
            steps: Vec::new(),
            last: None,
            digest: DefaultHasher::new(),
        };
        Sequencer::play(
            self,
            self.config,
            sequence,
            &Play { rate, unjudged: true, ..Play::default() },
            Some(&mut listener),
        );
        listener
    }

    /// Tries each answer to each open point. If none fits, ours stands, and the checks will say what is wrong.
    fn probe_open_choices(&mut self) {
        for (index, option) in self.config.chip.options.iter().enumerate() {
            let OptionKind::Open(rule) = option.kind else { continue };
            if !self
                .config
                .chip
                .all_requirements()
                .any(|asked| asked.rule == rule && self.config.applies(asked))
            {
                continue;
            }
            let choices = if self.exact { 1 } else { option.values.len() };
            let found =
                (0..choices).map(|choice| (choice, self.config.with(index, choice))).find(|(_, config)| {
                    let play = Play { rate: Rate::Quick, ..Play::default() };
                    Sequencer::play(self, *config, &plan::probe(config, option.name), &play, None)
                        .failure
                        .is_none()
                });
            let Some((choice, config)) = found else { continue };
            self.config = config;
            *self.calibration.hits.entry(rule).or_default() += 1;
            self.note(rule, &format!("{} is {}", option.name.replace('_', " "), option.values[choice]));
        }
    }

    fn note(&mut self, rule: Rule, text: &str) {
        let note = self.calibration.notes.entry(rule).or_default();
        *note += &format!("{}{text}", if note.is_empty() { "" } else { "; " });
    }
}

/// The settings of power-on, but awake and with the display on.
fn showing(config: &Config) -> Settings {
    let mut awake = Settings::new(config.chip);
    awake.wake();
    let commands =
        config.chip.commands.iter().enumerate().filter(|(_, command)| STORED.contains(&command.kind));
    let mut with_one_bit = commands.flat_map(|(index, _)| (0..8).map(move |bit| (index, 1 << bit)));
    let found = with_one_bit.find_map(|(index, bit)| {
        Some(awake.with(index, awake.get(index) | bit & config.chip.commands[index].used))
            .filter(|on| config.view(on).showing())
    });
    found.expect("one bit turns any chip's display on")
}
