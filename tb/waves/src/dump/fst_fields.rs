//! The numbers and packed bytes that an FST file's blocks are made of.

use std::io::{Read, SeekFrom};

use crate::error::Result;
use crate::guard::damaged;
use crate::source::Input;

pub(super) struct Fields(pub(super) Box<dyn Input>);

impl Fields {
    pub(super) fn at(&mut self, offset: u64) -> Result<&mut Self> {
        self.0.seek(SeekFrom::Start(offset))?;
        Ok(self)
    }

    pub(super) fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Bytes that zlib has packed, unless that saved nothing.
    pub(super) fn unpack(&mut self, packed: u64, unpacked: u64) -> Result<Vec<u8>> {
        let (mut input, mut bytes) = (self.0.by_ref().take(packed), Vec::new());
        if packed == unpacked {
            input.read_to_end(&mut bytes)?;
        } else {
            flate2::read::ZlibDecoder::new(input).take(unpacked).read_to_end(&mut bytes).map_err(damaged)?;
        }
        Ok(bytes)
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        self.bytes().map(u8::from_be_bytes)
    }

    pub(super) fn word(&mut self) -> Result<u64> {
        self.bytes().map(u64::from_be_bytes)
    }

    pub(super) fn varint(&mut self) -> Result<u64> {
        self.varint_and_bits().map(|(value, _)| value)
    }

    /// The number, and how many bits it was written in, the highest of which may be a sign.
    pub(super) fn varint_and_bits(&mut self) -> Result<(u64, u32)> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok((value, shift + 7));
            }
        }
        Err(damaged("a size is too long"))
    }
}
