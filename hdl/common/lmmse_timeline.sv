`timescale 1ns / 1ps
`default_nettype none

// Bit n of `clocks` is `start` of n clocks ago, or zero if a reset has come since.
module lmmse_timeline #(
    parameter int LAST = 1
) (
    input  wire logic          clk,
    input  wire logic          rst,
    input  wire logic          start,
    output      logic [LAST:0] clocks
);
  logic [LAST:1] past_q;
  always_ff @(posedge clk) past_q <= rst ? '0 : LAST'({past_q, start});
  assign clocks = {past_q, start};
endmodule

`default_nettype wire
