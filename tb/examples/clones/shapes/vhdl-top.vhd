-- VHDL on top of a Verilog core, with pads that a clocked process sets to 'Z'.
library ieee;
use ieee.std_logic_1164.all;

entity vhdl_top is
  generic (clk_hz : positive := 12_000_000);
  port (
    clk, rst_n, scl : in    std_logic;
    sda             : inout std_logic;
    com             : out   std_logic_vector(7 downto 0);
    row             : inout std_logic_vector(15 downto 0));
end entity;

architecture rtl of vhdl_top is
  component shape_core is
    generic (clk_hz : positive);
    port (
      clk, rst_n, scl_i, sda_i : in  std_logic;
      sda_oe                   : out std_logic;
      com_o, com_oe            : out std_logic_vector(7 downto 0);
      row_o, row_oe            : out std_logic_vector(15 downto 0);
      row_i                    : in  std_logic_vector(15 downto 0));
  end component;

  signal sda_oe        : std_logic;
  signal com_o, com_oe : std_logic_vector(7 downto 0);
  signal row_o, row_oe : std_logic_vector(15 downto 0);
begin
  core : shape_core
    generic map (clk_hz)
    port map (clk, rst_n, scl, sda, sda_oe, com_o, com_oe, row_o, row_oe, row);

  pads : process (clk)
  begin
    if rising_edge(clk) then
      sda <= '0' when sda_oe = '1' else 'Z';
      for pin in com'range loop
        com(pin) <= com_o(pin) when com_oe(pin) = '1' else 'Z';
      end loop;
      for pin in row'range loop
        row(pin) <= row_o(pin) when row_oe(pin) = '1' else 'Z';
      end loop;
    end if;
  end process;
end architecture;
