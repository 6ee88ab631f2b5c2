`timescale 1ns / 1ps
`default_nettype none

// The word whose bit of `chosen` is set, or zero if none is. Combinational.
module lmmse_and_or #(
    parameter int WIDTH = 1, COUNT = 1
) (
    input  wire logic [COUNT-1:0]       chosen,  // at most one
    input  wire logic [COUNT*WIDTH-1:0] words,   // the first in the lowest bits
    output      logic [WIDTH-1:0]       word
);
  function automatic logic [WIDTH-1:0] picked(input logic [COUNT-1:0] choice,
      input logic [COUNT*WIDTH-1:0] all);
    picked = '0;
    for (int i = 0; i < COUNT; i++) picked = picked | (choice[i] ? all[i*WIDTH+:WIDTH] : '0);
  endfunction

  assign word = picked(chosen, words);
endmodule

`default_nettype wire
