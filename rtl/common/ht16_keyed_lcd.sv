// All of an HT16K23, which is also the heart of an HT16K24: bus, system, mode and key period
// commands, RAM, scan, keys and INT. A chip may take further SEG pins as digital outputs, and is
// told of the commands that standby lets through.

`default_nettype none

module ht16_keyed_lcd #(
    parameter int CLK_HZ            = 12_000_000,
    parameter int SEGS              = 20,
    parameter bit SIX_COM_MODE      = 1'b0,
    parameter bit KEYS_EXTEND_FRAME = 1'b0,  // else a longer key period shortens the display period
    parameter bit KEY_3_IS_2        = 1'b0   // key pointer 23 is the same as 22
) (
    input logic clk,
    input logic rst_n,
    input logic tick,

    input  logic scl_i,
    input  logic sda_i,
    output logic sda_oe,

    output logic [      11:0] com_level,
    output logic [3*SEGS-1:0] seg_level,
    output logic [  SEGS-1:0] seg_oe,
    input  logic [  SEGS-1:0] seg_i,
    output logic [       2:0] bias,

    output logic            awake,
    output logic            setting,     // `data` is a command, and is accepted
    output logic [     7:0] data,
    input  logic [SEGS-1:0] extra_pins,
    input  logic [SEGS-1:0] extra_high
);
  localparam int AddressBits = SIX_COM_MODE ? 5 : 4;
  localparam logic [SEGS-1:0] IntPins = SEGS'({5'b10101, 15'd0});

  // Settings

  logic command, ram_write, any_key, unused_quiet;
  logic woken_q, display_on_q, six_coms_q, eight_coms_q, int_selected_q, int_active_high_q;
  logic [2:0] key_period_q;

  // The standby that follows power-on takes everything: firmware sets the chip up before waking it.
  wire accepting = awake || !woken_q;
  assign setting = command && accepting;

  wire system_command = command && data[7:2] == 6'b1000_00;
  wire mode_command = setting && data[7:4] == 4'ha && (SIX_COM_MODE || !data[3]);
  wire six_coms_d = data[3];
  wire eight_coms_d = data[0] && !data[3];
  wire six_coms = SIX_COM_MODE && six_coms_q;
  wire four_coms = !six_coms && !eight_coms_q;

  ht16_standby u_standby (
      .clk,
      .rst_n,
      .tick,
      .system_command,
      .system_bit(data[0]),
      .any_key,
      .awake,
      .quiet     (unused_quiet)
  );

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      woken_q                             <= 1'b0;
      display_on_q                        <= 1'b0;
      {six_coms_q, eight_coms_q}          <= '0;
      {int_active_high_q, int_selected_q} <= '0;
      key_period_q                        <= '0;
    end else begin
      if (awake) woken_q <= 1'b1;
      if (system_command) display_on_q <= data[1];
      if (mode_command) begin
        {six_coms_q, eight_coms_q}          <= {six_coms_d, eight_coms_d};
        {int_active_high_q, int_selected_q} <= data[2:1];
      end
      if (setting && data[7:3] == 5'b1111_1) key_period_q <= data[2:0];
    end
  end

  // What follows from the mode

  wire [2:0] last_slot = four_coms ? 3'd3 : six_coms ? 3'd5 : 3'd7;
  wire [AddressBits-1:0] ram_last =
      four_coms ? AddressBits'(SEGS / 2 - 1) :
      six_coms  ? AddressBits'(SEGS - 3) : AddressBits'(SEGS - 5);

  // Each step of the key period adds two key phases, after the slot or within it.
  wire [6:0] added_phases = {3'd0, key_period_q, 1'b0};
  wire [6:0] first_key_phase = (four_coms ? 7'd108 : six_coms ? 7'd73 : 7'd55)
                               - (KEYS_EXTEND_FRAME ? 7'd0 : added_phases);
  wire [6:0] last_phase = (four_coms ? 7'd109 : six_coms ? 7'd73 : 7'd55)
                          + (KEYS_EXTEND_FRAME ? added_phases : 7'd0);

  // COM4 and up take SEG19 and down, and INT is on the next pin below them.
  wire [SEGS-1:0] com_pins = SEGS'({{2{!four_coms}}, {2{eight_coms_q}}, 16'd0});
  wire [SEGS-1:0] int_pin = SEGS'({four_coms, 1'b0, six_coms, 1'b0, eight_coms_q, 15'd0});
  wire [SEGS-1:0] digital_pins = extra_pins | (int_selected_q ? int_pin : '0);

  // Bus and RAM

  logic flag, keys_read, load_row;
  logic [AddressBits-1:0] pointer;
  logic [7:0] ram_byte;
  logic [2:0] slot;
  logic [SEGS-1:0] key_data, row;

  ht16_front_end #(
      .CLK_HZ      (CLK_HZ),
      .ADDRESS_BITS(AddressBits),
      .KEY_BYTES   (3),
      .KEY_POINTER (8'h20),
      .KEY_3_IS_2  (KEY_3_IS_2),
      .FLAG_POINTER(8'h30),
      .FLAG_SET    (8'h01)
  ) u_front_end (
      .clk,
      .rst_n,
      .scl_i,
      .sda_i,
      .sda_oe,
      .address (7'h73),
      .data,
      .command,
      .ram_write,
      .pointer,
      .ram_last,
      .ram_byte,
      .key_data(24'(key_data)),
      .flag,
      .keys_read
  );

  ht16_keyed_lcd_ram #(
      .SEGS        (SEGS),
      .SIX_COM_MODE(SIX_COM_MODE),
      .ADDRESS_BITS(AddressBits)
  ) u_ram (
      .clk,
      .rst_n,
      .pointer,
      .write     (ram_write && accepting),
      .write_data(data),
      .read_data (ram_byte),
      .four_coms,
      .six_coms,
      .slot,
      .load_row,
      .row
  );

  // Scan and pins

  logic polarity, frame_ends;
  logic [6:0] phase;

  ht16_lcd_scan #(
      .SLOT_BITS(3)
  ) u_scan (
      .clk,
      .tick,
      .running(awake),
      .restart(mode_command && {six_coms_d, eight_coms_d} != {six_coms, eight_coms_q}),
      .written(command || ram_write),
      .last_slot,
      .last_phase,
      .slot,
      .phase,
      .polarity,
      .frame_ends,
      .load_row
  );

  ht16_keyed_lcd_pins #(
      .SEGS(SEGS)
  ) u_pins (
      .clk,
      .rst_n,
      .tick,
      .display_on  (display_on_q),
      .sensing     (!awake || phase >= first_key_phase),
      .slot,
      .polarity,
      .ladder      (eight_coms_q ? 3'd4 : 3'd3),
      .row,
      .com_pins,
      .digital_pins,
      .digital_high(extra_high | (flag == int_active_high_q ? IntPins : '0)),
      .com_level,
      .seg_level,
      .seg_oe,
      .bias
  );

  // Keys. The pins answer a frame's last key phase at the tick after it.

  logic            frame_ended_q;
  logic [SEGS-1:0] synced;

  ht16_sync #(
      .WIDTH(SEGS)
  ) u_sync (
      .clk,
      .pins(seg_i),
      .synced
  );

  wire [SEGS-1:0] keys = synced & ~com_pins & ~digital_pins;
  assign any_key = keys != '0;

  always_ff @(posedge clk) begin
    if (!awake) frame_ended_q <= 1'b0;
    else if (tick) frame_ended_q <= frame_ends;
  end

  ht16_debounce #(
      .KEYS(SEGS)
  ) u_debounce (
      .clk,
      .awake,
      .sample(tick && frame_ended_q),
      .keys,
      .clear (keys_read),
      .data  (key_data),
      .flag
  );
endmodule

`default_nettype wire
