// Drives the COM and ROW pins. A frame is nine slots of 66 ticks: the key scan, then COM0 to
// COM7. The first and last tick of a slot are gaps in which no pin but INT is driven.
module led_scan #(
    parameter integer CLOCKS_PER_TICK = 192,
    parameter integer LATE            = 0,
    parameter integer ROWS            = 16
) (
    input  wire         clk,
    input  wire         rst,
    input  wire         awake,
    input  wire         display_on,
    input  wire [1:0]   blink,
    input  wire [3:0]   dimming,
    input  wire         int_enable,
    input  wire         int_high,
    input  wire         int_flag,
    input  wire [127:0] ram,
    output reg  [7:0]   com_level,
    output reg  [7:0]   com_drive,
    output reg  [15:0]  row_level,
    output reg  [15:0]  row_drive,
    output reg  [3:0]   sense_scan,   // strobes: the pulse on AD, KS0, KS1 or KS2 is ending
    output reg          sense_parked  // strobe: COM0 to COM3 have stood high for a tick
);
  localparam integer LAST_CLOCK = CLOCKS_PER_TICK - 1;
  localparam [15:0] BONDED = 16'hffff >> (16 - ROWS);
  localparam [3:0] KEY_SLOT = 4'd15, LAST_SLOT = 4'd7;
  // Steps 0 to 63 are the pulse. The count starts one short of 0, in the leading gap.
  localparam [6:0] FIRST_STEP = 7'd127, LAST_STEP = 7'd64;
  localparam [7:0] SLOTS_IN_250_MS = 8'd237;

  reg [11:0] clocks;
  reg        repaint;
  reg        parked;  // the pins are in their standby state
  reg [3:0]  slot;
  reg [6:0]  step;
  reg [7:0]  blink_slots;
  reg [2:0]  blink_phase;

  // The pins work from these copies, so that nothing changes in the middle of a pulse.
  reg [127:0] shown_ram;
  reg [3:0]   shown_dimming;
  reg [1:0]   shown_blink;
  reg         shown_on, shown_int_enable, shown_int_high, shown_flag;

  wire in_gap    = step[6];
  wire slot_ends = step == LAST_STEP;
  wire take_copy = parked || (slot_ends && (LATE == 0 || slot == LAST_SLOT));

  always @(posedge clk) begin
    clocks       <= clocks + 12'd1;
    repaint      <= 1'b0;
    sense_scan   <= 4'd0;
    sense_parked <= 1'b0;
    if (rst) begin
      clocks      <= 12'd0;
      parked      <= 1'b1;
      blink_slots <= 8'd0;
      blink_phase <= 3'd0;
    end else if (clocks == LAST_CLOCK[11:0]) begin
      clocks  <= 12'd0;
      repaint <= 1'b1;

      if (parked) begin
        sense_parked <= 1'b1;
        slot         <= KEY_SLOT;
        step         <= FIRST_STEP;
      end else if (slot_ends) begin
        slot        <= slot == LAST_SLOT ? KEY_SLOT : slot + 4'd1;
        step        <= FIRST_STEP;
        blink_slots <= blink_slots + 8'd1;
        if (blink_slots == SLOTS_IN_250_MS - 8'd1) begin
          blink_slots <= 8'd0;
          blink_phase <= blink_phase + 3'd1;
        end
      end else begin
        step <= step + 7'd1;
        if (slot == KEY_SLOT && !in_gap && &step[3:0]) sense_scan <= 4'd1 << step[5:4];
      end

      if (take_copy) begin
        parked           <= !awake;
        shown_ram        <= ram;
        shown_dimming    <= dimming;
        shown_blink      <= blink;
        shown_on         <= display_on;
        shown_int_enable <= int_enable;
        shown_int_high   <= int_high;
      end
      if (take_copy || LATE == 0) shown_flag <= int_flag;
    end
  end

  wire dark = !shown_on || (shown_blink != 2'd0 && blink_phase[shown_blink-2'd1]);

  always @(posedge clk) begin
    if (rst || repaint) begin
      com_level <= 8'h00;
      com_drive <= 8'h00;
      row_level <= 16'h0000;
      row_drive <= 16'h0000;
      if (rst || parked) begin
        com_level <= 8'h0f;
        com_drive <= 8'h0f;
      end else if (!in_gap && slot == KEY_SLOT) begin
        com_level <= 8'h0f;
        com_drive <= 8'd1 << step[5:4];
      end else if (!in_gap && !dark) begin
        // Dimming shortens the COM pulse; the ROWs stand for the whole slot.
        if (step[5:2] <= shown_dimming) com_drive <= 8'd1 << slot[2:0];
        row_level <= shown_ram[16*slot[2:0]+:16];
        row_drive <= BONDED;
      end
      if (!rst && shown_int_enable) begin
        row_level[ROWS-1] <= (shown_flag && !parked) == shown_int_high;
        row_drive[ROWS-1] <= 1'b1;
      end
    end
  end
endmodule
