`timescale 1ns / 1ps
`default_nettype none

// base + term * 2**shift, or the difference, for COUNT pairs, with no bit lost.
// One clock, or two if DEEP. With RECTIFY, a negative term is taken as zero.
module lmmse_shift_add #(
    parameter int COUNT = 1,
    parameter int BASE = 0,  // 0: there is none
    parameter int TERM = eq_fmt::exact(16, 8),
    parameter int MAX_SHIFT = 0,
    parameter bit SUBTRACT = 0, RECTIFY = 0, DEEP = 0,
    // Derived from those above.
    parameter int BASE_W = eq_fmt::max(eq_fmt::word(BASE), 1), TERM_W = eq_fmt::word(TERM),
    parameter int SUM = eq_fmt::sum(BASE, TERM, MAX_SHIFT), W = eq_fmt::word(SUM)
) (
    input  wire logic                       clk,
    input  wire logic [DEEP:0]              enable,
    input  wire logic [COUNT*BASE_W-1:0]    base,
    input  wire logic [COUNT*TERM_W-1:0]    term,
    input  wire logic [eq_fmt::SHIFT_W-1:0] shift,
    output      logic [COUNT*W-1:0]         sum
);
  localparam int BASE_UP = BASE == 0 ? 0 : eq_fmt::fraction(SUM) - eq_fmt::fraction(BASE);
  localparam int TERM_UP = eq_fmt::fraction(SUM) - eq_fmt::fraction(TERM);
  localparam int SHIFT_MASK = (1 << $clog2(MAX_SHIFT + 1)) - 1;
  localparam bit BASE_SIGNED = eq_fmt::is_signed(BASE), TERM_SIGNED = eq_fmt::is_signed(TERM);

  function automatic logic [COUNT*W-1:0] aligned(input logic [COUNT*TERM_W-1:0] terms,
      input int distance);
    logic [TERM_W-1:0] b;
    for (int i = 0; i < COUNT; i++) begin
      b = terms[i*TERM_W+:TERM_W];
      if (RECTIFY && b[TERM_W-1]) b = '0;
      aligned[i*W+:W] = ((TERM_SIGNED ? W'($signed(b)) : W'(b)) << TERM_UP) << distance;
    end
  endfunction

  function automatic logic [COUNT*W-1:0] sums(input logic [COUNT*BASE_W-1:0] bases,
      input logic [COUNT*W-1:0] terms);
    logic [BASE_W-1:0] a;
    logic [W-1:0] wide;
    sums = terms;
    for (int i = 0; i < (BASE == 0 ? 0 : COUNT); i++) begin
      a = bases[i*BASE_W+:BASE_W];
      wide = (BASE_SIGNED ? W'($signed(a)) : W'(a)) << BASE_UP;
      sums[i*W+:W] = SUBTRACT ? wide - terms[i*W+:W] : wide + terms[i*W+:W];
    end
  endfunction

  generate
    if (DEEP && BASE == 0 && MAX_SHIFT > 7) begin : g_long_shift
      // With nothing to add, the second clock does the whole bytes of the shift.
      logic [COUNT*W-1:0] term_q;
      logic [eq_fmt::SHIFT_W-1:0] shift_q;
      logic unused;
      assign unused = ^base;
      always_ff @(posedge clk) begin
        if (enable[0]) begin
          shift_q <= shift;
          term_q <= aligned(term, int'(shift) & 7);
        end
        for (int i = 0; i < COUNT; i++) begin
          if (enable[1]) sum[i*W+:W] <= term_q[i*W+:W] << (int'(shift_q) & (SHIFT_MASK - 7));
        end
      end
    end else if (DEEP) begin : g_deep
      logic [COUNT*BASE_W-1:0] base_q;
      logic [COUNT*W-1:0] term_q;
      always_ff @(posedge clk) begin
        if (enable[0]) begin
          base_q <= base;
          term_q <= aligned(term, int'(shift) & SHIFT_MASK);
        end
        if (enable[1]) sum <= sums(base_q, term_q);
      end
    end else begin : g_direct
      always_ff @(posedge clk) if (enable[0]) sum <=
          sums(base, aligned(term, int'(shift) & SHIFT_MASK));
    end
  endgenerate
endmodule

`default_nettype wire
