// Takes a symbol's own prior out of what the frame says about it. Takes a symbol each clock.
// Names work as in lmmse_forward.
module lmmse_extrinsic #(
    parameter int TAG_W = 1
) (
    input logic clk,
    input logic rst,

    input logic                                in_valid,
    input logic [                   TAG_W-1:0] in_tag,             // passed on unchanged
    input logic [eq_pkg::DUAL_PRECISION_W-1:0] in_dual_precision,
    input logic [   2*eq_pkg::DUAL_MEAN_W-1:0] in_dual_mean,
    input logic [         eq_pkg::NOISE_W-1:0] in_noise,
    input logic [eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent,
    input logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,
    input logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance,

    output logic                            out_valid,
    output logic [               TAG_W-1:0] out_tag,
    output logic [    eq_pkg::WEIGHT_W-1:0] out_weight,
    output logic [2*eq_pkg::EVIDENCE_W-1:0] out_evidence,
    output logic [  5*eq_fmt::EVENTS_W-1:0] events
);
  localparam int PULL_AT = 2, SHRINKAGE_AT = 3, SHRINKAGE_INVERSE_AT = 6;
  localparam int WEIGHT_AT = 8, EVIDENCE_AT = 8, LATENCY = EVIDENCE_AT;

  localparam int DUAL = eq_pkg::DUAL_PRECISION, PULL = eq_pkg::PULL;
  localparam int SHRINKAGE = eq_pkg::SHRINKAGE, INVERSE = eq_pkg::SHRINKAGE_INVERSE;
  localparam int SHIFT_W = eq_fmt::SHIFT_W, MAX_NOISE = eq_pkg::MAX_NOISE_EXPONENT;
  localparam int MAX_ZEROS = eq_pkg::SHRINKAGE_W - 1;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(SHRINKAGE);

  logic [LATENCY:1] valid;
  always_ff @(posedge clk) valid <= rst ? '0 : {valid[LATENCY-1:1], in_valid};
  assign out_valid = valid[LATENCY];
  lmmse_delay #(TAG_W, LATENCY) delay_tag (.clk, .in(in_tag), .out(out_tag));

  logic [eq_fmt::EVENTS_W-1:0] pull_events, shrinkage_events, inverse_events;
  logic [eq_fmt::EVENTS_W-1:0] weight_events, evidence_events;
  assign events = {evidence_events, weight_events, inverse_events, shrinkage_events, pull_events};

  // pull = dual_mean + dual_precision prior_mean
  localparam int OWN = eq_fmt::product(eq_pkg::PRIOR_MEAN, DUAL, 1);
  logic [2*eq_fmt::word(OWN)-1:0] own_1;
  logic [2*eq_pkg::DUAL_MEAN_W-1:0] dual_mean_1;
  logic [2*eq_pkg::PULL_W-1:0] pull, pull_6;
  always_ff @(posedge clk) dual_mean_1 <= in_dual_mean;
  lmmse_times #(.COUNT(2), .A(eq_pkg::PRIOR_MEAN), .B(DUAL))
      own (.clk, .enable(in_valid), .a(in_prior_mean), .b(in_dual_precision), .product(own_1));
  lmmse_accumulate #(.COUNT(2), .BASE(eq_pkg::DUAL_MEAN), .TERM(OWN), .OUT(PULL)) pull_fit (
      .clk, .enable(valid[PULL_AT-1]), .base(dual_mean_1), .term(own_1), .shift('0), .result(pull),
      .events(pull_events));

  // shrinkage = max(1 - prior_variance dual_precision 2**noise_exponent, noise dual_precision)
  localparam int SHRUNK = eq_fmt::product(eq_pkg::PRIOR_VARIANCE, DUAL, 1);
  localparam int LEAST = eq_fmt::product(eq_pkg::NOISE, DUAL, 1);
  localparam int ONE = eq_fmt::exact(2, 0);
  localparam int LEFT = eq_fmt::sum(ONE, SHRUNK, MAX_NOISE), EXCESS = eq_fmt::sum(LEFT, LEAST, 0);
  logic [eq_fmt::word(SHRUNK)-1:0] shrunk_1;
  logic [eq_fmt::word(LEAST)-1:0] least_1, least_2;
  logic [eq_fmt::word(LEFT)-1:0] left_1;
  logic [eq_fmt::word(EXCESS)-1:0] excess_1, excess_2;
  logic [SHIFT_W-1:0] exponent_1, exponent_6;
  logic [eq_pkg::SHRINKAGE_W-1:0] shrinkage;
  always_ff @(posedge clk) exponent_1 <= SHIFT_W'(in_noise_exponent);
  lmmse_times #(.A(eq_pkg::PRIOR_VARIANCE), .B(DUAL)) shrunk (
      .clk, .enable(in_valid), .a(in_prior_variance), .b(in_dual_precision), .product(shrunk_1));
  lmmse_times #(.A(eq_pkg::NOISE), .B(DUAL))
      least (.clk, .enable(in_valid), .a(in_noise), .b(in_dual_precision), .product(least_1));
  lmmse_add #(.BASE(ONE), .TERM(SHRUNK), .MAX_SHIFT(MAX_NOISE), .SUBTRACT(1))
      left (.base(2'd1), .term(shrunk_1), .shift(exponent_1), .sum(left_1));
  lmmse_add #(.BASE(LEFT), .TERM(LEAST), .SUBTRACT(1))
      excess (.base(left_1), .term(least_1), .shift('0), .sum(excess_1));
  always_ff @(posedge clk) {least_2, excess_2} <= {least_1, excess_1};
  lmmse_rectify #(.BASE(LEAST), .EXCESS(EXCESS), .OUT(SHRINKAGE), .FLOOR(1)) shrinkage_fit (
      .clk, .enable(valid[SHRINKAGE_AT-1]), .base(least_2), .excess(excess_2), .result(shrinkage),
      .events(shrinkage_events));

  logic [eq_pkg::SHRINKAGE_INVERSE_W-1:0] shrinkage_inverse;
  logic [SHIFT_W-1:0] zeros_6, shift_7;
  lmmse_reciprocal #(.IN(SHRINKAGE), .OUT(INVERSE)) reciprocal (
      .clk, .enable(valid[SHRINKAGE_INVERSE_AT-1-:3]), .value(shrinkage),
      .inverse(shrinkage_inverse), .zeros(zeros_6), .events(inverse_events));
  lmmse_delay #(SHIFT_W, 5) delay_exponent (.clk, .in(exponent_1), .out(exponent_6));
  always_ff @(posedge clk) shift_7 <= zeros_6 + exponent_6;

  // weight = dual_precision 2**noise_exponent / shrinkage
  localparam int WEIGHED = eq_fmt::scaled(eq_fmt::product(DUAL, INVERSE, 1), -TOP_OCTAVE);
  logic [eq_pkg::DUAL_PRECISION_W-1:0] dual_6;
  logic [eq_fmt::word(WEIGHED)-1:0] weighed_7;
  logic [eq_pkg::WEIGHT_W-1:0] weight;
  lmmse_delay #(eq_pkg::DUAL_PRECISION_W, 6) delay_dual (.clk, .in(in_dual_precision), .out(dual_6));
  lmmse_times #(.A(DUAL), .B(INVERSE))
      weighed (.clk, .enable(valid[6]), .a(dual_6), .b(shrinkage_inverse), .product(weighed_7));
  lmmse_fit #(.IN(WEIGHED), .OUT(eq_pkg::WEIGHT), .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)) weight_fit (
      .clk, .enable(valid[WEIGHT_AT-1]), .value(weighed_7), .shift(shift_7), .result(weight),
      .events(weight_events));

  // evidence = pull 2**noise_exponent / shrinkage
  localparam int PULLED = eq_fmt::scaled(eq_fmt::product(PULL, INVERSE, 1), -TOP_OCTAVE);
  logic [2*eq_fmt::word(PULLED)-1:0] pulled_7;
  logic [2*eq_pkg::EVIDENCE_W-1:0] evidence;
  lmmse_delay #(2 * eq_pkg::PULL_W, 4) delay_pull (.clk, .in(pull), .out(pull_6));
  lmmse_times #(.COUNT(2), .A(PULL), .B(INVERSE))
      pulled (.clk, .enable(valid[6]), .a(pull_6), .b(shrinkage_inverse), .product(pulled_7));
  lmmse_fit #(.COUNT(2), .IN(PULLED), .OUT(eq_pkg::EVIDENCE), .MAX_SHIFT(MAX_ZEROS + MAX_NOISE))
  evidence_fit (
      .clk, .enable(valid[EVIDENCE_AT-1]), .value(pulled_7), .shift(shift_7), .result(evidence),
      .events(evidence_events));

  assign out_weight   = weight;
  assign out_evidence = evidence;
endmodule
