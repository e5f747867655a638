// The output registers of the HT16K23 and HT16K24. A SEG pin is a COM, a digital output or a SEG.

`default_nettype none

module ht16_keyed_lcd_pins #(
    parameter int SEGS = 20
) (
    input logic clk,
    input logic rst_n,
    input logic tick,

    input logic            display_on,
    input logic            sensing,     // standby or a key phase: COMs at VSS, SEGs are inputs
    input logic [     2:0] slot,
    input logic            polarity,
    input logic [     2:0] ladder,
    input logic [SEGS-1:0] row,

    input logic [SEGS-1:0] com_pins,
    input logic [SEGS-1:0] digital_pins,
    input logic [SEGS-1:0] digital_high,

    output logic [      11:0] com_level,
    output logic [3*SEGS-1:0] seg_level,
    output logic [  SEGS-1:0] seg_oe,
    output logic [       2:0] bias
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

  wire showing = display_on && !sensing;

  function automatic logic [2:0] com_code(input logic [2:0] number);
    com_code = !showing ? 3'd0 : slot == number ? com_selected : com_other;
  endfunction

  function automatic logic [2:0] seg_code(input logic lit);
    seg_code = !showing ? 3'd0 : lit ? seg_lit : seg_unlit;
  endfunction

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      com_level <= '0;
      seg_level <= '0;
      seg_oe    <= '0;
      bias      <= 3'd3;
    end else if (tick) begin
      for (int com = 0; com < 4; com++) com_level[3*com+:3] <= com_code(3'(com));
      // SEG19 down to SEG16 are COM4 to COM7.
      for (int seg = 0; seg < SEGS; seg++) begin
        seg_level[3*seg+:3] <= com_pins[seg] ? com_code(3'(23 - seg)) :
            digital_pins[seg] ? {3{digital_high[seg]}} : seg_code(row[seg]);
      end
      seg_oe <= sensing ? com_pins | digital_pins : '1;
      bias   <= ladder;
    end
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic [SEGS-1:0] shown_coms_q;

  always_ff @(posedge clk) if (tick | ~rst_n) shown_coms_q <= com_pins;

  ht16_lcd_contract #(
      .PINS(SEGS + 4)
  ) u_contract (
      .clk,
      .rst_n,
      .levels({seg_level, com_level}),
      .is_com({shown_coms_q, 4'hf}),
      .bias
  );
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
