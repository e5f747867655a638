//! The `vectors` command, and its players under Icarus Verilog, Verilator and GHDL.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use rstest::rstest;
use serde_json::{Value, json};

use crate::scratch::{MANIFEST, Ran, Scratch, chip_of};

/// A short sequence that wakes a chip, lights pixels on its first and last COM, reads them back, and reads a key.
fn tour(chip: &str) -> String {
    let steps = match chip {
        "ht16k33a" => {
            "write 21\nwrite 00 21 00*14 84\nwrite 00 read 2\nwrite 81\npress KS1/K3\nwait 5.05frames\nwrite 40 read 6"
        }
        "ht16c24" => "write 86 01\nwrite 80 00 21 00*34 84\nwrite 80 00 read 2\nwrite 84 03\nsettle",
        _ => "write 83\npress K3\nwrite 00 21 00*8 84\nwrite 00 read 2\nwait 5.05frames\nwrite 20 read 3",
    };
    format!("chip {chip}\n{steps}\n")
}

pub fn have(tool: &str) -> bool {
    let found = Command::new(tool).arg("-h").output().is_ok();
    if !found {
        assert!(std::env::var("HT16_REQUIRE_TOOLS").as_deref() != Ok("1"), "{tool} is not installed");
        eprintln!("skipped: {tool} is not installed");
    }
    found
}

/// A folder with the vectors of one sequence in `my out`.
struct Exported(Scratch);

impl Exported {
    fn new(arguments: &str, sequence: &str) -> Self {
        let scratch = Scratch::new();
        scratch.write("case.seq", sequence);
        scratch.run(&format!("vectors {arguments} --seq case.seq --out 'my out'")).ends(0, "1 case");
        Self(scratch)
    }

    fn read(&self, file: &str) -> String {
        self.0.read(&format!("my out/{file}"))
    }

    fn write(&self, file: &str, text: &str) {
        self.0.write(&format!("my out/{file}"), text);
    }

    fn edit(&self, file: &str, right: &str, wrong: &str) {
        let text = self.read(file);
        assert_eq!(text.matches(right).count(), 1, "`{right}` in {file}");
        self.write(file, &text.replace(right, wrong));
    }

    fn play(&self, arguments: &[&str]) -> Ran {
        Command::new("sh").arg(self.0.path("my out/run.sh")).args(arguments).output().unwrap().into()
    }

    /// The `value,mask` of each byte that is read.
    fn reads(&self) -> Vec<String> {
        let table = self.read("cases/case.csv");
        table.lines().filter_map(|line| Some(line.split_once(",read,")?.1[..9].to_owned())).collect()
    }
}

#[rstest]
#[case(
    "ht16k33a",
    "ht16k33a_scan.sv",
    "<= {1'b0, dimming};",
    "<= {1'b0, dimming} && elapsed != 7'd63;",
    "ROW10: row_oe[10] is 0, expected 1"
)]
#[case("ht16k23", "ht16_lcd_levels.sv", "bias - 3'd1", "bias", "COM1: com_level[5:3] is 011, expected 010")]
#[case("ht16k24", "ht16_keyed_lcd_ram.sv", "bits_q[8*pointer+:8]", "bits_q[7:0]", "case.seq:6: at")]
#[case("ht16c24", "ht16c24_ram.sv", "= value[index]", "= value[index^3'd4]", "SEG0: seg_level[2:0] is")]
fn our_clones_pass_the_exact_set_and_a_planted_bug_fails(
    #[case] chip: &str,
    #[case] file: &str,
    #[case] right: &str,
    #[case] wrong: &str,
    #[case] message: &str,
) {
    if have("iverilog") {
        let exported = Exported::new(chip, &tour(chip));
        exported.play(&[]).ends(0, "PASS: 1 of 1");
        exported.edit(&format!("clone/{file}"), right, wrong);
        let ran = exported.play(&[]);
        ran.ends(1, message);
        ran.ends(1, "FAIL: 1 of");
    }
}

#[rstest]
fn the_second_clones_pass_the_portable_set(#[files("tb/examples/clones/*/late.toml")] manifest: PathBuf) {
    let is_vhdl = fs::read_to_string(&manifest).unwrap().contains(".vhd");
    if !have("iverilog") || is_vhdl && !have("ghdl") {
        return;
    }
    let exported = Exported::new(&format!("'{}'", manifest.display()), &tour(chip_of(&manifest)));
    // The run proves little unless a window on the pixels closes in it.
    assert!(exported.read("cases/case.events.mem").contains("\n8_"));
    exported.play(&[]).ends(0, "PASS: 1 of 1");
}

