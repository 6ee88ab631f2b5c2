`timescale 1ns / 1ps
`default_nettype none

// `out` is `in` of CLOCKS clocks ago, or zero if a reset has come since.
module lmmse_strobe_delay #(
    parameter int CLOCKS = 1
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic in,
    output      logic out
);
  logic [CLOCKS-1:0] unused_earlier;
  lmmse_timeline #(.LAST(CLOCKS)) timeline (.clk, .rst, .start(in), .clocks({out, unused_earlier}));
endmodule

`default_nettype wire
