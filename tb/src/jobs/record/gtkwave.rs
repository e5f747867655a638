//! A GTKWave save file that opens a failure's VCD at the difference.

use ht16_base::time::Ps;
use ht16_models::state::ones;

use super::dump::key_name;
use super::focus::Focus;
use super::signals::{Side, Signals};
use crate::report::text::{printable, put};

/// GTKWave's flags for the rows that follow.
const BINARY: &str = "@28";
const HEX: &str = "@22";
const STEPS: &str = "@8024";
const TALLER: &str = "@20000\n-";

/// The width of the waves in a window of the size that is asked for.
const PIXELS: f64 = 750.0;
/// GTKWave's zoom is the negative base-2 logarithm of the time that this many pixels span.
const ZOOM_PIXELS: f64 = 200.0;

/// `unit` is the VCD's unit of time.
pub(super) fn save_file(stem: &str, signals: &Signals, focus: &Focus, time: Ps, unit: Ps) -> String {
    let mut out = String::new();
    let stem = printable(stem);
    put!(out, "[*] Written by ht16-cosim, format 1");
    // GTKWave finds the VCD from where the save file is now, by the way between these two paths.
    put!(out, "[dumpfile] \"/{stem}.vcd\"\n[savefile] \"/{stem}.gtkw\"");
    // Its times are in nanoseconds, whatever the multiple in the VCD's unit.
    let [marker, span] = [time / unit * unit, focus.span].map(|time| time / ht16_base::time::NS);
    put!(out, "[timestart] {}\n[size] 1400 800", marker.saturating_sub(span));
    put!(out, "*{:.6} {marker}{}", -(span as f64 / PIXELS * ZOOM_PIXELS).log2(), " -1".repeat(26));
    put!(out, "[sst_width] 200\n[signals_width] 220");

    put!(out, "{BINARY}\n[color] 1\nbench.mismatch\nbus.scl\nbus.sda\nbus.sda_oe");
    put!(out, "{HEX}\ndecoded.address[6:0]\ndecoded.data[7:0]\n{BINARY}\ndecoded.read\ndecoded.ack");
    for &key in &focus.keys {
        put!(out, "keys.{}", key_name(&signals.pinout.keys[usize::from(key)].name));
    }
    for pin in ones(focus.suspects).chain(ones(signals.pinout.bonded() & !focus.suspects)) {
        let name = signals.pinout.name(pin);

        for side in Side::BOTH {
            let colour = if side == Side::Model { "[color] 2\n" } else { "" };
            let (row, side) = (format!("{colour}+{{{} {}}}", signals.label(pin), side.name()), side.name());
            match signals.level_bits {
                1 => put!(out, "{BINARY}\n{row} {side}.{name}"),
                bits => put!(out, "{STEPS}\n{row} {side}.{name}[{}:0]\n{TALLER}", bits - 1),
            }
        }
    }
    out
}
