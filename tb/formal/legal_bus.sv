// An I2C controller that keeps to the datasheets' timing table, and otherwise does whatever it is asked.
// With free requests it makes all legal traffic: any bits at any speed, and a START or STOP in any clock.
//
// SDA may also change one clock before SCL falls, as it seems to when two synchronisers resolve a
// clock apart. A spike lasts one clock, and lies 1 us or more from any other change.

`default_nettype none

module legal_bus #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,

    input logic       want_scl,
    input logic       want_sda,
    input logic [1:0] want_spike,  // on SCL, SDA

    output logic       scl = 1'b1,
    output logic       sda = 1'b1,
    output logic [1:0] spike = '0,
    output logic [7:0] low_for = '0  // the rising edges of `clk` that have seen SCL low, up to tLOW
);
  // The fewest samples that each time can get.
  localparam int Low = CLK_HZ / 1000 * 1300 / 1_000_000;
  localparam int High = CLK_HZ / 1000 * 600 / 1_000_000;  // also set-up and hold of START and STOP
  localparam int Clearance = CLK_HZ / 1_000_000;

  logic [$clog2(High)-1:0] high_for_q = '0;  // since SCL rose, or the last START or STOP
  logic [$clog2(Clearance)-1:0] still_for_q = '0;
  logic falling_q = 1'b0, spiked_q = 1'b0;

  wire still = still_for_q == Clearance - 1;
  wire free = still || !spiked_q;

  // A fall is decided one clock ahead, which is when SDA may move early.
  wire falls = free && scl && !falling_q && !want_scl && high_for_q >= High - 2;
  wire rises = free && !scl && want_scl && low_for >= Low - 1;
  wire condition = free && scl && !falling_q && !falls && want_sda != sda && high_for_q == High - 1;
  wire data_moves = free && (falls || falling_q || !scl) && !rises && want_sda != sda;
  wire changes = falls || falling_q || rises || condition || data_moves;
  wire spikes = still && !changes && want_spike != '0;

  always_ff @(posedge clk) begin
    falling_q <= falls;
    if (falling_q || rises) scl <= rises;
    if (condition || data_moves) sda <= want_sda;
    spike <= spikes ? want_spike : '0;

    low_for     <= scl || rises ? '0 : low_for + (low_for < Low);
    high_for_q  <= !scl || condition ? '0 : high_for_q + (high_for_q < High - 1);
    still_for_q <= changes || spikes ? '0 : still_for_q + !still;
    if (changes || spikes) spiked_q <= spikes;
  end
endmodule

`default_nettype wire
