`include "keylcd_types.svh"

// An HT16K24 with an asynchronous reset, and SDA as an input and an open-drain output.
module keylcd #(
    parameter int CLK_HZ = 6_000_000,  // 6 to 100 MHz
    parameter int OSC_HZ = 32_000,     // a frame is 440, 444 or 448 ticks
    parameter int LATE   = 0           // 1: pins follow once a frame, not once a slot
) (
    input  logic        clk,
    input  logic        rst_n,
    input  logic        scl_i,
    input  logic        sda_i,
    output logic        sda_o,  // 0 pulls SDA low
    output logic [11:0] com_level,
    output logic [71:0] seg_level,
    output logic [23:0] seg_oe,
    input  logic [23:0] seg_i,
    output logic [2:0]  bias,
    output logic [15:0] led_current,
    output logic [1:0]  bias_resistor
);
  // A whole number of clocks a tick keeps the two polarities exactly equal in length.
  localparam int CLOCKS_PER_TICK = (CLK_HZ + OSC_HZ / 2) / OSC_HZ;

  bus_event_t bus;
  settings_t settings, shown;
  logic [191:0] ram, shown_ram;
  logic [23:0] presses;
  logic [7:0] reply;
  logic [4:0] step_in_tone;
  logic [2:0] slot;
  logic int_flag, shown_flag, repaint, key_scan, mirrored, slot_ends, frame_ends;

  keylcd_i2c #(.CLK_HZ(CLK_HZ)) i2c (.*);
  keylcd_registers registers (.*);
  keylcd_sequencer #(.CLOCKS_PER_TICK(CLOCKS_PER_TICK), .LATE(LATE != 0)) sequencer (.*);
  keylcd_pins pins (.*);
  keylcd_keys keys (.mode(shown.mode), .*);
endmodule
