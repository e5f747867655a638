// The I2C target with anything in its registers and no reset: nine clocks and a STOP free the bus.
//
// The controller tries a STOP in each of the nine clocks too. If it only let go of SDA, a target that
// is being written to would take the clocks for a byte, and acknowledge that in the way of the STOP.

`default_nettype none

module bus_recovery #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,

    input logic       goes_on,   // the controller may pause anywhere
    input logic       any_bit,
    input logic [1:0] want_spike,
    input logic [6:0] address,
    input logic [7:0] read_data
);
  localparam logic [3:0] StopClock = 4'd10;

  logic scl, sda, sda_oe;
  logic [1:0] spike;
  logic [7:0] low_for;
  logic [3:0] clock_q = '0;
  logic stopped_q = 1'b0;

  // SDA goes down while SCL is low, and up while it is high. Afterwards anything may follow but a START.
  wire tries_stop = clock_q != 0;
  wire want_sda = scl || (stopped_q ? any_bit : !tries_stop);
  wire want_scl = goes_on && (stopped_q || sda == want_sda) ? !scl : scl;

  legal_bus #(.CLK_HZ(CLK_HZ)) u_bus (.*);

  ht16_i2c_target #(
      .CLK_HZ(CLK_HZ)
  ) u_target (
      .clk,
      .rst_n(1'b1),
      .scl_i(scl ^ spike[1]),
      .sda_i((sda && !sda_oe) ^ spike[0]),
      .sda_oe,
      .address,
      .read_data
  );

  always_ff @(posedge clk) begin
    if (low_for == 1 && clock_q != StopClock) clock_q <= clock_q + 4'd1;
    if (clock_q == StopClock && scl && sda) stopped_q <= 1'b1;
  end

  `HT16_ASSERT(nine_clocks_and_a_stop_free_the_bus, stopped_q, !sda_oe)
endmodule

`default_nettype wire
