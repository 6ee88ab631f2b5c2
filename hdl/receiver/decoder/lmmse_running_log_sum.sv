`timescale 1ns / 1ps
`default_nettype none

// ln of the sum of exp(score) over LENGTH scores that come one a clock, for COUNT streams.
// Four partial sums go round one lmmse_log_sum. With MERGES they are then added to one another
// there, and the totals come decoder_schedule::MERGE_CLOCKS after the end of the scores. Without,
// they come out one a clock from the end of the scores, to be `carried` by another of its kind.
module lmmse_running_log_sum #(
    parameter int COUNT = 1, W = 16,
    parameter int LENGTH = 4,  // a multiple of four
    parameter bit MERGES = 1
) (
    input  wire logic               clk,
    input  wire logic               rst,
    input  wire logic               max_log,
    input  wire logic               start,    // with the first score
    input  wire logic [COUNT*W-1:0] carried,  // the partial sums so far, with the first four scores
    input  wire logic [COUNT*W-1:0] scores,
    output      logic               done,
    output      logic [COUNT*W-1:0] totals
);
  // The last two partial sums meet the first two, and a round later the two results meet.
  localparam int ROUND = decoder_schedule::PARTIAL_SUMS;
  localparam int PAIRS_AT = LENGTH + 2, HALVES_AT = PAIRS_AT + 1 + ROUND;
  localparam int MERGED_AT = LENGTH + decoder_schedule::MERGE_CLOCKS;
  generate
    if (ROUND != 4 || MERGED_AT != HALVES_AT + ROUND) begin : g_check_schedule
      $error("lmmse_running_log_sum: the schedule must give it four partial sums and two merges");
    end
  endgenerate

  logic [MERGED_AT:0] clocks;
  logic first_round;
  lmmse_timeline #(.LAST(MERGED_AT)) timeline (.clk, .rst, .start, .clocks);
  assign first_round = clocks[0+:ROUND] != 0;
  assign done = MERGES ? clocks[MERGED_AT] : clocks[LENGTH];

  logic [COUNT*W-1:0] last_q, before_last_q, unless_halves, added;
  logic [2*COUNT*W-1:0] pairs_q;
  assign unless_halves = (MERGES && clocks[PAIRS_AT+:2] != 0) ? before_last_q : scores;
  assign added = (MERGES && clocks[HALVES_AT]) ? last_q : unless_halves;
  always_ff @(posedge clk) begin
    last_q <= totals;
    before_last_q <= last_q;
    for (int n = 0; n < COUNT; n++) begin
      pairs_q[2*n*W+:W] <= added[n*W+:W];
      pairs_q[(2*n+1)*W+:W] <= first_round ? carried[n*W+:W] : totals[n*W+:W];
    end
  end
  lmmse_log_sum #(
      .PAIRS(COUNT), .W(W), .DEPTH(loop_pkg::JACOBIANS_DEPTH),
      .CORRECTION_W(loop_pkg::JACOBIANS_W), .ENTRIES(loop_pkg::JACOBIANS)
  ) log_sum (.clk, .enable(3'b111), .max_log, .first_only(1'b0), .scores(pairs_q), .sums(totals));

`ifndef SYNTHESIS
  localparam int BUSY = MERGES ? HALVES_AT : LENGTH - 1;
  lmmse_assert #(.CLAIM("a sum starts only after the last addition of the one before it"))
      check_start (.clk, .rst, .holds(!start || clocks[BUSY:1] == 0));
`endif
endmodule

`default_nettype wire
