//! Holds the controller to its requirements, from the monitor's events. It is passive.

use std::collections::BTreeMap;

use ht16_base::time::{MS, Ps, show};
use ht16_i2c::{Breach, BusEvent, ByteRole, Limit};
use ht16_models::description::Rule;
use ht16_scoreboard::Fault;

use super::requirements::{self, BYTE_FORMAT, CONTENTION, POWER_ON, POWER_ON_TIME, READ_NACK, STOP};

/// A controller that lets go of both lines for this long, and for two bytes' time, has left its transfer.
const ABANDONED: Ps = MS;

/// How far a read from the chip has come.
#[derive(Clone, Copy, Default, PartialEq)]
enum Read {
    #[default]
    None,
    /// The chip sends a byte.
    Sending,
    /// It has sent one, and waits for the answer.
    Sent,
}

#[derive(Default)]
pub(super) struct Protocol {
    /// The first fault of each requirement, in the order in which they were found.
    pub faults: Vec<Fault>,
    pub hits: BTreeMap<Rule, u64>,
    /// When the chip first acknowledged its address.
    pub called_at: Option<Ps>,
    /// The first address that nothing acknowledged.
    pub unanswered: Option<u8>,
    /// The time of the last START or STOP.
    pub condition_at: Ps,
    pub has_stopped: bool,
    /// Whether a START has had no STOP yet.
    pub is_open: bool,
    powered_at: Ps,
    /// Whether an address has been sent since power-on, and since the last START.
    has_begun: bool,
    is_addressed: bool,
    /// Whether the chip acknowledged the last address.
    is_selected: bool,
    read: Read,
    byte_time: Ps,
    /// The breaches since a START, until its address shows that they were part of a transfer.
    early: Vec<(Ps, Breach)>,
    /// Set once the chip has held SDA against a START or STOP, after which the two ends count the bits differently.
    is_out_of_step: bool,
    follows_breach: bool,
}

impl Protocol {
    /// Begins afresh, but for what has been found.
    pub fn power_on(&mut self, time: Ps) {
        let Self { faults, hits, called_at, .. } = std::mem::take(self);
        *self = Self { faults, hits, called_at, powered_at: time, ..Self::default() };
    }

    pub fn hit(&mut self, rule: Rule) {
        *self.hits.entry(rule).or_default() += 1;
    }

    /// Keeps a requirement's first fault. `words` gives its subject, what was expected and what was seen.
    pub fn fail(&mut self, rule: Rule, time: Ps, words: impl FnOnce() -> [String; 3]) {
        if self.faults.iter().all(|fault| fault.rule != rule) {
            let [subject, expected, seen] = words();
            self.faults.push(*Fault::new(rule, time, subject, expected, seen));
        }
    }

    /// A fault in the order of bits and bytes, which counts only while the two ends agree on that order.
    pub fn fail_in_step(&mut self, rule: Rule, time: Ps, words: [&str; 3]) {
        if !self.is_out_of_step {
            self.fail(rule, time, || words.map(str::to_owned));
        }
    }

    pub fn contention(&mut self, time: Ps) {
        self.fail(CONTENTION, time, || {
            ["SDA, which the chip pulls low", "released", "driven high"].map(Into::into)
        });
    }

    /// Both lines, which have been high from `from` on, no longer are.
    pub fn idled(&mut self, from: Ps, until: Ps) {
        if self.is_selected && until - from > ABANDONED.max(2 * self.byte_time) {
            let seen = format!("both lines high for {}, with no STOP before", show(until - from));
            self.fail_in_step(STOP, from, ["the end of the transfer", "a STOP", &seen]);
        }
    }

    pub fn event(&mut self, time: Ps, event: &BusEvent) {
        let follows_breach =
            std::mem::replace(&mut self.follows_breach, matches!(event, BusEvent::Breach(_)));
        match *event {
            BusEvent::Breach(breach) => self.breach(time, breach),
            BusEvent::Start { repeated } => self.start(time, repeated),
            BusEvent::Stop => self.stop(time),
            BusEvent::Sampled { role: ByteRole::Address, .. } => self.address(),
            BusEvent::Byte { role: ByteRole::Read, .. } if self.read == Read::Sending => {
                self.read = Read::Sent
            }
            BusEvent::Ack { role, value, from, acked, by_target } => {
                self.byte_time = time - from;
                self.byte(time, role, value, acked, by_target);
            }
            BusEvent::Cut { .. } if self.read == Read::Sending => self.missing_nack(time),
            // Lines that leave their reset state in any order may look like the beginning of a byte.
            BusEvent::Cut { clocks, .. } if self.has_begun || clocks > 2 => {
                let seen = format!("a START or STOP in clock {clocks}");
                self.fail_in_step(BYTE_FORMAT, time, ["a byte", "nine clocks", &seen]);
            }
            BusEvent::Blocked(_) if !follows_breach => {
                let subject = "SDA, while SCL is high and the chip pulls it low";
                self.fail_in_step(
                    BYTE_FORMAT,
                    time,
                    [subject, "released throughout", "a try at a START or STOP"],
                );
                self.is_out_of_step = true;
            }
            _ => {}
        }
    }

