`timescale 1ns / 1ps
`default_nettype none

// A BCJR decoder for a convolutional code, with the memories of its LLRs. It matches the
// bit-true decoder. Clear it, write the LLRs that were sent, start it, and read it when it is idle.
module lmmse_decoder #(
    parameter int G0 = 5, G1 = 7, G2 = 0, FEEDBACK = 0, MAX_STEPS = 256,  // as in turbo_receiver
    parameter int DECODER_LANES = 1,
    // Derived from those above.
    parameter int OUTPUTS = G2 != 0 ? 3 : 2, STEP_W = eq_fmt::max($clog2(MAX_STEPS), 6),
    parameter int CHANNEL_W = loop_pkg::CHANNEL_LLR_W, EXTRINSIC_W = loop_pkg::EXTRINSIC_LLR_W,
    parameter int MESSAGE_W = loop_pkg::MESSAGE_LLR_W
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire loop_types::loop_t in_loop,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic              in_clear,  // no bit has an LLR, as if it were punctured
    input  wire logic              in_start,
    output      logic              out_idle,       // low from a clock after either
    output      logic              out_settled,    // every LLR of the message is large enough
    output      logic [STEP_W+1:0] out_llr_count,  // the bits that had an LLR

    input  wire logic [OUTPUTS-1:0]   in_write,
    input  wire logic [STEP_W-1:0]    in_write_step,
    input  wire logic [CHANNEL_W-1:0] in_channel_llr,

    input  wire logic [STEP_W-1:0]              in_step,  // the next three are two clocks later
    output      logic [OUTPUTS*CHANNEL_W-1:0]   out_channel_llr,
    output      logic [OUTPUTS*EXTRINSIC_W-1:0] out_extrinsic_llr,
    output      logic [MESSAGE_W-1:0]           out_message_llr
);
  localparam int P0 = loop_types::polynomial(G0), P1 = loop_types::polynomial(G1);
  localparam int P2 = loop_types::polynomial(G2), PF = loop_types::polynomial(FEEDBACK);
  localparam int MEMORY = $clog2((P0 | P1 | P2 | PF) + 1) - 1;
  localparam int MESSAGE_TAPS = PF != 0 ? PF : (1 << MEMORY);
  localparam logic [31:0] POLYNOMIALS = {8'(MESSAGE_TAPS), 8'(P2), 8'(P1), 8'(P0)};
  localparam int W = loop_pkg::SCORE_W, METRIC_W = loop_pkg::PATH_METRIC_W;
  localparam int LANES = DECODER_LANES, GROUP_W = MEMORY - $clog2(LANES);
  // Each lane keeps as many metrics as one alone would, so more lanes have longer segments.
  localparam int FULL_SEGMENT_W = loop_pkg::SEGMENT_W + $clog2(LANES);
  localparam int SEGMENT_W = FULL_SEGMENT_W < STEP_W ? FULL_SEGMENT_W : STEP_W;
  localparam int SEGMENT = 1 << SEGMENT_W, LATER_SEGMENTS = (MAX_STEPS - 1) / SEGMENT;
  localparam int ROWS = LATER_SEGMENTS == 0 ? MAX_STEPS : SEGMENT + LATER_SEGMENTS;
  localparam int ROW_W = $clog2(ROWS);

  localparam int SUM_AT = decoder_schedule::SUM_AT, READ_CLOCKS = decoder_schedule::READ_CLOCKS;
  localparam int IDLE_CLOCKS = decoder_schedule::IDLE_AT - decoder_schedule::LLRS_AT;

  logic clearing_q, decoding_q, valid, finished;
  loop_types::row_t row;
  logic [STEP_W-1:0] last_step, step, llr_step, result_step_q;
  logic [GROUP_W-1:0] group;
  assign last_step = in_loop.last_step[STEP_W-1:0];
  assign out_idle = !clearing_q && !decoding_q;
  lmmse_row_sequencer #(.MEMORY(MEMORY), .LANES(LANES), .STEP_W(STEP_W), .SEGMENT_W(SEGMENT_W))
      sequencer (.clk, .rst, .start(in_start), .last_step, .row, .step, .llr_step, .valid, .group);

  logic [OUTPUTS-1:0] has_llr;
  logic [CHANNEL_W:0] new_word;  // its top bit says that it was written
  assign new_word = clearing_q ? '0 : {1'b1, in_channel_llr};
  genvar n;
  generate
    for (n = 0; n < OUTPUTS; n++) begin : g_output
      logic [CHANNEL_W:0] word;
      assign has_llr[n] = word[CHANNEL_W];
      assign out_channel_llr[n*CHANNEL_W+:CHANNEL_W] = word[CHANNEL_W-1:0];
      lmmse_ram #(.WIDTH(1 + CHANNEL_W), .DEPTH(MAX_STEPS), .INDEX_W(STEP_W)) channel_llrs (
          .clk, .write(clearing_q || in_write[n]), .write_slot(1'b0),
          .write_index(clearing_q ? result_step_q : in_write_step), .write_data(new_word),
          .read(1'b1), .read_slot(1'b0), .read_index(decoding_q ? llr_step : in_step),
          .read_data(word));
    end
  endgenerate

  logic metric_valid;
  logic [GROUP_W-1:0] group_for_kept, metric_group;
  logic [ROW_W-1:0] kept_row_q;
  logic [LANES*2*W-1:0] scores;
  logic [LANES*W-1:0] sums;
  logic [LANES*METRIC_W-1:0] kept, metrics;
  lmmse_delay #(.WIDTH(GROUP_W), .CLOCKS(SUM_AT - READ_CLOCKS))
      delay_group (.clk, .in(group), .out(group_for_kept));
  lmmse_trellis #(
      .MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .LANES(LANES), .POLYNOMIALS(POLYNOMIALS)
  ) trellis (
      .clk, .rst, .terminated(in_loop.terminated), .max_log(in_loop.max_log), .row, .odd(step[0]),
      .valid, .group, .channel_llr(out_channel_llr), .kept, .scores, .sums, .metric_valid,
      .metric_group, .metrics);
  lmmse_ram #(.WIDTH(LANES * METRIC_W), .DEPTH(ROWS << GROUP_W)) forward_metrics (
      .clk, .write(metric_valid && !row[loop_types::BACKWARD_BIT]), .write_slot(1'b0),
      .write_index({kept_row_q, metric_group}), .write_data(metrics), .read(1'b1), .read_slot(1'b0),
      .read_index({kept_row_q, group_for_kept}), .read_data(kept));

  logic scored;
  logic [GROUP_W-1:0] scored_group;
  logic [OUTPUTS*EXTRINSIC_W-1:0] extrinsic_llr;
  logic [MESSAGE_W-1:0] message_llr;
  logic [MESSAGE_W+OUTPUTS*EXTRINSIC_W-1:0] result;
  assign out_extrinsic_llr = result[OUTPUTS*EXTRINSIC_W-1:0];
  assign out_message_llr = result[OUTPUTS*EXTRINSIC_W+:MESSAGE_W];
  lmmse_strobe_delay #(.CLOCKS(SUM_AT))
      delay_valid (.clk, .rst, .in(valid && row == loop_types::BACKWARD), .out(scored));
  lmmse_delay #(.WIDTH(GROUP_W), .CLOCKS(READ_CLOCKS))
      delay_group_again (.clk, .in(group_for_kept), .out(scored_group));
  lmmse_bit_ratios #(
      .MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .LANES(LANES), .POLYNOMIALS(POLYNOMIALS)
  ) to_llrs (
      .clk, .rst, .max_log(in_loop.max_log), .valid(scored), .group(scored_group), .scores, .sums,
      .forward_metrics(kept), .channel_llr(out_channel_llr), .done(finished), .extrinsic_llr,
      .message_llr);
  lmmse_ram #(
      .WIDTH(MESSAGE_W + OUTPUTS * EXTRINSIC_W), .DEPTH(MAX_STEPS), .INDEX_W(STEP_W)
  ) results (
      .clk, .write(finished), .write_slot(1'b0), .write_index(result_step_q),
      .write_data({message_llr, extrinsic_llr}), .read(1'b1), .read_slot(1'b0),
      .read_index(in_step), .read_data(result));

  logic ends, judged_q;
  logic [MESSAGE_W-1:0] size_q;
  lmmse_strobe_delay #(.CLOCKS(IDLE_CLOCKS - 1))
      delay_end (.clk, .rst, .in(finished && result_step_q == 0), .out(ends));
  always_ff @(posedge clk) begin
    // A later segment's first row is kept above the rows of the segment in hand.
    if (step[SEGMENT_W-1:0] != 0 || step == 0) kept_row_q <= ROW_W'(step[SEGMENT_W-1:0]);
    else kept_row_q <= ROW_W'(SEGMENT - 1) + ROW_W'(step >> SEGMENT_W);
    if (scored && scored_group == 0) begin
      out_llr_count <= out_llr_count + (STEP_W + 2)'($countones(has_llr));
    end

    size_q <= message_llr[MESSAGE_W-1] ? -message_llr : message_llr;
    judged_q <= finished && (result_step_q <= in_loop.last_bit[STEP_W-1:0]);
    if (judged_q && size_q < in_loop.enough[MESSAGE_W-1:0]) out_settled <= 1'b0;

    if (finished || clearing_q) result_step_q <= result_step_q - 1'b1;
    if (result_step_q == 0) clearing_q <= 1'b0;
    if (ends) decoding_q <= 1'b0;
    if (in_clear || in_start) begin
      clearing_q <= in_clear;
      decoding_q <= in_start;
      result_step_q <= last_step;
      out_settled <= 1'b1;
      out_llr_count <= '0;
    end
    if (rst) begin
      clearing_q <= 1'b0;
      decoding_q <= 1'b0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("it is cleared, written and started only when idle"))
      check_use (.clk, .rst, .holds(out_idle || !(in_clear || in_start || in_write != 0)));
`endif
endmodule

`default_nettype wire
