`timescale 1ns / 1ps
`default_nettype none

// When each value of lmmse_interleaver is ready, in clocks from its bit's issue.
package interleaver_schedule;
  // What lmmse_ram and lmmse_fit take.
  localparam int READ_CLOCKS = 2, FIT_CLOCKS = 2;

  localparam int ENTRY_AT = READ_CLOCKS + 1;  // read from the table, and checked
  localparam int LLRS_AT = ENTRY_AT + READ_CLOCKS;  // from the decoder's memories
  localparam int OPERAND_AT = LLRS_AT + 1;
  localparam int PRODUCT_AT = OPERAND_AT + 2;  // add a clock here for a slower multiplier
  localparam int RESULT_AT = PRODUCT_AT + FIT_CLOCKS;
endpackage

`default_nettype wire
