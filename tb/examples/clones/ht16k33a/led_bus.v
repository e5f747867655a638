// I2C target. Each strobe lasts one clock and follows the eighth bit of a byte.
module led_bus #(
    parameter integer CLK_HZ = 12000000
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       scl_pin,
    input  wire       sda_pin,
    output reg        sda_low,
    input  wire [6:0] address,
    output reg        opened,    // our address was called
    output reg        received,  // bus_byte was written to us
    output reg        sent,      // bus_byte was read from us
    output reg  [7:0] bus_byte,
    input  wire [7:0] reply      // the next byte to send, taken as the acknowledge ends
);
  // An SDA edge is a START or STOP only if SCL is high for 250 ns on both sides of it.
  // Data that changes together with SCL is therefore never mistaken for one.
  localparam integer GUARD = CLK_HZ / 4000000;

  localparam [1:0] IDLE = 2'd0, ADDRESS = 2'd1, WRITE = 2'd2, READ = 2'd3;
  localparam [3:0] LAST_BIT = 4'd7, ACK_BIT = 4'd8, START_BIT = 4'd15;

  wire scl, sda;
  led_bus_filter #(.CLK_HZ(CLK_HZ)) scl_filter (.clk(clk), .rst(rst), .pin(scl_pin), .line(scl));
  led_bus_filter #(.CLK_HZ(CLK_HZ)) sda_filter (.clk(clk), .rst(rst), .pin(sda_pin), .line(sda));

  reg [4:0] high_for;   // clocks since SCL rose, up to GUARD
  reg [4:0] moved_for;  // clocks for which SDA has differed from bit_in
  reg       bit_in;
  reg [1:0] state;
  reg [3:0] position;

  always @(posedge clk) begin
    opened   <= 1'b0;
    received <= 1'b0;
    sent     <= 1'b0;
    if (rst) begin
      high_for  <= 5'd0;
      moved_for <= 5'd0;
      state     <= IDLE;
      sda_low   <= 1'b0;
    end else if (scl) begin
      if (high_for != GUARD[4:0]) begin
        high_for <= high_for + 5'd1;
        bit_in   <= sda;
      end else if (sda == bit_in) begin
        moved_for <= 5'd0;
      end else if (moved_for != GUARD[4:0]) begin
        moved_for <= moved_for + 5'd1;
      end else begin  // STOP or START
        bit_in   <= sda;
        state    <= sda ? IDLE : ADDRESS;
        position <= START_BIT;
        sda_low  <= 1'b0;
      end
    end else if (high_for != 5'd0) begin  // SCL has just fallen
      high_for  <= 5'd0;
      moved_for <= 5'd0;
      if (state != IDLE) begin
        position <= position + 4'd1;
        bus_byte <= {bus_byte[6:0], bit_in};
        if (position == LAST_BIT) begin
          if (state != ADDRESS) begin
            received <= state == WRITE;
            sent     <= state == READ;
            sda_low  <= state == WRITE;
          end else if (bus_byte[6:0] == address) begin
            opened  <= 1'b1;
            sda_low <= 1'b1;
            state   <= bit_in ? READ : WRITE;
          end else begin
            state <= IDLE;
          end
        end else if (position == ACK_BIT) begin
          // After a read address, the acknowledge seen here is our own.
          position <= 4'd0;
          bus_byte <= reply;
          sda_low  <= state == READ && !bit_in && !reply[7];
          if (state == READ && bit_in) state <= IDLE;
        end else begin
          sda_low <= state == READ && !bus_byte[6];
        end
      end
    end
  end
endmodule
