`timescale 1ns / 1ps
`default_nettype none

// A step's LLRs, from the scores of its branches in the backward pass and its forward metrics.
// The states come in order, one a clock. A number after a name is a clock, as in lmmse_trellis.
module lmmse_bit_ratios #(
    parameter int MEMORY = 2, OUTPUTS = 2,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // the top byte gives the message's bit
    // Derived from those above.
    parameter int W = loop_pkg::SCORE_W
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic max_log,

    input  wire logic                                       valid_8,
    input  wire logic [MEMORY-1:0]                          state_8,
    input  wire logic [2*W-1:0]                             scores_8,
    input  wire logic [W-1:0]                               sum_8,
    input  wire logic [loop_pkg::PATH_METRIC_W-1:0]         forward_8,
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr,  // holds for the step

    output      logic                                         done,
    output      logic [OUTPUTS*loop_pkg::EXTRINSIC_LLR_W-1:0] extrinsic_llr,
    output      logic [loop_pkg::MESSAGE_LLR_W-1:0]           message_llr
);
  localparam int LLR_W = loop_pkg::CHANNEL_LLR_W, FRACTION = loop_pkg::SCORE_FRACTION;
  localparam int LLR_UP = FRACTION - eq_fmt::fraction(loop_pkg::CHANNEL_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(loop_pkg::PATH_METRIC);
  localparam int BITS = OUTPUTS + 1, SCORE = eq_fmt::exact(W, FRACTION);
  localparam logic [W-1:0] NONE = -(W'(1) << W - 2);

  logic valid_9, first_10, summed;
  logic [MEMORY-1:0] state_9;
  logic [W-1:0] forward, lower_9, upper_9, both_9;
  assign forward = W'($signed(forward_8)) << METRIC_UP;
  always_ff @(posedge clk) begin
    {valid_9, first_10} <= rst ? '0 : {valid_8, valid_9 && state_9 == 0};
    state_9 <= state_8;
    lower_9 <= scores_8[0+:W] + forward;
    upper_9 <= scores_8[W+:W] + forward;
    both_9 <= sum_8 + forward;
  end

  // Two streams for each bit: the branches on which it is 0, less its own LLR, and the rest.
  logic [2*BITS*W-1:0] streams_10, totals;
  logic [BITS*W-1:0] ratios;
  genvar n;
  generate
    for (n = 0; n < BITS; n++) begin : g_bit
      localparam logic [7:0] TAPS = POLYNOMIALS[8*(n<OUTPUTS?n:3)+:8];
      logic lower_is_one;
      logic [W-1:0] own, like_lower, unlike_lower, zero_10, one_10, ratio_q;
      assign own = W'($signed(LLR_W'(channel_llr >> n * LLR_W))) << LLR_UP;
      assign lower_is_one = ^(state_9 & TAPS[MEMORY-1:0]);
      assign {like_lower, unlike_lower} = TAPS[MEMORY] ? {lower_9, upper_9} : {both_9, NONE};
      always_ff @(posedge clk) begin
        zero_10 <= valid_9 ? (lower_is_one ? unlike_lower : like_lower) - own : NONE;
        one_10 <= valid_9 ? (lower_is_one ? like_lower : unlike_lower) : NONE;
        ratio_q <= totals[2*n*W+:W] - totals[(2*n+1)*W+:W];
      end
      assign streams_10[2*n*W+:2*W] = {one_10, zero_10};
      assign ratios[n*W+:W] = ratio_q;
    end
  endgenerate
  lmmse_running_log_sum #(
      .COUNT(2 * BITS), .W(W), .LENGTH(eq_fmt::max(1 << MEMORY, 4)), .NONE(NONE)
  ) sums (.clk, .rst, .max_log, .start(first_10), .scores(streams_10), .done(summed), .totals);

  logic [2:1] fitting;
  logic unused_start;
  logic [BITS-1:0] unused_overflowed, unused_clamped;
  lmmse_timeline #(.LAST(3))
      timeline (.clk, .rst, .start(summed), .clocks({done, fitting, unused_start}));
  lmmse_fit #(.COUNT(OUTPUTS), .IN(SCORE), .OUT(loop_pkg::EXTRINSIC_LLR), .DEEP(1)) fit_extrinsic (
      .clk, .enable(fitting), .value(ratios[OUTPUTS*W-1:0]), .floored('0), .result(extrinsic_llr),
      .overflowed(unused_overflowed[OUTPUTS-1:0]), .clamped(unused_clamped[OUTPUTS-1:0]));
  lmmse_fit #(.IN(SCORE), .OUT(loop_pkg::MESSAGE_LLR), .DEEP(1)) fit_message (
      .clk, .enable(fitting), .value(ratios[OUTPUTS*W+:W]), .floored('0), .result(message_llr),
      .overflowed(unused_overflowed[OUTPUTS]), .clamped(unused_clamped[OUTPUTS]));
endmodule

`default_nettype wire
