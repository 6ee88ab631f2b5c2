`timescale 1ns / 1ps
`default_nettype none

// A Hermitian matrix without its first row and column. Only wires.
module lmmse_submatrix #(
    parameter int SIZE = 2, PARTS = 2, WIDTH = 1,
    // Derived from those above.
    parameter int IN_W = eq_fold::triangle(SIZE, PARTS) * WIDTH,
    parameter int OUT_W = eq_fold::triangle(SIZE - 1, PARTS) * WIDTH
) (
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [IN_W-1:0] in,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic [OUT_W-1:0] out
);
  genvar j;
  generate
    for (j = 1; j < SIZE; j++) begin : g_column
      localparam int FROM = eq_fold::triangle(j, PARTS) + PARTS, TO =
          eq_fold::triangle(j - 1, PARTS);
      localparam int COLUMN_W = (PARTS * (j - 1) + 1) * WIDTH;
      assign out[TO*WIDTH+:COLUMN_W] = in[FROM*WIDTH+:COLUMN_W];
    end
  endgenerate
endmodule

`default_nettype wire
