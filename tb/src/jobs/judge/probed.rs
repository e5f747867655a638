//! What a dump shows at one moment.

use std::rc::Rc;

use ht16_base::time::Ps;
use ht16_models::state::Pins;

/// Every signal from `time` until the next change. A level is `None` while it is `x`.
#[derive(Clone, Debug, Default)]
pub(super) struct Probed {
    pub time: Ps,
    pub in_reset: Option<bool>,
    pub scl: bool,
    /// SDA as it stands on the bus.
    pub sda: Option<bool>,
    /// The controller's side of SDA, and the DUT's pull on it. What the dump lacks of these is worked out.
    pub controller_sda: bool,
    pub pull: Option<bool>,
    pub drives_sda_high: bool,
    pub drives_scl: bool,
    /// A pin that is `x` floats here.
    pub pins: Pins,
    pub unknown_pins: u128,
    pub unknown_aux: u32,
    /// The pins whose level is `z`.
    pub high_z: u128,
    /// The pins that read high, and those that read low.
    pub sense: (u128, u128),
    /// The closed keys and then straps, if the dump has a signal for each.
    pub switches: u128,
    /// What a vector player is playing: the case, and the line of its sequence.
    pub case: Option<Rc<str>>,
    pub line: u32,
    /// Whether a vector player has yet to finish.
    pub playing: bool,
}
