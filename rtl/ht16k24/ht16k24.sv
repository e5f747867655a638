// A clone of the HT16K24: 24 by 4, 22 by 6 or 20 by 8 LCD segments, 24 keys, eight LED outputs and
// a buzzer. See docs/chips/ht16k24.md.

`default_nettype none

module ht16k24 #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,
    input logic rst_n,
    input logic osc_en,

    input  logic scl_i,
    input  logic sda_i,
    output logic sda_oe,

    output logic [11:0] com_level,
    output logic [71:0] seg_level,
    output logic [23:0] seg_oe,
    input  logic [23:0] seg_i,
    output logic [ 2:0] bias,

    output logic [15:0] led_current,
    output logic [ 1:0] bias_resistor
);
  localparam logic [1:0] Resistor8k = 2'b10;

  logic awake, setting;
  logic [7:0] data, led_selected, led_high;
  logic [1:0] buzzer_selected, buzzer_high, resistor_q;

  ht16_keyed_lcd #(
      .CLK_HZ           (CLK_HZ),
      .SEGS             (24),
      .SIX_COM_MODE     (1'b1),
      .KEYS_EXTEND_FRAME(1'b1),
      .KEY_3_IS_2       (1'b1)
  ) u_lcd (
      .clk,
      .rst_n,
      .tick      (osc_en),
      .scl_i,
      .sda_i,
      .sda_oe,
      .com_level,
      .seg_level,
      .seg_oe,
      .seg_i,
      .bias,
      .awake,
      .setting,
      .data,
      .extra_pins({led_selected[3:0], 5'd0, led_selected[7:4], buzzer_selected, 9'd0}),
      .extra_high({led_high[3:0], 5'd0, led_high[7:4], buzzer_high, 9'd0})
  );

  ht16k24_leds u_leds (
      .clk,
      .rst_n,
      .tick    (osc_en),
      .setting,
      .data,
      .selected(led_selected),
      .high    (led_high),
      .led_current
  );

  ht16k24_buzzer u_buzzer (
      .clk,
      .rst_n,
      .tick    (osc_en),
      .awake,
      .setting,
      .data,
      .selected(buzzer_selected),
      .high    (buzzer_high)
  );

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      resistor_q    <= Resistor8k;
      bias_resistor <= Resistor8k;
    end else begin
      if (setting && data[7:2] == 6'b1110_11) resistor_q <= data[1:0];
      if (osc_en) bias_resistor <= resistor_q;
    end
  end
endmodule

`default_nettype wire
