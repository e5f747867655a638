// Xilinx I/O and clock buffers, as far as their logic goes. Their parameters are electrical, and have no effect here.

module IBUF #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "", CAPACITANCE = "", IBUF_DELAY_VALUE = "", IFD_DELAY_VALUE = "", CCIO_EN = "")
    (output wire O, input wire I);
  assign O = I;
endmodule

module IBUFG #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "", CAPACITANCE = "", IBUF_DELAY_VALUE = "")
    (output wire O, input wire I);
  assign O = I;
endmodule

// A differential input follows its true side, so the other may be tied.
module IBUFDS #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "", CAPACITANCE = "", DIFF_TERM = "", DQS_BIAS = "",
                IBUF_DELAY_VALUE = "", IFD_DELAY_VALUE = "")
    (output wire O, input wire I, input wire IB);
  assign O = I;
endmodule

module IBUFGDS #(parameter IOSTANDARD = "", IBUF_LOW_PWR = "", CAPACITANCE = "", DIFF_TERM = "", IBUF_DELAY_VALUE = "")
    (output wire O, input wire I, input wire IB);
  assign O = I;
endmodule

module OBUF #(parameter IOSTANDARD = "", DRIVE = 12, SLEW = "", CAPACITANCE = "") (output wire O, input wire I);
  assign O = I;
endmodule

module OBUFDS #(parameter IOSTANDARD = "", SLEW = "", CAPACITANCE = "") (output wire O, output wire OB, input wire I);
  assign {O, OB} = {I, !I};
endmodule

module OBUFT #(parameter IOSTANDARD = "", DRIVE = 12, SLEW = "", CAPACITANCE = "") (output wire O, input wire I, input wire T);
  assign O = T ? 1'bz : I;
endmodule

module IOBUF #(parameter IOSTANDARD = "", DRIVE = 12, SLEW = "", IBUF_LOW_PWR = "", CAPACITANCE = "",
               IBUF_DELAY_VALUE = "", IFD_DELAY_VALUE = "")
    (output wire O, inout wire IO, input wire I, input wire T);
  assign IO = T ? 1'bz : I;
  assign O = IO;
endmodule

module BUFG (output wire O, input wire I);
  assign O = I;
endmodule

module BUFGP (output wire O, input wire I);
  assign O = I;
endmodule

module BUFH (output wire O, input wire I);
  assign O = I;
endmodule

module BUFIO (output wire O, input wire I);
  assign O = I;
endmodule

module BUFGCE #(parameter CE_TYPE = "SYNC", IS_CE_INVERTED = 1'b0, IS_I_INVERTED = 1'b0, SIM_DEVICE = "", STARTUP_SYNC = "")
    (output wire O, input wire CE, input wire I);
  ht16_clock_gate gate (.source(I ^ IS_I_INVERTED), .enable(CE ^ IS_CE_INVERTED), .clock(O));
endmodule

module BUFHCE #(parameter CE_TYPE = "SYNC", IS_CE_INVERTED = 1'b0, INIT_OUT = 0) (output wire O, input wire CE, input wire I);
  wire gated;
  ht16_clock_gate gate (.source(I ^ INIT_OUT[0]), .enable(CE ^ IS_CE_INVERTED), .clock(gated));
  assign O = gated ^ INIT_OUT[0];
endmodule

// One input is let through only once the other has been shut off.
module BUFGMUX #(parameter CLK_SEL_TYPE = "SYNC") (output wire O, input wire I0, input wire I1, input wire S);
  reg first = 1'b0, second = 1'b0;
  always @* if (!I0) first = !S && !second;
  always @* if (!I1) second = S && !first;
  assign O = I0 && first || I1 && second;
endmodule
