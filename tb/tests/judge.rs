//! The `judge` command, on dumps from Icarus Verilog, GHDL and our own bench, and on captures.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::process::Command;
use std::sync::OnceLock;

use ht16_waves::Waveform;
use rstest::rstest;

use crate::scratch::{Bug, Ran, Scratch};
use crate::vectors::have;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A folder with a copy of an example clone and of the testbench for it.
fn example(chip: &str, testbench: &str) -> Scratch {
    let scratch = Scratch::new();
    for entry in fs::read_dir(format!("{ROOT}/tb/examples/clones/{chip}")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), scratch.path(&entry.file_name().to_string_lossy())).unwrap();
    }
    fs::copy(format!("{ROOT}/tb/tests/data/judge/{testbench}"), scratch.path(testbench)).unwrap();
    scratch
}

fn shell(scratch: &Scratch, line: &str) {
    Ran::from(Command::new("sh").args(["-c", line]).current_dir(scratch.path("")).output().unwrap())
        .ends(0, "");
}

/// The plain Verilog testbench, run after these edits, with its dump in `tb.vcd`.
fn plain_verilog(edits: &[Bug], arguments: &str) -> Scratch {
    let scratch = example("ht16k33a", "plain_tb.v");
    for (file, right, wrong) in edits {
        let text = scratch.read(file);
        assert_eq!(text.matches(right).count(), 1, "`{right}` in {file}");
        scratch.write(file, &text.replace(right, wrong));
    }
    shell(&scratch, &format!("iverilog -s tb -o tb plain_tb.v led_*.v && vvp tb {arguments}"));
    scratch
}

/// A folder with the dump of the correct clone, which is simulated once.
fn correct_dump() -> Scratch {
    static DUMP: OnceLock<String> = OnceLock::new();
    let scratch = example("ht16k33a", "plain_tb.v");
    scratch.write("tb.vcd", DUMP.get_or_init(|| plain_verilog(&[], "").read("tb.vcd")));
    scratch
}

