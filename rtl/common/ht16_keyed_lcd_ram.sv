// Display RAM of the HT16K23 and HT16K24, zero after reset, and the latch for one COM's row.
//
// With four COMs each SEG has half a byte. With more, COM4 and up take SEG19 and down, and each SEG
// that is left has a byte, in order.

`default_nettype none

module ht16_keyed_lcd_ram #(
    parameter int SEGS         = 20,
    parameter bit SIX_COM_MODE = 1'b0,
    parameter int ADDRESS_BITS = 4
) (
    input logic clk,
    input logic rst_n,

    input  logic [ADDRESS_BITS-1:0] pointer,
    input  logic                    write,
    input  logic [             7:0] write_data,
    output logic [             7:0] read_data,

    input  logic            four_coms,
    input  logic            six_coms,
    input  logic [     2:0] slot,
    input  logic            load_row,
    output logic [SEGS-1:0] row
);
  // The mode with a byte for the most SEGs decides the size, and where the gap in them begins.
  localparam int FirstCom = SIX_COM_MODE ? 18 : 16;
  localparam int Bytes = SEGS - (20 - FirstCom);

  logic [8*Bytes-1:0] bits_q;

  assign read_data = bits_q[8*pointer+:8];

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      bits_q <= '0;
    end else if (write) begin
      for (int i = 0; i < Bytes; i++) begin
        if (pointer == ADDRESS_BITS'(i)) bits_q[8*i+:8] <= write_data;
      end
    end
  end

  // A pin that is a COM in this mode may hold anything: a change of mode loads the row again.
  for (genvar seg = 0; seg < SEGS; seg++) begin : g_seg
    localparam bit HasByte = seg < FirstCom || seg >= 20;
    localparam int ByteOfSix = !HasByte ? 0 : seg < 20 ? seg : seg - 2;
    localparam int ByteOfEight = !HasByte ? 0 : seg < 20 ? seg : seg - 4;

    wire [3:0] nibble = bits_q[4*seg+:4];
    wire [7:0] whole = six_coms ? bits_q[8*ByteOfSix+:8] : bits_q[8*ByteOfEight+:8];

    always_ff @(posedge clk) begin
      if (load_row) row[seg] <= HasByte && !four_coms ? whole[slot] : nibble[slot[1:0]];
    end
  end
endmodule

`default_nettype wire
