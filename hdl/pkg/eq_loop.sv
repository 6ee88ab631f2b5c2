`timescale 1ns / 1ps
`default_nettype none

// The clocks from one step of a frame to its next, for a stage of your own that must keep time
// with ours. Each is a multiple of the fold, and is read from that pass's schedule.
package eq_loop;
  // The real products in a row of the state. `split` says that not every step shifts.
  function automatic int row_terms(input int taps, input int parts, input bit split);
    row_terms = parts * (split ? taps - 1 : taps - 2) + 1;
  endfunction

  function automatic int forward(input int fold, input int taps, input int parts, input int terms);
    forward = forward_schedule::at(forward_schedule::LOOP, fold, taps, parts,
        terms > parts * (taps - 1));
  endfunction

  function automatic int backward(input int fold, input int parts, input int terms);
    backward = backward_schedule::at(backward_schedule::LOOP, fold, (terms - 1) / parts + 1, parts,
        1);
  endfunction
endpackage

`default_nettype wire