fn status(scratch: &Scratch, id: &str) -> String {
    let results = scratch.results("ht16-out");
    let requirements = results["targets"][0]["requirements"].as_array().unwrap();
    requirements.iter().find(|requirement| requirement["id"] == id).unwrap()["status"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn a_plain_verilog_testbench_needs_only_the_manifest() {
    if !have("iverilog") {
        return;
    }
    let scratch = correct_dump();
    fs::remove_file(scratch.path("led_driver.v")).unwrap();
    scratch.run("judge tb.vcd --clone clone.toml").ends(0, "were not asked to float: ROW0-ROW15");
    for id in ["map.16x8", "dimming.steps", "frame.rate", "key.press", "address.straps", "ram.read"] {
        assert_eq!(status(&scratch, id), "passed", "{id}");
    }
    for id in ["blink.rate", "bus.spike", "bus.release"] {
        assert_eq!(status(&scratch, id), "not-exercised", "{id}");
    }
}

#[rstest]
#[case::dimming(("led_scan.v", "step[5:2] <= shown_dimming", "step[5:2] < shown_dimming"), "error[dimming.steps]")]
#[case::key_on_the_wrong_line(("led_keys.v", "{3{lines}} & scanned", "{3{lines << 1}} & scanned"), "error[key.")]
#[case::x_from_written_ram(("led_scan.v", "<= shown_ram[16*slot[2:0]+:16]", "<= shown_ram[16*slot[2:0]+:16] ^ 16'bx0"), "pin ROW1")]
#[case::late_acknowledge(("led_driver.v", "assign io_sda = ", "assign #1000 io_sda = "), "error[bus.taa]")]
fn a_bug_shows_in_a_plain_dump(#[case] bug: Bug, #[case] message: &str) {
    if have("iverilog") {
        let scratch = plain_verilog(&[bug], "");
        scratch.run("judge tb.vcd --clone clone.toml").ends(1, message);
        assert!(
            scratch.results("ht16-out")["targets"][0]["failures"][0]["waveform"]["traces"][0].is_object()
        );
    }
}

#[test]
fn a_brief_x_fails_at_its_time_in_the_dump() {
    if have("iverilog") {
        let scratch = plain_verilog(&[], "+spoil");
        let ran = scratch.run("judge tb.vcd --clone clone.toml");
        ran.ends(1, "error[simulation.defined]");
        ran.ends(1, "pin COM6");
        let wave = Waveform::open(&scratch.path("tb.vcd")).unwrap();
        let changes = wave.changes(&[wave.find("io_com").unwrap().unwrap()]);
        let first_x = changes
            .unwrap()
            .map(Result::unwrap)
            .find(|change| change.time_ps > 1_000_000 && change.value.contains('x'));
        assert_eq!(
            scratch.results("ht16-out")["targets"][0]["failures"][0]["time_ps"],
            first_x.unwrap().time_ps
        );
    }
}

#[test]
fn a_waived_failure_is_listed_and_the_rest_is_judged() {
    if have("iverilog") {
        let scratch = plain_verilog(&[("led_driver.v", "assign io_sda = ", "assign #1000 io_sda = ")], "");
        scratch.write(
            "clone.toml",
            &(scratch.read("clone.toml") + "[waivers]\n\"bus.taa\" = \"A slow pad.\"\n"),
        );
        scratch.run("judge tb.vcd --clone clone.toml").ends(0, "A slow pad.");
        assert_eq!([status(&scratch, "bus.taa"), status(&scratch, "key.press")], ["waived", "passed"]);
    }
}

#[test]
fn a_dump_that_cannot_be_judged_says_why_and_leaves_no_pass() {
    if !have("iverilog") {
        return;
    }
    let scratch = correct_dump();
    let whole = scratch.read("tb.vcd");
    let judge = |text: &str, options: &str| {
        scratch.write("other.vcd", text);
        scratch.run(&format!("judge other.vcd --clone clone.toml {options}"))
    };
    judge(&whole, "--scope dut").ends(0, "PASSED");
    let ran = judge(&whole.replace(" io_com ", " io_cam "), "");
    ran.ends(2, "a signal is missing in the scope `tb.dut`");
    ran.ends(2, "io_com");
    assert!(!scratch.path("ht16-out/results.json").exists());
    judge(&whole, "--scope tb.dot").ends(2, "did you mean `tb.dut`");

    let scopes = &whole[whole.find("$scope").unwrap()..whole.find("$enddefinitions").unwrap()];
    let twice = whole.replacen(scopes, &format!("{scopes}{}", scopes.replace(" dut ", " twin ")), 1);
    judge(&twice, "").ends(2, "2 scopes fit: `tb.dut`, `tb.twin`");
    judge(&twice, "--scope tb.twin").ends(0, "PASSED");

    judge(&whole[..whole.rfind("\nb").unwrap() + 3], "").ends(2, "the file ends early");
    // The first transfer begins at 1.26 ms, which is the first time of ten digits.
    let first_transfer = whole.lines().find(|line| line.starts_with('#') && line.len() > 10).unwrap();
    judge(&whole[..whole.find(first_transfer).unwrap()], "").ends(2, "nothing to judge");
}

#[test]
fn a_vhdl_testbench_needs_only_the_manifest() {
    if !have("ghdl") {
        return;
    }
    let scratch = example("ht16k23", "plain_tb.vhd");
    // The ports alone, since the clone's counters would make the file large.
    let ports = "rst_n scl_i sda_i sda_oe com_level seg_level seg_oe seg_i bias".split(' ');
    scratch.write(
        "ports.txt",
        &ports.fold("$ version 1.1\n".to_owned(), |text, port| text + "/tb/dut/" + port + "\n"),
    );
    shell(&scratch, "ghdl -i *.vhd && ghdl -m tb");
    let judge = |format: &str, hertz: u32| {
        shell(
            &scratch,
            &format!("ghdl -r tb -gOSC_HZ={hertz} --read-wave-opt=ports.txt --{format}=tb.{format}"),
        );
        scratch.run(&format!("judge tb.{format} --clone clone.toml"))
    };
    judge("vcd", 32_768).ends(0, "write wrap was found to be 0a");
    assert_eq!([status(&scratch, "key.press"), status(&scratch, "map.20x4")], ["passed"; 2]);
    judge("fst", 21_845).ends(1, "error[frame.rate]");
}

const TOUR: &str = "chip ht16k33a\nwrite 21\nwrite 00 01 00*15\nwrite 81\nwait 20ms\npress KS0/K2\nwait 5frames\n\
                    write 40 read 6\nrelease KS0/K2\nsettle\n";

/// What a logic analyser would export of `run.vcd`: these signals, with a pull-up on each COM and a pull-down on each ROW.
fn capture(scratch: &Scratch, probes: &[&str]) {
    let wave = Waveform::open(&scratch.path("run.vcd")).unwrap();
    let signals: Vec<_> = probes.iter().map(|probe| wave.find(probe).unwrap().unwrap()).collect();
    let (mut rows, mut levels) = (BTreeMap::new(), vec!["0"; probes.len()]);
    for change in wave.changes(&signals).unwrap().map(Result::unwrap) {
        let is_high = change.value == "1" || change.value == "z" && probes[change.signal].contains("COM");
        levels[change.signal] = if is_high { "1" } else { "0" };
        rows.insert(change.time_ps, levels.join(","));
    }
    let channels: Vec<_> = (0..probes.len()).map(|channel| format!("Channel {channel}")).collect();
    let mut text = format!("Time [s],{}\n", channels.join(","));
    rows.iter().for_each(|(time, levels)| writeln!(text, "{:.9},{levels}", *time as f64 / 1e12).unwrap());
    scratch.write("board.csv", &text);
}

#[test]
fn a_capture_with_a_few_probes_is_judged_as_far_as_they_show() {
    let scratch = Scratch::new();
    scratch.write("tour.seq", TOUR);
    let pins = "--ports scl='Channel 0' sda='Channel 1' COM0='Channel 2' COM1='Channel 3' ROW0='Channel 4'";
    let probes = ["bus.scl", "bus.sda", "clone.COM0", "clone.COM1", "clone.ROW0"];
    let judge = |options: &str| scratch.run(&format!("judge board.csv --chip ht16k33a {options}"));

    scratch.run("run tour.seq --vcd run.vcd").ends(0, "");
    scratch.run("judge run.vcd --chip ht16k33a").ends(0, "PASSED");
    assert_eq!(status(&scratch, "key.press"), "passed");
    capture(&scratch, &probes);
    judge(pins).ends(0, "pins not seen: COM2-COM7, ROW1-ROW15");
    assert_eq!(
        [status(&scratch, "reset.dimming"), status(&scratch, "key.press")],
        ["passed", "not-exercised"]
    );
    judge("").ends(2, "say which signals they are with --ports");
    judge("--ports scl=D0").ends(2, "there is no signal `D0`");
    let judge_bus = |options: &str| judge(&format!("--ports scl='Channel 0' sda='Channel 1' {options}"));
    judge_bus("").ends(0, "only the bus was judged");

    judge_bus("--seq tour.seq --start power-on").ends(0, "PASSED");
    assert_eq!(status(&scratch, "key.press"), "passed");
    scratch.write("other.seq", &TOUR.replace("K2", "K3"));
    judge_bus("--seq other.seq --start power-on").ends(1, "error[key.");
    scratch.write("other.seq", &TOUR.replace("write 81\n", ""));
    judge_bus("--seq other.seq").ends(2, "are not those of the dump");

    // ROW1 is dark, so a board on which it stands in for ROW0 shows the wrong picture.
    capture(&scratch, &["bus.scl", "bus.sda", "clone.COM0", "clone.COM1", "clone.ROW1"]);
    judge(pins).ends(1, "COM0/ROW0");
}
