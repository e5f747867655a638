//! `vectors`: test vectors, and a player for other simulators.

use std::path::{Path, PathBuf};

use clap::value_parser;
use ht16_base::time::SECOND;
use ht16_base::{Error, files, nearest};
use ht16_models::description::Config;
use ht16_sim::Manifest;
use ht16_stimulus::sequence::Sequence;
use ht16_stimulus::{plan, random};

use super::target;
use super::verdict::Verdict;
use crate::Check;
use crate::jobs::vectors;
use crate::jobs::vectors::{Case, Set};

const DEFAULT_CASES: u64 = 10;
const MAX_CASES: u64 = 10_000;

/// Writes test vectors, and a player that runs them in any simulator
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim vectors ht16k33a --out vectors             the exact set, around the bundled clone
  ht16-cosim vectors my_k33.toml --out vectors          the portable set, around your clone
  ht16-cosim vectors ht16k23 --only keys --out vectors  some of the cases; --list names them all
  ht16-cosim vectors ht16k23 --seq failure.seq --out vectors
  sh vectors/run.sh icarus +record=pins.vcd             plays them, and records the pins for `judge`")]
pub(crate) struct Args {
    /// A chip's name for its bundled clone, or a clone's manifest
    #[arg(value_name = "TARGET")]
    target: PathBuf,
    /// The folder to write; an earlier export in it is replaced
    #[arg(long, value_name = "DIR", required_unless_present = "list")]
    out: Option<PathBuf>,
    /// Expects every pin on every tick [default for a bundled clone]
    #[arg(long, conflicts_with = "portable")]
    exact: bool,
    /// Expects only what every correct clone must do [default for a manifest]
    #[arg(long)]
    portable: bool,
    /// Exports this sequence in place of the directed ones; may be repeated
    #[arg(long = "seq", value_name = "FILE")]
    sequences: Vec<PathBuf>,
    /// Keeps only the cases whose names begin so; may be repeated
    #[arg(long, value_name = "PREFIX")]
    only: Vec<String>,
    /// Chooses the random sequences
    #[arg(long, value_name = "N", default_value_t = Check::DEFAULT_SEED)]
    seed: u64,
    /// How many random sequences to add [default: 10, or none with --seq]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(..=MAX_CASES))]
    cases: Option<u64>,
    /// Sets the package or a reading of a bundled clone, such as package=20; may be repeated
    #[arg(long = "option", value_name = "NAME=VALUE")]
    options: Vec<String>,
    /// Defines a Verilog macro; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Prints the names of the cases, and writes nothing
    #[arg(long)]
    list: bool,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let manifest = variant(&args)?;
    let cases = select(all_cases(&args, manifest.config())?, &args.only)?;
    let Some(out) = args.out.as_deref().filter(|_| !args.list) else {
        files::print(cases.iter().map(|case| format!("{}\n", case.name())).collect::<String>())?;
        return Ok(Verdict::Agreed);
    };
    let set = if args.exact || manifest.is_bundled() && !args.portable { Set::Exact } else { Set::Portable };
    let summary = vectors::export(&manifest, &args.defines, set, &cases, out)?;
    for (name, why) in &summary.shortened {
        eprintln!("warning: {name}: {why}");
    }
    if let Some(why) = &summary.untranslated {
        eprintln!("warning: there is only the VHDL player, since the clone cannot be made Verilog: {why}");
    }
    files::print(format_args!(
        "{}: the {} set for {}, {} {}, {:.2} s of simulated time\n",
        out.display(),
        set.name(),
        manifest.config(),
        cases.len(),
        if cases.len() == 1 { "case" } else { "cases" },
        summary.duration as f64 / SECOND as f64
    ))?;
    let [play, judge] = &summary.commands;
    eprintln!("For a whole check, run these there:\n  {play}\n  {judge}");
    Ok(Verdict::Agreed)
}

/// The clone. A bundled one takes its package and readings from the options, or else from the first sequence.
fn variant(args: &Args) -> Result<Manifest, Error> {
    let manifest = target::manifest(&args.target)?;
    if !manifest.is_bundled() {
        return match args.options.is_empty() {
            true => Ok(manifest),
            false => Err(Error::new("--option is for a bundled clone").help("set it in the manifest")),
        };
    }
    let mut config = *manifest.config();
    if let (Some(first), true) = (args.sequences.first(), args.options.is_empty()) {
        let (sequence, _) = Sequence::load(first)?;
        config = if sequence.config.chip == config.chip { sequence.config } else { config };
    }
    target::set_options(&mut config, &args.options)?;
    Manifest::bundled(&config)
}

fn all_cases(args: &Args, config: &Config) -> Result<Vec<Case>, Error> {
    let mut cases = Vec::new();
    if args.sequences.is_empty() {
        cases.extend(plan::cases(config).into_iter().map(|case| Case::new(&case.name, case.sequence)));
    }
    for path in &args.sequences {
        cases.push(from_file(path, config)?.apart_from(&cases));
    }
    let count = args.cases.unwrap_or(if args.sequences.is_empty() { DEFAULT_CASES } else { 0 });
    let numbered = |case| {
        Case::new(&format!("random/{}-{case:04}", args.seed), random::sequence(config, args.seed, case))
    };
    cases.extend((0..count).map(numbered));
    Ok(cases)
}

fn from_file(path: &Path, config: &Config) -> Result<Case, Error> {
    let (sequence, _) = Sequence::load_for(path, Some(*config))?;
    Ok(Case::new(&path.file_stem().unwrap_or_default().to_string_lossy(), sequence))
}

fn select(mut cases: Vec<Case>, prefixes: &[String]) -> Result<Vec<Case>, Error> {
    let matches = |case: &Case, prefix: &String| case.name().starts_with(&Case::spelling(prefix));
    if let Some(unused) = prefixes.iter().find(|prefix| !cases.iter().any(|case| matches(case, prefix))) {
        let close = nearest(unused, cases.iter().map(Case::name));
        return Err(Error::new(format_args!("no case's name begins with `{unused}`")).help(
            close.map_or("--list names them all".to_owned(), |close| format!("did you mean `{close}`?")),
        ));
    }
    cases.retain(|case| prefixes.is_empty() || prefixes.iter().any(|prefix| matches(case, prefix)));
    Ok(cases)
}
