//! Compares two dumps transfer by transfer, and picture by picture.

use std::fmt::Write;

use super::dump::{Dump, Stretch};
use super::pictures::{Finding, Pair};
use ht16_base::Error;
use ht16_waves::{Segment, Transfer};

use crate::report::{Style, terminal};

/// How many differing transfers, and how many differing pictures, are spelt out.
const MOST_TRANSFERS: usize = 10;
const MOST_PICTURES: usize = 3;

pub(crate) struct Comparison {
    pub equal: bool,
    pub text: String,
}

#[derive(Default)]
struct Count {
    pictures: usize,
    unlike: usize,
    too_short: usize,
    /// In the picture that had most of each.
    compared_pixels: usize,
    open_pixels: usize,
}

/// It is an error if nothing differs but the files do not show enough to call them equal.
pub(crate) fn compare(a: &Dump, b: &Dump, style: Style) -> Result<Comparison, Error> {
    let mut text = format!("A: {}\nB: {}\n\n", a.name, b.name);
    let transfers = a.transfers.len().max(b.transfers.len());
    let unlike: Vec<_> = (0..transfers).filter(|&index| !same_transfer(a, b, index)).collect();
    for &index in unlike.iter().take(MOST_TRANSFERS) {
        let [a, b] =
            [a, b].map(|dump| dump.transfers.get(index).map_or("none".to_owned(), Transfer::to_string));
        let _ = writeln!(text, "transfer {} differs\n  A: {a}\n  B: {b}\n", index + 1);
    }

    let (mut count, mut unfinished) = (Count::default(), None);
    for stretches in pair_up(&a.stretches, &b.stretches) {
        let finding = Pair { stretches, config: &a.config, aux_mask: a.aux_mask & b.aux_mask }.compare();
        unfinished = None;
        match finding {
            Finding::TooShort(side) => {
                count.too_short += 1;
                unfinished = Some([a, b][side]);
                continue;
            }
            Finding::Alike { compared, open } if stretches[0].view.awake => {
                count.compared_pixels = count.compared_pixels.max(compared);
                count.open_pixels = count.open_pixels.max(open);
            }
            Finding::Alike { .. } => {}
            Finding::Unlike(what, panels) => {
                count.unlike += 1;
                if count.unlike <= MOST_PICTURES {
                    let _ = writeln!(
                        text,
                        "the picture after transfer {} differs\n  {what}\n",
                        stretches[0].after
                    );
                    for (side, panel) in ["A", "B"].iter().zip(panels.iter().flatten()) {
                        let _ = writeln!(text, "{side}:\n{}", terminal::panel(panel, style));
                    }
                }
            }
        }
        count.pictures += 1;
    }

    let Count { pictures, too_short, open_pixels, .. } = count;
    let equal = unlike.is_empty() && count.unlike == 0;
    if let Some(dump) = unfinished.filter(|_| equal) {
        return Err(Error::new(format_args!(
            "{}: the file ends too soon to show its last picture",
            dump.name
        ))
        .help("simulate six frames past the last write, and a whole period more if the display blinks"));
    }
    if equal && count.compared_pixels == 0 {
        return Err(Error::new(
            "no picture could be compared: the chip is never awake over RAM that has been written",
        ));
    }
    let open_bytes = a.open_bits.len();
    for (number, what) in [
        (too_short, "pictures too brief to compare"),
        (open_pixels, "pixels left out, as the datasheet leaves them open"),
        (open_bytes, "bytes read that the datasheet leaves open, in whole or in part"),
    ] {
        if number > 0 {
            let _ = writeln!(text, "note: {what}: {number}");
        }
    }
    let _ = match equal {
        true => writeln!(text, "equal (transfers: {transfers}; pictures: {pictures})"),
        false => writeln!(
            text,
            "different (transfers: {} of {transfers}; pictures: {} of {pictures})",
            unlike.len(),
            count.unlike
        ),
    };
    Ok(Comparison { equal, text })
}

/// The stretches that follow the same number of transfers, and then the last of each.
fn pair_up<'a>(a: &'a [Stretch], b: &'a [Stretch]) -> Vec<[&'a Stretch; 2]> {
    let (Some((last_a, a)), Some((last_b, b))) = (a.split_last(), b.split_last()) else { return Vec::new() };
    let mut others = b.iter().peekable();
    let partner = |own: &'a Stretch| {
        while others.next_if(|other| other.after < own.after).is_some() {}
        Some([own, others.next_if(|other| other.after == own.after)?])
    };
    a.iter().filter_map(partner).chain([[last_a, last_b]]).collect()
}

/// Whether the transfers of this index are the same but for their times, and for bits that are open.
fn same_transfer(a: &Dump, b: &Dump, index: usize) -> bool {
    let (Some(in_a), Some(in_b)) = (a.transfers.get(index), b.transfers.get(index)) else { return false };
    let shape = |segment: &Segment| (segment.bytes.len(), segment.cut);
    let same_bytes = |(number, (in_a, in_b)): (usize, (&Segment, &Segment))| {
        in_a.bytes.iter().zip(&in_b.bytes).enumerate().all(|(byte, (in_a, in_b))| {
            let open = a.open_bits.get(&[index, number, byte]).unwrap_or(&0);
            (in_a.value ^ in_b.value) & !open == 0 && in_a.acked == in_b.acked
        })
    };
    in_a.stop_ps.is_some() == in_b.stop_ps.is_some()
        && in_a.segments.iter().map(shape).eq(in_b.segments.iter().map(shape))
        && in_a.segments.iter().zip(&in_b.segments).enumerate().all(same_bytes)
}
