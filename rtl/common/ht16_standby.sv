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
endmodule

`default_nettype wire
