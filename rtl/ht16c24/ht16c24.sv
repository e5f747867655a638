// A clone of the HT16C24: 72 by 4, 68 by 8 or 60 by 16 LCD segments. See docs/chips/ht16c24.md.

`default_nettype none

module ht16c24 #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,
    input logic rst_n,
    input logic osc_en,

    input  logic scl_i,
    input  logic sda_i,
    output logic sda_oe,

    output logic [ 11:0] com_level,
    output logic [215:0] seg_level,
    output logic [ 71:0] seg_oe,
    output logic [  2:0] bias,

    output logic [3:0] vlcd_step,
    output logic       vlcd_adjust,
    output logic       vlcd_segment
);
  // Bus and settings

  logic start, write, fetch, read_acked, unused_read_done;
  logic point, ram_data, duty_changes, in_range;
  logic eight_coms, sixteen_coms, oscillator_on, display_on, fast_frames;
  logic [7:0] data, ram_byte, read_data_q;
  logic [6:0] pointer;
  logic [5:0] voltage;
  logic [2:0] ladder;
  logic [1:0] blink;

  ht16_i2c_target #(
      .CLK_HZ(CLK_HZ)
  ) u_target (
      .clk,
      .rst_n,
      .scl_i,
      .sda_i,
      .sda_oe,
      .address   (7'h3d),
      .start,
      .write,
      .write_data(data),
      .fetch,
      .read_data (read_data_q),
      .read_done (unused_read_done),
      .read_acked
  );

  ht16c24_commands u_commands (
      .clk,
      .rst_n,
      .start,
      .write,
      .data,
      .point,
      .ram_data,
      .duty_changes,
      .eight_coms,
      .sixteen_coms,
      .ladder,
      .oscillator_on,
      .display_on,
      .fast_frames,
      .blink,
      .voltage
  );

  ht16_pointer #(
      .WIDTH(7)
  ) u_pointer (
      .clk,
      .rst_n,
      .load      (point),
      .load_value(data[6:0]),
      .advance   (ram_data || read_acked),
      .last      (sixteen_coms ? 7'h77 : eight_coms ? 7'h43 : 7'h23),
      .pointer,
      .in_range
  );

  always_ff @(posedge clk) begin
    if (fetch) read_data_q <= in_range ? ram_byte : 8'h00;
  end

  // Scan

  logic polarity, load_row, dark, unused_frame_ends;
  logic [  6:0] unused_phase;
  logic [  3:0] slot;
  logic [215:0] row;

  // A frame is 400 ticks, or half that; sixteen slots of 12.5 ticks round down to 12.
  wire [6:0] last_phase = sixteen_coms ? (fast_frames ? 7'd11 : 7'd24) :
                          eight_coms   ? (fast_frames ? 7'd24 : 7'd49) :
                                         (fast_frames ? 7'd49 : 7'd99);

  ht16_lcd_scan #(
      .SLOT_BITS(4)
  ) u_scan (
      .clk,
      .tick      (osc_en),
      .running   (oscillator_on),
      .restart   (duty_changes),
      .written   (write),
      .last_slot (sixteen_coms ? 4'd15 : eight_coms ? 4'd7 : 4'd3),
      .last_phase,
      .slot,
      .phase     (unused_phase),
      .polarity,
      .frame_ends(unused_frame_ends),
      .load_row
  );

  ht16_blink #(
      .QUARTER_TICKS(8192)
  ) u_blink (
      .clk,
      .tick   (osc_en),
      .running(oscillator_on),
      .rate   (blink),
      .dark
  );

  ht16c24_ram u_ram (
      .clk,
      .pointer,
      .write     (ram_data && in_range),
      .write_data(data),
      .read_data (ram_byte),
      .eight_coms,
      .sixteen_coms,
      .slot,
      .load_row,
      .row
  );

  // Pins

  ht16c24_pins u_pins (
      .clk,
      .rst_n,
      .tick   (osc_en),
      .showing(oscillator_on && display_on),
      .dark,
      .eight_coms,
      .sixteen_coms,
      .slot,
      .polarity,
      .ladder,
      .row,
      .com_level,
      .seg_level
  );

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      bias                                   <= 3'd3;
      {vlcd_segment, vlcd_adjust, vlcd_step} <= 6'h30;
    end else if (osc_en) begin
      bias                                   <= ladder;
      {vlcd_segment, vlcd_adjust, vlcd_step} <= voltage;
    end
  end

  assign seg_oe = {vlcd_segment, {71{1'b1}}};

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic [11:0] shown_coms_q;

  always_ff @(posedge clk) begin
    if (osc_en | ~rst_n) shown_coms_q <= {{8{sixteen_coms}}, {4{sixteen_coms | eight_coms}}};
  end

  ht16_lcd_contract #(
      .PINS(76)
  ) u_contract (
      .clk,
      .rst_n,
      .levels({seg_level, com_level}),
      .is_com({60'd0, shown_coms_q, 4'hf}),
      .bias
  );

`ifdef FORMAL
  // A lemma for the levels. Until its first load the row is noise, which does no harm at polarity 0.
  wire row_is_mask = ((row ^ row >> 1) & {72{3'b011}}) == '0;
  wire row_is_due = polarity || (oscillator_on && !load_row);

  `HT16_ASSERT(row_and_ladder_are_sound, rst_n, (row_is_mask || !row_is_due) && ladder >= 3'd3 && ladder <= 3'd5)
`endif
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
