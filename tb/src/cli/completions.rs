//! `completions`: shell completion.

use clap_complete::Shell;
use ht16_base::{Error, files};

use super::verdict::Verdict;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim completions bash > ~/.local/share/bash-completion/completions/ht16-cosim
  ht16-cosim completions fish > ~/.config/fish/completions/ht16-cosim.fish")]
pub(crate) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(crate) fn run(args: Args, program: &clap::Command) -> Result<Verdict, Error> {
    // clap_complete would offer the hidden commands too.
    let public =
        program.get_subcommands().filter(|command| !command.is_hide_set()).cloned().collect::<Vec<_>>();
    let mut program = clap::Command::new("ht16-cosim").version(env!("CARGO_PKG_VERSION")).subcommands(public);
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "ht16-cosim", &mut script);
    files::print(String::from_utf8_lossy(&script))?;
    Ok(Verdict::Agreed)
}
