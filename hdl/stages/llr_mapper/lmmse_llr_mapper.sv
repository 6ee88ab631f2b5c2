`timescale 1ns / 1ps
`default_nettype none

// An extrinsic Gaussian to extrinsic LLRs, after Wang and Poor, one axis beside the other.
// Lanes that the modulation does not use are zero. Inputs and names work as in lmmse_forward.
module lmmse_llr_mapper #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter int TAG_W = 1,
    // Derived from those above.
    parameter int LEVELS = PARTS == 2 ? 3 : 1, LANES = PARTS * LEVELS
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                 in_valid,
    input  wire logic [TAG_W-1:0]                     in_tag,  // passed on unchanged
    input  wire logic [eq_pkg::MODULATION_W-1:0]      in_modulation,
    input  wire logic                                 in_real_symbols,  // the observation was real
    // no correction to the greater term
    input  wire logic                                 in_max_log,
    // the other bits' priors are ignored
    input  wire logic                                 in_approximate,
    input  wire logic [eq_pkg::WEIGHT_W-1:0]          in_weight,
    input  wire logic [PARTS*eq_pkg::EVIDENCE_W-1:0]  in_evidence,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] in_prior_llr,

    output      logic                           out_valid,
    output      logic [TAG_W-1:0]               out_tag,
    output      logic [LANES*eq_pkg::LLR_W-1:0] out_llr,

    output      logic [eq_pkg::LLR_MAPPER_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  localparam int FINISH = eq_fold::finish_clocks(FOLD);
  localparam int METRIC_AT = 1 + eq_fold::operator_clocks(FOLD, 1) +
      eq_fold::operator_clocks(FOLD, PARTS) + LEVELS + eq_fold::finish_clocks(1);
  localparam int MARGINAL_AT = METRIC_AT + 3 * LEVELS, LLR_AT = MARGINAL_AT + 1 + FINISH;

  localparam int METRIC_W = eq_pkg::METRIC_W, PRIOR_W = eq_pkg::PRIOR_LLR_W, AXIS_W =
      METRIC_W << LEVELS;
  localparam int MODULATION_W = eq_pkg::MODULATION_W, FRACTION = eq_pkg::SCORE_FRACTION;
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(eq_pkg::METRIC);
  localparam int PRIOR_UP = FRACTION - eq_fmt::fraction(eq_pkg::PRIOR_LLR);
  // Room for a metric, three priors and two corrections, and for the difference of two of those.
  localparam int W =
      eq_fmt::max(METRIC_W + METRIC_UP, eq_fmt::max(PRIOR_W + PRIOR_UP, FRACTION + 2) + 2) + 2;
  localparam logic [2*eq_pkg::MODULATIONS-1:0] BITS_AN_AXIS = eq_pkg::LEVELS;

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [LLR_AT:0] valid;
  lmmse_timeline #(.LAST(LLR_AT)) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[LLR_AT];
  lmmse_held_delay #(.WIDTH(TAG_W), .FOLD(FOLD), .TO(LLR_AT))
      delay_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  typedef struct packed {
    logic [LANES*PRIOR_W-1:0] priors;  // axis by axis
    logic [1:0] levels;
    logic max_log;
  } rule_t;
  rule_t in_rule, rule;
  logic [LANES*PRIOR_W-1:0] priors;
  logic [MODULATION_W-1:0] late_modulation;
  assign in_rule.levels = BITS_AN_AXIS[2*in_modulation+:2];
  assign in_rule.max_log = in_max_log;
  assign priors = rule.priors;
  lmmse_bit_reorder #(.WIDTH(PRIOR_W), .LANES(LANES)) to_axes (
      .modulation(in_modulation), .in(in_approximate ? '0 : in_prior_llr), .out(in_rule.priors));
  lmmse_held_delay #(.WIDTH($bits(rule)), .FOLD(FOLD), .TO(METRIC_AT - 1))
      delay_rule (.clk, .start(in_valid), .in(in_rule), .out(rule));
  lmmse_held_delay #(.WIDTH(MODULATION_W), .FOLD(FOLD), .TO(MARGINAL_AT))
      delay_modulation (.clk, .start(in_valid), .in(in_modulation), .out(late_modulation));

  logic [PARTS*AXIS_W-1:0] metric;
  logic [LANES*W-1:0] marginals, lanes, lanes_q;
  genvar axis;
  generate
    for (axis = 0; axis < PARTS; axis++) begin : g_axis
      logic [eq_fmt::EVENTS_W-1:0] own_events, all_events;
      lmmse_metrics #(
          .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .AXIS(axis), .LEVELS(LEVELS),
          .CLOCKS(METRIC_AT)
      ) metrics (
          .clk, .rst(rst_q), .start(in_valid), .modulation(in_modulation),
          .real_symbols(in_real_symbols), .weight(in_weight),
          .evidence(in_evidence[PARTS*eq_pkg::EVIDENCE_W-1:axis*eq_pkg::EVIDENCE_W]),
          .metric(metric[axis*AXIS_W+:AXIS_W]), .events(own_events));
      lmmse_marginals #(.FOLD(FOLD), .LEVELS(LEVELS), .W(W)) sums (
          .clk, .rst(rst_q), .start(valid[METRIC_AT-1]), .levels(rule.levels),
          .max_log(rule.max_log), .priors(priors[axis*LEVELS*PRIOR_W+:LEVELS*PRIOR_W]),
          .metric(metric[axis*AXIS_W+:AXIS_W]), .llrs(marginals[axis*LEVELS*W+:LEVELS*W]));
      if (axis == 0) begin : g_first
        assign all_events = own_events;
      end else begin : g_second
        assign all_events = g_axis[0].all_events + own_events;
      end
    end
  endgenerate

  logic [LANES*eq_pkg::LLR_W-1:0] llr;
  logic [eq_fmt::EVENTS_W-1:0] llr_events;
  lmmse_bit_reorder #(.WIDTH(W), .LANES(LANES), .TO_LANES(1))
      to_lanes (.modulation(late_modulation), .in(marginals), .out(lanes));
  always_ff @(posedge clk) lanes_q <= lanes;
  lmmse_add_fit #(
      .FOLD(FOLD), .COUNT(LANES), .TERM(eq_fmt::exact(W, FRACTION)), .OUT(eq_pkg::LLR)
  ) llr_fit (
      .clk, .rst(rst_q), .start(valid[MARGINAL_AT+1]), .base('0), .term(lanes_q), .shift('0),
      .floored('0), .result(llr), .events(llr_events));
  assign out_llr = llr;
  localparam int EVENTS_W = eq_fmt::EVENTS_W;
  assign events[eq_pkg::METRIC_POSITION*EVENTS_W+:EVENTS_W] = g_axis[PARTS-1].all_events;
  assign events[eq_pkg::LLR_POSITION*EVENTS_W+:EVENTS_W] = llr_events;
endmodule

`default_nettype wire
