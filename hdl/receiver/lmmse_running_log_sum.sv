`timescale 1ns / 1ps
`default_nettype none

// ln of the sum of exp(score) over LENGTH scores that come one a clock, for COUNT streams.
// Four partial sums go round one lmmse_log_sum, and are then added to one another there.
// The totals come LENGTH + 11 clocks after `start`, and the next may be LENGTH + 8 after it.
module lmmse_running_log_sum #(
    parameter int COUNT = 1, W = 16,
    parameter int LENGTH = 4,  // a multiple of four
    parameter logic [W-1:0] NONE = '0  // a score so low that it adds nothing
) (
    input  wire logic               clk,
    input  wire logic               rst,
    input  wire logic               max_log,
    input  wire logic               start,  // with the first score
    input  wire logic [COUNT*W-1:0] scores,
    output      logic               done,
    output      logic [COUNT*W-1:0] totals
);
  logic [LENGTH+11:0] clocks;
  lmmse_timeline #(.LAST(LENGTH + 11)) timeline (.clk, .rst, .start, .clocks);
  assign done = clocks[LENGTH+11];

  logic [COUNT*W-1:0] last_q, before_last_q, added;
  logic [2*COUNT*W-1:0] pairs_q;
  assign added = clocks[LENGTH+7] ? last_q : clocks[LENGTH+2+:2] != 0 ? before_last_q : scores;
  always_ff @(posedge clk) begin
    {before_last_q, last_q} <= {last_q, totals};
    for (int n = 0; n < COUNT; n++) begin
      pairs_q[2*n*W+:2*W] <= {clocks[3:0] != 0 ? NONE : totals[n*W+:W], added[n*W+:W]};
    end
  end
  lmmse_log_sum #(
      .PAIRS(COUNT), .W(W), .DEPTH(loop_pkg::JACOBIANS_DEPTH),
      .CORRECTION_W(loop_pkg::JACOBIANS_W), .ENTRIES(loop_pkg::JACOBIANS)
  ) log_sum (.clk, .enable(3'b111), .max_log, .first_only(1'b0), .scores(pairs_q), .sums(totals));
endmodule

`default_nettype wire
