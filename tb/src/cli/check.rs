//! `check`: directed and random sequences against clones.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::value_parser;
use ht16_base::time::{Ps, SECOND};
use ht16_base::{Error, files};
use ht16_stimulus::sequence::parse_time;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::Verdict;
use super::replay::byte;
use crate::jobs::check::{Check, Settings};
use crate::outcome::{Outcome, Status};
use crate::report::digits::Digits;
use crate::report::{self, OutDir, Style, terminal};

pub(super) const DEFAULT_OUT: &str = "ht16-out";
const MAX_SHARDS: u32 = 100_000;
const MAX_DAYS: u32 = 365;
const MAX_SIMULATED: Ps = 3_600 * SECOND;

/// Checks clones with directed and random sequences, or a controller against the chip
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim check                            the four bundled clones
  ht16-cosim check my_k33.toml                your clone, against the datasheet
  ht16-cosim check ht16k23 --cases 10000 --seed 7
  ht16-cosim check my_k33.toml --duration 8h --shard 2/4
  ht16-cosim check clock_face.toml --panel 7seg   a design that drives the chip")]
pub(crate) struct Args {
    /// A clone's or a controller's manifest, or a chip's name for its bundled clone [default: all bundled clones]
    #[arg(value_name = "TARGET")]
    targets: Vec<PathBuf>,
    /// Chooses the random sequences
    #[arg(long, value_name = "N", default_value_t = Check::DEFAULT_SEED)]
    seed: u64,
    /// How many random sequences follow the directed ones [default: 60, or 10 for a clone without osc_en]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(..=Settings::MAX_CASES))]
    cases: Option<u64>,
    /// Plays random sequences and long unbroken runs until this time is up, such as 90s, 20m or 8h
    #[arg(long, value_name = "TIME", value_parser = duration, conflicts_with = "cases")]
    duration: Option<Duration>,
    /// How many threads to use [default: one for each processor]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=Settings::MAX_JOBS as i64))]
    jobs: Option<u16>,
    /// Defines a Verilog macro; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Also compares every pin with the model on every tick
    #[arg(long)]
    exact: bool,
    /// Stops at the first failure that no waiver accepts
    #[arg(long)]
    fail_fast: bool,
    /// Measures the clone's line and toggle coverage
    #[arg(long)]
    coverage: bool,
    /// Plays only part I of N, from 1; `merge` joins the parts
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// Plays only the cases with this in their name, such as keys/ or random
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["shard", "duration"])]
    only: Option<String>,
    /// Serves our own tests; not a stable interface.
    #[arg(long, hide = true, default_value = "")]
    directed_prefix: String,
    /// How long a controller runs, in simulated time, such as 250ms [default: until its bus has nothing new]
    #[arg(long = "for", value_name = "TIME", value_parser = simulated_time)]
    run_for: Option<Ps>,
    /// The 7-bit address, in hexadecimal, that a controller's chip is strapped to [default: no straps]
    #[arg(long, value_name = "HEX", value_parser = byte)]
    address: Option<u8>,
    /// Also draws a controller's panel as digits, in the usual wiring of an LED backpack
    #[arg(long, value_name = "KIND", ignore_case = true)]
    panel: Option<Digits>,
    /// The folder for reports and failures [default: ht16-out, or for a shard ht16-out/shard-I-of-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Prints the results as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let out = args.out.unwrap_or_else(|| default_out(args.shard));
    let mut settings = Settings {
        targets: args.targets,
        seed: args.seed,
        cases: args.cases,
        exact: args.exact,
        defines: args.defines,
        out: Some(out.clone()),
        coverage: args.coverage,
        fail_fast: args.fail_fast,
        duration: args.duration,
        shard: args.shard,
        directed_prefix: args.directed_prefix,
        only: args.only.map(|text| text.to_lowercase()),
        run_for: args.run_for,
        address: args.address,
        digits: args.panel,
        progress: true,
        ..Settings::default()
    };
    settings.jobs = args.jobs.map_or(settings.jobs, usize::from);

    for signal in [SIGINT, SIGTERM] {
        // A second Ctrl-C quits at once. Supervisors send SIGTERM to a process and to its group, so that may repeat.
        let quit = (signal == SIGINT)
            .then(|| flag::register_conditional_shutdown(signal, 2, Arc::clone(&settings.interrupt)));
        quit.transpose()
            .and_then(|_| flag::register(signal, Arc::clone(&settings.interrupt)))
            .map_err(|cause| Error::new(format_args!("cannot catch signals: {cause}")))?;
    }
    conclude(&Check(settings).run()?.outcome, &out, args.json)
}

