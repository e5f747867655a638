// Puts level codes on one tristate pad for each electrode. See docs/fpga.md for the circuit.
//
// A pad drives the two rails itself. For a level in between it lets go, and a resistor pulls the
// electrode to a shared line. One line serves all COMs and one all SEGs, because at any moment each
// group has just one such level. The taps say which step of the ladder each line must carry.

`default_nettype none

module ht16_lcd_pads #(
    parameter int SEGS = 20
) (
    input logic [      11:0] com_level,
    input logic [3*SEGS-1:0] seg_level,
    input logic [  SEGS-1:0] seg_oe,

    inout  wire  [     3:0] com,
    inout  wire  [SEGS-1:0] seg,
    output logic [     2:0] com_tap,  // 0 when no electrode is between the rails
    output logic [     2:0] seg_tap
);
  logic [3:0] com_high, com_at_rail;
  logic [SEGS-1:0] seg_high, seg_at_rail;

  function automatic logic is_rail(input logic [2:0] level);
    is_rail = level == 3'd0 || level == 3'd7;
  endfunction

  for (genvar i = 0; i < 4; i++) begin : g_com
    assign com_high[i]    = com_level[3*i];
    assign com_at_rail[i] = is_rail(com_level[3*i+:3]);
  end

  for (genvar i = 0; i < SEGS; i++) begin : g_seg
    assign seg_high[i]    = seg_level[3*i];
    assign seg_at_rail[i] = is_rail(seg_level[3*i+:3]);
  end

  // At most one of COM0 and COM1 is selected. An unlit SEG is a step further from the same rail.
  assign com_tap = !com_at_rail[0] ? com_level[2:0] : !com_at_rail[1] ? com_level[5:3] : 3'd0;
  assign seg_tap = com_tap == 3'd0 ? 3'd0 : com_tap == 3'd1 ? 3'd2 : com_tap - 3'd1;

  ht16_pads #(
      .WIDTH(4)
  ) u_com (
      .level(com_high),
      .drive(com_at_rail),
      .pads (com)
  );

  ht16_pads #(
      .WIDTH(SEGS)
  ) u_seg (
      .level(seg_high),
      .drive(seg_at_rail & seg_oe),
      .pads (seg)
  );
endmodule

`default_nettype wire
