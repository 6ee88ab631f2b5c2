`timescale 1ns / 1ps
`default_nettype none

// A step's LLRs, from the scores of its branches in the backward pass and its forward metrics.
// The states come in order, one a clock. decoder_schedule gives the clocks.
module lmmse_bit_ratios #(
    parameter int MEMORY = 2, OUTPUTS = 2,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // the top byte gives the message's bit
    // Derived from those above.
    parameter int W = loop_pkg::SCORE_W
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic max_log,

    // At SUM_AT.
    input  wire logic                                       valid,
    input  wire logic [MEMORY-1:0]                          state,
    input  wire logic [2*W-1:0]                             scores,
    input  wire logic [W-1:0]                               sum,
    input  wire logic [loop_pkg::PATH_METRIC_W-1:0]         forward_metric,
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr,  // holds for the step

    // At LLRS_AT.
    output      logic                                         done,
    output      logic [OUTPUTS*loop_pkg::EXTRINSIC_LLR_W-1:0] extrinsic_llr,
    output      logic [loop_pkg::MESSAGE_LLR_W-1:0]           message_llr
);
  localparam int LLR_W = loop_pkg::CHANNEL_LLR_W, FRACTION = loop_pkg::SCORE_FRACTION;
  localparam int LLR_UP = FRACTION - eq_fmt::fraction(loop_pkg::CHANNEL_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(loop_pkg::PATH_METRIC);
  localparam int BITS = OUTPUTS + 1, SCORE = eq_fmt::exact(W, FRACTION);
  localparam int MESSAGE_BYTE = 3;
  localparam logic [W-1:0] NONE = -(W'(1) << (W - 2));

  // The first of PATH_CLOCKS: the scores of whole paths through the state's branches.
  logic valid_q, first_q;
  logic [MEMORY-1:0] state_q;
  logic [W-1:0] forward, lower_q, upper_q, both_q;
  assign forward = W'($signed(forward_metric)) << METRIC_UP;
  always_ff @(posedge clk) begin
    valid_q <= valid && !rst;
    first_q <= valid_q && state_q == 0 && !rst;
    state_q <= state;
    lower_q <= scores[0+:W] + forward;
    upper_q <= scores[W+:W] + forward;
    both_q <= sum + forward;
  end

  // Two streams for each bit: the branches on which it is 0, less its own LLR, and the rest.
  logic summed;
  logic [2*BITS*W-1:0] streams, totals;
  logic [BITS*W-1:0] ratios;
  genvar n;
  generate
    for (n = 0; n < BITS; n++) begin : g_bit
      localparam int BYTE = n < OUTPUTS ? n : MESSAGE_BYTE;
      localparam logic [7:0] TAPS = POLYNOMIALS[8*BYTE+:8];
      logic lower_is_one;
      logic [W-1:0] own, like_lower, unlike_lower, if_zero, if_one, zero_q, one_q, ratio_q;
      assign own = W'($signed(LLR_W'(channel_llr >> (n * LLR_W)))) << LLR_UP;
      assign lower_is_one = ^(state_q & TAPS[MEMORY-1:0]);
      assign like_lower = TAPS[MEMORY] ? lower_q : both_q;
      assign unlike_lower = TAPS[MEMORY] ? upper_q : NONE;
      assign if_zero = lower_is_one ? unlike_lower : like_lower;
      assign if_one = lower_is_one ? like_lower : unlike_lower;
      always_ff @(posedge clk) begin
        zero_q <= valid_q ? (if_zero - own) : NONE;
        one_q <= valid_q ? if_one : NONE;
        ratio_q <= totals[2*n*W+:W] - totals[(2*n+1)*W+:W];
      end
      assign streams[2*n*W+:2*W] = {one_q, zero_q};
      assign ratios[n*W+:W] = ratio_q;
    end
  endgenerate
  localparam int LENGTH = eq_fmt::max(1 << MEMORY, decoder_schedule::PARTIAL_SUMS);
  lmmse_running_log_sum #(.COUNT(2 * BITS), .W(W), .LENGTH(LENGTH), .NONE(NONE))
      sums (.clk, .rst, .max_log, .start(first_q), .scores(streams), .done(summed), .totals);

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
