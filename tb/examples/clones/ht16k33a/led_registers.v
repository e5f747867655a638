// Commands, the address pointer and the display RAM.
module led_registers #(
    parameter integer STANDBY_WRITES_STORE = 0
) (
    input  wire         clk,
    input  wire         rst,
    input  wire         opened,
    input  wire         received,
    input  wire         sent,
    input  wire [7:0]   bus_byte,
    output reg  [7:0]   reply,
    input  wire         wake,
    input  wire         int_flag,
    input  wire [47:0]  key_data,
    output wire         key_sent,   // byte key_index of the key data has been read
    output wire [2:0]   key_index,
    output reg          awake,
    output reg          display_on,
    output reg  [1:0]   blink,
    output reg  [3:0]   dimming,
    output reg          int_enable,
    output reg          int_high,
    output reg  [127:0] ram         // 16 bits a COM; not reset, as on the chip
);
  localparam [1:0] DISPLAY = 2'd0, KEYS = 2'd1, FLAG = 2'd2;
  localparam [1:0] COMMAND = 2'd0, DATA = 2'd1, IGNORED = 2'd2;

  reg [1:0] area;       // what the pointer points into
  reg [3:0] pointer;
  reg [1:0] next_byte;  // what the next byte written means
  reg       fetch;

  assign key_sent  = sent && area == KEYS;
  assign key_index = pointer[2:0];

  always @(posedge clk) begin
    if (wake) awake <= 1'b1;
    if (opened) next_byte <= COMMAND;

    if (received && next_byte == COMMAND) begin
      next_byte <= IGNORED;
      casez (bus_byte)
        8'b0000_????: {area, pointer, next_byte} <= {DISPLAY, bus_byte[3:0], DATA};
        8'b0100_0???: {area, pointer} <= {KEYS, bus_byte[3:0]};
        8'b0110_0000: area <= FLAG;
        8'b0010_????: awake <= bus_byte[0];
        8'b1000_????: if (awake) {blink, display_on} <= bus_byte[2:0];
        8'b1010_????: if (awake) {int_high, int_enable} <= bus_byte[1:0];
        8'b1110_????: if (awake) dimming <= bus_byte[3:0];
        default: ;
      endcase
    end

    if (received && next_byte == DATA && (awake || STANDBY_WRITES_STORE != 0)) begin
      ram[8*pointer+:8] <= bus_byte;
      pointer <= pointer + 4'd1;
    end

    if (sent) pointer <= area == KEYS && pointer >= 4'd5 ? 4'd0 : pointer + 4'd1;

    // One clock later, so that the pointer has moved.
    fetch <= opened || sent;
    if (fetch) begin
      case (area)
        DISPLAY: reply <= ram[8*pointer+:8];
        KEYS:    reply <= pointer > 4'd5 ? 8'h00 : key_data[8*pointer+:8];
        default: reply <= {8{int_flag}};
      endcase
    end

    if (rst) begin
      area       <= DISPLAY;
      pointer    <= 4'd0;
      next_byte  <= IGNORED;
      awake      <= 1'b0;
      display_on <= 1'b0;
      blink      <= 2'd0;
      dimming    <= 4'd15;
      int_enable <= 1'b0;
      int_high   <= 1'b0;
    end
  end
endmodule
