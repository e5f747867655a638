//! `merge`: one report from the shards of a run.

use std::path::PathBuf;

use ht16_base::Error;

use super::Verdict;
use super::check::{DEFAULT_OUT, conclude};

/// Joins the results of `check --shard` into one report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ht16-cosim merge ht16-out/shard-*-of-4")]
pub(crate) struct Args {
    /// Each shard's output folder, or its results.json
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    /// The folder for reports and failures
    #[arg(long, value_name = "DIR", default_value = DEFAULT_OUT)]
    out: PathBuf,
    /// Prints the results as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    conclude(&crate::jobs::check::merge(&args.shards, &args.out)?, &args.out, args.json)
}
