//! Matches the ports that a clone has to the standard ones.

use ht16_base::{Error, nearest};
use ht16_models::description::PortRole;
use verilated_sys::Direction::{Inout, Input, Output};
use verilated_sys::Port;

use super::signals::{Signal, keyword};
use super::{Manifest, signals};

/// A port of the clone and what it stands for.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) signal: Signal,
    pub(super) port: Port,
    pub(super) inverted: bool,
}

/// What each port of a clone is joined to.
#[derive(Clone, Debug, Default)]
pub(super) struct Wiring {
    pub(super) links: Vec<Link>,
    pub(super) ties: Vec<(Port, u64)>,
    /// Outputs and inouts that the bench has no use for.
    pub(super) open: Vec<Port>,
}

impl Wiring {
    pub(super) fn resolve(manifest: &Manifest, ports: &[Port], any_case: bool) -> Result<Self, Error> {
        let signals = signals::mappable(manifest.config().chip);
        let wiring = Wiring { open: ports.to_vec(), ..Wiring::default() };
        let mut matcher = Matcher { manifest, ports, any_case, signals, wiring };
        matcher.follow_manifest()?;
        matcher.match_by_name()?;
        matcher.check_complete()?;
        Ok(matcher.wiring)
    }

    pub(super) fn link(&self, signal: &str) -> Option<&Link> {
        self.links.iter().find(|link| link.signal.name == signal)
    }

    pub(super) fn has(&self, signal: &str) -> bool {
        self.link(signal).is_some()
    }

    /// The bits of `Pins::aux` whose ports the clone has.
    pub(super) fn aux_mask(&self, manifest: &Manifest) -> u32 {
        let ports = manifest.config().chip.ports.iter().filter(|port| self.has(port.name));
        ports.fold(0, |mask, port| match port.role {
            PortRole::Aux { shift } => mask | u32::MAX >> (32 - port.width) << shift,
            _ => mask,
        })
    }
}

struct Matcher<'a> {
    manifest: &'a Manifest,
    ports: &'a [Port],
    any_case: bool,
    signals: Vec<Signal>,
    /// Its `open` ports are those not yet matched.
    wiring: Wiring,
}

