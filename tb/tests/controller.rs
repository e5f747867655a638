//! Designs that drive the bus: the example, its planted bugs, and the habits of real controllers.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::scratch::{Scratch, failures};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tb/examples/controller");
const MANIFEST: &str = "keypad_display.toml";

fn example_file(name: &str) -> String {
    fs::read_to_string(Path::new(EXAMPLE).join(name)).unwrap()
}

/// A copy of the example with all the bugs of `bugs.toml` in it, and their ids. The input `bug` chooses one, from 1.
fn planted() -> (Scratch, Vec<String>) {
    let bugs: BTreeMap<String, Vec<[String; 4]>> = toml::from_str(&example_file("bugs.toml")).unwrap();
    let scratch = Scratch::new();
    for name in ["i2c_engine.sv", "keypad_display.sv"] {
        let mut text = example_file(name);
        let mut sites = BTreeMap::new();
        for (number, edits) in (1..).zip(bugs.values()) {
            for [_, before, right, wrong] in edits.iter().filter(|edit| edit[0] == name) {
                let place = format!("{before}{right}");
                assert_eq!(text.matches(&place).count(), 1, "`{place}` in {name}");
                let from = text.find(&place).unwrap() + before.len();
                let expression = sites.entry((from, from + right.len())).or_insert(right.clone());
                *expression = format!("(keypad_display.bug == {number} ? ({wrong}) : ({expression}))");
            }
        }
        sites.iter().rev().for_each(|(&(from, to), expression)| text.replace_range(from..to, expression));
        scratch
            .write(name, &text.replace("output logic [7:0] key", "output logic [7:0] key, input [7:0] bug"));
    }
    (scratch, bugs.into_keys().collect())
}

fn broken(results: &Value) -> Vec<&str> {
    failures(results).iter().map(|failure| failure["requirement"].as_str().unwrap()).collect()
}

/// Plays `steps` around the example.
fn run(scratch: &Scratch, steps: &str, options: &str) -> crate::scratch::Ran {
    scratch.write("a.seq", &format!("chip ht16k33a\n{steps}\n"));
    scratch.run(&format!("run a.seq --controller '{EXAMPLE}/{MANIFEST}' {options}"))
}

#[test]
fn the_example_meets_every_requirement_and_its_bus_is_saved() {
    let scratch = Scratch::new();
    let ran = scratch.run(&format!("check '{EXAMPLE}/{MANIFEST}' --panel 7seg"));
    ran.ends(0, "PASSED: 10 cases");
    ran.ends(0, "|_|  |_     | |  | |");
    let target = &scratch.results("ht16-out")["targets"][0];
    assert!(target["requirements"].as_array().unwrap().iter().all(|one| one["status"] == "passed"));
    assert_eq!(target["warnings"], Value::Null);
    assert_eq!(target["timeline"][0]["bus"], "S 70W A 21 A P");
    assert!(scratch.read("ht16-out/report.html").contains("oscillator on"));
    scratch.run("decode ht16-out/keypad_display.vcd").ends(0, "70W A 81 A");
}

