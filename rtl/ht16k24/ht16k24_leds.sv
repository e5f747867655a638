// The HT16K24's eight LED outputs: which pins they take, their data and their current levels.
// Each group of four is in the order of its pins, where the highest SEG is the lowest LED.

`default_nettype none

module ht16k24_leds (
    input logic clk,
    input logic rst_n,
    input logic tick,

    input logic       setting,
    input logic [7:0] data,

    output logic [ 7:0] selected,    // SEG14 to SEG11, then SEG23 to SEG20
    output logic [ 7:0] high,        // likewise
    output logic [15:0] led_current
);
  logic [15:0] current_q;

  // The select commands list pins from the highest down, but the data commands list LEDs.
  wire [3:0] by_pin = {data[0], data[1], data[2], data[3]};

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      current_q <= '0;
      selected  <= '0;
      high      <= '0;
    end else if (setting) begin
      case (data[7:4])
        4'h4:    current_q[3:0] <= data[3:0];
        4'h5:    current_q[7:4] <= data[3:0];
        4'h6:    current_q[11:8] <= data[3:0];
        4'h7:    current_q[15:12] <= data[3:0];
        4'h9:    selected[3:0] <= data[3:0];
        4'hb:    selected[7:4] <= data[3:0];
        4'hc:    high[3:0] <= by_pin;
        4'hd:    high[7:4] <= by_pin;
        default: ;
      endcase
    end
  end

  always_ff @(posedge clk) begin
    if (!rst_n) led_current <= '0;
    else if (tick) led_current <= current_q;
  end
endmodule

`default_nettype wire
