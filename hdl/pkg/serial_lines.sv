`timescale 1ns / 1ps
`default_nettype none

// Reads serial_program's table at elaboration.
package serial_lines;
  // A MORE line gets the result and the loop of the line that it adds to.
  function automatic logic [serial_program::LINE_W-1:0] line(input int n);
    /* verilator lint_off UNUSEDSIGNAL */
    logic [serial_program::LINE_W-1:0] earlier;
    /* verilator lint_on UNUSEDSIGNAL */
    line = serial_program::TABLE[
        serial_program::FIRST_LOW-n*serial_program::LINE_W+:serial_program::LINE_W];
    earlier = line;
    for (int k = n - 1; earlier[serial_program::RESULT_LOW+:32] == serial_program::MORE; k--) begin
      earlier = serial_program::TABLE[
          serial_program::FIRST_LOW-k*serial_program::LINE_W+:serial_program::LINE_W];
    end
    line[serial_program::RESULT_LOW+:32] = earlier[serial_program::RESULT_LOW+:32];
    line[serial_program::FLAGS_LOW+:serial_program::LOOP_W] =
        earlier[serial_program::FLAGS_LOW+:serial_program::LOOP_W];
  endfunction

  function automatic bit completes(input int n);
    if (n == serial_program::LINES - 1) completes = 1;
    else begin
      completes = serial_program::MORE != serial_program::TABLE[
          serial_program::FIRST_LOW-(n+1)*serial_program::LINE_W+serial_program::RESULT_LOW+:32];
    end
  endfunction

  // The first line of a routine.
  function automatic int entry(input int routine);
    int ended, flags;
    entry = 0;
    ended = 0;
    for (int n = 0; n < serial_program::LINES && ended < routine; n++) begin
      flags = serial_program::TABLE[
          serial_program::FIRST_LOW-n*serial_program::LINE_W+serial_program::FLAGS_LOW+:32];
      if ((flags & serial_program::DONE) == serial_program::DONE) ended++;
      entry = n + 1;
    end
  endfunction

  // A bit for each operand's number, set if a line computes it: as a vector or a matrix, if
  // `of_rows`, and else as a scalar or a node of the tree.
  function automatic logic [serial_program::ID:0] results(input bit of_rows);
    int result, home;
    results = '0;
    for (int n = 0; n < serial_program::LINES; n++) begin
      result = serial_program::TABLE[
          serial_program::FIRST_LOW-n*serial_program::LINE_W+serial_program::RESULT_LOW+:32];
      home = result & serial_program::HOME;
      if (result != serial_program::MORE && of_rows == (home != 0 && home != serial_program::TREE))
      begin
        results[result&serial_program::ID] = 1'b1;
      end
    end
  endfunction

  // Whether the result of a `line` is a vector or a matrix.
  function automatic bit by_rows(input int result);
    int home;
    home = result & serial_program::HOME;
    by_rows = home != 0 && home != serial_program::TREE;
  endfunction

  // Zero for an operand that has none, which lmmse_serial_sequencer refuses.
  function automatic int format(input int operand);
    int id, height;
    id = operand & serial_program::ID;
    height = eq_pkg::RECIPROCAL_STARTS_W;
    case (id)
      serial_program::TAP: format = eq_pkg::TAP;
      serial_program::SAMPLE: format = eq_pkg::SAMPLE;
      serial_program::NOISE: format = eq_pkg::NOISE;
      serial_program::KNOWN_SYMBOL: format = eq_pkg::PRIOR_MEAN;
      serial_program::KNOWN_VARIANCE: format = eq_pkg::PRIOR_VARIANCE;
      serial_program::BIT_PROBABILITY: format = eq_pkg::BIT_PROBABILITY;
      serial_program::POINT: format = eq_pkg::POINT;
      serial_program::POINT_ENERGY: format = eq_pkg::POINT_ENERGY;
      serial_program::METRIC_ENERGY: format = eq_pkg::METRIC_ENERGY;
      serial_program::BEST_METRIC: format = eq_pkg::METRIC;
      serial_program::ZERO, serial_program::ONE: format = eq_fmt::exact(2, 0);
      serial_program::HEIGHT: format = eq_fmt::exact(height + 1, height - 1);
      serial_program::DROP: format = eq_fmt::exact(eq_pkg::RECIPROCAL_DROPS_W + 1, height - 1);
      serial_program::OFFSET: begin
        format = eq_fmt::exact(eq_pkg::RECIPROCAL_BITS + 3, eq_pkg::RECIPROCAL_BITS + 2);
      end
      default: begin
        if (id < eq_pkg::COUNTERS / 2) format = eq_pkg::COUNTED_FORMATS[32*id+:32];
        else format = 0;
      end
    endcase
  endfunction
endpackage

`default_nettype wire
