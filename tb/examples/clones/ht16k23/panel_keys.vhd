library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- Key debounce, key data, the INT flag and wake-up.
entity panel_keys is
  port (
    clk, rst_n       : in  std_logic;
    seg_i, seg_oe    : in  std_logic_vector(19 downto 0);
    awake            : in  std_logic;
    sense_scan       : in  std_logic;  -- strobe, once a frame
    sense_parked     : in  std_logic;  -- strobe, once a tick in standby
    addressed        : in  std_logic;
    key_read         : in  std_logic_vector(2 downto 0);
    data             : in  std_logic_vector(7 downto 0);
    key_data         : out std_logic_vector(19 downto 0);
    int_flag, wake   : out std_logic);
end entity;

architecture rtl of panel_keys is
  subtype keys is std_logic_vector(19 downto 0);
  constant NONE : keys := x"00000";

  signal pins, closed : keys;
  signal previous     : keys;  -- closed in the last scan
  signal held         : keys;  -- reported, and not seen open since
  signal unread       : keys;
  signal bytes_read   : std_logic_vector(2 downto 0);  -- in this transfer
begin
  key_data <= unread;

  process (clk)
    variable pressed, returned : keys;
  begin
    if rising_edge(clk) then
      -- A pin that is driven during the key scan is a COM or INT, and has no key.
      pins   <= seg_i;
      closed <= pins and not seg_oe;

      pressed := NONE;
      if sense_scan = '1' and awake = '1' then
        pressed  := closed and previous and not held;
        previous <= closed;
      end if;
      if sense_scan = '1' or sense_parked = '1' then
        held <= (held and closed) or pressed;
      end if;

      -- A read clears only the bits it returned, so a press that arrives meanwhile is kept.
      returned := NONE;
      if key_read(0) = '1' then
        returned := x"000" & data;
      elsif key_read(1) = '1' then
        returned := x"0" & data & x"00";
      elsif key_read(2) = '1' then
        returned := data(3 downto 0) & x"0000";
      end if;
      unread <= (unread and not returned) or pressed;

      -- Only all three bytes in one transfer clear the flag.
      bytes_read <= bytes_read or key_read;
      if addressed = '1' or bytes_read = "111" then
        bytes_read <= "000";
      end if;
      if pressed /= NONE then
        int_flag <= '1';
      elsif bytes_read = "111" and unread = NONE then
        int_flag <= '0';
      end if;

      -- Any closed key wakes the chip at once, even one that was held all along.
      wake <= '0';
      if sense_parked = '1' and closed /= NONE and rst_n = '1' then
        wake <= '1';
      end if;

      if awake = '0' or rst_n = '0' then
        previous <= NONE;
        unread   <= NONE;
        int_flag <= '0';
      end if;
      if rst_n = '0' then
        held <= NONE;
      end if;
    end if;
  end process;
end architecture;
