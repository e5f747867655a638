-- A testbench such as a user writes, around the example HT16K23, with one key.
-- To keep the simulation short, the clock comes in bursts, just after each edge of the bus.
library ieee;
use ieee.std_logic_1164.all;

entity tb is
  generic (OSC_HZ : positive := 32_768);
end entity;

architecture plain of tb is
  signal clk, reset_n : std_logic := '0';
  signal scl, sda : std_logic := 'H';
  signal scl_in, sda_in, pull : std_logic;
  signal keys : std_logic_vector(19 downto 0) := (others => '0');
  signal running : boolean := true;
begin
  process
  begin
    for edge in 1 to 32 loop
      wait for 50 ns;
      clk <= not clk;
    end loop;
    wait for 6400 ns;
    if not running then wait; end if;
  end process;

  sda <= '0' when pull = '1' else 'H';
  scl_in <= to_x01(scl);
  sda_in <= to_x01(sda);

  dut : entity work.panel
    generic map (CLK_HZ => 2_097_152, OSC_HZ => OSC_HZ)
    port map (clk => clk, rst_n => reset_n, scl_i => scl_in, sda_i => sda_in, sda_oe => pull, seg_i => keys);

  process
    procedure lines(data, clock : std_logic) is
    begin
      wait for 8 us;
      sda <= data;
      wait for 8 us;
      scl <= 'H';
      wait for 8 us;
      scl <= clock;
    end;

    procedure send(bits : bit_vector) is
    begin
      for index in bits'range loop
        if bits(index) = '1' then lines('Z', '0'); else lines('0', '0'); end if;
      end loop;
    end;

    procedure transfer(bits : bit_vector) is
    begin
      sda <= '0';
      wait for 8 us;
      scl <= '0';
      send(bits);
      lines('0', 'H');
      sda <= 'Z';
      wait for 24 us;
    end;
  begin
    wait for 200 us;
    reset_n <= '1';
    wait for 1 ms;
    transfer(x"e6" & '1' & x"83" & '1');
    -- This clone's pointer wraps after 0A where ours does after 09, which the datasheet leaves open.
    transfer(x"e6" & '1' & x"00" & '1' & x"11" & '1');
    transfer(x"e6" & '1' & x"09" & '1' & x"99" & '1' & x"aa" & '1' & x"5a" & '1');
    wait for 20 ms;
    keys(3) <= '1';
    wait for 80 ms;
    transfer(x"e6" & '1' & x"20" & '1');
    transfer(x"e7" & '1' & x"ff" & '0' & x"ff" & '0' & x"ff" & '1');
    running <= false;
    wait;
  end process;
end architecture;
