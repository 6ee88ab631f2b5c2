`timescale 1ns / 1ps
`default_nettype none

// The shapes of the operators, how they share their multipliers, and the clocks that they take.
// A build with FOLD above 1 starts a step at most every FOLD clocks, holds each value that long,
// and has more pipeline registers: it is for small parts, which are slow.
package eq_fold;
  // What lmmse_product_list multiplies.
  localparam int GRID = 0, COMPLEX_GRID = 1, HERMITIAN = 2, OUTER = 3, SYMMETRISED = 4;

  // The real numbers in a Hermitian matrix. It is kept as its upper triangle, column by column:
  // element (i, j) starts at triangle(j) + parts i, and a column ends with its real diagonal.
  function automatic int triangle(input int size, input int parts);
    triangle = parts * size * (size - 1) / 2 + size;
  endfunction

  // How many outputs a lane computes in turn: for the fewest multipliers, then the fewest lanes.
  function automatic int rounds(input int fold, input int outputs, input int terms);
    int fewest, multipliers, tried;
    fewest = outputs * terms;
    rounds = 1;
    for (tried = 1; tried <= fold && tried <= outputs; tried = tried + 1) begin
      multipliers = (outputs + tried - 1) / tried * ((terms + fold / tried - 1) / (fold / tried));
      if (multipliers <= fewest) begin
        fewest = multipliers;
        rounds = tried;
      end
    end
  endfunction

  function automatic int finish_clocks(input int fold);
    finish_clocks = fold > 1 ? 4 : 2;
  endfunction

  function automatic int reciprocal_clocks(input int fold);
    reciprocal_clocks = fold > 1 ? 9 : 7;
  endfunction

  // Enough for any lmmse_operator whose outputs are sums of this many products.
  function automatic int operator_clocks(input int fold, input int terms);
    operator_clocks = (fold > 1 ? fold + 8 : 4) + $clog2(terms);
  endfunction
endpackage

`default_nettype wire
