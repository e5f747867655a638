library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- I2C target at address 0x73. Each strobe lasts one clock and follows the eighth bit of a byte.
entity panel_i2c is
  generic (CLK_HZ : positive);
  port (
    clk, rst_n   : in  std_logic;
    scl_i, sda_i : in  std_logic;
    sda_oe       : out std_logic;
    addressed    : out std_logic;
    byte_in      : out std_logic;                     -- data was written to us
    byte_out     : out std_logic;                     -- data was read from us
    data         : out std_logic_vector(7 downto 0);
    reply        : in  std_logic_vector(7 downto 0)); -- taken as the acknowledge ends
end entity;

architecture rtl of panel_i2c is
  constant ADDRESS : std_logic_vector(6 downto 0) := "1110011";
  -- Samples are more than 50 ns apart, so a spike spoils one at most and is outvoted.
  constant SKIPPED_CLOCKS : natural := (CLK_HZ - 1) / 16_000_000;

  function majority(votes : std_logic_vector(3 downto 1)) return std_logic is
  begin
    return (votes(1) and votes(2)) or (votes(3) and (votes(1) or votes(2)));
  end function;

  signal skipped                  : unsigned(2 downto 0);
  signal scl_samples, sda_samples : std_logic_vector(3 downto 0);  -- bit 0 only synchronises
  signal scl                      : std_logic_vector(3 downto 0);  -- votes, the latest in bit 0
  signal sda                      : std_logic_vector(2 downto 0);
  signal start, stop, fell        : boolean;
  signal bit_value                : std_logic;

  signal listening, calling, sending : boolean;
  signal position                    : unsigned(3 downto 0);  -- 0 is the START, 9 the acknowledge
  signal shifter                     : std_logic_vector(7 downto 0);
begin
  data <= shifter;

  sample : process (clk)
  begin
    if rising_edge(clk) then
      fell    <= false;
      skipped <= skipped + 1;
      if SKIPPED_CLOCKS = 0 or skipped = SKIPPED_CLOCKS then
        skipped     <= "000";
        scl_samples <= scl_samples(2 downto 0) & scl_i;
        sda_samples <= sda_samples(2 downto 0) & sda_i;
        scl         <= scl(2 downto 0) & majority(scl_samples(3 downto 1));
        sda         <= sda(1 downto 0) & majority(sda_samples(3 downto 1));
        fell        <= scl(1 downto 0) = "10";
      end if;
      -- A spike can move an edge by one sample. So the bit is the second sample with SCL high,
      -- and a START or STOP needs SCL high for two samples on each side.
      if scl(2 downto 0) = "011" then
        bit_value <= sda(0);
      end if;
      start <= scl = "1111" and sda(2 downto 1) = "10";
      stop  <= scl = "1111" and sda(2 downto 1) = "01";
      if rst_n = '0' then
        skipped     <= "000";
        scl_samples <= "1111";
        sda_samples <= "1111";
        scl         <= "1111";
        sda         <= "111";
        start       <= false;
      end if;
    end if;
  end process;

  bytes : process (clk)
  begin
    if rising_edge(clk) then
      addressed <= '0';
      byte_in   <= '0';
      byte_out  <= '0';
      if rst_n = '0' or start or stop then
        listening <= start and rst_n = '1';
        calling   <= true;
        sending   <= false;
        position  <= x"0";
        sda_oe    <= '0';
      elsif fell and listening then
        position <= position + 1;
        shifter  <= shifter(6 downto 0) & bit_value;
        sda_oe   <= '0';
        if position = 9 then
          -- After a read address, the acknowledge seen here is our own.
          position <= x"1";
          shifter  <= reply;
          if sending then
            listening <= bit_value = '0';
            sda_oe    <= bit_value nor reply(7);
          end if;
        elsif position /= 8 then
          if sending then
            sda_oe <= not shifter(6);
          end if;
        elsif sending then
          byte_out <= '1';
        elsif not calling then
          byte_in <= '1';
          sda_oe  <= '1';
        elsif shifter(6 downto 0) = ADDRESS then
          addressed <= '1';
          sda_oe    <= '1';
          calling   <= false;
          sending   <= bit_value = '1';
        else
          listening <= false;
        end if;
      end if;
    end if;
  end process;
end architecture;
