//! The bench's signals in a VCD: the bus and its decoding, the keys, and the pins of clone and model.

use std::io;

use ht16_base::time::Ps;
use ht16_i2c::ByteRole;
use ht16_models::state::PinState;
use vcd::Value;

use super::signals::{Side, Signals};
use super::tape::Event;
use super::wires::{Wire, Wires};
use crate::env::{Decoded, Sample};

pub(super) struct Dump<'a> {
    signals: &'a Signals,
    bus: [Wire; 3],
    decoded: DecodedWires,
    reset: Wire,
    mismatch: Wire,
    keys: Vec<Wire>,
    /// For each side, its pins and then its other outputs.
    outputs: Vec<Vec<Wire>>,
    started: bool,
}

struct DecodedWires {
    /// From START to STOP.
    busy: Wire,
    read: Wire,
    /// Each of these floats outside a byte of its kind.
    address: Wire,
    data: Wire,
    ack: Wire,
}

impl<'a> Dump<'a> {
    pub fn declare(wires: &mut Wires, signals: &'a Signals) -> io::Result<Self> {
        // SCL and SDA come first: of signals with one name, sigrok takes the first.
        let bus = wires
            .scope("bus", |w| Ok([w.declare("scl", 1)?, w.declare("sda", 1)?, w.declare("sda_oe", 1)?]))?;
        let decoded = wires.scope("decoded", |w| {
            Ok(DecodedWires {
                busy: w.declare("busy", 1)?,
                read: w.declare("read", 1)?,
                address: w.declare("address", 7)?,
                data: w.declare("data", 8)?,
                ack: w.declare("ack", 1)?,
            })
        })?;
        let [reset, mismatch] =
            wires.scope("bench", |w| Ok([w.declare("reset", 1)?, w.declare("mismatch", 1)?]))?;
        let keys = match signals.pinout.keys.as_slice() {
            [] => Vec::new(),
            keys => wires
                .scope("keys", |w| keys.iter().map(|key| w.declare(&key_name(&key.name), 1)).collect())?,
        };
        let side = |side: &Side| {
            let pins = signals.pins().map(|pin| (signals.pinout.name(pin), signals.level_bits));
            let outputs = pins.chain(signals.aux.iter().map(|aux| (aux.name, aux.width)));
            wires.scope(side.name(), |w| outputs.map(|(name, width)| w.declare(name, width)).collect())
        };
        let outputs = Side::BOTH.iter().map(side).collect::<io::Result<_>>()?;
        Ok(Self { signals, bus, decoded, reset, mismatch, keys, outputs, started: false })
    }

    pub fn write(&mut self, wires: &mut Wires, time: Ps, event: &Event) -> io::Result<()> {
        wires.advance(time)?;
        let DecodedWires { busy, read, address, data, ack } = self.decoded;
        if !std::mem::replace(&mut self.started, true) {
            [busy, read, self.mismatch].into_iter().try_for_each(|wire| wires.set(wire, false))?;
            self.write(wires, time, &Event::ByteEnd)?;
        }
        match *event {
            Event::Sample(ref sample) => self.sample(wires, sample),
            Event::Bus { what: Decoded::Start | Decoded::RepeatedStart, .. } => wires.set(busy, true),
            Event::Bus { what: Decoded::Stop, .. } => {
                wires.set(busy, false).and_then(|()| wires.set(read, false))
            }
            Event::Bus { what: Decoded::Byte { role: ByteRole::Address, value, acked, .. }, .. } => {
                wires.set(address, value >> 1)?;
                wires.set(read, value & 1)?;
                wires.set(ack, acked)
            }
            Event::Bus { what: Decoded::Byte { value, acked, .. }, .. } => {
                wires.set(data, value).and_then(|()| wires.set(ack, acked))
            }
            Event::ByteEnd => {
                [address, data, ack].into_iter().try_for_each(|wire| wires.fill(wire, Value::Z))
            }
            Event::LastByte { value, .. } => wires.set(data, value),
            Event::Mismatch => wires.set(self.mismatch, true),
            Event::Step(_) => Ok(()),
        }
    }

    fn sample(&self, wires: &mut Wires, sample: &Sample) -> io::Result<()> {
        for (wire, value) in self.bus.into_iter().zip([sample.scl, sample.sda, sample.pull]) {
            wires.set(wire, value)?;
        }
        wires.set(self.reset, sample.reset)?;
        for (key, &wire) in self.keys.iter().enumerate() {
            wires.set(wire, sample.keys >> key & 1)?;
        }
        for (side, outputs) in Side::BOTH.into_iter().zip(&self.outputs) {
            let (pins, others) = outputs.split_at(outputs.len() - self.signals.aux.len());
            for (pin, &wire) in self.signals.pins().zip(pins) {
                match side.state(sample, pin) {
                    None => wires.fill(wire, Value::X)?,
                    Some(PinState::Floating) => wires.fill(wire, Value::Z)?,
                    Some(PinState::Level(level)) => wires.set(wire, level)?,
                }
            }
            for (aux, &wire) in self.signals.aux.iter().zip(others) {
                wires.set(wire, aux.value(side.pins(sample)))?;
            }
        }
        Ok(())
    }
}

/// `KS0_K1` for `KS0/K1`: some viewers take a slash for a scope.
pub(crate) fn key_name(name: &str) -> String {
    name.replace('/', "_")
}
