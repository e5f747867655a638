//! A clone that does not answer on the bus at all. The likely causes are tried, one at a time.

use ht16_base::time::{MS, Ps, show};
use ht16_base::{Error, files};
use ht16_i2c::{Answer, Timing, Transfer};
use ht16_models::description::Rule;
use ht16_sim::{BuildOptions, Design, Manifest};
use ht16_stimulus::sequence::{Sequence, Step};

use super::testbench::Testbench;
use crate::env::{Bench, Play, Rate};

/// The waits after the datasheet's millisecond. The last is dear, so it is tried after all else.
const WAITS: [Ps; 6] = [MS, 4 * MS, 9 * MS, 19 * MS, 49 * MS, 99 * MS];
const LONGEST_WAIT: Ps = 1_199 * MS;
/// How many times slower the bus is tried, and how many times faster the clock, up to a rate that any manifest may have.
const SLOWER: u64 = 40;
const FASTER: u32 = 8;
const FASTEST_HZ: u32 = 100_000_000;
const MANIFEST_MIB: u64 = 1;
/// The checks that fail when the chip's own address gets no answer, or SDA is held low throughout.
const ANSWERS: [Rule; 3] = [Rule::BUS_ADDRESS, Rule::ADDRESS_STRAPS, Rule::BUS_RELEASE];

/// Whether the clone's address gets no answer, at once or some frames later.
pub(super) fn is_silent(testbench: &Testbench) -> bool {
    let trial = Trial { testbench, bench: &testbench.bench };
    !trial.answers(&[]) && !trial.answers(&[Step::Wait(WAITS[3])])
}

/// For a failure of this check in a clone that does not answer after power-on, what makes it answer.
pub(super) fn hint(testbench: &Testbench, symptom: Rule) -> Option<String> {
    let trial = Trial { testbench, bench: &testbench.bench };
    if !ANSWERS.contains(&symptom) || trial.answers(&[]) {
        return None;
    }
    if symptom == Rule::BUS_RELEASE {
        return trial.inverted("sda_oe", "its SDA enable");
    }
    let found = trial.other_address().or_else(|| trial.late(&WAITS)).or_else(|| trial.slow_bus());
    let found =
        found.or_else(|| trial.inverted("rst_n", "its reset")).or_else(|| trial.late(&[LONGEST_WAIT]));
    Some(found.unwrap_or_else(|| {
        format!(
            "nothing answers at any address, on a bus {SLOWER} times slower, or {} after power-on\nlook at the clock, and at the ports for SCL and SDA",
            show(LONGEST_WAIT + MS)
        )
    }))
}

struct Trial<'a> {
    testbench: &'a Testbench,
    bench: &'a Bench,
}

