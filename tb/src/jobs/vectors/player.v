// ht16-cosim @TITLE@
//
// A self-checking testbench in Verilog-2001. Compile the files of sources.f with ht16_player as the top, and run it
// in this folder. It ends with a line that begins with PASS or with FAIL; a run without one has not passed.
//
//   +case=PREFIX   plays only the cases whose names begin so
//   +true_rate     runs every clock; otherwise a clone with osc_en gets four a tick while the bus is idle
//   +dump=FILE     writes a VCD
//
// Define HT16_FATAL to end a failed run with $fatal, in a simulator that has it. Icarus and Verilator need not be told.
`timescale 1ps / 1ps

/* verilator lint_save */
/* verilator lint_off WIDTH */
/* verilator lint_off UNUSED */
/* verilator lint_off BLKSEQ */
/* verilator lint_off DECLFILENAME */
module ht16_player;
  // @SIZES@

  localparam [63:0] TICK_PS = CLOCK_PS * CLOCKS_PER_TICK;
  // In the exact set, outputs may change for this many clocks after a tick.
  localparam SETTLING_CLOCKS = 2;
  // In the portable set, changes this close together count as one.
  localparam SKEW_PS = 1_100_000;
  localparam HURRIED_CLOCKS = 4;
  // Every clock runs for this long after an input has changed.
  localparam BUSY_PS = 4_000_000;
  localparam HALF = 32 * PATTERN_WORDS;
  localparam TEXT = 8 * 128;

  // ---- The board

  reg clk = 1'b0, rst_n = 1'b0, osc_en = 1'b0;
  reg scl = 1'b1, sda = 1'b1;  // the controller's side of the bus
  reg [127:0] closed = 0;  // the keys, then the straps
  wire sda_oe;
  wire scl_i = scl;
  wire sda_i = sda && sda_oe !== 1'b1;
  wire [OUTPUTS-1:0] outputs;
  wire [3:0] pin[0:PINS-1];  // {driven, level}
  localparam [3:0] LOW = 4'b1000, HIGH = 4'b1111;

  // @BOARD@

  // ---- The cases

  reg [TEXT-1:0] name;
  integer event_count, pattern_count;
  reg [31:0] checksum;
  reg [95:0] events[0:MOST_EVENTS-1];  // {kind[3:0], time[59:0], argument[31:0]}
  reg [2*HALF-1:0] patterns[0:MOST_PATTERNS-1];  // {value, mask}

  task describe(input [TEXT-1:0] its_name, input integer its_events, its_patterns, input [31:0] its_checksum);
    {name, event_count, pattern_count, checksum} = {its_name, its_events, its_patterns, its_checksum};
  endtask

  // @TABLES@

  // ---- What is expected

  reg pull_matters = 1'b0, want_pull = 1'b0;
  reg [OUTPUTS-1:0] want = 0, matters = 0;
  integer rows = 0;
  reg [2:0] ladder = 0;  // its steps; 0 for LEDs
  integer com_pin[0:15];
  reg [PINS-1:0] must_light[0:15], must_not_light[0:15], has_lit[0:15];

  reg [63:0] now = 0;  // from the start of the case
  reg [63:0] began = 0;
  integer line = 0, checks = 0;
  reg failed = 1'b0;

  // Begins the one message of a failed case.
  task fail;
    begin
      failed = 1'b1;
      $write("failed  %0s.seq:%0d: at %0d ns, ", name, line, ($time - began) / 1000);
    end
  endtask

  reg [OUTPUTS-1:0] compared;

  task write_field(input [TEXT-1:0] port, input integer lsb, bits, first_pin, index);
    integer low, n;
    begin
      low = index - (index - lsb) % bits;
      if (first_pin >= 0) begin
        write_pin(first_pin + (index - lsb) / bits);
        $write(": ");
      end
      $write("%0s[%0d", port, low - lsb + bits - 1);
      if (bits > 1) $write(":%0d", low - lsb);
      $write("] is ");
      for (n = low + bits - 1; n >= low; n = n - 1) $write("%b", compared[n]);
      $write(", expected ");
      for (n = low + bits - 1; n >= low; n = n - 1) $write("%b", want[n]);
    end
  endtask

  // An x or a z in a bit that matters is a mismatch.
  task compare(input [OUTPUTS-1:0] seen);
    integer n, first;
    if (!failed && ((seen ^ want) & matters) !== 0) begin
      compared = seen;
      for (n = OUTPUTS - 1; n >= 0; n = n - 1) if (matters[n] && seen[n] !== want[n]) first = n;
      fail;
      write_output(first);
      $display("");
    end
  endtask

  // While the controller pulls SDA low, nobody could tell what the chip does.
  wire pull_wrong = pull_matters && sda && sda_oe !== want_pull;
  wire suspect = pull_wrong || EXACT && ((outputs ^ want) & matters) !== 0;

  // ---- The portable set: pins that have settled, and the pixels that they light

  reg [OUTPUTS-1:0] settled = 0;
  reg [3:0] settled_pin[0:PINS-1];

  task fail_pixel(input integer com, input [PINS-1:0] wrong, input [TEXT-1:0] what);
    integer n, first;
    if (!failed && wrong !== 0) begin
      for (n = PINS - 1; n >= 0; n = n - 1) if (wrong[n] !== 1'b0) first = n;
      fail;
      $write("pixel COM%0d/", com);
      write_pin(first);
      $display(" %0s", wrong[first] === 1'b1 ? what : "is at x or z");
    end
  endtask

  // An LED is lit from a high ROW to a low COM; a segment, by the whole ladder in either direction.
  task watch_pixels;
    integer n;
    reg [PINS-1:0] low, top, lit;
    begin
      for (n = 0; n < PINS; n = n + 1) begin
        low[n] = settled_pin[n] == LOW;
        top[n] = settled_pin[n] == HIGH || ladder != 0 && settled_pin[n] == {1'b1, ladder};
      end
      for (n = 0; n < rows; n = n + 1) begin
        lit = {PINS{low[com_pin[n]]}} & top | {PINS{ladder != 0 && top[com_pin[n]]}} & low;
        has_lit[n] = has_lit[n] | lit;
        if ((lit & must_not_light[n]) !== 0) fail_pixel(n, lit & must_not_light[n], "is lit, expected dark");
      end
    end
  endtask

  task open_window;
    integer n;
    begin
      for (n = 0; n < rows; n = n + 1) has_lit[n] = 0;
      watch_pixels;
    end
  endtask

  task close_window;
    integer n;
    for (n = 0; n < rows; n = n + 1) fail_pixel(n, must_light[n] & ~has_lit[n], "stayed dark, expected lit");
  endtask

  initial if (!EXACT) begin : settle
    integer n;
    forever begin
      #SKEW_PS settled = outputs;
      for (n = 0; n < PINS; n = n + 1) settled_pin[n] = pin[n];
      compare(settled);
      if (rows != 0) watch_pixels;
      @(outputs);
    end
  end

  // ---- Time. One process moves the clock and the inputs, a picosecond apart at least, so that they never race.

  reg [63:0] next_edge, busy_until;
  integer phase;  // of the next rising edge, or of the last one while clk is high; 0 is a tick
  reg may_hurry;

  task run_until(input [63:0] moment);
    begin
      while (next_edge <= moment && !failed) begin
        if (next_edge <= now) #1 now = now + 1;
        else #(next_edge - now) now = next_edge;
        if (!clk) begin
          clk = 1'b1;
          next_edge = next_edge + CLOCK_PS / 2;
        end else begin
          if (suspect) begin
            if (pull_wrong) begin
              fail;
              $display("sda_oe is %b, expected %b", sda_oe, want_pull);
            end else if (phase >= SETTLING_CLOCKS) compare(outputs);
          end
          clk = 1'b0;
          next_edge = next_edge + (CLOCK_PS - CLOCK_PS / 2);
          phase = phase + 1;
          if (phase == HURRIED_CLOCKS) begin
            if (may_hurry && rst_n && scl && sda && now > busy_until) begin
              next_edge = next_edge + TICK_PS - HURRIED_CLOCKS * CLOCK_PS;
              phase = CLOCKS_PER_TICK;
            end
          end
          if (phase == CLOCKS_PER_TICK) {phase, osc_en} = {32'd0, 1'b1};
          else if (osc_en) osc_en = 1'b0;
        end
      end
      if (moment <= now || failed) #1 now = now + 1;
      else #(moment - now) now = moment;
    end
  endtask

  // An input changes, so a clock that has paused until the next tick starts again.
  task wake_clock;
    begin
      busy_until = now + BUSY_PS;
      if (!clk && next_edge > now + CLOCK_PS) begin
        next_edge = (now / CLOCK_PS + 1) * CLOCK_PS;
        phase = next_edge / CLOCK_PS % CLOCKS_PER_TICK;
        osc_en = phase == 0;
      end
    end
  endtask

  // ---- Playing

  task apply(input [3:0] kind, input [31:0] argument);
    reg [HALF-1:0] value, mask;
    begin
      if (kind == 5 || kind == 6) {value, mask} = patterns[argument[19:0]];
      case (kind)
        1: line = argument;
        2: {rst_n, scl, sda} = {argument[8], argument[4], argument[0]};
        3: closed[argument[10:4]] = argument[0];
        4: {pull_matters, want_pull} = {argument[4], argument[0]};
        5: {want, matters} = {value[OUTPUTS-1:0], mask[OUTPUTS-1:0]};
        6: begin
          com_pin[argument[31:28]] = argument[27:20];
          must_light[argument[31:28]] = value;
          must_not_light[argument[31:28]] = mask & ~value;
        end
        7: {ladder, rows} = {argument[10:8], 24'd0, argument[7:0]};
        8: close_window;
        default: ;
      endcase
      if (kind == 2 || kind == 3) wake_clock;
      if (kind == 5 && !EXACT) compare(settled);
      if (kind == 7 || kind == 8) open_window;
      if (kind == 4 && pull_matters || kind == 5 && matters != 0 || kind >= 7 && kind <= 8 && rows != 0)
        checks = checks + 1;
    end
  endtask

  // Reads the case's files, and fails it unless they are whole and its own.
  task load;
    reg [TEXT-1:0] events_path, patterns_path;
    reg [31:0] sum;
    integer events_file, patterns_file, n, word;
    begin
      $sformat(events_path, "cases/%0s.events.mem", name);
      $sformat(patterns_path, "cases/%0s.patterns.mem", name);
      events_file = $fopen(events_path, "r");
      patterns_file = $fopen(patterns_path, "r");
      for (n = 0; n < event_count; n = n + 1) events[n] = 0;
      for (n = 0; n < pattern_count; n = n + 1) patterns[n] = {2 * HALF{1'b1}};
      if (events_file != 0) $fclose(events_file);
      if (patterns_file != 0) $fclose(patterns_file);
      if (events_file != 0 && patterns_file != 0) begin
        $readmemh(events_path, events, 0, event_count - 1);
        $readmemh(patterns_path, patterns, 0, pattern_count - 1);
      end
      sum = 1;
      for (n = 0; n < event_count; n = n + 1)
        for (word = 0; word < 3; word = word + 1) sum = sum * 65599 + events[n][32*word+:32];
      for (n = 0; n < pattern_count; n = n + 1)
        for (word = 0; word < 2 * PATTERN_WORDS; word = word + 1) sum = sum * 65599 + patterns[n][32*word+:32];
      failed = sum !== checksum;
      if (failed) $display("failed  %0s: %0s or %0s is missing or damaged", name, events_path, patterns_path);
    end
  endtask

  task play;
    integer n;
    begin
      {clk, rst_n, osc_en, scl, sda, closed} = {5'b00011, 128'd0};
      {pull_matters, matters, rows, line} = 0;
      #CLOCK_PS load;
      {began, now, busy_until} = {$time, 128'd0};
      {next_edge, phase} = {CLOCK_PS, 32'd1};
      for (n = 0; n < event_count && !failed; n = n + 1) begin
        run_until(events[n][91:32]);
        if (!failed) apply(events[n][95:92], events[n][31:0]);
      end
    end
  endtask

  function begins_with(input [TEXT-1:0] text, prefix);
    integer n;
    begin
      begins_with = 1'b0;
      for (n = 0; n <= TEXT; n = n + 8) if (text >> n == prefix) begins_with = 1'b1;
    end
  endfunction

  initial begin : main
    reg [TEXT-1:0] prefix, dump;
    integer number, played, failures;
    may_hurry = HAS_OSC_EN && CLOCKS_PER_TICK > HURRIED_CLOCKS && !$test$plusargs("true_rate");
    if (!$value$plusargs("case=%s", prefix)) prefix = 0;
    if ($value$plusargs("dump=%s", dump)) begin
      $dumpfile(dump);
      $dumpvars(0, ht16_player);
    end

    {played, failures} = 0;
    for (number = 0; number < CASES; number = number + 1) begin
      look_up(number);
      if (begins_with(name, prefix)) begin
        play;
        played = played + 1;
        if (failed) failures = failures + 1;
        else $display("ok      %0s", name);
        $fflush;
      end
    end

    if (failures == 0 && checks > 0) begin
      $display("PASS: %0d of %0d cases played, %0d expectations met", played, CASES, checks);
      $finish;
    end else begin
      if (failures > 0 && may_hurry) $display("If the clone counts any time in clocks, run again with +true_rate.");
      if (failures > 0) $display("FAIL: %0d of the %0d cases played", failures, played);
      else $display("FAIL: nothing was checked; no case's name begins with %0s", prefix);
`ifdef VERILATOR
      $c("Verilated::runExitCallbacks(); std::exit(1);");
`elsif __ICARUS__
      $finish_and_return(1);
`elsif HT16_FATAL
      $fatal;
`endif
      $finish;
    end
  end
endmodule
/* verilator lint_restore */
