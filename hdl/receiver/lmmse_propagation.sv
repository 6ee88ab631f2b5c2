`timescale 1ns / 1ps
`default_nettype none

// Expectation propagation: a symbol's mean and variance under the decoder's posteriors, divided by
// the equalizer's last Gaussian, as in the bit-true model. It takes a symbol every FOLD clocks.
module lmmse_propagation #(
    parameter int FOLD = 16, DSP_BITS = 18, PARTS = 2,
    // Derived from those above.
    parameter int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W, VARIANCE_W = eq_pkg::PRIOR_VARIANCE_W,
    parameter int POSTERIORS_W = eq_types::llr_lanes(PARTS) * eq_pkg::PRIOR_LLR_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                            in_valid,
    input  wire logic [eq_pkg::MODULATION_W-1:0] in_modulation,
    input  wire logic [POSTERIORS_W-1:0]         in_posterior_llr,

    output      logic                                takes,  // the next two, for the oldest symbol
    input  wire logic [eq_pkg::WEIGHT_W-1:0]         in_weight,
    input  wire logic [PARTS*eq_pkg::EVIDENCE_W-1:0] in_evidence,

    output      logic                  out_valid,
    output      logic [MEAN_W-1:0]     out_prior_mean,
    output      logic [VARIANCE_W-1:0] out_prior_variance
);
  localparam int OFFSET_AT = eq_fold::operator_clocks(FOLD, 1), DIVIDES_AT = OFFSET_AT + 1;
  localparam int DISCOUNT_AT = OFFSET_AT + eq_fold::finish_clocks(FOLD), ZEROS_AT = DISCOUNT_AT + 1;
  localparam int INVERSE_AT = DISCOUNT_AT + eq_fold::reciprocal_clocks(FOLD);
  localparam int QUOTIENT_AT = INVERSE_AT + eq_fold::operator_clocks(FOLD, 1);

  localparam int MEAN = eq_pkg::PRIOR_MEAN, VARIANCE = eq_pkg::PRIOR_VARIANCE;
  localparam int DISCOUNT = loop_pkg::DISCOUNT, INVERSE = loop_pkg::DISCOUNT_INVERSE;
  localparam int ONE = eq_fmt::exact(2, 0), EVENTS_W = eq_fmt::EVENTS_W, SHIFT_W = eq_fmt::SHIFT_W;
  localparam int LEFT = eq_fmt::sum(ONE, eq_fmt::product(VARIANCE, eq_pkg::WEIGHT, 1), 0);
  localparam int MARGIN = eq_fmt::sum(VARIANCE, eq_fmt::scaled(LEFT, 1), 0);
  localparam int MARGIN_W = eq_fmt::word(MARGIN), FRACTION = eq_fmt::fraction(MARGIN);
  localparam int MAX_ZEROS = loop_pkg::DISCOUNT_W - 1;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(DISCOUNT);

  logic mapping_q, unused_tag;
  logic [POSTERIORS_W-1:0] posterior_q;
  logic [MEAN_W-1:0] mapped_mean, mean_q;
  logic [VARIANCE_W-1:0] mapped_variance, variance_q;
  logic [eq_pkg::SOFT_MAPPER_COUNTED*EVENTS_W-1:0] unused_mapper_events;
  logic [EVENTS_W-1:0] unused_left_events, unused_discount_events, unused_offset_events;
  logic [EVENTS_W-1:0] unused_inverse_events, unused_mean_events, unused_variance_events;
  lmmse_soft_mapper #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS)) soft_mapper (
      .clk, .rst, .in_valid(mapping_q), .in_tag(1'b0), .in_modulation, .in_prior_llr(posterior_q),
      .in_known(1'b0), .in_known_symbol('0), .out_valid(takes), .out_tag(unused_tag),
      .out_prior_mean(mapped_mean), .out_prior_variance(mapped_variance),
      .events(unused_mapper_events));

  logic start_q, discounted, inverted;
  logic [QUOTIENT_AT:0] valid;
  logic [eq_pkg::WEIGHT_W-1:0] weight_q;
  logic [PARTS*eq_pkg::EVIDENCE_W-1:0] evidence_q;
  assign discounted = valid[DISCOUNT_AT];
  assign inverted = valid[INVERSE_AT];
  lmmse_timeline #(.LAST(QUOTIENT_AT)) timeline (.clk, .rst, .start(start_q), .clocks(valid));
  always_ff @(posedge clk) begin
    mapping_q <= in_valid && !rst;
    start_q <= takes && !rst;
    out_valid <= valid[QUOTIENT_AT] && !rst;
    if (in_valid) posterior_q <= in_posterior_llr;
    if (takes) begin
      weight_q <= in_weight;
      evidence_q <= in_evidence;
      mean_q <= mapped_mean;
      variance_q <= mapped_variance | VARIANCE_W'(mapped_variance == 0);
    end
  end

  // discount = 1 - variance weight, and it divides if it is over half of the variance
  logic signed [eq_fmt::word(LEFT)-1:0] left;
  logic signed [MARGIN_W-1:0] twice_left, bound;
  logic [VARIANCE_W-1:0] variance_for_bound, variance_for_quotient;
  logic [loop_pkg::DISCOUNT_W-1:0] discount;
  logic divides_q, divides;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .RESULT_AT(OFFSET_AT), .A(eq_pkg::WEIGHT), .B(VARIANCE),
      .BASE(ONE), .OUT(LEFT), .SUBTRACT(1)
  ) make_left (
      .clk, .rst, .start(start_q), .a(weight_q), .b(variance_q), .base(2'd1), .shift('0),
      .result(left), .events(unused_left_events));
  lmmse_held_delay #(.WIDTH(VARIANCE_W), .FOLD(FOLD), .TO(OFFSET_AT))
      delay_variance (.clk, .start(start_q), .in(variance_q), .out(variance_for_bound));
  assign twice_left = MARGIN_W'(left) << (FRACTION + 1 - eq_fmt::fraction(LEFT));
  assign bound = MARGIN_W'(variance_for_bound) << (FRACTION - eq_fmt::fraction(VARIANCE));
  always_ff @(posedge clk) if (valid[OFFSET_AT]) divides_q <= twice_left > bound;
  lmmse_add_fit #(.FOLD(FOLD), .TERM(LEFT), .OUT(DISCOUNT), .FLOOR(1)) make_discount (
      .clk, .rst, .start(valid[OFFSET_AT]), .base('0), .term(left), .shift('0), .floored(1'b1),
      .result(discount), .events(unused_discount_events));

  // offset = mean - variance evidence
  logic [PARTS*loop_pkg::OFFSET_W-1:0] early_offset, offset;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .RESULT_AT(OFFSET_AT), .ROWS(PARTS), .A(eq_pkg::EVIDENCE),
      .B(VARIANCE), .BASE(MEAN), .OUT(loop_pkg::OFFSET), .SUBTRACT(1)
  ) make_offset (
      .clk, .rst, .start(start_q), .a(evidence_q), .b(variance_q), .base(mean_q), .shift('0),
      .result(early_offset), .events(unused_offset_events));

  logic [loop_pkg::DISCOUNT_INVERSE_W-1:0] discount_inverse;
  logic [SHIFT_W-1:0] zeros, shift;
  lmmse_reciprocal #(.FOLD(FOLD), .IN(DISCOUNT), .OUT(INVERSE)) make_discount_inverse (
      .clk, .rst, .start(discounted), .value(discount), .zeros, .inverse(discount_inverse),
      .events(unused_inverse_events));
  lmmse_held_delay #(.WIDTH(SHIFT_W), .FOLD(FOLD), .FROM(ZEROS_AT), .TO(INVERSE_AT))
      delay_zeros (.clk, .start(valid[ZEROS_AT]), .in(zeros), .out(shift));
  logic [$bits(offset)+VARIANCE_W-1:0] dividends;
  assign offset = dividends[VARIANCE_W+:$bits(offset)];
  assign variance_for_quotient = dividends[0+:VARIANCE_W];
  lmmse_held_delay #(
      .WIDTH($bits(dividends)), .FOLD(FOLD), .FROM(OFFSET_AT), .TO(INVERSE_AT)
  ) delay_dividends (
      .clk, .start(valid[OFFSET_AT]), .in({early_offset, variance_for_bound}), .out(dividends));

  // prior_mean = offset / discount, and prior_variance = variance / discount
  logic [MEAN_W-1:0] divided_mean;
  logic [VARIANCE_W-1:0] divided_variance;
  logic [MEAN_W+VARIANCE_W-1:0] plain;  // the mean and the variance, if they are not divided
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(INVERSE_AT), .RESULT_AT(QUOTIENT_AT), .ROWS(PARTS),
      .A(loop_pkg::OFFSET), .B(INVERSE), .SCALE(-TOP_OCTAVE), .OUT(MEAN), .MAX_SHIFT(MAX_ZEROS)
  ) make_mean (
      .clk, .rst, .start(inverted), .a(offset), .b(discount_inverse), .base('0), .shift,
      .result(divided_mean), .events(unused_mean_events));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(INVERSE_AT), .RESULT_AT(QUOTIENT_AT), .A(VARIANCE),
      .B(INVERSE), .SCALE(-TOP_OCTAVE), .OUT(VARIANCE), .MAX_SHIFT(MAX_ZEROS)
  ) make_variance (
      .clk, .rst, .start(inverted), .a(variance_for_quotient), .b(discount_inverse),
      .base('0), .shift, .result(divided_variance), .events(unused_variance_events));
  lmmse_held_delay #(.WIDTH(MEAN_W + VARIANCE_W), .FOLD(FOLD), .TO(QUOTIENT_AT)) delay_plain (
      .clk, .start(start_q), .in({mean_q, variance_q}), .out(plain));
  lmmse_held_delay #(.FOLD(FOLD), .FROM(DIVIDES_AT), .TO(QUOTIENT_AT))
      delay_divides (.clk, .start(valid[DIVIDES_AT]), .in(divides_q), .out(divides));
  always_ff @(posedge clk) begin
    if (valid[QUOTIENT_AT]) begin
      out_prior_mean <= divides ? divided_mean : plain[VARIANCE_W+:MEAN_W];
      out_prior_variance <= divides ? divided_variance : plain[0+:VARIANCE_W];
    end
  end

`ifndef SYNTHESIS
  logic [FOLD-1:0] arrivals;
  lmmse_timeline #(.LAST(FOLD - 1)) history (.clk, .rst, .start(in_valid), .clocks(arrivals));
  lmmse_assert #(.CLAIM("symbols come at least FOLD clocks apart"))
      check_pace (.clk, .rst, .holds(!arrivals[0] || arrivals[FOLD-1:1] == 0));
`endif
endmodule

`default_nettype wire
