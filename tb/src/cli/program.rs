//! The commands, and the exit status that each ends in.

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use ht16_base::Error;

use super::verdict::Verdict;
use super::{
    check, completions, decode, diff, doctor, explain, init, judge, merge, replay, run, snapshot, vectors,
};

/// Checks HDL clones of Holtek's HT16K33A, HT16K23, HT16K24 and HT16C24 against their datasheets.
#[derive(Parser)]
#[command(
    name = "ht16-cosim",
    version,
    after_help = "Examples:
  ht16-cosim check                            check the bundled clones
  ht16-cosim init ht16k33a my-clone           start a clone of your own
  ht16-cosim check my-clone/my_ht16k33a.toml  judge it by the datasheet
  ht16-cosim run driver.seq --vcd a.vcd       play one sequence, and draw the panel
  ht16-cosim judge tb.vcd --clone my.toml     judge a dump from any simulator

Exit status: 0 all agreed; 1 a difference was found; 2 the job could not be done."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Run(run::Args),
    Merge(merge::Args),
    Init(init::Args),
    Judge(judge::Args),
    Vectors(vectors::Args),
    Snapshot(snapshot::Args),
    Diff(diff::Args),
    Replay(replay::Args),
    Decode(decode::Args),
    Explain(explain::Args),
    Doctor(doctor::Args),
    Completions(completions::Args),
    /// Serves `scripts/mutate`; not a stable interface.
    #[command(hide = true)]
    Referee {
        manifest: std::path::PathBuf,
    },
    /// Serves `scripts/mutate-models`; not a stable interface.
    #[command(hide = true)]
    FirstFailure {
        targets: Vec<std::path::PathBuf>,
    },
}

fn dispatch(command: Command) -> Result<Verdict, Error> {
    match command {
        Command::Check(args) => check::run(args),
        Command::Run(args) => run::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Init(args) => init::run(args),
        Command::Judge(args) => judge::run(args),
        Command::Vectors(args) => vectors::run(args),
        Command::Snapshot(args) => snapshot::run(args),
        Command::Diff(args) => diff::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Decode(args) => decode::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Completions(args) => completions::run(args, &Cli::command()),
        Command::Referee { manifest } => {
            crate::jobs::check::referee(&manifest, std::io::stdin().lock(), std::io::stdout())
                .map(|()| Verdict::Agreed)
        }
        Command::FirstFailure { targets } => {
            Ok(if crate::jobs::check::any_case_fails(targets)? { Verdict::Differed } else { Verdict::Agreed })
        }
    }
}

pub(crate) fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() {
            check::withdraw_reports(&std::env::args_os().collect::<Vec<_>>());
        }
        error.exit()
    });
    match dispatch(cli.command) {
        Ok(Verdict::Agreed) => ExitCode::SUCCESS,
        Ok(Verdict::Differed) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
