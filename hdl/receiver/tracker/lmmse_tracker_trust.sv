`timescale 1ns / 1ps
`default_nettype none

// trust = noise / (noise + stray), for a sample at each clock. stream_schedule has the clocks.
module lmmse_tracker_trust (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                    valid,  // these two at OPERANDS_AT
    input  wire logic [tracker_pkg::STRAY_W-1:0]         stray,
    input  wire logic [tracker_pkg::TRACKED_NOISE_W-1:0] noise,  // it holds
    output      logic                                    trust_valid,
    output      logic [tracker_pkg::TRUST_W-1:0]         trust
);
  localparam int OPERANDS_AT = stream_schedule::OPERANDS_AT, SPREAD_AT = stream_schedule::SPREAD_AT;
  localparam int DIVISOR_AT = stream_schedule::DIVISOR_AT, INVERSE_AT = stream_schedule::INVERSE_AT;
  localparam int TRUST_AT = stream_schedule::TRUST_AT;
  localparam int SPREAD = tracker_pkg::SPREAD, SPREAD_W = tracker_pkg::SPREAD_W;
  localparam int MAX_ZEROS = SPREAD_W - 1, TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(SPREAD);

  logic [TRUST_AT:OPERANDS_AT] clocks;
  lmmse_timeline #(.LAST(TRUST_AT - OPERANDS_AT)) timeline (.clk, .rst, .start(valid), .clocks);
  logic spread_valid, inverse_valid;
  assign spread_valid = clocks[SPREAD_AT];
  assign inverse_valid = clocks[INVERSE_AT];
  assign trust_valid = clocks[TRUST_AT];

  logic [SPREAD_W-1:0] spread, divisor_q;
  logic [tracker_pkg::SPREAD_INVERSE_W-1:0] spread_inverse;
  logic [eq_fmt::SHIFT_W-1:0] zeros, shift;
  logic [eq_fmt::EVENTS_W-1:0] unused_spread_events, unused_inverse_events, unused_trust_events;
  lmmse_add_fit #(
      .CLOCKS(SPREAD_AT - OPERANDS_AT), .BASE(tracker_pkg::TRACKED_NOISE),
      .TERM(tracker_pkg::STRAY), .OUT(SPREAD)
  ) make_spread (
      .clk, .rst, .start(valid), .base(noise), .term(stray), .shift('0), .floored('0),
      .result(spread), .events(unused_spread_events));
  always_ff @(posedge clk) if (spread_valid) divisor_q <= spread | SPREAD_W'(spread == 0);
  lmmse_reciprocal #(
      .CLOCKS(INVERSE_AT - DIVISOR_AT), .IN(SPREAD), .OUT(tracker_pkg::SPREAD_INVERSE)
  ) make_inverse (
      .clk, .rst, .start(clocks[DIVISOR_AT]), .value(divisor_q), .zeros, .inverse(spread_inverse),
      .events(unused_inverse_events));
  lmmse_delay #(.WIDTH(eq_fmt::SHIFT_W), .CLOCKS(INVERSE_AT - DIVISOR_AT - 1))
      delay_zeros (.clk, .in(zeros), .out(shift));
  lmmse_operator #(
      .A_AT(INVERSE_AT), .RESULT_AT(TRUST_AT), .A(tracker_pkg::TRACKED_NOISE),
      .B(tracker_pkg::SPREAD_INVERSE), .SCALE(-TOP_OCTAVE), .OUT(tracker_pkg::TRUST),
      .MAX_SHIFT(MAX_ZEROS)
  ) make_trust (
      .clk, .rst, .start(inverse_valid), .a(noise), .b(spread_inverse), .base('0), .shift,
      .result(trust), .events(unused_trust_events));
endmodule

`default_nettype wire
