// The HT16K33A's frame: eight display slots and a key slot, of 66 phases each.
// The outputs describe the phase that the next tick will show. Standby holds phase 0 of slot 0.

`default_nettype none

module ht16k33a_scan (
    input logic clk,
    input logic tick,
    input logic awake,

    input logic [3:0] dimming,

    output logic [2:0] com,         // of this display slot
    output logic       slot_begins,
    output logic       com_pulse,
    output logic       row_pulse,
    output logic [3:0] scan_drive,  // which of COM0 to COM3 is high in the key slot
    output logic [3:0] scan_sample  // which of them has just finished its pulse
);
  localparam logic [6:0] LastPhase = 7'd65;

  logic [3:0] slot_q;
  logic [6:0] phase_q;

  wire key_slot = slot_q[3];

  // Pulses begin at phase 1. Phase 0 wraps to 127, which lies outside all of them.
  wire [6:0] elapsed = phase_q - 7'd1;
  wire [4:0] scan_step = key_slot ? 5'd1 << elapsed[6:4] : 5'd0;

  assign com         = slot_q[2:0];
  assign slot_begins = phase_q == 7'd0;
  assign com_pulse   = !key_slot && !slot_begins;
  assign row_pulse   = !key_slot && elapsed[6:2] <= {1'b0, dimming};
  assign scan_drive  = scan_step[3:0];
  assign scan_sample = elapsed[3:0] == 4'd0 ? scan_step[4:1] : 4'd0;

  always_ff @(posedge clk) begin
    if (!awake) begin
      slot_q  <= '0;
      phase_q <= '0;
    end else if (tick) begin
      if (phase_q == LastPhase) begin
        slot_q  <= key_slot ? 4'd0 : slot_q + 4'd1;
        phase_q <= '0;
      end else begin
        phase_q <= phase_q + 7'd1;
      end
    end
  end
endmodule

`default_nettype wire
