// An extrinsic Gaussian to extrinsic LLRs, after Wang and Poor. Takes a symbol each clock.
// Lanes that the modulation does not use are zero. Names work as in lmmse_forward.
module lmmse_llr_mapper #(
    parameter int TAG_W = 1
) (
    input logic clk,
    input logic rst,

    input logic                             in_valid,
    input logic [                TAG_W-1:0] in_tag,           // passed on unchanged
    input logic [ eq_pkg::MODULATION_W-1:0] in_modulation,
    input logic                             in_real_symbols,
    input logic                             in_max_log,
    input logic                             in_approximate,
    input logic [     eq_pkg::WEIGHT_W-1:0] in_weight,
    input logic [ 2*eq_pkg::EVIDENCE_W-1:0] in_evidence,
    input logic [6*eq_pkg::PRIOR_LLR_W-1:0] in_prior_llr,

    output logic                          out_valid,
    output logic [             TAG_W-1:0] out_tag,
    output logic [   6*eq_pkg::LLR_W-1:0] out_llr,
    output logic [2*eq_fmt::EVENTS_W-1:0] events
);
  localparam int METRIC_AT = 4, LLR_AT = 8, LATENCY = LLR_AT;

  localparam int METRIC_W = eq_pkg::METRIC_W, PRIOR_W = eq_pkg::PRIOR_LLR_W;
  localparam int MODULATION_W = eq_pkg::MODULATION_W, FRACTION = eq_pkg::SCORE_FRACTION;
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(eq_pkg::METRIC);
  localparam int PRIOR_UP = FRACTION - eq_fmt::fraction(eq_pkg::PRIOR_LLR);
  // Room for a metric, three priors and two corrections, and for the difference of two of those.
  localparam int W =
      eq_fmt::max(METRIC_W + METRIC_UP, eq_fmt::max(PRIOR_W + PRIOR_UP, FRACTION + 2) + 2) + 2;
  localparam logic [2*eq_pkg::MODULATIONS-1:0] LEVELS = eq_pkg::LEVELS;

  logic [LATENCY:1] valid;
  always_ff @(posedge clk) valid <= rst ? '0 : {valid[LATENCY-1:1], in_valid};
  assign out_valid = valid[LATENCY];
  lmmse_delay #(TAG_W, LATENCY) delay_tag (.clk, .in(in_tag), .out(out_tag));

  logic [16*METRIC_W-1:0] metric;
  logic [eq_fmt::EVENTS_W-1:0] metric_events, llr_events;
  assign events = {llr_events, metric_events};
  lmmse_metrics metrics (
      .clk, .enable({valid[METRIC_AT-1:1], in_valid}), .modulation(in_modulation),
      .real_symbols(in_real_symbols), .weight(in_weight), .evidence(in_evidence), .metric,
      .events(metric_events));

  logic [6*PRIOR_W-1:0] priors_0, priors_4, priors_7;
  logic [MODULATION_W-1:0] modulation_5, modulation_6, modulation_7;
  logic max_log_5, max_log_6;
  lmmse_places #(.WIDTH(PRIOR_W))
      to_places (.modulation(in_modulation), .in(in_approximate ? '0 : in_prior_llr), .out(priors_0));
  lmmse_delay #(6 * PRIOR_W, 4) delay_priors_4 (.clk, .in(priors_0), .out(priors_4));
  lmmse_delay #(6 * PRIOR_W, 3) delay_priors_7 (.clk, .in(priors_4), .out(priors_7));
  lmmse_delay #(MODULATION_W + 1, 5)
      delay_mode (.clk, .in({in_modulation, in_max_log}), .out({modulation_5, max_log_5}));
  always_ff @(posedge clk) begin
    {modulation_7, modulation_6, max_log_6} <= {modulation_6, modulation_5, max_log_5};
  end

  function automatic logic [W-1:0] prior(input logic [6*PRIOR_W-1:0] priors, input int place);
    prior = W'($signed(priors[place*PRIOR_W+:PRIOR_W])) << PRIOR_UP;
  endfunction

  // score = metric - the priors of the point's ones. For each place, the four scores where its
  // bit is 0, then the four where it is 1.
  function automatic logic [48*W-1:0] sorted_scores(input logic [16*METRIC_W-1:0] values);
    logic [W-1:0] score;
    for (int point = 0; point < 16; point++) begin
      score = W'($signed(values[point*METRIC_W+:METRIC_W])) << METRIC_UP;
      for (int b = 0; b < 3; b++) begin
        if ((point >> b) % 2 == 1) score = score - prior(priors_4, point / 8 * 3 + b);
      end
      for (int b = 0; b < 3; b++) begin
        sorted_scores[((point/8*3+b)*8+(point>>b)%2*4+((point%8>>b+1)<<b)+point%(1<<b))*W+:W] = score;
      end
    end
  endfunction

  logic [48*W-1:0] scores_5;
  logic [24*W-1:0] pairs_6;
  logic [12*W-1:0] totals_7;
  always_ff @(posedge clk) if (valid[4]) scores_5 <= sorted_scores(metric);
  lmmse_log_sum #(.PAIRS(24), .W(W)) pairs (
      .clk, .enable(valid[5]), .max_log(max_log_5), .first_only(LEVELS[2*modulation_5+:2] < 2'd2),
      .scores(scores_5), .sums(pairs_6));
  lmmse_log_sum #(.PAIRS(12), .W(W)) totals (
      .clk, .enable(valid[6]), .max_log(max_log_6), .first_only(LEVELS[2*modulation_6+:2] < 2'd3),
      .scores(pairs_6), .sums(totals_7));

  // llr = the total where the bit is 0 - the total where it is 1 - the bit's own prior
  function automatic logic [6*W-1:0] differences(input logic [12*W-1:0] sums, input logic [6*PRIOR_W-1:0] priors);
    for (int place = 0; place < 6; place++) begin
      differences[place*W+:W] = sums[2*place*W+:W] - sums[(2*place+1)*W+:W] - prior(priors, place);
    end
  endfunction

  logic [6*W-1:0] places_7, lanes_7;
  logic [6*eq_pkg::LLR_W-1:0] llr;
  assign places_7 = differences(totals_7, priors_7);
  lmmse_places #(.WIDTH(W), .TO_LANES(1))
      to_lanes (.modulation(modulation_7), .in(places_7), .out(lanes_7));
  lmmse_fit #(.COUNT(6), .IN(eq_fmt::exact(W, FRACTION)), .OUT(eq_pkg::LLR)) llr_fit (
      .clk, .enable(valid[LLR_AT-1]), .value(lanes_7), .shift('0), .result(llr), .events(llr_events));
  assign out_llr = llr;
endmodule
