//! A port of the user's top module, and the bits of it that a line of a manifest can name.

use std::ops::Range;

use ht16_base::nearest;
use verilated_sys::{Direction, Port};

use super::expression::Select;
use super::signals::{keyword, range};

/// A port as far as it is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct DesignPort {
    pub(super) name: String,
    /// A dump does not tell it.
    pub(super) direction: Option<Direction>,
    pub(super) width: u32,
    /// The index of its highest element and of its lowest. An element may be wider than a bit.
    pub(super) indices: (i64, i64),
    /// The ranges of an unpacked array, outermost first. Its lowest index counts as its lowest element.
    pub(super) unpacked: Vec<(i64, i64)>,
}

/// Where one bit of a standard port comes from, or goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bit {
    /// A bit of one of the design's ports.
    Port {
        /// The port's place in the list of ports.
        port: usize,
        /// The bit's distance from the port's lowest.
        offset: u32,
        /// Whether the two are opposite.
        inverted: bool,
    },
    /// The manifest gives a level.
    Constant(bool),
    /// The pin is not bonded, or is omitted.
    Absent,
}

impl DesignPort {
    pub(super) fn new(name: &str, direction: Option<Direction>, width: u32) -> Self {
        Self {
            name: name.to_owned(),
            direction,
            width,
            indices: (i64::from(width) - 1, 0),
            unpacked: Vec::new(),
        }
    }

    pub(super) fn is(&self, direction: Direction) -> bool {
        self.direction == Some(direction)
    }

    /// The bits that `select` names, counted from the lowest.
    pub(super) fn offsets(&self, select: &Select) -> Result<Range<u32>, String> {
        let Some((left, right)) = select.indices else { return Ok(0..self.width) };
        let (highest, lowest) = self.indices;
        let declared = format!("`{}` is [{highest}:{lowest}]", self.name);
        let inside = highest.min(lowest)..=highest.max(lowest);
        if !inside.contains(&left) || !inside.contains(&right) {
            return Err(format!("there is no `{select}`; {declared}"));
        }
        let [mut last, mut first] = [left, right].map(|index| index.abs_diff(lowest) as u32);
        if last < first && self.unpacked.is_empty() {
            return Err(format!("`{select}` runs the wrong way; {declared}"));
        }
        (first, last) = (first.min(last), first.max(last));
        let element = (u64::from(self.width) / (highest.abs_diff(lowest) + 1)) as u32;
        Ok(first * element..(last + 1) * element)
    }
}

impl From<&Port> for DesignPort {
    fn from(port: &Port) -> Self {
        Self::new(&port.name, Some(port.direction), port.width)
    }
}

/// The ports of a top module.
#[derive(Clone, Debug, Default)]
pub(super) struct PortList {
    pub(super) top: String,
    pub(super) ports: Vec<DesignPort>,
    /// Whether letter case does not matter, as in VHDL.
    pub(super) any_case: bool,
}

impl PortList {
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        let exact = self.ports.iter().position(|port| port.name == name);
        exact.or_else(|| self.ports.iter().position(|port| self.names(port, name)))
    }

    pub(super) fn names(&self, port: &DesignPort, name: &str) -> bool {
        port.name == name || self.any_case && port.name.eq_ignore_ascii_case(name)
    }

    /// The port that `select` names, and its bits.
    pub(super) fn find(&self, select: &Select) -> Result<(usize, Range<u32>), String> {
        let port = self.position(&select.port).ok_or_else(|| {
            let guess = nearest(&select.port, self.ports.iter().map(|port| port.name.as_str()));
            let guess = guess.map(|port| format!("; did you mean `{port}`?")).unwrap_or_default();
            format!("`{}` has no port `{}`{guess}", self.top, select.port)
        })?;
        Ok((port, self.ports[port].offsets(select)?))
    }

    pub(super) fn describe(&self) -> String {
        let describe = |port: &DesignPort| {
            let kind = port.direction.map(|direction| format!("{} ", keyword(direction)));
            format!("{}{}{}", kind.unwrap_or_default(), range(port.width), port.name)
        };
        let list: Vec<_> = self.ports.iter().map(describe).collect();
        format!("the ports found are: {}", if list.is_empty() { "none".into() } else { list.join(", ") })
    }
}
