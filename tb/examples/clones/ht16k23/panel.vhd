library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- An HT16K23 in VHDL-93.
--
-- The sources use `if` in place of `case`: GHDL 2.0 drops the `when others` branch when it
-- writes a `case` as Verilog.
entity panel is
  generic (
    CLK_HZ        : positive := 8_000_000;  -- 8 to 100 MHz
    -- A frame is 440 or 448 ticks, and up to 560 when stretched. The default is a little
    -- over 32 kHz so that even that frame keeps to the datasheet's 58 Hz.
    OSC_HZ        : positive := 32_768;
    LATE          : natural  := 0;   -- 1: pins follow once a frame, not once a slot
    STRETCH_FRAME : natural  := 1);  -- 0: a longer key scan shortens the display period
  port (
    clk       : in  std_logic;
    rst_n     : in  std_logic;
    scl_i     : in  std_logic;
    sda_i     : in  std_logic;
    sda_oe    : out std_logic;
    com_level : out std_logic_vector(11 downto 0);
    seg_level : out std_logic_vector(59 downto 0);
    seg_oe    : out std_logic_vector(19 downto 0);
    seg_i     : in  std_logic_vector(19 downto 0);
    bias      : out std_logic_vector(2 downto 0));
end entity;

architecture rtl of panel is
  signal addressed, byte_in, byte_out    : std_logic;
  signal data, reply, scan_data          : std_logic_vector(7 downto 0);
  signal awake, display_on, eight_coms   : std_logic;
  signal int_enable, int_high            : std_logic;
  signal key_period, slot                : unsigned(2 downto 0);
  signal wake, int_flag                  : std_logic;
  signal key_data, driven                : std_logic_vector(19 downto 0);
  signal key_read                        : std_logic_vector(2 downto 0);
  signal clock_in_tick                   : unsigned(11 downto 0);
  signal copy_ram, resting, mirrored     : std_logic;
  signal shown_on, shown_eight           : std_logic;
  signal shown_int, int_level            : std_logic;
  signal sense_scan, sense_parked        : std_logic;
  signal ready                           : std_logic;
begin
  seg_oe <= driven;

  -- With rst_n registered, a simulator need not evaluate the netlist whenever an input changes.
  -- The pins reach their reset state on the second clock.
  ready <= rst_n when rising_edge(clk);

  i2c : entity work.panel_i2c
    generic map (CLK_HZ => CLK_HZ)
    port map (
      clk => clk, rst_n => ready, scl_i => scl_i, sda_i => sda_i, sda_oe => sda_oe,
      addressed => addressed, byte_in => byte_in, byte_out => byte_out, data => data,
      reply => reply);

  registers : entity work.panel_registers
    port map (
      clk => clk, rst_n => ready, addressed => addressed, byte_in => byte_in,
      byte_out => byte_out, data => data, reply => reply, wake => wake, int_flag => int_flag,
      key_data => key_data, key_read => key_read, awake => awake, display_on => display_on,
      eight_coms => eight_coms, int_enable => int_enable, int_high => int_high,
      key_period => key_period, scan_address => clock_in_tick(3 downto 0),
      scan_data => scan_data);

  keypad : entity work.panel_keys
    port map (
      clk => clk, rst_n => ready, seg_i => seg_i, seg_oe => driven, awake => awake,
      sense_scan => sense_scan, sense_parked => sense_parked, addressed => addressed,
      key_read => key_read, data => data, key_data => key_data, int_flag => int_flag,
      wake => wake);

  scan : entity work.panel_scan
    generic map (
      CLOCKS_PER_TICK => (CLK_HZ + OSC_HZ / 2) / OSC_HZ, LATE => LATE /= 0,
      STRETCH_FRAME => STRETCH_FRAME /= 0)
    port map (
      clk => clk, rst_n => ready, awake => awake, display_on => display_on,
      eight_coms => eight_coms, int_enable => int_enable, int_high => int_high,
      key_period => key_period, int_flag => int_flag, clock_in_tick => clock_in_tick,
      copy_ram => copy_ram, slot => slot, resting => resting, mirrored => mirrored,
      shown_on => shown_on, shown_eight => shown_eight, shown_int => shown_int,
      int_level => int_level, sense_scan => sense_scan, sense_parked => sense_parked);

  drivers : entity work.panel_drivers
    port map (
      clk => clk, rst_n => ready, clock_in_tick => clock_in_tick, copy_ram => copy_ram,
      scan_data => scan_data, slot => slot, resting => resting, mirrored => mirrored,
      display_on => shown_on, eight_coms => shown_eight, int_enable => shown_int,
      int_level => int_level, com_level => com_level, seg_level => seg_level,
      seg_oe => driven, bias => bias);
end architecture;