/// Prints an outcome that was saved in `out`, and gives its verdict. A run that found nothing, but did not check
/// everything, is a job not done.
pub(super) fn conclude(outcome: &Outcome, out: &Path, json: bool) -> Result<Verdict, Error> {
    files::print(if json { report::json(outcome) } else { terminal::outcome(outcome, Style::for_stdout()) })?;
    eprintln!("report: {}", OutDir::page(out).display());
    match outcome.verdict {
        Status::Passed => Ok(Verdict::Agreed),
        Status::Failed => Ok(Verdict::Differed),
        Status::Incomplete => {
            Err(Error::new("the run is incomplete: it was interrupted before all cases had run"))
        }
        Status::Empty if outcome.shard.is_some() => Err(Error::new("no case falls to this shard")
            .help("use fewer shards or more cases; `merge` still takes its results")),
        Status::Empty => Err(Error::new("there was nothing to check")),
    }
}

/// After a command line that cannot be parsed, removes the reports that it would have replaced, lest they pass for its own.
pub(super) fn withdraw_reports(arguments: &[OsString]) {
    let value = |name: &str| {
        let joined = arguments.iter().find_map(|word| word.to_str()?.strip_prefix(name)?.strip_prefix('='));
        joined
            .map(OsString::from)
            .or_else(|| arguments.iter().skip_while(|word| *word != name).nth(1).cloned())
    };
    let out = match (value("--out"), value("--shard")) {
        (Some(out), _) => Some(out.into()),
        (None, Some(part)) => {
            part.to_str().and_then(|part| shard(part).ok()).map(|part| default_out(Some(part)))
        }
        (None, None) => Some(default_out(None)),
    };
    let is_check = arguments.get(1).is_some_and(|command| command == "check");
    if let Some(out) = out.filter(|out: &PathBuf| is_check && out.is_dir()) {
        drop(OutDir::claim(&out));
    }
}

fn default_out(shard: Option<(u32, u32)>) -> PathBuf {
    let folder = Path::new(DEFAULT_OUT);
    shard.map_or(folder.to_owned(), |(index, count)| folder.join(format!("shard-{index}-of-{count}")))
}

fn shard(text: &str) -> Result<(u32, u32), String> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers
        .filter(|&(index, count)| 1 <= index && index <= count && count <= MAX_SHARDS)
        .ok_or_else(|| format!("write I/N, such as 2/4, with I from 1 to N and N at most {MAX_SHARDS}"))
}

fn simulated_time(text: &str) -> Result<Ps, String> {
    let time = parse_time(&text.to_lowercase().replace(' ', ""))?;
    (1..=MAX_SIMULATED)
        .contains(&time)
        .then_some(time)
        .ok_or_else(|| "it must be above 0, and at most 3600s".to_owned())
}

fn duration(text: &str) -> Result<Duration, String> {
    const DAY: f64 = 86_400.0;
    let text = text.to_lowercase();
    let units = [("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3_600.0), ("d", DAY)];
    let seconds = units
        .iter()
        .find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale));
    match seconds {
        Some(seconds) if seconds > f64::from(MAX_DAYS) * DAY => {
            Err(format!("that is past the limit of {MAX_DAYS}d"))
        }
        Some(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("write a number above 0 and s, m, h or d, such as 8h".to_owned()),
    }
}
