`timescale 1ns / 1ps
`default_nettype none

// Makes one path metric a clock from the two that its state's branches reach, as in the bit-true
// decoder. decoder_schedule gives the clock of each value.
module lmmse_trellis_lane #(
    parameter int MEMORY = 2, OUTPUTS = 2,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // a byte for each output
    // Derived from those above.
    parameter int W = loop_pkg::SCORE_W, METRIC_W = loop_pkg::PATH_METRIC_W
) (
    input  wire logic             clk,
    input  wire logic             max_log,
    input  wire loop_types::row_t row,

    // At READ_CLOCKS.
    input  wire logic [MEMORY-1:0]                          state,
    input  wire logic [2*METRIC_W-1:0]                      others,
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr,

    input  wire logic [METRIC_W-1:0] best,  // of the row before, at BEST_CLOCK

    // At SUM_AT.
    input  wire logic [METRIC_W-1:0] kept,    // the state's metric, to RESTORE
    output      logic [2*W-1:0]      scores,  // of the state's two branches
    output      logic [W-1:0]        sum,     // of those

    input  wire logic                possible,  // to OPEN or CLOSE in; a clock before the metric
    output      logic [METRIC_W-1:0] metric     // at METRIC_AT
);
  localparam int READ_AT = decoder_schedule::READ_CLOCKS, SCORES_AT = decoder_schedule::SCORES_AT;
  localparam int SUM_AT = decoder_schedule::SUM_AT, CHOICE_AT = decoder_schedule::METRIC_AT - 1;

  localparam int LLR_W = loop_pkg::CHANNEL_LLR_W, FRACTION = loop_pkg::SCORE_FRACTION;
  localparam int LLR_UP = FRACTION - eq_fmt::fraction(loop_pkg::CHANNEL_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(loop_pkg::PATH_METRIC);
  localparam int MOST_OUTPUTS = 3;
  localparam logic [METRIC_W-1:0] LEAST = METRIC_W'(1) << (METRIC_W - 1);

  // A branch is the encoder's register. It leaves the state in its low bits for that in its high.
  logic [2*W-1:0] scores_for_sum;
  genvar side, n;
  generate
    for (side = 0; side < 2; side++) begin : g_branch
      logic [MEMORY:0] branch;
      logic signed [METRIC_W-1:0] other_q;
      logic [W-1:0] aligned_q, cost_q, score_q;
      logic [MOST_OUTPUTS*LLR_W-1:0] costs, costs_q;
      assign branch = row[loop_types::BACKWARD_BIT] ? {1'(side), state} : {state, 1'(side)};
      for (n = 0; n < MOST_OUTPUTS; n++) begin : g_output
        logic [LLR_W-1:0] llr, size;
        logic sent;
        assign llr = LLR_W'(channel_llr >> (n * LLR_W));
        assign size = llr[LLR_W-1] ? -llr : llr;
        assign sent = ^(branch & POLYNOMIALS[8*n+:MEMORY+1]);
        assign costs[n*LLR_W+:LLR_W] = sent != llr[LLR_W-1] ? size : '0;
      end
      always_ff @(posedge clk) begin  // BRANCH_CLOCKS deep
        other_q <= others[side*METRIC_W+:METRIC_W];
        costs_q <= costs;

        aligned_q <= (W'(other_q) - W'($signed(best))) << METRIC_UP;
        cost_q <= W'(costs_q[0+:LLR_W]) + W'(costs_q[LLR_W+:LLR_W]) + W'(costs_q[2*LLR_W+:LLR_W]);

        score_q <= aligned_q - (cost_q << LLR_UP);
      end
      lmmse_delay #(.WIDTH(W), .CLOCKS(SCORES_AT - READ_AT - decoder_schedule::BRANCH_CLOCKS))
          delay_score (.clk, .in(score_q), .out(scores_for_sum[side*W+:W]));
    end
  endgenerate

  logic [W-1:0] early_sum;
  lmmse_log_sum #(
      .W(W), .DEPTH(loop_pkg::JACOBIANS_DEPTH), .CORRECTION_W(loop_pkg::JACOBIANS_W),
      .ENTRIES(loop_pkg::JACOBIANS)
  ) log_sum (
      .clk, .enable(3'b111), .max_log, .first_only(1'b0), .scores(scores_for_sum),
      .sums(early_sum));
  lmmse_delay #(.WIDTH(W), .CLOCKS(SUM_AT - SCORES_AT - decoder_schedule::LOG_SUM_CLOCKS))
      delay_sum (.clk, .in(early_sum), .out(sum));
  lmmse_delay #(.WIDTH(2 * W), .CLOCKS(SUM_AT - SCORES_AT))
      delay_scores (.clk, .in(scores_for_sum), .out(scores));

  logic [METRIC_W-1:0] fitted, fitted_for_choice, kept_for_choice;
  logic unused_overflowed, unused_clamped;
  lmmse_fit #(.IN(eq_fmt::exact(W, FRACTION)), .OUT(loop_pkg::PATH_METRIC), .DEEP(1)) fit (
      .clk, .enable(2'b11), .value(sum), .floored(1'b0), .result(fitted),
      .overflowed(unused_overflowed), .clamped(unused_clamped));
  lmmse_delay #(.WIDTH(METRIC_W), .CLOCKS(CHOICE_AT - SUM_AT - decoder_schedule::FIT_CLOCKS))
      delay_fitted (.clk, .in(fitted), .out(fitted_for_choice));
  lmmse_delay #(.WIDTH(METRIC_W), .CLOCKS(CHOICE_AT - SUM_AT))
      delay_kept (.clk, .in(kept), .out(kept_for_choice));

  always_ff @(posedge clk) begin
    case (row)
      loop_types::OPEN, loop_types::CLOSE: metric <= possible ? '0 : LEAST;
      loop_types::RESTORE: metric <= kept_for_choice;
      default: metric <= fitted_for_choice;
    endcase
  end
endmodule

`default_nettype wire
