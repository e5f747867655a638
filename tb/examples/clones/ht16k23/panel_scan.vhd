library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- Counts ticks, slots and frames, and decides when settings take effect. A slot is a display
-- period in two halves of opposite polarity, then a key-scan period.
entity panel_scan is
  generic (
    CLOCKS_PER_TICK : positive;
    LATE            : boolean;
    STRETCH_FRAME   : boolean);
  port (
    clk, rst_n               : in  std_logic;
    awake, display_on        : in  std_logic;
    eight_coms               : in  std_logic;
    int_enable, int_high     : in  std_logic;
    key_period               : in  unsigned(2 downto 0);
    int_flag                 : in  std_logic;
    -- These describe the present tick.
    clock_in_tick            : out unsigned(11 downto 0);
    copy_ram                 : out std_logic;
    slot                     : out unsigned(2 downto 0);
    resting                  : out std_logic;  -- key scan or standby
    mirrored                 : out std_logic;
    shown_on, shown_eight    : out std_logic;
    shown_int, int_level     : out std_logic;
    sense_scan, sense_parked : out std_logic);
end entity;

architecture rtl of panel_scan is
  signal clocks        : unsigned(11 downto 0);
  signal step          : unsigned(6 downto 0);
  signal com           : unsigned(2 downto 0);
  signal odd_frame     : std_logic;
  signal parked        : boolean;  -- the pins are in their standby state
  signal eight         : std_logic;
  signal active_high   : std_logic;
  signal flag          : std_logic;
  signal display_ticks : unsigned(6 downto 0);
  signal last_step     : unsigned(6 downto 0);
begin
  clock_in_tick <= clocks;
  slot          <= com;
  shown_eight   <= eight;
  int_level     <= flag xnor active_high;
  resting       <= '1' when parked or step >= display_ticks else '0';
  -- The middle tick of an odd display period goes to each half in turn, frame by frame, so
  -- that the mean voltage over two frames is exactly zero.
  mirrored      <= '1' when (step & odd_frame) >= ('0' & display_ticks) else '0';

  process (clk)
    variable slot_ends, frame_ends, take_copy : boolean;
    variable display, last, extra             : unsigned(6 downto 0);
  begin
    if rising_edge(clk) then
      slot_ends  := step = last_step;
      frame_ends := slot_ends and com = eight & "11";
      -- A new mode waits for the frame to end, so that key samples stay a frame apart.
      take_copy  := parked or frame_ends or (slot_ends and not LATE and eight_coms = eight);

      extra := "000" & key_period & '0';
      if eight_coms = '1' then
        display := to_unsigned(55, 7);
        last    := to_unsigned(55 + 1 - 1, 7);
      else
        display := to_unsigned(108, 7);
        last    := to_unsigned(108 + 2 - 1, 7);
      end if;
      if STRETCH_FRAME then
        last := last + extra;
      else
        display := display - extra;
      end if;

      clocks       <= clocks + 1;
      sense_scan   <= '0';
      sense_parked <= '0';
      if rst_n = '0' then
        clocks    <= x"000";
        copy_ram  <= '0';
        odd_frame <= '0';
        parked    <= true;
        eight     <= '0';
        shown_int <= '0';
      elsif clocks = CLOCKS_PER_TICK - 1 then
        clocks <= x"000";
        step   <= step + 1;
        if parked or slot_ends then
          step <= "0000000";
          com  <= com + 1;
        end if;
        if parked or frame_ends then
          com <= "000";
        end if;

        if parked then
          sense_parked <= '1';
        elsif frame_ends then
          odd_frame <= not odd_frame;
        elsif slot_ends and com = 0 then
          sense_scan <= '1';
        end if;

        copy_ram <= '0';
        if take_copy then
          copy_ram      <= '1';
          parked        <= awake = '0';
          shown_on      <= display_on;
          eight         <= eight_coms;
          shown_int     <= int_enable;
          active_high   <= int_high;
          display_ticks <= display;
          last_step     <= last;
        end if;
        if take_copy or not LATE then
          flag <= int_flag;
        end if;
      end if;
    end if;
  end process;
end architecture;
