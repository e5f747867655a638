//! Finds SCL and SDA among a file's channels.

use crate::error::{Result, bail, quoted};
use crate::names::{self, Named};
use crate::options::DecodeOptions;
use crate::signal::{Signal, SignalKind};
use crate::waveform::Waveform;

/// Words that mark what one device drives, which is not the line itself.
const DRIVER_WORDS: [&str; 11] =
    ["o", "oe", "oen", "oeb", "en", "t", "out", "padoen", "low", "drive", "pull"];

/// One bit of a signal.
#[derive(Clone, Copy)]
struct Line<'a> {
    signal: &'a Signal,
    position: usize,
}

impl PartialEq for Line<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.signal.net, self.position) == (other.signal.net, other.position)
    }
}

impl Waveform {
    /// SCL and SDA, each as a signal and a position in its value.
    ///
    /// They are found among the one-bit signals, or as a bit of a vector that the options name.
    pub fn bus_lines(&self, options: &DecodeOptions) -> Result<[(&Signal, usize); 2]> {
        let single = self.signals().iter().filter(|signal| signal.kind() == SignalKind::Bits(1));
        let mut all: Vec<_> = single.map(|signal| (signal.path(), Line { signal, position: 0 })).collect();
        for name in [&options.scl, &options.sda].into_iter().flatten() {
            let Some((vector, bit)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) else {
                continue;
            };
            if let (Some(signal), Ok(bit)) = (self.find(vector)?, bit.parse())
                && let Some(position) = signal.position_of_bit(bit)
            {
                all.push((name, Line { signal, position }));
            }
        }
        let lines = find(&all, options).map_err(|e| e.in_file(self.name()))?;
        Ok(lines.map(|line| (line.signal, line.position)))
    }
}

/// What SCL and SDA lead to.
fn find<T: Copy + PartialEq>(all: &[Named<T>], options: &DecodeOptions) -> Result<[T; 2]> {
    let [scl, sda] = [("scl", &options.scl), ("sda", &options.sda)].map(|(line, given)| {
        let found = match given {
            Some(name) => by_name(all, name.trim()),
            None => by_role(all, line),
        };
        match (found, given) {
            (Ok(Some((_, channel))), _) => Ok(channel),
            (Ok(None), Some(name)) => bail!("there is no channel {}; {}", quoted(name), listed(all)),
            (Ok(None), None) => {
                bail!("no channel is named {}; give --scl and --sda; {}", line.to_uppercase(), listed(all))
            }
            (Err(tie), _) => bail!("{tie}; choose with --{line}"),
        }
    });
    let (scl, sda) = (scl?, sda?);
    if scl == sda {
        bail!("SCL and SDA are the same channel");
    }
    Ok([scl, sda])
}

fn listed<T>(all: &[Named<T>]) -> String {
    format!("the channels are: {}", names::list(all.iter().map(|(name, _)| *name)))
}

fn by_name<'a, T: Copy + PartialEq>(all: &[Named<'a, T>], name: &str) -> Result<Option<Named<'a, T>>> {
    for prefix in ["", "D", "Channel ", "CH"] {
        if let Some(found) = names::find(all.iter().copied(), &format!("{prefix}{name}"))? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// `scl` itself, or else a name with that word in it: `i2c_scl`, `scl_i`, `SCL1`.
fn by_role<'a, T: Copy + PartialEq>(all: &[Named<'a, T>], line: &str) -> Result<Option<Named<'a, T>>> {
    let mut found = all.to_vec();
    found.retain(|(path, _)| {
        let name = names::leaf(path).to_lowercase();
        let words: Vec<_> = name.split(|c: char| !c.is_alphabetic()).collect();
        let mut after = words.iter().skip_while(|word| **word != line);
        after.next().is_some() && !after.any(|word| DRIVER_WORDS.contains(word))
    });
    names::keep_best(&mut found, |path| (!names::leaf(path).eq_ignore_ascii_case(line), names::depth(path)));
    names::only(&found, line)
}
