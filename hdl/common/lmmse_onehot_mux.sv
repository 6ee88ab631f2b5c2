`timescale 1ns / 1ps
`default_nettype none

// Registers the one of COUNT words that `next` named a clock before.
module lmmse_onehot_mux #(
    parameter int WIDTH = 1, COUNT = 1
) (
    input  wire logic                   clk,
    input  wire logic [COUNT-1:0]       next,   // one-hot
    input  wire logic [COUNT*WIDTH-1:0] words,  // the first in the lowest bits
    output      logic [WIDTH-1:0]       chosen
);
  // Each multiplier keeps a copy of its own, which can be placed beside it.
  logic [COUNT-1:0] now_q;
  logic [WIDTH-1:0] word;
  generate
    if (WIDTH > 8 && COUNT > 1) begin : g_own
      (* keep *) always_ff @(posedge clk) now_q <= next;
    end else begin : g_shared
      always_ff @(posedge clk) now_q <= next;
    end
  endgenerate
  lmmse_and_or #(.WIDTH(WIDTH), .COUNT(COUNT))
      pick (.chosen(now_q | COUNT'(COUNT == 1)), .words, .word);
  always_ff @(posedge clk) chosen <= word;
endmodule

`default_nettype wire
