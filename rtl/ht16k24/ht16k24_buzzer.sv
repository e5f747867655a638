// The HT16K24's buzzer: a tone and its inverse, both low when it is off or in standby.

`default_nettype none

module ht16k24_buzzer (
    input logic clk,
    input logic rst_n,
    input logic tick,
    input logic awake,

    input logic       setting,
    input logic [7:0] data,

    output logic [1:0] selected,  // SEG10, SEG9
    output logic [1:0] high       // likewise
);
  logic       enabled_q;
  logic [1:0] pitch_q;  // 1, 2, 4 or 8 kHz
  logic [4:0] count_q;

  wire [3:0] tone_by_pitch = {count_q[1], count_q[2], count_q[3], count_q[4]};
  wire       tone = tone_by_pitch[pitch_q];

  assign high = enabled_q && awake ? {tone, !tone} : 2'b00;

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      {enabled_q, pitch_q} <= '0;
      selected             <= '0;
    end else if (setting) begin
      if (data[7:3] == 5'b1110_0) {enabled_q, pitch_q} <= data[2:0];
      if (data[7:2] == 6'b1110_10) selected <= data[1:0];
    end
  end

  always_ff @(posedge clk) begin
    if (!awake) count_q <= '0;
    else if (tick) count_q <= count_q + 5'd1;
  end
endmodule

`default_nettype wire
