// Top levels built from vendors' cells. None of the cells is defined here.

// An iCE40 with nothing but the chip's pins. The fast oscillator clocks it, and the slow one ends its reset.
module ice40_oscillator (
    input wire        scl,
    inout wire        sda,
    inout wire [ 7:0] com,
    inout wire [15:0] row
);
  wire fast, slow, clk, scl_i, sda_i, sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe, row_i;
  reg rst_n = 1'b0;

  SB_HFOSC #(.CLKHF_DIV("0b10")) u_fast (.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(fast));
  SB_LFOSC u_slow (.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(slow));
  SB_GB u_global (.USER_SIGNAL_TO_GLOBAL_BUFFER(fast), .GLOBAL_BUFFER_OUTPUT(clk));

  always @(posedge slow) rst_n <= 1'b1;

  shape_core #(.CLK_HZ(12_000_000)) u_core (.*);

  SB_IO #(.PIN_TYPE(6'b0000_00)) u_scl (.PACKAGE_PIN(scl), .INPUT_CLK(clk), .D_IN_0(scl_i));
  SB_IO #(.PIN_TYPE(6'b1010_00), .PULLUP(1'b1)) u_sda (
      .PACKAGE_PIN(sda), .INPUT_CLK(clk), .OUTPUT_ENABLE(sda_oe), .D_OUT_0(1'b0), .D_IN_0(sda_i)
  );
  SB_IO #(.PIN_TYPE(6'b1010_01)) u_com[7:0] (.PACKAGE_PIN(com), .OUTPUT_ENABLE(com_oe), .D_OUT_0(com_o));
  SB_IO #(.PIN_TYPE(6'b1010_01)) u_row[15:0] (.PACKAGE_PIN(row), .OUTPUT_ENABLE(row_oe), .D_OUT_0(row_o), .D_IN_0(row_i));
endmodule

// An iCE40 whose PLL makes 12 MHz * 45 / 32 = 16.875 MHz, and whose reset is the PLL's lock.
module ice40_pll (
    input wire        clk_12mhz,
    input wire        scl,
    inout wire        sda,
    inout wire [ 7:0] com,
    inout wire [15:0] row
);
  wire reference, clk, rst_n, sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe;

  SB_GB_IO #(.PIN_TYPE(6'b0000_01)) u_clock (.PACKAGE_PIN(clk_12mhz), .GLOBAL_BUFFER_OUTPUT(reference));
  SB_PLL40_CORE #(.FEEDBACK_PATH("SIMPLE"), .DIVR(4'd0), .DIVF(7'd44), .DIVQ(3'd5), .FILTER_RANGE(3'd1)) u_pll (
      .REFERENCECLK(reference), .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTGLOBAL(clk), .LOCK(rst_n)
  );

  shape_core #(.CLK_HZ(16_875_000)) u_core (.scl_i(scl), .sda_i(sda), .row_i(row), .*);

  assign sda = sda_oe ? 1'b0 : 1'bz;
  bufif1 com_pad[7:0] (com, com_o, com_oe);
  bufif1 row_pad[15:0] (row, row_o, row_oe);
endmodule

module xilinx_buffers (
    input  wire        clk_p, clk_n,
    input  wire        rst_n,
    input  wire        osc_en,
    input  wire        scl,
    inout  wire        sda,
    output wire [ 7:0] com,
    inout  wire [15:0] row
);
  wire pad_clk, clk, scl_i, sda_i, sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe, row_i;

  IBUFDS #(.IOSTANDARD("LVDS")) u_clock (.I(clk_p), .IB(clk_n), .O(pad_clk));
  BUFG u_global (.I(pad_clk), .O(clk));

  ht16k33a #(.CLK_HZ(200_000_000)) u_chip (.*);

  IBUF u_scl (.I(scl), .O(scl_i));
  IOBUF #(.SLEW("SLOW")) u_sda (.IO(sda), .I(1'b0), .T(!sda_oe), .O(sda_i));
  OBUFT u_com[7:0] (.O(com), .I(com_o), .T(~com_oe));
  IOBUF u_row[15:0] (.IO(row), .I(row_o), .T(~row_oe), .O(row_i));
endmodule

module ecp5_buffers (
    input  wire        clk_25mhz,
    input  wire        rst_n,
    input  wire        osc_en,
    input  wire        scl,
    inout  wire        sda,
    output wire [ 7:0] com,
    inout  wire [15:0] row
);
  wire clk, scl_i, sda_i, sda_oe;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe, row_i;

  DCCA u_global (.CLKI(clk_25mhz), .CE(1'b1), .CLKO(clk));

  ht16k33a #(.CLK_HZ(25_000_000)) u_chip (.*);

  IB u_scl (.I(scl), .O(scl_i));
  BB u_sda (.B(sda), .I(1'b0), .T(!sda_oe), .O(sda_i));
  OBZ u_com[7:0] (.O(com), .I(com_o), .T(~com_oe));
  TRELLIS_IO #(.DIR("BIDIR")) u_row[15:0] (.B(row), .I(row_o), .T(~row_oe), .O(row_i));
endmodule
