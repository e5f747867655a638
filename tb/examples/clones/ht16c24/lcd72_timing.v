// Counts out half slots, slots, frames and the blink, and decides when settings take effect.
module lcd72_timing #(
    parameter integer CLOCKS_PER_BEAT = 781,
    parameter integer LATE            = 0
) (
    input  wire       clk,
    input  wire       rst_n,
    input  wire [1:0] duty,
    input  wire [2:0] bias_steps,
    input  wire       running,
    input  wire       display_on,
    input  wire       double_rate,
    input  wire [1:0] blink,
    input  wire       seg71_used,
    output reg        new_frame,  // strobes; each implies the ones below it
    output reg        new_slot,
    output reg        new_half,
    output reg  [3:0] slot,
    output reg        mirrored,   // the second half of the slot
    output reg        dark,       // the off half of a blink
    output reg  [1:0] shown_duty,
    output reg  [2:0] shown_bias,
    output reg        shown_on,
    output reg        shown_seg71
);
  localparam integer LAST_CLOCK = CLOCKS_PER_BEAT - 1;
  localparam [10:0] BEATS_IN_250_MS = 11'd1280;

  reg [15:0] clocks;
  reg [2:0]  beat;  // within the half slot
  reg        shown_running, shown_double;
  reg [10:0] blink_beats;
  reg [2:0]  blink_phase;

  wire half_ends = !shown_running || beat == 3'd7 >> (shown_duty + {1'b0, shown_double});
  wire slot_ends = !shown_running || mirrored;
  // A new duty abandons the frame. Each slot is balanced, so that leaves no DC behind.
  wire frame_ends = !shown_running || slot == 4'd15 >> (2'd2 - shown_duty)
                    || (LATE == 0 && duty != shown_duty);

  always @(posedge clk) begin
    clocks    <= clocks + 16'd1;
    new_frame <= 1'b0;
    new_slot  <= 1'b0;
    new_half  <= 1'b0;
    if (!rst_n) begin
      clocks        <= 16'd0;
      shown_running <= 1'b0;
      blink_beats   <= 11'd0;
      blink_phase   <= 3'd0;
    end else if (clocks == LAST_CLOCK[15:0]) begin
      clocks <= 16'd0;
      beat   <= beat + 3'd1;

      if (half_ends) begin
        beat     <= 3'd0;
        mirrored <= !slot_ends;
        new_half <= 1'b1;
      end
      if (half_ends && slot_ends) begin
        slot      <= frame_ends ? 4'd0 : slot + 4'd1;
        new_slot  <= 1'b1;
        new_frame <= frame_ends;
        if (LATE == 0 || frame_ends) begin
          shown_running <= running;
          shown_on      <= running && display_on;
          shown_duty    <= duty;
          shown_bias    <= bias_steps;
          shown_double  <= double_rate;
          shown_seg71   <= seg71_used;
          dark          <= blink != 2'd0 && !blink_phase[blink-2'd1];
        end
      end

      // Blinking starts from its off half.
      if (blink == 2'd0 || !running) begin
        blink_beats <= 11'd0;
        blink_phase <= 3'd0;
      end else if (blink_beats == BEATS_IN_250_MS - 11'd1) begin
        blink_beats <= 11'd0;
        blink_phase <= blink_phase + 3'd1;
      end else begin
        blink_beats <= blink_beats + 11'd1;
      end
    end
  end
endmodule
