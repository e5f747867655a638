// The HT16C24's COM and SEG levels. With nothing to show, every pin is at the top rail.

`default_nettype none

module ht16c24_pins (
    input logic clk,
    input logic rst_n,
    input logic tick,

    input logic         showing,
    input logic         dark,          // every SEG is unlit
    input logic         eight_coms,
    input logic         sixteen_coms,
    input logic [  3:0] slot,
    input logic         polarity,
    input logic [  2:0] ladder,
    input logic [215:0] row,           // three equal bits for each SEG

    output logic [ 11:0] com_level,
    output logic [215:0] seg_level
);
  logic [2:0] com_selected, com_other, seg_lit, seg_unlit;

  ht16_lcd_levels u_levels (
      .polarity,
      .bias(ladder),
      .com_selected,
      .com_other,
      .seg_lit,
      .seg_unlit
  );

  function automatic logic [2:0] com_code(input logic [3:0] number);
    com_code = slot == number ? com_selected : com_other;
  endfunction

  // {72{code}}, in a form that simulators work out a word at a time.
  function automatic logic [215:0] on_every_seg(input logic [2:0] code);
    on_every_seg = (code[2] ? {72{3'b100}} : 216'd0) | (code[1] ? {72{3'b010}} : 216'd0)
        | (code[0] ? {72{3'b001}} : 216'd0);
  endfunction

  always_ff @(posedge clk) begin
    if (!rst_n || (tick && !showing)) begin
      com_level <= '1;
      seg_level <= '1;
    end else if (tick) begin
      seg_level <= row & on_every_seg(dark ? seg_unlit : seg_lit) | ~row & on_every_seg(seg_unlit);
      for (int com = 0; com < 4; com++) com_level[3*com+:3] <= com_code(4'(com));
      if (eight_coms || sixteen_coms) begin
        for (int com = 4; com < 8; com++) seg_level[3*(com-4)+:3] <= com_code(4'(com));
      end
      if (sixteen_coms) begin
        for (int com = 8; com < 16; com++) seg_level[3*(com-4)+:3] <= com_code(4'(com));
      end
    end
  end
endmodule

`default_nettype wire
