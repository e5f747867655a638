//! `replay`: plays a captured bus into the model, and into a clone.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use ht16_models::description::{Config, chip_named};
use ht16_stimulus::sequence::Sequence;
use ht16_waves::{Time, Transfer};

use super::Verdict;
use super::decode::CaptureArgs;
use super::run::{CloneRun, DriverArgs, Source};
use crate::env::Play;
use crate::jobs::check::{Testbench, Variant};
use crate::jobs::replay::{self, Replay, Setup, Start};
use crate::jobs::warnings::{Place, Scene};
use crate::report::Style;

const MOST_DIFFERENCES: usize = 20;
const EXAMPLES: &str = "\
Examples:
  ht16-cosim replay board.sr --chip ht16k33a
  ht16-cosim replay board.sr --chip ht16k33a --address 0x71 --each
  ht16-cosim replay lcd.csv --chip ht16c24 --assume '82 0c' --save lcd.seq
  ht16-cosim replay board.sr --chip ht16k33a --clone my_k33.toml

Exit status: 0 the answers fit the datasheet; 1 the captured chip or the clone broke it, or
--deny-warnings denied a warning; 2 the capture cannot be read, or has no traffic for the chip.";

/// Play a captured bus into the model, and draw what the panel would show
///
/// It warns of what the driver should not do, and reports where the captured chip answered otherwise than
/// the datasheet allows.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The chip that is on the bus
    #[arg(long, value_name = "CHIP")]
    chip: String,
    #[command(flatten)]
    board: ChipArgs,
    /// Leave out the transfers that begin after this time, such as 1.5s
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<Time>,
    /// Draw the panel each time that it changes
    #[arg(long)]
    each: bool,
    /// Write the traffic to this file, as a sequence for `run`
    #[arg(long, value_name = "FILE.seq")]
    save: Option<PathBuf>,
    /// Also play the traffic to this clone: a manifest, or the chip's name for the bundled one
    #[arg(long, value_name = "MANIFEST")]
    clone: Option<PathBuf>,
    /// Define a Verilog macro for the clone; repeatable
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]", requires = "clone")]
    defines: Vec<String>,
    /// Also compare every pin of the clone with the model on every tick
    #[arg(long, requires = "clone")]
    exact: bool,
    #[command(flatten)]
    driver: DriverArgs,
    #[command(flatten, next_help_heading = "Capture")]
    capture: CaptureArgs,
}

/// What the traffic does not say about the chip.
#[derive(clap::Args)]
pub(super) struct ChipArgs {
    /// The chip's 7-bit address in hexadecimal [default: the one that answers]
    #[arg(long, value_name = "HEX", value_parser = byte, requires = "chip")]
    address: Option<u8>,
    /// A package or a reading, such as package=24; repeatable
    #[arg(long = "option", value_name = "NAME=VALUE", requires = "chip")]
    options: Vec<String>,
    /// The chip's state at the start [default: power-on if the oscillator is started early on]
    #[arg(long, value_name = "STATE", requires = "chip")]
    start: Option<Start>,
    /// The bytes of a write that the running chip had taken before, such as '82 0c'; repeatable
    #[arg(long, value_name = "BYTES", requires = "chip", conflicts_with = "start")]
    assume: Vec<String>,
}

pub(super) fn byte(text: &str) -> Result<u8, Error> {
    let digits = text.trim_start_matches("0x").trim_start_matches("0X");
    u8::from_str_radix(digits, 16)
        .map_err(|_| Error::new(format_args!("`{}` is not a byte in hexadecimal", text.escape_debug())))
}

impl ChipArgs {
    /// A clone's manifest gives the package and readings, and the options may not contradict it.
    pub(super) fn setup(&self, chip: &str, clone: Option<Config>) -> Result<Setup, Error> {
        let chip = chip_named(chip).map_err(Error::new)?;
        let mut config = clone.filter(|clone| clone.chip == chip).unwrap_or(Config::new(chip));
        for option in &self.options {
            let malformed = || Error::new(format_args!("--option takes NAME=VALUE, not `{option}`"));
            let (name, value) = option.split_once('=').ok_or_else(malformed)?;
            config.set(name.trim(), value.trim()).map_err(Error::new)?;
        }
        if let Some(clone) = clone.filter(|clone| *clone != config) {
            return Err(Error::new(format_args!("the clone is `{clone}`, but the capture is of `{config}`")));
        }
        self.address.map_or(Ok(()), |address| replay::check_address(&config, address))?;
        let assumed = self.assume.iter().map(|bytes| bytes.split_whitespace().map(byte).collect());
        Ok(Setup {
            config,
            address: self.address,
            start: self.start,
            assumed: assumed.collect::<Result<_, _>>()?,
        })
    }
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let path = &args.capture.path;
    let is_chip = |target: &&Path| chip_named(&target.to_string_lossy()).is_ok();
    let own =
        args.clone.as_deref().filter(|target| !is_chip(target)).map(Variant::of_manifest).transpose()?;
    let setup = args.board.setup(&args.chip, own.as_ref().map(|variant| *variant.manifest.config()))?;
    if let Some(name) = args.clone.as_deref().filter(is_chip)
        && chip_named(&name.to_string_lossy()).map_err(Error::new)? != setup.config.chip
    {
        return Err(Error::new(format_args!("--clone {} is not the chip that --chip names", name.display())));
    }
    if let Some(save) = args.save.as_ref().and_then(|save| save.canonicalize().ok())
        && args.clone.iter().chain([path]).any(|input| input.canonicalize().is_ok_and(|input| input == save))
    {
        return Err(Error::in_file(&save, "the sequence would replace this input; give --save another name"));
    }

