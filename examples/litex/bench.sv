`timescale 1ns / 1ps

// Clocks simulate.py's system, prints what its UART sends, and ends as its firmware says.
module bench;
  localparam int MOST_CLOCKS = 500_000_000;  // for a processor that has crashed

  logic clk = 0, valid;
  logic [7:0] character;
  logic [1:0] ending;
  int clocks = 0;
  always #5 clk = !clk;
  system system (
      .sys_clk(clk), .sys_rst(clocks < 8), .ending, .serial_source_valid(valid),
      .serial_source_ready(1'b1), .serial_source_data(character), .serial_sink_valid(1'b0),
      .serial_sink_ready(), .serial_sink_data(8'd0));

  always @(posedge clk) begin
    clocks <= clocks + 1;
    if (valid) $write("%c", character);
    if (ending == 1) $finish;
    if (ending == 2) $fatal(1, "the firmware failed");
    if (clocks == MOST_CLOCKS) $fatal(1, "the firmware did not end");
  end
endmodule
