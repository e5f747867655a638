//! Finds SCL and SDA among a file's channels.

use super::DecodeOptions;
use crate::error::{Result, bail, quoted};
use crate::names::{self, Named};

/// Words that mark what one device drives, which is not the line itself.
const DRIVER_WORDS: [&str; 11] =
    ["o", "oe", "oen", "oeb", "en", "t", "out", "padoen", "low", "drive", "pull"];

/// What SCL and SDA lead to.
pub(super) fn find<T: Copy + PartialEq>(all: &[Named<T>], options: &DecodeOptions) -> Result<[T; 2]> {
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
