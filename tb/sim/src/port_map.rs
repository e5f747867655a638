//! Which signals of a dump stand for the standard ports. Nothing is built, and no source is read.

use ht16_base::Error;
use ht16_models::description::Config;

use super::design_port::{Bit, DesignPort, PortList};
use super::manifest::Manifest;
use super::matcher::{self, Purpose};
use super::wiring::Wiring;

/// A signal of one scope of a dump.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DumpSignal {
    pub name: String,
    pub width: u32,
    /// Its left and right index, if the dump gives them.
    pub range: Option<(i64, i64)>,
}

/// The bits of a dump's signals that stand for each standard port or pad.
#[derive(Clone, Debug)]
pub struct PortMap {
    wiring: Wiring,
    aux_mask: u32,
}

impl PortMap {
    /// By a manifest's `[ports]`, and else by name. The clock, the reset and the key inputs may be absent.
    pub fn find(manifest: &Manifest, signals: &[DumpSignal]) -> Result<Self, Error> {
        Self::resolve(manifest, signals, false)
    }

    fn resolve(manifest: &Manifest, signals: &[DumpSignal], is_partial: bool) -> Result<Self, Error> {
        let port = |signal: &DumpSignal| {
            let port = DesignPort::new(&signal.name, None, signal.width);
            let fits = |(left, right): &(i64, i64)| left.abs_diff(*right) < signal.width.into();
            DesignPort { indices: signal.range.filter(fits).unwrap_or(port.indices), ..port }
        };
        let ports = signals.iter().map(port).collect();
        let design = PortList { top: manifest.top.value.clone(), ports, any_case: true };
        let wiring = matcher::resolve(manifest, design, Purpose::Observe { is_partial })?;
        Ok(Self { aux_mask: wiring.aux_mask(manifest.config().chip), wiring })
    }

    /// By the standard names alone.
    pub fn standard(config: &Config, signals: &[DumpSignal]) -> Result<Self, Error> {
        Self::named(config, &[] as &[&str], signals)
    }

    /// By lines such as `com=!{a,b}`, and else by name. Only the two bus lines must be there.
    pub fn named(config: &Config, lines: &[impl AsRef<str>], signals: &[DumpSignal]) -> Result<Self, Error> {
        Self::resolve(&Manifest::of_ports(config, lines)?, signals, true)
    }

    /// One for each bit of a standard port or pad, lowest first. A port's place is its place among the dump's signals.
    pub fn bits(&self, signal: &str) -> Option<&[Bit]> {
        self.wiring.link(signal).map(|link| link.bits.as_slice())
    }

    /// The bits of `Pins::aux` whose ports the dump has.
    pub fn aux_mask(&self) -> u32 {
        self.aux_mask
    }
}
