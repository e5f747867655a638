//! Draws the levels of an I2C bus, and saves them as captures.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::support::vcd;

pub const READ_KEYS: &str = "S 70W A 40 A Sr 70R A 01 N P";

/// SCL and SDA, once a microsecond.
pub struct Bus(pub Vec<[bool; 2]>);

impl Bus {
    /// Draws traffic that is written as `decode` prints it, at four samples a bit.
    pub fn new(traffic: &str) -> Self {
        let mut bus = Self(vec![[true; 2]; 4]);
        for word in traffic.split_whitespace() {
            match word {
                "S" => bus.0.extend([[true, false]; 2]),
                "Sr" => bus.clock(true).0.extend([[true, false]; 2]),
                "P" => bus.clock(false).0.extend([[true; 2]; 4]),
                _ => bits(word).chars().for_each(|bit| _ = bus.clock(bit == '1')),
            }
        }
        bus
    }

    fn clock(&mut self, sda: bool) -> &mut Self {
        let held = self.0[self.0.len() - 1][1];
        self.0.extend([[false, held], [false, sda], [true, sda], [true, sda]]);
        self
    }

    /// One line a sample, from its number and the two levels.
    pub fn rows(&self, row: impl Fn(usize, u8, u8) -> String) -> String {
        self.0
            .iter()
            .enumerate()
            .map(|(at, [scl, sda])| row(at, (*scl).into(), (*sda).into()) + "\n")
            .collect()
    }

    /// The first two of `signals` are SCL and SDA.
    pub fn vcd(&self, signals: &str) -> String {
        vcd(signals, &self.rows(|at, scl, sda| format!("#{} {scl}a {sda}c", at * 1000)))
    }

    /// SCL is bit 0 and SDA bit 1.
    pub fn samples(&self) -> Vec<u8> {
        self.0.iter().map(|[scl, sda]| u8::from(*scl) | u8::from(*sda) << 1).collect()
    }
}

fn bits(word: &str) -> String {
    let hex = |digits| u8::from_str_radix(digits, 16).unwrap();
    match (word, word.split_at_checked(2)) {
        ("A", _) => "0".to_owned(),
        ("N", _) => "1".to_owned(),
        (_, Some(("0b", bits))) => bits.to_owned(),
        (_, Some((byte, ""))) => format!("{:08b}", hex(byte)),
        (_, Some((address, direction))) => format!("{:07b}{}", hex(address), u8::from(direction == "R")),
        _ => panic!("{word} is not traffic"),
    }
}

pub const METADATA: &[u8] =
    b"[global]\n[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n";

pub fn zip<'a>(entries: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
