// The bundled HT16K33A with a divider of its own, so that each top level around it shows only its shape.
module shape_core #(
    parameter int CLK_HZ  = 12_000_000,
    parameter int PACKAGE = 28
) (
    input  logic        clk,
    input  logic        rst_n,
    input  logic        scl_i,
    input  logic        sda_i,
    output logic        sda_oe,
    output logic [ 7:0] com_o,
    output logic [ 7:0] com_oe,
    output logic [15:0] row_o,
    output logic [15:0] row_oe,
    input  logic [15:0] row_i
);
  logic osc_en, started;

  ht16_timebase #(.CLK_HZ(CLK_HZ), .OSC_HZ(62_500)) u_timebase (.clk, .rst_n(started), .osc_en);
  ht16k33a #(.CLK_HZ(CLK_HZ), .PACKAGE(PACKAGE)) u_chip (.rst_n(rst_n && started), .*);
endmodule
