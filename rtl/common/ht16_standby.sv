// Awake or in standby, for the chips with keys. The chip starts in standby.

`default_nettype none

module ht16_standby (
    input logic clk,
    input logic rst_n,
    input logic tick,

    input logic system_command,
    input logic system_bit,      // its S bit
    input logic any_key,

    output logic awake,
    output logic quiet   // in standby, and the inputs are the board's answer to the standby pins
);
  logic standby_pins_q;

  assign quiet = !awake && standby_pins_q;

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      awake          <= 1'b0;
      standby_pins_q <= 1'b1;
    end else begin
      if (tick) begin
        standby_pins_q <= !awake;
        if (quiet && any_key) awake <= 1'b1;
      end
      if (system_command) awake <= system_bit;
    end
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic past_awake_q, past_command_q, past_key_q, rested_q;

  always_ff @(posedge clk) begin
    past_awake_q   <= awake;
    past_command_q <= system_command;
    past_key_q     <= tick & any_key & rested_q;
    if (tick || !rst_n) rested_q <= !(awake && rst_n);
  end

  // Until a tick has set the standby pins, a lit ROW or SEG could pass for a key.
  `HT16_ASSERT(wakes_only_for_a_real_key, rst_n && awake && !past_awake_q && !past_command_q, past_key_q)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
