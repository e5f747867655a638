//! Designs that stop or crash, and builds that are killed.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use rstest::rstest;

use crate::manifests::{assert_ends, program};

/// Each fault strikes when SCL first falls, in a clone that would otherwise pass.
#[rstest]
#[case::none("", 0, "")]
#[case::finish("always @(negedge scl_i) if (rst_n) $finish;", 1, "$finish")]
#[case::fatal("always @(negedge scl_i) if (rst_n) $fatal(1, \"my own words\");", 1, "my own words")]
#[case::crash("always @(negedge scl_i) if (rst_n) $c(\"std::abort();\");", 1, "crashed the simulator")]
fn a_design_that_stops_fails(#[case] fault: &str, #[case] status: i32, #[case] expected: &str) {
    let folder = tempfile::tempdir().unwrap();
    assert_ends(&mut program(folder.path(), &["init", "ht16k33a"]), 0, &[]);
    let module = folder.path().join("my_ht16k33a.v");
    let text = fs::read_to_string(&module).unwrap().replace("assign sda_oe = 1'd0;", ACKNOWLEDGE);
    // After power-on, COM0 to COM3 are driven high.
    let text = text.replace("= 8'd0;", "= 8'h0f;");
    fs::write(&module, text.replace("endmodule", &format!("{fault}\nendmodule"))).unwrap();
    fs::write(folder.path().join("probe.seq"), "chip ht16k33a\nwrite\n").unwrap();
    let mut run = program(folder.path(), &["run", "probe.seq", "--clone", "my_ht16k33a.toml"]);
    assert_ends(&mut run, status, &[expected]);
}

/// Enough of a chip to answer one address probe.
const ACKNOWLEDGE: &str = "
  reg [3:0] falls;
  reg scl_before;
  always @(posedge clk) begin
    scl_before <= scl_i;
    falls <= rst_n ? falls + (scl_before && !scl_i) : 0;
  end
  assign sda_oe = falls == 9;";

fn files_named(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let folder = glob::Pattern::escape(folder.to_str().unwrap());
    glob::glob(&format!("{folder}/{pattern}")).unwrap().flatten().collect()
}

#[test]
fn parallel_runs_recover_from_a_killed_build() {
    let folder = tempfile::tempdir().unwrap();
    let cache = folder.path().join("a cache");
    let doctor = || {
        let mut doctor = program(folder.path(), &["doctor"]);
        doctor.env("HT16_CACHE", &cache);
        doctor
    };

    // Borrowing Verilator's runtime from the usual cache saves compiling it again.
    let report = String::from_utf8(program(folder.path(), &["doctor"]).output().unwrap().stdout).unwrap();
    let usual = report.lines().find_map(|line| line.split_once("build cache")).unwrap().1.trim();
    fs::create_dir_all(cache.join("builds-v1")).unwrap();
    for object in files_named(Path::new(usual), "builds-v1/*.o") {
        fs::copy(&object, cache.join("builds-v1").join(object.file_name().unwrap())).unwrap();
    }

    let mut victim = doctor().stdout(Stdio::null()).spawn().unwrap();
    while files_named(&cache, "scratch-v1/*/design.cpp").is_empty() {
        assert!(victim.try_wait().unwrap().is_none(), "it ended before it compiled");
        thread::sleep(Duration::from_millis(5));
    }
    victim.kill().unwrap();
    victim.wait().unwrap();
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_ends(&mut doctor(), 0, &["builds, loads and runs"]));
        }
    });
    assert_eq!(files_named(&cache, "builds-v1/*.so").len(), 1);
}
