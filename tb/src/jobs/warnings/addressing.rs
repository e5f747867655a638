//! Finds traffic that misses the chip, and traffic that reaches it but is meant for another device.

use std::collections::{BTreeMap, BTreeSet};

use ht16_models::description::{Chip, CommandKind};

use super::id::Id;
use super::place::Place;
use super::traffic;
use super::warning::Warning;

/// The calls to one address that nobody answered.
struct Unanswered {
    first: Place,
    count: usize,
    /// Whether any went on to send data, as a probe does not.
    carried_data: bool,
}

#[derive(Default)]
pub(super) struct Addressing {
    chip_called: bool,
    unanswered: BTreeMap<u8, Unanswered>,
    /// A lone byte with one bit set that is a pointer, until a read shows that it was meant as one.
    pointer: Option<(Place, u8)>,
    /// Such bytes that did nothing: the first one's place, their number, and their values.
    idle: Option<(Place, usize, BTreeSet<u8>)>,
}

impl Addressing {
    pub fn unanswered(&mut self, place: Place, address: u8, carries_data: bool) {
        let calls = self.unanswered.entry(address).or_insert(Unanswered {
            first: place,
            count: 0,
            carried_data: false,
        });
        calls.count += 1;
        calls.carried_data |= carries_data;
    }

    pub fn read(&mut self) {
        (self.chip_called, self.pointer) = (true, None);
    }

    pub fn write(&mut self, place: Place, chip: &Chip, bytes: &[u8]) {
        self.chip_called = true;
        if let Some((place, byte)) = self.pointer.take() {
            self.did_nothing(place, byte);
        }
        // A multiplexer is sent one byte, with a bit for each channel.
        let &[byte] = bytes else { return };
        match traffic::command(chip, bytes) {
            _ if !byte.is_power_of_two() => {}
            None => self.did_nothing(place, byte),
            Some((CommandKind::System | CommandKind::Setting | CommandKind::Test, ..)) => {}
            Some(_) => self.pointer = Some((place, byte)),
        }
    }

    fn did_nothing(&mut self, place: Place, byte: u8) {
        let (_, count, values) = self.idle.get_or_insert((place, 0, BTreeSet::new()));
        *count += 1;
        values.insert(byte);
    }

    pub fn second_device(&self, chip: &Chip, own: u8) -> Option<Warning> {
        let (first, count, values) = self.idle.as_ref().filter(|(.., values)| values.len() > 1)?;
        let text = format!(
            "lone bytes with one bit set ({}) mean nothing to the {}; a second device, such as a bus multiplexer, \
             seems to share address {own:02x}",
            traffic::hex(values.iter().copied()),
            chip.title
        );
        Some(Warning { count: *count, ..Warning::new(Id::SecondDevice, *first, text) })
    }

    /// The calls that seem meant for the chip at `own`. A bus scan or a probe beside traffic that does reach it is none.
    pub fn missed(&self, own: u8) -> Vec<Warning> {
        let warning = |id, calls: &Unanswered, text| Warning {
            count: calls.count,
            ..Warning::new(id, calls.first, text)
        };
        let suspects = self.unanswered.iter().filter(|(_, calls)| calls.carried_data || !self.chip_called);
        let shifted = suspects.filter_map(|(&address, calls)| {
            let (way, wanted) = match address {
                _ if address == own >> 1 => ("right", format!("the address with its R/W bit, {:02x}", own << 1)),
                _ if address >> 1 == own & 0x3f => ("left", format!("the 7-bit address, {own:02x}")),
                _ => return None,
            };
            let text = format!(
                "nothing answers at {address:02x}, which is the chip's address {own:02x} shifted {way} by one bit; \
                 the I2C library wants {wanted}"
            );
            Some(warning(Id::ShiftedAddress, calls, text))
        });
        let shifted: Vec<_> = shifted.collect();
        match self.unanswered.iter().min_by_key(|(_, calls)| calls.first) {
            Some((address, calls)) if shifted.is_empty() && !self.chip_called => {
                let text =
                    format!("nothing answers at {address:02x}, and the chip, at {own:02x}, is never called");
                vec![warning(Id::WrongAddress, calls, text)]
            }
            _ => shifted,
        }
    }
}
