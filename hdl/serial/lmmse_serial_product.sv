`timescale 1ns / 1ps
`default_nettype none

// An exact complex product, two clocks after its operands and not yet registered.
// With the imaginary parts of a and b negated by s and t, it is rr - s t ii + j t (ri + s t ir).
// The factor t is left to the caller.
module lmmse_serial_product #(
    parameter int DSP_BITS = 18, PARTS = 2, A_W = 25, B_W = 18
) (
    input  wire logic clk,

    input  wire logic             valid,
    input  wire logic [2*A_W-1:0] a,  // the real part is the lower half
    input  wire logic [2*B_W-1:0] b,

    input  wire logic             crossed,  // s t is -1; this comes with the outputs
    output      logic [A_W+B_W:0] re,
    output      logic [A_W+B_W:0] im
);
  localparam int W = A_W + B_W;

  logic [A_W-1:0] a_re, a_im;
  logic [B_W-1:0] b_re, b_im;
  logic joining, unused_sign_rr, unused_sign_ii, unused_sign_ri, unused_sign_ir;
  logic [W-1:0] rr, ii, ri, ir;
  assign a_im = PARTS == 2 ? a[A_W+:A_W] : A_W'(0);
  assign a_re = a[0+:A_W];
  assign b_im = PARTS == 2 ? b[B_W+:B_W] : B_W'(0);
  assign b_re = b[0+:B_W];
  always_ff @(posedge clk) joining <= valid;
  lmmse_multiply #(
      .COUNT(4), .A(eq_fmt::exact(A_W, 0)), .B(eq_fmt::exact(B_W, 0)), .W(W), .DEEP(1),
      .DSP_BITS(DSP_BITS)
  ) multiply (
      .clk, .enable({joining, valid}),
      .terms({1'b0, b_re, a_re, 1'b0, b_im, a_im, 1'b0, b_im, a_re, 1'b0, b_re, a_im}),
      .products({unused_sign_rr, rr, unused_sign_ii, ii, unused_sign_ri, ri, unused_sign_ir, ir}));

  // A bit below both operands is the carry that completes a negation.
  function automatic logic [W:0] added(input logic [W-1:0] x, input logic [W-1:0] y,
      input logic subtract);
    added = (W + 1)'(({x[W-1], x, 1'b1} + ({y[W-1], y, 1'b0} ^ {(W + 2) {subtract}})) >> 1);
  endfunction
  assign re = PARTS == 2 ? added(rr, ii, !crossed) : {rr[W-1], rr};
  assign im = PARTS == 2 ? added(ri, ir, crossed) : '0;
endmodule

`default_nettype wire
