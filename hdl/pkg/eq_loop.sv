// The clocks from one step of a frame to its next. Each is a multiple of the fold, and the steps
// of other frames fill the time between.
package eq_loop;
  // A shift leaves a row and a column of zeros. A build in which every step shifts skips them.
  function automatic int row_terms(input int taps, input int parts, input bit split);
    row_terms = parts * (split ? taps - 1 : taps - 2) + 1;
  endfunction

  function automatic int forward(input int fold, input int taps, input int parts, input int row_length);
    int clocks;
    clocks = 1 + eq_fold::operator_clocks(fold, row_length) +
        eq_fold::operator_clocks(fold, parts * taps) + eq_fold::reciprocal_clocks(fold) +
        eq_fold::operator_clocks(fold, 1) + eq_fold::operator_clocks(fold, parts);
    forward = (clocks + fold - 1) / fold * fold;
  endfunction

  function automatic int backward(input int fold, input int parts, input int row_length);
    int clocks;
    clocks = 1 + eq_fold::operator_clocks(fold, row_length) +
        eq_fold::operator_clocks(fold, row_length + parts - 1) +
        eq_fold::operator_clocks(fold, 1) + eq_fold::operator_clocks(fold, 2 * parts);
    backward = (clocks + fold - 1) / fold * fold;
  endfunction
endpackage
