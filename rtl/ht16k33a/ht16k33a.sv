// A clone of the HT16K33A: 16 by 8 LEDs and 13 by 3 keys. See docs/chips/ht16k33a.md.

`default_nettype none

module ht16k33a #(
    parameter int CLK_HZ         = 12_000_000,
    parameter int PACKAGE        = 28,          // 28, 24 or 20 pins
    parameter int HELD_KEY       = 0,           // 0: reported once; 1: repeats
    parameter int STANDBY_WRITES = 0            // 0: ignored; 1: stored
) (
    input logic clk,
    input logic rst_n,
    input logic osc_en,

    input  logic scl_i,
    input  logic sda_i,
    output logic sda_oe,

    output logic [ 7:0] com_o,
    output logic [ 7:0] com_oe,
    output logic [15:0] row_o,
    output logic [15:0] row_oe,
    input  logic [15:0] row_i
);
  localparam int Rows = PACKAGE - 12;
  localparam int Straps = PACKAGE == 28 ? 3 : PACKAGE == 24 ? 2 : 0;

  localparam logic [3:0] SystemSetup = 4'h2;
  localparam logic [3:0] DisplaySetup = 4'h8;
  localparam logic [3:0] RowIntSetup = 4'ha;
  localparam logic [3:0] DimmingSet = 4'he;

  // Bus and settings

  logic command, ram_write, keys_read, awake, quiet, any_key, flag;
  logic [ 7:0] data;
  logic [ 3:0] pointer;
  logic [ 2:0] straps;
  logic [47:0] key_data;

  logic [ 7:0] ram_q    [16];  // not reset: the real chip starts with noise
  logic display_on_q, int_selected_q, int_active_high_q;
  logic [1:0] blink_q;
  logic [3:0] dimming_q;

  ht16_front_end #(
      .CLK_HZ      (CLK_HZ),
      .ADDRESS_BITS(4),
      .KEY_BYTES   (6),
      .KEY_POINTER (8'h40),
      .FLAG_POINTER(8'h60),
      .FLAG_SET    (8'hff)
  ) u_front_end (
      .clk,
      .rst_n,
      .scl_i,
      .sda_i,
      .sda_oe,
      .address ({4'b1110, straps}),
      .data,
      .command,
      .ram_write,
      .pointer,
      .ram_last(4'hf),
      .ram_byte(ram_q[pointer]),
      .key_data,
      .flag,
      .keys_read
  );

  ht16_standby u_standby (
      .clk,
      .rst_n,
      .tick          (osc_en),
      .system_command(command && data[7:4] == SystemSetup),
      .system_bit    (data[0]),
      .any_key,
      .awake,
      .quiet
  );

  always_ff @(posedge clk) begin
    if (ram_write && (awake || STANDBY_WRITES == 1)) ram_q[pointer] <= data;
  end

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      {blink_q, display_on_q}             <= '0;
      {int_active_high_q, int_selected_q} <= '0;
      dimming_q                           <= 4'hf;
    end else if (command && awake) begin
      case (data[7:4])
        DisplaySetup: {blink_q, display_on_q} <= data[2:0];
        RowIntSetup:  {int_active_high_q, int_selected_q} <= data[1:0];
        DimmingSet:   dimming_q <= data[3:0];
        default:      ;
      endcase
    end
  end

  // Scan

  logic slot_begins, com_pulse, row_pulse, dark;
  logic [2:0] com;
  logic [3:0] scan_drive, scan_sample;

  ht16k33a_scan u_scan (
      .clk,
      .tick   (osc_en),
      .awake,
      .dimming(dimming_q),
      .com,
      .slot_begins,
      .com_pulse,
      .row_pulse,
      .scan_drive,
      .scan_sample
  );

  ht16_blink #(
      .QUARTER_TICKS(15_625)
  ) u_blink (
      .clk,
      .tick   (osc_en),
      .running(awake),
      .rate   (blink_q),
      .dark
  );

  ht16k33a_keys #(
      .ROWS   (Rows),
      .STRAPS (Straps),
      .REPEATS(HELD_KEY == 1)
  ) u_keys (
      .clk,
      .rst_n,
      .tick        (osc_en),
      .awake,
      .quiet,
      .rows        (row_i[Rows-1:0]),
      .int_selected(int_selected_q),
      .scan_sample,
      .keys_read,
      .straps,
      .any_key,
      .key_data,
      .flag
  );

  // Pins. A ROW is only ever driven high unless it is INT, and COM4 to COM7 only ever low.

  logic [Rows-1:0] latch_q, row_oe_q;
  logic scanning_q, last_row_q;

  wire visible = display_on_q && !dark;

  always_ff @(posedge clk) begin
    if (osc_en && slot_begins) latch_q <= Rows'({ram_q[{com, 1'b1}], ram_q[{com, 1'b0}]});
  end

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      com_oe     <= 8'h0f;
      scanning_q <= 1'b1;
      row_oe_q   <= '0;
      last_row_q <= 1'b1;
    end else if (osc_en) begin
      if (!awake) com_oe <= 8'h0f;
      else if (visible && com_pulse) com_oe <= 8'd1 << com;
      else com_oe <= {4'd0, scan_drive};
      // The scan is cleared a clock after standby begins, so a tick on that clock still sees its pulses.
      scanning_q <= !awake || !com_pulse;
      row_oe_q   <= (awake && visible && row_pulse ? latch_q : '0) | {int_selected_q, {(Rows - 1) {1'b0}}};
      last_row_q <= !int_selected_q || flag == int_active_high_q;
    end
  end

  assign com_o  = {4'd0, {4{scanning_q}}};
  assign row_o  = 16'({last_row_q, {(Rows - 1) {1'b1}}});
  assign row_oe = 16'(row_oe_q);

  if (Rows < 16) begin : g_unbonded
    wire unused_rows = ^row_i[15:Rows];
  end

  // A missing module is the one elaboration error that all three tools share.
  if (PACKAGE != 28 && PACKAGE != 24 && PACKAGE != 20) begin : g_bad_package
    PACKAGE_must_be_28_24_or_20 u_error ();
  end
  if (HELD_KEY != 0 && HELD_KEY != 1) begin : g_bad_held_key
    HELD_KEY_must_be_0_or_1 u_error ();
  end
  if (STANDBY_WRITES != 0 && STANDBY_WRITES != 1) begin : g_bad_standby_writes
    STANDBY_WRITES_must_be_0_or_1 u_error ();
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  wire [7:0] sinking = com_oe & ~com_o;

  `HT16_ASSERT(selects_one_led_com_at_most, rst_n && sinking != '0,
               (sinking & (sinking - 8'd1)) == '0)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
