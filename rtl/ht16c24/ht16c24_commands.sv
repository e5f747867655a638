// The HT16C24's two-byte commands and the settings they hold. A command takes effect with its
// second byte. The bytes after a pointer command are RAM data; those after any other are ignored.

`default_nettype none

module ht16c24_commands (
    input logic clk,
    input logic rst_n,

    input logic       start,
    input logic       write,
    input logic [7:0] data,

    output logic point,         // `data` is the new pointer
    output logic ram_data,      // `data` is for RAM
    output logic duty_changes,

    output logic       eight_coms,
    output logic       sixteen_coms,
    output logic [2:0] ladder,        // steps in the bias ladder
    output logic       oscillator_on,
    output logic       display_on,
    output logic       fast_frames,
    output logic [1:0] blink,
    output logic [5:0] voltage        // DE, VE, DA3 to DA0
);
  // Bits 3 to 1 of a first byte 1000_xxx0. The last two values are undefined commands.
  localparam logic [2:0] Pointer = 3'd0;
  localparam logic [2:0] DriveMode = 3'd1;
  localparam logic [2:0] SystemMode = 3'd2;
  localparam logic [2:0] FrameRate = 3'd3;
  localparam logic [2:0] BlinkRate = 3'd4;
  localparam logic [2:0] VoltageAdjust = 3'd5;

  typedef enum logic [1:0] {
    FirstByte,
    SecondByte,
    RamData,
    Ignoring
  } state_e;

  state_e       state_q;
  logic   [2:0] opcode_q;

  wire execute = write && state_q == SecondByte;
  wire sixteen_coms_d = data[3];
  wire eight_coms_d = data[1] && !data[3];

  assign point = execute && opcode_q == Pointer;
  assign ram_data = write && state_q == RamData;
  assign duty_changes = execute && opcode_q == DriveMode
      && {sixteen_coms_d, eight_coms_d} != {sixteen_coms, eight_coms};

  always_ff @(posedge clk) begin
    if (start) begin
      state_q <= FirstByte;
    end else if (write && state_q == FirstByte) begin
      opcode_q <= data[3:1];
      if (data[7:4] == 4'h8 && !data[0]) state_q <= SecondByte;
      else state_q <= Ignoring;
    end else if (execute) begin
      if (point) state_q <= RamData;
      else state_q <= Ignoring;
    end
  end

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      {sixteen_coms, eight_coms}  <= '0;
      ladder                      <= 3'd3;
      {oscillator_on, display_on} <= '0;
      fast_frames                 <= 1'b0;
      blink                       <= '0;
      voltage                     <= 6'h30;
    end else if (execute) begin
      case (opcode_q)
        DriveMode: begin
          {sixteen_coms, eight_coms} <= {sixteen_coms_d, eight_coms_d};
          ladder                     <= data[2] ? 3'd5 : data[0] ? 3'd4 : 3'd3;
        end
        SystemMode:    {oscillator_on, display_on} <= data[1:0];
        FrameRate:     fast_frames <= data[0];
        BlinkRate:     blink <= data[1:0];
        VoltageAdjust: voltage <= data[5:0];
        default:       ;
      endcase
    end
  end
endmodule

`default_nettype wire
