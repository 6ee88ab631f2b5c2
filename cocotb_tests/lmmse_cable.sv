`timescale 1ns / 1ps
`default_nettype none

// The virtual board's cable: a UART of its own, so that Python handles bytes and wakes seldom.
// A change of `request` sends `in_count` of `in_bytes`, and `reply` follows once they have gone.
module lmmse_cable #(
    parameter int BYTES = 256
) (
    input  wire logic               request,
    input  wire logic [31:0]        in_count,
    input  wire logic [8*BYTES-1:0] in_bytes,  // the first in the lowest bits
    output      logic               reply,
    output      logic [31:0]         out_count,  // since the start
    output      logic [16*BYTES-1:0] out_bytes   // the newest in the lowest bits
);
  localparam int CLOCK_NS = 10, BIT_NS = CLOCK_NS * board_pkg::CLOCKS_A_BIT;

  logic clk = 0, locked = 0, to_board = 1, from_board;
  always #(CLOCK_NS / 2) clk = !clk;
  lmmse_board board (.clk, .locked, .uart_rx(to_board), .uart_tx(from_board));

  logic [9:0] character;
  initial begin
    reply = 0;
    #(10 * CLOCK_NS + 1) locked = 1;
    #(10 * CLOCK_NS);
    forever begin
      while (request !== !reply) #BIT_NS;
      for (int n = 0; n < in_count; n++) begin
        character = {1'b1, in_bytes[8*n+:8], 1'b0};
        for (int i = 0; i < 10; i++) #BIT_NS to_board = character[i];
      end
      #(in_count == 0 ? 400 * BIT_NS : BIT_NS) reply = request;
    end
  end

  logic [7:0] heard;
  initial begin
    {out_count, out_bytes} = '0;
    wait (locked);
    forever begin
      @(negedge from_board) #(BIT_NS / 2);
      for (int i = 0; i < 8; i++) #BIT_NS heard[i] = from_board;
      {out_count, out_bytes} = {out_count + 32'd1, out_bytes[16*BYTES-9:0], heard};
      #BIT_NS;
    end
  end
endmodule

`default_nettype wire
