`timescale 1ns / 1ps
`default_nettype none

// One lane's word, a clock later. The choice is made in two halves, so `word` is not a register.
module lmmse_row_pick #(
    parameter int MACS = 8, WIDTH = 1
) (
    input  wire logic                    clk,
    input  wire logic [$clog2(MACS)-1:0] lane,
    input  wire logic [MACS*WIDTH-1:0]   words,
    output      logic [WIDTH-1:0]        word
);
  localparam int NEAR_W = 2, NEAR = 2 ** NEAR_W, FAR = MACS / NEAR;

  logic [WIDTH-1:0] nearest[FAR];
  logic [$clog2(FAR)-1:0] far_q;
  genvar n;
  generate
    for (n = 0; n < FAR; n++) begin : g_near
      logic [WIDTH-1:0] near, near_q;
      lmmse_mux #(.COUNT(NEAR), .WIDTH(WIDTH))
          pick (.select(lane[NEAR_W-1:0]), .words(words[n*NEAR*WIDTH+:NEAR*WIDTH]), .word(near));
      always_ff @(posedge clk) near_q <= near;
      assign nearest[n] = near_q;
    end
  endgenerate
  always_ff @(posedge clk) far_q <= lane[$clog2(MACS)-1:NEAR_W];
  assign word = nearest[far_q];
endmodule

`default_nettype wire
