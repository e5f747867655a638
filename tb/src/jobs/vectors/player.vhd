-- @TITLE@
--
-- A self-checking testbench in VHDL-93 that is also VHDL-2008. Compile the files of vhdl-sources.f with ht16_player as the
-- top, and run it in this folder at a resolution of 1 ps or finer. It ends with a line that begins with PASS or with FAIL.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity ht16_player is
  generic (
    case_prefix  : string  := "";     -- plays only the cases whose names begin so
    true_rate    : boolean := false;  -- runs every clock; otherwise a clone with osc_en gets four a tick on an idle bus
    record_file  : string  := "";     -- a VCD for `ht16-cosim judge`; a case then plays on after it has failed
    verdict_file : string  := "";     -- gets PASS or FAIL, which a script should trust rather than the output
    only_number  : integer := -1);    -- plays only this case, from 0, and adds to the record of those before it
end entity;

architecture player of ht16_player is
  type integers is array (natural range <>) of integer;
  type field is record
    lsb, past, bits, first_pin : integer;
  end record;

  -- @TABLES@

  -- In the exact set, outputs may change for this many clocks after a tick.
  constant SETTLING_CLOCKS : natural := 2;
  -- In the portable set, changes this close together count as one.
  constant SKEW : time := 1100 ns;
  constant FAST_FORWARD_CLOCKS : natural := 4;
  constant MAY_FAST_FORWARD : boolean := HAS_OSC_EN and CLOCKS_PER_TICK > FAST_FORWARD_CLOCKS and not true_rate;
  -- Every clock runs for this long after an input has changed.
  constant BUSY : time := 4 us;
  constant HALF : natural := 32 * PATTERN_WORDS;

  subtype output_word is std_logic_vector(OUTPUT_BITS - 1 downto 0);
  subtype pin_word is std_logic_vector(PINS - 1 downto 0);

  signal clk, rst_n, osc_en : std_logic := '0';
  signal scl_i, sda : std_logic := '1';  -- the controller's side of the bus
  signal closed : std_logic_vector(127 downto 0) := (others => '0');  -- the keys, then the straps
  signal sda_i, sda_oe, sda_driven_high, scl_driven : std_logic;
  signal outputs, settled : output_word;
  signal sense : pin_word := (others => '0');
  signal settlings : boolean := false;  -- flips whenever `settled` is taken
  signal playing : std_logic := '1';
  signal name : std_logic_vector(1023 downto 0) := (others => '0');
  signal step : std_logic_vector(31 downto 0) := (others => '0');

  function is_driven(word : output_word; pin : natural) return std_logic is
  begin
    if ENABLE_BIT(pin) < 0 then return '1'; end if;
    return word(ENABLE_BIT(pin));
  end;

  -- Whether a pin is driven at a level, of which 7 is a digital high.
  function is_at(word : output_word; pin, level : natural) return std_logic is
    variable result : std_logic := is_driven(word, pin);
  begin
    for plane in 0 to LEVEL_BITS(pin) - 1 loop
      if level / 2 ** plane mod 2 = 1 then
        result := result and word(LEVEL_LSB(pin) + plane);
      else
        result := result and not word(LEVEL_LSB(pin) + plane);
      end if;
    end loop;
    return result;
  end;

  function image(bits : std_logic_vector) return string is
    constant LETTERS : string(1 to 9) := "xx01zx01x";
    variable letters_of_bits : string(1 to bits'length);
    variable at : natural := 0;
  begin
    for index in bits'range loop
      at := at + 1;
      letters_of_bits(at) := LETTERS(std_logic'pos(bits(index)) + 1);
    end loop;
    return letters_of_bits;
  end;

  -- An integer may have only 32 bits, so a time is written in two parts.
  function picoseconds(span : time) return string is
    constant MILLISECONDS : natural := span / 1 ms;
    constant REST : natural := (span - MILLISECONDS * 1 ms) / 1 ps;
    constant PADDED : string(1 to 10) := integer'image(1_000_000_000 + REST);
  begin
    if MILLISECONDS = 0 then return integer'image(REST); end if;
    return integer'image(MILLISECONDS) & PADDED(2 to 10);
  end;

  function nanoseconds(span : time) return string is
    constant DIGITS : string := picoseconds(span);
  begin
    if span < 1 ns then return "0"; end if;
    return DIGITS(DIGITS'left to DIGITS'right - 3);
  end;
begin
  dut : entity work.ht16_adapter
    port map (
      -- @PORTS@
      clk => clk, rst_n => rst_n, osc_en => osc_en, running => playing,
      scl => scl_i, sda => sda, sda_i => sda_i, sda_oe => sda_oe,
      sda_driven_high => sda_driven_high, scl_driven => scl_driven);

  -- A closed switch pulls its pin up to a source that is high, unless the chip drives that pin lower.
  board : process (closed, outputs)
    variable pulled : pin_word;
  begin
    pulled := (others => '0');
    for switch in 0 to SWITCHES - 1 loop
      if closed(switch) = '1' and (SWITCH_SOURCE(switch) < 0 or is_at(outputs, SWITCH_SOURCE(switch), 7) = '1') and
         (is_at(outputs, SWITCH_PIN(switch), 7) = '1' or is_driven(outputs, SWITCH_PIN(switch)) /= '1') then
        pulled(SWITCH_PIN(switch)) := '1';
      end if;
    end loop;
    sense <= pulled;
  end process;

  settle : process
  begin
    wait for SKEW;
    settled <= outputs;
    settlings <= not settlings;
    wait on outputs;
  end process;

  recorder : postponed process
    file vcd : text;
    variable is_first : boolean := true;
    variable last_rst_n, last_scl_i, last_sda_i, last_sda, last_sda_oe : std_logic;
    variable last_sda_driven_high, last_scl_driven, last_playing : std_logic;
    variable last_closed : std_logic_vector(closed'range);
    variable last_step : std_logic_vector(step'range);
    variable last_name : std_logic_vector(name'range);
    variable last_outputs : output_word;

    procedure put(words : string) is
      variable row : line;
    begin
      write(row, words);
      writeline(vcd, row);
    end;

    procedure put(bits : std_logic_vector; code : character) is
    begin
      put("b" & image(bits) & " " & code);
    end;
  begin
    if record_file = "" then wait; end if;
    if only_number > 0 then
      file_open(vcd, record_file, append_mode);
    else
      file_open(vcd, record_file, write_mode);
      put("$timescale 1ps $end");
      put("$scope module ht16_player $end");
      -- @DECLARATIONS@
      put("$upscope $end");
      put("$enddefinitions $end");
    end if;
    wait for 1 ps;
    loop
      -- A millisecond between two simulations is more than either adds to its case.
      if only_number > 0 then
        put("#" & picoseconds(now + time_before(only_number) + only_number * 1 ms));
      else
        put("#" & picoseconds(now));
      end if;
      -- @VALUES@
      exit when playing = '0';
      is_first := false;
      last_rst_n := rst_n; last_scl_i := scl_i; last_sda_i := sda_i; last_sda := sda; last_sda_oe := sda_oe;
      last_sda_driven_high := sda_driven_high; last_scl_driven := scl_driven; last_playing := playing;
      last_closed := closed; last_step := step; last_name := name; last_outputs := outputs;
      wait on rst_n, scl_i, sda_i, sda, sda_oe, sda_driven_high, scl_driven, playing, closed, step, name, outputs;
    end loop;
    file_close(vcd);
    wait;
  end process;

  -- One process moves the clock and the inputs, a picosecond apart at least, so that they never race.
  main : process
    type pattern_list is array (0 to MOST_PATTERNS - 1) of std_logic_vector(2 * HALF - 1 downto 0);  -- value, mask
    type pattern_store is access pattern_list;
    type pin_rows is array (0 to 15) of pin_word;
    constant NO_PINS : pin_word := (others => '0');
    file vectors : text;
    variable patterns : pattern_store := new pattern_list;
    variable number, played, failures, checks : natural := 0;
    variable failed, stopped : boolean;
    variable began, next_edge, busy_until : time;
    variable phase : natural;  -- of the next rising edge, or of the last one while clk is high; 0 is a tick

    variable pull_matters : boolean;
    variable want_pull : std_logic;
    variable want, matters, compared : output_word;
    variable never_low : pin_word;
    variable rows, ladder : natural;
    variable com_pin : integers(0 to 15);
    variable must_light, must_not_light, has_lit : pin_rows;
    variable seen_settlings, is_new : boolean := false;

    procedure say(words : string) is
      variable row : line;
    begin
      write(row, words);
      writeline(output, row);
    end;

    procedure fail(why : string) is
    begin
      if not failed then
        say("failed  " & case_name(number) & ".seq:" & integer'image(to_integer(unsigned(step(30 downto 0)))) &
            ": at " & nanoseconds(now - began) & " ns, " & why);
      end if;
      failed := true;
      stopped := record_file = "";
    end;

    -- An x or a z in a bit that matters is a mismatch.
    procedure compare(seen : output_word) is
      variable place : natural := 0;
      variable part : field;
      variable low, high : natural;
    begin
      for index in 0 to OUTPUT_BITS - 1 loop
        if matters(index) = '1' and seen(index) /= want(index) then
          while index >= port_field(place).past loop place := place + 1; end loop;
          part := port_field(place);
          low := index - (index - part.lsb) mod part.bits;
          high := low + part.bits - 1;
          if part.first_pin < 0 then
            fail(port_name(place) & " is " & image(seen(high downto low)) & ", expected " & image(want(high downto low)));
          else
            fail(pin_name(part.first_pin + (index - part.lsb) / part.bits) & ": " & port_name(place) & " has " &
                 image(seen(high downto low)) & ", expected " & image(want(high downto low)));
          end if;
          return;
        end if;
      end loop;
    end;

    procedure fail_pixel(com : natural; wrong : pin_word; what : string) is
    begin
      for pin in 0 to PINS - 1 loop
        if wrong(pin) = '1' then
          fail("pixel COM" & integer'image(com) & "/" & pin_name(pin) & " " & what);
        elsif wrong(pin) /= '0' then
          fail("pixel COM" & integer'image(com) & "/" & pin_name(pin) & " is at x or z");
        end if;
      end loop;
    end;

    -- An LED is lit from a high ROW to a low COM; a segment, by the whole ladder in either direction.
    procedure watch_pins is
      variable low, top, lit : pin_word;
    begin
      for pin in 0 to PINS - 1 loop
        low(pin) := is_at(settled, pin, 0);
        top(pin) := is_at(settled, pin, 7);
        if ladder /= 0 then top(pin) := top(pin) or is_at(settled, pin, ladder); end if;
        if never_low(pin) = '1' and low(pin) /= '0' then fail(pin_name(pin) & " is low with the display off"); end if;
      end loop;
      for com in 0 to rows - 1 loop
        lit := pin_word'(others => low(com_pin(com))) and top;
        if ladder /= 0 then lit := lit or (pin_word'(others => top(com_pin(com))) and low); end if;
        has_lit(com) := has_lit(com) or lit;
        fail_pixel(com, lit and must_not_light(com), "is lit, expected dark");
      end loop;
    end;

    procedure follow_settled is
    begin
      if not EXACT and seen_settlings /= settlings then
        seen_settlings := settlings;
        compare(settled);
        watch_pins;
      end if;
    end;

    procedure check_clock is
    begin
      -- While the controller pulls SDA low, nobody could tell what the chip does.
      if pull_matters and sda = '1' and sda_oe /= want_pull then
        fail("sda_oe is " & image((0 => sda_oe)) & ", expected " & image((0 => want_pull)));
      elsif pull_matters and sda_driven_high = '1' then
        fail("SDA is driven high");
      elsif pull_matters and scl_driven = '1' then
        fail("SCL is driven");
      end if;
      if EXACT and phase >= SETTLING_CLOCKS and (is_new or outputs /= compared) then
        compare(outputs);
        compared := outputs;
        is_new := false;
      end if;
      follow_settled;
    end;

    procedure wait_until(moment : time) is
    begin
      if began + moment <= now then wait for 1 ps; else wait for began + moment - now; end if;
    end;

    procedure run_until(moment : time) is
    begin
      while next_edge <= moment and not stopped loop
        wait_until(next_edge);
        if clk = '0' then
          clk <= '1';
          next_edge := next_edge + CLOCK / 1 ps / 2 * 1 ps;
        else
          check_clock;
          clk <= '0';
          next_edge := next_edge + (CLOCK / 1 ps + 1) / 2 * 1 ps;
          phase := phase + 1;
          if phase = FAST_FORWARD_CLOCKS and MAY_FAST_FORWARD and (rst_n and scl_i and sda) = '1' and
             now - began > busy_until then
            next_edge := next_edge + (CLOCKS_PER_TICK - FAST_FORWARD_CLOCKS) * CLOCK;
            phase := CLOCKS_PER_TICK;
          end if;
          if phase = CLOCKS_PER_TICK then phase := 0; osc_en <= '1'; elsif osc_en = '1' then osc_en <= '0'; end if;
        end if;
      end loop;
      if not stopped then wait_until(moment); end if;
    end;

    -- An input changes, so a clock that has paused until the next tick starts again.
    procedure wake_clock is
      constant PAUSED : integer := (next_edge - (now - began) - 1 ps) / CLOCK;
    begin
      busy_until := now - began + BUSY;
      if clk = '0' and PAUSED > 0 then
        next_edge := next_edge - PAUSED * CLOCK;
        phase := CLOCKS_PER_TICK - PAUSED;
        osc_en <= '0';
      end if;
    end;

    procedure apply(kind : natural; argument : std_logic_vector(31 downto 0)) is
      variable value, mask : std_logic_vector(HALF - 1 downto 0);
      constant COM : natural := to_integer(unsigned(argument(31 downto 28)));
    begin
      follow_settled;
      if kind = 5 or kind = 6 or kind = 9 then
        value := patterns(to_integer(unsigned(argument(19 downto 0))))(2 * HALF - 1 downto HALF);
        mask := patterns(to_integer(unsigned(argument(19 downto 0))))(HALF - 1 downto 0);
      end if;
      case kind is
        when 1 => step <= argument;
        when 2 => rst_n <= argument(8); scl_i <= argument(4); sda <= argument(0);
        when 3 => closed(to_integer(unsigned(argument(10 downto 4)))) <= argument(0);
        when 4 => pull_matters := argument(4) = '1'; want_pull := argument(0);
        when 5 => want := value(want'range); matters := mask(matters'range); is_new := true;
        when 6 =>
          com_pin(COM) := to_integer(unsigned(argument(27 downto 20)));
          must_light(COM) := value(pin_word'range);
          must_not_light(COM) := mask(pin_word'range) and not value(pin_word'range);
        when 7 =>
          ladder := to_integer(unsigned(argument(10 downto 8)));
          rows := to_integer(unsigned(argument(7 downto 0)));
        when 8 =>
          for row in 0 to rows - 1 loop
            fail_pixel(row, must_light(row) and not has_lit(row), "stayed dark, expected lit");
          end loop;
        when 9 => never_low := mask(pin_word'range);
        when others => null;
      end case;
      if kind = 2 or kind = 3 then wake_clock; end if;
      if kind = 5 and not EXACT then compare(settled); end if;
      if kind = 7 or kind = 8 then has_lit := (others => NO_PINS); end if;
      if kind >= 7 and kind <= 9 then watch_pins; end if;
      if (kind = 4 and pull_matters) or (kind = 5 and matters /= output_word'(others => '0')) or
         ((kind = 7 or kind = 8) and rows /= 0) then
        checks := checks + 1;
      end if;
    end;

    -- Reads the next line of hexadecimal digits. It is whole if it has just as many as `bits` needs.
    procedure read_word(bits : out std_logic_vector; is_whole : out boolean) is
      constant DIGITS : string(1 to 16) := "0123456789abcdef";
      variable row : line;
      variable left : integer := bits'length;
    begin
      while left = bits'length and not endfile(vectors) loop
        readline(vectors, row);
        for at in row'range loop
          exit when row(at) = '/';
          for digit in 0 to 15 loop
            if row(at) = DIGITS(digit + 1) then
              left := left - 4;
              if left >= 0 then bits(left + 3 downto left) := std_logic_vector(to_unsigned(digit, 4)); end if;
            end if;
          end loop;
        end loop;
        deallocate(row);
      end loop;
      is_whole := left = 0;
    end;

    -- Reads the case's files, and fails it unless they are whole and its own.
    procedure load is
      constant STEM : string := "cases/" & case_name(number);
      variable status : file_open_status;
      variable event : std_logic_vector(95 downto 0);
      variable is_whole : boolean;
      -- The halves of a sum that is multiplied by 65599 = 65536 + 63 before each word is added.
      variable high : natural := 0;
      variable low : natural := 1;

      procedure add(bits : std_logic_vector) is
        variable carried : natural;
      begin
        for word in 0 to bits'length / 32 - 1 loop
          carried := low * 63 + to_integer(unsigned(bits(32 * word + 15 downto 32 * word)));
          high := high * 63 + low + to_integer(unsigned(bits(32 * word + 31 downto 32 * word + 16)));
          high := (high + carried / 65536) mod 65536;
          low := carried mod 65536;
        end loop;
      end;
    begin
      file_open(status, vectors, STEM & ".events.mem", read_mode);
      is_whole := status = open_ok;
      for index in 1 to CASE_EVENTS(number) loop
        if is_whole then read_word(event, is_whole); end if;
        if is_whole then add(event); end if;
      end loop;
      file_close(vectors);
      file_open(status, vectors, STEM & ".patterns.mem", read_mode);
      is_whole := is_whole and status = open_ok;
      for index in 0 to CASE_PATTERNS(number) - 1 loop
        if is_whole then read_word(patterns(index), is_whole); end if;
        if is_whole then add(patterns(index)); end if;
      end loop;
      file_close(vectors);
      failed := not is_whole or high /= CHECKSUM_HIGH(number) or low /= CHECKSUM_LOW(number);
      stopped := failed;
      if failed then
        say("failed  " & case_name(number) & ": " & STEM & ".events.mem or " & STEM & ".patterns.mem is missing or damaged");
      end if;
    end;

    procedure play is
      constant TITLE : string := case_name(number);
      variable event : std_logic_vector(95 downto 0);  -- kind, time in ps, argument
      variable is_whole : boolean;
    begin
      clk <= '0'; rst_n <= '0'; osc_en <= '0'; scl_i <= '1'; sda <= '1';
      closed <= (others => '0'); step <= (others => '0');
      pull_matters := false; matters := (others => '0'); never_low := NO_PINS; rows := 0; ladder := 0;
      wait for CLOCK;
      name <= (others => '0');
      for at in 0 to TITLE'length - 1 loop
        name(8 * at + 7 downto 8 * at) <= std_logic_vector(to_unsigned(character'pos(TITLE(TITLE'right - at)), 8));
      end loop;
      load;
      if stopped then return; end if;
      began := now; busy_until := 0 ps; next_edge := CLOCK; phase := 1;
      file_open(vectors, "cases/" & TITLE & ".events.mem", read_mode);
      for index in 1 to CASE_EVENTS(number) loop
        read_word(event, is_whole);
        run_until(to_integer(unsigned(event(91 downto 62))) * (2 ** 30 * 1 ps) +
                  to_integer(unsigned(event(61 downto 32))) * 1 ps);
        exit when stopped;
        apply(to_integer(unsigned(event(95 downto 92))), event(31 downto 0));
      end loop;
      file_close(vectors);
    end;

    procedure conclude(verdict, summary : string) is
      file result : text;
      variable row : line;
    begin
      if summary /= "" then say(verdict & ": " & summary); end if;
      if verdict_file /= "" then
        file_open(result, verdict_file, write_mode);
        write(row, verdict);
        writeline(result, row);
        file_close(result);
      end if;
      playing <= '0';
      wait for 1 ns;
      assert verdict /= "FAIL" or verdict_file /= "" report "the vectors failed" severity failure;
    end;

    function begins_with(words, prefix : string) return boolean is
    begin
      return words'length >= prefix'length and words(words'left to words'left + prefix'length - 1) = prefix;
    end;
  begin
    for next_number in 0 to CASES - 1 loop
      number := next_number;
      if begins_with(case_name(number), case_prefix) and (only_number < 0 or only_number = number) then
        if played > 0 and not HAS_RESET then
          say("failed  " & case_name(number) & ": a clone without a reset needs a new simulation; set only_number");
          failed := true;
        else
          play;
        end if;
        played := played + 1;
        if failed then failures := failures + 1; else say("ok      " & case_name(number)); end if;
      end if;
    end loop;

    wait for 1 ns;
    if failures > 0 then
      if MAY_FAST_FORWARD then say("If the clone counts any time in clocks, run again with +true_rate."); end if;
      conclude("FAIL", integer'image(failures) & " of the " & integer'image(played) & " cases played");
    elsif checks > 0 then
      conclude("PASS", integer'image(played) & " of " & integer'image(CASES) & " cases played, " &
                       integer'image(checks) & " expectations met");
    elsif only_number >= 0 then
      conclude("SKIP", "");
    else
      conclude("FAIL", "nothing was checked; no case's name begins with " & case_prefix);
    end if;
    wait;
  end process;
end architecture;
