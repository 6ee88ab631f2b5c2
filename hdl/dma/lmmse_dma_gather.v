`timescale 1ns / 1ps
`default_nettype none

// Gathers words into records of BYTES bytes, padded to a multiple of eight.
// A byte that is not kept is zero, and so is the rest of a record that `in_last` cuts short.
module lmmse_dma_gather #(
    parameter integer DATA_BITS = 64,
    parameter integer BYTES = 8
) (
    input  wire clk,
    input  wire rst,

    input  wire                   in_valid,
    output wire                   in_ready,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire [DATA_BITS-1:0]   in_data,  // the padding is dropped
    input  wire [DATA_BITS/8-1:0] in_keep,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire                   in_last,

    output reg                out_valid,
    input  wire               out_ready,
    output reg  [8*BYTES-1:0] out_data,
    output reg                out_last
);
  localparam integer LANES = DATA_BITS / 8, WORDS = (BYTES + 7) / 8 * 8 / LANES;

  reg [WORDS-1:0] word_q;  // one-hot
  wire taken = in_valid && in_ready;
  wire completes = word_q[WORDS-1] || in_last;
  assign in_ready = !out_valid || out_ready;

  integer n;
  always @(posedge clk) begin
    if (out_ready) out_valid <= 1'b0;
    if (taken) begin
      for (n = 0; n < BYTES; n = n + 1) begin
        if (word_q[n/LANES] && in_keep[n%LANES]) out_data[8*n+:8] <= in_data[8*(n%LANES)+:8];
        else if (word_q[0]) out_data[8*n+:8] <= 8'd0;
      end
      out_valid <= completes;
      out_last <= in_last;
      word_q <= completes ? 1 : (word_q << 1);
    end
    if (rst) begin
      out_valid <= 1'b0;
      word_q <= 1;
    end
  end
endmodule

`default_nettype wire
