//! `diff`: compares two waveform files.

use std::path::PathBuf;

use ht16_base::{Error, files};
use ht16_waves::{Alignment, DiffOptions, DontCare, Rename, Time, Waveform};

use super::Verdict;
use super::decode::SamplingArgs;
use super::replay::ChipArgs;
use crate::jobs::transaction_level;
use crate::jobs::transaction_level::{Dump, Names};
use crate::report::Style;

const EXAMPLES: &str = "\
Examples:
  ht16-cosim diff golden.vcd new.fst
  ht16-cosim diff a.vcd b.vcd --only 'com_*' --only 'row_*' --from 1ms --to 20ms
  ht16-cosim diff rtl.vcd gates.vcd --scope-a tb.dut --scope-b tb.chip --tolerance 5ns --x-dont-care=a
  ht16-cosim diff sim.vcd analyser.vcd --rename scl=D0 --only scl --align scl:fall
  ht16-cosim diff ours.vcd theirs.fst --chip ht16k33a --rename row_o=led_rows

Exit status: 0 equal; 1 different, which includes a signal in one file only and a file that ends early;
2 the files could not be compared.";

/// Compare two waveform files: VCD, FST, GHW or captures
///
/// Timescales are converted, and signals are matched by name below the two scopes that have most names in
/// common. Each signal that differs is listed with its first difference and a count.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The reference. Times in options and results are on its axis
    a: PathBuf,
    /// The file to compare with it
    b: PathBuf,

    /// Compare what the files mean for this chip, not their edges: the transfers and the panel's picture
    #[arg(long, value_name = "CHIP", help_heading = "Meaning")]
    #[arg(conflicts_with_all = ["only", "ignore", "x_dont_care", "from", "to", "offset", "align", "tolerance"])]
    #[arg(conflicts_with_all = ["sample_rate", "time_unit", "threshold"])]
    chip: Option<String>,
    #[command(flatten, next_help_heading = "Meaning")]
    board: ChipArgs,

    /// Compare only this scope of A, such as tb.dut
    #[arg(long, value_name = "SCOPE", help_heading = "Signals")]
    scope_a: Option<String>,
    /// Compare only this scope of B
    #[arg(long, value_name = "SCOPE", help_heading = "Signals")]
    scope_b: Option<String>,
    /// Pair a signal or scope that has another name in B; repeatable
    #[arg(long, value_name = "IN_A=IN_B", help_heading = "Signals", value_parser = rename)]
    rename: Vec<(Rename, [String; 2])>,
    /// Compare only the signals that fit; * and ? are wild; repeatable
    #[arg(long, value_name = "PATTERN", help_heading = "Signals")]
    only: Vec<String>,
    /// Leave out the signals that fit; repeatable
    #[arg(long, value_name = "PATTERN", help_heading = "Signals")]
    ignore: Vec<String>,
    /// Let an x match anything, in both files or with =a or =b in that one
    #[arg(long, value_name = "a|b|both", help_heading = "Signals")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "both")]
    x_dont_care: Option<DontCare>,

    /// Compare from this time on, such as 1.5ms
    #[arg(long, value_name = "TIME", help_heading = "Time", allow_hyphen_values = true)]
    from: Option<Time>,
    /// Compare up to and including this time
    #[arg(long, value_name = "TIME", help_heading = "Time", allow_hyphen_values = true)]
    to: Option<Time>,
    /// Add this to B's times; may be negative
    #[arg(long, value_name = "TIME", help_heading = "Time", allow_hyphen_values = true)]
    offset: Option<Time>,
    /// Move B so that the first such edge of this signal coincides
    #[arg(long, value_name = "SIGNAL[:rise|:fall]", help_heading = "Time")]
    align: Option<Alignment>,
    /// Let edges be this far apart; an extra or missing pulse still differs
    #[arg(long, value_name = "TIME", help_heading = "Time")]
    tolerance: Option<Time>,

    #[command(flatten, next_help_heading = "Captures")]
    sampling: SamplingArgs,
}

/// A rename, and its two names.
fn rename(text: &str) -> Result<(Rename, [String; 2]), ht16_waves::Error> {
    let (a, b) = text.split_once('=').unwrap_or_default();
    Ok((text.parse()?, [a, b].map(|name| name.trim().to_owned())))
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let equal = match &args.chip {
        Some(chip) => compare_meaning(&args, chip)?,
        None => compare_edges(args)?,
    };
    Ok(if equal { Verdict::Agreed } else { Verdict::Differed })
}

fn compare_meaning(args: &Args, chip: &str) -> Result<bool, Error> {
    let setup = args.board.setup(chip, None)?;
    let names = |scope: &Option<String>, side: usize| Names {
        scope: scope.clone(),
        renames: args.rename.iter().map(|(_, pair)| (pair[1 - side].clone(), pair[side].clone())).collect(),
    };
    let a = Dump::read(&args.a, &names(&args.scope_a, 0), &setup)?;
    let b = Dump::read(&args.b, &names(&args.scope_b, 1), &setup)?;
    let comparison = transaction_level::compare(&a, &b, Style::for_stdout())?;
    files::print(&comparison.text)?;
    Ok(comparison.equal)
}

fn compare_edges(args: Args) -> Result<bool, Error> {
    let a = Waveform::open_with(&args.a, &args.sampling.options()).map_err(Error::new)?;
    let b = Waveform::open_with(&args.b, &args.sampling.options()).map_err(Error::new)?;
    let options = DiffOptions {
        scope_a: args.scope_a,
        scope_b: args.scope_b,
        renames: args.rename.into_iter().map(|(rename, _)| rename).collect(),
        only: args.only,
        ignore: args.ignore,
        from: args.from,
        to: args.to,
        offset: args.offset.unwrap_or_default(),
        align: args.align,
        tolerance: args.tolerance.unwrap_or_default(),
        dont_care: args.x_dont_care.unwrap_or_default(),
    };
    let report = ht16_waves::diff(&a, &b, &options).map_err(Error::new)?;
    super::decode::print(|out| write!(out, "{report}"))?;
    Ok(report.is_equal())
}
