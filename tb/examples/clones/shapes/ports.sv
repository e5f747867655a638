// Top levels that differ from the standard one in their ports.

// A Tiny Tapeout top: four digits of eight segments on push-pull pins, with no keys and a fixed address.
module tt_um_display (
    input  wire [7:0] ui_in,
    output wire [7:0] uo_out,
    input  wire [7:0] uio_in,
    output wire [7:0] uio_out,
    output wire [7:0] uio_oe,
    input  wire       ena,
    input  wire       clk,
    input  wire       rst_n
);
  wire sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe;

  shape_core #(.CLK_HZ(12_000_000)) u_core (.rst_n(rst_n && ena), .scl_i(uio_in[2]), .sda_i(uio_in[3]), .row_i('0), .*);

  wire [3:0] digit = ~com_oe[3:0] | com_o[3:0];
  wire [7:0] segment = row_oe[7:0] & row_o[7:0];

  assign uo_out  = segment;
  assign uio_out = {digit, 4'b0000};
  assign uio_oe  = {4'b1111, sda_oe, 3'b000};
endmodule

// The 20-pin package with a port for each pin, no reset, and the level and enable of an I2C core on both lines.
// With STRETCH it holds SCL low after an acknowledge, which the chip never does.
module scalar_pins #(
    parameter bit STRETCH = 0
) (
    input  wire clk,
    input  wire scl_i, sda_i,
    output wire scl_o, scl_t, sda_o, sda_t,
    output wire com0, com1, com2, com3, com4, com5, com6, com7,
    inout  wire row0, row1, row2, row3, row4, row5, row6, row7
);
  wire sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe;
  wire [15:0] row_i = {8'b0, row7, row6, row5, row4, row3, row2, row1, row0};

  shape_core #(.CLK_HZ(12_000_000), .PACKAGE(20)) u_core (.rst_n(1'b1), .*);

  assign {scl_o, scl_t} = {1'b0, !(STRETCH && sda_oe)};
  assign {sda_o, sda_t} = {1'b0, !sda_oe};
  bufif1 com_pad[7:0] ({com7, com6, com5, com4, com3, com2, com1, com0}, com_o, com_oe);
  bufif1 row_pad[7:0] ({row7, row6, row5, row4, row3, row2, row1, row0}, row_o[7:0], row_oe[7:0]);
endmodule

// Inverted push-pull outputs for external transistors, and a second clock that paces the scan.
module external_drivers #(
    parameter int CLK_HZ = 12_000_000
) (
    input  wire       sys_clk,
    input  wire       osc_clk,
    input  wire       reset,
    input  wire       scl,
    inout  wire       sda,
    output wire [0:7] digit_on,  // COM0 is the highest bit
    output wire       seg_h,
    output wire [6:0] seg_lo
);
  wire sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe;
  logic [2:0] osc_q;

  always_ff @(posedge sys_clk) osc_q <= {osc_q[1:0], osc_clk};

  ht16k33a #(.CLK_HZ(CLK_HZ)) u_chip (
      .clk(sys_clk), .rst_n(!reset), .osc_en(osc_q[2:1] == 2'b01), .scl_i(scl), .sda_i(sda), .row_i('0), .*
  );

  assign sda = sda_oe ? 1'b0 : 1'bz;
  assign {seg_h, seg_lo} = ~(row_oe[7:0] & row_o[7:0]);
  for (genvar i = 0; i < 8; i++) assign digit_on[i] = com_oe[i] && !com_o[i];
endmodule

// Every pad is a register that a clocked block sets to z.
module registered_z #(
    parameter int CLK_HZ = 12_000_000
) (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        osc_en,
    input  wire        scl,
    inout  wire        sda,
    output reg  [ 7:0] com,
    inout  wire [15:0] row
);
  wire sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe;
  reg sda_q = 1'bz;
  reg [15:0] row_q, driven_q;

  // The pads let go a clock after the core does, which must not take their last level for a strap.
  ht16k33a #(.CLK_HZ(CLK_HZ)) u_chip (.scl_i(scl), .sda_i(sda), .row_i(row & ~driven_q), .*);

  always @(posedge clk) begin
    if (rst_n && sda_oe) sda_q <= 1'b0;
    else sda_q <= 1'bz;
    com <= 8'hzz;
    for (int i = 0; i < 8; i++) if (com_oe[i]) com[i] <= com_o[i];
    for (int i = 0; i < 16; i++) row_q[i] <= row_oe[i] ? row_o[i] : 1'bz;
    driven_q <= row_oe;
  end

  assign sda = sda_q;
  assign row = row_q;
endmodule
