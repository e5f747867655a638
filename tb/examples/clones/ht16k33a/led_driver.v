// An HT16K33A with real three-state pins. The board supplies the pull-up on SDA and the
// pull-downs on the ROW pins.
module led_driver #(
    parameter integer CLK_HZ               = 12000000,  // 12 to 100 MHz
    parameter integer OSC_HZ               = 62500,     // a frame is 594 ticks
    parameter integer LATE                 = 0,   // 1: pins follow once a frame, not once a slot
    parameter integer PACKAGE              = 28,  // 28, 24 or 20 pins
    parameter integer HELD_KEY_REPEATS     = 0,   // 1: the reading held_key = "repeats"
    parameter integer STANDBY_WRITES_STORE = 0    // 1: the reading standby_writes = "stored"
) (
    input  wire        i_clk,
    input  wire        i_rst,
    input  wire        i_scl,
    inout  wire        io_sda,
    inout  wire [7:0]  io_com,
    inout  wire [15:0] io_row
);
  localparam integer ROWS   = PACKAGE == 28 ? 16 : PACKAGE == 24 ? 12 : 8;
  localparam integer STRAPS = PACKAGE == 28 ? 3 : PACKAGE == 24 ? 2 : 0;

  wire         sda_low, opened, received, sent;
  wire [7:0]   bus_byte, reply;
  wire [2:0]   straps;
  wire         awake, display_on, int_enable, int_high;
  wire [1:0]   blink;
  wire [3:0]   dimming;
  wire [127:0] ram;
  wire         wake, int_flag, key_sent;
  wire [2:0]   key_index;
  wire [47:0]  key_data;
  wire [3:0]   sense_scan;
  wire         sense_parked;
  wire [7:0]   com_level, com_drive;
  wire [15:0]  row_level, row_drive;

  assign io_sda = sda_low ? 1'b0 : 1'bz;
  bufif1 com_pad[7:0] (io_com, com_level, com_drive);
  bufif1 row_pad[15:0] (io_row, row_level, row_drive);

  led_bus #(.CLK_HZ(CLK_HZ)) bus (
      .clk(i_clk), .rst(i_rst), .scl_pin(i_scl), .sda_pin(io_sda), .sda_low(sda_low),
      .address({4'b1110, straps}), .opened(opened), .received(received), .sent(sent),
      .bus_byte(bus_byte), .reply(reply)
  );

  led_registers #(.STANDBY_WRITES_STORE(STANDBY_WRITES_STORE)) registers (
      .clk(i_clk), .rst(i_rst), .opened(opened), .received(received), .sent(sent),
      .bus_byte(bus_byte), .reply(reply), .wake(wake), .int_flag(int_flag),
      .key_data(key_data), .key_sent(key_sent), .key_index(key_index), .awake(awake),
      .display_on(display_on), .blink(blink), .dimming(dimming), .int_enable(int_enable),
      .int_high(int_high), .ram(ram)
  );

  led_scan #(.CLOCKS_PER_TICK((CLK_HZ + OSC_HZ / 2) / OSC_HZ), .LATE(LATE), .ROWS(ROWS)) scan (
      .clk(i_clk), .rst(i_rst), .awake(awake), .display_on(display_on), .blink(blink),
      .dimming(dimming), .int_enable(int_enable), .int_high(int_high), .int_flag(int_flag),
      .ram(ram), .com_level(com_level), .com_drive(com_drive), .row_level(row_level),
      .row_drive(row_drive), .sense_scan(sense_scan), .sense_parked(sense_parked)
  );

  led_keys #(.ROWS(ROWS), .STRAPS(STRAPS), .HELD_KEY_REPEATS(HELD_KEY_REPEATS)) keys (
      .clk(i_clk), .rst(i_rst), .row_pins(io_row), .row_drive(row_drive),
      .sense_scan(sense_scan), .sense_parked(sense_parked), .awake(awake),
      .key_sent(key_sent), .key_index(key_index), .bus_byte(bus_byte), .straps(straps),
      .key_data(key_data), .int_flag(int_flag), .wake(wake)
  );
endmodule
