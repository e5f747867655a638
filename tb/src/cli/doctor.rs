//! `doctor`: says which tools were found and what to install, and tries a build.

use ht16_base::{Error, files};
use ht16_models::description::CHIPS;
use ht16_sim::{BuildOptions, Design, Fill, Manifest, Strobe};
use verilated_sys::Tool;

use super::{Verdict, init};

/// Says which tools were found and what to install, and tries a small build
#[derive(clap::Args)]
#[command(after_help = "Example:\n  HT16_VERILATOR=/opt/verilator/bin/verilator ht16-cosim doctor")]
pub(crate) struct Args {}

pub(crate) fn run(Args {}: Args) -> Result<Verdict, Error> {
    let describe = |tool: Tool| format!("{} ({})", tool.version(), tool.path().display());
    let needed = [
        ("Verilator", ht16_sim::find_verilator().map(describe)),
        ("C++ compiler", ht16_sim::find_compiler().map(describe)),
        ("build cache", writable_cache()),
    ];
    for (name, found) in &needed {
        report(name, found, "problem")?;
    }
    report("GHDL", &ht16_sim::find_ghdl().map(describe), "optional")?;
    if needed.iter().all(|(_, found)| found.is_ok()) {
        let trial = trial_build();
        report("trial build", &trial, "problem")?;
        if trial.is_ok() {
            return Ok(Verdict::Agreed);
        }
    }
    Err(Error::new("clones cannot be checked until each problem above is solved"))
}

fn report(name: &str, found: &Result<String, Error>, if_absent: &str) -> Result<(), Error> {
    let (status, detail) = match found {
        Ok(detail) => ("ok", detail.clone()),
        Err(error) => (if_absent, error.to_string().replace('\n', &format!("\n{:22}", ""))),
    };
    files::print(format_args!("{status:10}{name:14}{detail}\n"))
}

fn writable_cache() -> Result<String, Error> {
    let cache = ht16_sim::cache()?;
    ht16_sim::scratch()?;
    Ok(cache.folder().display().to_string())
}

fn trial_build() -> Result<String, Error> {
    let folder = ht16_sim::scratch()?;
    let [manifest, _] = init::write_clone(CHIPS[0], folder.path())?;
    let design = Design::build(&Manifest::load(&manifest)?, &BuildOptions::default())?;
    let mut dut = design.instantiate(Fill::Zeros, None).map_err(Error::new)?;
    dut.run(100, &mut Strobe { period: 1, countdown: 0 }).map_err(Error::new)?;
    Ok("an empty clone builds, loads and runs".into())
}
