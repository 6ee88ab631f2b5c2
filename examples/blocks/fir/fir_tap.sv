`timescale 1ns / 1ps

// One coefficient of a symmetric filter, times the sum of its two samples. Both results are signed.
module fir_tap
  import fit_pkg::*;
  import fir_pkg::*;
#(
    parameter int TAP = 0,
    parameter int TAP_F = 16,
    parameter int TAP_FORMAT = OUTER_TAPS_FORMAT,
    parameter int PAIR_FORMAT = OUTER_PAIR_FORMAT,
    parameter int PRODUCT_FORMAT = OUTER_PRODUCT_FORMAT
) (
    input  x_t                                        newer,
    input  x_t                                        older,
    output logic signed [word_of(PRODUCT_FORMAT)-1:0] product
);
  localparam int COEFFICIENT_W = word_of(TAP_FORMAT);
  localparam int SUM_W = X_W + 2;
  localparam int EXACT_W = COEFFICIENT_W + word_of(PAIR_FORMAT);

  logic [COEFFICIENT_W-1:0] coefficient;
  logic signed [COEFFICIENT_W:0] factor;
  logic signed [SUM_W-1:0] sum;
  logic signed [word_of(PAIR_FORMAT)-1:0] pair;
  logic signed [EXACT_W-1:0] exact;

  fit #(
      .EXACT_W(32),
      .EXACT_F(TAP_F),
      .FORMAT (TAP_FORMAT)
  ) fit_coefficient (
      .exact(TAP),
      .code (coefficient)
  );
  assign factor = {sign_bits_of(TAP_FORMAT) == 1 && coefficient[COEFFICIENT_W-1], coefficient};

  assign sum = SUM_W'(newer) + SUM_W'(older);
  fit #(
      .EXACT_W(SUM_W),
      .EXACT_F(X_F),
      .FORMAT (PAIR_FORMAT)
  ) fit_pair (
      .exact(sum),
      .code (pair)
  );

  assign exact = factor * pair;
  fit #(
      .EXACT_W(EXACT_W),
      .EXACT_F(fraction_of(TAP_FORMAT) + fraction_of(PAIR_FORMAT)),
      .FORMAT (PRODUCT_FORMAT)
  ) fit_product (
      .exact(exact),
      .code (product)
  );
endmodule
