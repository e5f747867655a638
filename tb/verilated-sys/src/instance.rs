//! One running copy of a design.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, PoisonError};
use std::{fs, ptr, slice};

use cxx::UniquePtr;

use crate::library::Loaded;
use crate::{Coverage, Direction, Halt, PortId, bridge};

/// What a register holds at the start, unless the source gives it a value. An explicit X reads likewise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fill {
    /// All zeros.
    Zeros,
    /// All ones.
    Ones,
    /// Noise that depends only on this seed, the design and Verilator's version.
    Noise(u64),
}

/// When the strobe input is high: for one clock in every `period`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strobe {
    /// Clocks from one pulse to the next; 0 counts as 1.
    pub period: u32,
    /// Clocks before the next pulse. It counts even if the design has no strobe input.
    pub countdown: u32,
}

/// Where Verilator keeps a port: in the smallest integer that fits, or past 64 bits in 32-bit words.
#[derive(Clone, Copy)]
struct Storage {
    address: usize,
    width: u32,
}

/// A simulation. Dropping it closes its trace and adds its coverage to the library's.
pub struct Instance {
    simulation: UniquePtr<bridge::Simulation>,
    ports: Vec<Storage>,
    fill: Fill,
    halt: Option<Halt>,
    library: Arc<Loaded>,
}

impl Instance {
    pub(crate) fn new(
        library: Arc<Loaded>,
        fill: Fill,
        trace: Option<(&Path, u64)>,
        log: &Path,
    ) -> Result<Self, Halt> {
        if trace.is_some() && !library.harness.trace {
            return Err(Halt { message: "the design was built without tracing".into() });
        }
        let (fill_code, seed) = match fill {
            Fill::Zeros => (0, 0),
            Fill::Ones => (1, 1),
            Fill::Noise(seed) => (2, seed),
        };
        let (trace_path, start_ps) =
            trace.map_or((&[][..], 0), |(path, at)| (path.as_os_str().as_bytes(), at));
        let start =
            bridge::Start { fill: fill_code, seed, clock_hz: library.harness.clock_hz.into(), start_ps };
        let simulation = bridge::simulate(
            &library.object,
            &start,
            trace_path,
            log.as_os_str().as_bytes(),
            &library.data_folders,
        );
        let mut instance =
            Self { simulation, ports: Vec::new(), fill, halt: None, library: Arc::clone(&library) };
        if !instance.simulation.pin_mut().construct() {
            return Err(instance.halted());
        }
        for (index, port) in library.ports.iter().enumerate() {
            let address = instance.simulation.pin_mut().port_address(index);
            instance.ports.push(Storage { address, width: port.width });
            if port.direction != Direction::Output {
                instance.set(PortId(index), 0);
            }
        }
        Ok(instance)
    }

    /// Sets an input, dropping the bits that it lacks. It takes effect at the next evaluation.
    #[inline]
    pub fn set(&mut self, port: PortId, value: u128) {
        self.set_words(port, &[0, 32, 64, 96].map(|shift| (value >> shift) as u32));
    }

    /// Sets an input of any width, lowest word first. Missing words are zero.
    #[inline]
    pub fn set_words(&mut self, port: PortId, words: &[u32]) {
        let Storage { address, width } = self.ports[port.0];
        // Verilator relies on the bits above a port's width being zero.
        let word = |index: u32| {
            words
                .get(index as usize)
                .map_or(0, |word| word & (u32::MAX >> (32 * index + 32).saturating_sub(width)))
        };
        let place = ptr::with_exposed_provenance_mut::<u8>(address);
        // SAFETY: the model lives as long as `self`, keeps the port at `address` in the type chosen here,
        // and is not running, since that takes `&mut self`.
        unsafe {
            match width {
                ..=8 => place.write(word(0) as u8),
                9..=16 => place.cast::<u16>().write(word(0) as u16),
                33..=64 => place.cast::<u64>().write(u64::from(word(0)) | u64::from(word(1)) << 32),
                _ => (0..width.div_ceil(32))
                    .for_each(|at| place.cast::<u32>().add(at as usize).write(word(at))),
            }
        }
    }

    /// The lowest 128 bits of a port.
    #[inline]
    pub fn get(&self, port: PortId) -> u128 {
        self.words::<4>(port).iter().rev().fold(0, |value, &word| value << 32 | u128::from(word))
    }

    /// The lowest `N` words of a port, lowest first.
    #[inline]
    pub fn words<const N: usize>(&self, port: PortId) -> [u32; N] {
        let Storage { address, width } = self.ports[port.0];
        let place = ptr::with_exposed_provenance::<u8>(address);
        let padded = |words: &[u32]| std::array::from_fn(|index| words.get(index).copied().unwrap_or(0));
        // SAFETY: as in `set_words`.
        unsafe {
            match width {
                ..=8 => padded(&[place.read().into()]),
                9..=16 => padded(&[place.cast::<u16>().read().into()]),
                33..=64 => padded(&[0, 32].map(|shift| (place.cast::<u64>().read() >> shift) as u32)),
                _ => padded(slice::from_raw_parts(place.cast::<u32>(), width.div_ceil(32) as usize)),
            }
        }
    }

