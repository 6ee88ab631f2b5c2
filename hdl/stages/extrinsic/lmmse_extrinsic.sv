// Takes a symbol's own prior out of what the frame says about it.
// Inputs and names work as in lmmse_forward.
module lmmse_extrinsic #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter int TAG_W = 1
) (
    input logic clk,
    input logic rst,

    input logic                                  in_valid,
    input logic [                     TAG_W-1:0] in_tag,             // passed on unchanged
    input logic [  eq_pkg::DUAL_PRECISION_W-1:0] in_dual_precision,
    input logic [ PARTS*eq_pkg::DUAL_MEAN_W-1:0] in_dual_mean,
    input logic [           eq_pkg::NOISE_W-1:0] in_noise,
    input logic [  eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent,
    input logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,
    input logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance,

    output logic                                out_valid,
    output logic [                   TAG_W-1:0] out_tag,
    output logic [        eq_pkg::WEIGHT_W-1:0] out_weight,
    output logic [PARTS*eq_pkg::EVIDENCE_W-1:0] out_evidence,
    output logic [      5*eq_fmt::EVENTS_W-1:0] events
);
  localparam int PRODUCT = eq_fold::operator_clocks(FOLD, 1), PULL_AT = PRODUCT;
  localparam int SHRINKAGE_AT = PRODUCT + 1 + eq_fold::finish_clocks(FOLD);
  localparam int SHRINKAGE_INVERSE_AT = SHRINKAGE_AT + eq_fold::reciprocal_clocks(FOLD);
  localparam int WEIGHT_AT = SHRINKAGE_INVERSE_AT + PRODUCT, EVIDENCE_AT = WEIGHT_AT;

  localparam int DUAL = eq_pkg::DUAL_PRECISION, PULL = eq_pkg::PULL;
  localparam int SHRINKAGE = eq_pkg::SHRINKAGE, INVERSE = eq_pkg::SHRINKAGE_INVERSE;
  localparam int SHIFT_W = eq_fmt::SHIFT_W, MAX_NOISE = eq_pkg::MAX_NOISE_EXPONENT;
  localparam int MAX_ZEROS = eq_pkg::SHRINKAGE_W - 1, PULL_W = PARTS * eq_pkg::PULL_W;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(SHRINKAGE);

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [EVIDENCE_AT:0] valid;
  lmmse_timeline #(EVIDENCE_AT) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[EVIDENCE_AT];
  lmmse_carry #(TAG_W, FOLD, EVIDENCE_AT) carry_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  logic [eq_fmt::EVENTS_W-1:0] pull_events, shrinkage_events, inverse_events;
  logic [eq_fmt::EVENTS_W-1:0] weight_events, evidence_events, unused_left_events, unused_least_events;
  assign events = {evidence_events, weight_events, inverse_events, shrinkage_events, pull_events};

  // pull = dual_mean + dual_precision prior_mean
  logic [PULL_W-1:0] pull, late_pull;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRODUCT), .ROWS(PARTS), .A(eq_pkg::PRIOR_MEAN),
      .B(DUAL), .BASE(eq_pkg::DUAL_MEAN), .OUT(PULL)
  ) own (
      .clk, .rst(rst_q), .start(in_valid), .a(in_prior_mean), .b(in_dual_precision), .base(in_dual_mean),
      .shift('0), .result(pull), .events(pull_events));

  // shrinkage = max(1 - prior_variance dual_precision 2**noise_exponent, noise dual_precision)
  localparam int ONE = eq_fmt::exact(2, 0), LEAST = eq_fmt::product(eq_pkg::NOISE, DUAL, 1);
  localparam int LEFT = eq_fmt::sum(ONE, eq_fmt::product(eq_pkg::PRIOR_VARIANCE, DUAL, 1), MAX_NOISE);
  localparam int EXCESS = eq_fmt::sum(LEFT, LEAST, 0);
  logic [eq_fmt::word(LEFT)-1:0] left;
  logic [eq_fmt::word(LEAST)-1:0] least, late_least;
  logic [eq_fmt::word(EXCESS)-1:0] excess;
  logic [SHIFT_W-1:0] exponent, late_exponent;
  logic [eq_pkg::SHRINKAGE_W-1:0] shrinkage;
  assign exponent = SHIFT_W'(in_noise_exponent);
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRODUCT), .A(eq_pkg::PRIOR_VARIANCE), .B(DUAL),
      .BASE(ONE), .OUT(LEFT), .MAX_SHIFT(MAX_NOISE), .SUBTRACT(1)
  ) shrink (
      .clk, .rst(rst_q), .start(in_valid), .a(in_prior_variance), .b(in_dual_precision), .base(2'd1),
      .shift(exponent), .result(left), .events(unused_left_events));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRODUCT), .A(eq_pkg::NOISE), .B(DUAL), .OUT(LEAST)
  ) bound (
      .clk, .rst(rst_q), .start(in_valid), .a(in_noise), .b(in_dual_precision), .base('0), .shift('0),
      .result(least), .events(unused_least_events));
  lmmse_add #(.BASE(LEFT), .TERM(LEAST), .SUBTRACT(1))
      above_bound (.clk, .enable(valid[PRODUCT]), .base(left), .term(least), .shift('0), .sum(excess));
  always_ff @(posedge clk) late_least <= least;
  lmmse_finish #(.FOLD(FOLD), .BASE(LEAST), .TERM(EXCESS), .OUT(SHRINKAGE), .RECTIFY(1), .FLOOR(1))
  shrinkage_fit (
      .clk, .rst(rst_q), .start(valid[PRODUCT+1]), .base(late_least), .term(excess), .shift('0),
      .floored('1), .result(shrinkage), .events(shrinkage_events));

  logic [eq_pkg::SHRINKAGE_INVERSE_W-1:0] shrinkage_inverse;
  logic [eq_pkg::DUAL_PRECISION_W-1:0] late_dual;
  logic [SHIFT_W-1:0] zeros, early_shift, shift;
  lmmse_reciprocal #(.FOLD(FOLD), .IN(SHRINKAGE), .OUT(INVERSE)) reciprocal (
      .clk, .rst(rst_q), .start(valid[SHRINKAGE_AT]), .value(shrinkage), .zeros,
      .inverse(shrinkage_inverse), .events(inverse_events));
  lmmse_carry #(SHIFT_W, FOLD, SHRINKAGE_AT + 1)
      carry_exponent (.clk, .start(in_valid), .in(exponent), .out(late_exponent));
  assign early_shift = zeros + late_exponent;
  lmmse_carry #(SHIFT_W, FOLD, SHRINKAGE_INVERSE_AT - SHRINKAGE_AT - 1)
      carry_shift (.clk, .start(valid[SHRINKAGE_AT+1]), .in(early_shift), .out(shift));

  // weight = dual_precision 2**noise_exponent / shrinkage
  logic [eq_pkg::WEIGHT_W-1:0] weight;
  lmmse_carry #(eq_pkg::DUAL_PRECISION_W, FOLD, SHRINKAGE_INVERSE_AT)
      carry_dual (.clk, .start(in_valid), .in(in_dual_precision), .out(late_dual));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRODUCT), .A(DUAL), .B(INVERSE), .SCALE(-TOP_OCTAVE),
      .OUT(eq_pkg::WEIGHT), .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) weigh (
      .clk, .rst(rst_q), .start(valid[SHRINKAGE_INVERSE_AT]), .a(late_dual), .b(shrinkage_inverse),
      .base('0), .shift, .result(weight), .events(weight_events));

  // evidence = pull 2**noise_exponent / shrinkage
  logic [PARTS*eq_pkg::EVIDENCE_W-1:0] evidence;
  lmmse_carry #(PULL_W, FOLD, SHRINKAGE_INVERSE_AT - PULL_AT)
      carry_pull (.clk, .start(valid[PULL_AT]), .in(pull), .out(late_pull));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRODUCT), .ROWS(PARTS), .A(PULL), .B(INVERSE),
      .SCALE(-TOP_OCTAVE), .OUT(eq_pkg::EVIDENCE), .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) divide (
      .clk, .rst(rst_q), .start(valid[SHRINKAGE_INVERSE_AT]), .a(late_pull), .b(shrinkage_inverse),
      .base('0), .shift, .result(evidence), .events(evidence_events));

  assign out_weight   = weight;
  assign out_evidence = evidence;
endmodule
