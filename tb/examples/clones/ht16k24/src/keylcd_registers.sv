`include "keylcd_types.svh"

// Commands, the address pointer, the display RAM, the key data and the INT flag.
module keylcd_registers (
    input  logic         clk,
    input  logic         rst_n,
    input  bus_event_t   bus,
    output logic [7:0]   reply,
    input  logic [23:0]  presses,  // one-clock strobes, by key number
    output settings_t    settings,
    output logic [191:0] ram,
    output logic         int_flag
);
  localparam logic [5:0] RAM_BYTES = 6'd24, FIRST_KEYS = 6'h20, FLAG = 6'h30;

  logic [5:0] pointer;
  logic expect_command, expect_data, fetch;
  logic configuring;  // from power-on to the first system command or wake-up
  logic [23:0] key_data;
  logic [23:0] returned;       // key bits sent so far in this transfer
  logic [1:0] bytes_returned;  // which of 0x20 and 0x21 they came from

  logic accepting, at_keys;
  logic [1:0] key_byte;
  assign accepting = settings.awake || configuring;
  assign at_keys   = pointer[5:4] == FIRST_KEYS[5:4];
  assign key_byte  = pointer[1] ? 2'd2 : pointer[1:0];  // 0x23 is another name for 0x22

  function automatic logic [5:0] next_address();
    if (pointer == FLAG) return FLAG;
    if (at_keys) return pointer[1] ? FIRST_KEYS : pointer + 6'd1;
    case (settings.mode)
      MODE_24X4: return pointer >= 6'h0b ? '0 : pointer + 6'd1;
      MODE_22X6: return pointer >= 6'h15 ? '0 : pointer + 6'd1;
      default:   return pointer >= 6'h13 ? '0 : pointer + 6'd1;
    endcase
  endfunction

  // A read clears only the bits it returned, so a press that arrives meanwhile is kept.
  function automatic logic [23:0] keys_left();
    return key_data & ~(returned | {bus.data, 16'd0});
  endfunction

  // The commands that standby refuses.
  function automatic settings_t configured(settings_t old, logic [7:0] command);
    settings_t s = old;
    casez (command)
      8'b01??_????: s.led_current = old.led_current & ~(16'hf << 4*command[5:4]) | 16'(command[3:0]) << 4*command[5:4];
      8'b1001_????: s.led_select[3:0] = command[3:0];
      8'b1011_????: s.led_select[7:4] = command[3:0];
      8'b1100_????: s.led_data[3:0] = command[3:0];
      8'b1101_????: s.led_data[7:4] = command[3:0];
      8'b1110_0???: {s.tone_on, s.tone_pitch} = command[2:0];
      8'b1110_10??: s.buzzer_select = command[1:0];
      8'b1110_11??: s.bias_resistor = command[1:0];
      8'b1111_1???: s.key_period = command[2:0];
      8'b1010_????: begin
        s.mode = command[3] ? MODE_22X6 : command[0] ? MODE_20X8 : MODE_24X4;
        {s.int_high, s.int_enable} = command[2:1];
      end
      default: ;
    endcase
    return s;
  endfunction

  always_ff @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      settings               <= '0;
      settings.mode          <= MODE_24X4;
      settings.bias_resistor <= 2'd2;
      ram                    <= {24{8'h55}};
      pointer                <= FIRST_KEYS;
      configuring            <= 1'b1;
      {expect_command, expect_data, fetch, reply} <= '0;
      {key_data, returned, bytes_returned, int_flag} <= '0;
    end else begin
      if (presses != '0) key_data <= key_data | presses;

      if (bus.addressed) begin
        {expect_command, expect_data} <= 2'b10;
        {returned, bytes_returned}    <= '0;
      end else if (bus.written && expect_command) begin
        expect_command <= 1'b0;
        casez (bus.data)
          8'b000?_????: {pointer, expect_data} <= {bus.data[5:0], 1'b1};
          8'b0010_00??, 8'b0011_0000: pointer <= bus.data[5:0];
          8'b1000_00??: begin
            {settings.display_on, settings.awake} <= bus.data[1:0];
            configuring <= 1'b0;
            if (!bus.data[0]) {key_data, int_flag} <= {presses, 1'b0};
          end
          default: if (accepting) settings <= configured(settings, bus.data);
        endcase
      end else if (bus.written && expect_data && accepting) begin
        if (pointer < RAM_BYTES) ram[8*pointer+:8] <= bus.data;
        pointer <= next_address();
      end else if (bus.read) begin
        pointer <= next_address();
        if (at_keys && key_byte == 2'd2) begin
          key_data <= keys_left() | presses;
          if (bytes_returned == '1) int_flag <= keys_left() != '0;
          {returned, bytes_returned} <= '0;
        end else if (at_keys) begin
          returned[8*key_byte+:8]     <= bus.data;
          bytes_returned[key_byte[0]] <= 1'b1;
        end
      end

      // Last, so that a press wins over a command or read in the same clock.
      if (presses != '0) {settings.awake, int_flag, configuring} <= 3'b110;

      // One clock later, so that the pointer has moved.
      fetch <= bus.addressed || bus.read;
      if (fetch) begin
        if (pointer == FLAG) reply <= {8{int_flag}};
        else if (at_keys) reply <= key_data[8*key_byte+:8];
        else reply <= pointer < RAM_BYTES ? ram[8*pointer+:8] : 8'hff;
      end
    end
  end
endmodule
