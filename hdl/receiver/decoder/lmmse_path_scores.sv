`timescale 1ns / 1ps
`default_nettype none

// The scores of whole paths through a state's two branches, sorted into two streams for each bit:
// those on which it is 0, less its own LLR, and the rest. They come PATH_CLOCKS later.
module lmmse_path_scores #(
    parameter int MEMORY = 2, OUTPUTS = 2,
    parameter logic [31:0] POLYNOMIALS = 32'h0407_0005,  // the top byte gives the message's bit
    parameter int W = loop_pkg::SCORE_W,
    parameter logic [W-1:0] NONE = '0,  // what a stream has when it has no score
    // Derived from those above.
    parameter int BITS = OUTPUTS + 1
) (
    input  wire logic clk,

    input  wire logic                                       valid,
    input  wire logic [MEMORY-1:0]                          state,
    input  wire logic [2*W-1:0]                             scores,
    input  wire logic [W-1:0]                               sum,
    input  wire logic [loop_pkg::PATH_METRIC_W-1:0]         forward_metric,
    input  wire logic [OUTPUTS*loop_pkg::CHANNEL_LLR_W-1:0] channel_llr,  // a clock later

    output      logic [2*BITS*W-1:0] streams
);
  localparam int LLR_W = loop_pkg::CHANNEL_LLR_W, FRACTION = loop_pkg::SCORE_FRACTION;
  localparam int LLR_UP = FRACTION - eq_fmt::fraction(loop_pkg::CHANNEL_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(loop_pkg::PATH_METRIC);
  localparam int MESSAGE_BYTE = 3;

  logic valid_q;
  logic [MEMORY-1:0] state_q;
  logic [W-1:0] forward, lower_q, upper_q, both_q;
  assign forward = W'($signed(forward_metric)) << METRIC_UP;
  always_ff @(posedge clk) begin
    valid_q <= valid;
    state_q <= state;
    lower_q <= scores[0+:W] + forward;
    upper_q <= scores[W+:W] + forward;
    both_q <= sum + forward;
  end

  genvar n;
  generate
    for (n = 0; n < BITS; n++) begin : g_bit
      localparam int BYTE = n < OUTPUTS ? n : MESSAGE_BYTE;
      localparam logic [7:0] TAPS = POLYNOMIALS[8*BYTE+:8];
      logic lower_is_one;
      logic [W-1:0] own, like_lower, unlike_lower, if_zero, if_one, zero_q, one_q;
      assign own = W'($signed(LLR_W'(channel_llr >> (n * LLR_W)))) << LLR_UP;
      assign lower_is_one = ^(state_q & TAPS[MEMORY-1:0]);
      assign like_lower = TAPS[MEMORY] ? lower_q : both_q;
      assign unlike_lower = TAPS[MEMORY] ? upper_q : NONE;
      assign if_zero = lower_is_one ? unlike_lower : like_lower;
      assign if_one = lower_is_one ? like_lower : unlike_lower;
      always_ff @(posedge clk) begin
        zero_q <= valid_q ? (if_zero - own) : NONE;
        one_q <= valid_q ? if_one : NONE;
      end
      assign streams[2*n*W+:2*W] = {one_q, zero_q};
    end
  endgenerate
endmodule

`default_nettype wire
