`timescale 1ns / 1ps
`default_nettype none

// COUNT exact products, from {negated, b, a} to {negated, a b}. One clock, or two if DEEP.
// Then an operand wider than DSP_BITS is cut in two, so that a register follows each multiplier.
module lmmse_multiply #(
    parameter int COUNT = 1,
    parameter int A = eq_fmt::exact(8, 4), B = eq_fmt::exact(8, 4),
    parameter int W = 16,
    parameter bit DEEP = 0,
    parameter int DSP_BITS = 25,
    // Derived from those above.
    parameter int A_W = eq_fmt::word(A), B_W = eq_fmt::word(B), TERM_W = 1 + B_W + A_W
) (
    input  wire logic                    clk,
    input  wire logic [DEEP:0]           enable,
    input  wire logic [COUNT*TERM_W-1:0] terms,
    output      logic [COUNT*(W+1)-1:0]  products
);
  localparam bit A_SIGNED = eq_fmt::is_signed(A), B_SIGNED = eq_fmt::is_signed(B);
  localparam int A_BITS = A_SIGNED ? A_W : A_W + 1, B_BITS = B_SIGNED ? B_W : B_W + 1;
  localparam bit A_WIDER = A_BITS >= B_BITS;
  localparam int WIDE_W = A_WIDER ? A_BITS : B_BITS, NARROW_W = A_BITS + B_BITS - WIDE_W;

  // The wider of a term's operands, and the other, as signed numbers.
  function automatic logic [WIDE_W-1:0] wider(input logic [B_W+A_W-1:0] pair);
    wider = A_WIDER ? WIDE_W'(pair[0+:A_W]) : WIDE_W'(pair[A_W+:B_W]);
  endfunction

  function automatic logic [NARROW_W-1:0] narrower(input logic [B_W+A_W-1:0] pair);
    narrower = A_WIDER ? NARROW_W'(pair[A_W+:B_W]) : NARROW_W'(pair[0+:A_W]);
  endfunction

  generate
    if (DEEP && WIDE_W > DSP_BITS) begin : g_cut
      localparam int LOW_W = DSP_BITS - 1, LOWS_W = DSP_BITS + NARROW_W;
      localparam int HIGHS_W = WIDE_W - LOW_W + NARROW_W;
      localparam int PIECES_W = 1 + HIGHS_W + LOWS_W;

      function automatic logic [COUNT*PIECES_W-1:0] pieces(input logic [COUNT*TERM_W-1:0] list);
        logic [WIDE_W-1:0] wide;
        logic signed [WIDE_W-LOW_W-1:0] high;
        logic [LOW_W-1:0] low;
        logic signed [NARROW_W-1:0] other;
        logic signed [HIGHS_W-1:0] upper;
        logic signed [LOWS_W-1:0] lower;
        for (int i = 0; i < COUNT; i++) begin
          wide = wider(list[i*TERM_W+:B_W+A_W]);
          other = narrower(list[i*TERM_W+:B_W+A_W]);
          high = wide[WIDE_W-1:LOW_W];
          low = wide[LOW_W-1:0];
          upper = high * other;
          lower = $signed({1'b0, low}) * other;
          pieces[i*PIECES_W+:PIECES_W] = {list[(i+1)*TERM_W-1], upper, lower};
        end
      endfunction

      function automatic logic [COUNT*(W+1)-1:0] joined(input logic [COUNT*PIECES_W-1:0] list);
        logic negated;
        logic signed [HIGHS_W-1:0] upper;
        logic signed [LOWS_W-LOW_W-1:0] carried;
        logic [LOW_W-1:0] lowest;
        for (int i = 0; i < COUNT; i++) begin
          lowest = list[i*PIECES_W+:LOW_W];
          carried = list[i*PIECES_W+LOW_W+:LOWS_W-LOW_W];
          upper = list[i*PIECES_W+LOWS_W+:HIGHS_W];
          negated = list[(i+1)*PIECES_W-1];
          upper = upper + HIGHS_W'(carried);
          joined[i*(W+1)+:W+1] = {negated, (W - LOW_W)'(upper), lowest};
        end
      endfunction

      logic [COUNT*PIECES_W-1:0] pieces_q;
      always_ff @(posedge clk) begin
        if (enable[0]) pieces_q <= pieces(terms);
        if (enable[1]) products <= joined(pieces_q);
      end
    end else begin : g_whole
      function automatic logic [COUNT*(W+1)-1:0] multiplied(input logic [COUNT*TERM_W-1:0] list);
        logic signed [WIDE_W-1:0] wide;
        logic signed [NARROW_W-1:0] other;
        logic signed [WIDE_W+NARROW_W-1:0] product;
        for (int i = 0; i < COUNT; i++) begin
          wide = wider(list[i*TERM_W+:B_W+A_W]);
          other = narrower(list[i*TERM_W+:B_W+A_W]);
          product = wide * other;
          multiplied[i*(W+1)+:W+1] = {list[(i+1)*TERM_W-1], W'(product)};
        end
      endfunction

      if (DEEP) begin : g_deep
        logic [COUNT*(W+1)-1:0] products_q;
        always_ff @(posedge clk) begin
          if (enable[0]) products_q <= multiplied(terms);
          if (enable[1]) products <= products_q;
        end
      end else begin : g_direct
        always_ff @(posedge clk) if (enable[0]) products <= multiplied(terms);
      end
    end
  endgenerate
endmodule

`default_nettype wire
