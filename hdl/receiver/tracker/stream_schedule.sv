`timescale 1ns / 1ps
`default_nettype none

// When each value of lmmse_tracker_stream is ready, in clocks from its sample's issue.
package stream_schedule;
  // What an lmmse_operator takes for one product and for two, and what lmmse_reciprocal takes.
  localparam int ONE_TERM = 4, TWO_TERMS = 5, RECIPROCAL_CLOCKS = 7;

  localparam int READ_AT = 2, OPERANDS_AT = READ_AT + 1;
  localparam int SAMPLE_AT = READ_AT + ONE_TERM;
  localparam int REMAINDER_AT = OPERANDS_AT + TWO_TERMS;  // and `stray` and `weighted`
  localparam int PRODUCTS_AT = REMAINDER_AT + TWO_TERMS;
  localparam int SUMS_AT = PRODUCTS_AT + 1, MEANS_AT = SUMS_AT + 4;

  localparam int SPREAD_AT = OPERANDS_AT + 2, DIVISOR_AT = SPREAD_AT + 1;
  localparam int INVERSE_AT = DIVISOR_AT + RECIPROCAL_CLOCKS, TRUST_AT = INVERSE_AT + ONE_TERM;
endpackage

`default_nettype wire
