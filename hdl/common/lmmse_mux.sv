`timescale 1ns / 1ps
`default_nettype none

// Word `select` of COUNT, or the first for a number past them. Combinational.
module lmmse_mux #(
    parameter int COUNT = 1, WIDTH = 1
) (
    input  wire logic [1:0]             select,
    input  wire logic [COUNT*WIDTH-1:0] words,  // the first in the lowest bits
    output      logic [WIDTH-1:0]       word
);
  function automatic logic [WIDTH-1:0] picked(
      input logic [COUNT*WIDTH-1:0] all, input logic [1:0] wanted);
    picked = all[0+:WIDTH];
    for (int i = 1; i < COUNT; i++) picked = int'(wanted) == i ? all[i*WIDTH+:WIDTH] : picked;
  endfunction

  assign word = picked(words, select);
endmodule

`default_nettype wire
