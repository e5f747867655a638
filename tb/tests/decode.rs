//! The `decode` command. The formats and the bus are tested in the ht16-waves crate.

use std::process::Command;

/// The exit status, standard output and standard error.
fn decode(arguments: &[&str]) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ht16-cosim"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tb/waves/tests/data"));
    let output = command.arg("decode").args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn transfers_go_to_standard_output_and_the_summary_to_standard_error() {
    for file in ["bus.vcd", "bus.fst"] {
        let (status, out, error) = decode(&[file]);
        assert_eq!((status, out.as_str()), (0, "0.005ms S 70W A P\n"));
        assert_eq!(error, "1 transfer to 0x70; SCL at 100 kHz\n");
    }
}

#[test]
fn a_silent_channel_gives_no_transfer_and_says_why() {
    let (status, out, error) = decode(&["bus.vcd", "--scl", "tb.scl", "--sda", "pair[0]"]);
    assert_eq!((status, out.as_str()), (0, ""));
    assert!(error.contains("note: SDA never changes") && error.ends_with("0 transfers\n"), "{error}");
}

#[test]
fn what_cannot_be_read_has_status_2() {
    let (status, _, error) = decode(&["bus.vcd", "--scl", "clock"]);
    assert_eq!(status, 2);
    assert_eq!(error, "error: bus.vcd: there is no channel `clock`; the channels are: tb.scl, tb.sda\n");
    let (status, _, error) = decode(&["missing.sr"]);
    assert_eq!((status, error.starts_with("error: missing.sr: cannot read")), (2, true), "{error}");
}

#[test]
fn the_chip_settles_how_a_table_shows_addresses() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("table.csv");
    std::fs::write(
        &table,
        "Time [s],Analyzer Name,Decoded Protocol Result\n0,I2C,Setup Write to [0x72] + ACK",
    )
    .unwrap();
    let (status, out, error) = decode(&[table.to_str().unwrap(), "--chip", "ht16k33a"]);
    assert_eq!((status, out.as_str()), (0, "0.000ms S 72W A P\n"));
    assert!(error.contains("7-bit, since only then is the chip called"), "{error}");
    let (status, out, _) = decode(&["logic1-write-only.csv", "--chip", "ht16c24"]);
    assert_eq!((status, out.as_str()), (0, "10.000ms S 3DW A 84 A 03 A P\n"));
    assert_eq!(decode(&["bus.vcd", "--chip", "ht16"]).0, 2);
}

#[test]
fn an_oscilloscopes_file_is_read_once_its_unit_and_threshold_are_given() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scope.csv");
    std::fs::write(&path, "Time,SCL,SDA\n0,3.3,3.2\n5,3.3,0.1\n9,3.3,3.2\n").unwrap();
    let with = |options: &[&str]| decode(&[&[path.to_str().unwrap()], options].concat());
    assert!(with(&[]).2.contains("give --time-unit"));
    assert!(with(&["--time-unit", "us"]).2.contains("give --threshold"));
    assert_eq!(with(&["--time-unit", "us", "--threshold", "1.65"]).1, "0.005ms S P\n");
}
