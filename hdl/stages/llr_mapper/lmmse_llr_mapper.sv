// An extrinsic Gaussian to extrinsic LLRs, after Wang and Poor, one axis beside the other.
// Lanes that the modulation does not use are zero. Inputs and names work as in lmmse_forward.
module lmmse_llr_mapper #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter int TAG_W = 1,
    localparam int LEVELS = PARTS == 2 ? 3 : 1, LANES = PARTS * LEVELS
) (
    input logic clk,
    input logic rst,

    input logic                                 in_valid,
    input logic [                    TAG_W-1:0] in_tag,           // passed on unchanged
    input logic [     eq_pkg::MODULATION_W-1:0] in_modulation,
    input logic                                 in_real_symbols,
    input logic                                 in_max_log,
    input logic                                 in_approximate,
    input logic [         eq_pkg::WEIGHT_W-1:0] in_weight,
    input logic [ PARTS*eq_pkg::EVIDENCE_W-1:0] in_evidence,
    input logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] in_prior_llr,

    output logic                           out_valid,
    output logic [              TAG_W-1:0] out_tag,
    output logic [LANES*eq_pkg::LLR_W-1:0] out_llr,
    output logic [ 2*eq_fmt::EVENTS_W-1:0] events
);
  localparam int FINISH = eq_fold::finish_clocks(FOLD);
  localparam int METRIC_AT = 1 + eq_fold::operator_clocks(FOLD, 1) +
      eq_fold::operator_clocks(FOLD, PARTS) + LEVELS + eq_fold::finish_clocks(1);
  localparam int PLACES_AT = METRIC_AT + 3 * LEVELS, LLR_AT = PLACES_AT + 1 + FINISH;

  localparam int METRIC_W = eq_pkg::METRIC_W, PRIOR_W = eq_pkg::PRIOR_LLR_W, AXIS_W = METRIC_W << LEVELS;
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
  lmmse_timeline #(LLR_AT) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[LLR_AT];
  lmmse_carry #(TAG_W, FOLD, LLR_AT) carry_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  logic [LANES*PRIOR_W-1:0] in_priors, priors;
  logic [MODULATION_W-1:0] late_modulation;
  logic [1:0] levels;
  logic max_log;
  lmmse_places #(PRIOR_W, LANES)
      to_places (.modulation(in_modulation), .in(in_approximate ? '0 : in_prior_llr), .out(in_priors));
  lmmse_carry #(LANES * PRIOR_W + 3, FOLD, METRIC_AT - 1) carry_priors (
      .clk, .start(in_valid), .in({in_priors, BITS_AN_AXIS[2*in_modulation+:2], in_max_log}),
      .out({priors, levels, max_log}));
  lmmse_carry #(MODULATION_W, FOLD, PLACES_AT)
      carry_modulation (.clk, .start(in_valid), .in(in_modulation), .out(late_modulation));

  logic [PARTS*AXIS_W-1:0] metric;
  logic [LANES*W-1:0] places, lanes, lanes_q;
  for (genvar axis = 0; axis < PARTS; axis++) begin : g_axis
    logic [eq_fmt::EVENTS_W-1:0] own_events, all_events;
    lmmse_metrics #(
        .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .AXIS(axis), .LEVELS(LEVELS), .CLOCKS(METRIC_AT)
    ) metrics (
        .clk, .rst(rst_q), .start(in_valid), .modulation(in_modulation), .real_symbols(in_real_symbols),
        .weight(in_weight), .evidence(in_evidence[PARTS*eq_pkg::EVIDENCE_W-1:axis*eq_pkg::EVIDENCE_W]),
        .metric(metric[axis*AXIS_W+:AXIS_W]), .events(own_events));
    lmmse_marginals #(.FOLD(FOLD), .LEVELS(LEVELS), .W(W)) marginals (
        .clk, .rst(rst_q), .start(valid[METRIC_AT-1]), .levels, .max_log,
        .priors(priors[axis*LEVELS*PRIOR_W+:LEVELS*PRIOR_W]), .metric(metric[axis*AXIS_W+:AXIS_W]),
        .llrs(places[axis*LEVELS*W+:LEVELS*W]));
    if (axis == 0) begin : g_first
      assign all_events = own_events;
    end else begin : g_second
      assign all_events = g_axis[0].all_events + own_events;
    end
  end

  logic [LANES*eq_pkg::LLR_W-1:0] llr;
  logic [eq_fmt::EVENTS_W-1:0] llr_events;
  lmmse_places #(W, LANES, 1) to_lanes (.modulation(late_modulation), .in(places), .out(lanes));
  always_ff @(posedge clk) lanes_q <= lanes;
  lmmse_finish #(.FOLD(FOLD), .COUNT(LANES), .TERM(eq_fmt::exact(W, FRACTION)), .OUT(eq_pkg::LLR)) llr_fit (
      .clk, .rst(rst_q), .start(valid[PLACES_AT+1]), .base('0), .term(lanes_q), .shift('0), .floored('0),
      .result(llr), .events(llr_events));
  assign out_llr = llr;
  assign events  = {llr_events, g_axis[PARTS-1].all_events};
endmodule
