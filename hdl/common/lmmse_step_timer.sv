`timescale 1ns / 1ps
`default_nettype none

// Marks the clocks at which a step may start: one in every FOLD.
module lmmse_step_timer #(
    parameter int FOLD = 1
) (
    input  wire logic clk,
    input  wire logic rst,
    output      logic tick
);
  logic [FOLD-1:0] ring_q;
  always_ff @(posedge clk) ring_q <= rst ? FOLD'(1) : FOLD'({ring_q, ring_q[FOLD-1]});
  assign tick = FOLD == 1 || ring_q[FOLD-1];
endmodule

`default_nettype wire
