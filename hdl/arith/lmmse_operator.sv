`timescale 1ns / 1ps
`default_nettype none

// result = base + 2**(SCALE + shift) (sums of products of a and b), or the difference, rounded once
// to the format OUT. lmmse_product_list has the forms, and lmmse_add_fit the rounding and events.
// The inputs are held for FOLD clocks from `start`, and so is the result when it comes. The sums
// are exact, so no bit depends on how they are shared out over those clocks.
module lmmse_operator #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 1,
    // When each operand is ready in its stage's schedule, and when the result is due there.
    parameter int A_AT = 0, B_AT = A_AT, BASE_AT = A_AT, SHIFT_AT = A_AT,
    parameter int RESULT_AT = 4,  // at least eq_fold::operator_clocks later
    parameter int FORM = eq_fold::GRID,
    parameter int ROWS = 1, COLUMNS = 1, GROUPS = 1,
    parameter bit CONJUGATE = 0,
    parameter int A = eq_fmt::exact(8, 4), B = eq_fmt::exact(8, 4),
    parameter int BASE = 0,  // 0: there is none
    parameter int OUT = BASE,
    parameter int SCALE = 0, MAX_SHIFT = 0,
    parameter bit SUBTRACT = 0,
    parameter bit DIVISOR = 0,  // the sum is held at zero or more, and the result at 1 LSB or more

    // Derived from those above.
    parameter bit MAKES_MATRIX = FORM == eq_fold::OUTER || FORM == eq_fold::SYMMETRISED,
    parameter bit IS_GRID = FORM == eq_fold::GRID || FORM == eq_fold::COMPLEX_GRID,
    parameter int REALS = FORM == eq_fold::GRID ? 1 : PARTS,  // in an element
    parameter int TRIANGLE = eq_fold::triangle(ROWS, PARTS),
    parameter int OUTPUTS = MAKES_MATRIX ? TRIANGLE : REALS * ROWS,
    parameter int A_COUNT = FORM == eq_fold::HERMITIAN ? TRIANGLE : REALS * ROWS * COLUMNS,
    parameter int B_COUNT = REALS * (IS_GRID ? GROUPS * COLUMNS : ROWS),
    parameter int A_W = eq_fmt::word(A), B_W = eq_fmt::word(B), OUT_W = eq_fmt::word(OUT),
    parameter int BASE_W = eq_fmt::max(eq_fmt::word(BASE), 1)
) (
    input  wire logic                        clk,
    input  wire logic                        rst,
    input  wire logic                        start,   // at A_AT
    input  wire logic [A_COUNT*A_W-1:0]      a,
    input  wire logic [B_COUNT*B_W-1:0]      b,
    input  wire logic [OUTPUTS*BASE_W-1:0]   base,
    input  wire logic [eq_fmt::SHIFT_W-1:0]  shift,
    output      logic [OUTPUTS*OUT_W-1:0]    result,  // a matrix's diagonal is held at zero or more
    output      logic [eq_fmt::EVENTS_W-1:0] events
);
  localparam int CLOCKS = RESULT_AT - A_AT;
  localparam int TERMS = FORM == eq_fold::HERMITIAN ? PARTS * (ROWS - 1) + 1 :
      FORM == eq_fold::SYMMETRISED ? 2 * PARTS : REALS * COLUMNS;
  localparam int SUM = eq_fmt::scaled(eq_fmt::product(A, B, TERMS), SCALE), W = eq_fmt::word(SUM);
  localparam int TERM_W = 1 + B_W + A_W;

  // Each of LANES makes ROUNDS outputs in turn, each from WAYS products at each of TURNS clocks.
  localparam bit FOLDED = FOLD > 1;
  localparam int ROUNDS = eq_fold::rounds(FOLD, OUTPUTS, TERMS), LANES =
      (OUTPUTS + ROUNDS - 1) / ROUNDS;
  localparam int WAYS = (TERMS - 1) / (FOLD / ROUNDS) + 1, TURNS = (TERMS + WAYS - 1) / WAYS;
  localparam int SPAN = ROUNDS * TURNS;
  localparam int SUMMED = (FOLDED ? 4 : 2) + $clog2(WAYS), FINISHED =
      SUMMED + eq_fold::finish_clocks(FOLD);
  localparam int SPARE = CLOCKS - FINISHED - (FOLDED ? SPAN : 0);
  // The last result stays until the next step's first, so that much waiting takes no registers.
  localparam int WAITED = eq_fmt::max(SPARE - (FOLD - SPAN + TURNS - 1), 0);
  genvar round;
  generate
    if (B_AT != A_AT || BASE_AT != A_AT || SHIFT_AT != A_AT) begin : g_check_operands
      $error("lmmse_operator: the operands do not meet; delay the earlier ones");
    end
    if (SPARE < 0) begin : g_check_clocks
      $error("lmmse_operator: the schedule leaves it fewer than eq_fold::operator_clocks");
    end
  endgenerate

  function automatic logic [OUTPUTS-1:0] floors(input bit all);
    floors = {OUTPUTS{all}};
    for (int j = 1; j <= (MAKES_MATRIX ? ROWS : 0); j++) floors[eq_fold::triangle(j, PARTS)-1] =
        1'b1;
  endfunction
  localparam logic [OUTPUTS-1:0] FLOORED = floors(DIVISOR);

  logic [OUTPUTS*TERMS*TERM_W-1:0] terms;
  lmmse_product_list #(
      .FORM(FORM), .ROWS(ROWS), .GROUPS(GROUPS), .PARTS(PARTS), .CONJUGATE(CONJUGATE), .A_W(A_W),
      .B_W(B_W), .A_COUNT(A_COUNT), .B_COUNT(B_COUNT), .OUTPUTS(OUTPUTS), .TERMS(TERMS),
      .REGISTERED(!FOLDED)
  ) list (.clk, .enable(start), .a, .b, .terms);

  // Bit n: operands were dealt n clocks ago; and they were an output's last.
  logic dealing, closing, unused_dealing;
  logic [SUMMED-1:1] dealt;
  logic [SUMMED:0] closed;
  lmmse_timeline #(.LAST(SUMMED - 1))
      dealt_line (.clk, .rst, .start(dealing), .clocks({dealt, unused_dealing}));
  lmmse_timeline #(.LAST(SUMMED)) closed_line (.clk, .rst, .start(closing), .clocks(closed));

  logic [LANES*WAYS*TERM_W-1:0] operands;
  logic [LANES*BASE_W-1:0] lane_base;
  logic [LANES-1:0] lane_floored;
  logic [LANES*OUT_W-1:0] finished, waited;
  lmmse_delay #(.WIDTH(LANES * OUT_W), .CLOCKS(WAITED))
      delay_result (.clk, .in(finished), .out(waited));
  generate
    if (FOLDED) begin : g_folded
      // Between steps the first share is dealt, so that nothing need be known before `start`.
      logic [CLOCKS-1:0] phase;
      logic [SPAN-1:0] next_share;
      logic [ROUNDS-1:0] ends, next_round, arriving;
      logic [LANES*BASE_W-1:0] dealt_base;
      logic [LANES-1:0] dealt_floored;
      logic arrived_q;
      lmmse_timeline #(.LAST(CLOCKS - 1)) phases (.clk, .rst, .start, .clocks(phase));
      assign next_share = SPAN'({phase, SPAN'(phase << 1) == 0});
      for (round = 0; round < ROUNDS; round++) begin : g_round
        assign ends[round] = phase[(round+1)*TURNS-1];
        assign next_round[round] = next_share[(round+1)*TURNS-1];
        assign arriving[round] = phase[(round+1)*TURNS-2+FINISHED+WAITED];
      end
      assign dealing = |phase[SPAN-1:0];
      assign closing = |ends;
      lmmse_operand_dealer #(
          .WIDTH(TERM_W), .OUTPUTS(OUTPUTS), .TERMS(TERMS), .ROUNDS(ROUNDS), .TURNS(TURNS)
      ) deal_terms (.clk, .next(next_share), .in(terms), .out(operands));
      lmmse_operand_dealer #(
          .WIDTH(BASE_W), .OUTPUTS(OUTPUTS), .TERMS(1), .ROUNDS(ROUNDS), .TURNS(1)
      ) deal_base (.clk, .next(next_round), .in(base), .out(dealt_base));
      lmmse_operand_dealer #(.WIDTH(1), .OUTPUTS(OUTPUTS), .TERMS(1), .ROUNDS(ROUNDS), .TURNS(1))
          deal_floored (.clk, .next(next_round), .in(FLOORED), .out(dealt_floored));
      lmmse_delay #(.WIDTH(LANES * (BASE_W + 1)), .CLOCKS(SUMMED - 1))
          delay_base (.clk, .in({dealt_base, dealt_floored}), .out({lane_base, lane_floored}));
