// Reads one COM's pixels out of the RAM, one a clock, into a line buffer.
//
// Every half slot runs the same 200-clock programme, whether or not there is anything to
// fetch, so that `ready` keeps an even pace and both halves of a slot are equally long.
module lcd72_line #(
    parameter integer LATE = 0  // 1: read from a copy of the RAM made once a frame
) (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        new_frame,
    input  wire        new_slot,
    input  wire        new_half,
    input  wire [1:0]  duty,
    input  wire [3:0]  slot,
    output reg  [6:0]  scan_address,
    input  wire [7:0]  scan_data,
    output reg  [71:0] line,  // by SEG number
    output reg         ready
);
  // Steps 0 to 127 copy the RAM; steps 128 to 199 fetch SEG0 to SEG71.
  localparam [7:0] LAST_STEP = 8'd199, IDLE = 8'd255;

  reg [7:0] copy[0:127];
  reg [7:0] copy_data;
  reg       copying, fetching;
  // The step as it moves down the pipeline: address, memory read, use.
  reg [7:0] step, step_read, step_use;

  wire [6:0] seg = step[6:0];
  wire [7:0] data = LATE != 0 ? copy_data : scan_data;

  always @(posedge clk) begin
    ready <= 1'b0;
    if (!rst_n) begin
      step      <= IDLE;
      step_read <= IDLE;
      step_use  <= IDLE;
    end else if (new_half) begin
      step     <= 8'd0;
      copying  <= new_frame && LATE != 0;
      fetching <= new_slot;
    end else if (step != IDLE || step_use != IDLE) begin
      step      <= step >= LAST_STEP ? IDLE : step + 8'd1;
      step_read <= step;
      step_use  <= step_read;

      // Pins in use as COMs fetch a meaningless pixel, which the drivers ignore.
      if (!step[7]) scan_address <= step[6:0];
      else if (duty == 2'd0) scan_address <= seg >> 1;
      else if (duty == 2'd1) scan_address <= seg - 7'd4;
      else scan_address <= {seg[5:0] - 6'd12, slot[3]};

      copy_data <= copy[scan_address];

      if (!step_use[7]) begin
        if (copying) copy[step_use[6:0]] <= scan_data;
      end else if (step_use != IDLE && fetching) begin
        line <= {data[duty == 2'd0 ? {step_use[0], slot[1:0]} : slot[2:0]], line[71:1]};
      end
      ready <= step_use == LAST_STEP;
    end
  end
endmodule
