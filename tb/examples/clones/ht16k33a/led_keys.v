// Reads the ROW pins: address straps, key debounce, key data, the INT flag and wake-up.
// The 48-bit vectors are laid out like the key RAM, 16 bits for each of KS0 to KS2.
module led_keys #(
    parameter integer ROWS             = 16,
    parameter integer STRAPS           = 3,  // ROW pins below K1
    parameter integer HELD_KEY_REPEATS = 0
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] row_pins,
    input  wire [15:0] row_drive,
    input  wire [3:0]  sense_scan,
    input  wire        sense_parked,
    input  wire        awake,
    input  wire        key_sent,
    input  wire [2:0]  key_index,
    input  wire [7:0]  bus_byte,
    output reg  [2:0]  straps,
    output reg  [47:0] key_data,
    output reg         int_flag,
    output reg         wake
);
  localparam [15:0] BONDED = 16'hffff >> (16 - ROWS);

  reg [15:0] rows_early, rows;
  reg [47:0] previous;  // closed in the last scan
  reg [47:0] held;      // reported, and not seen open since
  reg [47:0] unread;    // presses that the host has yet to read

  // A pin that we drive, which here can only be INT, is no key input.
  wire [15:0] lines   = (rows & BONDED & ~row_drive) >> STRAPS;
  wire [47:0] scanned = {{16{sense_scan[3]}}, {16{sense_scan[2]}}, {16{sense_scan[1]}}};
  wire [47:0] closed  = {3{lines}} & scanned;
  wire [47:0] pressed = closed & previous & ~held;
  // A read clears only the bits it returned, so a press that arrives meanwhile is kept.
  wire [47:0] returned = key_sent ? {40'd0, bus_byte} << 8 * key_index : 48'd0;

  always @(posedge clk) begin
    rows_early <= row_pins;
    rows       <= rows_early;
    wake       <= 1'b0;

    // ROW0 carries the highest address bit that the package has.
    if (sense_scan[0] || sense_parked) straps <= {rows[0], rows[1], rows[2]} >> (3 - STRAPS);

    if (rst || !awake) begin
      previous <= 48'd0;
      key_data <= 48'd0;
      unread   <= 48'd0;
      int_flag <= 1'b0;
      if (rst) begin
        held   <= 48'd0;
        straps <= 3'd0;
      end else if (sense_parked) begin
        // All three KS lines are high, so a held key hides the others on its K line.
        held <= held & {3{lines}};
        wake <= |(lines & ~(held[47:32] | held[31:16] | held[15:0]));
      end else if (sense_scan != 4'd0) begin
        held <= held & (closed | ~scanned);
      end
    end else if (sense_scan != 4'd0 || key_sent) begin
      previous <= (previous & ~scanned) | closed;
      held     <= (held & (closed | ~scanned)) | pressed;
      key_data <= (key_data & ~returned) | (HELD_KEY_REPEATS != 0 ? closed & previous : pressed);
      unread   <= (unread & ~returned) | pressed;
      if (pressed != 48'd0) int_flag <= 1'b1;
      else if (key_sent && key_index == 3'd5) int_flag <= |(unread & ~returned);
    end
  end
endmodule
