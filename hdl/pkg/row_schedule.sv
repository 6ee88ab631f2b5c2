`timescale 1ns / 1ps
`default_nettype none

// The clock at which each is ready in the row lanes, from the one at which a term comes to them.
// A term that comes RESULT_AT clocks after another can read its result.
package row_schedule;
  localparam int ADDRESS_AT = 1, WORD_AT = ADDRESS_AT + 2;
  // What one lane has read takes two clocks to reach them all.
  localparam int BUS_AT = WORD_AT + 2, OPERANDS_AT = BUS_AT + 1;
  localparam int PRODUCTS_AT = OPERANDS_AT + 2, TERM_AT = PRODUCTS_AT + 1, TOTAL_AT = TERM_AT + 1;
  localparam int SCALED_AT = TOTAL_AT + 2, SUM_AT = SCALED_AT + 1, RESULT_AT = SUM_AT + 3;
  // A dot product goes through the adder tree, of up to five levels, and is stored.
  localparam int DOT_AT = TOTAL_AT + 5 + 1;
endpackage

`default_nettype wire
