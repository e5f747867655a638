// Drives an HT16K33A with four 7-segment digits and a keypad, from a 12 MHz clock.
//
// It shows "Ht" and the last key pressed, which it also puts out as `key`: 8'h23 is the second scan line's third key
// (KS1/K3), and 0 is none yet. If the chip does not answer, it frees the bus and starts over after a pause.
module keypad_display (
    input  logic       clk,
    input  logic       rst_n,
    inout  wire        scl,
    inout  wire        sda,
    input  logic [3:0] dimming,  // 0 is the brightest
    output logic [7:0] key
);
  localparam logic [6:0] Address = 7'h70;
  // In clocks: 2 ms after power-on, and 25 ms between polls, which is two key scans of the slowest chip.
  localparam logic [18:0] PowerOnWait = 24_000, PollWait = 300_000;

  // The steps at which the script's transfers begin, and two within them.
  localparam logic [5:0] Wake = 0, Draw = 4, Dim = 24, Show = 28, Poll = 32, Last = 43;
  localparam logic [5:0] FirstRamByte = Draw + 3, FirstKeyByte = Poll + 5;

  logic [5:0] step_q;
  logic [18:0] wait_q;
  logic [3:0] dimming_q;
  logic [7:0] data, pressed;
  logic [8:0] rx;
  logic [2:0] key_byte;
  logic busy_q, refused_q, redraw_q, start, stop, reading, last_read, ready, scl_low, sda_low;

  function automatic logic [7:0] segments(input logic [3:0] digit);
    logic [127:0] font;
    font = 128'h71_79_5e_39_7c_77_6f_7f_07_7d_6d_66_4f_5b_06_3f;
    segments = font[8*digit+:8];
  endfunction

  assign key_byte = 3'(step_q - FirstKeyByte);
  assign reading = step_q >= FirstKeyByte && step_q < Last;
  assign last_read = step_q == Last - 6'd1;

  always_comb begin
    {start, stop, data} = '0;
    case (step_q)
      Wake, Draw, Dim, Show, Poll, Poll + 6'd3: start = 1'b1;
      Draw - 6'd1, Dim - 6'd1, Show - 6'd1, Poll - 6'd1, Last: stop = 1'b1;
      Wake + 6'd1, Draw + 6'd1, Dim + 6'd1, Show + 6'd1, Poll + 6'd1: data = {Address, 1'b0};
      Wake + 6'd2: data = 8'h21;
      FirstRamByte: data = 8'h76;
      FirstRamByte + 6'd2: data = 8'h78;
      FirstRamByte + 6'd6: data = segments(key[7:4]);
      FirstRamByte + 6'd8: data = segments(key[3:0]);
      Dim + 6'd2: data = {4'he, ~dimming_q};
      Show + 6'd2: data = 8'h81;
      Poll + 6'd2: data = 8'h40;
      Poll + 6'd4: data = {Address, 1'b1};
      default: ;
    endcase
  end

  // Each scan line has two bytes of key data.
  always_comb begin
    pressed = '0;
    for (int i = 0; i < 8; i++) if (rx[i+1]) pressed = {4'(key_byte[2:1]) + 4'd1, {key_byte[0], 3'(i)} + 4'd1};
  end

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      {step_q, wait_q} <= {Wake, PowerOnWait};
      {busy_q, refused_q, redraw_q, key} <= '0;
      dimming_q <= dimming;
    end else if (wait_q != 0) begin
      wait_q <= wait_q - 19'd1;
    end else if (ready && !busy_q) begin
      busy_q <= 1'b1;
    end else if (ready) begin
      busy_q <= 1'b0;
      step_q <= step_q + 6'd1;
      if (step_q == Poll - 6'd1) wait_q <= PollWait;
      if (reading && pressed != 0) {key, redraw_q} <= {pressed, 1'b1};
      if (!start && !stop && !reading && rx[0]) {step_q, refused_q} <= {Last, 1'b1};
      if (step_q == Last) begin
        {refused_q, redraw_q, dimming_q} <= {2'b00, dimming};
        if (refused_q) {step_q, wait_q} <= {Wake, PollWait};
        else if (redraw_q || dimming != dimming_q) step_q <= Draw;
        else {step_q, wait_q} <= {Poll, PollWait};
      end
    end
  end

  i2c_engine engine (
      .clk,
      .rst_n,
      .go(wait_q == 0 && !busy_q),
      .start,
      .stop,
      .tx(reading ? {8'hff, last_read} : {data, 1'b1}),
      .rx,
      .ready,
      .scl_low,
      .sda_low,
      .sda_i(sda)
  );

  assign scl = scl_low ? 1'b0 : 1'bz;
  assign sda = sda_low ? 1'b0 : 1'bz;
endmodule
