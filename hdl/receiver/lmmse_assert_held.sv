`timescale 1ns / 1ps
`default_nettype none

// For simulation: what is offered stays as it is until it is taken.
module lmmse_assert_held #(
    parameter int WIDTH = 1,
    parameter CLAIM = ""
) (
    input  wire logic             clk,
    input  wire logic             rst,
    input  wire logic             valid,
    input  wire logic             ready,
    input  wire logic [WIDTH-1:0] data
);
`ifndef SYNTHESIS
  logic waiting_q;
  logic [WIDTH-1:0] offered_q;
  always @(posedge clk) begin
    waiting_q <= valid && !ready && !rst;
    offered_q <= data;
  end
  lmmse_assert #(.CLAIM(CLAIM))
      check (.clk, .rst, .holds(!waiting_q || (valid && data == offered_q)));
`endif
endmodule

`default_nettype wire
