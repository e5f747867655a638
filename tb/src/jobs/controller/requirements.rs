//! What the datasheets ask of a controller, as data.

use ht16_base::time::{MS, Ps, show};
use ht16_i2c::{Limit, Mode};
use ht16_models::description::{Chip, Rule};

use crate::outcome::RequirementOutcome;

/// How long a chip's power-on reset takes.
pub(super) const POWER_ON_TIME: Ps = MS;

pub(super) const SPEAKS: Rule = Rule("controller.speaks");
pub(super) const POWER_ON: Rule = Rule("controller.power-on");
pub(super) const CONTENTION: Rule = Rule("controller.contention");
pub(super) const BYTE_FORMAT: Rule = Rule("controller.byte-format");
pub(super) const READ_NACK: Rule = Rule("controller.read-nack");
pub(super) const STOP: Rule = Rule("controller.stop");
pub(super) const ANSWER_TIME: Rule = Rule("controller.answer-time");
pub(super) const NO_CHIP: Rule = Rule("controller.no-chip");

/// Each with the chip's requirement that stands in the same section, since the datasheets name their sections differently.
#[rustfmt::skip]
const PROTOCOL: [(Rule, Rule, &str); 8] = [
    (SPEAKS, Rule::BUS_ADDRESS,
        "The controller calls the chip at its address."),
    (POWER_ON, Rule::RESET_PINS,
        "No transfer begins in the first 1 ms after power-on, while the chip resets itself."),
    (CONTENTION, Rule::BUS_RELEASE,
        "SDA is open drain: the controller never drives it high while the chip pulls it low."),
    (BYTE_FORMAT, Rule::BUS_ABORT,
        "Each byte has eight bits and a clock for the acknowledge, and in all nine SDA is steady while SCL is high."),
    (READ_NACK, Rule::BUS_NACK,
        "The last byte of a read gets a NACK, so that the chip lets go of SDA before the STOP or the repeated START."),
    (STOP, Rule::BUS_STOP,
        "Each transfer ends with a STOP, in which SDA rises while SCL is high."),
    (ANSWER_TIME, Rule::BUS_TAA,
        "The controller works the same whether the chip's bit comes at once or 0.9 µs after SCL falls."),
    (NO_CHIP, Rule::BUS_STOP,
        "If nothing acknowledges, the controller still frees the bus, and leaves neither line low."),
];

/// The requirement for a line of the timing table, and what that line measures.
pub(super) const fn of_limit(limit: Limit) -> (Rule, &'static str) {
    let (id, what) = match limit {
        Limit::Period => ("controller.clock-period", "The time from one fall of SCL to the next"),
        Limit::Low => ("controller.low", "The low half of SCL"),
        Limit::High => ("controller.high", "The high half of SCL"),
        Limit::StartHold => ("controller.start-hold", "The time from a START to the fall of SCL"),
        Limit::StartSetup => ("controller.start-setup", "The time from the rise of SCL to a repeated START"),
        Limit::StopSetup => ("controller.stop-setup", "The time from the rise of SCL to a STOP"),
        Limit::BusFree => ("controller.bus-free", "The time from a STOP to the next START"),
        Limit::DataSetup => ("controller.data-setup", "The time from a change of SDA to the rise of SCL"),
        Limit::DataHold => ("controller.data-hold", "The time from the fall of SCL to a change of SDA"),
    };
    (Rule(id), what)
}

/// Every `controller.` requirement, with its section in this chip's datasheet.
pub(crate) fn all(chip: &Chip) -> Vec<RequirementOutcome> {
    let stated = |rule: Rule, beside: Rule, text: &str| {
        let neighbour = chip.all_requirements().find(|requirement| requirement.rule == beside);
        RequirementOutcome::stated(rule.0, text, neighbour.map_or("", |neighbour| neighbour.section))
    };
    let timing = Limit::ALL.map(|limit| {
        let ((rule, what), least) = (of_limit(limit), show(limit.least(Mode::Fast)));
        stated(rule, Rule::BUS_CORNERS, &format!("{what} ({}) is at least {least}.", limit.symbol()))
    });
    PROTOCOL.iter().map(|&(rule, beside, text)| stated(rule, beside, text)).chain(timing).collect()
}
