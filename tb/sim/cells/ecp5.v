// Lattice ECP5 I/O and clock buffers, as far as their logic goes. Pull resistors are left out.

module IB (input wire I, output wire O);
  assign O = I;
endmodule

module IBPU (input wire I, output wire O);
  assign O = I;
endmodule

module IBPD (input wire I, output wire O);
  assign O = I;
endmodule

module ILVDS (input wire A, input wire AN, output wire Z);
  assign Z = A;
endmodule

module OB (input wire I, output wire O);
  assign O = I;
endmodule

module OBZ (input wire I, input wire T, output wire O);
  assign O = T ? 1'bz : I;
endmodule

module OBZPU (input wire I, input wire T, output wire O);
  assign O = T ? 1'bz : I;
endmodule

module BB (input wire I, input wire T, output wire O, inout wire B);
  assign B = T ? 1'bz : I;
  assign O = B;
endmodule

module BBPU (input wire I, input wire T, output wire O, inout wire B);
  BB pad (.I(I), .T(T), .O(O), .B(B));
endmodule

module BBPD (input wire I, input wire T, output wire O, inout wire B);
  BB pad (.I(I), .T(T), .O(O), .B(B));
endmodule

module TRELLIS_IO #(parameter [8*6-1:0] DIR = "INPUT") (inout wire B, input tri0 I, input tri0 T, output wire O);
  generate
    if (DIR != "INPUT") begin : g_driven
      assign B = T ? 1'bz : I;
    end
  endgenerate
  assign O = B;
endmodule

module DCCA (input wire CLKI, input tri1 CE, output wire CLKO);
  ht16_clock_gate gate (.source(CLKI), .enable(CE), .clock(CLKO));
endmodule