#[test]
fn each_planted_bug_breaks_its_own_requirement_alone() {
    let (scratch, ids) = planted();
    let check = |number: usize, time: &str| {
        scratch.write(MANIFEST, &format!("{}[ties]\nbug = {number}\n", example_file(MANIFEST)));
        (scratch.run(&format!("check {MANIFEST} --for {time}")), scratch.results("ht16-out"))
    };
    let (ran, results) = check(0, "35ms");
    ran.ends(0, "PASSED");
    let requirements = results["targets"][0]["requirements"].as_array().unwrap();
    for requirement in requirements.iter().filter(|one| one["kind"] == "stated") {
        assert!(
            ids.iter().any(|id| requirement["id"] == **id) && requirement["section"] != "",
            "{requirement}"
        );
    }
    let mut wrong = Vec::new();
    for (number, id) in (1..).zip(&ids) {
        // The first read comes after 27 ms.
        let needs_read = ["controller.read-nack", "controller.start-setup"].contains(&id.as_str());
        let (ran, results) = check(number, if needs_read { "35ms" } else { "5ms" });
        if ran.status != 1 || broken(&results) != [id] {
            wrong.push(format!("{id} gave {:?}", broken(&results)));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_key_reaches_the_designs_port_and_the_panel() {
    let scratch = Scratch::new();
    let ran =
        scratch.run(&format!("run '{EXAMPLE}/press.seq' --controller '{EXAMPLE}/{MANIFEST}' --panel 7seg"));
    ran.ends(0, "PASSED");
    ran.ends(0, "dimming 8/16");
    ran.ends(0, "|_|  |_      _|   _|");
    run(&scratch, "wait 60ms\nexpect port key 0x23", "").ends(1, "FAILED: sequence.expect");
    run(&scratch, "wait 10ms\nexpect lit none", "").ends(1, "COM0/ROW1");
    run(
        &scratch,
        "press KS0/K1\nwait 60ms\nrelease KS0/K1\nexpect port key 0x11\npower cycle\nexpect port key 0",
        "",
    )
    .ends(0, "standby");
}

#[test]
fn mistakes_in_the_use_of_the_chip_are_the_usual_warnings() {
    let ran = run(&Scratch::new(), "strap 71\nwait 10ms", "--deny-warnings");
    ran.ends(1, "never called the chip");
    assert!(ran.err.contains("[wrong-address]"), "{}", ran.err);
}

#[test]
fn what_a_controller_cannot_do_is_refused() {
    let scratch = Scratch::new();
    for (step, cause) in [
        ("write 21", "a.seq:2: the controller drives the bus"),
        ("set key 1", "a.seq:2: `key` is not an input"),
        ("set dimming 16", "does not fit"),
        ("set dimming[1:0] 4", "does not fit `dimming[1:0]`, whose width is 2"),
        ("expect port kye 0", "has no port `kye`"),
    ] {
        run(&scratch, step, "").ends(2, cause);
    }
    let example = format!("check '{EXAMPLE}/{MANIFEST}'");
    scratch.run(&format!("{example} --exact")).ends(2, "--exact is for clones");
    scratch.run(&format!("{example} ht16k23")).ends(2, "is a clone");
    scratch.run(&format!("{example} --for 0")).ends(2, "above 0");
    scratch.run("check ht16k23 --for 1s").ends(2, "not for a clone");
}

/// No reset, a long wait, a push-pull SCL, a picture from an array and a cast to no bits. It writes RAM before it wakes
/// the chip if `early`, and lets go of both lines at once for its STOP if `hasty`.
const HABITS: &str = "
module habits #(SPARE = 0) (input clk, output reg scl, inout sda, input [7:0] picture [16], input early, hasty);
  reg [21:0] waited; reg [3:0] divider, place; reg [1:0] quarter, transfer; reg [4:0] index; reg high, begun;
  wire draws = transfer == (early ? 0 : 1);
  wire [7:0] command = draws ? 8'h00 : transfer == 2 ? 8'h81 : 8'h21;
  wire [8:0] bits = {index == 0 ? 8'he2 : index == 1 ? command : picture[index - 2], 1'b1};
  assign sda = high ? 1'bz : 1'b0;
  always @(posedge clk) begin
    divider <= divider + 1 + (SPARE)'(0);
    if (waited < 4_000_000) {waited, scl, high} <= {waited + 22'd1, 2'b11};
    else if (divider == 0 && transfer < 3) begin
      quarter <= quarter + 1;
      if (!begun) {begun, high} <= {2{quarter == 3}} ^ 2'b01;
      else if (index == (draws ? 18 : 2)) case (quarter)
        0: scl <= 0;
        1: high <= 0;
        2: {scl, high} <= {1'b1, hasty};
        3: {high, begun, index, transfer} <= {2'b10, 5'd0, transfer + 2'd1};
      endcase
      else case (quarter)
        0: scl <= 0;
        1: high <= bits[8 - place];
        2: scl <= 1;
        3: {index, place} <= place == 8 ? {index + 5'd1, 4'd0} : {index, place + 4'd1};
      endcase
    end
  end
endmodule";

#[test]
fn the_habits_of_real_controllers() {
    let scratch = Scratch::new();
    scratch.write("habits.sv", HABITS);
    let check = |rest: &str, options: &str| {
        let head = "role = 'controller'\nchip = 'ht16k33a'\ntop = 'habits'\nsources = ['habits.sv']\n";
        let ties = "clock_hz = 4_000_000\nomits = ['reset']\n[ties]\n'picture[2]' = 0x06\n";
        scratch.write("habits.toml", &format!("{head}{ties}{rest}"));
        scratch.run(&format!("check habits.toml {options}"))
    };
    check("", "").ends(1, "add --address 71");
    check("", "--address 71 --for 10ms").ends(1, "error[controller.speaks]");
    check("", "--address 71").ends(0, "COM1  . # # .");
    let ran = check("early = 1", "--address 71");
    for said in ["standby_writes=stored", "noise in RAM", "[data-in-standby]", "a width of 0"] {
        ran.ends(0, said);
    }
    check("hasty = 1", "--address 71").ends(1, "no valid STOP");
    assert_eq!(broken(&scratch.results("ht16-out")), ["controller.stop-setup"]);
    check("hasty = 1\n[waivers]\n'controller.stop-*' = 'Known.'", "--address 71")
        .ends(0, "1 requirement waived");
}
