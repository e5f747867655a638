//! `results.json`.

use std::path::Path;

use ht16_base::{Error, files};

use super::text::harden_json;
use crate::outcome::{FORMAT, Outcome};

const LIMIT_MIB: u64 = 256;

/// The outcome as versioned JSON, ending in a newline.
pub(crate) fn json(outcome: &Outcome) -> String {
    harden_json(&serde_json::to_string_pretty(outcome).expect("an outcome is plain data")) + "\n"
}

pub(crate) fn read_results(path: &Path) -> Result<Outcome, Error> {
    #[derive(serde::Deserialize)]
    struct Head {
        format: u64,
    }
    let text = files::read_text(path, LIMIT_MIB)?;
    let not_ours =
        |cause| Error::in_file(path, format_args!("it does not hold the results of a check: {cause}"));
    let Head { format } = serde_json::from_str(&text).map_err(not_ours)?;
    if format > FORMAT.into() {
        let cause = format!("format {format} is newer than this program's {FORMAT}; update ht16-cosim");
        return Err(Error::in_file(path, cause));
    }
    serde_json::from_str(&text).map_err(not_ours)
}
