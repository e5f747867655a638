//! Decides where an `x` is a fault.
//!
//! RAM that was never written is `x` in a simulator with four states, and a correct clone shows and sends it. So an
//! `x` passes exactly where the predictor allows either value, and the scoreboard is given one of them in its place.

use ht16_base::time::Ps;
use ht16_models::description::{Chip, Drive, Pinout, PortRole, Rule, View};
use ht16_models::state::{Pins, ones};
use ht16_scoreboard::{Fault, Scoreboard};

use super::board::common_pins;
use super::probed::Probed;

/// The requirement that an `x` breaks. Only a dump can show one.
pub(super) const DEFINED: Rule = Rule("simulation.defined");
pub(super) const DEFINED_TEXT: &str = "After reset no output is x, but for RAM that was never written.";

pub(super) fn fault(time: Ps, subject: impl ToString) -> Box<Fault> {
    Fault::new(DEFINED, time, subject, "a defined value", "x")
}

/// The fault of an output that is `x` and must not be. `stands` says that the pins are not between two states.
pub(super) fn check_outputs(
    scoreboard: &Scoreboard,
    (chip, pinout): (&Chip, &Pinout),
    (pins, aux): (u128, u32),
    (probed, stands): (&Probed, bool),
    now: Ps,
) -> Result<(), Box<Fault>> {
    if let Some(pin) = ones(pins & !open_pins(scoreboard, pinout, (&probed.pins, stands))).next() {
        return Err(fault(now, format_args!("pin {}", pinout.name(pin))));
    }
    let is_unknown =
        |role, width: u32| matches!(role, PortRole::Aux { shift } if aux >> shift & ((1 << width) - 1) != 0);
    let port = chip.ports.iter().find(|port| is_unknown(port.role, port.width));
    port.map_or(Ok(()), |port| Err(fault(now, format_args!("port {}", port.name))))
}

/// The pins that may be showing a pixel of unknown value.
fn open_pins(scoreboard: &Scoreboard, pinout: &Pinout, (pins, stands): (&Pins, bool)) -> u128 {
    let (predictor, expected) = (scoreboard.predictor(), scoreboard.expected());
    let Some((view, pixels)) = predictor.view().zip(expected.pixels) else {
        // A change is on its way to the pins, or the settings are not known.
        let may_show = predictor.woken_by().is_some() || predictor.view().is_none();
        return if may_show { !common_pins(pinout) & !expected.pins.care.driven } else { 0 };
    };
    let at_rail = pins.at(0) | top(view, pins);
    let selected = |com: &usize| at_rail >> pixels.commons[*com] & 1 == 1;
    let knows_which = stands && (0..pixels.commons.len()).filter(selected).count() == 1;
    let rows = (0..pixels.commons.len()).filter(|com| !knows_which || selected(com));
    view.segments & rows.fold(0, |open, com| open | !(pixels.rows[com].0 | pixels.rows[com].1))
}

/// The pins at an LCD's top rail.
fn top(view: &View, pins: &Pins) -> u128 {
    match view.drive {
        Drive::Lcd { bias, .. } => pins.at(7) | pins.at(bias.value),
        Drive::Led { .. } => 0,
    }
}

/// The pins with a legal state for each that is `x`: an LED is dark, and a segment lit.
pub(super) fn resolved(probed: &Probed, view: Option<&View>) -> Pins {
    let mut pins = probed.pins;
    if let Some(view) = view.filter(|view| matches!(view.drive, Drive::Lcd { .. })) {
        let (commons, first) = (view.layout.value.common_pins(), view.layout.value.commons[0]);
        let (low, high) = (pins.at(0) & commons, top(view, &pins) & commons);
        let level = match (low | high).count_ones() {
            1 => 7 * u8::from(low != 0),
            // With no COM selected, it puts no voltage on its segments.
            _ => (0..8).find(|&level| pins.at(level) >> first & 1 == 1).unwrap_or(0),
        };
        pins.drive(probed.unknown_pins & view.segments, level);
    }
    pins
}
