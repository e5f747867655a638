// @TITLE@
//
// A self-checking testbench in Verilog-2001. Compile the files of sources.f with ht16_player as the top, and run it
// in this folder. It ends with a line that begins with PASS or with FAIL.
//
//   +case=PREFIX   plays only the cases whose names begin so
//   +true_rate     runs every clock; otherwise a clone with osc_en gets four a tick while the bus is idle
//   +record=FILE   writes a VCD for `ht16-cosim judge`; a case then plays on after it has failed
//   +dump=FILE     writes a VCD of every signal
//   +verdict=FILE  writes PASS or FAIL there, which a script should trust rather than the output
//   +number=N      plays only case N, from 0, and adds to the record of those before it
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
  localparam FAST_FORWARD_CLOCKS = 4;
  // Every clock runs for this long after an input has changed.
  localparam BUSY_PS = 4_000_000;
  localparam HALF = 32 * PATTERN_WORDS;
  localparam TEXT = 8 * 128;
  localparam PATH = 8 * 256;

  // ---- The board

  reg clk = 1'b0, rst_n = 1'b0, osc_en = 1'b0;
  reg scl = 1'b1, sda = 1'b1;  // the controller's side of the bus
  reg [127:0] closed = 0;  // the keys, then the straps
  wire sda_oe, sda_driven_high, scl_driven_low, scl_driven_high;
  wire scl_driven = scl_driven_low || scl_driven_high;
  wire scl_i = scl;
  wire sda_i = sda && sda_oe !== 1'b1;
  wire [OUTPUT_BITS-1:0] outputs;
  wire [3:0] pin[0:PINS-1];  // {driven, level}
  localparam [3:0] LOW = 4'b1000, HIGH = 4'b1111;

  // @BOARD@

  // ---- The cases

  reg [TEXT-1:0] name = 0;  // of the case that is being played
  reg [TEXT-1:0] next_name;
  reg [63:0] time_before;
  integer event_count, pattern_count;
  reg [31:0] checksum;
  reg [95:0] events[0:MOST_EVENTS-1];  // {kind[3:0], time[59:0], argument[31:0]}
  reg [2*HALF-1:0] patterns[0:MOST_PATTERNS-1];  // {value, mask}

  task describe(input [TEXT-1:0] its_name, input integer its_events, its_patterns, input [31:0] its_checksum,
                input [63:0] its_time_before);
    {next_name, event_count, pattern_count, checksum, time_before} =
        {its_name, its_events, its_patterns, its_checksum, its_time_before};
  endtask

  // @TABLES@

  // ---- What is expected

  reg pull_matters = 1'b0, want_pull = 1'b0;
  reg [OUTPUT_BITS-1:0] want = 0, matters = 0;
  reg [PINS-1:0] never_low = 0;
  integer rows = 0;
  reg [2:0] ladder = 0;  // its steps; 0 for LEDs
  integer com_pin[0:15];
  reg [PINS-1:0] must_light[0:15], must_not_light[0:15], has_lit[0:15];

  reg [63:0] now = 0;  // from the start of the case
  reg [63:0] began = 0;
  integer line = 0, checks = 0;
  reg failed = 1'b0, stopped = 1'b0, playing = 1'b1;

  // ---- The record for `judge`. The player writes it, so that it is the same in every simulator.

  reg recording = 1'b0;
  integer record;
  reg [63:0] record_offset = 0, stamped = 0;

  task stamp;
    if (stamped != $time) begin
      stamped = $time;
      $fdisplay(record, "#%0d", stamped + record_offset);
    end
  endtask

  // @RECORDED@

  task begin_record(input [PATH-1:0] path, input integer number);
    begin
      if (number > 0) begin
        // A millisecond between two simulations is more than either adds to its case.
        look_up(number);
        record_offset = time_before + number * 64'd1_000_000_000;
        record = $fopen(path, "a");
      end else record = $fopen(path, "w");
      recording = record != 0;
      if (recording && number <= 0) begin
        $fdisplay(record, "$timescale 1ps $end\n$scope module ht16_player $end");
        declare_recorded;
        $fdisplay(record, "$upscope $end\n$enddefinitions $end");
      end
      if (recording) begin
        stamp;
        record_all;
      end
    end
  endtask

  // ---- Comparing

  // Begins the one message of a failed case.
  task fail;
    begin
      {failed, stopped} = {1'b1, !recording};
      $write("failed  %0s.seq:%0d: at %0d ns, ", name, line, ($time - began) / 1000);
    end
  endtask

  reg [OUTPUT_BITS-1:0] compared;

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
  task compare(input [OUTPUT_BITS-1:0] seen);
    integer n, first;
    if (!failed && ((seen ^ want) & matters) !== 0) begin
      compared = seen;
      for (n = OUTPUT_BITS - 1; n >= 0; n = n - 1) if (matters[n] && seen[n] !== want[n]) first = n;
      fail;
      write_output(first);
      $display("");
    end
  endtask

  // While the controller pulls SDA low, nobody could tell what the chip does.
  wire pull_wrong = pull_matters && sda && sda_oe !== want_pull;
  wire drive_wrong = pull_matters && (sda_driven_high === 1'b1 || scl_driven === 1'b1);
  wire suspect = pull_wrong || drive_wrong || EXACT && ((outputs ^ want) & matters) !== 0;

  // ---- The portable set: pins that have settled, and the pixels that they light

  reg [OUTPUT_BITS-1:0] settled = 0;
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
  task watch_pins;
    integer n;
    reg [PINS-1:0] low, top, lit;
    begin
      for (n = 0; n < PINS; n = n + 1) begin
        low[n] = settled_pin[n] == LOW;
        top[n] = settled_pin[n] == HIGH || ladder != 0 && settled_pin[n] == {1'b1, ladder};
        if (never_low[n] && low[n] !== 1'b0 && !failed) begin
          fail;
          write_pin(n);
          $display(" is low with the display off");
        end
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
      watch_pins;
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
      if (rows != 0 || never_low != 0) watch_pins;
      @(outputs);
    end
  end

  // ---- Time. One process moves the clock and the inputs, a picosecond apart at least, so that they never race.

  reg [63:0] next_edge, busy_until;
  integer phase;  // of the next rising edge, or of the last one while clk is high; 0 is a tick
  reg may_fast_forward;

  task run_until(input [63:0] moment);
    begin
      while (next_edge <= moment && !stopped) begin
        if (next_edge <= now) #1 now = now + 1;
        else #(next_edge - now) now = next_edge;
        if (!clk) begin
          clk = 1'b1;
          next_edge = next_edge + CLOCK_PS / 2;
        end else begin
          if (suspect && !failed) begin
            if (pull_wrong) begin
              fail;
              $display("sda_oe is %b, expected %b", sda_oe, want_pull);
            end else if (drive_wrong) begin
              fail;
              if (scl_driven === 1'b1) $display("SCL is driven");
              else $display("SDA is driven high");
            end else if (phase >= SETTLING_CLOCKS) compare(outputs);
          end
          clk = 1'b0;
          next_edge = next_edge + (CLOCK_PS - CLOCK_PS / 2);
          phase = phase + 1;
          if (phase == FAST_FORWARD_CLOCKS) begin
            if (may_fast_forward && rst_n && scl && sda && now > busy_until) begin
              next_edge = next_edge + TICK_PS - FAST_FORWARD_CLOCKS * CLOCK_PS;
              phase = CLOCKS_PER_TICK;
            end
          end
          if (phase == CLOCKS_PER_TICK) {phase, osc_en} = {32'd0, 1'b1};
          else if (osc_en) osc_en = 1'b0;
        end
      end
      if (moment <= now || stopped) #1 now = now + 1;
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
      if (kind == 5 || kind == 6 || kind == 9) {value, mask} = patterns[argument[19:0]];
      case (kind)
        1: line = argument;
        2: {rst_n, scl, sda} = {argument[8], argument[4], argument[0]};
        3: closed[argument[10:4]] = argument[0];
        4: {pull_matters, want_pull} = {argument[4], argument[0]};
        5: {want, matters} = {value[OUTPUT_BITS-1:0], mask[OUTPUT_BITS-1:0]};
        6: begin
          com_pin[argument[31:28]] = argument[27:20];
          must_light[argument[31:28]] = value;
          must_not_light[argument[31:28]] = mask & ~value;
        end
        7: {ladder, rows} = {argument[10:8], 24'd0, argument[7:0]};
        8: close_window;
        9: never_low = mask;
        default: ;
      endcase
      if (kind == 2 || kind == 3) wake_clock;
      if (kind == 5 && !EXACT) compare(settled);
      if (kind == 7 || kind == 8) open_window;
      if (kind == 9) watch_pins;
      if (kind == 4 && pull_matters || kind == 5 && matters != 0 || kind >= 7 && kind <= 8 && rows != 0)
        checks = checks + 1;
    end
  endtask

  // Reads the case's files, and fails it unless they are whole and its own.
  task load;
    reg [TEXT-1:0] events_path, patterns_path;
    reg [31:0] sum;
    reg exist;
    integer events_file, patterns_file, n, word;
    begin
      $sformat(events_path, "cases/%0s.events.mem", name);
      $sformat(patterns_path, "cases/%0s.patterns.mem", name);
      events_file = $fopen(events_path, "r");
      patterns_file = $fopen(patterns_path, "r");
      for (n = 0; n < event_count; n = n + 1) events[n] = 0;
      for (n = 0; n < pattern_count; n = n + 1) patterns[n] = {2 * HALF{1'b1}};
      // Some simulators clear a handle when it is closed.
      exist = events_file != 0 && patterns_file != 0;
      if (events_file != 0) $fclose(events_file);
      if (patterns_file != 0) $fclose(patterns_file);
      if (exist) begin
        $readmemh(events_path, events, 0, event_count - 1);
        $readmemh(patterns_path, patterns, 0, pattern_count - 1);
      end
      sum = 1;
      for (n = 0; n < event_count; n = n + 1)
        for (word = 0; word < 3; word = word + 1) sum = sum * 65599 + events[n][32*word+:32];
      for (n = 0; n < pattern_count; n = n + 1)
        for (word = 0; word < 2 * PATTERN_WORDS; word = word + 1) sum = sum * 65599 + patterns[n][32*word+:32];
      {failed, stopped} = {2{sum !== checksum}};
      if (failed) $display("failed  %0s: %0s or %0s is missing or damaged", name, events_path, patterns_path);
    end
  endtask

  task play;
    integer n;
    begin
      {clk, rst_n, osc_en, scl, sda, closed} = {5'b00011, 128'd0};
      {pull_matters, matters, never_low, rows, line} = 0;
      #CLOCK_PS name = next_name;
      load;
      {began, now, busy_until} = {$time, 128'd0};
      {next_edge, phase} = {CLOCK_PS, 32'd1};
      for (n = 0; n < event_count && !stopped; n = n + 1) begin
        run_until(events[n][91:32]);
        if (!stopped) apply(events[n][95:92], events[n][31:0]);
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

  // Closes the record, and writes the verdict where it was asked for.
  task conclude(input [31:0] verdict);
    reg [PATH-1:0] path;
    integer file;
    begin
      #1 playing = 1'b0;
      #1 if (recording) $fclose(record);
      recording = 1'b0;
      if ($value$plusargs("verdict=%s", path)) begin
        file = $fopen(path, "w");
        $fdisplay(file, "%s", verdict);
        $fclose(file);
      end
    end
  endtask

  initial begin : main
    reg [TEXT-1:0] prefix;
    reg [PATH-1:0] path;
    integer only_number, number, played, failures;
    {played, failures} = 0;
    may_fast_forward = HAS_OSC_EN && CLOCKS_PER_TICK > FAST_FORWARD_CLOCKS && !$test$plusargs("true_rate");
    if (!$value$plusargs("case=%s", prefix)) prefix = 0;
    if (!$value$plusargs("number=%d", only_number)) only_number = -1;
    if ($value$plusargs("dump=%s", path)) begin
      $dumpfile(path);
      $dumpvars(0, ht16_player);
    end
    if ($value$plusargs("record=%s", path)) begin
      #1 begin_record(path, only_number);
      if (!recording) $display("failed  %0s cannot be written", path);
      failures = !recording;
    end

    for (number = 0; number < CASES; number = number + 1) begin
      look_up(number);
      if (begins_with(next_name, prefix) && (only_number < 0 || only_number == number)) begin
        failed = played > 0 && !HAS_RESET;
        if (failed) $display("failed  %0s: a clone without a reset needs a new simulation; use +number", next_name);
        else play;
        played = played + 1;
        if (failed) failures = failures + 1;
        else $display("ok      %0s", name);
        $fflush;
      end
    end

    if (failures == 0 && (checks > 0 || only_number >= 0)) begin
      conclude(checks > 0 ? "PASS" : "SKIP");
      if (checks > 0) $display("PASS: %0d of %0d cases played, %0d expectations met", played, CASES, checks);
      $finish;
    end else begin
      conclude("FAIL");
      if (failures > 0 && may_fast_forward)
        $display("If the clone counts any time in clocks, run again with +true_rate.");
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
