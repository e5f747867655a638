// The bit level of an I2C controller, for a 12 MHz clock: one START, byte or STOP at a time, at about 285 kHz.
//
// An operation is taken on a clock with `go` and `ready` high, and leaves SCL high. A byte is nine bits: `tx` goes out
// with a 1 wherever the target is to answer, and `rx` is what stood on the line. A START within a transfer is a repeated one.
module i2c_engine (
    input  logic       clk,
    input  logic       rst_n,
    input  logic       go,
    input  logic       start,
    input  logic       stop,
    input  logic [8:0] tx,
    output logic [8:0] rx,
    output logic       ready,
    output logic       scl_low,
    output logic       sda_low,
    input  logic       sda_i
);
  // In clocks. The datasheet's least times are 16 for the low half and a free bus, 2 for set-up, and 8 for the others.
  localparam logic [4:0] DataHold = 4, DataSetup = 20, ClockHigh = 18;
  localparam logic [4:0] StartSetup = 10, StartHold = 10, StopSetup = 10, BusFree = 20;

  // SCL is low in Hold and Setup. After follows the edge of SDA that makes a START or a STOP.
  typedef enum logic [2:0] {Idle, Hold, Setup, High, After} state_e;

  state_e state_q;
  logic [4:0] timer_q, length;
  logic [3:0] bits_q;
  logic [8:0] shift_q;
  logic [1:0] sda_sync_q;
  logic start_q, stop_q, in_transfer_q, sample_q, scl_low_q, sda_low_q, done;

  always_comb begin
    case (state_q)
      Hold: length = DataHold;
      Setup: length = DataSetup;
      High: length = start_q ? StartSetup : stop_q ? StopSetup : ClockHigh;
      default: length = start_q ? StartHold : BusFree;
    endcase
  end

  assign done = timer_q == length;
  assign ready = state_q == Idle;
  assign rx = shift_q;
  assign scl_low = scl_low_q;
  assign sda_low = sda_low_q;

  always_ff @(posedge clk) begin
    sda_sync_q <= {sda_sync_q[0], sda_i};
    timer_q <= ready || done ? 5'd1 : timer_q + 5'd1;
    if (state_q == High && timer_q == 5'd3) sample_q <= sda_sync_q[1];

    if (!rst_n) begin
      state_q <= Idle;
      {in_transfer_q, scl_low_q, sda_low_q} <= '0;
    end else if (ready && go) begin
      {start_q, stop_q} <= {start, stop};
      // A START needs SDA high before it, and a STOP needs it low.
      shift_q <= start || stop ? {start, 8'h00} : tx;
      bits_q <= 4'd9;
      scl_low_q <= in_transfer_q;
      state_q <= in_transfer_q ? Hold : High;
    end else if (!ready && done) begin
      case (state_q)
        Hold: begin
          sda_low_q <= !shift_q[8];
          state_q <= Setup;
        end
        Setup: begin
          scl_low_q <= 1'b0;
          state_q <= High;
        end
        High:
        if (start_q || stop_q) begin
          {sda_low_q, in_transfer_q} <= {2{start_q}};
          state_q <= After;
        end else begin
          shift_q <= {shift_q[7:0], sample_q};
          bits_q <= bits_q - 4'd1;
          scl_low_q <= bits_q != 4'd1;
          state_q <= bits_q != 4'd1 ? Hold : Idle;
        end
        default: state_q <= Idle;
      endcase
    end
  end
endmodule
