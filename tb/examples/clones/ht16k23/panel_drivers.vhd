library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- Works out the pins one a clock, in every tick, and then changes them all together.
-- One narrow data path is small in an FPGA, and quick to simulate as a netlist.
--
--   clocks  0 to 15  copy the RAM, if this tick is to
--   clocks 32 to 51  SEG0 to SEG19
--   clocks 52 to 55  COM0 to COM3
--   clock  56        update the pins
entity panel_drivers is
  port (
    clk, rst_n             : in  std_logic;
    clock_in_tick          : in  unsigned(11 downto 0);
    copy_ram               : in  std_logic;
    scan_data              : in  std_logic_vector(7 downto 0);  -- RAM at clock_in_tick
    slot                   : in  unsigned(2 downto 0);
    resting, mirrored      : in  std_logic;
    display_on, eight_coms : in  std_logic;
    int_enable, int_level  : in  std_logic;
    com_level              : out std_logic_vector(11 downto 0);
    seg_level              : out std_logic_vector(59 downto 0);
    seg_oe                 : out std_logic_vector(19 downto 0);
    bias                   : out std_logic_vector(2 downto 0));
end entity;

architecture rtl of panel_drivers is
  subtype level is unsigned(2 downto 0);
  constant VSS : level := "000";
  constant TOP : level := "111";

  type ram_type is array (0 to 15) of unsigned(7 downto 0);
  signal picture : ram_type;

  signal pin      : unsigned(4 downto 0);
  signal address  : unsigned(3 downto 0);
  signal pixels   : unsigned(7 downto 0);
  signal next_com : std_logic_vector(11 downto 0);
  signal next_seg : std_logic_vector(59 downto 0);
  signal next_oe  : std_logic_vector(19 downto 0);
begin
  pin     <= clock_in_tick(4 downto 0);
  address <= pin(3 downto 0) when eight_coms = '1' else pin(4 downto 1);
  pixels  <= picture(to_integer(address));

  copy : process (clk)
  begin
    if rising_edge(clk) then
      if copy_ram = '1' and clock_in_tick < 16 then
        picture(to_integer(clock_in_tick(3 downto 0))) <= unsigned(scan_data);
      end if;
    end if;
  end process;

  paint : process (clk)
    variable steps, result  : level;
    variable com, pixel     : unsigned(2 downto 0);
    variable lit            : boolean;
    variable is_com, is_int : boolean;
    variable driven         : std_logic;
  begin
    if rising_edge(clk) then
      if eight_coms = '1' then
        steps  := "100";
        pixel  := slot;
        is_com := pin >= 16;
        is_int := pin = 15;
      else
        steps  := "011";
        pixel  := pin(0) & slot(1 downto 0);
        is_com := pin >= 20;
        is_int := pin = 19;
      end if;
      lit := (pixels and shift_left(to_unsigned(1, 8), to_integer(pixel))) /= 0;
      if pin(2) = '1' then
        com := '0' & pin(1 downto 0);
      else
        com := not pin(2 downto 0);  -- SEG16 to SEG19 are COM7 down to COM4
      end if;

      -- The first half's level: the selected COM is at the top rail, a lit SEG at VSS.
      if is_com and com = slot then
        result := TOP;
      elsif is_com then
        result := "001";
      elsif lit then
        result := VSS;
      else
        result := "010";
      end if;
      if mirrored = '1' then
        if result = TOP or result = VSS then
          result := not result;
        else
          result := steps - result;
        end if;
      end if;

      driven := '1';
      if is_int and int_enable = '1' then
        result := (others => int_level);
      elsif resting = '1' or display_on = '0' then
        result := VSS;
        if resting = '1' and not is_com then
          driven := '0';
        end if;
      end if;

      if clock_in_tick(11 downto 5) = 1 then
        if pin < 20 then
          next_seg <= std_logic_vector(result) & next_seg(59 downto 3);
          next_oe  <= driven & next_oe(19 downto 1);
        else
          next_com <= std_logic_vector(result) & next_com(11 downto 3);
        end if;
      end if;

      if rst_n = '0' then
        com_level <= (others => '0');
        seg_level <= (others => '0');
        seg_oe    <= (others => '0');
        bias      <= "011";
      elsif clock_in_tick = 56 then
        com_level <= next_com;
        seg_level <= next_seg;
        seg_oe    <= next_oe;
        bias      <= std_logic_vector(steps);
      end if;
    end if;
  end process;
end architecture;
