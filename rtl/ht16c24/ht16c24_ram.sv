// The HT16C24's display RAM, which is not reset, and the latch for one COM's row.
//
// A SEG has half a byte with four COMs, a byte with eight and two bytes with sixteen. COM4 and up
// take SEG0 and up, so RAM then begins at SEG4 or SEG12.

`default_nettype none

module ht16c24_ram (
    input logic clk,

    input  logic [6:0] pointer,
    input  logic       write,
    input  logic [7:0] write_data,
    output logic [7:0] read_data,

    input  logic         eight_coms,
    input  logic         sixteen_coms,
    input  logic [  3:0] slot,
    input  logic         load_row,
    output logic [215:0] row           // each SEG's bit three times: a mask for its level code
);
  // A row takes a bit from most bytes at once, which no block RAM can do.
  (* mem2reg *) logic [7:0] ram_q[120];

  assign read_data = ram_q[pointer];

  always_ff @(posedge clk) begin
    if (write) ram_q[pointer] <= write_data;
  end

  function automatic logic pick(input logic [7:0] value, input logic [2:0] index);
    pick = value[index];
  endfunction

  // A pin that is a COM in this mode may hold anything: a change of mode loads the row again.
  always_ff @(posedge clk) begin
    if (load_row) begin
      for (int seg = 0; seg < 4; seg++) begin
        row[3*seg+:3] <= {3{pick(ram_q[seg/2], {seg[0], slot[1:0]})}};
      end
      for (int seg = 4; seg < 12; seg++) begin
        if (eight_coms) row[3*seg+:3] <= {3{pick(ram_q[seg-4], slot[2:0])}};
        else row[3*seg+:3] <= {3{pick(ram_q[seg/2], {seg[0], slot[1:0]})}};
      end
      for (int seg = 12; seg < 72; seg++) begin
        if (sixteen_coms)
          row[3*seg+:3] <= {3{pick(slot[3] ? ram_q[2*seg-23] : ram_q[2*seg-24], slot[2:0])}};
        else if (eight_coms) row[3*seg+:3] <= {3{pick(ram_q[seg-4], slot[2:0])}};
        else row[3*seg+:3] <= {3{pick(ram_q[seg/2], {seg[0], slot[1:0]})}};
      end
    end
  end
endmodule

`default_nettype wire
