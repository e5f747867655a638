// Eight digits of eight segments that answer as an HT16K33A, for external drivers. It has the fault of docs/tutorial.md.
module digits #(
    parameter CLK_HZ = 12_000_000
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       scl,
    inout  wire       sda,
    output reg  [7:0] com,  // low selects a digit
    output reg  [7:0] row   // high lights a segment
);
  localparam [6:0] ADDRESS = 7'h70;
  localparam STEP = CLK_HZ / 62_500;  // clocks in 16 us
  localparam [1:0] IDLE = 0, CALLED = 1, WRITING = 2, READING = 3;

  // A bus line counts once two samples agree, which drops spikes.
  reg [2:0] scl_samples, sda_samples;
  reg scl_now, sda_now, scl_was, sda_was;
  always @(posedge clk) begin
    scl_samples <= {scl_samples[1:0], scl};
    sda_samples <= {sda_samples[1:0], sda};
    if (scl_samples[2] == scl_samples[1]) scl_now <= scl_samples[2];
    if (sda_samples[2] == sda_samples[1]) sda_now <= sda_samples[2];
    {scl_was, sda_was} <= {scl_now, sda_now};
  end

  reg [7:0] ram[0:15];
  reg [6:0] shifted;
  reg [3:0] falls, pointer, dimming;
  reg [1:0] state, blink;
  reg pulls, is_command, in_ram, stores, awake, is_on;
  wire [7:0] heard = {shifted, sda_was};
  wire [7:0] reply = in_ram ? ram[pointer] : 8'h00;
  assign sda = pulls ? 1'b0 : 1'bz;

  always @(posedge clk)
    if (rst) begin
      {state, pulls, pointer, in_ram, awake, is_on, blink} <= 0;
      dimming <= 4'hf;
    end else if (scl_now && scl_was && sda_now != sda_was) begin  // START or STOP
      state <= sda_now ? IDLE : CALLED;
      {falls, is_command, stores} <= {4'hf, 2'b10};
    end else if (scl_was && !scl_now && state != IDLE) begin
      falls   <= falls == 8 ? 4'd0 : falls + 4'd1;
      shifted <= heard[6:0];
      pulls   <= state == READING && falls != 7 && !shifted[6];
      if (falls == 8 && state == READING) begin
        shifted <= reply[6:0];
        pulls   <= !sda_was && !reply[7];
        pointer <= pointer + 4'd1;
        if (sda_was) state <= IDLE;
      end else if (falls == 7 && state == CALLED) begin
        state <= heard[7:1] != ADDRESS ? IDLE : heard[0] ? READING : WRITING;
        pulls <= heard[7:1] == ADDRESS;
      end else if (falls == 7 && state == WRITING) begin
        {pulls, is_command} <= 2'b10;
        if (stores) pointer <= pointer + 4'd1;
        if (stores && awake) ram[pointer] <= heard;
        if (is_command)
          case (heard[7:4])
            4'h0: {pointer, in_ram, stores} <= {heard[3:0], 2'b11};
            4'h2: awake <= heard[0];
            4'h8: if (awake) {blink, is_on} <= heard[2:0];
            4'he: if (awake) dimming <= heard[3:0];
            default: if (heard[7:3] == 5'b01000 || heard == 8'h60) in_ram <= 1'b0;
          endcase
      end
    end

  // A frame is nine slots of 66 steps. A digit is selected for 64 of them; the ninth slot is idle.
  reg [15:0] divider;
  reg [13:0] blink_steps;
  reg [ 6:0] step;
  reg [ 3:0] slot;
  reg [ 2:0] quarters;
  wire [3:0] blink_halves = {quarters, 1'b0};
  wire selects = awake && is_on && !blink_halves[blink] && slot < 8 && step < 64;
  wire lights = step[5:2] < dimming;

  always @(posedge clk) begin
    com <= selects ? ~(8'd1 << slot) : 8'hff;
    row <= selects && lights ? ram[{slot[2:0], 1'b0}] : 8'h00;
    divider <= divider + 16'd1;
    if (rst || !awake) begin
      {divider, blink_steps, step, slot, quarters} <= 0;
    end else if (divider == STEP[15:0] - 16'd1) begin
      divider <= 0;
      step <= step == 65 ? 7'd0 : step + 7'd1;
      if (step == 65) slot <= slot == 8 ? 4'd0 : slot + 4'd1;
      blink_steps <= blink_steps == 15_624 ? 14'd0 : blink_steps + 14'd1;
      if (blink_steps == 15_624) quarters <= quarters + 3'd1;
    end
  end
endmodule
