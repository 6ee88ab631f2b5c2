`timescale 1ns / 1ps
`default_nettype none

// One complex multiply-accumulator: adds a term to its sum at every clock, and fits the sum to the
// result's format. Each port has its clock in serial_types.
module lmmse_serial_lane #(
    parameter int DSP_BITS = 18, PARTS = 2,
    parameter bit KEEPS_BEST = 1,  // only the first lane makes metrics
    parameter int A_W = 25, B_W = 18, SUM_W = 84, GUARD = 31, SHIFT_W = 6
) (
    input  wire logic clk,

    // At ADDRESS_AT.
    input  wire logic                valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::term_t term,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                mirrored,
    input  wire logic                diagonal,

    // At OPERANDS_AT. The real part is the lower half.
    input  wire logic [2*A_W-1:0]   a,
    input  wire logic [2*B_W-1:0]   b,
    input  wire logic [2*A_W-1:0]   own,  // the matrix's element
    input  wire logic [SHIFT_W-1:0] shift,

    // At RESULT_AT, for a result's last term.
    output      logic [2*A_W-1:0] result,
    output      logic [1:0]       overflows,
    output      logic [1:0]       clamps
);
  localparam int PRODUCT_W = A_W + B_W, FINE_W = 3, ID_W = serial_types::ID_W;
  localparam int IN_AT = serial_types::ADDRESS_AT, OPERANDS_AT = serial_types::OPERANDS_AT;
  localparam int PRODUCTS_AT = serial_types::PRODUCTS_AT, TERM_AT = serial_types::TERM_AT;
  localparam int ALIGNED_AT = serial_types::ALIGNED_AT, SUM_AT = serial_types::SUM_AT;

  logic [A_W-1:0] a_re, a_im;
  logic [B_W-1:0] b_re, b_im;
  logic multiplying, joining, unused_sign_rr, unused_sign_ii, unused_sign_ri, unused_sign_ir;
  logic signed [PRODUCT_W-1:0] rr, ii, ri, ir;
  assign a_im = PARTS == 2 ? a[A_W+:A_W] : A_W'(0);
  assign a_re = a[0+:A_W];
  assign b_im = PARTS == 2 ? b[B_W+:B_W] : B_W'(0);
  assign b_re = b[0+:B_W];
  lmmse_delay #(.CLOCKS(OPERANDS_AT - IN_AT)) delay_valid (.clk, .in(valid), .out(multiplying));
  always_ff @(posedge clk) joining <= multiplying;
  lmmse_multiply #(
      .COUNT(4), .A(eq_fmt::exact(A_W, 0)), .B(eq_fmt::exact(B_W, 0)), .W(PRODUCT_W), .DEEP(1),
      .DSP_BITS(DSP_BITS)
  ) multiply (
      .clk, .enable({joining, multiplying}),
      .terms({1'b0, b_re, a_re, 1'b0, b_im, a_im, 1'b0, b_im, a_re, 1'b0, b_re, a_im}),
      .products({unused_sign_rr, rr, unused_sign_ii, ii, unused_sign_ri, ri, unused_sign_ir, ir}));

  // With a and b negated in their imaginary parts by s and t, the product is
  // rr - s t ii + j t (ri + s t ir). The accumulator takes care of t, and of a MINUS.
  logic crossed;
  logic [2*(PRODUCT_W+1)-1:0] product_q;
  lmmse_delay #(.CLOCKS(PRODUCTS_AT - IN_AT))
      delay_crossed (.clk, .in(term.line.a.conj ^ mirrored ^ term.line.b.conj), .out(crossed));
  function automatic logic [PRODUCT_W:0] added(input logic [PRODUCT_W-1:0] x,
      input logic [PRODUCT_W-1:0] y, input logic subtract);
    added = {x[PRODUCT_W-1], x} + ({y[PRODUCT_W-1], y} ^ {(PRODUCT_W + 1) {subtract}}) +
        (PRODUCT_W + 1)'(subtract);
  endfunction
  always_ff @(posedge clk) product_q <= {added(ri, ir, crossed), added(rr, ii, !crossed)};

  logic [SHIFT_W-1:0] fine_shift;
  logic [SHIFT_W-1:FINE_W] coarse_shift_q;
  logic [1:0] negated;
  logic [2*A_W-1:0] base;
  logic from_own, from_best, first, rectify;
  lmmse_delay #(.WIDTH(SHIFT_W), .CLOCKS(TERM_AT - OPERANDS_AT))
      delay_shift (.clk, .in(shift), .out(fine_shift));
  always_ff @(posedge clk) coarse_shift_q <= fine_shift[SHIFT_W-1:FINE_W];
  lmmse_delay #(.WIDTH(2 * A_W), .CLOCKS(ALIGNED_AT - 1 - OPERANDS_AT))
      delay_own (.clk, .in(own), .out(base));
  lmmse_delay #(.WIDTH(4), .CLOCKS(ALIGNED_AT - 1 - IN_AT)) delay_origin (
      .clk, .out({negated, from_own, from_best}),
      .in({term.line.flags.minus ^ term.line.b.conj, term.line.flags.minus, term.line.flags.own,
           term.line.flags.less_best}));
  lmmse_delay #(.WIDTH(2), .CLOCKS(ALIGNED_AT - IN_AT))
      delay_first (.clk, .in({term.first, term.line.flags.rectify}), .out({first, rectify}));

  serial_types::format_t format;
  logic is_real, floor_zero, floor_one, rectified_q, rectified;
  logic [1:0] overflowed, clamped;
  logic [SUM_W-1:0] least_q;
  lmmse_delay #(.WIDTH($bits(format) + 3), .CLOCKS(SUM_AT - IN_AT)) delay_format (
      .clk, .out({format, is_real, floor_zero, floor_one}),
      .in({term.line.format, diagonal || !term.line.result.is_complex, diagonal,
           term.line.result.divisor}));

  genvar part;
  generate
    for (part = 0; part < 2; part++) begin : g_part
      localparam bit REAL = part == 0;
      localparam int FINER_W = PRODUCT_W + 2 ** FINE_W;
      logic signed [FINER_W-1:0] finer_q;
      logic [SUM_W-1:0] aligned_q, origin_q, sum_q;
      logic negated_q, restarts;
      assign restarts = first || (REAL && rectify && sum_q[SUM_W-1]);
      always_ff @(posedge clk) begin
        finer_q <= FINER_W'($signed(product_q[part*(PRODUCT_W+1)+:PRODUCT_W+1])) <<
            fine_shift[FINE_W-1:0];
        aligned_q <= (SUM_W'(finer_q) << {coarse_shift_q, FINE_W'(0)}) ^ {SUM_W{negated[part]}};
        negated_q <= negated[part];
        if (from_own) origin_q <= SUM_W'($signed(base[part*A_W+:A_W])) << GUARD;
        else origin_q <= KEEPS_BEST && REAL && from_best ? least_q : '0;
        sum_q <= (restarts ? origin_q : sum_q) + aligned_q + SUM_W'(negated_q);
      end
      lmmse_serial_fit #(.SUM_W(SUM_W), .GUARD(GUARD), .W(A_W)) fit (
          .clk, .sum(sum_q), .format, .dropped(!REAL && (is_real || PARTS == 1)),
          .floor_zero(REAL && floor_zero), .floor_one(REAL && floor_one),
          .result(result[part*A_W+:A_W]), .overflowed(overflowed[part]), .clamped(clamped[part]));
    end
  endgenerate

  always_ff @(posedge clk) rectified_q <= !first && g_part[0].restarts;
  lmmse_delay #(.CLOCKS(serial_types::RESULT_AT - SUM_AT))
      delay_rectified (.clk, .in(rectified_q), .out(rectified));
  assign overflows = 2'(overflowed[0]) + 2'(overflowed[1]);
  assign clamps = 2'(clamped != 0) + 2'(rectified);

  // A metric takes two clocks, and so may the comparison.
  logic is_best, opens, better_q;
  logic [SUM_W-1:0] candidate_q;
  lmmse_delay #(.WIDTH(2), .CLOCKS(SUM_AT - IN_AT)) delay_best (
      .clk, .out({is_best, opens}),
      .in({valid && term.last && term.line.result.id == ID_W'(serial_program::BEST_METRIC),
           term.location == 0}));
  always_ff @(posedge clk) begin
    better_q <= is_best && (opens || $signed(g_part[0].sum_q) < $signed(least_q));
    candidate_q <= g_part[0].sum_q;
    if (better_q) least_q <= candidate_q;
  end
endmodule

`default_nettype wire