    /// The chip heeds nothing outside a transfer, so there the lines may do as they like.
    fn breach(&mut self, time: Ps, breach: Breach) {
        if self.is_addressed || self.has_begun && (self.is_open || breach.limit == Limit::BusFree) {
            self.fail_limit(time, breach);
        } else if self.is_open && self.early.iter().all(|(_, known)| known.limit != breach.limit) {
            self.early.push((time, breach));
        }
    }

    fn fail_limit(&mut self, time: Ps, Breach { limit, took, min }: Breach) {
        self.fail(requirements::of_limit(limit).0, time, || {
            let seen = match limit {
                Limit::DataHold => format!("SDA changed {} before SCL fell", show(took)),
                Limit::StopSetup if took == 0 => {
                    "SCL and SDA rose together, which is no valid STOP".to_owned()
                }
                _ => show(took),
            };
            [limit.symbol().to_owned(), format!("at least {}", show(min)), seen]
        });
    }

    fn hit_limit(&mut self, limit: Limit) {
        self.hit(requirements::of_limit(limit).0);
    }

    fn start(&mut self, time: Ps, repeated: bool) {
        // A START in the ninth clock of a read finds SDA high, which is the NACK.
        if self.read == Read::Sent {
            self.hit(READ_NACK);
        }
        match (self.has_begun, repeated) {
            (true, true) => self.hit_limit(Limit::StartSetup),
            (true, false) => self.hit_limit(Limit::BusFree),
            (false, _) => self.early.clear(),
        }
        self.condition(time, true);
    }

    fn stop(&mut self, time: Ps) {
        if self.read == Read::Sent {
            self.missing_nack(time);
        }
        if self.is_addressed {
            self.has_stopped = true;
            self.hit(STOP);
            self.hit_limit(Limit::StopSetup);
        }
        self.condition(time, false);
    }

    fn condition(&mut self, time: Ps, is_open: bool) {
        (self.condition_at, self.is_open) = (time, is_open);
        (self.is_addressed, self.is_selected, self.read) = (false, false, Read::None);
    }

    fn address(&mut self) {
        self.is_addressed = true;
        self.hit_limit(Limit::StartHold);
        if std::mem::replace(&mut self.has_begun, true) {
            return;
        }
        self.hit(POWER_ON);
        let waited = self.condition_at - self.powered_at;
        if waited < POWER_ON_TIME {
            self.fail(POWER_ON, self.condition_at, || {
                [
                    "the wait before the first START".into(),
                    format!("at least {}", show(POWER_ON_TIME)),
                    show(waited),
                ]
            });
        }
        std::mem::take(&mut self.early).into_iter().for_each(|(time, breach)| self.fail_limit(time, breach));
    }

    fn byte(&mut self, time: Ps, role: ByteRole, value: u8, acked: bool, by_chip: bool) {
        for limit in [Limit::Period, Limit::Low, Limit::High, Limit::DataSetup, Limit::DataHold] {
            self.hit_limit(limit);
        }
        self.hit(BYTE_FORMAT);
        if by_chip {
            self.hit(CONTENTION);
        }
        match role {
            ByteRole::Address if by_chip => {
                self.is_selected = true;
                self.called_at.get_or_insert(time);
                self.read = if value & 1 == 1 { Read::Sending } else { Read::None };
            }
            ByteRole::Address => self.unanswered = self.unanswered.or(Some(value >> 1)),
            ByteRole::Read if self.read != Read::None && acked => self.read = Read::Sending,
            ByteRole::Read if self.read != Read::None => {
                self.read = Read::None;
                self.hit(READ_NACK);
            }
            _ => {}
        }
    }

    fn missing_nack(&mut self, time: Ps) {
        let seen = "a try at a START or STOP while the chip was still sending";
        self.fail_in_step(
            READ_NACK,
            time,
            ["the end of the read", "a NACK, and then the START or STOP", seen],
        );
        self.is_out_of_step = true;
    }
}
