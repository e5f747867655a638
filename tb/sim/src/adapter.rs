//! Puts a design behind the standard ports: its cells, its clocks and its wrapper.

use ht16_base::Error;
use verilated_sys::{Direction, Source, Spec};

use super::cells::{self, Stage};
use super::clocks::{Clocks, Generator};
use super::design_port::DesignPort;
use super::expression::Part;
use super::manifest::Manifest;
use super::matcher::{self, Purpose};
use super::outline::Outline;
use super::signals::{self, Signal};
use super::sources::Sources;
use super::survey::{Elaborated, Survey};
use super::wiring::Wiring;
use super::wrapper::{self, Host, Wrapper};

/// The cells that the wrapper makes further clocks with.
const CLOCK_CELLS: [&str; 3] = ["ht16_oscillator", "ht16_stepped_clock", "ht16_held_strobe"];

pub(super) struct Adapter {
    /// The design and its cells, without the wrapper.
    pub(super) spec: Spec,
    pub(super) wrapper: String,
    /// The wrapper's standard ports.
    pub(super) ports: Vec<Signal>,
    pub(super) wiring: Wiring,
    /// The rate at which the wrapper's `clk` must run.
    pub(super) clock_hz: u32,
}

impl Adapter {
    pub(super) fn new(
        manifest: &Manifest,
        sources: &Sources,
        survey: &Survey,
        host: Host,
    ) -> Result<Self, Error> {
        Self::around(manifest, sources, survey, survey.elaborate()?, host)
    }

    /// For another simulator, without Verilator: the ports are taken from the text of the top module's header.
    pub(super) fn presumed(manifest: &Manifest, sources: &Sources, survey: &Survey) -> Result<Self, Error> {
        if survey.cells.iter().any(|cell| cell == CLOCK_CELLS[1]) {
            let error = Error::in_file(
                manifest.path(),
                "it takes Verilator to find the rates of the design's oscillators and PLLs",
            );
            return Err(error.help("install it; `ht16-cosim doctor` says how"));
        }
        let design = survey.port_list(presumed_ports(manifest, survey));
        Self::around(
            manifest,
            sources,
            survey,
            Elaborated { design, generators: Vec::new(), opaque: Vec::new() },
            Host::Other,
        )
    }

    fn around(
        manifest: &Manifest,
        sources: &Sources,
        survey: &Survey,
        found: Elaborated,
        host: Host,
    ) -> Result<Self, Error> {
        let Elaborated { design, generators, opaque } = found;
        let has_oscillator =
            generators.iter().any(|generator| matches!(generator, Generator::Oscillator { .. }));
        let wiring =
            matcher::resolve(manifest, design, Purpose::Simulate { has_oscillator }).map_err(|error| {
                let advice = format!(
                    "these ports cannot be joined until they are packed vectors: {}",
                    opaque.join(", ")
                );
                if opaque.is_empty() { error } else { error.help(advice) }
            })?;
        let clocks = Clocks::plan(manifest, &wiring, &generators)?;

        let (mut spec, mut cells) = match host {
            Host::Bench => (survey.outline.files.edited(survey.edits.clone()), survey.cells.clone()),
            Host::Other => {
                let outline = Outline::of(&sources.spec, &[]);
                let (cells, edits) = cells::needed(&outline);
                (outline.files.edited(edits), cells)
            }
        };
        if !clocks.derived(&wiring).is_empty() {
            cells.extend(
                CLOCK_CELLS[..2 + usize::from(clocks.holds_osc_en(&wiring))]
                    .iter()
                    .map(|cell| (*cell).to_owned()),
            );
        }
        let base_clock = &format!("{}.clk", wrapper::TOP);
        spec.sources.extend(cells::source(&cells, Stage::Run { base_clock, base_hz: clocks.base_hz }));
        let wrapper = Wrapper { manifest, wiring: &wiring, clocks: &clocks, host };
        Ok(Self {
            wrapper: wrapper.text(&spec),
            ports: wrapper.ports(),
            spec,
            clock_hz: clocks.base_hz,
            wiring,
        })
    }

    /// The design with the wrapper as its top.
    pub(super) fn whole_spec(&self) -> Spec {
        let mut spec = Spec {
            top: wrapper::TOP.into(),
            parameters: Vec::new(),
            initial_edges: true,
            ..self.spec.clone()
        };
        spec.sources.push(Source::generated(format!("{}.sv", wrapper::TOP), self.wrapper.clone()));
        spec
    }
}

/// A width that plain numbers do not give is taken to be right. The other simulator reports any that is not.
fn presumed_ports(manifest: &Manifest, survey: &Survey) -> Vec<DesignPort> {
    let Some(top) = survey.top() else { return Vec::new() };
    let signals = signals::mappable(manifest.config(), manifest.role());
    let presumed_width = |name: &str| {
        let is_it =
            |part: &Part| matches!(part, Part::Bits { select, .. } if select.port.eq_ignore_ascii_case(name));
        let mapping =
            manifest.ports.iter().map(|entry| &entry.value).find(|mapping| mapping.parts.iter().any(is_it));
        let signal = mapping.map_or(name, |mapping| mapping.signal);
        let tie = manifest.ties.iter().find(|tie| tie.value.0.port.eq_ignore_ascii_case(name));
        let signal = signals.iter().find(|known| known.name.eq_ignore_ascii_case(signal));
        signal.map(|signal| signal.width).or(tie.map(|tie| (tie.value.1 | 1).ilog2() + 1)).unwrap_or(1)
    };
    let port = |name: &str| {
        let indices = top
            .literal_range_of(name)
            .filter(|(left, right)| left.abs_diff(*right) < wrapper::MAX_USER_BITS.into());
        let indices = indices.unwrap_or_else(|| (i64::from(presumed_width(name)) - 1, 0));
        let direction = top.direction_of(name).unwrap_or(Direction::Output);
        DesignPort {
            indices,
            ..DesignPort::new(name, Some(direction), indices.0.abs_diff(indices.1) as u32 + 1)
        }
    };
    let names = top.ports.iter().filter_map(|&at| top.words.name(at));
    names.filter(|name| top.declarations_of(name).all(|port| !port.is_array)).map(port).collect()
}
