`timescale 1ns / 1ps
`default_nettype none

// When each value of lmmse_decoder is ready, in clocks from its state's issue. To add a register,
// add a clock to the value that it should follow. All delays follow from here, and so does the
// clock model in Python, which reads this file.
package decoder_schedule;
  // What lmmse_ram, lmmse_log_sum and lmmse_fit take.
  localparam int READ_CLOCKS = 2, LOG_SUM_CLOCKS = 3, FIT_CLOCKS = 2;

  // In lmmse_trellis. A lane takes away the best metric of the row before at BEST_CLOCK.
  localparam int BRANCH_CLOCKS = 3, BEST_CLOCK = READ_CLOCKS + 1;
  localparam int SCORES_AT = READ_CLOCKS + BRANCH_CLOCKS;
  localparam int SUM_AT = SCORES_AT + LOG_SUM_CLOCKS;
  localparam int METRIC_AT = SUM_AT + FIT_CLOCKS + 1;

  // In lmmse_bit_ratios. The last two count from the end of a row's states, of which it takes at
  // least PARTIAL_SUMS. Several lanes add REPLAY_CLOCKS, and PARTIAL_SUMS if they merge apart.
  localparam int PATH_CLOCKS = 2, REPLAY_CLOCKS = READ_CLOCKS + 2;
  localparam int PARTIAL_SUMS = LOG_SUM_CLOCKS + 1, MERGE_CLOCKS = 3 * PARTIAL_SUMS - 1;
  localparam int LLRS_AT = SUM_AT + PATH_CLOCKS + MERGE_CLOCKS + 1 + FIT_CLOCKS;
  localparam int IDLE_AT = LLRS_AT + 2;  // after the last row

  // A row needs the whole row before it, and its best, for which each halving of the lanes takes a
  // clock.
  function automatic int row_clocks(input int states, input int lanes);
    int late;
    late = $clog2(lanes) - BEST_CLOCK;
    row_clocks = states / lanes + METRIC_AT + (late > 0 ? late : 0);
  endfunction

  // A row's sum is cut into so many shares that each, at a state a clock, keeps up with the rows.
  function automatic int shares(input int states, input int lanes);
    shares = 1 << $clog2((states - 1) / row_clocks(states, lanes) + 1);
  endfunction

  // The last share has no time to merge its partial sums before the next row comes.
  function automatic bit merges_apart(input int states, input int lanes);
    merges_apart = states / shares(states, lanes) + 2 * PARTIAL_SUMS > row_clocks(states, lanes);
  endfunction
endpackage

`default_nettype wire
