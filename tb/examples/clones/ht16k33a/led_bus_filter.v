// Synchronises one bus line and drops pulses of up to 50 ns.
module led_bus_filter #(
    parameter integer CLK_HZ = 12000000
) (
    input  wire clk,
    input  wire rst,
    input  wire pin,
    output reg  line
);
  // The most samples that one spike can cover.
  localparam integer SPIKE = CLK_HZ / 20000000 + 1;

  reg [1:0] sync;
  reg [2:0] differing;

  always @(posedge clk) begin
    sync <= {sync[0], pin};
    if (rst) begin
      sync      <= 2'b11;
      line      <= 1'b1;
      differing <= 3'd0;
    end else if (sync[1] == line) begin
      differing <= 3'd0;
    end else if (differing == SPIKE[2:0]) begin
      line      <= sync[1];
      differing <= 3'd0;
    end else begin
      differing <= differing + 3'd1;
    end
  end
endmodule
