// The bus side of the three chips with keys and one-byte commands.
//
// The first byte of a write is a command. Pointer commands are handled here: they select display
// RAM, key data or the INT flag for reading, and a RAM pointer makes the bytes after it RAM data.
// Bytes after any other command are ignored. Strobes last one clock.

`default_nettype none

module ht16_front_end #(
    parameter int         CLK_HZ       = 12_000_000,
    parameter int         ADDRESS_BITS = 4,           // of the RAM pointer command
    parameter int         KEY_BYTES    = 6,
    parameter logic [7:0] KEY_POINTER  = 8'h40,       // the command for the first key byte
    parameter bit         KEY_3_IS_2   = 1'b0,        // key pointer 3 selects byte 2
    parameter logic [7:0] FLAG_POINTER = 8'h60,
    parameter logic [7:0] FLAG_SET     = 8'hff        // what a set flag reads as
) (
    input logic clk,
    input logic rst_n,

    input  logic       scl_i,
    input  logic       sda_i,
    output logic       sda_oe,
    input  logic [6:0] address,

    output logic [7:0] data,       // the byte of `command` or `ram_write`
    output logic       command,
    output logic       ram_write,

    output logic [ADDRESS_BITS-1:0] pointer,
    input  logic [ADDRESS_BITS-1:0] ram_last,
    input  logic [             7:0] ram_byte,  // at `pointer`

    input  logic [8*KEY_BYTES-1:0] key_data,
    input  logic                   flag,
    output logic                   keys_read  // one read has sent all the key bytes in a row
);
  localparam int KeyBits = $clog2(KEY_BYTES);
  localparam logic [ADDRESS_BITS-1:0] KeyLast = ADDRESS_BITS'(KEY_BYTES - 1);

  logic start, write, fetch, read_done, read_acked, in_range;
  logic [7:0] read_data_q;
  logic want_command_q, want_ram_data_q;
  logic at_keys_q, at_flag_q;  // neither: at display RAM
  logic sent_first_q;  // this read has fetched address 0

  ht16_i2c_target #(
      .CLK_HZ(CLK_HZ)
  ) u_target (
      .clk,
      .rst_n,
      .scl_i,
      .sda_i,
      .sda_oe,
      .address,
      .start,
      .write,
      .write_data(data),
      .fetch,
      .read_data (read_data_q),
      .read_done,
      .read_acked
  );

  wire to_ram = data[7:ADDRESS_BITS] == '0;
  wire to_keys = data[7:KeyBits] == KEY_POINTER[7:KeyBits];
  wire to_flag = data == FLAG_POINTER;
  wire aliased = KEY_3_IS_2 && to_keys && data[1];
  wire point = command && (to_ram || to_keys || to_flag);
  wire ram_data = write && want_ram_data_q;

  assign command   = write && want_command_q;
  assign ram_write = ram_data && in_range;
  assign keys_read = read_done && at_keys_q && sent_first_q && pointer == KeyLast;

  ht16_pointer #(
      .WIDTH(ADDRESS_BITS)
  ) u_pointer (
      .clk,
      .rst_n,
      .load      (point),
      .load_value({data[ADDRESS_BITS-1:1], data[0] && !aliased}),
      .advance   (ram_data || read_acked),
      .last      (at_keys_q ? KeyLast : ram_last),
      .pointer,
      .in_range
  );

  always_ff @(posedge clk) begin
    if (start) begin
      want_command_q  <= 1'b1;
      want_ram_data_q <= 1'b0;
    end else if (command) begin
      want_command_q  <= 1'b0;
      want_ram_data_q <= to_ram;
    end
  end

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      at_keys_q <= 1'b0;
      at_flag_q <= 1'b0;
    end else if (point) begin
      at_keys_q <= to_keys;
      at_flag_q <= to_flag;
    end
  end

  always_ff @(posedge clk) begin
    if (start) begin
      sent_first_q <= 1'b0;
    end else if (fetch) begin
      if (pointer == '0) sent_first_q <= 1'b1;
    end
    if (fetch) begin
      if (at_flag_q) read_data_q <= flag ? FLAG_SET : 8'h00;
      else if (!in_range) read_data_q <= 8'h00;
      else if (at_keys_q) read_data_q <= key_data[8*pointer[KeyBits-1:0]+:8];
      else read_data_q <= ram_byte;
    end
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  `HT16_ASSERT(writes_only_inside_ram, rst_n && ram_write, !(at_keys_q | at_flag_q) && ram_last >= pointer)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
