//! VHDL clones, with each construct that GHDL 2.0 writes wrongly as Verilog.

use super::*;

fn vhdl_clone(source: &str, rest: &str) -> Project {
    let source = format!("library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n{source}");
    Project::new(&[("clone.toml", &manifest("ht16k33a", "[\"*.vhd\"]", rest)), ("my top.vhd", &source)])
}

/// ROW0 to ROW7 are a signed operand and ROW8 to ROW11 choose what COM shows of it.
const CALCULATOR: &str = r#"
entity Top is
  generic (Divisor : integer := 1; Enabled : boolean := false);
  port (Clk, Rst_N, scl_i, sda_i : in std_logic; sda_oe, wire : out std_logic; com_o, com_oe : out std_logic_vector(7 downto 0);
        row_o, row_oe : out std_logic_vector(15 downto 0); row_i : in std_logic_vector(15 downto 0));
end;
architecture rtl of Top is
  signal input, reg : signed(7 downto 0);
  signal byte : std_logic_vector(39 downto 0);
  signal count : unsigned(7 downto 0) := x"2a";
begin
  input <= signed(row_i(7 downto 0));
  byte <= x"123456789a" when input(0) = '1' else x"fe00000000";
  process (Clk) begin
    if rising_edge(Clk) then
      case row_i(11 downto 8) is
        when x"1" => reg <= shift_right(input, 2);
        when x"2" => reg <= input / to_signed(Divisor, 8);
        when x"3" => reg <= input mod to_signed(Divisor, 8);
        when x"4" => reg <= input rem to_signed(Divisor, 8);
        when x"5" => reg <= abs input;
        when x"6" => reg <= signed(byte(39 downto 32));
        when x"7" => reg <= signed(count); count <= count + 1;
        when x"8" => reg <= to_signed(to_integer(input) * 3 / 2, 8);
        when x"9" => reg <= signed(rotate_left(unsigned(input), 3));
        when others => reg <= input;
      end case;
      assert row_i(15) = '0' severity error;
    end if;
  end process;
  com_o <= std_logic_vector(reg);
  with row_i(14 downto 12) select com_oe <= x"0f" when "001", x"f0" when "010", x"ff" when others;
  row_o <= (others => '0');
  row_oe <= (others => '0');
  sda_oe <= '1' when Enabled else '0';
  wire <= '0';
end;"#;

#[test]
fn vhdl_means_what_it_says() {
    if !have("ghdl") {
        return;
    }
    let design = vhdl_clone(CALCULATOR, "[parameters]\nDIVISOR = 5\nenabled = true").build().unwrap();
    assert!(design.tool_versions().iter().any(|(tool, _)| tool == "ghdl"));
    let mut dut = out_of_reset(&design, Fill::Zeros);
    assert!(dut.pulls_sda());
    // Each is of -13, which is 1111_0011.
    let results: [(u128, i8); 10] =
        [(1, -4), (2, -2), (3, 2), (4, -3), (5, 13), (6, 0x12), (7, 42), (8, -19), (9, -97), (15, -13)];
    for (operation, expected) in results {
        dut.set_sense((operation << 8 | 0xf3) << 8);
        clock(&mut dut);
        let pins = dut.take_pins().unwrap();
        assert_eq!((pins.driven, pins.at(7) as i8), (0xff, expected), "operation {operation}");
    }
    dut.set_sense(1 << 23);
    let halt = dut.run(1, &mut Strobe { period: 1, countdown: 0 }).unwrap_err();
    assert!(halt.message.contains("the assertion at my_top.vhd:29:"), "{halt}");
}

#[test]
fn real_pads_in_vhdl() {
    let source = "
      entity core is
        port (clk, rst : in std_logic; scl, io_sda : inout std_logic;
              com : out std_logic_vector(7 downto 0); row : inout std_logic_vector(16 downto 1));
      end;
      architecture rtl of core is
        signal phase : unsigned(1 downto 0);
      begin
        process (clk, rst) begin
          if rst = '1' then phase <= \"00\";
          elsif rising_edge(clk) then if scl = '0' then phase <= phase + 1; end if;
          end if;
        end process;
        io_sda <= '0' when phase = 1 else '1' when phase = 2 else 'Z';
        scl <= '0' when phase = 3 else 'Z';
        com(0) <= '0' when phase = 1 else 'Z';
        com(3 downto 1) <= \"ZZZ\";
        com(7 downto 4) <= io_sda & row(3 downto 1);
        row(2 downto 1) <= \"10\" when phase = 1 else \"ZZ\";
        row(16 downto 3) <= (others => 'Z');
      end;

      library ieee; use ieee.std_logic_1164.all;
      entity top is
        port (clk, rst : in std_logic; scl, io_sda : inout std_logic;
              com : out std_logic_vector(7 downto 0); row : inout std_logic_vector(15 downto 0));
      end;
      architecture rtl of top is
        signal commons : std_logic_vector(7 downto 0);
      begin
        u : entity work.core port map (clk, rst, scl, io_sda, commons, row);
        com <= commons;
      end;";
    if have("ghdl") {
        ports::check_pads(&vhdl_clone(source, PADS_PORTS).build().unwrap());
    }
}

#[test]
fn a_vhdl_error_names_the_real_file_and_line() {
    if have("ghdl") {
        let message =
            vhdl_clone("entity top is\n  port (a : in absent);\nend;", "").build().unwrap_err().to_string();
        assert!(message.contains("/my top.vhd:3:"), "{message}");
    }
}

#[test]
fn an_indexed_write_is_clocked_or_refused() {
    let source = |write: &str| {
        let calculator = CALCULATOR.replace("com_o <= std_logic_vector(reg);", "com_o <= bits;");
        let declared = calculator.replace(
            "begin\n  input",
            "  signal bits : std_logic_vector(7 downto 0) := x\"00\";\nbegin\n  input",
        );
        let process = format!(
            "process (Clk) begin
               if rising_edge(Clk) then {write} end if;
             end process; wire <="
        );
        declared.replace("wire <=", &process.replace("INDEX", "to_integer(unsigned(row_i(2 downto 0)))"))
    };
    if !have("ghdl") {
        return;
    }
    let direct = vhdl_clone(&source("bits(INDEX) <= '1';"), "").build();
    let as_advised =
        vhdl_clone(&source("if Rst_N = '0' then bits <= x\"01\"; else bits(INDEX) <= '1'; end if;"), "")
            .build()
            .unwrap();
    assert!(direct.as_ref().err().is_none_or(|error| error.to_string().contains("unclocked")), "{direct:?}");
    for design in direct.into_iter().chain([as_advised]) {
        let mut dut = out_of_reset(&design, Fill::Ones);
        dut.set_sense(5 << 8);
        clock(&mut dut);
        assert_eq!(dut.take_pins().unwrap().at(7), 0x21);
    }
}
