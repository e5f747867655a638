// An I2C target for up to 400 kHz. It acknowledges its address and every byte written to it, and
// never stretches the clock. Everything happens at falling edges of SCL; strobes last one clock.
//
// The slowest answer is the first bit of a byte read: `sda_oe` is valid CLK_HZ / 20 MHz + 7 clocks
// after the edge at the pin. That is 583 ns at 12 MHz, against the 900 ns of tAA.

`default_nettype none

module ht16_i2c_target #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,
    input logic rst_n,

    input  logic scl_i,
    input  logic sda_i,
    output logic sda_oe,

    input  logic [6:0] address,
    output logic       start,    // START or repeated START, for whichever target

    output logic       write,      // `write_data` is a whole byte
    output logic [7:0] write_data,

    output logic       fetch,       // load `read_data`, and hold it until the next fetch
    input  logic [7:0] read_data,
    output logic       read_done,   // the acknowledge of a byte read has ended
    output logic       read_acked   // the same, with ACK; `fetch` follows on the next clock
);
  typedef enum logic [3:0] {
    Idle,
    Started,
    Address,
    AckWrite,
    Write,
    AckRead,
    Fetch,
    Read,
    AwaitAck
  } state_e;

  state_e state_q;
  logic [2:0] bit_q;  // the bit on the bus, from 7 down
  logic stop, scl_fell, sda_bit;

  ht16_i2c_lines #(
      .CLK_HZ(CLK_HZ)
  ) u_lines (
      .clk,
      .rst_n,
      .scl_i,
      .sda_i,
      .start,
      .stop,
      .scl_fell,
      .sda_bit
  );

  wire in_byte = state_q == Address || state_q == Write || state_q == Read;
  wire byte_ends = bit_q == 3'd0;

  assign fetch      = state_q == Fetch;
  assign read_done  = scl_fell && state_q == AwaitAck;
  assign read_acked = read_done && !sda_bit;

  always_ff @(posedge clk) begin
    if (!rst_n || stop) begin
      state_q <= Idle;
    end else if (start) begin
      state_q <= Started;
    end else if (fetch) begin
      state_q <= Read;
    end else if (scl_fell) begin
      case (state_q)
        Started:  state_q <= Address;
        Address: begin
          if (byte_ends) begin
            if (write_data[6:0] != address) state_q <= Idle;
            else if (sda_bit) state_q <= AckRead;
            else state_q <= AckWrite;
          end
        end
        AckWrite: state_q <= Write;
        Write:    if (byte_ends) state_q <= AckWrite;
        AckRead:  state_q <= Fetch;
        Read:     if (byte_ends) state_q <= AwaitAck;
        AwaitAck: begin
          if (sda_bit) state_q <= Idle;
          else state_q <= Fetch;
        end
        default:  ;
      endcase
    end
  end

  always_ff @(posedge clk) begin
    write <= scl_fell && state_q == Write && byte_ends;
    if (scl_fell) begin
      bit_q      <= in_byte ? bit_q - 3'd1 : 3'd7;
      write_data <= {write_data[6:0], sda_bit};
    end
  end

  // Holding through the fetch keeps SDA from blipping between an acknowledge and a 0 bit.
  always_ff @(posedge clk) begin
    if (!rst_n) begin
      sda_oe <= 1'b0;
    end else if (!fetch) begin
      sda_oe <= state_q == AckWrite || state_q == AckRead || (state_q == Read && !read_data[bit_q]);
    end
  end

  // A missing module is the one elaboration error that all three tools share.
  if (CLK_HZ < 12_000_000) begin : g_bad_clock
    CLK_HZ_must_be_at_least_12_MHz u_error ();
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  // A second listener, which shares no state with the first. A START's own fall of SCL is fall 0.
  localparam logic [3:0] AfterAddress = 4'd9;

  logic [3:0] falls_q;
  logic [6:0] heard_q;
  logic addressed_q, past_addressed_q, past_sda_oe_q;
  logic [2:0] past_falls_q;
  logic [1:0] past_conditions_q;

  always_ff @(posedge clk) begin
    if (start || stop || !rst_n) begin
      falls_q     <= start && rst_n ? 4'd0 : AfterAddress;
      addressed_q <= 1'b0;
    end else if (scl_fell && falls_q != AfterAddress) begin
      falls_q     <= falls_q + 4'd1;
      heard_q     <= {heard_q[5:0], sda_bit};
      addressed_q <= falls_q == 4'd8 && heard_q == address;
    end
    past_addressed_q  <= addressed_q;
    past_sda_oe_q     <= sda_oe;
    past_falls_q      <= {past_falls_q[1:0], scl_fell};
    past_conditions_q <= {past_conditions_q[0], start || stop};
  end

  `HT16_ASSERT(pulls_sda_only_when_addressed, rst_n && sda_oe, past_addressed_q)
  `HT16_ASSERT(moves_bytes_only_when_addressed, rst_n && (write | fetch | read_done), addressed_q)

  // A START or STOP cannot happen while SDA is pulled, unless `sda_i` is not the real line.
  `HT16_ASSERT(moves_sda_after_a_fall, rst_n && sda_oe != past_sda_oe_q,
               past_falls_q[2:1] != '0 || (past_conditions_q[1] && !sda_oe))
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