impl Trial<'_> {
    /// The step in which one of `checks` fails.
    fn failing_step(&self, steps: Vec<Step>, checks: &[Rule]) -> Option<usize> {
        let known: Vec<_> =
            self.testbench.checks.iter().copied().filter(|check| !checks.contains(check)).collect();
        let how = Play { rate: Rate::True, known: &known, ..Play::default() };
        let played = self.bench.play(&Sequence::new(self.bench.config(), steps), &how, None);
        let failure = played
            .failure
            .filter(|failure| checks.contains(&failure.symptom) || failure.symptom == Rule::SIMULATION_RUNS);
        failure.map(|failure| failure.step).or(played.blocked.map(|(step, _)| step))
    }

    /// Whether its address is acknowledged after these steps.
    fn answers(&self, before: &[Step]) -> bool {
        self.failing_step([before, &[Step::Transfer(Transfer::write(Vec::new()))]].concat(), &ANSWERS)
            .is_none()
    }

    fn other_address(&self) -> Option<String> {
        let own = self.bench.config().chip.address;
        let others: Vec<u8> = (0..0x80).filter(|&address| address != own).collect();
        let probe = |&address: &u8| {
            Step::Transfer(Transfer {
                address: Some(address),
                answer: Answer::Nack,
                ..Transfer::write(Vec::new())
            })
        };
        let checks = [Rule::BUS_OTHER_ADDRESS, Rule::ADDRESS_STRAPS];
        let address = others.get(self.failing_step(others.iter().map(probe).collect(), &checks)?)?;
        let shifted = if *address == own << 1 & 0x7f || *address == own >> 1 {
            ", which is its own shifted by one bit"
        } else {
            ""
        };
        Some(format!(
            "the clone answers at {address:02x}{shifted}; with no strap fitted the chip is at {own:02x}"
        ))
    }

    fn late(&self, waits: &[Ps]) -> Option<String> {
        let wait = waits.iter().find(|&&wait| self.answers(&[Step::Wait(wait)]))?;
        Some(format!(
            "its power-on takes too long: it answers after {}, where the datasheet allows 1 ms",
            show(wait + MS)
        ))
    }

    /// A design for a faster clock than the manifest's filters and samples the bus too slowly.
    fn slow_bus(&self) -> Option<String> {
        let Timing {
            low, high, start_hold, start_setup, stop_setup, bus_free, data_hold, data_setup, ..
        } = Timing::FAST;
        let [low, high, start_hold, start_setup, stop_setup, bus_free, data_hold, data_setup] =
            [low, high, start_hold, start_setup, stop_setup, bus_free, data_hold, data_setup]
                .map(|time| time * SLOWER);
        let slow = Timing {
            low,
            high,
            start_hold,
            start_setup,
            stop_setup,
            bus_free,
            data_hold,
            data_setup,
            ..Timing::FAST
        };
        if !self.answers(&[Step::Wait(WAITS[3]), Step::Bus(slow)]) {
            return None;
        }
        let now = self.bench.design().clock_hz();
        let faster = now.saturating_mul(FASTER).min(FASTEST_HZ);
        let helps =
            faster > now && self.answers_with(|manifest| set(manifest, "clock_hz", i64::from(faster).into()));
        let clock = format!(
            "\nit answers at 400 kHz with `clock_hz = {faster}`: the design needs a faster clock than `clock_hz = {now}`"
        );
        Some(format!("the clone answers on a bus {SLOWER} times slower{}", if helps { &clock } else { "" }))
    }

    fn inverted(&self, standard: &str, what: &str) -> Option<String> {
        let mut line = String::new();
        let answers = self.answers_with(|manifest| {
            let mut ports =
                take(manifest, "ports").and_then(|ports| ports.as_table().cloned()).unwrap_or_default();
            let port = take(&mut ports, standard).and_then(|port| Some(port.as_str()?.trim().to_owned()));
            let port = port.unwrap_or_else(|| standard.to_owned());
            let other = toml::Value::from(
                port.strip_prefix(['!', '~']).map_or_else(|| format!("!{port}"), str::to_owned),
            );
            line = format!("{standard} = {other}");
            set(&mut ports, standard, other);
            set(manifest, "ports", ports.into());
        });
        answers.then(|| {
            format!("the clone answers with {what} inverted: put `{line}` under [ports] in its manifest")
        })
    }

    /// Whether it answers once its manifest is changed. A change that does not build is no help.
    fn answers_with(&self, change: impl FnOnce(&mut toml::Table)) -> bool {
        let Testbench { variant, defines, .. } = self.testbench;
        let build = || {
            let path = variant.manifest.path();
            let mut table = files::read_text(path, MANIFEST_MIB)?.parse().map_err(Error::new)?;
            change(&mut table);
            let manifest = Manifest::parse(&table.to_string(), path)?;
            let design = Design::build(
                &manifest,
                &BuildOptions { defines: defines.clone(), ..BuildOptions::default() },
            )?;
            Bench::new(*manifest.config(), design, false)
        };
        !variant.manifest.is_bundled()
            && build().is_ok_and(|bench| Trial { bench: &bench, ..*self }.answers(&[]))
    }
}

/// Removes a key, which a manifest may have in any letter case.
fn take(table: &mut toml::Table, key: &str) -> Option<toml::Value> {
    let key = table.keys().find(|known| known.eq_ignore_ascii_case(key))?.clone();
    table.remove(&key)
}

fn set(table: &mut toml::Table, key: &str, value: toml::Value) {
    take(table, key);
    table.insert(key.to_owned(), value);
}
