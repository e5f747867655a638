//! Top levels as people write them: the examples in `shapes`, and the manifests that `init --from` drafts.

use std::fs;
use std::path::{Path, PathBuf};

use rstest::rstest;

use crate::manifests::{assert_ends, installed, program};

const SHAPES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tb/examples/clones/shapes");

/// The manifests that must pass, and that this machine has the tools for.
fn examples() -> Vec<PathBuf> {
    let files = fs::read_dir(SHAPES).unwrap().map(|entry| entry.unwrap().path());
    let mut manifests: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|end| end == "toml")).collect();
    let is_vhdl = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with("vhdl");
    manifests.retain(|path| !is_vhdl(path) || installed("ghdl"));
    manifests.sort();
    assert!(manifests.len() >= 8);
    manifests
}

#[test]
fn every_shape_lights_the_leds_that_it_is_told_to() {
    for manifest in examples() {
        assert_ends(
            program(Path::new(SHAPES), &["run", "draw.seq", "--clone"]).arg(manifest),
            0,
            &["PASSED"],
        );
    }
}

#[test]
#[ignore = "takes minutes"]
fn every_shape_passes_the_check() {
    let folder = tempfile::tempdir().unwrap();
    for manifest in examples() {
        assert_ends(program(folder.path(), &["check"]).arg(manifest), 0, &[]);
    }
}

#[test]
fn a_level_and_an_enable_on_scl_must_never_drive_it() {
    let arguments = ["run", "draw.seq", "--clone", "failing/stretches-scl.toml"];
    assert_ends(&mut program(Path::new(SHAPES), &arguments), 1, &["drives SCL"]);
}

/// Drafts a manifest in a folder of its own, and returns its lines without their comments, and those of them that are marked.
fn draft(folder: &Path, arguments: &[&str], top: &str) -> (Vec<String>, Vec<String>) {
    assert_ends(program(folder, &["init"]).args(arguments).args(["--top", top]), 0, &["marked as guesses"]);
    let place = if arguments[0] == "--from" { "." } else { arguments[1] };
    let text = fs::read_to_string(folder.join(place).join(format!("{top}.toml"))).unwrap();
    let code = |line: &str| line.split('#').next().unwrap().trim().to_owned();
    (
        text.lines().map(code).collect(),
        text.lines().filter(|line| line.contains("# guess: ")).map(code).collect(),
    )
}

#[rstest]
#[case("tt_um_display", "ports.sv", &[
    r#"omits = ["keys", "straps", "high-z", "COM4-COM7", "ROW8-ROW15"]"#, r#"scl_i = "uio_in[2]""#, r#"sda_oe = "uio_oe[3]""#,
    r#"sda_o = "uio_out[3]""#, r#"com_o = "uio_out[7:4]""#, r#"row_o = "uo_out""#, "ena = 1", "ui_in = 0",
])]
#[case("scalar_pins", "ports.sv", &["package = 20", r#"omits = ["reset"]"#, r#"scl_oe = "!scl_t""#])]
#[case("external_drivers", "ports.sv", &[r#"rst_n = "!reset""#, r#"row_o = "{seg_h, seg_lo}""#, "osc_clk = 62_500"])]
#[case("ecp5_buffers", "vendors.sv", &["clock_hz = 25_000_000", r#"clk = "clk_25mhz""#])]
#[case("xilinx_buffers", "vendors.sv", &[r#"clk = "clk_p""#, "clk_n = 1"])]
#[case("ice40_oscillator", "vendors.sv", &[r#"omits = ["reset"]"#])]
fn init_marks_each_guess(#[case] top: &str, #[case] source: &str, #[case] expected: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let (_, guesses) =
        draft(folder.path(), &["--from", &format!("{SHAPES}/core.f"), &format!("{SHAPES}/{source}")], top);
    assert!(expected.iter().all(|line| guesses.iter().any(|guess| guess == line)), "{guesses:#?}");
    if top == "tt_um_display" {
        let arguments = ["run", &format!("{SHAPES}/draw.seq"), "--clone", "tt_um_display.toml"];
        assert_ends(&mut program(folder.path(), &arguments), 0, &["PASSED"]);
    }
}

#[test]
fn init_names_sources_from_the_manifests_folder_and_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let module = "module core #(parameter CLK_MHZ = 48) (input i_clk, i_rst, input SCL, inout SDA, input [6:0] own_addr);
                  assign SDA = `PULL ? 1'b0 : 1'bz; endmodule";
    fs::write(folder.path().join("my \"core\".v"), module).unwrap();
    let arguments = ["ht16c24", "out/deep", "--define", "PULL=0", "--from", "my \"core\".v"];
    let (lines, _) = draft(folder.path(), &arguments, "core");
    for line in [
        r#"sources = ["../../my \"core\".v"]"#,
        "clock_hz = 48_000_000",
        r#"sda = "SDA""#,
        "own_addr = 0x3d",
        r#"PULL = "0""#,
    ] {
        assert!(lines.iter().any(|found| found == line), "{line} is not in {lines:#?}");
    }
    assert_ends(
        program(folder.path(), &["init"]).args(arguments).args(["--top", "core"]),
        2,
        &["it exists already"],
    );
}

#[test]
fn init_leaves_active_low_coms_as_they_are_and_reads_past_an_empty_cast() {
    let folder = tempfile::tempdir().unwrap();
    let source = "module quad #(parameter F_OSC = 4_000_000, SPARE = 0) (
      input clck, rst_n, scl, inout sda, output [3:0] com_n, output [7:0] row_n);
      assign {com_n, row_n} = {4{scl, sda, SPARE'(1)}};
    endmodule";
    fs::write(folder.path().join("quad.sv"), source).unwrap();
    let (_, guesses) = draft(folder.path(), &["ht16k33a", ".", "--from", "quad.sv"], "quad");
    let expected = [r#"com_o = "com_n""#, r#"row_o = "!row_n""#, r#"clk = "clck""#, "clock_hz = 4_000_000"];
    assert!(expected.iter().all(|line| guesses.iter().any(|guess| guess == line)), "{guesses:#?}");
}
