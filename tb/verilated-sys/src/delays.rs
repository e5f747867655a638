//! Reads a design's delays from the C++ that Verilator writes with `--timing`. There they stand after
//! macros, parameters, `generate` and time units, and only for the modules that are in use.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::layout::Layout;

/// A `#` delay.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delay {
    /// The file that has it.
    pub file: PathBuf,
    /// Its line there.
    pub line: usize,
    /// Its length, unless that is known only at run time.
    pub picoseconds: Option<u64>,
}

impl Delay {
    /// Parses one of [`find`]'s lines. A delay in a generated source gives nothing.
    pub(crate) fn parse(text: &str, layout: &Layout) -> Option<Self> {
        let mut fields = text.splitn(3, ' ');
        let (picoseconds, line) = (fields.next()?.parse().ok(), fields.next()?.parse().ok()?);
        Some(Self { file: layout.users_file(fields.next()?)?, line, picoseconds })
    }
}

/// A line `PICOSECONDS LINE FILE` for each call such as `__VdlySched.delay(0xbb8U, nullptr, "top.v", 8);`.
pub(crate) fn find(code: &[String]) -> Vec<String> {
    let after = |mark: &'static str| code.iter().flat_map(move |text| text.split(mark).skip(1));
    let precision = after("->timeprecision(").find_map(|rest| rest.split_once(')')?.0.parse::<i32>().ok());
    let tick_ps = 10f64.powi(12 + precision.unwrap_or(-12));
    let delay = |rest: &str| {
        let arguments = rest.split_once(");")?.0;
        let (before, line) = arguments.rsplit_once(',')?;
        let file = before.rsplit('"').nth(1)?;
        let ticks = before.split(',').next()?.trim().trim_end_matches(['U', 'L']);
        let ticks = u64::from_str_radix(ticks.trim_start_matches("0x"), 16).ok();
        let length = ticks.map_or("?".into(), |ticks| format!("{:.0}", ticks as f64 * tick_ps));
        Some((file.to_owned(), line.trim().parse::<usize>().ok()?, length))
    };
    let delays: BTreeSet<_> = after("__VdlySched.delay(").filter_map(delay).collect();
    delays.into_iter().map(|(file, line, length)| format!("{length} {line} {file}")).collect()
}
