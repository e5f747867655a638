//! Settles whether a table's addresses have a place for the direction bit, as Logic 1 shows them by default.

use std::collections::BTreeSet;

use crate::error::{Result, bail};
use crate::options::{AddressBits, DecodeOptions};

/// `calls` has each address as the table shows it, and whether it was read from.
pub(super) fn bits_shown(
    calls: &BTreeSet<(u8, bool)>,
    is_data_table: bool,
    options: &DecodeOptions,
    notes: &mut Vec<String>,
) -> Result<AddressBits> {
    let any = |test: &dyn Fn(u8, bool) -> bool| calls.iter().any(|&(shown, read)| test(shown, read));
    let too_large = any(&|shown, _| shown > 0x7f);
    match options.address_bits {
        Some(AddressBits::Seven) if too_large => bail!("the table has addresses of more than 7 bits"),
        Some(bits) => return Ok(bits),
        None if too_large => return Ok(AddressBits::Eight),
        None if is_data_table || any(&|shown, read| shown & 1 == 1 && !read) => {
            return Ok(AddressBits::Seven);
        }
        None => {}
    }
    // The one reading, if it is only one, under which some address passes the test.
    let only_reading =
        |test: &dyn Fn(u8) -> bool| match (any(&|shown, _| test(shown)), any(&|shown, _| test(shown >> 1))) {
            (true, false) => Some(AddressBits::Seven),
            (false, true) => Some(AddressBits::Eight),
            _ => None,
        };
    let (bits, reason) =
        if let Some(bits) = only_reading(&|address| options.expected_addresses.contains(&address)) {
            (bits, ", since only then is the chip called")
        } else if let Some(bits) = only_reading(&is_reserved) {
            (other(bits), ", since otherwise one is reserved and no device's")
        } else if any(&|shown, read| shown & 1 == 1 && read) && any(&|_, read| !read) {
            (AddressBits::Eight, ", since the lowest bit follows the direction")
        } else {
            (AddressBits::Seven, ", which the table leaves open")
        };
    let count = |bits| if bits == AddressBits::Seven { 7 } else { 8 };
    let (chosen, alternative) = (count(bits), count(other(bits)));
    notes.push(format!(
        "addresses are read as {chosen}-bit{reason}; if that is wrong, give --address-bits {alternative}"
    ));
    Ok(bits)
}

fn other(bits: AddressBits) -> AddressBits {
    if bits == AddressBits::Seven { AddressBits::Eight } else { AddressBits::Seven }
}

/// The I2C specification keeps eight addresses at each end. The general call is 0 in either reading.
fn is_reserved(address: u8) -> bool {
    matches!(address, 0x01..=0x07 | 0x78..)
}
