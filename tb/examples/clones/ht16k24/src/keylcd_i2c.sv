`include "keylcd_types.svh"

// I2C target at address 0x73.
module keylcd_i2c #(
    parameter int CLK_HZ = 6_000_000
) (
    input  logic       clk,
    input  logic       rst_n,
    input  logic       scl_i,
    input  logic       sda_i,
    output logic       sda_o,
    output bus_event_t bus,
    input  logic [7:0] reply  // the next byte to send, taken as the acknowledge ends
);
  localparam logic [6:0] ADDRESS = 7'h73;
  // Samples are more than 50 ns apart, so a spike spoils one at most and is outvoted.
  localparam logic [2:0] SKIPPED_CLOCKS = 3'((CLK_HZ - 1) / 16_000_000);
  localparam logic [7:0] MAJORITY = 8'b1110_1000;

  typedef enum logic [2:0] {
    IDLE,
    STARTED,
    CALLED,
    RECEIVING,
    SENDING
  } state_e;

  state_e state;
  logic [2:0] skipped;
  logic [3:0] scl_samples, sda_samples;  // bit 0 only synchronises
  logic [2:0] scl_before;                // earlier votes, the latest in bit 0
  logic [1:0] sda_before;
  logic [3:0] bits_done;
  logic scl, sda, bit_value;

  assign scl = MAJORITY[scl_samples[3:1]];
  assign sda = MAJORITY[sda_samples[3:1]];

  always_ff @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      {scl_samples, sda_samples, scl_before, sda_before} <= '1;
      {skipped, bits_done, bit_value} <= '0;
      state <= IDLE;
      bus   <= '0;
      sda_o <= 1'b1;
    end else begin
      {bus.addressed, bus.written, bus.read} <= '0;
      if (skipped != SKIPPED_CLOCKS) begin
        skipped <= skipped + 3'd1;
      end else begin
        skipped     <= '0;
        scl_samples <= {scl_samples[2:0], scl_i};
        sda_samples <= {sda_samples[2:0], sda_i};
        scl_before  <= {scl_before[1:0], scl};
        sda_before  <= {sda_before[0], sda};

        // A spike can move an edge by one sample. So the bit is the second sample with SCL
        // high, and a START or STOP needs SCL high for two samples on each side.
        if (scl) begin
          if (scl_before[1:0] != '1) bit_value <= sda;
          if (scl_before == '1 && sda_before[1] != sda_before[0]) begin
            state <= sda_before[0] ? IDLE : STARTED;
            sda_o <= 1'b1;
          end
        end else if (scl_before[0] && state != IDLE) begin  // SCL fell
          bits_done <= bits_done + 4'd1;
          bus.data  <= {bus.data[6:0], bit_value};
          if (state == STARTED) begin
            state     <= CALLED;
            bits_done <= '0;
          end else if (bits_done < 4'd7) begin
            sda_o <= state != SENDING || bus.data[6];
          end else if (bits_done == 4'd8) begin
            // After a read address, the acknowledge seen here is our own.
            bits_done <= '0;
            bus.data  <= reply;
            sda_o     <= state != SENDING || bit_value || reply[7];
            if (state == SENDING && bit_value) state <= IDLE;
          end else if (state != CALLED) begin
            bus.written <= state == RECEIVING;
            bus.read    <= state == SENDING;
            sda_o       <= state == SENDING;
          end else if (bus.data[6:0] == ADDRESS) begin
            bus.addressed <= 1'b1;
            sda_o         <= 1'b0;
            state         <= bit_value ? SENDING : RECEIVING;
          end else begin
            state <= IDLE;
          end
        end
      end
    end
  end
endmodule
