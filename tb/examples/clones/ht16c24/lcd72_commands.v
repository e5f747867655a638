// Commands, the address pointer and the display RAM.
module lcd72_commands (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       addressed,
    input  wire       written,
    input  wire       read,
    input  wire [7:0] write_data,
    output reg  [7:0] read_data,
    output reg  [1:0] duty,         // 4 << duty COMs
    output reg  [2:0] bias_steps,
    output reg        running,
    output reg        display_on,
    output reg        double_rate,
    output reg  [1:0] blink,
    output reg        seg71_used,   // 0: the pin is VLCD
    input  wire [6:0] scan_address,
    output reg  [7:0] scan_data     // one clock after scan_address
);
  localparam [7:0] POINTER = 8'h80, DRIVE = 8'h82, SYSTEM = 8'h84, FRAME = 8'h86,
                   BLINK = 8'h88, VOLTAGE = 8'h8a;
  localparam [1:0] AT_COMMAND = 2'd0, AT_SETTING = 2'd1, AT_DATA = 2'd2, IGNORING = 2'd3;

  reg [7:0] ram[0:127];  // not reset, as on the chip
  reg [6:0] pointer;
  reg [7:0] command;
  reg [1:0] state;

  wire [6:0] last_address = duty == 2'd0 ? 7'h23 : duty == 2'd1 ? 7'h43 : 7'h77;
  wire       store        = written && state == AT_DATA;

  always @(posedge clk) begin
    read_data <= ram[pointer];
    scan_data <= ram[scan_address];
    if (store) ram[pointer] <= write_data;
  end

  always @(posedge clk) begin
    if (!rst_n) begin
      state       <= IGNORING;
      pointer     <= 7'd0;
      duty        <= 2'd0;
      bias_steps  <= 3'd3;
      running     <= 1'b0;
      display_on  <= 1'b0;
      double_rate <= 1'b0;
      blink       <= 2'd0;
      seg71_used  <= 1'b1;
    end else if (addressed) begin
      state <= AT_COMMAND;
    end else if (store || read) begin
      pointer <= pointer == last_address ? 7'd0 : pointer + 7'd1;
    end else if (written && state == AT_COMMAND) begin
      command <= write_data;
      state   <= AT_SETTING;
    end else if (written && state == AT_SETTING) begin
      state <= AT_COMMAND;  // another command may follow in the same transfer
      case (command)
        POINTER: begin
          pointer <= write_data[6:0];
          state   <= AT_DATA;
        end
        DRIVE: begin
          duty       <= write_data[3] ? 2'd2 : {1'b0, write_data[1]};
          bias_steps <= write_data[2] ? 3'd5 : write_data[0] ? 3'd4 : 3'd3;
        end
        SYSTEM:  {running, display_on} <= write_data[1:0];
        FRAME:   double_rate <= write_data[0];
        BLINK:   blink <= write_data[1:0];
        VOLTAGE: seg71_used <= write_data[5];  // VE and DA are analogue
        default: state <= IGNORING;
      endcase
    end
  end
endmodule
