`ifndef KEYLCD_TYPES_SVH
`define KEYLCD_TYPES_SVH

// The value is the number of COMs.
typedef enum logic [3:0] {
  MODE_24X4 = 4'd4,
  MODE_22X6 = 4'd6,
  MODE_20X8 = 4'd8
} mode_e;

// Everything that commands set.
typedef struct packed {
  logic        awake;
  logic        display_on;
  mode_e       mode;
  logic        int_enable;
  logic        int_high;
  logic [2:0]  key_period;
  logic [7:0]  led_select;
  logic [7:0]  led_data;
  logic [15:0] led_current;
  logic [1:0]  buzzer_select;
  logic        tone_on;
  logic [1:0]  tone_pitch;
  logic [1:0]  bias_resistor;
} settings_t;

// One-clock strobes from the bus, raised after the eighth bit of a byte.
typedef struct packed {
  logic       addressed;
  logic       written;
  logic       read;
  logic [7:0] data;  // the byte written or read
} bus_event_t;

`endif
