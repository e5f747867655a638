-- The test fills in a port and a statement for each of operations.txt. The rest are constructs of RTL.
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
package words is
  subtype word is std_logic_vector(15 downto 0);
end;

library ieee; use ieee.std_logic_1164.all;
entity station is
  port (line : inout std_logic; turn, level : in std_logic; heard : out std_logic);
end;
architecture rtl of station is begin
  line <= level when turn = '1' else 'Z';
  heard <= line;
end;

library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all; use work.words.all;
entity top is
  port (
    -- ports
    memory, grid, bits, slices, fields, falling, loaded, latched, chosen : out word;
    shared_bus, heard, spare : out std_logic; held : out std_logic_vector(1 downto 0);
    clk, rst_n, scl_i : in std_logic; sda, sda_copy : inout std_logic;
    com_o, com_oe : out std_logic_vector(7 downto 0); row_o, row_oe : out word; row_i : in word);
end;

architecture rtl of top is
  -- Folds any result into a word.
  function shown(value : unsigned) return word is
    constant wide : unsigned(143 downto 0) := resize(value, 144);
    variable sum : unsigned(15 downto 0) := to_unsigned(value'length * 256, 16);
  begin
    if value'length <= 16 then return word(resize(value, 16) xor sum); end if;
    for part in 0 to 8 loop sum := sum xor wide(16 * part + 15 downto 16 * part); end loop;
    return word(sum);
  end;
  function shown(value : signed) return word is begin return shown(unsigned(value)); end;
  function shown(value : integer) return word is begin return word(to_signed(value, 16)); end;
  function shown(value : std_ulogic) return word is begin return (0 => value, others => '0'); end;
  function shown(value : boolean) return word is begin
    if value then return x"0001"; else return x"0000"; end if;
  end;

  type bytes is array (0 to 7) of unsigned(7 downto 0);
  type rows is array (2 downto 1) of bytes;
  type phase is (idle, busy, done);
  type pair is record state : phase; level : integer range -4 to 3; flags : std_logic_vector(0 to 3); end record;
  constant ROM : bytes := (x"12", x"34", x"56", x"78", x"9a", x"bc", x"de", x"f0");

  signal count : unsigned(8 downto 0);
  signal uw, ux : unsigned(69 downto 0) := (69 | 33 | 2 => '1', others => '0');
  signal ua, uc, ue : unsigned(4 downto 0) := "00001";
  signal ub, ud : unsigned(3 downto 0) := "0001";
  signal sa, sc, se : signed(4 downto 0) := "00001";
  signal sb, sd : signed(3 downto 0) := "0001";
  signal sw, sx : signed(69 downto 0);
  signal n, nd : natural range 0 to 15 := 1;
  signal i, id : integer range -16 to 15 := 1;
  signal ram : bytes;
  signal plane : rows;
  signal vector, quarters : word;
  signal half : natural range 0 to 7;
  signal r : pair;
begin
  com_o <= x"00"; com_oe <= x"00"; row_o <= x"0000"; row_oe <= x"0000";

  -- Those that end in `d` or `e` are divisors, and never zero.
  ua <= count(4 downto 0); ub <= count(8 downto 5); uc <= unsigned(row_i(4 downto 0));
  ud <= ub when ub /= 0 else x"1"; ue <= ua when ua /= 0 else "00001";
  sa <= signed(ua); sb <= signed(ub); sc <= signed(uc); sd <= signed(ud); se <= signed(ue);
  sw <= signed(uw); sx <= signed(ux);
  n <= to_integer(ub); nd <= to_integer(ud); i <= to_integer(sc); id <= to_integer(sd);

  -- operations

  process (clk)
    variable at : natural range 0 to 7;
  begin
    if rising_edge(clk) then
      count <= count + 1;
      uw <= uw(53 downto 0) & unsigned(row_i);
      ux <= uw xor (ux(0) & ux(69 downto 1));
      at := to_integer(uc(2 downto 0));
      if row_i(9) = '1' then ram(at) <= unsigned(row_i(15 downto 8)); end if;
      ram(n mod 8)(3 downto 0) <= ua(3 downto 0);
      memory <= word(unsigned'(ram(to_integer(ua(2 downto 0))) & ROM(at)));
      plane(1 + n mod 2)(at) <= count(7 downto 0);
      vector(n) <= row_i(0);
      vector(at) <= row_i(7);
      quarters(4 * (n mod 4) + 3 downto 4 * (n mod 4)) <= row_i(3 downto 0);
      case r.state is
        when idle => if row_i(1) = '1' then r.state <= busy; end if;
        when busy => r.state <= done; r.level <= to_integer(sc(2 downto 0));
        when others => r.state <= idle; r.flags(at mod 4) <= row_i(2);
      end case;
      if row_i(5 downto 4) = "00" then sda <= '0'; elsif row_i(5 downto 4) = "11" then sda <= 'Z'; end if;
      if row_i(6) = '1' then held <= row_i(7) & 'Z'; elsif row_i(8) = '1' then held(1) <= 'Z'; end if;
    end if;
  end process;
  grid <= word(unsigned'(plane(2)(n mod 8) & plane(1 + i mod 2)(3)));
  bits <= vector;
  slices <= quarters(half + 7 downto half) & quarters(15 downto 8);
  fields <= r.flags & std_logic_vector(to_signed(r.level, 8) & to_signed(phase'pos(r.state), 4));

  falling <= word(uw(15 downto 0)) when falling_edge(clk);
  process (clk, scl_i, count) begin
    if scl_i = '0' then loaded <= word(resize(count, 16));
    elsif rising_edge(clk) then loaded <= loaded(14 downto 0) & row_i(3);
    end if;
  end process;
  latched <= word(ux(15 downto 0)) when clk = '0' and rst_n = '1';
  with ub select chosen <= x"0001" when x"1" | x"7", word(uw(15 downto 0)) when x"2", not row_i when others;

  shared_bus <= ua(0) when ub(0) = '1' else 'Z';
  shared_bus <= ua(1) when ub(1 downto 0) = "10" else 'Z';
  half <= n / 2;
  first : entity work.station port map (sda_copy, ua(1), ua(3), heard);
end;
