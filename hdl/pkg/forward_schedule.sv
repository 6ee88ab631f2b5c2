`timescale 1ns / 1ps
`default_nettype none

// When each value of lmmse_forward is ready, in clocks from the step's input.
// To add a register, add a clock to the value that it should follow. All delays follow from here.
package forward_schedule;
  localparam int STATE = 0, COUPLING = 1, ERROR = 2, INNOVATION_VARIANCE = 3, VARIANCE_INVERSE = 4;
  localparam int PRECISION = 5, GAIN = 6, UPDATE = 7;
  localparam int LOOP = 8;  // not a value: the clocks from one step of a frame to its next

  // Unless the state `stays` at some steps, a shift has always left a row and a column of zeros.
  function automatic int at(
      input int value, input int fold, input int states, input int parts, input bit stays);
    int recalled, state, coupling, error, variance, inverse, precision, gain, update, loop;
    recalled = eq_fold::finish_clocks(fold);  // the last step's state meets the fitted prior
    state = recalled + 1;
    coupling = state + eq_fold::operator_clocks(fold, parts * (states - (stays ? 1 : 2)) + 1);
    error = state + eq_fold::operator_clocks(fold, parts * states);
    variance = coupling + eq_fold::operator_clocks(fold, parts * states);
    inverse = variance + eq_fold::reciprocal_clocks(fold);
    precision = inverse + eq_fold::finish_clocks(fold);
    gain = inverse + eq_fold::operator_clocks(fold, 1);
    update = gain + eq_fold::operator_clocks(fold, parts);
    loop = (update - recalled + fold - 1) / fold * fold;
    case (value)
      STATE: at = state;
      COUPLING: at = coupling;
      ERROR: at = error;
      INNOVATION_VARIANCE: at = variance;
      VARIANCE_INVERSE: at = inverse;
      PRECISION: at = precision;
      GAIN: at = gain;
      UPDATE: at = recalled + loop;
      LOOP: at = loop;
      default: at = -1;
    endcase
  endfunction
endpackage

`default_nettype wire
