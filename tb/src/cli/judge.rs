//! `judge`: a recorded waveform against the datasheet.

use std::path::PathBuf;

use ht16_base::{Error, files};
use ht16_models::description::{Config, chip_named};
use ht16_sim::{Manifest, Role};
use ht16_stimulus::sequence::Sequence;
use ht16_waves::Waveform;

use super::check::{DEFAULT_OUT, conclude};
use super::decode::SamplingArgs;
use super::target;
use super::verdict::Verdict;
use crate::jobs::check::shell_word;
use crate::jobs::judge::{self, Request, Start};
use crate::outcome::Status;
use crate::report::OutDir;

/// Holds a waveform from any simulator, or a capture of a board, to the datasheet
#[derive(clap::Args)]
#[command(
    group(clap::ArgGroup::new("design").required(true).args(["manifest", "chip"])),
    after_help = "Examples:
  ht16-cosim judge tb.vcd --clone my_k33.toml                 a dump of your own testbench
  ht16-cosim judge tb.fst --clone my_k33.toml --scope tb.dut  if several scopes fit
  ht16-cosim judge board.sr --chip ht16k33a --ports scl=D0 sda=D1 COM0=D2 COM1=D3 ROW0=D4"
)]
pub(crate) struct Args {
    /// A VCD, FST or GHW file, or a logic analyser's capture
    #[arg(value_name = "DUMP")]
    dump: PathBuf,
    /// The manifest that names the design's ports; its sources are not read
    #[arg(long = "clone", value_name = "MANIFEST")]
    manifest: Option<PathBuf>,
    /// The chip, for a dump with the standard names or with --ports
    #[arg(long, value_name = "CHIP")]
    chip: Option<String>,
    /// With --chip, sets the package or a reading, such as package=20; may be repeated
    #[arg(long = "option", value_name = "NAME=VALUE", conflicts_with = "manifest")]
    options: Vec<String>,
    /// Says which signal is a standard port, a pad or one pin, such as scl=D0 or COM3=!D5
    #[arg(long, value_name = "NAME=SIGNAL", num_args = 1..)]
    ports: Vec<String>,
    /// The scope that holds the design's ports [default: the only one that fits]
    #[arg(long, value_name = "PATH")]
    scope: Option<String>,
    /// A sequence that tells what was done to the keys and straps
    #[arg(long = "seq", value_name = "FILE")]
    sequence: Option<PathBuf>,
    /// The chip's address in hexadecimal, if its straps are not in the dump [default: the first that is acknowledged]
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    address: Option<u8>,
    /// The address of another device on a simulated bus; may be repeated
    #[arg(long = "other-device", value_name = "ADDRESS", value_parser = address)]
    other_devices: Vec<u8>,
    /// The state of the chip, if the dump begins without a reset [default: what the dump suggests]
    #[arg(long, value_name = "STATE")]
    start: Option<Start>,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// The folder for the reports
    #[arg(long, value_name = "DIR", default_value = DEFAULT_OUT)]
    out: PathBuf,
    /// Prints the results as JSON
    #[arg(long)]
    json: bool,
    /// Serves `scripts/bench-judge`; not a stable interface.
    #[arg(long, hide = true)]
    only_read: bool,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let out = OutDir::claim(&args.out)?;
    let manifest = args.manifest.as_deref().map(target::manifest).transpose()?;
    let config = config(&args, manifest.as_ref())?;
    let load = |path| Sequence::load_for(path, Some(config)).map(|(sequence, _)| sequence);
    let sequence = args.sequence.as_deref().map(load).transpose()?;
    let wave = Waveform::open_with(&args.dump, &args.sampling.options()).map_err(Error::new)?;
    let request = Request {
        wave: &wave,
        config,
        manifest: manifest.as_ref(),
        scope: args.scope.as_deref(),
        ports: &args.ports,
        sequence: sequence.as_ref().zip(args.sequence.as_deref()),
        address: args.address,
        other_devices: &args.other_devices,
        start: args.start,
    };
    if args.only_read {
        files::print(format_args!("{} changes\n", judge::read_only(&request)?))?;
        return Err(Error::new("the dump was only read"));
    }

    let mut outcome = judge::judge(&request)?;
    let words = std::env::args_os().skip(1).map(|word| shell_word(&word.to_string_lossy()));
    let repeat = format!("ht16-cosim {}", words.collect::<Vec<_>>().join(" "));
    for target in &mut outcome.targets {
        target
            .failures
            .iter_mut()
            .chain(&mut target.waived)
            .for_each(|found| found.repeat.clone_from(&repeat));
    }
    out.save(&outcome)?;
    conclude(&outcome, out.path(), args.json).map_err(|error| match outcome.verdict {
        Status::Empty => Error::in_file(&args.dump, "there is nothing to judge: no transfer is for the chip")
            .help("dump the bus while the testbench speaks to the design, after its reset has ended"),
        Status::Incomplete => {
            Error::in_file(&args.dump, "a part of it could not be judged; the remarks say why")
        }
        _ => error,
    })
}

fn config(args: &Args, manifest: Option<&Manifest>) -> Result<Config, Error> {
    if let Some(manifest) = manifest {
        return match manifest.role() {
            Role::Clone => Ok(*manifest.config()),
            Role::Controller => {
                Err(Error::in_file(manifest.path(), "`judge` is for a clone, and this is a controller")
                    .help("`ht16-cosim replay` tells what a controller's traffic does to the chip"))
            }
        };
    }
    let mut config = Config::new(chip_named(args.chip.as_deref().unwrap_or_default()).map_err(Error::new)?);
    target::set_options(&mut config, &args.options)?;
    Ok(config)
}

fn address(text: &str) -> Result<u8, String> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
    let address = u8::from_str_radix(digits, 16).ok().filter(|address| *address < 0x80);
    address.ok_or_else(|| "write a 7-bit address in hexadecimal, such as 71".to_owned())
}
