// A testbench such as a user writes, around the example HT16K33A: real pads, a slow bus, one key and one strap.
// RAM is written only in part, so the other pixels are x. To keep the simulation short, the clock comes in bursts,
// just after each edge of the bus; the frame is 12.5 % longer than typical.
`timescale 1ns / 1ps
module tb;
  reg clk = 0, rst = 1, scl = 1, sda_low = 0, key = 0, spoil = 0;
  tri1 sda = sda_low ? 1'b0 : 1'bz;
  tri0 [15:0] row;
  wire [7:0] com;
  assign row[5] = key && com[2] === 1'b1 ? 1'b1 : 1'bz;  // KS1/K3
  assign row[2] = com[0] === 1'b1 ? 1'b1 : 1'bz;  // A0
  assign com[6] = spoil ? 1'bx : 1'bz;
  always begin
    repeat (16) #50 clk = !clk;
    #8200;
  end

  led_driver #(.CLK_HZ(4_000_000), .OSC_HZ(250_000)) dut (
      .i_clk(clk), .i_rst(rst), .i_scl(scl), .io_sda(sda), .io_com(com), .io_row(row));

  task clock(input level);
    begin
      #9000 sda_low = !level;
      #9000 scl = 1;
      #9000 scl = 0;
    end
  endtask

  task send(input [8:0] bits);
    integer n;
    for (n = 8; n >= 0; n = n - 1) clock(bits[n]);
  endtask

  task start(input read);
    begin
      #9000 sda_low = 0;
      #9000 scl = 1;
      #9000 sda_low = 1;
      #9000 scl = 0;
      send({7'h71, read, 1'b1});
    end
  endtask

  task stop;
    begin
      #9000 sda_low = 1;
      #9000 scl = 1;
      #9000 sda_low = 0;
    end
  endtask

  task command(input [7:0] value);
    begin
      start(0);
      send({value, 1'b1});
    end
  endtask

  task read(input [7:0] pointer, input integer count);
    begin
      command(pointer);
      start(1);
      repeat (count - 1) send(9'h1fe);
      send(9'h1ff);
      stop;
    end
  endtask

  initial begin
    $dumpfile("tb.vcd");
    $dumpvars(1, sda, scl, dut.i_rst, dut.i_scl, dut.io_sda, dut.io_com, dut.io_row);
    #180_000 rst = 0;
    #1_080_000 command(8'h21);
    stop;
    command(8'h00);
    repeat (4) send({8'ha5, 1'b1});
    stop;
    read(8'h03, 2);
    command(8'he7);
    stop;
    command(8'h81);
    stop;
    #18_000_000 key = 1;
    #27_000_000 spoil = $test$plusargs("spoil");
    #200 spoil = 0;
    #26_999_800 read(8'h40, 6);
    #60_000_000 $finish;
  end
endmodule