`ifndef SYNTHESIS
      lmmse_assert #(.CLAIM("steps start at least FOLD clocks apart"))
          check_spacing (.clk, .rst, .holds(!start || phase[FOLD-1:1] == 0));
`endif
      always_ff @(posedge clk) arrived_q <= |(ROUNDS'(arriving << 1));
      lmmse_result_collector #(.WIDTH(OUT_W), .OUTPUTS(OUTPUTS), .ROUNDS(ROUNDS))
          collect (.clk, .arrived(arrived_q), .last(phase[CLOCKS-1]), .in(waited), .out(result));
    end else begin : g_parallel
      assign dealing = start;
      assign closing = start;
      assign lane_floored = FLOORED;
      assign result = waited;
      assign operands = terms;
      lmmse_delay #(.WIDTH(OUTPUTS * BASE_W), .CLOCKS(SUMMED))
          delay_base (.clk, .in(base), .out(lane_base));
    end
  endgenerate

  logic [LANES*W-1:0] sums;
  logic [eq_fmt::SHIFT_W-1:0] lane_shift;
  lmmse_product_sums #(
      .LANES(LANES), .WAYS(WAYS), .A(A), .B(B), .W(W), .DEEP(FOLDED), .RUNS(TURNS > 1),
      .DSP_BITS(DSP_BITS)
  ) multiply (.clk, .enable(dealt), .closing(closed[SUMMED-1]), .terms(operands), .sums);
  lmmse_delay #(.WIDTH(eq_fmt::SHIFT_W), .CLOCKS(MAX_SHIFT > 0 ? SUMMED : 0))
      delay_shift (.clk, .in(shift), .out(lane_shift));
  lmmse_add_fit #(
      .FOLD(FOLD), .COUNT(LANES), .BASE(BASE), .TERM(SUM), .OUT(OUT), .MAX_SHIFT(MAX_SHIFT),
      .SUBTRACT(SUBTRACT), .RECTIFY(DIVISOR), .FLOOR(DIVISOR)
  ) finish (
      .clk, .rst, .start(closed[SUMMED]), .base(lane_base), .term(sums), .shift(lane_shift),
      .floored(lane_floored), .result(finished), .events);
endmodule

`default_nettype wire
