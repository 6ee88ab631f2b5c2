`timescale 1ns / 1ps
`default_nettype none

// A BCJR decoder for a convolutional code, with the memories of its LLRs. It gives the bits of
// fixed/decoder.py. Clear it, write the LLRs that were sent, start it, and read it when it is idle.
module lmmse_decoder #(
    parameter int G0 = 5, G1 = 7, G2 = 0, FEEDBACK = 0, MAX_STEPS = 256,  // as in turbo_receiver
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
    output      logic              out_idle,     // low from a clock after either
    output      logic              out_settled,  // every LLR of the message is large enough
    output      logic [STEP_W+1:0] out_placed,   // the bits that had an LLR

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
  localparam logic [31:0] POLYNOMIALS = {8'(PF != 0 ? PF : 1 << MEMORY), 8'(P2), 8'(P1), 8'(P0)};
  localparam int W = loop_pkg::SCORE_W, METRIC_W = loop_pkg::PATH_METRIC_W;
  localparam int SEGMENT_W = loop_pkg::SEGMENT_W, SEGMENT = 1 << SEGMENT_W;
  localparam int ROWS = SEGMENT + (MAX_STEPS + SEGMENT - 1) / SEGMENT, ROW_W = $clog2(ROWS);

  logic clearing_q, decoding_q, valid, backward, finished;
  loop_types::row_t row;
  logic [STEP_W-1:0] last_step, step, llr_step, result_step_q;
  logic [MEMORY-1:0] state, state_6, state_8, state_11;
  assign last_step = in_loop.last_step[STEP_W-1:0];
  assign out_idle = !clearing_q && !decoding_q;
  assign backward = row == loop_types::BACKWARD;
  lmmse_decoder_schedule #(.MEMORY(MEMORY), .STEP_W(STEP_W), .SEGMENT_W(SEGMENT_W))
      schedule (.clk, .rst, .start(in_start), .last_step, .row, .step, .llr_step, .valid, .state);

  logic [OUTPUTS-1:0] placed;
  genvar n;
  generate
    for (n = 0; n < OUTPUTS; n++) begin : g_output
      lmmse_ram #(.WIDTH(1 + CHANNEL_W), .DEPTH(MAX_STEPS), .INDEX_W(STEP_W)) channel_llrs (
          .clk, .write(clearing_q || in_write[n]), .write_slot(1'b0),
          .write_index(clearing_q ? result_step_q : in_write_step),
          .write_data(clearing_q ? '0 : {1'b1, in_channel_llr}), .read(1'b1), .read_slot(1'b0),
          .read_index(decoding_q ? llr_step : in_step),
          .read_data({placed[n], out_channel_llr[n*CHANNEL_W+:CHANNEL_W]}));
    end
  endgenerate

  logic valid_8, valid_11;
  logic [ROW_W-1:0] kept_row_q;
  logic [2*W-1:0] scores_8;
  logic [W-1:0] sum_8;
  logic [METRIC_W-1:0] kept_8, metric_11;
  lmmse_strobe_delay #(.CLOCKS(8)) delay_valid (.clk, .rst, .in(valid && backward), .out(valid_8));
  lmmse_delay #(.WIDTH(MEMORY), .CLOCKS(6)) delay_state (.clk, .in(state), .out(state_6));
  lmmse_delay #(.WIDTH(MEMORY), .CLOCKS(2)) delay_later (.clk, .in(state_6), .out(state_8));
  lmmse_trellis #(.MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .POLYNOMIALS(POLYNOMIALS)) trellis (
      .clk, .rst, .terminated(in_loop.terminated), .max_log(in_loop.max_log), .row, .odd(step[0]),
      .valid, .state, .channel_llr_2(out_channel_llr), .kept_8, .scores_8, .sum_8, .valid_11,
      .state_11, .metric_11);
  lmmse_ram #(.WIDTH(METRIC_W), .DEPTH(ROWS << MEMORY)) forward_metrics (
      .clk, .write(valid_11 && !row[2]), .write_slot(1'b0), .write_index({kept_row_q, state_11}),
      .write_data(metric_11), .read(1'b1), .read_slot(1'b0), .read_index({kept_row_q, state_6}),
      .read_data(kept_8));

  logic [OUTPUTS*EXTRINSIC_W-1:0] extrinsic_llr;
  logic [MESSAGE_W-1:0] message_llr, size_q;
  logic judged_q;
  lmmse_bit_ratios #(.MEMORY(MEMORY), .OUTPUTS(OUTPUTS), .POLYNOMIALS(POLYNOMIALS)) to_llrs (
      .clk, .rst, .max_log(in_loop.max_log), .valid_8, .state_8, .scores_8, .sum_8,
      .forward_8(kept_8), .channel_llr(out_channel_llr), .done(finished), .extrinsic_llr,
      .message_llr);
  lmmse_ram #(
      .WIDTH(MESSAGE_W + OUTPUTS * EXTRINSIC_W), .DEPTH(MAX_STEPS), .INDEX_W(STEP_W)
  ) results (
      .clk, .write(finished), .write_slot(1'b0), .write_index(result_step_q),
      .write_data({message_llr, extrinsic_llr}), .read(1'b1), .read_slot(1'b0),
      .read_index(in_step), .read_data({out_message_llr, out_extrinsic_llr}));

  logic ends_q;
  always_ff @(posedge clk) begin
    kept_row_q <= step[SEGMENT_W-1:0] != 0 ? ROW_W'(step[SEGMENT_W-1:0]) :
        ROW_W'(SEGMENT) + ROW_W'(step[STEP_W-1:SEGMENT_W]);
    if (valid_8 && state_8 == 0) out_placed <= out_placed + (STEP_W + 2)'($countones(placed));

    size_q <= message_llr[MESSAGE_W-1] ? -message_llr : message_llr;
    judged_q <= finished && result_step_q <= in_loop.last_bit[STEP_W-1:0];
    if (judged_q && size_q < in_loop.enough[MESSAGE_W-1:0]) out_settled <= 1'b0;

    if (finished || clearing_q) result_step_q <= result_step_q - 1'b1;
    ends_q <= finished && result_step_q == 0;
    if (result_step_q == 0) clearing_q <= 1'b0;
    if (ends_q) decoding_q <= 1'b0;
    if (in_clear || in_start) begin
      {clearing_q, decoding_q, result_step_q} <= {in_clear, in_start, last_step};
      {out_settled, out_placed} <= {1'b1, (STEP_W + 2)'(0)};
    end
    if (rst) {clearing_q, decoding_q, ends_q} <= '0;
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("it is cleared, written and started only when idle"))
      check_use (.clk, .rst, .holds(out_idle || !(in_clear || in_start || in_write != 0)));
`endif
endmodule

`default_nettype wire
