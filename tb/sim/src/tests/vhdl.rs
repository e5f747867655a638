//! VHDL clones, alone and beside Verilog, held to what the language says and to `ghdl -r`.

use rstest::rstest;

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
    assert!(halt.message.contains("the assertion at my_top.vhd:29 failed"), "{halt}");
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
        component core is
          port (clk, rst : in std_logic; scl, io_sda : inout std_logic;
                com : out std_logic_vector(7 downto 0); row : inout std_logic_vector(15 downto 0));
        end component;
        signal commons : std_logic_vector(7 downto 0);
      begin
        u : core port map (clk, rst, scl, io_sda, commons, row);
        com <= commons;
      end;";
    if have("ghdl") {
        let design = vhdl_clone(source, PADS_PORTS).build().unwrap();
        ports::check_pads(&design);
        assert_eq!(design.cross_check(|design| exercise(design, 200)), Ok(None));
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

/// Runs a design on noise at its key inputs, while SCL is now and then low for a clock.
fn exercise(design: &Design, clocks: u64) {
    let mut dut = out_of_reset(design, Fill::Noise(1));
    for count in 0..clocks {
        dut.set_bus(count != 20 && count != 60, count % 7 != 0);
        dut.set_sense(u128::from(count.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) << 8);
        clock(&mut dut);
    }
}

/// Gives each operation an output port, and lets the operands count through every pair of small values.
/// Returns the operations, and any other ports, that differ under `ghdl -r`.
fn differing(list: &str, statement: &str) -> Vec<String> {
    let operations: Vec<_> = list.split(';').map(str::trim).filter(|text| !text.is_empty()).collect();
    let each = |line: &dyn Fn(usize, &str) -> String| {
        operations.iter().enumerate().map(|(index, text)| line(index, text)).collect::<String>()
    };
    let source = include_str!("vhdl/operations.vhd")
        .replace("-- ports", &each(&|index, _| format!("o{index} : out word; ")))
        .replace(
            "-- operations",
            &(each(&|index, text| format!("o{index} <= shown({text});\n")) + statement),
        );
    let project =
        Project::new(&[("clone.toml", &manifest("ht16k33a", "[\"top.vhd\"]", "")), ("top.vhd", &source)]);
    let outcome = project.build().unwrap().cross_check(|design| exercise(design, 600));
    let Err(error) = outcome.map(|gap| assert_eq!(gap, None)) else { return Vec::new() };
    let named = |port: &str| {
        port.strip_prefix('o')
            .and_then(|index| index.parse::<usize>().ok())
            .map_or(port, |index| operations[index])
            .to_owned()
    };
    let message = error.to_string();
    assert!(message.contains("there is no verdict"), "{message}");
    message
        .lines()
        .filter(|line| line.starts_with("  step"))
        .map(|line| named(line.split('`').nth(1).unwrap_or(line)))
        .collect()
}

#[test]
fn every_operation_and_construct_agrees_with_ghdl() {
    if have("ghdl") {
        assert_eq!(differing(include_str!("vhdl/operations.txt"), ""), [""; 0]);
    }
}

/// GHDL 2.0's synthesis gets each of these operations wrong, and none sees the incomplete sensitivity list.
#[test]
fn a_design_that_synthesis_changes_gets_no_verdict() {
    if have("ghdl") {
        let list = include_str!("vhdl/missynthesized.txt");
        let found = differing(list, "process (rst_n) begin spare <= row_i(0); end process;");
        assert!(found.iter().any(|port| port == "spare"), "{found:?}");
        if crate::find_ghdl().unwrap().version().starts_with("GHDL 2.0") {
            assert_eq!(found.len(), list.matches(';').count() + 1, "{found:?}");
        }
    }
}

#[rstest]
#[case::pulse("wire <= '1' after 20 ns;", "my top.vhd:37: the design rests on this delay")]
#[case::long("wire <= scl_i after 1 us;", "it lasts 1000 ns")]
#[case::elaboration(
    "assert Divisor = 2 report \"too few\" severity error;",
    "my top.vhd:37:3:(assertion error): too few"
)]
#[case::missing(
    "b : block component absent port (o : out std_logic); end component; begin u : absent port map (wire); end block;",
    "no module `absent`"
)]
fn what_cannot_be_simulated_is_refused(#[case] statement: &str, #[case] expected: &str) {
    if have("ghdl") {
        let message =
            vhdl_clone(&CALCULATOR.replace("wire <= '0';", statement), "").build().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

/// Verilog on top of VHDL on top of Verilog on top of VHDL, with parameters and a pad passed all the way.
#[test]
fn the_languages_mix_at_any_depth() {
    let verilog = format!(
        "module top({LED_PORTS}, inout sda);
           wire [3:0] low;
           wire [2:0] high;
           SCALER #(.width(4), .Name(\"double\"), .mask(2'b01)) a(.I(row_i[3:0]), .O(low));
           SCALER #(3) b(row_i[2:0], high);
           outer c(.pull(row_i[0]), .pad(sda), .seen(com_o[7]));
           assign com_o[6:0] = {{high, low}};
           assign com_oe = 8'hff, row_o = 0, row_oe = 0;
         endmodule
         module Middle #(parameter Step = 0, Word = \"\") (input Pull, inout Pad, output Seen);
           wire level;
           assign Pad = Pull && Step == -2 && Word == \"ab\" ? 1'b0 : 1'bz;
           SCALER #(.width(1)) d(.I(Pad), .O(Seen));
         endmodule"
    );
    let vhdl = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
        entity scaler is
          generic (Width : natural := 8; Name : string := \"same\"; Mask : unsigned(1 downto 0) := \"00\");
          port (i : in unsigned(Width - 1 downto 0); o : out unsigned(Width - 1 downto 0));
        end;
        architecture rtl of scaler is begin
          o <= i + i + resize(Mask, Width) when Name = \"double\" else i;
        end;
        library ieee; use ieee.std_logic_1164.all;
        entity outer is port (pull : in std_logic; pad : inout std_logic; seen : out std_logic); end;
        architecture rtl of outer is
          component middle
            generic (step : integer; word : string := \"ab\");
            port (pull : in std_logic; pad : inout std_logic; seen : out std_logic);
          end component;
        begin
          u : middle generic map (-2) port map (pull, pad, seen);
        end;";
    if !have("ghdl") {
        return;
    }
    let manifest = manifest("ht16k33a", "[\"a.v\", \"b.vhd\"]", "");
    let design =
        Project::new(&[("clone.toml", &manifest), ("a.v", &verilog), ("b.vhd", vhdl)]).build().unwrap();
    let mut dut = out_of_reset(&design, Fill::Zeros);
    for (keys, pulled, shown) in [(5, true, 0x5b), (2, false, 0xa5)] {
        dut.set_sense(keys << 8);
        clock(&mut dut);
        assert_eq!((dut.pulls_sda(), dut.take_pins().unwrap().at(7) as u8), (pulled, shown));
    }
    let gap = design.cross_check(|design| exercise(design, 50)).unwrap().unwrap();
    assert!(gap.contains("`outer` was not compared"), "{gap}");
}

#[test]
fn libraries_and_vendors_buffers_need_no_line() {
    let source = "
        package settings is constant LIT : std_logic_vector(7 downto 0) := x\"a5\"; end;
        library ieee, my; use ieee.std_logic_1164.all; use my.settings.all;
        library UNISIM; use UNISIM.vcomponents.all;
        entity top is
          port (clk, rst_n, scl : in std_logic; sda : inout std_logic; com_o, com_oe : out std_logic_vector(7 downto 0);
                row_o, row_oe : out std_logic_vector(15 downto 0); row_i : in std_logic_vector(15 downto 0));
        end;
        architecture rtl of top is begin
          pad : IOBUF generic map (DRIVE => 12, IBUF_LOW_PWR => true) port map (O => com_o(0), IO => sda, I => '0', T => row_i(0));
          com_o(7 downto 1) <= LIT(7 downto 1); com_oe <= x\"ff\"; row_o <= x\"0000\"; row_oe <= x\"0000\";
        end;";
    if have("ghdl") {
        let mut dut = out_of_reset(&vhdl_clone(source, "").build().unwrap(), Fill::Zeros);
        for (released, shown) in [(true, 0xa5), (false, 0xa4)] {
            dut.set_sense(u128::from(released) << 8);
            clock(&mut dut);
            assert_eq!((dut.pulls_sda(), dut.take_pins().unwrap().at(7) as u8), (!released, shown));
        }
    }
}

#[rstest]
fn a_vector_generic_takes_a_number(#[values("0x70", "\"8'h70\"", "\"01110000\"")] value: &str) {
    if !have("ghdl") {
        return;
    }
    let source = CALCULATOR
        .replace("Enabled : boolean := false", "Own : std_logic_vector(7 downto 0)")
        .replace("com_o <= std_logic_vector(reg);", "com_o <= Own;")
        .replace("Enabled", "false");
    let design = vhdl_clone(&source, &format!("[parameters]\nOwn = {value}")).build().unwrap();
    let pins = out_of_reset(&design, Fill::Zeros).take_pins().unwrap();
    assert_eq!(pins.at(7) & 0xff, 0x70);
}
