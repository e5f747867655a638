//! Finds a write that runs past the end of RAM and changes its beginning.

use ht16_models::state::{Bits, Picture};

use super::reference::Reference;

/// Says what `data`, written from address `first`, is about to overwrite by wrapping.
pub(super) fn overwritten(reference: &Reference, first: u8, data: &[u8]) -> Option<String> {
    let view = reference.view();
    let (last, layout) = (view.wrap_after.0, view.layout.value);
    let size = usize::from(last) + 1;
    let fitting = size.checked_sub(first.into()).filter(|&fitting| 0 < fitting && fitting < data.len())?;
    // An SMBus block write puts its count in front of the data.
    let counted = usize::from(data[0]) == data.len() - 1;
    let payload = &data[usize::from(counted)..];
    let fills_ram = payload.len() >= size && payload.iter().all(|&byte| byte == payload[0]);
    if fills_ram || !reference.knows_mode() {
        return None;
    }
    let picture = reference.picture();
    let (index, address, old) = (fitting..data.len()).find_map(|index| {
        let address = ((index - fitting) % size) as u8;
        let pixels = (0..8).filter_map(|bit| Some((bit, (layout.pixel)(address, bit)?)));
        let shown: u8 = pixels.clone().map(|(bit, _)| 1 << bit).sum();
        let old =
            index.checked_sub(size).map_or_else(|| stored(&picture, pixels), |own| Bits::known(data[own]));
        ((old.value ^ data[index]) & shown != 0).then_some((index, address, old))
    })?;
    let wraps = if reference.wrap_is_open() { "may wrap" } else { "wraps" };
    let held = if old.unknown == 0 { format!(", which held {old},") } else { String::new() };
    let cause =
        if counted { "; the first data byte looks like the count of an SMBus block write" } else { "" };
    Some(format!(
        "the pointer {wraps} after address {last:02x}, so data byte {} of {} overwrites address {address:02x}{held} with {:02x}{cause}",
        index + 1,
        data.len(),
        data[index],
    ))
}

/// The RAM byte whose bits are these pixels.
fn stored(picture: &Picture, pixels: impl Iterator<Item = (u8, (u8, u8))> + Clone) -> Bits {
    let gather = |rows: &[u128]| -> u8 {
        pixels.clone().map(|(bit, (com, pin))| ((rows[usize::from(com)] >> pin & 1) as u8) << bit).sum()
    };
    let unknown = gather(&picture.unknown);
    Bits { value: gather(&picture.lit) & !unknown, unknown }
}
