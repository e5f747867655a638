// The HT16K33A's inputs: address straps on the first ROW pins, and three lines of keys on the rest.

`default_nettype none

module ht16k33a_keys #(
    parameter int ROWS    = 16,
    parameter int STRAPS  = 3,
    parameter bit REPEATS = 1'b0
) (
    input logic clk,
    input logic rst_n,
    input logic tick,
    input logic awake,
    input logic quiet,

    input logic [ROWS-1:0] rows,
    input logic            int_selected,  // the last ROW is INT, not a key input
    input logic [     3:0] scan_sample,   // AD, KS0, KS1, KS2
    input logic            keys_read,

    output logic [ 2:0] straps,    // A2 to A0
    output logic        any_key,
    output logic [47:0] key_data,
    output logic        flag
);
  localparam int Keys = ROWS - STRAPS;

  logic [ROWS-1:0] synced;
  logic [     2:0] line_flags;

  ht16_sync #(
      .WIDTH(ROWS)
  ) u_sync (
      .clk,
      .pins(rows),
      .synced
  );

  wire [Keys-1:0] keys = {synced[ROWS-1] && !int_selected, synced[ROWS-2:STRAPS]};

  assign any_key = keys != '0;
  assign flag    = line_flags != '0;

  // ROW0 carries the highest address bit that the package has.
  always_ff @(posedge clk) begin
    if (!rst_n) straps <= '0;
    else if (tick && (quiet || scan_sample[0]))
      straps <= {synced[0], synced[1], synced[2]} >> (3 - STRAPS);
  end

  for (genvar line = 0; line < 3; line++) begin : g_line
    logic [Keys-1:0] data;

    ht16_debounce #(
        .KEYS   (Keys),
        .REPEATS(REPEATS)
    ) u_debounce (
        .clk,
        .awake,
        .sample(tick && scan_sample[line+1]),
        .keys,
        .clear (keys_read),
        .data,
        .flag  (line_flags[line])
    );

    assign key_data[16*line+:16] = 16'(data);
  end
endmodule

`default_nettype wire
