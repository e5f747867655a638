//! The samples of logic analysers and oscilloscopes.

mod archive;
mod clock;
mod columns;
mod csv;
mod dsview;
mod sigrok;

use crate::contents::Contents;
use crate::error::Result;
use crate::options::DecodeOptions;
use crate::source::Source;
use archive::Archive;
pub(crate) use csv::open as open_csv;

pub(crate) fn open_archive(source: Source, options: &DecodeOptions) -> Result<Contents> {
    let mut archive = Archive::open(&source)?;
    if archive.has("metadata") {
        sigrok::open(source, &mut archive, options)
    } else if archive.has("header") {
        dsview::open(source, &mut archive, options)
    } else {
        Err(archive.refusal())
    }
}
