`timescale 1ns / 1ps
`default_nettype none

// All that lmmse_interleaver may need of one bit's LLRs, as in the bit-true loop. One multiplier
// scales the equalizer's LLR or the decoder's. interleaver_schedule gives the clocks.
module lmmse_llr_scaling #(
    // Derived from the formats.
    parameter int LLR_W = eq_pkg::LLR_W, PRIOR_W = eq_pkg::PRIOR_LLR_W,
    parameter int CHANNEL_W = loop_pkg::CHANNEL_LLR_W, EXTRINSIC_W = loop_pkg::EXTRINSIC_LLR_W,
    parameter int SCALE_W = loop_pkg::LOOP_SCALE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic               scatters,  // these three hold for a symbol
    input  wire logic [SCALE_W-1:0] llr_scale,
    input  wire logic [SCALE_W-1:0] prior_scale,

    // At LLRS_AT.
    input  wire logic                   valid,
    input  wire logic [LLR_W-1:0]       llr,      // the equalizer's
    input  wire logic [CHANNEL_W-1:0]   channel,  // these two are the decoder's
    input  wire logic [EXTRINSIC_W-1:0] extrinsic,

    // At RESULT_AT: the first two if it `scatters`, and otherwise the last two.
    output      logic [CHANNEL_W-1:0] channel_llr,
    output      logic [PRIOR_W-1:0]   spare_posterior,
    output      logic [PRIOR_W-1:0]   prior,
    output      logic [PRIOR_W-1:0]   posterior
);
  localparam int LLRS_AT = interleaver_schedule::LLRS_AT;
  localparam int OPERAND_AT = interleaver_schedule::OPERAND_AT;
  localparam int PRODUCT_AT = interleaver_schedule::PRODUCT_AT;
  localparam int RESULT_AT = interleaver_schedule::RESULT_AT;

  localparam int OPERAND_W = eq_fmt::max(LLR_W, EXTRINSIC_W), PRODUCT_W = OPERAND_W + SCALE_W + 1;
  localparam int SCALE_FRACTION = eq_fmt::fraction(loop_pkg::LOOP_SCALE);
  localparam int SCALED_LLR = eq_fmt::exact(
      PRODUCT_W, eq_fmt::fraction(eq_pkg::LLR) + SCALE_FRACTION);
  localparam int SCALED_EXTRINSIC = eq_fmt::exact(
      PRODUCT_W, eq_fmt::fraction(loop_pkg::EXTRINSIC_LLR) + SCALE_FRACTION);

  logic [RESULT_AT-1:LLRS_AT] clocks;
  lmmse_timeline #(.LAST(RESULT_AT - 1 - LLRS_AT)) timeline (.clk, .rst, .start(valid), .clocks);

  logic signed [OPERAND_W-1:0] operand_q;
  logic signed [SCALE_W:0] scale_q;
  logic signed [PRODUCT_W-1:0] product_q;
  logic [CHANNEL_W-1:0] channel_q;
  always_ff @(posedge clk) begin
    if (scatters) operand_q <= OPERAND_W'($signed(llr));
    else operand_q <= OPERAND_W'($signed(extrinsic));
    channel_q <= channel;
    scale_q <= {1'b0, scatters ? llr_scale : prior_scale};
    product_q <= PRODUCT_W'(operand_q) * PRODUCT_W'(scale_q);
  end

  logic [PRODUCT_W-1:0] product;
  logic [1:0] unused_overflowed, unused_clamped;
  lmmse_delay #(.WIDTH(PRODUCT_W), .CLOCKS(PRODUCT_AT - OPERAND_AT - 1))
      delay_product (.clk, .in(product_q), .out(product));
  lmmse_fit #(.IN(SCALED_LLR), .OUT(loop_pkg::CHANNEL_LLR), .DEEP(1)) fit_channel (
      .clk, .enable(clocks[RESULT_AT-1:PRODUCT_AT]), .value(product), .floored(1'b0),
      .result(channel_llr), .overflowed(unused_overflowed[0]), .clamped(unused_clamped[0]));
  lmmse_fit #(.IN(SCALED_EXTRINSIC), .OUT(eq_pkg::PRIOR_LLR), .DEEP(1)) fit_prior (
      .clk, .enable(clocks[RESULT_AT-1:PRODUCT_AT]), .value(product), .floored(1'b0),
      .result(prior), .overflowed(unused_overflowed[1]), .clamped(unused_clamped[1]));

  // Any FOLD over 1 gives these two the deeper pipeline.
  logic [eq_fmt::EVENTS_W-1:0] unused_posterior_events, unused_spare_events;
  lmmse_add_fit #(
      .FOLD(2), .CLOCKS(RESULT_AT - OPERAND_AT), .BASE(loop_pkg::CHANNEL_LLR),
      .TERM(loop_pkg::EXTRINSIC_LLR), .OUT(eq_pkg::PRIOR_LLR)
  ) make_posterior (
      .clk, .rst, .start(clocks[OPERAND_AT]), .base(channel_q), .term(operand_q[EXTRINSIC_W-1:0]),
      .shift('0), .floored('0), .result(posterior), .events(unused_posterior_events));
  // The posterior of a spare bit is what the equalizer said of it.
  lmmse_add_fit #(
      .FOLD(2), .CLOCKS(RESULT_AT - OPERAND_AT), .TERM(eq_pkg::LLR), .OUT(eq_pkg::PRIOR_LLR)
  ) make_spare (
      .clk, .rst, .start(clocks[OPERAND_AT]), .base('0), .term(operand_q[LLR_W-1:0]), .shift('0),
      .floored('0), .result(spare_posterior), .events(unused_spare_events));
endmodule

`default_nettype wire
