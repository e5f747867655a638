//! Writes a VCD of one-bit wires.
//!
//! A vector is declared bit by bit, which viewers join up again: sigrok stops reading at the first wider value.

use std::io;
use std::io::Write;

use ht16_base::time::{NS, Ps, US};
use vcd::{IdCode, ReferenceIndex, TimescaleUnit, Value, VarType};

/// The version of our use of the format: the names of scopes and signals.
const FORMAT: u32 = 1;
/// The usual unit of time. It shows a 50 ns spike, and sigrok makes a sample of every unit.
pub(crate) const UNIT: Ps = 10 * NS;
/// The file goes on this long after the end, so that viewers and decoders show the last event.
const TAIL: Ps = 10 * US;

/// The bits of one signal, highest first.
#[derive(Clone, Copy)]
pub(crate) struct Wire {
    first: usize,
    width: usize,
}

pub(crate) struct Wires<'a> {
    vcd: vcd::Writer<&'a mut dyn Write>,
    /// Each bit's code, and its value once one has been written.
    bits: Vec<(IdCode, Option<Value>)>,
    unit: Ps,
    now: u64,
    written: Option<u64>,
}

impl<'a> Wires<'a> {
    /// Begins the header. `unit` is 1 or 10 ns.
    pub fn new(out: &'a mut dyn Write, unit: Ps, comment: &str) -> io::Result<Self> {
        let mut vcd = vcd::Writer::new(out);
        vcd.version(&format!("ht16-cosim {}, format {FORMAT}", env!("CARGO_PKG_VERSION")))?;
        vcd.comment(comment)?;
        vcd.timescale((unit / NS) as u32, TimescaleUnit::NS)?;
        Ok(Self { vcd, bits: Vec::new(), unit, now: 0, written: None })
    }

    /// Declares what `declare` does inside a scope.
    pub fn scope<T>(
        &mut self,
        name: &str,
        declare: impl FnOnce(&mut Self) -> io::Result<T>,
    ) -> io::Result<T> {
        self.vcd.add_module(name)?;
        let declared = declare(self)?;
        self.vcd.upscope().map(|()| declared)
    }

    pub fn declare(&mut self, name: &str, width: u32) -> io::Result<Wire> {
        self.declare_range(name, width, (width > 1).then_some((width as i32 - 1, 0)), None)
    }

    /// Declares a signal whose bits are numbered by `range`: a new one, or another name for `alias`.
    pub fn declare_range(
        &mut self,
        name: &str,
        width: u32,
        range: Option<(i32, i32)>,
        alias: Option<Wire>,
    ) -> io::Result<Wire> {
        let wire = alias.unwrap_or(Wire { first: self.bits.len(), width: width as usize });
        for bit in 0..wire.width {
            let index =
                range.map(|(high, low)| ReferenceIndex::BitSelect(high + (low - high).signum() * bit as i32));
            match self.bits.get(wire.first + bit) {
                Some(&(code, _)) => self.vcd.var_def(VarType::Wire, 1, code, name, index)?,
                None => self.bits.push((self.vcd.add_var(VarType::Wire, 1, name, index)?, None)),
            }
        }
        Ok(wire)
    }

    pub fn end_header(&mut self) -> io::Result<()> {
        self.vcd.enddefinitions()
    }

    /// Moves on to `time`, but never back.
    pub fn advance(&mut self, time: Ps) -> io::Result<()> {
        let now = time / self.unit;
        if self.written.is_none() {
            self.now = now;
            self.stamp()?;
        }
        self.now = self.now.max(now);
        Ok(())
    }

    pub fn finish(&mut self, end: Ps) -> io::Result<()> {
        self.advance(end + TAIL)?;
        self.stamp()
    }

    /// Writes the time, unless it stands there already.
    fn stamp(&mut self) -> io::Result<()> {
        if self.written.replace(self.now) == Some(self.now) { Ok(()) } else { self.vcd.timestamp(self.now) }
    }

    /// Sets each bit to `value` of its number, counted from the lowest.
    pub fn set_with(&mut self, wire: Wire, value: impl Fn(usize) -> Value) -> io::Result<()> {
        for bit in 0..wire.width {
            let value = value(wire.width - 1 - bit);
            let (code, last) = &mut self.bits[wire.first + bit];
            let code = *code;
            if last.replace(value) != Some(value) {
                self.stamp()?;
                self.vcd.change_scalar(code, value)?;
            }
        }
        Ok(())
    }

    pub fn set(&mut self, wire: Wire, value: impl Into<u64>) -> io::Result<()> {
        let value = value.into();
        self.set_with(wire, |bit| (value >> bit & 1 == 1).into())
    }

    pub fn fill(&mut self, wire: Wire, value: Value) -> io::Result<()> {
        self.set_with(wire, |_| value)
    }
}
