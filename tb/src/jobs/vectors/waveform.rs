//! A case as a VCD, with `x` where either level will do.

use std::io;
use std::io::Write;

use ht16_models::description::PortRole;
use ht16_models::state::Picture;
use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, Writer};

use super::ports;
use super::recording::{Event, Recording};
use super::setup::{Set, Setup};

/// A signal, and the value that it was last given.
struct Signal {
    id: IdCode,
    bits: Vec<Option<bool>>,
}

struct Dump<'a> {
    vcd: Writer<&'a mut dyn Write>,
    signals: Vec<Signal>,
}

impl Dump<'_> {
    fn declare(&mut self, name: &str, width: usize, initial: Option<bool>) -> io::Result<usize> {
        let id = self.vcd.add_wire(width as u32, name)?;
        self.signals.push(Signal { id, bits: vec![initial; width] });
        Ok(self.signals.len() - 1)
    }

    /// Takes the bits from the lowest up.
    fn set(&mut self, signal: usize, bits: &[Option<bool>]) -> io::Result<()> {
        if self.signals[signal].bits == bits {
            return Ok(());
        }
        self.signals[signal].bits.copy_from_slice(bits);
        self.write(signal)
    }

    fn write(&mut self, signal: usize) -> io::Result<()> {
        let Signal { id, bits } = &self.signals[signal];
        let value = |bit: &Option<bool>| bit.map_or(Value::X, Value::from);
        match &bits[..] {
            [bit] => self.vcd.change_scalar(*id, value(bit)),
            _ => self.vcd.change_vector(*id, bits.iter().rev().map(value)),
        }
    }
}

pub(super) fn write(setup: &Setup, recording: &Recording, out: &mut dyn Write) -> io::Result<()> {
    let (pinout, chip) = (setup.config.pinout(), setup.config.chip);
    let mut dump = Dump { vcd: Writer::new(out), signals: Vec::new() };
    dump.vcd.version(&setup.title())?;
    dump.vcd.timescale(1, TimescaleUnit::PS)?;

    dump.vcd.add_module("stimulus")?;
    let rst_n = dump.declare("rst_n", 1, Some(false))?;
    let (scl, sda) = (dump.declare("scl", 1, Some(true))?, dump.declare("sda", 1, Some(true))?);
    let first_switch = dump.signals.len();
    for (name, _) in ports::switches(&pinout) {
        dump.declare(&name.replace('/', "_"), 1, Some(false))?;
    }
    dump.vcd.upscope()?;

    dump.vcd.add_module("expected")?;
    let sda_oe = dump.declare("sda_oe", 1, None)?;
    for (port, _) in &setup.outputs.ports {
        dump.declare(port.name, port.width as usize, None)?;
    }
    // A row's bits are the ROW or SEG pins, which are those of the last port with levels.
    let segments = chip.ports.iter().rev().find_map(|port| match port.role {
        PortRole::Level { first_pin, .. } => Some(u32::from(first_pin)..pinout.names.len() as u32),
        _ => None,
    });
    let segments = segments.unwrap_or_default();
    let first_row = dump.signals.len();
    if setup.set == Set::Portable {
        for com in (0..Picture::MAX_COMMONS).take_while(|com| pinout.find(&format!("COM{com}")) != 0) {
            dump.declare(&format!("lit_com{com}"), segments.len(), None)?;
        }
    }
    let rows = first_row..dump.signals.len();
    dump.vcd.upscope()?;
    dump.vcd.enddefinitions()?;

    dump.vcd.timestamp(0)?;
    dump.vcd.begin(SimulationCommand::Dumpvars)?;
    (0..dump.signals.len()).try_for_each(|signal| dump.write(signal))?;
    dump.vcd.end()?;
    let mut now = 0;
    for (time, event) in recording
        .events
        .iter()
        .filter(|(_, event)| !matches!(event, Event::Line(_) | Event::Lit | Event::NeverLow(_)))
    {
        if std::mem::replace(&mut now, *time) != *time {
            dump.vcd.timestamp(now)?;
        }
        match *event {
            Event::Inputs { rst_n: reset_level, scl: scl_level, sda: sda_level } => {
                for (signal, level) in [(rst_n, reset_level), (scl, scl_level), (sda, sda_level)] {
                    dump.set(signal, &[Some(level)])?;
                }
            }
            Event::Switch { number, closed } => {
                dump.set(first_switch + usize::from(number), &[Some(closed)])?
            }
            Event::Pull(pull) => dump.set(sda_oe, &[pull])?,
            Event::Pins(ref pins) => {
                let bits = setup.outputs.bits(pins);
                for (signal, (port, lsb)) in (sda_oe + 1..).zip(&setup.outputs.ports) {
                    dump.set(signal, &bits[*lsb..][..port.width as usize])?;
                }
            }
            Event::Row { com, lit, dark, .. } => {
                let pixel = |pin: u32| ((lit | dark) >> pin & 1 == 1).then_some(lit >> pin & 1 == 1);
                dump.set(first_row + usize::from(com), &segments.clone().map(pixel).collect::<Vec<_>>())?;
            }
            Event::Watch { rows: 0, .. } => {
                rows.clone().try_for_each(|row| dump.set(row, &vec![None; segments.len()]))?
            }
            Event::Watch { .. } | Event::Line(_) | Event::Lit | Event::NeverLow(_) => {}
        }
    }
    Ok(())
}
