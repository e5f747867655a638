// The I2C target on a legal bus: what it does to SDA, as seen at the pins.

`default_nettype none

module bus_timing #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,

    input logic       want_scl,
    input logic       want_sda,
    input logic [1:0] want_spike,
    input logic [6:0] address,
    input logic [7:0] next_byte
);
  localparam int OutputValid = CLK_HZ / 1000 * 900 / 1_000_000;  // tAA

  logic rst_n, scl, sda, sda_oe, past_sda_oe_q, fetch;
  logic [1:0] spike;
  logic [7:0] low_for, read_data;

  power_on u_power_on (.*);
  legal_bus #(.CLK_HZ(CLK_HZ)) u_bus (.*);

  ht16_i2c_target #(
      .CLK_HZ(CLK_HZ)
  ) u_target (
      .clk,
      .rst_n,
      .scl_i(scl ^ spike[1]),
      .sda_i((sda && !sda_oe) ^ spike[0]),
      .sda_oe,
      .address,
      .fetch,
      .read_data
  );

  always_ff @(posedge clk) begin
    past_sda_oe_q <= sda_oe;
    if (fetch) read_data <= next_byte;
  end

  wire moved = rst_n && sda_oe != past_sda_oe_q;

  `HT16_ASSERT(moves_sda_only_while_scl_is_low, moved, !scl && low_for != 0)
  `HT16_ASSERT(answers_within_taa, moved, low_for <= OutputValid)
endmodule

`default_nettype wire
