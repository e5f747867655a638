// Lattice iCE40 cells, as far as their logic goes. Pull-ups, drive strengths and delays are left out.

module SB_IO #(
    parameter [5:0] PIN_TYPE    = 6'b000000,
    parameter [0:0] PULLUP      = 1'b0,
    parameter [0:0] NEG_TRIGGER = 1'b0,
    parameter       IO_STANDARD = "SB_LVCMOS"
) (
    inout  wire PACKAGE_PIN,
    input  tri0 LATCH_INPUT_VALUE,
    input  tri1 CLOCK_ENABLE,
    input  tri0 INPUT_CLK,
    input  tri0 OUTPUT_CLK,
    input  tri0 OUTPUT_ENABLE,
    input  tri0 D_OUT_0,
    input  tri0 D_OUT_1,
    output wire D_IN_0,
    output wire D_IN_1
);
  wire in_clock = INPUT_CLK ^ NEG_TRIGGER;
  wire out_clock = OUTPUT_CLK ^ NEG_TRIGGER;
  reg in_rising = 1'b0, in_falling = 1'b0, out_rising = 1'b0, out_falling = 1'b0, enable_q = 1'b0;

  always @(posedge in_clock) if (CLOCK_ENABLE) in_rising <= PACKAGE_PIN;
  always @(negedge in_clock) if (CLOCK_ENABLE) in_falling <= PACKAGE_PIN;
  always @(posedge out_clock) if (CLOCK_ENABLE) {out_rising, enable_q} <= {D_OUT_0, OUTPUT_ENABLE};
  always @(negedge out_clock) if (CLOCK_ENABLE) out_falling <= D_OUT_1;

  // PIN_TYPE is three fields: when the pin is driven, with what, and how it is read.
  wire enable = !PIN_TYPE[5] || (PIN_TYPE[4] ? enable_q : OUTPUT_ENABLE);
  wire level = PIN_TYPE[3] ? (PIN_TYPE[2] ? !out_rising : D_OUT_0)
                           : (PIN_TYPE[2] || out_clock ? out_rising : out_falling);
  wire value = PIN_TYPE[0] ? PACKAGE_PIN : in_rising;

  generate
    if (PIN_TYPE[5:4] != 2'b00) begin : g_driven
      assign PACKAGE_PIN = enable ? level : 1'bz;
    end
    if (PIN_TYPE[1]) begin : g_latched
      reg latched = 1'b0;
      always @* if (!LATCH_INPUT_VALUE) latched = value;
      assign D_IN_0 = latched;
    end else begin : g_direct
      assign D_IN_0 = value;
    end
  endgenerate

  assign D_IN_1 = in_falling;
endmodule

module SB_GB_IO #(
    parameter [5:0] PIN_TYPE    = 6'b000000,
    parameter [0:0] PULLUP      = 1'b0,
    parameter [0:0] NEG_TRIGGER = 1'b0,
    parameter       IO_STANDARD = "SB_LVCMOS"
) (
    inout  wire PACKAGE_PIN,
    output wire GLOBAL_BUFFER_OUTPUT,
    input  tri0 LATCH_INPUT_VALUE,
    input  tri1 CLOCK_ENABLE,
    input  tri0 INPUT_CLK,
    input  tri0 OUTPUT_CLK,
    input  tri0 OUTPUT_ENABLE,
    input  tri0 D_OUT_0,
    input  tri0 D_OUT_1,
    output wire D_IN_0,
    output wire D_IN_1
);
  assign GLOBAL_BUFFER_OUTPUT = PACKAGE_PIN;

  SB_IO #(.PIN_TYPE(PIN_TYPE), .NEG_TRIGGER(NEG_TRIGGER)) io (
      PACKAGE_PIN, LATCH_INPUT_VALUE, CLOCK_ENABLE, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE, D_OUT_0, D_OUT_1, D_IN_0, D_IN_1
  );
endmodule

module SB_GB (input wire USER_SIGNAL_TO_GLOBAL_BUFFER, output wire GLOBAL_BUFFER_OUTPUT);
  assign GLOBAL_BUFFER_OUTPUT = USER_SIGNAL_TO_GLOBAL_BUFFER;
endmodule

module SB_HFOSC #(
    parameter TRIM_EN   = "0b0",
    parameter CLKHF_DIV = "0b00"
) (
    input  tri0 TRIM0, TRIM1, TRIM2, TRIM3, TRIM4, TRIM5, TRIM6, TRIM7, TRIM8, TRIM9,
    input  tri0 CLKHFPU,
    input  tri0 CLKHFEN,
    output wire CLKHF
);
  localparam integer SHIFT = CLKHF_DIV == "0b00" ? 0 : CLKHF_DIV == "0b01" ? 1
                           : CLKHF_DIV == "0b10" ? 2 : CLKHF_DIV == "0b11" ? 3 : -1;
  localparam integer HZ = 48000000 >> SHIFT;

  `HT16_NOTE(SHIFT < 0, ("ht16 refuse SB_HFOSC with a CLKHF_DIV other than the texts 0b00 to 0b11"))
  `HT16_NOTE(1, ("ht16 oscillator %0d", HZ))

  ht16_oscillator #(.HZ(HZ)) oscillator (.enable(CLKHFPU && CLKHFEN), .clock(CLKHF));
endmodule

