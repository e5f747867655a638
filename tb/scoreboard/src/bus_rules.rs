//! The requirement behind each thing that the bus monitor reports.

use ht16_base::time::Ps;
use ht16_i2c::{Demand, Duty, Violation};
use ht16_models::description::Rule;

use crate::fault::Fault;

pub(crate) fn rule_of(demand: Demand) -> Rule {
    match demand {
        Demand::Spike => Rule::BUS_SPIKE,
        Demand::Corner => Rule::BUS_CORNERS,
        Demand::Slow => Rule::BUS_SLOW,
        Demand::ZeroHold => Rule::BUS_ZERO_HOLD,
        Demand::StrayClock => Rule::BUS_STOP,
    }
}

pub(crate) fn fault_of(time: Ps, violation: &Violation) -> Box<Fault> {
    let rule = match violation.duty {
        Duty::Nack => Rule::BUS_NACK,
        Duty::Release => Rule::BUS_RELEASE,
        Duty::Taa => Rule::BUS_TAA,
        Duty::DataValid => Rule::BUS_DATA_VALID,
    };
    Fault::new(rule, time, &violation.subject, &violation.expected, &violation.seen)
}
