`timescale 1ns / 1ps

// The model's `fit`: rounds an exact value to a format, and then saturates or wraps it.
module fit
  import fit_pkg::*;
#(
    parameter int EXACT_W = 16,
    parameter int EXACT_F = 0,  // the fraction bits of `exact`; one more halves its value
    parameter int FORMAT = 8 << 20  // a NAME_FORMAT of the generated package
) (
    input  logic signed [        EXACT_W-1:0] exact,
    output logic        [word_of(FORMAT)-1:0] code
);
  localparam int HALF_UP = 1, HALF_EVEN = 2, TOWARD_ZERO = 3, WRAP = 1;
  localparam int W = word_of(FORMAT);
  localparam int SIGN_BITS = sign_bits_of(FORMAT);
  localparam int ROUNDING = rounding_of(FORMAT);
  localparam bit WRAPS = overflow_of(FORMAT) == WRAP;
  localparam int ADDED = max(fraction_of(FORMAT) - EXACT_F, 0);
  localparam int DROPPED = max(EXACT_F - fraction_of(FORMAT), 0);
  localparam int WIDE_W = max(EXACT_W + ADDED, W + DROPPED) + 1;
  localparam logic [WIDE_W-1:0] STEP = WIDE_W'(1) << DROPPED;
  localparam logic [W-1:0] LEAST = W'(SIGN_BITS) << (W - 1);

  logic signed [WIDE_W-1:0] wide, bias, rounded, excess;
  logic negative, in_range;

  assign wide = WIDE_W'(exact) <<< ADDED;
  assign negative = exact[EXACT_W-1];

  // Each rounding is a truncation after a bias.
  if (ROUNDING == HALF_UP) begin : half_up
    assign bias = STEP >> 1;
  end else if (ROUNDING == HALF_EVEN) begin : half_even
    assign bias = wide[DROPPED] ? STEP >> 1 : (STEP - 1) >> 1;
  end else if (ROUNDING == TOWARD_ZERO) begin : toward_zero
    assign bias = negative ? STEP - 1 : '0;
  end else begin : truncate
    assign bias = '0;
  end

  assign rounded = (wide + bias) >>> DROPPED;
  assign excess = rounded >>> (W - SIGN_BITS);
  assign in_range = excess == 0 || (SIGN_BITS == 1 && excess == -1);
  assign code = (in_range || WRAPS) ? rounded[W-1:0] : (negative ? LEAST : ~LEAST);
endmodule