#[rstest]
#[case(
    "ht16k33a",
    "ht16k33a.sv",
    "16'(row_oe_q)",
    "16'(row_oe_q) & 16'h7fff",
    "pixel COM7/ROW15 stayed dark"
)]
#[case("ht16k33a", "ht16k33a.sv", "16'(row_oe_q)", "16'(row_oe_q | row_oe_q << 1)", "is lit, expected dark")]
#[case(
    "ht16k33a",
    "ht16k33a.sv",
    "16'(row_oe_q)",
    "16'(row_oe_q) | row_oe_q[0] << 1 & 16'bx0",
    "ROW1 is at x or z"
)]
#[case(
    "ht16k23",
    "ht16_lcd_levels.sv",
    "polarity ? bias - 3'd2 : 3'd2",
    "polarity ? 3'd3 : 3'd2",
    "is lit, expected dark"
)]
#[case("ht16c24", "ht16c24_ram.sv", "read_data = ram_q[pointer]", "read_data = 8'hxx", "sda_oe is x")]
fn the_portable_set_fails_a_wrong_pixel_or_an_x(
    #[case] chip: &str,
    #[case] file: &str,
    #[case] right: &str,
    #[case] wrong: &str,
    #[case] message: &str,
) {
    if have("iverilog") {
        let exported = Exported::new(&format!("{chip} --portable"), &tour(chip));
        exported.edit(&format!("clone/{file}"), right, wrong);
        exported.play(&[]).ends(1, message);
    }
}

#[test]
fn a_run_that_checked_nothing_or_not_all_is_no_pass() {
    if !have("iverilog") {
        return;
    }
    let exported = Exported::new("ht16k33a", "chip ht16k33a\nwrite 21\nwait 1ms\npower cycle\nwrite\n");
    exported.play(&["+case=ca", "+true_rate"]).ends(0, "PASS");
    exported.play(&["+case=ase"]).ends(1, "FAIL: nothing was checked");
    for file in ["cases/case.events.mem", "cases/case.patterns.mem"] {
        let text = exported.read(file);
        let last_line = text.trim_end().rfind('\n').unwrap();
        for damaged in [&text[..last_line], "", &text.replacen("ff", "fe", 1)] {
            exported.write(file, damaged);
            exported.play(&[]).ends(1, "missing or damaged");
        }
        fs::remove_file(exported.0.path(&format!("my out/{file}"))).unwrap();
        exported.play(&[]).ends(1, "missing or damaged");
        exported.write(file, &text.replace('\n', "\r\n"));
    }
    exported.play(&[]).ends(0, "PASS");
    exported.edit(
        "clone/adapter.v",
        "endmodule",
        "initial #1000 begin $display(\"PASS: \"); $finish; end\nendmodule",
    );
    exported.play(&[]).ends(1, "PASS: ");
}

#[test]
fn the_portable_set_fails_a_com_that_pulses_with_the_display_off() {
    if have("iverilog") {
        let exported = Exported::new("ht16k33a --portable", "chip ht16k33a\nwrite 21\nsettle\n");
        exported.play(&[]).ends(0, "PASS");
        // From 20 ms on, COM2's pulse in the key scan is low.
        let bug =
            "reg late = 0;\ninitial #(64'd20_000_000_000) late = 1;\nassign com_o = ~{5'd0, late, 2'd0} & ";
        exported.edit("clone/adapter.v", "assign com_o = ", bug);
        exported.play(&[]).ends(1, "COM2 is low with the display off");
    }
}

#[test]
fn the_vectors_and_judge_find_what_the_vectors_alone_cannot() {
    if !have("iverilog") {
        return;
    }
    let exported = Exported::new(
        "ht16k33a --portable",
        "chip ht16k33a\nwrite 21\nwrite 00 01\nwrite e7\nwrite 81\nsettle\n",
    );
    assert!(exported.read("README.md").contains("ht16-cosim judge pins.vcd --chip ht16k33a\n"));
    let judge = || {
        exported.play(&["+record=pins.vcd"]).ends(0, "PASS");
        exported.0.run("judge 'my out/pins.vcd' --chip ht16k33a")
    };
    judge().ends(0, "PASSED");
    let whole = exported.read("pins.vcd");
    exported.write("pins.vcd", &whole[..=whole[..whole.len() / 2].rfind('\n').unwrap()]);
    exported.0.run("judge 'my out/pins.vcd' --chip ht16k33a").ends(2, "could not be judged");

    exported.edit("clone/ht16k33a_scan.sv", "{1'b0, dimming}", "{1'b0, dimming | 4'd8}");
    let ran = judge();
    ran.ends(1, "error[dimming.steps]");
    ran.ends(1, "cases/case.seq:7");
}

