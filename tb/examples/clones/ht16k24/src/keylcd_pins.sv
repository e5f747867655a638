`include "keylcd_types.svh"

// Gives each shared pin its role and its level, once a tick.
module keylcd_pins (
    input  logic         clk,
    input  logic         rst_n,
    input  logic         repaint,
    // The key period has already been applied, as key_scan.
    /* verilator lint_off UNUSEDSIGNAL */
    input  settings_t    shown,
    /* verilator lint_on UNUSEDSIGNAL */
    input  logic [191:0] shown_ram,
    input  logic         shown_flag,
    input  logic [2:0]   slot,
    input  logic         key_scan,
    input  logic         mirrored,
    input  logic [4:0]   step_in_tone,
    output logic [11:0]  com_level,
    output logic [71:0]  seg_level,
    output logic [23:0]  seg_oe,
    output logic [2:0]   bias,
    output logic [15:0]  led_current,
    output logic [1:0]   bias_resistor
);
  localparam logic [2:0] VSS = 3'd0, TOP = 3'd7;
  localparam int BZ_PIN = 10, BZ_INVERSE_PIN = 9;

  typedef struct packed {
    logic       driven;
    logic [2:0] level;
  } drive_t;

  logic resting;  // COMs at VSS, SEGs listening for keys
  logic [2:0] steps;
  assign resting = key_scan || !shown.awake;
  assign steps   = shown.mode == MODE_20X8 ? 3'd4 : 3'd3;

  function automatic drive_t digital(logic high);
    return {1'b1, high ? TOP : VSS};
  endfunction

  function automatic logic [2:0] common(int com);
    if (resting) return VSS;
    if (com == int'(slot)) return mirrored ? VSS : TOP;
    return mirrored ? steps - 3'd1 : 3'd1;
  endfunction

  // With the display off the scan goes on, with every pixel unlit.
  function automatic drive_t segment(int pin);
    int column = pin < 20 ? pin : pin + 4 - int'(shown.mode);
    int first_bit = shown.mode == MODE_24X4 ? 4 * column : 8 * column;
    if (resting) return '0;
    if (shown.display_on && shown_ram[first_bit+int'(slot)]) return digital(mirrored);
    return {1'b1, mirrored ? steps - 3'd2 : 3'd2};
  endfunction

  function automatic drive_t buzzer(logic inverse);
    logic wave = step_in_tone[3'd4-{1'b0, shown.tone_pitch}];
    return digital(shown.awake && shown.tone_on && wave != inverse);
  endfunction

  function automatic drive_t drive(int pin);
    // LED0 to LED3 count down from SEG23, LED4 to LED7 from SEG14, and COM4 to COM7 from SEG19.
    logic has_led = pin >= 20 || (pin >= 11 && pin <= 14);
    logic [2:0] led = 3'(pin >= 20 ? 23 - pin : 18 - pin);
    int int_pin = shown.mode == MODE_24X4 ? 19 : 15;
    if (pin < 20 && 23 - pin < int'(shown.mode)) return {1'b1, common(23 - pin)};
    if (pin == int_pin && shown.int_enable)
      return digital((shown_flag && shown.awake) == shown.int_high);
    if (has_led && 1'(shown.led_select >> led)) return digital(1'(shown.led_data >> led));
    if (pin == BZ_PIN && shown.buzzer_select[1]) return buzzer(1'b0);
    if (pin == BZ_INVERSE_PIN && shown.buzzer_select[0]) return buzzer(1'b1);
    return segment(pin);
  endfunction

  function automatic logic [95:0] enables_and_levels();
    logic [23:0] enables;
    logic [71:0] levels;
    for (int pin = 0; pin < 24; pin++) begin
      drive_t one = drive(pin);
      enables[pin]     = one.driven;
      levels[3*pin+:3] = one.level;
    end
    return {enables, levels};
  endfunction

  logic [95:0] shared_pins;
  assign {seg_oe, seg_level} = shared_pins;

  always_ff @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      {com_level, shared_pins, led_current} <= '0;
      bias          <= 3'd3;
      bias_resistor <= 2'd2;
    end else if (repaint) begin
      for (int com = 0; com < 4; com++) com_level[3*com+:3] <= common(com);
      shared_pins   <= enables_and_levels();
      bias          <= steps;
      led_current   <= shown.led_current;
      bias_resistor <= shown.bias_resistor;
    end
  end
endmodule
