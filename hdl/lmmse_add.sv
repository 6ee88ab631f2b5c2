// base + term * 2**shift, or the difference, for COUNT pairs, with no bit lost. Combinational.
module lmmse_add #(
    parameter int COUNT = 1,
    parameter int BASE = eq_fmt::exact(8, 4),
    parameter int TERM = eq_fmt::exact(16, 8),
    parameter int MAX_SHIFT = 0,
    parameter bit SUBTRACT = 0,
    localparam int BASE_W = eq_fmt::word(BASE),
    localparam int TERM_W = eq_fmt::word(TERM),
    localparam int SUM = eq_fmt::sum(BASE, TERM, MAX_SHIFT),
    localparam int W = eq_fmt::word(SUM)
) (
    input  logic [   COUNT*BASE_W-1:0] base,
    input  logic [   COUNT*TERM_W-1:0] term,
    input  logic [eq_fmt::SHIFT_W-1:0] shift,
    output logic [        COUNT*W-1:0] sum
);
  localparam int BASE_UP = eq_fmt::fraction(SUM) - eq_fmt::fraction(BASE);
  localparam int TERM_UP = eq_fmt::fraction(SUM) - eq_fmt::fraction(TERM);
  localparam int SHIFT_MASK = (1 << $clog2(MAX_SHIFT + 1)) - 1;
  localparam bit BASE_SIGNED = eq_fmt::is_signed(BASE), TERM_SIGNED = eq_fmt::is_signed(TERM);

  function automatic logic [COUNT*W-1:0] sums(
      input logic [COUNT*BASE_W-1:0] bases, input logic [COUNT*TERM_W-1:0] terms, input int places);
    logic [BASE_W-1:0] a;
    logic [TERM_W-1:0] b;
    logic [W-1:0] wide_a, wide_b;
    for (int i = 0; i < COUNT; i++) begin
      a = bases[i*BASE_W+:BASE_W];
      b = terms[i*TERM_W+:TERM_W];
      wide_a = (BASE_SIGNED ? W'($signed(a)) : W'(a)) << BASE_UP;
      wide_b = ((TERM_SIGNED ? W'($signed(b)) : W'(b)) << TERM_UP) << places;
      sums[i*W+:W] = SUBTRACT ? wide_a - wide_b : wide_a + wide_b;
    end
  endfunction

  assign sum = sums(base, term, int'(shift) & SHIFT_MASK);
endmodule