#[test]
fn the_vhdl_player_runs_a_clone_as_it_was_written() {
    if !have("ghdl") {
        return;
    }
    let manifest = format!("'{}/tb/examples/clones/ht16k23/clone.toml'", env!("CARGO_MANIFEST_DIR"));
    let exported = Exported::new(
        &manifest,
        "chip ht16k23\nwrite 81\nwrite 00 21 84\nwrite 00 read 2\npower cycle\nwrite\n",
    );
    exported.play(&["ghdl", "+record=pins.vcd"]).ends(0, "PASS: 1 of 1");
    exported.0.run("judge 'my out/pins.vcd' --clone 'my out/clone/clone.toml'").ends(0, "PASSED");
    exported.play(&["ghdl", "+case=other"]).ends(1, "nothing was checked");

    let events = exported.read("cases/case.events.mem");
    exported.write("cases/case.events.mem", &events.replacen("_00000111", "_00000110", 1));
    exported.play(&["ghdl"]).ends(1, "missing or damaged");
    exported.write("cases/case.events.mem", &events.replace('\n', "\r\n"));
    exported.edit("vhdl/adapter.vhd", "sda_oe <= pull;", "sda_oe <= pull after 1 us;");
    exported.play(&["ghdl"]).ends(1, "case.seq:3: at");
}

#[test]
fn a_vhdl_clone_that_cannot_be_synthesized_and_has_no_reset_is_still_played() {
    if !have("ghdl") {
        return;
    }
    let scratch = Scratch::new();
    let ports = "clk, scl : in std_logic; sda : inout std_logic; com : out std_logic_vector(0 to 7)";
    // It acknowledges the first address of its life, by the controller's time.
    let body = "com <= \"ZZZZ1111\"; process begin sda <= 'Z'; wait until sda = '0';
        for bit in 0 to 8 loop wait until scl = '0'; end loop;
        wait for 200 ns; sda <= '0'; wait until scl = '0'; wait for 200 ns; sda <= 'Z'; wait; end process;";
    let entity = format!("entity chip is port ({ports}); end;\narchitecture a of chip is begin {body} end;");
    scratch.write("chip.vhd", &format!("library ieee; use ieee.std_logic_1164.all;\n{entity}\n"));
    let manifest = "chip = 'ht16k33a'\ntop = 'chip'\nsources = ['chip.vhd']\nclock_hz = 4_000_000\n";
    scratch.write("chip.toml", &format!("{manifest}omits = ['reset', 'ROW0-ROW15']\n"));
    ["a.seq", "b.seq"].iter().for_each(|name| scratch.write(name, "chip ht16k33a\nwrite\nwait 1ms\n"));
    let ran = scratch.run("vectors chip.toml --seq a.seq --seq b.seq --out 'my out'");
    assert!(ran.status == 0 && ran.err.contains("only the VHDL player"), "{}", ran.err);

    let exported = Exported(scratch);
    exported.play(&["+record=pins.vcd"]).ends(0, "ok      b");
    exported.0.run("judge 'my out/pins.vcd' --clone chip.toml").ends(0, "PASSED");
    exported.edit("vhdl/chip.vhd", "ZZZZ1111", "ZZZ11111");
    exported.play(&[]).ends(1, "COM4");
}

#[test]
fn an_export_that_is_moved_away_from_its_sources_passes_in_both_simulators() {
    if !have("iverilog") {
        return;
    }
    let scratch = Scratch::planted(&[]);
    let top = "my rtl/ht16k33a/ht16k33a.sv";
    let extra = "`include \"../inc/size.svh\"\nfont the_font ();\nendmodule";
    scratch.write(top, &scratch.read(top).replace("endmodule", extra));
    scratch.write("my rtl/inc/size.svh", "localparam int Unused = 1;\n");
    let font = "module font;\nreg [7:0] a[0:0], b[0:0];\ninitial begin\n$readmemh(\"data/a.hex\", a);\n\
                $readmemh(\"../b.hex\", b);\nif ({a[0], b[0]} !== 16'h1234) $finish;\nend\nendmodule\n";
    scratch.write("my rtl/ht16k33a/font.v", font);
    scratch.write("my rtl/ht16k33a/data/a.hex", "12\n");
    scratch.write("my rtl/b.hex", "34\n");
    for name in ["亮度", "按键", "again/按键"] {
        scratch.write(&format!("{name}.seq"), "chip ht16k33a\nwrite 21\nwrite 00 5a\nwrite 00 read 1\n");
    }
    scratch
        .run(&format!("vectors '{MANIFEST}' --seq 亮度.seq --seq 按键.seq --seq again/按键.seq --out out"))
        .ends(0, "3 cases");
    fs::remove_dir_all(scratch.path("my rtl")).unwrap();
    fs::rename(scratch.path("out"), scratch.path("my out")).unwrap();

    let exported = Exported(scratch);
    for simulator in ["icarus", "verilator"] {
        let ran = exported.play(&[simulator, "+record=pins.vcd"]);
        ran.ends(0, "ok      u4eaeu5ea6\nok      u6309u952e\nok      u6309u952e-2\nPASS: 3 of 3");
        exported.0.run("judge 'my out/pins.vcd' --clone 'my out/clone/clone.toml'").ends(0, "PASSED");
    }
}

