//! Each form that a clone's ports can take, and each way in which they can be wrong.

use ht16_models::description::{CHIPS, Config};
use ht16_models::state::{PinState, Pins};
use rstest::rstest;

use super::*;

fn led_clone(module: &str, rest: &str) -> Project {
    Project::new(&[("clone.toml", &manifest("ht16k33a", "[\"top.v\"]", rest)), ("top.v", module)])
}

/// Which of ROW, COM the clone drives, and which high.
fn digital(pins: Pins) -> (u128, u128) {
    assert_eq!(pins.at(0) | pins.at(7), pins.driven);
    (pins.driven, pins.at(7))
}

#[test]
fn renamed_inverted_and_tied_ports() {
    let module = r#"
      module top #(parameter WIDE = 0, NAME = "", BITS = 0) (
          input i_clk, i_rst, tick, scl, sda_in, output sda_o, output sda_t, input [3:0] byte, output spare,
          output [7:0] com_n, com_oe, output [15:0] row_o, row_oe, input [15:0] row_i);
        reg [3:0] ticks;
        reg slow_domain;
        always @(posedge i_clk) if (i_rst) ticks <= 0; else if (tick) ticks <= #1 ticks + 1;
        always @(posedge ticks[3] or posedge i_rst) slow_domain <= i_rst ? 1 : 0;
        assign {sda_t, sda_o} = ~row_i[15:14];
        assign com_n = ~{sda_in, scl, slow_domain, WIDE == 64'd5_000_000_000 && NAME == "a b" && BITS == 8'hA5, ticks};
        assign com_oe = 8'hff;
        assign row_o = {12'hfff, byte};
        assign row_oe = `ENABLES;
      endmodule"#;
    let rest = r#"[ports]
        clk = "i_clk"
        RST_N = "! i_rst"
        osc_en = "tick"
        sda_i = "sda_in"
        sda_oe = "!sda_t"
        com_o = "!com_n"
        [ties]
        byte = 0x9
        [parameters]
        WIDE = "5_000_000_000"
        NAME = "a b"
        BITS = "8'hA5"
        [defines]
        ENABLES = "16'hffff""#;
    let options = BuildOptions { defines: vec!["ENABLES=16'h001f".into()], ..BuildOptions::default() };
    let design = Design::build(&led_clone(module, rest).manifest(), &options).unwrap();
    assert!(design.has_osc_en());
    for fill in [Fill::Zeros, Fill::Ones, Fill::Noise(3)] {
        let mut dut = out_of_reset(&design, fill);
        assert_eq!(dut.take_pins().map(digital), Some((0x1fff, 0x19f0)));
        let mut strobe = Strobe { period: 192, countdown: 10 };
        assert_eq!((dut.run(10, &mut strobe), dut.take_pins()), (Ok(10), None));
        assert_eq!(dut.run(1000, &mut strobe), Ok(1));
        assert_eq!(dut.run(1000, &mut strobe), Ok(192));
        assert_eq!(dut.take_pins().map(digital), Some((0x1fff, 0x19f2)));

        // ROW15 enables the SDA driver and ROW14 sets it low. COM7 shows SDA as the clone reads it.
        for (rows, pulls, high) in [(0b11, true, false), (0b10, false, true), (0b01, false, false)] {
            dut.set_sense(rows << 22);
            dut.settle().unwrap();
            assert_eq!((dut.pulls_sda(), dut.drives_sda_high()), (pulls, high));
            assert!(dut.take_pins().is_none_or(|pins| (pins.get(7) == PinState::LOW) == pulls));
        }
    }
}

#[rstest]
#[case::level("assign sda_o = !row_i[0];")]
#[case::open_drain("assign sda_o = row_i[0] ? 1'b0 : 1'bz;")]
fn sda_as_one_input_and_one_output(#[case] body: &str) {
    let module = format!("module top({LED_PORTS}, input sda_i, output sda_o); {body} endmodule");
    let design = led_clone(&module, "").build().unwrap();
    assert!(!design.has_osc_en());
    let mut dut = out_of_reset(&design, Fill::Zeros);
    for pull in [false, true, false] {
        dut.set_sense(u128::from(pull) << 8);
        dut.settle().unwrap();
        assert_eq!((dut.pulls_sda(), dut.drives_sda_high()), (pull, false));
    }
}

/// Takes a clone that behaves as `PADS` through its phases.
pub(super) fn check_pads(design: &Design) {
    let mut dut = out_of_reset(design, Fill::Ones);
    let mut step = |advance: bool, sda: bool, rows: u128| {
        dut.set_bus(!advance, sda);
        dut.set_sense(rows << 8);
        clock(&mut dut);
        (dut.take_pins().map(digital), dut.pulls_sda(), dut.drives_sda_high())
    };
    assert_eq!(step(false, true, 0b000), (Some((0x0f0, 0x080)), false, false));
    assert_eq!(step(false, false, 0b111), (Some((0x0f0, 0x070)), false, false));
    assert_eq!(step(true, true, 0b111), (Some((0x3f1, 0x260)), true, false));
    assert_eq!(step(false, false, 0b000), (Some((0x3f1, 0x220)), true, false));
    assert_eq!(step(true, true, 0b001), (Some((0x0f0, 0x090)), false, true));
    dut.set_bus(false, true);
    let halt = dut.run(1, &mut Strobe { period: 1, countdown: 0 }).unwrap_err();
    assert!(halt.message.contains("drives SCL"), "{halt}");
}

#[test]
fn real_pads() {
    check_pads(&led_clone(PADS, PADS_PORTS).build().unwrap());
}

#[test]
fn levels_enables_and_optional_ports_of_an_lcd_clone() {
    let module = "
      module top(input clk, rst_n, scl_i, sda_i, output sda_oe, output [11:0] com_level,
                 output [215:0] seg_level, output [71:0] seg_oe, output [2:0] bias, output [3:0] vlcd_step);
        assign com_level = 12'o7410;
        for (genvar pin = 0; pin < 72; pin++) assign seg_level[3*pin+:3] = 3'(pin % 7 + 1);
        assign seg_oe = ~(72'd1 << 70);
        assign {sda_oe, bias, vlcd_step} = {1'b0, 3'd7, 4'd15};
      endmodule";
    let project = Project::new(&[("clone.toml", &manifest("ht16c24", "\"top.sv\"", "")), ("top.sv", module)]);
    let design = project.build().unwrap();
    let pins = out_of_reset(&design, Fill::Zeros).take_pins().unwrap();
    let mut expected = Pins { aux: design.aux_mask(), ..Pins::default() };
    let levels = [0, 1, 4, 7].into_iter().chain((0..72).map(|segment| segment % 7 + 1));
    levels.enumerate().filter(|(pin, _)| *pin != 74).for_each(|(pin, level)| expected.drive(1 << pin, level));
    assert_eq!(pins, expected);
    assert_eq!(design.aux_mask().count_ones(), 7);
}

#[rstest]
#[case::missing("input i_sda, output sda_oe", "", &["no port for `sda_i`", "`sda_i = \"i_sda\"`", "output [15:0] row_oe"])]
#[case::misspelt("input sda_i, output sda_pull", "[ports]\nsda_oe = \"sda_pul\"", &["clone.toml:6:", "did you mean `sda_pull`"])]
#[case::width("input [1:0] sda_i, output sda_oe", "", &["`sda_i` of `top` has 2 bits, but `sda_i` has 1 bit"])]
#[case::direction("input sda_i, input sda_oe", "", &["is an input, but `sda_oe` is an output"])]
#[case::unpacked("input sda_i, output sda_oe [1]", "", &["no port for `sda_oe`", "packed vectors: sda_oe"])]
#[case::unpacked_tie("inout sda, input mode [2]", "[ties]\nmode = 0", &[":6:", "packed vectors: mode"])]
#[case::undriven("input sda_i, osc_enable, output sda_oe", "", &["nothing drives the input `osc_enable`", "`osc_en = "])]
#[case::tie_too_large("input sda_i, mode, output sda_oe", "[ties]\nmode = 2", &[":6:", "2 does not fit in `mode`"])]
#[case::tied_output("input sda_i, output sda_oe", "[ties]\nsda_oe = 0", &[":6:", "is not an input"])]
#[case::twice("input sda_i, output sda_oe", "[ports]\nscl_i = \"sda_i\"\nsda_i = \"sda_i\"", &[":7:", "used twice"])]
#[case::pad_and_pair("inout p, output q", "[ports]\nsda = \"p\"\nsda_oe = \"q\"", &[":7:", "the same pin"])]
#[case::inverted_pad("inout p", "[ports]\nsda = \"!p\"", &["cannot be inverted"])]
#[case::overlap("inout sda, output [9:0] q", "[ports]\ncom_o = \"q[7:0]\"\ncom_oe = \"q[9:2]\"", &[":7: `q[9:2]` overlaps `q[7:0]` for `com_o`"])]
#[case::beyond("inout sda, output [8:1] q", "[ports]\ncom_o = \"q[7:0]\"", &[":6: there is no `q[7:0]`; `q` is [8:1]"])]
#[case::backwards("inout sda, output [0:7] q", "[ports]\ncom_o = \"q[7:0]\"", &["runs the wrong way; `q` is [0:7]"])]
#[case::narrow("inout sda, output [11:0] q", "[ports]\nrow_o = \"q\"", &["`package = 24`, or `omits = [\"ROW12-ROW15\"]`"])]
#[case::inverted_pins("inout sda, output [7:0] q", "[ports]\ncom = \"!q\"", &["`omits = [\"high-z\"]`"])]
#[case::reset_after_all("inout sda", "omits = \"reset\"", &["`rst_n` of `top` is a reset"])]
#[case::second_clock("inout sda, input clk2", "", &["under [clocks]"])]
#[case::unknown_parameter("inout sda", "[parameters]\nNONE = 1", &["NONE"])]
#[case::syntax("inout sda,,\n+", "", &["folder] ", "/top.v:2:"])]
fn wrong_ports_are_explained(#[case] ports: &str, #[case] rest: &str, #[case] expected: &[&str]) {
    let project = led_clone(&format!("module top({LED_PORTS}, {ports}); endmodule"), rest);
    let message = project.build().unwrap_err().to_string();
    assert!(expected.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn an_unknown_top_module_is_named() {
    let message = led_clone("module other; endmodule", "").build().unwrap_err().to_string();
    assert!(message.ends_with("clone.toml:2: the sources define no module `top`"), "{message}");
}

#[test]
fn every_bundled_clone_loads_with_all_its_ports() {
    for chip in CHIPS {
        let design =
            Design::build(&Manifest::bundled(&Config::new(chip)).unwrap(), &BuildOptions::default()).unwrap();
        assert!(design.has_osc_en());
        assert!(!out_of_reset(&design, Fill::Noise(1)).pulls_sda());
    }
}

#[test]
fn lint_and_delays_do_not_stop_a_build_and_assertions_wait_for_the_reset() {
    let module = format!(
        "`timescale 1ns/100ps
        module top({LED_PORTS}, input sda_i, output sda_oe);
          typedef enum logic [1:0] {{IDLE, BUSY}} state_t;
          state_t state;
          reg mixed, pull;
          wire #2 late = implicit;
          buf #(1, 2) (implicit, scl_i);
          assign #1 sda_oe = pull;
          initial mixed = 0;
          always @(posedge clk) if (!rst_n) begin state <= 0; mixed = 9; end else begin #1 state <= row_i; mixed <= 1; end
          always @* unique case (state) IDLE: pull <= 0; BUSY: pull <= late; endcase
          specify (clk => sda_oe) = 1; endspecify
        endmodule
        `default_nettype none"
    );
    let mut dut = out_of_reset(&led_clone(&module, "").build().unwrap(), Fill::Ones);
    dut.set_sense(1 << 8);
    clock(&mut dut);
    assert!(dut.pulls_sda());
    dut.set_sense(3 << 8);
    let halt = dut.run(1, &mut Strobe { period: 1, countdown: 0 }).unwrap_err();
    assert!(halt.message.contains("/top.v:11:"), "{halt}");
}

#[test]
fn power_on_is_no_start_to_a_design_that_is_clocked_by_sda() {
    let source = "module top (input clk, rst_n, scl_i, sda_i, output sda_oe, output [7:0] com_o, com_oe,
        output [15:0] row_o, row_oe, input [15:0] row_i);
      reg started = 0;
      always @(negedge sda_i) started <= scl_i;
      assign {sda_oe, com_o, com_oe, row_o, row_oe} = {1'b0, 7'd0, started, 8'hff, 32'd0};
    endmodule";
    let project =
        Project::new(&[("clone.toml", &manifest("ht16k33a", "[\"top.v\"]", "")), ("top.v", source)]);
    let mut dut = out_of_reset(&project.build().unwrap(), Fill::Zeros);
    assert_eq!(dut.take_pins().unwrap().at(7), 0);
    dut.set_bus(true, false);
    dut.settle().unwrap();
    assert_eq!(dut.take_pins().unwrap().at(7), 1);
}
