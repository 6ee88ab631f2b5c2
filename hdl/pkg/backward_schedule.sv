`timescale 1ns / 1ps
`default_nettype none

// When each value of lmmse_backward is ready, in clocks from the step's input.
// To add a register, add a clock to the value that it should follow. All delays follow from here.
package backward_schedule;
  localparam int STATE = 0, PROJECTION = 1, CURVATURE = 2, RESIDUAL = 3, CORRECTION = 4;
  localparam int DUAL_MEAN = 5;
  localparam int LOOP = 6;  // dual_precision is ready as the frame's next step comes

  // Unless the state `stays` at some steps, a shift has always left its last element empty.
  function automatic int at(
      input int value, input int fold, input int states, input int parts, input bit stays);
    int live, state, projection, curvature, residual, correction, dual_mean, dual_precision;
    live = stays ? states : states - 1;
    state = 1;
    projection = state + eq_fold::operator_clocks(fold, parts * (live - 1) + 1);
    curvature = projection + eq_fold::operator_clocks(fold, parts * live);
    residual = curvature;  // so that one delay of the taps serves both
    correction = curvature + eq_fold::operator_clocks(fold, 1);
    dual_mean = residual + eq_fold::operator_clocks(fold, parts);
    dual_precision = correction + eq_fold::operator_clocks(fold, 2 * parts);
    case (value)
      STATE: at = state;
      PROJECTION: at = projection;
      CURVATURE: at = curvature;
      RESIDUAL: at = residual;
      CORRECTION: at = correction;
      DUAL_MEAN: at = dual_mean;
      LOOP: at = (dual_precision + fold - 1) / fold * fold;
      default: at = -1;
    endcase
  endfunction
endpackage

`default_nettype wire