#[test]
fn transfers_carry_the_datasheets_answers() {
    let exported =
        Exported::new("ht16k33a", "chip ht16k33a address=0x71\nwrite 21\nwrite 05 a5\nwrite 05 read 2\n");
    let case: Value = serde_json::from_str(&exported.read("cases/case.json")).unwrap();
    let operations = case["operations"].as_array().unwrap();
    let brief = |row: &Value| json!([row["op"], row["value"], row["mask"], row["ack"]]);
    let last: Vec<_> = operations[operations.len() - 5..].iter().map(brief).collect();
    let expected = json!([
        ["start", null, null, null],
        ["address", 0xe3, null, "ack"],
        ["read", 0xa5, 0xff, "ack"],
        ["read", 0, 0, "nack"],
        ["stop", null, null, null]
    ]);
    assert_eq!((&case["format"], &operations[0]["switch"], json!(last)), (&json!(1), &json!("A0"), expected));
    assert_eq!(exported.reads(), ["0xa5,0xff", "0x00,0x00"]);
    exported.0.run("decode 'my out/cases/case.vcd'").ends(0, "S 71W N 05 N a5 N P".to_uppercase().as_str());
}

#[test]
fn the_portable_set_masks_what_the_datasheet_leaves_open() {
    // RAM has no stated default, and in 20x4 the datasheet names three addresses after which a read wraps.
    let sequence = "chip ht16k23\nwrite 81\nwrite 00 read 1\nwrite 00 11\nwrite 09 99\nwrite 09 read 2\n";
    assert_eq!(Exported::new("ht16k23", sequence).reads(), ["0x00,0xff", "0x99,0xff", "0x11,0xff"]);
    assert_eq!(
        Exported::new("ht16k23 --portable", sequence).reads(),
        ["0x00,0x00", "0x99,0xff", "0x00,0x00"]
    );
}

#[rstest]
#[case::too_short_at_the_fastest("0.92frames", "0x00,0xff")]
#[case::a_frame_at_the_fastest("8ms", "0x00,0xfe")]
#[case::three_typical_frames("30ms", "0x00,0xfe")]
#[case::long_enough_at_the_slowest("3.12frames", "0x01,0xff")]
fn a_portable_press_counts_only_if_it_does_at_every_frame_rate(#[case] held: &str, #[case] read: &str) {
    let steps = format!("wait 20ms\npress KS0/K1\nwait {held}\nrelease KS0/K1\nwait 60ms\nwrite 40 read 6");
    assert_eq!(
        Exported::new("ht16k33a --portable", &format!("chip ht16k33a\nwrite 21\n{steps}\n")).reads()[0],
        read
    );
}

#[test]
fn the_same_seed_gives_the_same_bytes_with_no_verilator() {
    let scratch = Scratch::new();
    let export = |seed: u32, out: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ht16-cosim"));
        command.args(format!("vectors ht16k24 --only random --cases 2 --seed {seed} --out").split(' '));
        Ran::from(command.arg(scratch.path(out)).env("PATH", "").output().unwrap()).ends(0, "2 cases");
        let index: Value = serde_json::from_str(&scratch.read(&format!("{out}/vectors.json"))).unwrap();
        let read = |file: &Value| scratch.read(&format!("{out}/{}", file.as_str().unwrap()));
        index["files"].as_array().unwrap().iter().map(read).collect::<Vec<_>>()
    };
    let first = export(7, "a");
    assert!(first == export(7, "b"));
    assert!(first != export(8, "b"));
    assert!(!scratch.path("b/cases/random/7-0000.vcd").exists(), "an earlier export's files go");
}

#[test]
fn bad_requests_are_refused_and_other_files_spared() {
    let scratch = Scratch::new();
    scratch.write("out/player.v", "mine");
    scratch.run("vectors ht16k23 --only bus/probe --out out").ends(2, "not part of an earlier export");
    assert_eq!(
        (scratch.read("out/player.v").as_str(), fs::read_dir(scratch.path("out")).unwrap().count()),
        ("mine", 1)
    );
    scratch.run("vectors ht16k23 --only nothing --out new").ends(2, "no case's name begins with `nothing`");
    scratch.write("other.seq", "chip ht16k24\nwrite 81\n");
    scratch.run("vectors ht16k23 --seq other.seq --out new").ends(2, "other.seq:1");
    let manifest = format!("'{}/tb/examples/clones/ht16c24/clone.toml'", env!("CARGO_MANIFEST_DIR"));
    scratch.run(&format!("vectors {manifest} --exact --out new")).ends(2, "`osc_en`");
}
