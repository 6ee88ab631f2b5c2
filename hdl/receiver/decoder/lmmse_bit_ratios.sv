`timescale 1ns / 1ps
`default_nettype none

// A step's LLRs, from the scores of its branches in the backward pass and its forward metrics.
// The sums round, so their order must not depend on the lanes: the states join them one a clock,
// in order. Each share of the states has adders of its own, and hands its partial sums to the next
// while it starts on another row. decoder_schedule gives the clocks.
module lmmse_bit_ratios #(
    parameter int MEMORY = 2, OUTPUTS = 2, LANES = 1,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // the top byte gives the message's bit
    // Derived from those above.
    parameter int W = loop_pkg::SCORE_W, METRIC_W = loop_pkg::PATH_METRIC_W,
    parameter int GROUP_W = MEMORY - $clog2(LANES), LLRS_W = OUTPUTS * loop_pkg::CHANNEL_LLR_W
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic max_log,

    // At SUM_AT, as lmmse_trellis has them.
    input  wire logic                      valid,
    input  wire logic [GROUP_W-1:0]        group,
    input  wire logic [LANES*2*W-1:0]      scores,
    input  wire logic [LANES*W-1:0]        sums,
    input  wire logic [LANES*METRIC_W-1:0] forward_metrics,
    input  wire logic [LLRS_W-1:0]         channel_llr,  // holds for the step

    // At LLRS_AT.
    output      logic                                         done,
    output      logic [OUTPUTS*loop_pkg::EXTRINSIC_LLR_W-1:0] extrinsic_llr,
    output      logic [loop_pkg::MESSAGE_LLR_W-1:0]           message_llr
);
  localparam int BITS = OUTPUTS + 1, SCORE = eq_fmt::exact(W, loop_pkg::SCORE_FRACTION);
  localparam logic [W-1:0] NONE = -(W'(1) << (W - 2));
  localparam int STATES = 1 << MEMORY, SHARES = decoder_schedule::shares(STATES, LANES);
  localparam int INDEX_W = MEMORY - $clog2(SHARES), OWN_LANES = LANES / SHARES;
  localparam int LENGTH = eq_fmt::max(STATES / SHARES, decoder_schedule::PARTIAL_SUMS);
  localparam bit APART = decoder_schedule::merges_apart(STATES, LANES);
  localparam int VALUE_W = METRIC_W + 3 * W, STREAMS_W = 2 * BITS * W;

  logic summed;
  logic [SHARES-1:0] passed;
  logic [LANES*VALUE_W-1:0] values;
  logic [(SHARES+1)*STREAMS_W-1:0] partials;  // before each share, and after the last
  logic [STREAMS_W-1:0] totals;
  assign partials[0+:STREAMS_W] = {(2 * BITS) {NONE}};
  genvar n;
  generate
    for (n = 0; n < LANES; n++) begin : g_lane
      assign values[n*VALUE_W+:VALUE_W] =
          {forward_metrics[n*METRIC_W+:METRIC_W], sums[n*W+:W], scores[n*2*W+:2*W]};
    end

    for (n = 0; n < SHARES; n++) begin : g_share
      logic present, start;
      logic [INDEX_W-1:0] index;
      logic [VALUE_W-1:0] value;
      logic [LLRS_W-1:0] llrs;
      logic [STREAMS_W-1:0] streams;
      if (LANES == 1) begin : g_direct
        assign present = valid;
        assign index = group;
        assign value = values;
        assign llrs = channel_llr;
      end else begin : g_replayed
        logic [LLRS_W-1:0] early_llrs;
        lmmse_row_replay #(
            .LANES(OWN_LANES), .GROUP_W(GROUP_W), .WIDTH(VALUE_W), .COMMON_W(LLRS_W),
            .DELAY(n * LENGTH), .ROW_CLOCKS(decoder_schedule::row_clocks(STATES, LANES))
        ) replay (
            .clk, .rst, .in_valid(valid), .in_group(group),
            .in_values(values[n*OWN_LANES*VALUE_W+:OWN_LANES*VALUE_W]), .in_common(channel_llr),
            .out_valid(present), .out_index(index), .out_value(value), .out_common(early_llrs));
        always_ff @(posedge clk) llrs <= early_llrs;
      end
      lmmse_path_scores #(
          .MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .POLYNOMIALS(POLYNOMIALS), .NONE(NONE)
      ) paths (
          .clk, .valid(present), .state(MEMORY'(n << INDEX_W) | MEMORY'(index)),
          .scores(value[0+:2*W]), .sum(value[2*W+:W]), .forward_metric(value[3*W+:METRIC_W]),
          .channel_llr(llrs), .streams);
      lmmse_strobe_delay #(.CLOCKS(decoder_schedule::PATH_CLOCKS))
          delay_start (.clk, .rst, .in(present && index == 0), .out(start));
      lmmse_running_log_sum #(
          .COUNT(2 * BITS), .W(W), .LENGTH(LENGTH), .MERGES(n == SHARES - 1 && !APART)
      ) adders (
          .clk, .rst, .max_log, .start, .carried(partials[n*STREAMS_W+:STREAMS_W]),
          .scores(streams), .done(passed[n]), .totals(partials[(n+1)*STREAMS_W+:STREAMS_W]));
    end

    if (APART) begin : g_merge
      lmmse_running_log_sum #(.COUNT(2 * BITS), .W(W), .LENGTH(decoder_schedule::PARTIAL_SUMS))
          adders (
              .clk, .rst, .max_log, .start(passed[SHARES-1]),
              .carried(partials[SHARES*STREAMS_W+:STREAMS_W]), .scores({(2 * BITS) {NONE}}),
              .done(summed), .totals);
    end else begin : g_merged
      assign summed = passed[SHARES-1];
      assign totals = partials[SHARES*STREAMS_W+:STREAMS_W];
    end
  endgenerate

  logic unused_passed;
  logic [BITS*W-1:0] ratios;
  assign unused_passed = ^passed;
  always_ff @(posedge clk) begin
    for (int i = 0; i < BITS; i++) ratios[i*W+:W] <= totals[2*i*W+:W] - totals[(2*i+1)*W+:W];
  end

  // From the totals: a clock for the ratios, and then their fit, whose results hold.
  localparam int TOTALS_AT =
      decoder_schedule::SUM_AT + decoder_schedule::PATH_CLOCKS + decoder_schedule::MERGE_CLOCKS;
  localparam int FINISH_CLOCKS = decoder_schedule::LLRS_AT - TOTALS_AT;
  logic [FINISH_CLOCKS:0] finishing;
  logic [decoder_schedule::FIT_CLOCKS-1:0] fitting;
  logic [BITS-1:0] unused_overflowed, unused_clamped;
  assign fitting = finishing[1+:decoder_schedule::FIT_CLOCKS];
  assign done = finishing[FINISH_CLOCKS];
  lmmse_timeline #(.LAST(FINISH_CLOCKS)) timeline (.clk, .rst, .start(summed), .clocks(finishing));
  lmmse_fit #(.COUNT(OUTPUTS), .IN(SCORE), .OUT(loop_pkg::EXTRINSIC_LLR), .DEEP(1)) fit_extrinsic (
      .clk, .enable(fitting), .value(ratios[OUTPUTS*W-1:0]), .floored('0), .result(extrinsic_llr),
      .overflowed(unused_overflowed[OUTPUTS-1:0]), .clamped(unused_clamped[OUTPUTS-1:0]));
  lmmse_fit #(.IN(SCORE), .OUT(loop_pkg::MESSAGE_LLR), .DEEP(1)) fit_message (
      .clk, .enable(fitting), .value(ratios[OUTPUTS*W+:W]), .floored('0), .result(message_llr),
      .overflowed(unused_overflowed[OUTPUTS]), .clamped(unused_clamped[OUTPUTS]));
endmodule

`default_nettype wire
