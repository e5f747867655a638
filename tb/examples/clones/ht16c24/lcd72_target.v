// The byte level of the I2C target. Its strobes follow the eighth bit of a byte.
module lcd72_target (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       start,
    input  wire       stop,
    input  wire       bit_done,
    input  wire       bit_value,
    output reg        sda_oe,
    output reg        addressed,
    output reg        written,   // the byte is in shifter
    output reg        read,
    output reg  [7:0] shifter,
    input  wire [7:0] read_data  // taken as the acknowledge ends
);
  localparam [6:0] ADDRESS = 7'h3d;

  reg [9:0] turn;  // one-hot: the START, eight bits, the acknowledge; zero while not addressed
  reg       first_byte;
  reg       sending;

  always @(posedge clk) begin
    addressed <= 1'b0;
    written   <= 1'b0;
    read      <= 1'b0;
    if (!rst_n || stop) begin
      turn   <= 10'd0;
      sda_oe <= 1'b0;
    end else if (start) begin
      // On the fastest bus, the fall of SCL that ends a START arrives together with it.
      turn       <= bit_done ? 10'd2 : 10'd1;
      first_byte <= 1'b1;
      sending    <= 1'b0;
      sda_oe     <= 1'b0;
    end else if (bit_done && turn != 10'd0) begin
      turn    <= turn << 1;
      shifter <= {shifter[6:0], bit_value};
      sda_oe  <= sending && !shifter[6];
      if (turn[8] && first_byte) begin
        first_byte <= 1'b0;
        sending    <= bit_value;
        if (shifter[6:0] == ADDRESS) {addressed, sda_oe} <= 2'b11;
        else turn <= 10'd0;
      end else if (turn[8]) begin
        written <= !sending;
        read    <= sending;
        sda_oe  <= !sending;
      end else if (turn[9]) begin
        // After a read address, the acknowledge seen here is our own.
        turn    <= sending && bit_value ? 10'd0 : 10'd2;
        shifter <= read_data;
        sda_oe  <= sending && !bit_value && !read_data[7];
      end
    end
  end
endmodule
