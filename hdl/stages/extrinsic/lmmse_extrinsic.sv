`timescale 1ns / 1ps
`default_nettype none

// Takes a symbol's own prior out of what the frame says about it.
// Inputs and names work as in lmmse_forward.
module lmmse_extrinsic #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter int TAG_W = 1
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                  in_valid,
    input  wire logic [TAG_W-1:0]                      in_tag,             // passed on unchanged
    input  wire logic [eq_pkg::DUAL_PRECISION_W-1:0]   in_dual_precision,  // from the backward pass
    input  wire logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0]  in_dual_mean,
    input  wire logic [eq_pkg::NOISE_W-1:0]            in_noise,
    input  wire logic [eq_pkg::NOISE_EXPONENT_W-1:0]   in_noise_exponent,
    input  wire logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,      // from the soft mapper
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0]   in_prior_variance,

    output      logic                                out_valid,     // at EVIDENCE_AT
    output      logic [TAG_W-1:0]                    out_tag,
    output      logic [eq_pkg::WEIGHT_W-1:0]         out_weight,    // 1 / the extrinsic variance
    output      logic [PARTS*eq_pkg::EVIDENCE_W-1:0] out_evidence,  // weight times the mean

    output      logic [eq_pkg::EXTRINSIC_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  localparam int PULL_AT = eq_fold::operator_clocks(FOLD, 1), EXCESS_AT = PULL_AT + 1;
  localparam int SHRINKAGE_AT = EXCESS_AT + eq_fold::finish_clocks(FOLD);
  localparam int ZEROS_AT = SHRINKAGE_AT + 1;
  localparam int SHRINKAGE_INVERSE_AT = SHRINKAGE_AT + eq_fold::reciprocal_clocks(FOLD);
  localparam int WEIGHT_AT = SHRINKAGE_INVERSE_AT + eq_fold::operator_clocks(FOLD, 1);
  localparam int EVIDENCE_AT = WEIGHT_AT;

  localparam int DUAL = eq_pkg::DUAL_PRECISION, PULL = eq_pkg::PULL;
  localparam int SHRINKAGE = eq_pkg::SHRINKAGE, INVERSE = eq_pkg::SHRINKAGE_INVERSE;
  localparam int SHIFT_W = eq_fmt::SHIFT_W, MAX_NOISE = eq_pkg::MAX_NOISE_EXPONENT;
  localparam int MAX_ZEROS = eq_pkg::SHRINKAGE_W - 1;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(SHRINKAGE);

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [EVIDENCE_AT:0] valid;  // bit n: a symbol came n clocks ago
  lmmse_timeline #(.LAST(EVIDENCE_AT))
      timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[EVIDENCE_AT];
  lmmse_held_delay #(.WIDTH(TAG_W), .FOLD(FOLD), .TO(EVIDENCE_AT))
      delay_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  logic [eq_fmt::EVENTS_W-1:0] pull_events, shrinkage_events, inverse_events, weight_events;
  logic [eq_fmt::EVENTS_W-1:0] evidence_events, unused_left_events, unused_least_events;
  localparam int EVENTS_W = eq_fmt::EVENTS_W;
  assign events[eq_pkg::PULL_POSITION*EVENTS_W+:EVENTS_W] = pull_events;
  assign events[eq_pkg::SHRINKAGE_POSITION*EVENTS_W+:EVENTS_W] = shrinkage_events;
  assign events[eq_pkg::SHRINKAGE_INVERSE_POSITION*EVENTS_W+:EVENTS_W] = inverse_events;
  assign events[eq_pkg::WEIGHT_POSITION*EVENTS_W+:EVENTS_W] = weight_events;
  assign events[eq_pkg::EVIDENCE_POSITION*EVENTS_W+:EVENTS_W] = evidence_events;

  // pull = dual_mean + dual_precision prior_mean
  logic [PARTS*eq_pkg::PULL_W-1:0] pull, pull_for_evidence;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .RESULT_AT(PULL_AT), .ROWS(PARTS), .A(eq_pkg::PRIOR_MEAN),
      .B(DUAL), .BASE(eq_pkg::DUAL_MEAN), .OUT(PULL)
  ) make_pull (
      .clk, .rst(rst_q), .start(in_valid), .a(in_prior_mean), .b(in_dual_precision),
      .base(in_dual_mean), .shift('0), .result(pull), .events(pull_events));

  // shrinkage = max(left, least), where left = 1 - prior_variance dual_precision 2**noise_exponent
  // and least = noise dual_precision. That is least + max(excess, 0), with excess = left - least.
  localparam int ONE = eq_fmt::exact(2, 0), LEAST = eq_fmt::product(eq_pkg::NOISE, DUAL, 1);
  localparam int TAKEN = eq_fmt::product(eq_pkg::PRIOR_VARIANCE, DUAL, 1);
  localparam int LEFT = eq_fmt::sum(ONE, TAKEN, MAX_NOISE), EXCESS = eq_fmt::sum(LEFT, LEAST, 0);
  logic [eq_fmt::word(LEFT)-1:0] left;
  logic [eq_fmt::word(LEAST)-1:0] least, least_q;
  logic [eq_fmt::word(EXCESS)-1:0] excess;
  logic [SHIFT_W-1:0] exponent, late_exponent;
  logic [eq_pkg::SHRINKAGE_W-1:0] shrinkage;
  assign exponent = SHIFT_W'(in_noise_exponent);
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .RESULT_AT(EXCESS_AT - 1), .A(eq_pkg::PRIOR_VARIANCE),
      .B(DUAL), .BASE(ONE), .OUT(LEFT), .MAX_SHIFT(MAX_NOISE), .SUBTRACT(1)
  ) make_left (
      .clk, .rst(rst_q), .start(in_valid), .a(in_prior_variance), .b(in_dual_precision),
      .base(2'd1), .shift(exponent), .result(left), .events(unused_left_events));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .RESULT_AT(EXCESS_AT - 1), .A(eq_pkg::NOISE), .B(DUAL),
      .OUT(LEAST)
  ) make_least (
      .clk, .rst(rst_q), .start(in_valid), .a(in_noise), .b(in_dual_precision), .base('0),
      .shift('0), .result(least), .events(unused_least_events));
  lmmse_shift_add #(.BASE(LEFT), .TERM(LEAST), .SUBTRACT(1)) make_excess (
      .clk, .enable(valid[EXCESS_AT-1]), .base(left), .term(least), .shift('0), .sum(excess));
  always_ff @(posedge clk) least_q <= least;
  lmmse_add_fit #(
      .FOLD(FOLD), .CLOCKS(SHRINKAGE_AT - EXCESS_AT), .BASE(LEAST), .TERM(EXCESS), .OUT(SHRINKAGE),
      .RECTIFY(1), .FLOOR(1)
  ) make_shrinkage (
      .clk, .rst(rst_q), .start(valid[EXCESS_AT]), .base(least_q), .term(excess), .shift('0),
      .floored('1), .result(shrinkage), .events(shrinkage_events));

  logic [eq_pkg::SHRINKAGE_INVERSE_W-1:0] shrinkage_inverse;
  logic [SHIFT_W-1:0] zeros, early_shift, shift;
  lmmse_reciprocal #(
      .FOLD(FOLD), .CLOCKS(SHRINKAGE_INVERSE_AT - SHRINKAGE_AT), .IN(SHRINKAGE), .OUT(INVERSE)
  ) make_shrinkage_inverse (
      .clk, .rst(rst_q), .start(valid[SHRINKAGE_AT]), .value(shrinkage), .zeros,
      .inverse(shrinkage_inverse), .events(inverse_events));
  lmmse_held_delay #(.WIDTH(SHIFT_W), .FOLD(FOLD), .TO(ZEROS_AT))
      delay_exponent (.clk, .start(in_valid), .in(exponent), .out(late_exponent));
  assign early_shift = zeros + late_exponent;
  lmmse_held_delay #(.WIDTH(SHIFT_W), .FOLD(FOLD), .FROM(ZEROS_AT), .TO(SHRINKAGE_INVERSE_AT))
      delay_shift (.clk, .start(valid[ZEROS_AT]), .in(early_shift), .out(shift));

  // weight = dual_precision 2**noise_exponent / shrinkage
  logic [eq_pkg::WEIGHT_W-1:0] weight;
  logic [eq_pkg::DUAL_PRECISION_W-1:0] dual_for_weight;
  lmmse_held_delay #(.WIDTH($bits(dual_for_weight)), .FOLD(FOLD), .TO(SHRINKAGE_INVERSE_AT))
      delay_dual (.clk, .start(in_valid), .in(in_dual_precision), .out(dual_for_weight));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(SHRINKAGE_INVERSE_AT), .RESULT_AT(WEIGHT_AT),
      .A(DUAL), .B(INVERSE), .SCALE(-TOP_OCTAVE), .OUT(eq_pkg::WEIGHT),
      .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) make_weight (
      .clk, .rst(rst_q), .start(valid[SHRINKAGE_INVERSE_AT]), .a(dual_for_weight),
      .b(shrinkage_inverse), .base('0), .shift, .result(weight), .events(weight_events));

  // evidence = pull 2**noise_exponent / shrinkage
  logic [PARTS*eq_pkg::EVIDENCE_W-1:0] evidence;
  lmmse_held_delay #(.WIDTH($bits(pull)), .FOLD(FOLD), .FROM(PULL_AT), .TO(SHRINKAGE_INVERSE_AT))
      delay_pull (.clk, .start(valid[PULL_AT]), .in(pull), .out(pull_for_evidence));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(SHRINKAGE_INVERSE_AT), .RESULT_AT(EVIDENCE_AT),
      .ROWS(PARTS), .A(PULL), .B(INVERSE), .SCALE(-TOP_OCTAVE), .OUT(eq_pkg::EVIDENCE),
      .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) make_evidence (
      .clk, .rst(rst_q), .start(valid[SHRINKAGE_INVERSE_AT]), .a(pull_for_evidence),
      .b(shrinkage_inverse), .base('0), .shift, .result(evidence), .events(evidence_events));

  assign out_weight = weight;
  assign out_evidence = evidence;
endmodule

`default_nettype wire
