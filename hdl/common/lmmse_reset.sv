`timescale 1ns / 1ps
`default_nettype none

// The ports are reset at once. The rest follows from this register, for two clocks, and each stage
// a clock later still: all is quiet before the bus's first write can arrive.
module lmmse_reset (
    input  wire logic clk,
    input  wire logic port_rst,
    output      logic rst
);
  logic port_rst_q;
  always_ff @(posedge clk) begin
    port_rst_q <= port_rst;
    rst <= port_rst || port_rst_q;
  end
endmodule

`default_nettype wire
