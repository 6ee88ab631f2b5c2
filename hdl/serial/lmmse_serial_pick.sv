`timescale 1ns / 1ps
`default_nettype none

// The word of the row that was wanted a clock ago, or zero if none was.
module lmmse_serial_pick #(
    parameter int ROWS = 1, WIDTH = 1
) (
    input  wire logic clk,

    input  wire logic [ROWS*(1+WIDTH)-1:0] rows,  // each is {wanted, word}; at most one is wanted
    output      logic                      found,
    output      logic [WIDTH-1:0]          word
);
  logic [ROWS-1:0] wanted, wanted_q;
  logic [ROWS*WIDTH-1:0] words;
  genvar n;
  generate
    for (n = 0; n < ROWS; n++) begin : g_row
      assign wanted[n] = rows[n*(1+WIDTH)+WIDTH];
      assign words[n*WIDTH+:WIDTH] = rows[n*(1+WIDTH)+:WIDTH];
    end
  endgenerate
  always_ff @(posedge clk) wanted_q <= wanted;
  assign found = wanted_q != 0;
  lmmse_and_or #(.COUNT(ROWS), .WIDTH(WIDTH)) pick (.chosen(wanted_q), .words, .word);
endmodule

`default_nettype wire
