// The clock generators behind further clock inputs, oscillators and PLLs. All step on both edges of the base clock,
// `HT16_BASE_CLOCK, whose rate is `HT16_BASE_HZ. `HT16_NOTE tells the bench something while it elaborates the design.

// A clock that changes at the next edge of the base clock whenever `toggle` is high. Each level is prepared half a
// base clock ahead, so that the change comes in the same instant as the base clock's and neither domain races the other.
module ht16_stepped_clock (
    input  wire toggle,
    output wire clock
);
  wire base = `HT16_BASE_CLOCK;
  reg while_high = 1'b0, while_low = 1'b0;

  always @(posedge base) while_low <= while_high ^ toggle;
  always @(negedge base) while_high <= while_low ^ toggle;

  assign clock = base ? while_high : while_low;
endmodule

// A clock of HZ, which rests low while `enable` is low.
module ht16_oscillator #(
    parameter integer HZ = 1
) (
    input  wire enable,
    output wire clock
);
  wire base = `HT16_BASE_CLOCK;

  generate
    if (HZ == `HT16_BASE_HZ) begin : g_same
      reg running = 1'b0;
      always @(negedge base) running <= enable;
      assign clock = base & running;
    end else begin : g_slower
      reg [31:0] phase = 0;
      reg level = 1'b0;
      wire wraps = phase + HZ >= `HT16_BASE_HZ;
      wire toggle = wraps && (enable || level);

      always @(posedge base or negedge base) begin
        phase <= wraps ? phase + HZ - `HT16_BASE_HZ : phase + HZ;
        level <= level ^ toggle;
      end

      ht16_stepped_clock stepped (.toggle(toggle), .clock(clock));
    end
  endgenerate
endmodule

// Makes MULTIPLIER edges for every DIVISOR edges of `source`, whatever its rate, while `enable` is high.
module ht16_multiplier #(
    parameter integer MULTIPLIER = 1,
    parameter integer DIVISOR    = 1
) (
    input  wire source,
    input  wire enable,
    output wire clock
);
  wire base = `HT16_BASE_CLOCK;
  reg [31:0] earned = 0, spent = 0;
  wire [31:0] credit = earned - spent;
  wire toggle = credit >= DIVISOR;

  always @(posedge source or negedge source) if (enable) earned <= earned + MULTIPLIER;

  always @(posedge base or negedge base) begin
    if (toggle) spent <= spent + DIVISOR;
    if (credit > 16 * (MULTIPLIER + DIVISOR)) begin
      $display("%m: a PLL that is fed by another PLL cannot be simulated; supply a module in its place");
      $finish;
    end
  end

  ht16_stepped_clock stepped (.toggle(toggle), .clock(clock));
endmodule

// Turns a pulse of one base clock into a pulse of one `clock`.
module ht16_held_strobe (
    input  wire strobe,
    input  wire clock,
    output wire held
);
  reg raised = 1'b0, taken = 1'b0;

  always @(posedge `HT16_BASE_CLOCK) if (strobe) raised <= !taken;
  always @(posedge clock) taken <= raised;

  assign held = raised != taken;
endmodule

// Passes whole pulses only: `enable` counts while `source` is low.
module ht16_clock_gate (
    input  wire source,
    input  wire enable,
    output wire clock
);
  reg open = 1'b0;

  always @* if (!source) open = enable;

  assign clock = source && open;
endmodule
