library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- Commands, the address pointer and the display RAM.
entity panel_registers is
  port (
    clk, rst_n                   : in  std_logic;
    addressed, byte_in, byte_out : in  std_logic;
    data                         : in  std_logic_vector(7 downto 0);
    reply                        : out std_logic_vector(7 downto 0);
    wake, int_flag               : in  std_logic;
    key_data                     : in  std_logic_vector(19 downto 0);
    key_read                     : out std_logic_vector(2 downto 0);  -- a strobe a key byte
    awake, display_on            : out std_logic;
    eight_coms                   : out std_logic;
    int_enable, int_high         : out std_logic;
    key_period                   : out unsigned(2 downto 0);
    scan_address                 : in  unsigned(3 downto 0);
    scan_data                    : out std_logic_vector(7 downto 0));
end entity;

architecture rtl of panel_registers is
  type ram_type is array (0 to 15) of std_logic_vector(7 downto 0);
  constant RAM_AREA  : std_logic_vector(1 downto 0) := "00";
  constant KEY_AREA  : std_logic_vector(1 downto 0) := "10";
  constant FLAG_AREA : std_logic_vector(1 downto 0) := "11";

  signal ram                         : ram_type;
  signal area                        : std_logic_vector(1 downto 0);
  signal pointer                     : unsigned(3 downto 0);
  signal filling                     : boolean;  -- after reset, the pointer sweeps the RAM
  signal expect_command, expect_data : boolean;
  signal running, mode               : std_logic;
  signal store                       : boolean;
  signal store_data, ram_data        : std_logic_vector(7 downto 0);
begin
  awake      <= running;
  eight_coms <= mode;

  store      <= filling or (byte_in = '1' and expect_data);
  store_data <= x"FF" when filling else data;
  scan_data  <= ram(to_integer(scan_address));
  ram_data   <= ram(to_integer(pointer));

  reply <= ram_data                      when area = RAM_AREA else
           "0000000" & int_flag          when area = FLAG_AREA else
           key_data(7 downto 0)          when pointer = 0 else
           key_data(15 downto 8)         when pointer = 1 else
           x"0" & key_data(19 downto 16) when pointer = 2 else
           x"00";

  key_strobes : for index in key_read'range generate
    key_read(index) <= byte_out when area = KEY_AREA and pointer = index else '0';
  end generate;

  memory : process (clk)
  begin
    if rising_edge(clk) then
      if store then
        ram(to_integer(pointer)) <= store_data;
      end if;
    end if;
  end process;

  commands : process (clk)
  begin
    if rising_edge(clk) then
      if wake = '1' then
        running <= '1';
      end if;

      if rst_n = '0' then
        filling        <= true;
        area           <= FLAG_AREA;
        pointer        <= x"0";
        expect_command <= false;
        expect_data    <= false;
        running        <= '0';
        display_on     <= '0';
        mode           <= '0';
        int_enable     <= '0';
        int_high       <= '0';
        key_period     <= "000";
      elsif filling then
        pointer <= pointer + 1;
        filling <= pointer /= 15;
      elsif addressed = '1' then
        expect_command <= true;
        expect_data    <= false;
      elsif store or byte_out = '1' then
        -- In 20x4 the datasheet has a write wrap after 0x0A, but a read after 0x0F.
        if (store and mode = '0' and pointer = 10) or (area = KEY_AREA and pointer >= 2) then
          pointer <= x"0";
        else
          pointer <= pointer + 1;
        end if;
      elsif byte_in = '1' and expect_command then
        expect_command <= false;
        if data(7 downto 2) = "100000" then
          display_on <= data(1);
          running    <= data(0);
        elsif running = '0' then
          null;  -- standby refuses all else, pointers too, from power-on onwards
        elsif data(7 downto 4) = "0000" or data(7 downto 2) = "001000" or data = x"30" then
          area        <= data(5 downto 4);
          pointer     <= unsigned(data(3 downto 0));
          expect_data <= data(5) = '0';
        elsif data(7 downto 3) = "10100" then
          int_high   <= data(2);
          int_enable <= data(1);
          mode       <= data(0);
        elsif data(7 downto 3) = "11111" then
          key_period <= unsigned(data(2 downto 0));
        end if;
      end if;
    end if;
  end process;
end architecture;
