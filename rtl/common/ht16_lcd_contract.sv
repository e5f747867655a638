// What must hold at the pins of any LCD clone. It drives nothing.

`ifdef HT16_ASSERTIONS
`default_nettype none

module ht16_lcd_contract #(
    parameter int PINS = 24
) (
    input logic clk,
    input logic rst_n,

    input logic [3*PINS-1:0] levels,
    input logic [  PINS-1:0] is_com,  // pin 0 always is
    input logic [       2:0] bias
);
  // verilator coverage_off

  // The display is blank while all COMs are at one level.
  function automatic logic coms_differ(input logic [3*PINS-1:0] all);
    coms_differ = 1'b0;
    for (int pin = 0; pin < PINS; pin++) coms_differ |= is_com[pin] && all[3*pin+:3] != all[2:0];
  endfunction

  // A COM at a rail is selected.
  function automatic logic selects_several(input logic [3*PINS-1:0] all);
    logic selected, earlier;
    {selects_several, earlier} = '0;
    for (int pin = 0; pin < PINS; pin++) begin
      selected = is_com[pin] && (all[3*pin+:3] == 3'd0 || all[3*pin+:3] == 3'd7);
      selects_several |= selected && earlier;
      earlier |= selected;
    end
  endfunction

  // A COM is at a rail or one step from it, and a SEG at a rail or two steps from it.
  function automatic logic on_the_ladder(input logic [3*PINS-1:0] all);
    logic [7:0] for_com, for_seg;  // a bit for each level that is allowed
    for_com       = 8'b1000_0011 | 8'd1 << (bias - 3'd1);
    for_seg       = 8'b1000_0101 | 8'd1 << (bias - 3'd2);
    on_the_ladder = bias >= 3'd3 && bias <= 3'd5;
    for (int pin = 0; pin < PINS; pin++) begin
      on_the_ladder &= is_com[pin] ? for_com[all[3*pin+:3]] : for_seg[all[3*pin+:3]];
    end
  endfunction

  logic unchecked, showing_q, several_q, on_ladder_q;

`ifdef FORMAL
  assign unchecked = 1'b1;
`else
  // Looking at each state of the pins only once keeps simulation fast.
  logic [4*PINS+2:0] checked_q;

  assign unchecked = {bias, is_com, levels} != checked_q;

  always_ff @(posedge clk) if (unchecked) checked_q <= {bias, is_com, levels};
`endif

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      {showing_q, several_q, on_ladder_q} <= 3'b001;
    end else if (unchecked) begin
      showing_q   <= coms_differ(levels);
      several_q   <= selects_several(levels);
      on_ladder_q <= on_the_ladder(levels);
    end
  end

  `HT16_ASSERT(selects_one_lcd_com_at_most, rst_n && showing_q, !several_q)
  `HT16_ASSERT(levels_fit_the_bias, rst_n && (showing_q || !on_ladder_q), on_ladder_q)
  // verilator coverage_on
endmodule

`default_nettype wire
`endif
