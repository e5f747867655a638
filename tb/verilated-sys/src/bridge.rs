//! The `cxx` bridge to `cpp/bridge.h`.

pub(crate) use ffi::{SharedObject, Simulation, Start, load, simulate};

#[cxx::bridge(namespace = "verilated_sys")]
mod ffi {
    struct Start {
        fill: i32,
        seed: u64,
        clock_hz: u64,
        start_ps: u64,
    }

    // SAFETY: cxx checks these signatures. Their only preconditions are that `load` gets an object
    // built from `cpp/shim.h`, and `port_address` the index of a port of a constructed model; `Builder`
    // and `Instance::new` are the only callers.
    unsafe extern "C++" {
        include!("verilated-sys/cpp/bridge.h");

        type SharedObject;
        type Simulation;

        fn load(path: &[u8]) -> Result<UniquePtr<SharedObject>>;
        fn simulate(
            object: &SharedObject,
            start: &Start,
            trace_path: &[u8],
            log_path: &[u8],
            data_folders: &[u8],
        ) -> UniquePtr<Simulation>;

        fn construct(self: Pin<&mut Simulation>) -> bool;
        fn port_address(self: Pin<&mut Simulation>, index: usize) -> usize;
        fn set_assertions(self: Pin<&mut Simulation>, on: bool);
        fn settle(self: Pin<&mut Simulation>) -> bool;
        fn run(self: Pin<&mut Simulation>, clocks: &mut u64, period: u32, countdown: &mut u32) -> bool;
        fn write_coverage(self: Pin<&mut Simulation>, path: &[u8]) -> bool;
        fn zero_coverage(self: Pin<&mut Simulation>) -> bool;
        fn close_trace(self: Pin<&mut Simulation>) -> bool;
        fn mark(self: Pin<&mut Simulation>) -> bool;
        fn rewind(self: Pin<&mut Simulation>);
        fn take_changed(self: Pin<&mut Simulation>) -> bool;
        fn abandoned(self: &Simulation) -> bool;
        fn halt(self: &Simulation) -> &[u8];
        fn output(self: &Simulation) -> &[u8];
        fn data_files(self: &Simulation) -> &[u8];
    }
}

// SAFETY: it is a function pointer and two addresses, which never change.
unsafe impl Send for SharedObject {}
// SAFETY: as above.
unsafe impl Sync for SharedObject {}
// SAFETY: every call first points the calling thread's Verilator state at this simulation.
unsafe impl Send for Simulation {}