module SB_LFOSC (input tri0 CLKLFPU, input tri0 CLKLFEN, output wire CLKLF);
  `HT16_NOTE(1, ("ht16 oscillator 10000"))

  ht16_oscillator #(.HZ(10000)) oscillator (.enable(CLKLFPU && CLKLFEN), .clock(CLKLF));
endmodule

// One output of a PLL. It locks 64 reference cycles after its reset.
module ht16_ice40_pll #(
    parameter [8*16-1:0] FEEDBACK_PATH = "SIMPLE",
    parameter [8*16-1:0] SELECT        = "GENCLK",
    parameter integer    DIVR          = 0,
    parameter integer    DIVF          = 0,
    parameter integer    DIVQ          = 0
) (
    input  wire source,
    input  wire resetb,
    input  wire bypass,
    output wire clock,
    output wire lock
);
  // Only the simple path takes its feedback from before the output divider.
  localparam SIMPLE = FEEDBACK_PATH == "SIMPLE";
  localparam HALF = SELECT == "GENCLK_HALF";
  localparam integer DIVISOR = (DIVR + 1) << ((SIMPLE ? DIVQ : 0) + HALF);

  `HT16_NOTE(!SIMPLE && FEEDBACK_PATH != "DELAY", ("ht16 refuse SB_PLL40 with a FEEDBACK_PATH other than SIMPLE or DELAY"))
  `HT16_NOTE(!HALF && SELECT != "GENCLK", ("ht16 refuse SB_PLL40 with a PLLOUT_SELECT other than GENCLK or GENCLK_HALF"))
  `HT16_NOTE(1, ("ht16 pll %0d %0d %0d", DIVF + 1, DIVISOR, 1 << (DIVQ + HALF)))

  wire made;
  reg [6:0] age = 0;

  always @(posedge source or negedge resetb) age <= resetb ? age + !age[6] : 0;

  ht16_multiplier #(.MULTIPLIER(DIVF + 1), .DIVISOR(DIVISOR)) multiplier (.source(source), .enable(resetb), .clock(made));

  assign clock = bypass ? source : made;
  assign lock = age[6];
endmodule

module SB_PLL40_CORE #(
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0,
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED",
    parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1,
    parameter PLLOUT_SELECT = "GENCLK",
    parameter ENABLE_ICEGATE = 0
) (
    input  wire REFERENCECLK,
    output wire PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO,
    input  tri1 RESETB,
    input  tri0 BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input  wire [7:0] DYNAMICDELAY
);
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT, DIVR, DIVF, DIVQ) pll (REFERENCECLK, RESETB, BYPASS, PLLOUTCORE, LOCK);
  assign PLLOUTGLOBAL = PLLOUTCORE;
  assign SDO = 1'b0;
endmodule

module SB_PLL40_PAD #(
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0,
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED",
    parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1,
    parameter PLLOUT_SELECT = "GENCLK",
    parameter ENABLE_ICEGATE = 0
) (
    input  wire PACKAGEPIN,
    output wire PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO,
    input  tri1 RESETB,
    input  tri0 BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input  wire [7:0] DYNAMICDELAY
);
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT, DIVR, DIVF, DIVQ) pll (PACKAGEPIN, RESETB, BYPASS, PLLOUTCORE, LOCK);
  assign PLLOUTGLOBAL = PLLOUTCORE;
  assign SDO = 1'b0;
endmodule

module SB_PLL40_2_PAD #(
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0,
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED",
    parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1,
    parameter PLLOUT_SELECT_PORTB = "GENCLK",
    parameter ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0
) (
    input  wire PACKAGEPIN,
    output wire PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB, LOCK, SDO,
    input  tri1 RESETB,
    input  tri0 BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input  wire [7:0] DYNAMICDELAY
);
  assign PLLOUTCOREA = PACKAGEPIN;
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT_PORTB, DIVR, DIVF, DIVQ) pll_b (PACKAGEPIN, RESETB, BYPASS, PLLOUTCOREB, LOCK);
  assign PLLOUTGLOBALA = PLLOUTCOREA;
  assign PLLOUTGLOBALB = PLLOUTCOREB;
  assign SDO = 1'b0;
endmodule

module SB_PLL40_2F_CORE #(
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0,
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED",
    parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1,
    parameter PLLOUT_SELECT_PORTA = "GENCLK", PLLOUT_SELECT_PORTB = "GENCLK",
    parameter ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0
) (
    input  wire REFERENCECLK,
    output wire PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB, LOCK, SDO,
    input  tri1 RESETB,
    input  tri0 BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input  wire [7:0] DYNAMICDELAY
);
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT_PORTA, DIVR, DIVF, DIVQ) pll_a (REFERENCECLK, RESETB, BYPASS, PLLOUTCOREA, );
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT_PORTB, DIVR, DIVF, DIVQ) pll_b (REFERENCECLK, RESETB, BYPASS, PLLOUTCOREB, LOCK);
  assign PLLOUTGLOBALA = PLLOUTCOREA;
  assign PLLOUTGLOBALB = PLLOUTCOREB;
  assign SDO = 1'b0;
endmodule

module SB_PLL40_2F_PAD #(
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0,
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED",
    parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1,
    parameter PLLOUT_SELECT_PORTA = "GENCLK", PLLOUT_SELECT_PORTB = "GENCLK",
    parameter ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0
) (
    input  wire PACKAGEPIN,
    output wire PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB, LOCK, SDO,
    input  tri1 RESETB,
    input  tri0 BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input  wire [7:0] DYNAMICDELAY
);
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT_PORTA, DIVR, DIVF, DIVQ) pll_a (PACKAGEPIN, RESETB, BYPASS, PLLOUTCOREA, );
  ht16_ice40_pll #(FEEDBACK_PATH, PLLOUT_SELECT_PORTB, DIVR, DIVF, DIVQ) pll_b (PACKAGEPIN, RESETB, BYPASS, PLLOUTCOREB, LOCK);
  assign PLLOUTGLOBALA = PLLOUTCOREA;
  assign PLLOUTGLOBALB = PLLOUTCOREB;
  assign SDO = 1'b0;
endmodule
