//! `decode`: lists the I2C transfers in a capture.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use ht16_base::Error;
use ht16_models::description::{Chip, Config, chip_named};
use ht16_waves::{AddressBits, Capture, DecodeOptions, SampleRate, Threshold, Time, TimeUnit};

use super::Verdict;

const EXAMPLES: &str = "\
Examples:
  ht16-cosim decode board.sr
  ht16-cosim decode digital.csv --scl 0 --sda 1 --min-pulse 50ns
  ht16-cosim decode scope.csv --scl CH1 --sda CH2 --threshold 1.65
  ht16-cosim decode analyser-table.csv --chip ht16c24
  ht16-cosim decode sim.fst --scl tb.bus1.scl --sda tb.bus1.sda

Each line is one transfer:
  1.250ms S 70W A 40 A Sr 70R A 01 N P
S is START, Sr a repeated START, P STOP, A and N acknowledged or not, and 0b101 a byte cut short.";

/// List the I2C transfers in a capture
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    capture: CaptureArgs,
    /// The chip on the bus, which settles whether a table shows addresses in 7 or 8 bits
    #[arg(long, value_name = "CHIP")]
    chip: Option<String>,
}

/// A capture and how to read it.
#[derive(clap::Args)]
pub(super) struct CaptureArgs {
    /// A sigrok .sr, a DSView .dsl, a VCD, FST or GHW, or CSV from an analyser or an oscilloscope
    #[arg(value_name = "CAPTURE")]
    pub(super) path: PathBuf,
    /// The clock line: a name, a channel number or a bit such as pins[3] [default: found by name]
    #[arg(long, value_name = "CHANNEL")]
    scl: Option<String>,
    /// The data line, likewise
    #[arg(long, value_name = "CHANNEL")]
    sda: Option<String>,
    /// Ignore shorter pulses on either line, such as 50ns
    #[arg(long, value_name = "TIME")]
    min_pulse: Option<Time>,
    /// How an analyser's table shows addresses, where the table leaves it open
    #[arg(long, value_name = "7|8")]
    address_bits: Option<AddressBits>,
    #[command(flatten)]
    sampling: SamplingArgs,
}

/// What a file of samples may leave unsaid.
#[derive(clap::Args)]
pub(super) struct SamplingArgs {
    /// For a file that counts samples and does not give their rate, such as 24MHz
    #[arg(long, value_name = "RATE")]
    sample_rate: Option<SampleRate>,
    /// For a CSV whose time column does not give its unit, such as s, ns or 10ns
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// For a CSV of voltages: the level between low and high, such as 1.65, or LOW:HIGH
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    threshold: Option<Threshold>,
    /// Most GiB that the samples of a .sr or .dsl may unpack to
    #[arg(long, value_name = "GIB", default_value_t = DecodeOptions::UNPACK_LIMIT_GIB)]
    unpack_limit: u32,
}

impl SamplingArgs {
    pub(super) fn options(&self) -> DecodeOptions {
        DecodeOptions {
            sample_rate: self.sample_rate,
            time_unit: self.time_unit,
            threshold: self.threshold,
            unpack_limit_gib: Some(self.unpack_limit),
            ..DecodeOptions::default()
        }
    }
}

impl CaptureArgs {
    /// Decodes the capture, and tells the user what was skipped or assumed.
    pub(super) fn read(&self) -> Result<Capture, Error> {
        self.read_expecting(Vec::new())
    }

    /// The same where this chip is known to be on the bus.
    pub(super) fn read_for(&self, chip: &'static Chip) -> Result<Capture, Error> {
        let strappings = 0..1 << Config::new(chip).pinout().straps.len();
        self.read_expecting(strappings.map(|straps| chip.address + straps).collect())
    }

    fn read_expecting(&self, expected_addresses: Vec<u8>) -> Result<Capture, Error> {
        let options = DecodeOptions {
            scl: self.scl.clone(),
            sda: self.sda.clone(),
            min_pulse: self.min_pulse.unwrap_or_default(),
            address_bits: self.address_bits,
            expected_addresses,
            ..self.sampling.options()
        };
        let capture = Capture::open(&self.path, &options).map_err(Error::new)?;
        for note in &capture.notes {
            eprintln!("note: {note}");
        }
        Ok(capture)
    }
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let capture = match &args.chip {
        Some(chip) => args.capture.read_for(chip_named(chip).map_err(Error::new)?)?,
        None => args.capture.read()?,
    };
    print(|out| capture.transfers.iter().try_for_each(|transfer| writeln!(out, "{transfer}")))?;
    eprintln!("{}", capture.summary());
    Ok(Verdict::Agreed)
}

/// Writes results to standard output. A reader that leaves early, as `head` does, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format_args!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}
