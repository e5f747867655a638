-- `ghdl -a bus.vhd && ghdl -r tb --wave=bus.ghw --vcd=bus-ghdl.vcd --vcd-nodate` writes the two dumps beside this file.
library ieee;
use ieee.std_logic_1164.all;

entity tb is
end entity;

architecture sim of tb is
  constant call : std_logic_vector(9 downto 0) := "1110000000"; -- 70W, its acknowledge, and a low before the STOP
  signal scl, sda : std_logic := 'H';
  signal last_bits : std_logic_vector(3 downto 0);
begin
  process
  begin
    wait for 5 us;
    sda <= '0';
    for i in call'range loop
      wait for 5 us;
      scl <= '0';
      wait for 1 us;
      if call(i) = '1' then sda <= 'Z'; else sda <= '0'; end if;
      last_bits <= last_bits(2 downto 0) & call(i);
      wait for 4 us;
      scl <= 'H';
    end loop;
    wait for 5 us;
    sda <= 'H';
    wait;
  end process;
end architecture;
