//! Puts the plan together.

use ht16_base::time::Ps;
use ht16_models::description::Config;

use super::case::{Case, Plan};
use super::clocking::Clocking;
use super::script::Script;
use super::{
    addresses, aimed, blink, bus, commands, display, endings, endurance, keys, open, power, races, ram,
    vectors,
};
use crate::sequence::{Fill, Sequence};

/// The directed cases that suit any DUT of this variant, the plainest first: all but the races with its own clock.
pub fn cases(config: &Config) -> Vec<Case> {
    plan(config, Clocking::typical(config.chip)).cases
}

/// Every directed case for a DUT whose timing is known, the plainest first.
pub fn cases_for(config: &Config, clocking: Clocking) -> Vec<Case> {
    let mut plan = plan(config, clocking);
    races::add(&mut plan);
    aimed::add(&mut plan);
    plan.cases
}

/// One unbroken, busy run of at least this length, and then a long standby. Each `variation` has other data, phases, blink rate and mode.
pub fn long_run(config: &Config, clocking: Clocking, variation: u64, length: Ps) -> Sequence {
    let mut script = Script::new(*config, clocking);
    let modes = script.seed(variation).wake().modes();
    script.mode(modes[(variation % modes.len() as u64) as usize]);
    endurance::run(&mut script, length, variation % (1 << 32));
    power::long_sleep(script.let_go().blink(None), length / 4);
    Sequence { fill: Fill::Noise(variation), ..script.finish() }
}

fn plan(config: &Config, clocking: Clocking) -> Plan {
    let mut plan = Plan { config: *config, clocking, cases: Vec::new() };
    let groups = [
        ram::add,
        power::add_reset,
        display::add,
        blink::add,
        keys::add,
        commands::add,
        power::add_standby,
        addresses::add,
        bus::add,
        endings::add,
        open::add,
        vectors::add,
        endurance::add,
    ];
    groups.into_iter().for_each(|add| add(&mut plan));
    plan
}
