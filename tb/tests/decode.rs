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
