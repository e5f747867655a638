//! GHW, DSView's captures, files that users brought, and the advice for what is not read.

use std::io::Write;

use ht16_waves::{Capture, DecodeOptions};
use rstest::rstest;

use crate::bus::{Bus, READ_KEYS, zip};
use crate::support::{assert_says, compare, decode, lines, traffic};

/// From `bus.vhd`.
pub const GHW: &[u8] = include_bytes!("../data/bus.ghw");

fn data(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn decoded(name: &str) -> Capture {
    decode(data(name), &DecodeOptions::default()).unwrap()
}

#[test]
fn ghw_reads_like_the_vcd_of_the_same_run() {
    let report = compare(data("bus-ghdl.vcd"), GHW, &Default::default()).unwrap();
    assert_says(report, "equal: 3 signals from 0s to 110us");
    assert_eq!(lines(&decoded("bus.ghw")), ["0.005ms S 70W A P"]);
}

#[test]
fn a_ghw_that_is_cut_short_says_so() {
    assert_says(decode(&GHW[..GHW.len() - 20], &Default::default()).unwrap_err(), "the file ends early");
}

#[rstest]
#[case::parameter("param-before-zero", "equal: 2 signals")]
#[case::real_and_vector_bit_by_bit("before-zero", "equal: 3 signals")]
fn values_before_the_first_time_step_are_in_an_fst_too(#[case] name: &str, #[case] expected: &str) {
    let [vcd, fst] = ["vcd", "fst"].map(|format| data(&format!("{name}.{format}")));
    assert_says(compare(vcd, fst, &Default::default()).unwrap(), expected);
}

#[test]
fn a_parameter_that_differs_before_the_first_time_step_is_found() {
    let other = String::from_utf8(data("param-before-zero.vcd")).unwrap().replace("b101", "b100");
    let report = compare(other, data("param-before-zero.fst"), &Default::default()).unwrap();
    assert_says(report, "WIDTH 0s 0100 0101 1");
}

#[test]
fn files_that_were_once_misread() {
    assert_eq!(traffic(&decoded("logic1-write-only.csv")), "S 3DW A 84 A 03 A P");
    assert_eq!(decoded("time-ns.csv").transfers[0].start_ps(), 2_000_000_000);
    assert_eq!(lines(&decoded("z-level.csv")), ["0.005ms S P"]);
    assert_eq!(decoded("sigrok-meta.vcd").transfers.len(), 2);
}

#[test]
fn a_file_packed_with_gzip_is_read_unless_it_is_cut_short() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(&data("bus.vcd")).unwrap();
    let packed = packed.finish().unwrap();
    assert!(compare(data("bus.vcd"), &packed, &Default::default()).unwrap().is_equal());
    assert_says(decode(&packed[..packed.len() - 9], &Default::default()).unwrap_err(), "the file ends early");
}

pub const DSL_HEADER: &str =
    "[version]\nversion = 3\n[header]\ndevice mode = 0\ntotal samples = 165\ntotal blocks = 2
samplerate = 1 MHz\nprobe1 = SDA\nprobe4 = SCL\n";

/// A capture in two blocks, whose last byte is padded with zeros.
pub fn dsl(header: &str) -> Vec<u8> {
    let bus = Bus::new(READ_KEYS);
    let byte = |eight: &[[bool; 2]], line: usize| {
        eight.iter().rev().fold(0, |byte, sample| byte << 1 | u8::from(sample[line]))
    };
    let [scl, sda] = [0, 1].map(|line| bus.0.chunks(8).map(|eight| byte(eight, line)).collect::<Vec<_>>());
    let blocks = [("L-1/0", &sda[..8]), ("L-1/1", &sda[8..]), ("L-4/0", &scl[..8]), ("L-4/1", &scl[8..])];
    zip(blocks.into_iter().chain([("header", header.as_bytes())]))
}

