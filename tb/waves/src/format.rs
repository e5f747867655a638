//! Finds a file's format from its content, and says what to do with one that is not read.

use ht16_base::text::{Encoding, encoding};

use crate::error::{Error, Result, bail};
use crate::source::{Source, UTF8_MARK};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Vcd,
    Fst,
    Ghw,
    Zip,
    OtherText,
}

const PICTURE: &str = "this is a picture; save the capture's samples from the instrument instead";
const PACKED: &str = "this is a packed archive; unpack it first";
const SIGROK_TEXT: &str =
    "this is one of sigrok's text outputs for reading by eye; give the .sr, or use -O vcd";
const SIGROK_DECODED: &str = "these are sigrok's decoder annotations; give the .sr that they came from";
const SCOPE: &str =
    "this is an oscilloscope's own format; save both channels in one CSV, and give --threshold";
pub(crate) const SPREADSHEET: &str = "this is a spreadsheet; save the sheet as CSV";

/// How a file that is not read begins.
const SIGNATURES: [(&[u8], &str); 21] = [
    (b"<SALEAE>", "Saleae's binary export is not read; in Logic, export the raw data as CSV"),
    (b"\xd0\xcf\x11\xe0", SPREADSHEET),
    (b"\x89PNG", PICTURE),
    (b"\xff\xd8\xff", PICTURE),
    (b"GIF8", PICTURE),
    (b"%PDF", PICTURE),
    (b"BZh9", PACKED),
    (b"\xfd7zXZ", PACKED),
    (b"\x28\xb5\x2f\xfd", PACKED),
    (b"7z\xbc\xaf", PACKED),
    (b"Rar!", PACKED),
    (b"libsigrok ", SIGROK_TEXT),
    (b";Rate: ", "OLS files are not read; convert it with `sigrok-cli -i FILE -O vcd`, or export VCD"),
    (b"i2c-1: ", SIGROK_DECODED),
    (b"Id,Time[ns],", "these are DSView's decoder annotations; give the .dsl that they came from"),
    (b"[*]", "this is GTKWave's list of signals; give the dump that its [dumpfile] line names"),
    (b"version https://git-lfs", "this is a Git LFS pointer; fetch the file with `git lfs pull`"),
    (b"<!DOCTYPE html", "this is a web page; download the raw file"),
    (b"LECROY", "LeCroy saves one channel a file; put the time and both channels in one CSV"),
    (b":WFMP", SCOPE),
    (b"\x7fELF", "this is a program; run the simulation, and give the dump that it writes"),
];

/// The name is asked only for advice, once the content has turned out to be unreadable.
const EXTENSIONS: [(&[&str], &str); 17] = [
    (&["logicdata"], "Saleae Logic 1's own format is not read; open it in Logic and export CSV or VCD"),
    (&["kvdat"], "KingstVIS's own format is not read; open it there and export CSV"),
    (&["wlf"], "Questa's WLF is not read; convert it with `wlf2vcd`"),
    (&["fsdb"], "Verdi's FSDB is not read; convert it with `fsdb2vcd`"),
    (&["vpd"], "VCS's VPD is not read; convert it with `vpd2vcd`"),
    (&["trn", "dsn", "shm"], "Xcelium's SHM is not read; convert it with `simvisdbutil -vcd`"),
    (&["wdb"], "Vivado's WDB is not read; simulate again with `open_vcd` and `log_vcd`"),
    (&["lxt", "lxt2", "lx2", "vzt"], "LXT and VZT are not read; open it in GTKWave and export VCD or FST"),
    (&["stp"], "Signal Tap's own format is not read; open it in Quartus and export VCD"),
    (&["wfm", "isf", "trc", "psdata"], SCOPE),
    (&["bin", "raw"], "binary samples do not say which line is which; export CSV or VCD from the instrument"),
    (&["pvs", "dsc"], "this holds an analyser's settings; give the .sr or .dsl that holds its samples"),
    (&["gtkw", "sav", "wcfg"], "this holds a viewer's settings; give the dump itself"),
    (&["seq"], "this is a sequence; `run` plays it, and with --vcd writes a waveform"),
    (&["bmp", "svg", "tif", "tiff"], PICTURE),
    (&["tar", "tgz"], PACKED),
    (&["json"], "JSON is not read; export the samples as CSV or VCD"),
];

/// Finds the format. Text comes back as UTF-8, and a file packed with gzip comes back unpacked.
pub(crate) fn identify(mut source: Source, name: &str) -> Result<(Source, Format)> {
    if source.start()?.starts_with(b"\x1f\x8b") {
        source = Source::unpack(source.reader()?)?;
    }
    let start = source.start()?;
    match start[..] {
        [] => bail!("the file is empty"),
        // A header block of 329 bytes, or a packed file of under 2^48.
        [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [0xfe, 0, 0, ..] => return Ok((source, Format::Fst)),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Ok((source, Format::Zip)),
        _ if start.starts_with(b"GHDLwave") => return Ok((source, Format::Ghw)),
        _ => refuse_by_signature(&start)?,
    }
    if encoding(&start) != Encoding::Utf8 {
        source = source.to_utf8().map_err(|error| advice_for(name).map_or(error, Error::new))?;
    }
    let start = source.start()?;
    if start.contains(&0) {
        return Err(unknown(name));
    }
    let mut text = start.strip_prefix(UTF8_MARK).unwrap_or(&start).trim_ascii_start();
    // sigrok-cli announces the sample rate ahead of any output.
    while text.starts_with(b"META ") {
        let line_end = text.iter().position(|byte| b"\r\n".contains(byte));
        text = text[line_end.unwrap_or(text.len())..].trim_ascii_start();
    }
    refuse_by_signature(text)?;
    // Its annotations may begin with sample numbers.
    if text.windows(8).any(|word| word == b" i2c-1: ") {
        bail!("{SIGROK_DECODED}");
    }
    Ok((source, if text.starts_with(b"$") { Format::Vcd } else { Format::OtherText }))
}

fn refuse_by_signature(start: &[u8]) -> Result<()> {
    let known = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature));
    known.map_or(Ok(()), |(_, advice)| Err(Error::new(advice)))
}

/// What to do with a file of this name that could not be read.
pub(crate) fn advice_for(name: &str) -> Option<&'static str> {
    let extension = name.rsplit_once('.')?.1.to_lowercase();
    let known = EXTENSIONS.iter().find(|(extensions, _)| extensions.contains(&extension.as_str()));
    known.map(|(_, advice)| *advice)
}

pub(crate) fn unknown(name: &str) -> Error {
    let formats =
        "the file is not a sigrok session, a DSView capture, VCD, FST, GHW, or CSV of two or more columns";
    Error::new(advice_for(name).unwrap_or(formats))
}
