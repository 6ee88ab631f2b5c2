`timescale 1ns / 1ps
`default_nettype none

// One axis's metrics and priors to the extrinsic LLR of each of its bits, not yet rounded.
// The inputs come at `start`, the metrics a clock later, and the result 3 LEVELS clocks after them.
module lmmse_marginals #(
    parameter int FOLD = 1, LEVELS = 3,
    parameter int W = 16,  // of a score
    // Derived from those above.
    parameter int POINTS = 1 << LEVELS
) (
    input  wire logic                                  clk,
    input  wire logic                                  rst,
    input  wire logic                                  start,
    input  wire logic [1:0]                            levels,  // the modulation's bits on an axis
    input  wire logic                                  max_log,
    input  wire logic [LEVELS*eq_pkg::PRIOR_LLR_W-1:0] priors,
    input  wire logic [POINTS*eq_pkg::METRIC_W-1:0]    metric,
    output      logic [LEVELS*W-1:0]                   llrs
);
  localparam int METRIC_W = eq_pkg::METRIC_W, PRIOR_W = eq_pkg::PRIOR_LLR_W;
  localparam int METRIC_UP = eq_pkg::SCORE_FRACTION - eq_fmt::fraction(eq_pkg::METRIC);
  localparam int PRIOR_UP = eq_pkg::SCORE_FRACTION - eq_fmt::fraction(eq_pkg::PRIOR_LLR);
  localparam int TOTALS_AT = 3 * LEVELS - 1;

  logic [TOTALS_AT+1:0] valid;
  lmmse_timeline #(.LAST(TOTALS_AT + 1)) timeline (.clk, .rst, .start, .clocks(valid));

  function automatic logic [W-1:0] prior(input logic [LEVELS*PRIOR_W-1:0] codes, input int b);
    prior = W'($signed(codes[b*PRIOR_W+:PRIOR_W])) << PRIOR_UP;
  endfunction

  // score = metric - the priors of the point's ones
  function automatic logic [POINTS*W-1:0] penalties(input logic [LEVELS*PRIOR_W-1:0] codes);
    penalties = '0;
    for (int point = 0; point < POINTS; point++) begin
      for (int b = 0; b < LEVELS; b++) begin
        if ((point >> b) % 2 == 1) penalties[point*W+:W] = penalties[point*W+:W] + prior(codes, b);
      end
    end
  endfunction

  // A point's label with bit b moved to the top.
  function automatic int rank(input int point, input int b);
    rank = ((point >> b) % 2) * (POINTS / 2) + ((point >> (b + 1)) << b) + point % (1 << b);
  endfunction

  // For each bit, the scores where it is 0, then those where it is 1.
  function automatic logic [LEVELS*POINTS*W-1:0] sorted(input logic [POINTS*W-1:0] less);
    logic [W-1:0] score;
    for (int point = 0; point < POINTS; point++) begin
      score = (W'($signed(metric[point*METRIC_W+:METRIC_W])) << METRIC_UP) - less[point*W+:W];
      for (int b = 0; b < LEVELS; b++) begin
        sorted[(b*POINTS+rank(point, b))*W+:W] = score;
      end
    end
  endfunction

  genvar layer, b;
  generate
    for (layer = 0; layer < LEVELS; layer++) begin : g_layer
      logic [LEVELS*(POINTS>>layer)*W-1:0] scores;
      if (layer == 0) begin : g_points
        logic [POINTS*W-1:0] penalties_q;
        always_ff @(posedge clk) begin
          if (start) penalties_q <= penalties(priors);
          if (valid[1]) scores <= sorted(penalties_q);
        end
      end else begin : g_pairs
        localparam int AT = 3 * layer - 1, PAIRS = LEVELS * (POINTS >> layer);
        logic late_max_log, alone, first_only;
        logic [2*PAIRS*W-1:0] earlier;
        assign earlier = g_layer[layer-1].scores;
        assign alone = int'(levels) <= layer;
        lmmse_held_delay #(.WIDTH(2), .FOLD(FOLD), .TO(AT))
            delay_mode (.clk, .start, .in({max_log, alone}), .out({late_max_log, first_only}));
        lmmse_log_sum #(.PAIRS(PAIRS), .W(W)) pairs (
            .clk, .enable(valid[AT+:3]), .max_log(late_max_log), .first_only, .scores(earlier),
            .sums(scores));
      end
    end
    if (LEVELS == 1) begin : g_no_sums
      logic unused;
      assign unused = ^{levels, max_log};
    end
  endgenerate

  // llr = the total where the bit is 0 - the total where it is 1 - the bit's own prior
  logic [LEVELS*PRIOR_W-1:0] late_priors;
  logic [2*LEVELS*W-1:0] totals;
  logic [LEVELS*W-1:0] posteriors_q;
  assign totals = g_layer[LEVELS-1].scores;
  lmmse_held_delay #(.WIDTH(LEVELS * PRIOR_W), .FOLD(FOLD), .TO(TOTALS_AT + 1))
      delay_priors (.clk, .start, .in(priors), .out(late_priors));
  generate
    for (b = 0; b < LEVELS; b++) begin : g_bit
      always_ff @(posedge clk) begin
        if (valid[TOTALS_AT]) posteriors_q[b*W+:W] <= totals[2*b*W+:W] - totals[(2*b+1)*W+:W];
        if (valid[TOTALS_AT+1]) llrs[b*W+:W] <= posteriors_q[b*W+:W] - prior(late_priors, b);
      end
    end
  endgenerate
endmodule

`default_nettype wire
