// An HT16C24 that needs only a 4 MHz clock. It has none of the optional ports.
module lcd72 #(
    parameter integer CLK_HZ = 4000000,  // 4 to 100 MHz
    parameter integer OSC_HZ = 32000,    // a frame is 400 or 200 ticks
    parameter integer LATE   = 0         // 1: pins follow once a frame, not once a slot
) (
    input  wire         clk,
    input  wire         rst_n,
    input  wire         scl_i,
    input  wire         sda_i,
    output wire         sda_oe,
    output wire [11:0]  com_level,
    output wire [215:0] seg_level,
    output wire [71:0]  seg_oe,
    output wire [2:0]   bias
);
  // The scan counts beats of 6.25 ticks. That is half of the shortest slot (1/16 duty at
  // 160 Hz), so every mode divides evenly.
  localparam integer CLOCKS_PER_BEAT = (CLK_HZ / 4 * 25 + OSC_HZ / 2) / OSC_HZ;

  wire       start, stop, bit_done, bit_value;
  wire       addressed, written, read;
  wire [7:0] shifter, read_data;
  wire [1:0] duty, blink;
  wire [2:0] bias_steps;
  wire       running, display_on, double_rate, seg71_used;
  wire [6:0] scan_address;
  wire [7:0] scan_data;
  wire       new_frame, new_slot, new_half;
  wire [3:0] slot;
  wire [1:0] shown_duty;
  wire [2:0] shown_bias;
  wire       shown_on, shown_seg71, mirrored, dark;
  wire       line_ready;
  wire [71:0] line;

  lcd72_sampler #(.CLK_HZ(CLK_HZ)) sampler (
      .clk(clk), .rst_n(rst_n), .scl_i(scl_i), .sda_i(sda_i), .start(start), .stop(stop),
      .bit_done(bit_done), .bit_value(bit_value)
  );

  lcd72_target target (
      .clk(clk), .rst_n(rst_n), .start(start), .stop(stop), .bit_done(bit_done),
      .bit_value(bit_value), .sda_oe(sda_oe), .addressed(addressed), .written(written),
      .read(read), .shifter(shifter), .read_data(read_data)
  );

  lcd72_commands commands (
      .clk(clk), .rst_n(rst_n), .addressed(addressed), .written(written), .read(read),
      .write_data(shifter), .read_data(read_data), .duty(duty), .bias_steps(bias_steps),
      .running(running), .display_on(display_on), .double_rate(double_rate), .blink(blink),
      .seg71_used(seg71_used), .scan_address(scan_address), .scan_data(scan_data)
  );

  lcd72_timing #(.CLOCKS_PER_BEAT(CLOCKS_PER_BEAT), .LATE(LATE)) timing (
      .clk(clk), .rst_n(rst_n), .duty(duty), .bias_steps(bias_steps), .running(running),
      .display_on(display_on), .double_rate(double_rate), .blink(blink),
      .seg71_used(seg71_used), .new_frame(new_frame), .new_slot(new_slot),
      .new_half(new_half), .slot(slot), .mirrored(mirrored), .dark(dark),
      .shown_duty(shown_duty), .shown_bias(shown_bias), .shown_on(shown_on),
      .shown_seg71(shown_seg71)
  );

  lcd72_line #(.LATE(LATE)) line_buffer (
      .clk(clk), .rst_n(rst_n), .new_frame(new_frame), .new_slot(new_slot),
      .new_half(new_half), .duty(shown_duty), .slot(slot), .scan_address(scan_address),
      .scan_data(scan_data), .line(line), .ready(line_ready)
  );

  lcd72_drivers drivers (
      .clk(clk), .rst_n(rst_n), .update(line_ready), .line(line), .slot(slot),
      .mirrored(mirrored), .dark(dark), .duty(shown_duty), .bias_steps(shown_bias),
      .display_on(shown_on), .seg71_used(shown_seg71), .com_level(com_level),
      .seg_level(seg_level), .seg_oe(seg_oe), .bias(bias)
  );
endmodule
