// ht16_i2c_target without its ht16_i2c_lines, and one of its mutants, from the same arbitrary state and with the
// same bus events: any bits, and a START or STOP whenever the target leaves SDA alone.
//
// They may answer a fall of SCL on different clocks. `differs` rises unless both give the same strobes within two
// clocks, and agree on SDA after five. A START need only be passed on between the same two bytes.

`default_nettype none

module target_miter #(
    parameter int STATE          = 1,
    parameter int SELECTOR       = 1,
    parameter bit USES_READ_DONE = 1'b1
) (
    input logic                clk,
    input logic [SELECTOR-1:0] mutant,
    input logic [   STATE-1:0] noise,

    input logic       want_fall,
    input logic       want_sda,
    input logic [6:0] any_address,
    input logic [7:0] any_byte,

    output logic differs
);
  localparam int ResetClocks = 8;

  logic [ResetClocks-1:0] age_q = '0;  // a 1 for each clock so far
  logic [3:0] fell_q = '0;  // one to four clocks ago
  logic sda_bit = 1'b1, counted_q = 1'b1;
  logic [6:0] address_q = '0;
  logic [7:0] next_byte_q = '0;
  logic [1:0] sda_oe, unruly;
  logic [12:0] answer[2];

  wire rst_n = age_q[ResetClocks-1];
  wire answered = fell_q == '0;
  wire sda = want_sda && !sda_oe[0];
  wire scl_fell = rst_n && answered && counted_q && want_fall;
  wire counts = rst_n && answered && !want_fall;
  wire condition = counts && counted_q && sda != sda_bit;
  wire may_strobe = scl_fell || fell_q[1:0] != '0;

  always_ff @(posedge clk) begin
    age_q  <= {age_q[ResetClocks-2:0], 1'b1};
    fell_q <= {fell_q[2:0], scl_fell};
    if (scl_fell) counted_q <= 1'b0;
    if (counts) {counted_q, sda_bit, address_q, next_byte_q} <= {1'b1, sda, any_address, any_byte};
  end

  for (genvar at = 0; at < 2; at++) begin : g_side
    logic start, write, fetch, read_done, read_acked;
    logic [7:0] write_data, read_data = '0;

    side u_side (
        .clk,
        .mutant        (at == 0 ? '0 : mutant),
        .load          (!age_q[0]),
        .noise,
        .rst_n,
        .lines_start   (condition && !sda),
        .lines_stop    (condition && sda),
        .lines_scl_fell(scl_fell),
        .lines_sda_bit (sda_bit),
        .sda_oe        (sda_oe[at]),
        .address       (address_q),
        .start,
        .write,
        .write_data,
        .fetch,
        .read_data,
        .read_done,
        .read_acked
    );

    // What this side has done since SCL fell.
    logic started_q = 1'b0, first_q = 1'b0;
    logic [3:0] strobed_q = '0;
    logic [7:0] written_q = '0;

    wire done = USES_READ_DONE ? read_done : read_acked;
    wire [3:0] strobes = {write, fetch, done, read_acked};

    always_ff @(posedge clk) begin
      if (fetch && rst_n) read_data <= next_byte_q;
      started_q <= rst_n && (start || (started_q && strobes == '0));
      if (answered && !scl_fell) begin
        {first_q, strobed_q, written_q} <= '0;
      end else begin
        strobed_q <= strobed_q | strobes;
        if (strobes != '0 && started_q) first_q <= 1'b1;
        if (write) written_q <= write_data;
      end
    end

    // Nothing twice, the pointer advances with the acknowledge and before the fetch, and no START amid all that.
    wire out_of_order = (read_acked && !done) || (done && (fetch || strobed_q[2])) || (start && may_strobe);

    assign unruly[at] = (strobes != '0 && !may_strobe) || (strobes & strobed_q) != '0 || out_of_order;
    assign answer[at] = {first_q, strobed_q, written_q};
  end

  assign differs = rst_n && (unruly != '0 || (answered && (sda_oe[0] != sda_oe[1] || answer[0] != answer[1])));
endmodule

`default_nettype wire
