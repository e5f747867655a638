//! What each datasheet says, or leaves open, about the pins. Bytes and addresses in the texts are hexadecimal.

// The tables keep two lines an entry, where rustfmt would take five.
#[rustfmt::skip]
pub(crate) mod ht16c24;
#[rustfmt::skip]
pub(crate) mod ht16k23;
#[rustfmt::skip]
pub(crate) mod ht16k24;
#[rustfmt::skip]
pub(crate) mod ht16k33a;
#[rustfmt::skip]
mod keyed_lcd;
#[rustfmt::skip]
mod shared;

use crate::rule::{Kind, Needs, Requirement, Rule};

const fn stated(rule: Rule, section: &'static str, text: &'static str) -> Requirement {
    Requirement { rule, text, section, kind: Kind::Stated, needs: Needs::Nothing }
}

const fn open(rule: Rule, section: &'static str, text: &'static str) -> Requirement {
    Requirement { kind: Kind::Open, ..stated(rule, section, text) }
}

const fn reading(rule: Rule, section: &'static str, text: &'static str) -> Requirement {
    Requirement { kind: Kind::Reading, ..stated(rule, section, text) }
}

impl Requirement {
    const fn needing(self, needs: Needs) -> Self {
        Self { needs, ..self }
    }
}
