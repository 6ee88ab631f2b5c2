`timescale 1ns / 1ps
`default_nettype none

// Makes a row of path metrics from the one before it, a state at each clock, as in the bit-true
// decoder. decoder_schedule gives the clock of each value, from `valid`.
module lmmse_trellis #(
    parameter int MEMORY = 2, OUTPUTS = 2,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // a byte for each output
    // Derived from those above.
    parameter int W = loop_pkg::SCORE_W, METRIC_W = loop_pkg::PATH_METRIC_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic             terminated,
    input  wire logic             max_log,
    input  wire loop_types::row_t row,  // these two hold until the row's last metric is out
    input  wire logic             odd,  // the row's number is

    input  wire logic                                       valid,
    input  wire logic [MEMORY-1:0]                          state,
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr,  // READ_CLOCKS later

    // At SUM_AT.
    input  wire logic [METRIC_W-1:0] kept,    // the state's metric, to RESTORE
    output      logic [2*W-1:0]      scores,  // of the state's two branches
    output      logic [W-1:0]        sum,     // of those

    // At METRIC_AT.
    output      logic                metric_valid,
    output      logic [MEMORY-1:0]   metric_state,
    output      logic [METRIC_W-1:0] metric
);
  localparam int READ_AT = decoder_schedule::READ_CLOCKS, SCORES_AT = decoder_schedule::SCORES_AT;
  localparam int SUM_AT = decoder_schedule::SUM_AT, METRIC_AT = decoder_schedule::METRIC_AT;
  localparam int CHOICE_AT = METRIC_AT - 1;

  localparam int LLR_W = loop_pkg::CHANNEL_LLR_W, FRACTION = loop_pkg::SCORE_FRACTION;
  localparam int LLR_UP = FRACTION - eq_fmt::fraction(loop_pkg::CHANNEL_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(loop_pkg::PATH_METRIC);
  localparam int MOST_OUTPUTS = 3;
  localparam logic [METRIC_W-1:0] LEAST = METRIC_W'(1) << (METRIC_W - 1);

  logic backward, written_odd;
  logic [MEMORY-1:0] state_for_branch, state_for_choice;
  logic signed [METRIC_W-1:0] best_q, best_forward_q, best_backward_q;
  assign backward = row[loop_types::BACKWARD_BIT];
  assign written_odd = odd ^ (row == loop_types::CLOSE);  // that row follows the last step's
  lmmse_delay #(.WIDTH(MEMORY), .CLOCKS(READ_AT))
      delay_state (.clk, .in(state), .out(state_for_branch));
  lmmse_delay #(.WIDTH(MEMORY), .CLOCKS(CHOICE_AT - READ_AT))
      delay_state_again (.clk, .in(state_for_branch), .out(state_for_choice));
  lmmse_strobe_delay #(.CLOCKS(METRIC_AT)) delay_valid (.clk, .rst, .in(valid), .out(metric_valid));

  // A branch is the encoder's register. It leaves the state in its low bits for that in its high.
  logic [2*W-1:0] scores_for_sum;
  genvar side, n;
  generate
    for (side = 0; side < 2; side++) begin : g_branch
      logic [MEMORY-1:0] other;
      logic [MEMORY:0] branch;
      logic signed [METRIC_W-1:0] other_metric;
      logic [W-1:0] relative_q, aligned_q, cost_q, score_q;
      logic [MOST_OUTPUTS*LLR_W-1:0] costs, costs_q;
      assign other = backward ? MEMORY'({1'(side), state} >> 1) : MEMORY'({state, 1'(side)});
      assign branch = backward ? {1'(side), state_for_branch} : {state_for_branch, 1'(side)};
      lmmse_ram #(.WIDTH(METRIC_W), .DEPTH(4 << MEMORY)) rows (
          .clk, .write(metric_valid), .write_slot(1'b0),
          .write_index({backward, written_odd, metric_state}), .write_data(metric), .read(valid),
          .read_slot(1'b0), .read_index({backward, !odd, other}), .read_data(other_metric));
      for (n = 0; n < MOST_OUTPUTS; n++) begin : g_output
        logic [LLR_W-1:0] llr, size;
        logic sent;
        assign llr = LLR_W'(channel_llr >> (n * LLR_W));
        assign size = llr[LLR_W-1] ? -llr : llr;
        assign sent = ^(branch & POLYNOMIALS[8*n+:MEMORY+1]);
        assign costs[n*LLR_W+:LLR_W] = sent != llr[LLR_W-1] ? size : '0;
      end
      always_ff @(posedge clk) begin  // BRANCH_CLOCKS deep
        relative_q <= W'(other_metric) - W'(best_q);
        costs_q <= costs;

        aligned_q <= relative_q << METRIC_UP;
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

  logic signed [METRIC_W-1:0] best_so_far;
  assign best_so_far = backward ? best_backward_q : best_forward_q;
  always_ff @(posedge clk) begin
    metric_state <= state_for_choice;
    case (row)
      loop_types::OPEN: metric <= state_for_choice == 0 ? '0 : LEAST;
      loop_types::CLOSE: metric <= (state_for_choice == 0 || !terminated) ? '0 : LEAST;
      loop_types::RESTORE: metric <= kept_for_choice;
      default: metric <= fitted_for_choice;
    endcase
    if (metric_valid && (metric_state == 0 || $signed(metric) > best_so_far)) begin
      if (backward) best_backward_q <= metric;
      else best_forward_q <= metric;
    end
    if (valid && state == 0) best_q <= best_so_far;
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a row starts only when the one before it is out"))
      check_rows (.clk, .rst, .holds(!(valid && state == 0 && metric_valid)));
`endif
endmodule

`default_nettype wire
