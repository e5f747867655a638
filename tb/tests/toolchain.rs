//! The toolchain must not change the design. These hold under every Verilator, so CI runs them under two.

use ht16_sim::{BuildOptions, Design, Manifest};
use rstest::rstest;

use crate::scratch::{Ran, Scratch};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tb/tests/data/toolchain");

fn run_input(name: &str, sequence: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("idle.seq", sequence);
    let mut command = scratch.command("run idle.seq --clone \"$MANIFEST\"");
    command.env("MANIFEST", format!("{DATA}/{name}/m.toml")).output().unwrap().into()
}

const IDLE: &str = include_str!("data/toolchain/idle.seq");

#[rstest]
#[case("lib-v", 1, "error[reset.pins]")]
#[case("elab-fatal", 2, "top.sv:6:5: CLK_HZ must be at least 12 MHz")]
#[case("plusargs", 0, "PASSED")]
#[case("xzero", 0, "PASSED")]
#[case("vhdl-report", 1, "the assertion at top.vhd:8 failed: bad")]
#[case("vhdl-note", 0, "PASSED")]
#[case("vhdl-strunc", 0, "PASSED")]
#[case("vhdl-registered-z", 0, "PASSED")]
fn a_design_means_what_it_says(#[case] name: &str, #[case] status: i32, #[case] expected: &str) {
    let ran = run_input(name, IDLE);
    if ran.err.contains("GHDL was not found") && std::env::var("HT16_REQUIRE_TOOLS").as_deref() != Ok("1") {
        return eprintln!("skipped: ghdl is not installed");
    }
    ran.ends(status, expected);
}

#[test]
fn each_word_of_an_array_gets_its_own_noise() {
    let ran = run_input("noise", &IDLE.replace(" registers=zeros", ""));
    ran.ends(1, ": mem ");
    let words = ran.out.split(": mem ").nth(1).unwrap().split_whitespace().take(4);
    assert_eq!(words.collect::<std::collections::BTreeSet<_>>().len(), 4, "{}", ran.out);
}

/// A clone that stays as it is after power-on. `body` stands on line 4.
fn idle_clone(body: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("idle.seq", IDLE);
    scratch.write(
        "m.toml",
        "chip = \"ht16k33a\"\ntop = \"top\"\nsources = [\"top.sv\"]\nclock_hz = 4_000_000\n",
    );
    let module = format!(
        "`timescale 1us/1ns
         module top #(parameter LONG = 3) (input clk, rst_n, osc_en, scl_i, sda_i, output sda_oe, output [7:0] com_o, com_oe, output [15:0] row_o, row_oe, input [15:0] row_i);
         assign sda_oe = 0, com_oe = 8'h0f, row_o = 0, row_oe = 0;
         {body}
         endmodule"
    );
    scratch.write("top.sv", &module);
    scratch
}

fn build(scratch: &Scratch, defines: &[&str]) -> Design {
    let options = BuildOptions {
        defines: defines.iter().map(|&define| define.into()).collect(),
        ..BuildOptions::default()
    };
    Design::build(&Manifest::load(&scratch.path("m.toml")).unwrap(), &options).unwrap()
}

const RUN: &str = "run idle.seq --clone m.toml";

#[rstest]
#[case::oscillator("reg osc = 0; always #0.01 osc = ~osc; assign com_o = {8{osc}};", "a process of its own")]
#[case::power_on(
    "reg por; initial begin por = 1; #0.1 por = 0; end assign com_o = {8{por}};",
    "a process of its own"
)]
#[case::long("reg [7:0] q; always @(posedge clk) q <= #LONG 8'h0f; assign com_o = q;", "it lasts 3000 ns")]
#[case::ring("wire ring; assign #0.01 ring = rst_n & ~ring; assign com_o = {8{ring}};", "never settles")]
fn a_design_that_rests_on_a_delay_is_refused(#[case] body: &str, #[case] why: &str) {
    let ran = idle_clone(body).run(RUN);
    ran.ends(2, "top.sv:4: the design rests on this delay");
    ran.ends(2, why);
}

#[test]
fn short_delays_and_unused_ones_do_no_harm() {
    let body = "reg [7:0] q = 8'h0f; always @(posedge clk) q <= #0.001 8'h0f; assign #0.002 com_o = q;
                initial begin #100 $display(\"late\"); end
                if (LONG == 0) begin reg osc; always #5 osc = ~osc; end";
    let scratch = idle_clone(body);
    scratch.run(&format!("{RUN} --define SIMULATON")).ends(0, "PASSED");
    let warnings = build(&scratch, &["SIMULATON"]).warnings().join("\n");
    for warning in ["top.sv:4: the simulation leaves out this delay", "no source uses the define `SIMULATON`"]
    {
        assert!(warnings.contains(warning), "{warnings}");
    }
}

#[test]
fn data_files_and_initial_assertions_count() {
    let scratch = idle_clone(
        "reg [7:0] rom[0:1]; initial begin $readmemh({\"rom\", \".hex\"}, rom); assert (rom[1] != 0); end assign com_o = rom[0];",
    );
    scratch.run(RUN).ends(2, "$readmem cannot find the file rom.hex");
    scratch.write("rom.hex", "0f oops\n");
    scratch.run(RUN).ends(2, "rom.hex");
    scratch.write("rom.hex", "0f 00\n");
    scratch.run(RUN).ends(1, "top.sv:4: Assertion failed");

    let hash = |data: &str| {
        scratch.write("rom.hex", data);
        let design = build(&scratch, &[]);
        assert_eq!(design.data_files()[0].name, "rom.hex");
        design.source_hash()
    };
    assert_ne!(hash("0f 01\n"), hash("0f 02\n"));
    scratch.run(RUN).ends(0, "PASSED");
}
