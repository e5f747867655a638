// The example controller with its pull-ups, for bare_controller.cpp.
module controller_board (
    input  logic       clk,
    input  logic       rst_n,
    input  logic       pull,
    output logic       scl_level,
    output logic       sda_level,
    output logic [7:0] key
);
  tri1 scl, sda;
  assign sda = pull ? 1'b0 : 1'bz;
  assign {scl_level, sda_level} = {scl, sda};
  keypad_display dut (.dimming(4'd0), .*);
endmodule
