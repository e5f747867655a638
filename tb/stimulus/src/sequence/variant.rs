//! Fits a sequence to a DUT that omits some of the chip's pins.

use std::borrow::Cow;

use ht16_models::description::Config;

use super::{Sequence, Step};

impl Sequence {
    /// The same for a DUT of the variant `dut`, whose keys have other numbers if it omits some.
    ///
    /// Pixels on pins that it omits are not expected. The error is the first step that needs a key, strap or pin that it lacks.
    pub fn narrowed_to(&self, dut: &Config) -> Result<Cow<'_, Self>, (usize, String)> {
        if self.config.omits == dut.omits {
            return Ok(Cow::Borrowed(self));
        }
        let mut narrowed = self.clone();
        narrowed.config.omits = dut.omits;
        let (ours, theirs) = (self.config.pinout(), narrowed.config.pinout());
        let lacks = |what: String| {
            format!("the design has no {what}: its manifest omits {}", dut.omitted().join(", "))
        };
        let strapped = |address: u8| match (address ^ dut.chip.address) >> theirs.straps.len() {
            0 => Ok(()),
            _ => Err(lacks(format!("straps for address {address:#04x}"))),
        };
        strapped(self.address).map_err(|why| (0, why))?;
        let commons = |com: u8| theirs.find(&format!("COM{com}")) != 0;
        for (index, step) in narrowed.steps.iter_mut().enumerate() {
            match step {
                Step::Press(key) | Step::Release(key) => {
                    let name = &ours.keys[usize::from(*key)].name;
                    let found = theirs.keys.iter().position(|key| key.name == *name);
                    *key = found.ok_or_else(|| (index, lacks(format!("key {name}"))))? as u8;
                }
                Step::Strap(address) => strapped(*address).map_err(|why| (index, why))?,
                Step::ExpectLit(pixels) => {
                    pixels.retain(|&(com, pin)| commons(com) && theirs.bonded() >> pin & 1 == 1)
                }
                Step::ExpectPin { name, .. } if theirs.find(name) == 0 => {
                    return Err((index, lacks(format!("pin {name}"))));
                }
                _ => {}
            }
        }
        Ok(Cow::Owned(narrowed))
    }
}