impl Matcher<'_> {
    fn follow_manifest(&mut self) -> Result<(), Error> {
        for entry in &self.manifest.ports {
            let mapping = &entry.value;
            let port = self.take_named(&mapping.port, entry.line)?;
            if let Some(&signal) = self.signals.iter().find(|signal| signal.name == mapping.signal) {
                let link = Link { signal, port, inverted: mapping.inverted };
                self.add(link).map_err(|cause| self.manifest.error_at(entry.line, cause))?;
            }
        }
        for entry in &self.manifest.ties {
            let (name, level) = &entry.value;
            let port = self.take_named(name, entry.line)?;
            if port.direction != Input {
                return Err(self.manifest.error_at(entry.line, format_args!("`{name}` is not an input")));
            }
            if level.checked_shr(port.width).is_some_and(|excess| excess != 0) {
                let cause = format!("{level} does not fit in `{name}`, which has {}", bits(port.width));
                return Err(self.manifest.error_at(entry.line, cause));
            }
            self.wiring.ties.push((port, *level));
        }
        Ok(())
    }

    /// The pads come last, so they count only if the clone has none of the ports that they replace.
    fn match_by_name(&mut self) -> Result<(), Error> {
        for signal in self.signals.clone() {
            if self.wiring.has(signal.name) || self.rival(signal).is_some() {
                continue;
            }
            if let Some(port) = self.take(signal.name) {
                let link = Link { signal, port, inverted: false };
                self.add(link).map_err(|cause| Error::in_file(self.manifest.path(), cause))?;
            }
        }
        Ok(())
    }

    fn check_complete(&self) -> Result<(), Error> {
        let top = &self.manifest.top.value;
        let error = |cause: String| Error::in_file(self.manifest.path(), cause);
        let is_covered = |signal: &&Signal| {
            let replaced =
                self.rival(**signal).is_some() || signal.name == "sda_oe" && self.wiring.has("sda_o");
            signal.optional || replaced || self.wiring.has(signal.name)
        };
        if let Some(signal) = self.signals.iter().find(|signal| !is_covered(signal)) {
            let (name, kind) = (signal.name, keyword(signal.direction));
            let cause = format!("`{top}` has no port for `{name}`, an {kind} of {}", bits(signal.width));
            let fits = |port: &&Port| port.direction == signal.direction && port.width == signal.width;
            let candidates = self.wiring.open.iter().filter(fits).map(|port| port.name.as_str());
            // Prefixes such as `i_` hide a likeness, so a port that contains the name's stem comes first.
            let stem = name.split('_').next().unwrap_or(name);
            let related: Vec<_> =
                candidates.clone().filter(|port| port.to_lowercase().contains(stem)).collect();
            let guess = nearest(name, related.clone())
                .or(related.first().copied())
                .or_else(|| nearest(name, candidates));
            let advice = match guess {
                Some(port) => {
                    format!("the nearest is `{port}`; if that is it, add `{name} = \"{port}\"` under [ports]")
                }
                None => format!("add it, or name it under [ports] as `{name} = \"its_name\"`"),
            };
            return Err(error(cause).help(advice).help(self.ports_found()));
        }
        if let Some(Port { name, .. }) = self.wiring.open.iter().find(|port| port.direction == Input) {
            let unused = self
                .signals
                .iter()
                .filter(|signal| signal.direction == Input && !self.wiring.has(signal.name));
            let guess = nearest(name, unused.filter(|signal| signal.optional).map(|signal| signal.name));
            let mapping = guess.map_or("it".into(), |signal| format!("`{signal} = \"{name}\"`"));
            let advice = format!("put {mapping} under [ports], or hold it with `{name} = 0` under [ties]");
            return Err(error(format!("nothing drives the input `{name}` of `{top}`"))
                .help(advice)
                .help(self.ports_found()));
        }
        Ok(())
    }

    fn add(&mut self, mut link: Link) -> Result<(), String> {
        // No chip drives SCL, so its pad may be a plain input, and its input a pad.
        let scl_as = |name| self.signals.iter().find(|signal| signal.name == name).copied();
        link.signal = match (link.signal.name, link.port.direction) {
            ("scl", Input) => scl_as("scl_i"),
            ("scl_i", Inout) => scl_as("scl"),
            _ => None,
        }
        .unwrap_or(link.signal);
        let Link { signal, port, inverted } = &link;
        if let Some(rival) = self.rival(*signal).or(self.wiring.link(signal.name)) {
            return Err(format!(
                "`{}` and `{}` both stand for the same pin; keep one",
                rival.port.name, port.name
            ));
        }
        let is_read = |member: &Signal| member.pad == Some(signal.name) && member.direction == Input;
        let only_driven =
            signal.direction == Inout && port.direction == Output && !self.signals.iter().any(is_read);
        let subject = format!("the port `{}` of `{}`", port.name, self.manifest.top.value);
        if port.direction != signal.direction && !only_driven {
            let (found, wanted) = (keyword(port.direction), keyword(signal.direction));
            return Err(format!("{subject} is an {found}, but `{}` is an {wanted}", signal.name));
        }
        if port.width != signal.width {
            return Err(format!(
                "{subject} has {}, but `{}` has {}",
                bits(port.width),
                signal.name,
                bits(signal.width)
            ));
        }
        if *inverted && signal.direction == Inout {
            return Err(format!("`{}` is a real pin, and cannot be inverted", signal.name));
        }
        self.wiring.links.push(link);
        Ok(())
    }

    /// A link that rules this signal out: its pad, or a port that it would replace.
    fn rival(&self, signal: Signal) -> Option<&Link> {
        let rules_out = |other: Signal| signal.pad == Some(other.name) || other.pad == Some(signal.name);
        self.wiring.links.iter().find(|link| rules_out(link.signal))
    }

    fn is_named(&self, port: &Port, name: &str) -> bool {
        port.name == name || self.any_case && port.name.eq_ignore_ascii_case(name)
    }

    fn take(&mut self, name: &str) -> Option<Port> {
        let index = self.wiring.open.iter().position(|port| self.is_named(port, name))?;
        Some(self.wiring.open.remove(index))
    }

    fn take_named(&mut self, name: &str, line: usize) -> Result<Port, Error> {
        self.take(name).ok_or_else(|| {
            if self.ports.iter().any(|port| self.is_named(port, name)) {
                return self.manifest.error_at(line, format_args!("the port `{name}` is used twice"));
            }
            let guess = nearest(name, self.ports.iter().map(|port| port.name.as_str()));
            let guess = guess.map(|port| format!("; did you mean `{port}`?")).unwrap_or_default();
            let cause = format!("`{}` has no port `{name}`{guess}", self.manifest.top.value);
            self.manifest.error_at(line, cause).help(self.ports_found())
        })
    }

    fn ports_found(&self) -> String {
        let describe =
            |port: &Port| format!("{} {}{}", keyword(port.direction), signals::range(port.width), port.name);
        let list: Vec<_> = self.ports.iter().map(describe).collect();
        format!("the ports found are: {}", if list.is_empty() { "none".into() } else { list.join(", ") })
    }
}

fn bits(width: u32) -> String {
    if width == 1 { "1 bit".into() } else { format!("{width} bits") }
}
