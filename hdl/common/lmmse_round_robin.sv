`timescale 1ns / 1ps
`default_nettype none

// Chooses among COUNT askers: the first after the one whose choice was last taken.
module lmmse_round_robin #(
    parameter int COUNT = 1
) (
    input  wire logic             clk,
    input  wire logic             rst,
    input  wire logic [COUNT-1:0] asking,
    output      logic [COUNT-1:0] chosen,  // one bit of `asking`, or none; combinational
    input  wire logic             taken
);
  // A bit for each that has one of `bits` below it.
  function automatic logic [COUNT-1:0] above(input logic [COUNT-1:0] bits);
    above = '0;
    for (int n = 1; n < COUNT; n++) above[n] = above[n-1] || bits[n-1];
  endfunction

  logic [COUNT-1:0] later_q, preferred;
  assign preferred = (asking & later_q) != 0 ? asking & later_q : asking;
  assign chosen = preferred & ~above(preferred);
  always_ff @(posedge clk) begin
    if (taken && asking != 0) later_q <= above(preferred);
    if (rst) later_q <= '0;
  end
endmodule

`default_nettype wire
