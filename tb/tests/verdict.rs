//! Verdicts that are easily got wrong: a correct clone that is early, and a stub with nothing behind its answers.

use std::fs;
use std::path::Path;

use crate::scratch::Scratch;

#[test]
fn a_clone_that_acts_at_the_eighth_rising_edge_passes() {
    let scratch = Scratch::new();
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("tb/examples/clones/ht16k33a");
    for entry in fs::read_dir(example).unwrap().map(Result::unwrap) {
        scratch.write(entry.file_name().to_str().unwrap(), &fs::read_to_string(entry.path()).unwrap());
    }
    let early = "bit_in   <= sda;
        if (high_for == 5'd0 && position == LAST_BIT && state == WRITE) {received, bus_byte} <= {1'b1, bus_byte[6:0], sda};";
    let bus = scratch.read("led_bus.v");
    assert!(bus.contains("received <= state == WRITE;"));
    scratch.write(
        "led_bus.v",
        &bus.replacen("bit_in   <= sda;", early, 1).replace("received <= state == WRITE;", ""),
    );
    scratch.write("slow-wake.seq", include_str!("directed/slow-wake.seq"));
    scratch.run("run slow-wake.seq --clone clone.toml").ends(0, "");
    scratch.run("check clone.toml --cases 0 --only standby/").ends(0, "PASSED");
}

/// Acknowledges its address and every byte written, and sends nothing.
const STUB: &str = "
  reg [3:0] falls;
  reg [7:0] shifted;
  reg scl, sda, is_address, is_own, pulls;
  always @(posedge clk) begin
    {scl, sda} <= {scl_i, sda_i};
    if (scl_i && !scl) shifted <= {shifted[6:0], sda_i};
    if (!rst_n || scl && scl_i && sda != sda_i) {falls, is_address, is_own, pulls} <= {4'd0, rst_n && sda, 2'b00};
    else if (scl && !scl_i) begin
      falls <= falls == 9 ? 1 : falls + 1;
      pulls <= falls == 8 && (is_address ? shifted[7:1] == 7'h70 : is_own);
      if (falls == 8 && is_address) {is_address, is_own} <= {1'b0, shifted == 8'he0};
    end
  end
  assign sda_oe = pulls;";

#[test]
fn a_stub_that_only_acknowledges_passes_nothing_but_the_bus() {
    let scratch = Scratch::new();
    scratch.run("init ht16k33a").ends(0, "");
    scratch.write("my_ht16k33a.v", &scratch.read("my_ht16k33a.v").replace("assign sda_oe = 1'd0;", STUB));
    scratch.run("check my_ht16k33a.toml --cases 0").ends(1, "FAILED");
    let results = scratch.results("ht16-out");
    let requirements = results["targets"][0]["requirements"].as_array().unwrap().iter();
    let passed = requirements.filter(|one| one["status"] == "passed" && one["kind"] == "stated");
    let passed: Vec<_> = passed.map(|one| one["id"].as_str().unwrap()).collect();
    assert!(passed.contains(&"bus.ack") && passed.iter().all(|id| id.starts_with("bus.")), "{passed:?}");
}
