//! Small clones, each with one feature of a manifest, seen through `Dut`.

mod cells;
mod controller;
mod export;
mod high_z;
mod mapping;
mod parsing;
mod ports;
mod sources;
mod vhdl;

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use ht16_base::Error;
use tempfile::TempDir;

use super::{BuildOptions, Design, Dut, Fill, Manifest, Strobe};

/// Files in a folder whose name would upset `make`, a shell and a glob.
struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::Builder::new().prefix("a $clone's [folder] ").tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn manifest(&self) -> Manifest {
        Manifest::load(&self.path("clone.toml")).unwrap()
    }

    /// What a program prints when it is run in the folder.
    fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output = Command::new(program).args(arguments).current_dir(self.path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn build(&self) -> Result<Design, Error> {
        Design::build(&self.manifest(), &BuildOptions::default())
    }
}

/// A manifest for the module `top`. `rest` starts on line 5.
fn manifest(chip: &str, sources: &str, rest: &str) -> String {
    format!("chip = \"{chip}\"\ntop = \"top\"\nsources = {sources}\nclock_hz = 12_000_000\n{rest}")
}

fn out_of_reset(design: &Design, fill: Fill) -> Dut {
    let mut dut = design.instantiate(fill, None).unwrap();
    clock(&mut dut);
    dut.set_reset(false);
    dut
}

fn clock(dut: &mut Dut) {
    assert_eq!(dut.run(1, &mut Strobe { period: 1, countdown: 0 }), Ok(1));
}

/// Whether a test that needs this tool can run.
fn have(tool: &str) -> bool {
    let found = Command::new(tool).arg("-h").output().is_ok();
    if !found {
        assert!(
            env::var_os("HT16_REQUIRE_TOOLS").is_none_or(|value| value != "1"),
            "{tool} is not installed"
        );
        eprintln!("skipped: {tool} is not installed");
    }
    found
}

/// Real pads. Each clock with SCL low steps a phase: 1 drives SDA low, COM0 low, ROW0 low and ROW1 high;
/// 2 drives SDA high; 3 drives SCL. COM4 to COM7 show what the clone reads on ROW0 to ROW2 and on SDA.
const PADS: &str = "
module top(input clk, input rst, inout scl, inout io_sda, output [7:0] com, inout [16:1] row);
  reg [1:0] phase;
  always @(posedge clk or posedge rst) if (rst) phase <= 0; else if (!scl) phase <= phase + 1;
  assign io_sda = phase == 1 ? 1'b0 : phase == 2 ? 1'b1 : 1'bz;
  assign scl = phase == 3 ? 1'b0 : 1'bz;
  assign com[0] = phase == 1 ? 1'b0 : 1'bz;
  assign com[3:1] = 3'bzzz;
  assign com[7:4] = {io_sda, row[3:1]};
  pad low(.pin(row[1]), .enable(phase == 1), .level(1'b0));
  pad high(.pin(row[2]), .enable(phase == 1), .level(1'b1));
endmodule
module pad(inout pin, input enable, input level);
  assign pin = enable ? level : 1'bz;
endmodule";
const PADS_PORTS: &str = "[ports]\nrst_n = \"!rst\"\nsda = \"io_sda\"\n";

/// The ports of an HT16K33A clone, but for those of SDA.
const LED_PORTS: &str =
    "input clk, rst_n, scl_i, output [7:0] com_o, com_oe, output [15:0] row_o, row_oe, input [15:0] row_i";
