// The four level codes of multiplexed LCD drive. On the selected COM a lit segment sees the whole
// voltage and an unlit one two steps less; on the other COMs each sees one step. Polarity 1
// mirrors the levels, so that two frames have a mean of zero.

`default_nettype none

module ht16_lcd_levels (
    input logic       polarity,
    input logic [2:0] bias,      // steps in the ladder

    output logic [2:0] com_selected,
    output logic [2:0] com_other,
    output logic [2:0] seg_lit,
    output logic [2:0] seg_unlit
);
  localparam logic [2:0] Vss = 3'd0;
  localparam logic [2:0] TopRail = 3'd7;

  assign com_selected = polarity ? Vss : TopRail;
  assign com_other    = polarity ? bias - 3'd1 : 3'd1;
  assign seg_lit      = polarity ? TopRail : Vss;
  assign seg_unlit    = polarity ? bias - 3'd2 : 3'd2;
endmodule

`default_nettype wire
