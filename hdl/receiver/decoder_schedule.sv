`timescale 1ns / 1ps
`default_nettype none

// When each value of lmmse_decoder is ready, in clocks from its state's issue. To add a register,
// add a clock to the value that it should follow. All delays follow from here, and so does the
// clock model in Python, which reads this file.
package decoder_schedule;
  // What lmmse_ram, lmmse_log_sum and lmmse_fit take.
  localparam int READ_CLOCKS = 2, LOG_SUM_CLOCKS = 3, FIT_CLOCKS = 2;

  // In lmmse_trellis. A row needs the whole row before it, so it takes METRIC_AT clocks more than
  // it has states.
  localparam int BRANCH_CLOCKS = 3;
  localparam int SCORES_AT = READ_CLOCKS + BRANCH_CLOCKS;
  localparam int SUM_AT = SCORES_AT + LOG_SUM_CLOCKS;
  localparam int METRIC_AT = SUM_AT + FIT_CLOCKS + 1;

  // In lmmse_bit_ratios. These two count from the end of a row's states, of which it takes at least
  // PARTIAL_SUMS.
  localparam int PATH_CLOCKS = 2;
  localparam int PARTIAL_SUMS = LOG_SUM_CLOCKS + 1, MERGE_CLOCKS = 3 * PARTIAL_SUMS - 1;
  localparam int LLRS_AT = SUM_AT + PATH_CLOCKS + MERGE_CLOCKS + 1 + FIT_CLOCKS;
  localparam int IDLE_AT = LLRS_AT + 2;  // after the last row
endpackage

`default_nettype wire
