-- Gives a design the standard ports. Written by ht16-cosim.
-- @CONTEXT@
library ieee;
use ieee.std_logic_1164.all;

entity ht16_adapter is
  port (
    -- @PORTS@
    clk, rst_n, osc_en : in std_logic;
    running : in std_logic;  -- any further clock stops without it, so that the simulation can end
    scl, sda : in std_logic;  -- the controller's side of the bus
    sda_i, sda_oe, sda_driven_high, scl_driven : out std_logic);
end entity;

architecture wiring of ht16_adapter is
  type by_level is array (std_ulogic) of std_ulogic;
  -- Whether the design drives a net high, low, or at all. Z and the weak levels are the board's.
  constant high   : by_level := "XX010X00X";
  constant low    : by_level := "XX100X00X";
  constant driven : by_level := "XX110X00X";

  function to_bit_level(level : std_ulogic) return bit is begin return to_bit(level); end;
  function to_bit_levels(levels : std_logic_vector) return bit_vector is begin return to_bitvector(levels); end;
  function to_truth(level : std_ulogic) return boolean is begin return to_x01(level) = '1'; end;
  function from_truth(truth : boolean) return std_ulogic is begin if truth then return '1'; end if; return '0'; end;

  signal pull, sda_line : std_logic;
  -- @NETS@
begin
  sda_line <= '0' when pull = '1' else sda;
  sda_i <= sda_line;
  sda_oe <= pull;

  -- @BODY@
end architecture;
