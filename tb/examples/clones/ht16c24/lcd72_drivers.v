// Puts a bias level on every pin, all in the same clock.
module lcd72_drivers (
    input  wire         clk,
    input  wire         rst_n,
    input  wire         update,
    input  wire [71:0]  line,
    input  wire [3:0]   slot,
    input  wire         mirrored,
    input  wire         dark,
    input  wire [1:0]   duty,
    input  wire [2:0]   bias_steps,
    input  wire         display_on,
    input  wire         seg71_used,
    output reg  [11:0]  com_level,
    output reg  [215:0] seg_level,
    output reg  [71:0]  seg_oe,
    output reg  [2:0]   bias
);
  localparam [2:0] VSS = 3'd0, TOP = 3'd7;

  function [2:0] com_drive(input integer com);
    if (com == {28'd0, slot}) com_drive = mirrored ? TOP : VSS;
    else com_drive = mirrored ? 3'd1 : bias_steps - 3'd1;
  endfunction

  function [2:0] seg_drive(input lit);
    if (lit && !dark) seg_drive = mirrored ? VSS : TOP;
    else seg_drive = mirrored ? 3'd2 : bias_steps - 3'd2;
  endfunction

  integer pin;

  always @(posedge clk) begin
    if (!rst_n || update) begin
      bias   <= rst_n ? bias_steps : 3'd3;
      seg_oe <= {seg71_used || !rst_n, {71{1'b1}}};
      if (!rst_n || !display_on) begin
        com_level <= {4{TOP}};
        seg_level <= {72{TOP}};
      end else begin
        for (pin = 0; pin < 4; pin = pin + 1) com_level[3*pin+:3] <= com_drive(pin);
        // COM4 and up take over the pins from SEG0 on.
        for (pin = 0; pin < 72; pin = pin + 1)
          seg_level[3*pin+:3] <= pin + 4 < 4 << duty ? com_drive(pin + 4) : seg_drive(line[pin]);
      end
    end
  end
endmodule
