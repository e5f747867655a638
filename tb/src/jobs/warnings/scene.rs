//! What the panel shows at one time.

use ht16_models::description::{Drive, Pinout, View};
use ht16_models::state::Picture;
use ht16_scoreboard::Panel;

use super::reference::Reference;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scene {
    /// Such as `16x8, dimming 4/16, blinking at 2 Hz`, or `standby`.
    pub settings: String,
    pub panel: Panel,
}

impl Scene {
    pub(super) fn of(reference: &Reference, pinout: &Pinout) -> Self {
        let view = reference.view();
        let picture = if view.showing() { reference.picture() } else { Picture::default() };
        Self { settings: describe(view), panel: Panel::new(pinout, view, &picture, Panel::UNKNOWN) }
    }
}

fn describe(view: &View) -> String {
    let drive = match view.drive {
        _ if !view.awake => return "standby".to_owned(),
        _ if !view.display.value => return "display off".to_owned(),
        Drive::Led { sixteenths } => format!("dimming {}/16", sixteenths.value),
        Drive::Lcd { bias, .. } => format!("bias 1/{}", bias.value),
    };
    let blink =
        view.blink.value.map(|period_ms| format!(", blinking at {} Hz", 1000.0 / f64::from(period_ms)));
    format!("{}, {drive}{}", view.layout.value.name, blink.unwrap_or_default())
}