    /// Turns assertions, and the checks of `unique` and `priority`, off or on. They start on.
    pub fn set_assertions(&mut self, on: bool) {
        self.simulation.pin_mut().set_assertions(on);
    }

    /// Evaluates the design without touching the clock.
    #[inline]
    pub fn settle(&mut self) -> Result<(), Halt> {
        if self.halt.is_none() && self.simulation.pin_mut().settle() { Ok(()) } else { Err(self.halted()) }
    }

    /// Runs up to `clocks` clocks, each low and then high, and returns how many ran. It returns early
    /// after a clock that changed a watched output.
    #[inline]
    pub fn run(&mut self, mut clocks: u64, strobe: &mut Strobe) -> Result<u64, Halt> {
        let period = strobe.period.max(1);
        if self.halt.is_none() && self.simulation.pin_mut().run(&mut clocks, period, &mut strobe.countdown) {
            Ok(clocks)
        } else {
            Err(self.halted())
        }
    }

    /// Remembers the design's state and inputs, and says whether it could: not if the design has state on the heap
    /// or in files, or is traced or measured.
    pub fn mark(&mut self) -> bool {
        self.halt.is_none() && self.simulation.pin_mut().mark()
    }

    /// Goes back to the last mark, if there is one. A design that has halted stays so.
    pub fn rewind(&mut self) {
        self.simulation.pin_mut().rewind();
    }

    /// Whether a watched output has changed since the last call. The first call says yes.
    #[inline]
    pub fn take_changed(&mut self) -> bool {
        self.simulation.pin_mut().take_changed()
    }

    /// Forgets the coverage so far, as at the end of a reset: leaving a fill toggles every bit, and visits
    /// states that the design never would. Lines reached from zeros are kept, so that reset code counts.
    pub fn restart_coverage(&mut self) {
        if !self.counts_coverage() {
            return;
        }
        if self.fill == Fill::Zeros {
            let lines = self.coverage().map(Coverage::without_toggles);
            self.add_to_library(lines);
        }
        if !self.simulation.pin_mut().zero_coverage() {
            self.add_to_library(Err(self.last_halt().message));
        }
    }

    /// Completes the trace. Dropping the instance does so too, but cannot report a full disk.
    pub fn close_trace(&mut self) -> Result<(), Halt> {
        if self.simulation.pin_mut().close_trace() { Ok(()) } else { Err(self.last_halt()) }
    }

    /// What the design has printed: all of it up to 64 KiB, and past that the end.
    pub fn output(&self) -> String {
        if self.simulation.abandoned() {
            // The text may have been caught halfway through growing.
            return String::new();
        }
        self.library.layout.restore(&String::from_utf8_lossy(self.simulation.output()))
    }

    /// The names that `$readmem` has been given so far.
    pub(crate) fn data_names(&self) -> Vec<String> {
        let names = String::from_utf8_lossy(self.simulation.data_files());
        names.lines().filter(|name| !name.is_empty()).map(String::from).collect()
    }

    #[cold]
    fn halted(&mut self) -> Halt {
        let halt = self.halt.take().unwrap_or_else(|| self.last_halt());
        self.halt.insert(halt).clone()
    }

    fn last_halt(&self) -> Halt {
        Halt { message: self.library.layout.restore(String::from_utf8_lossy(self.simulation.halt()).trim()) }
    }

    /// Goes through a file, the one way to get the counts that every Verilator has.
    fn coverage(&mut self) -> Result<Coverage, String> {
        let file = tempfile::NamedTempFile::new().map_err(|cause| cause.to_string())?;
        if !self.simulation.pin_mut().write_coverage(file.path().as_os_str().as_bytes()) {
            return Err(self.last_halt().message);
        }
        let text = fs::read(file.path()).map_err(|cause| cause.to_string())?;
        if !text.ends_with(b"\n") {
            return Err(format!("{} was cut short; the disk may be full", file.path().display()));
        }
        Ok(Coverage::from_verilator(&String::from_utf8_lossy(&text), |name| {
            self.library.layout.users_file(name)
        }))
    }

    fn counts_coverage(&self) -> bool {
        self.library.harness.coverage && !self.simulation.abandoned()
    }

    fn add_to_library(&self, own: Result<Coverage, String>) {
        let mut total = self.library.coverage.lock().unwrap_or_else(PoisonError::into_inner);
        match (total.as_mut(), own) {
            (Ok(total), Ok(own)) => total.add(&own),
            (Ok(_), Err(cause)) => *total = Err(cause),
            (Err(_), _) => {}
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if self.counts_coverage() {
            let own = self.coverage();
            self.add_to_library(own);
        }
    }
}
