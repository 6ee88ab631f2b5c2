`timescale 1ns / 1ps
`default_nettype none

// Makes a row of path metrics from the one before it, a state at each clock, as in
// fixed/decoder.py. A number after a name is the clock at which it is valid, from `valid`.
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
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr_2,
    input  wire logic [METRIC_W-1:0]                        kept_8,  // the state's, to RESTORE

    output      logic [2*W-1:0] scores_8,  // of the state's two branches
    output      logic [W-1:0]   sum_8,     // of those

    output      logic                valid_11,
    output      logic [MEMORY-1:0]   state_11,
    output      logic [METRIC_W-1:0] metric_11
);
  localparam int LLR_W = loop_pkg::CHANNEL_LLR_W, FRACTION = loop_pkg::SCORE_FRACTION;
  localparam int LLR_UP = FRACTION - eq_fmt::fraction(loop_pkg::CHANNEL_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(loop_pkg::PATH_METRIC);
  localparam logic [METRIC_W-1:0] LEAST = METRIC_W'(1) << METRIC_W - 1;

  logic backward, written_odd;
  logic [MEMORY-1:0] state_2, state_10;
  logic signed [METRIC_W-1:0] best_q, best_forward_q, best_backward_q;
  assign backward = row[2];
  assign written_odd = odd ^ (row == loop_types::CLOSE);  // that row follows the last step's
  lmmse_delay #(.WIDTH(MEMORY), .CLOCKS(2)) delay_state (.clk, .in(state), .out(state_2));
  lmmse_delay #(.WIDTH(MEMORY), .CLOCKS(8)) delay_late (.clk, .in(state_2), .out(state_10));
  lmmse_strobe_delay #(.CLOCKS(11)) delay_valid (.clk, .rst, .in(valid), .out(valid_11));

  // A branch is the encoder's register. It leaves the state in its low bits for that in its high.
  logic [2*W-1:0] scores_5;
  genvar side, n;
  generate
    for (side = 0; side < 2; side++) begin : g_branch
      logic [MEMORY-1:0] other;
      logic [MEMORY:0] branch_2;
      logic signed [METRIC_W-1:0] metric_2;
      logic [W-1:0] metric_3, metric_4, cost_4, score_5;
      logic [3*LLR_W-1:0] costs_2, costs_3;
      assign other = backward ? MEMORY'({1'(side), state} >> 1) : MEMORY'({state, 1'(side)});
      assign branch_2 = backward ? {1'(side), state_2} : {state_2, 1'(side)};
      lmmse_ram #(.WIDTH(METRIC_W), .DEPTH(4 << MEMORY)) rows (
          .clk, .write(valid_11), .write_slot(1'b0),
          .write_index({backward, written_odd, state_11}), .write_data(metric_11), .read(valid),
          .read_slot(1'b0), .read_index({backward, !odd, other}), .read_data(metric_2));
      for (n = 0; n < 3; n++) begin : g_output
        logic [LLR_W-1:0] llr, size;
        logic against;
        assign llr = LLR_W'(channel_llr_2 >> n * LLR_W);
        assign size = llr[LLR_W-1] ? -llr : llr;
        assign against = ^(branch_2 & POLYNOMIALS[8*n+:MEMORY+1]) != llr[LLR_W-1];
        assign costs_2[n*LLR_W+:LLR_W] = against ? size : '0;
      end
      always_ff @(posedge clk) begin
        {metric_3, costs_3} <= {W'(metric_2) - W'(best_q), costs_2};
        metric_4 <= metric_3 << METRIC_UP;
        cost_4 <= W'(costs_3[0+:LLR_W]) + W'(costs_3[LLR_W+:LLR_W]) + W'(costs_3[2*LLR_W+:LLR_W]);
        score_5 <= metric_4 - (cost_4 << LLR_UP);
      end
      assign scores_5[side*W+:W] = score_5;
    end
  endgenerate

  logic [METRIC_W-1:0] summed_10, kept_10;
  logic unused_overflowed, unused_clamped;
  lmmse_log_sum #(
      .W(W), .DEPTH(loop_pkg::JACOBIANS_DEPTH), .CORRECTION_W(loop_pkg::JACOBIANS_W),
      .ENTRIES(loop_pkg::JACOBIANS)
  ) log_sum (.clk, .enable(3'b111), .max_log, .first_only(1'b0), .scores(scores_5), .sums(sum_8));
  lmmse_fit #(.IN(eq_fmt::exact(W, FRACTION)), .OUT(loop_pkg::PATH_METRIC), .DEEP(1)) fit (
      .clk, .enable(2'b11), .value(sum_8), .floored(1'b0), .result(summed_10),
      .overflowed(unused_overflowed), .clamped(unused_clamped));
  lmmse_delay #(.WIDTH(2 * W), .CLOCKS(3)) delay_scores (.clk, .in(scores_5), .out(scores_8));
  lmmse_delay #(.WIDTH(METRIC_W), .CLOCKS(2)) delay_kept (.clk, .in(kept_8), .out(kept_10));

  logic signed [METRIC_W-1:0] best_so_far;
  assign best_so_far = backward ? best_backward_q : best_forward_q;
  always_ff @(posedge clk) begin
    state_11 <= state_10;
    case (row)
      loop_types::OPEN: metric_11 <= state_10 == 0 ? '0 : LEAST;
      loop_types::CLOSE: metric_11 <= state_10 == 0 || !terminated ? '0 : LEAST;
      loop_types::RESTORE: metric_11 <= kept_10;
      default: metric_11 <= summed_10;
    endcase
    if (valid_11 && (state_11 == 0 || $signed(metric_11) > best_so_far)) begin
      if (backward) best_backward_q <= metric_11;
      else best_forward_q <= metric_11;
    end
    if (valid && state == 0) best_q <= best_so_far;
  end
endmodule

`default_nettype wire