#[test]
fn dsviews_capture_equals_the_same_samples_as_vcd() {
    let count = Bus::new(READ_KEYS).0.len();
    let file = dsl(&DSL_HEADER.replace("165", &count.to_string()));
    let capture = decode(&file, &Default::default()).unwrap();
    assert_eq!((lines(&capture), capture.resolution_ps), (vec![format!("0.004ms {READ_KEYS}")], 1_000_000));
    let vcd = Bus::new(READ_KEYS).vcd("SCL SDA") + &format!("#{count}000");
    assert_says(compare(vcd, file, &Default::default()).unwrap(), "equal: 2 signals");
}

#[rstest]
#[case::missing_block("a.dsl", &dsl(&DSL_HEADER.replace("blocks = 2", "blocks = 3")), "lacks its samples `L-1/2`")]
#[case::dsview_scope("a.dsl", &dsl(&DSL_HEADER.replace("mode = 0", "mode = 1")), "export it as CSV, and give --threshold")]
#[case::logic_2("a.sal", &zip([("meta.json", &b"{}"[..])]), "Saleae Logic 2's .sal")]
#[case::excel("a.xlsx", &zip([("xl/workbook.xml", &b""[..])]), "save the sheet as CSV")]
#[case::vivado("a.ila", &zip([("waveform.csv", &b""[..])]), "write_hw_ila_data")]
#[case::zipped("a.zip", &zip([("bus.vcd", &b""[..])]), "unpack it first. It holds: bus.vcd")]
#[case::xz("a.vcd.xz", b"\xfd7zXZ\0", "unpack it first")]
#[case::screenshot("a", b"\x89PNG\r\n\x1a\n\0", "this is a picture")]
#[case::logic_1("a.logicdata", b"\x7f\x01\x0aData\0\0", "Saleae Logic 1's own format")]
#[case::questa("A.WLF", b"\xe0\xac\0\0\x0f\0\0\0", "`wlf2vcd`")]
#[case::sequence("a.seq", b"write 70 21\nwait 1ms\n", "`run` plays it")]
#[case::gtkwave("a", b"[*]\n[*] GTKWave\n", "GTKWave's list of signals")]
#[case::sigrok_bits("a", b"META samplerate: 1\nlibsigrok 0.5.2\nSCL:1111", "use -O vcd")]
#[case::sigrok_annotations("a", b"8-8 i2c-1: Start\n", "decoder annotations")]
#[case::extended_vcd("a", b"$var port 1 <0 scl $end", "in place of $dumpports")]
#[case::anything_else("a.dat", b"\x01\0\0\0\x02\x03\x04\x05", "is not a sigrok session, a DSView capture")]
fn the_advice_fits_the_format(#[case] name: &str, #[case] file: &[u8], #[case] expected: &str) {
    assert_says(Capture::from_bytes(name, file, &Default::default()).unwrap_err(), expected);
}

#[test]
fn a_table_of_bytes_is_no_waveform() {
    let table = data("logic1-write-only.csv");
    assert_says(compare(&table, &table, &Default::default()).unwrap_err(), "export the raw data");
}

#[test]
fn nets_that_share_their_changes_in_an_fst_keep_their_own_values() {
    let (vcd, fst) = (String::from_utf8(data("twins.vcd")).unwrap(), data("twins.fst"));
    assert_says(compare(&vcd, &fst, &Default::default()).unwrap(), "equal: 9 signals");
    let report = compare(vcd.replace("1b", "0b"), &fst, &Default::default()).unwrap();
    assert_says(report, "b 9ns 0 1 1 different: 1 of 9");
}

#[test]
fn an_fst_with_fewer_initial_values_than_nets_is_whole() {
    // nvc and GHDL can declare nets after the first time step. The count follows two sizes of one byte each.
    const NETS_WITH_INITIAL_VALUES_AT: usize = 330 + 1 + 4 * 8 + 2;
    let mut fst = data("param-before-zero.fst");
    assert_eq!(fst[NETS_WITH_INITIAL_VALUES_AT..][..6], *b"\x020101x");
    fst[NETS_WITH_INITIAL_VALUES_AT] = 0;
    assert_says(
        compare(data("param-before-zero.vcd"), fst, &Default::default()).unwrap(),
        "WIDTH 0s 0101 xxxx",
    );
}