    args.driver.check(&setup.config)?;

    let mut capture = args.capture.read_for(setup.config.chip)?;
    let is_late = |transfer: &Transfer| args.to.is_some_and(|to| Time::from_ps(transfer.start_ps()) > to);
    capture.transfers.truncate(capture.transfers.iter().position(is_late).unwrap_or(usize::MAX));
    let (style, mut printed) = (Style::for_stdout(), Ok(()));
    let mut draw = |place: Place, scene: &Scene| {
        if printed.is_ok() {
            let drawing = args.driver.draw(&scene.panel, style);
            printed = files::print(format_args!("After {place}: {}\n{drawing}\n", scene.settings));
        }
    };
    let replay = replay::replay(&capture, &setup, if args.each { Some(&mut draw) } else { None })
        .map_err(|cause| Error::in_file(path, cause))?;
    printed?;
    let warnings = args.driver.warn(&replay.analysis, path);
    note(&replay);
    files::print(summary(&replay, &args, style))?;

    if args.save.is_some() || args.clone.is_some() {
        // Reading it back applies the limits of a sequence.
        let text = replay.sequence.to_text();
        Sequence::parse(&text, Path::new("the capture as a sequence"))
            .map_err(|error| error.help("take a part of the capture with --to"))?;
        args.save.iter().try_for_each(|save| files::write(save, &text))?;
    }
    let mut agreed = replay.objections.is_empty();
    if args.clone.is_some() {
        let variant = own.map_or_else(|| Variant::bundled(&setup.config), Ok)?;
        let testbench = Testbench::build(variant, &args.defines, args.exact, false)?;
        agreed &= play_to_clone(&testbench, &replay.sequence, &args, style)?;
    }
    args.driver.verdict(if agreed { Verdict::Agreed } else { Verdict::Differed }, warnings)
}

fn note(replay: &Replay) {
    if replay.early_calls > 0 {
        eprintln!(
            "note: transfers left out as they came before the chip first answered: {}",
            replay.early_calls
        );
    }
    if replay.analysis.guessed {
        eprintln!("note: the datasheet leaves part of this picture open; it is drawn by the model's choices");
    }
}

fn summary(replay: &Replay, args: &Args, style: Style) -> String {
    let Replay { transfers, judged, objections, sequence, .. } = replay;
    let start = match replay.start {
        Start::PowerOn => "from power-on",
        Start::Running => "taken to be running already",
    };
    let guess = if replay.start == Start::Running
        && args.board.start.is_none()
        && args.board.assume.is_empty()
    {
        "The capture does not begin by starting the oscillator, so the chip is taken to be awake with its display on.\n\
         If it does begin at power-on, the panel may be dark: --start power-on shows it, and says why.\n"
    } else {
        ""
    };
    let mut text = format!(
        "{transfers} transfer{} to the {} at {:#04x}, {start}\n{guess}{}\n",
        if *transfers == 1 { "" } else { "s" },
        sequence.config.chip.title,
        sequence.address,
        args.driver.ending(&replay.analysis, &replay.analysis.last_scene.panel, style),
    );
    for (place, objection) in objections.iter().take(MOST_DIFFERENCES) {
        let (subject, expected, seen) = (&objection.subject, &objection.expected, &objection.seen);
        let _ = writeln!(text, "{place}: {subject}: expected {expected}, seen {seen}");
    }
    if objections.len() > MOST_DIFFERENCES {
        let _ = writeln!(text, "and {} more", objections.len() - MOST_DIFFERENCES);
    }
    let verdict = match objections.len() {
        0 => "AGREED: the datasheet allows the captured chip's answers".to_owned(),
        count => format!("DIFFERED: the datasheet rules out {count} of the captured chip's answers"),
    };
    let (acknowledges, read, open) = (judged.acknowledges, judged.bytes_read, judged.open_bytes);
    format!(
        "{text}{verdict} (acknowledges: {acknowledges}; bytes read: {read}, of which {open} could be anything)\n"
    )
}

/// Says whether the clone passed.
fn play_to_clone(
    testbench: &Testbench,
    sequence: &Sequence,
    args: &Args,
    style: Style,
) -> Result<bool, Error> {
    let line = |step| sequence.line_of(step);
    let source = match &args.save {
        Some(saved) => Source { name: saved.display().to_string(), file: Some((saved, &line)) },
        None => Source { name: "the capture as a sequence".to_owned(), file: None },
    };
    let mut run = CloneRun::new(testbench, &[], false)?;
    let (played, failure) =
        run.play(sequence, &source, Play { final_panel: true, ..Play::default() }, None)?;
    if let Some(report) = failure {
        return files::print(format_args!("\n{report}")).map(|()| false);
    }
    if let Some((step, why)) = &played.blocked {
        let line = line(*step);
        return Err(Error::new(format_args!(
            "line {line} of the capture as a sequence cannot be played: {why}"
        )));
    }
    let panel = played.panel.as_ref().map(|panel| args.driver.draw(panel, style)).unwrap_or_default();
    let name = testbench.variant.manifest.name();
    files::print(format_args!("\nAt the pins of {name}:\n{panel}\n"))?;
    run.print_verdict(&format!("the clone {name}"), &played).map(|()| true)
}
