// A clone of the HT16K33A. As it stands it builds, answers nothing and fails the check.
`default_nettype none

// Remove this waiver once the inputs are in use.
/* verilator lint_off UNUSED */
module my_ht16k33a #(
    parameter CLK_HZ = 12_000_000
) (
    input  wire clk,                    // rising edge, at CLK_HZ
    input  wire rst_n,                  // power-on reset, active low
    input  wire osc_en,                 // optional: high for one clock, 62500 times a second
    input  wire scl_i,                  // the line as it stands on the bus
    input  wire sda_i,                  // the line as it stands on the bus
    output wire sda_oe,                 // 1 pulls SDA low
    output wire [7:0] com_o,            // the level of each pin
    output wire [7:0] com_oe,           // 1 drives the pin; 0 leaves it floating
    output wire [15:0] row_o,           // the level of each pin
    output wire [15:0] row_oe,          // 1 drives the pin; 0 leaves it floating
    input  wire [15:0] row_i            // 1 while the board pulls a floating pin high
);

  assign sda_oe = 1'd0;
  assign com_o = 8'd0;
  assign com_oe = 8'd0;
  assign row_o = 16'd0;
  assign row_oe = 16'd0;

endmodule

`default_nettype wire
