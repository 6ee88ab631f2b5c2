`timescale 1ns / 1ps
`default_nettype none

// A fixed-point format as one integer, and the formats of exact results.
//   {word (12 bits), fraction (12, signed), signed (4), rounding (2), overflow (2)}
// No function reads a parameter or calls a function of its own package: Yosys and Icarus agree on
// no way to write that.
package eq_fmt;
  localparam int SHIFT_W = 7;
  localparam int COUNT_W = 12;  // how many values of one signal overflowed, or were clamped
  localparam int EVENTS_W = 2 * COUNT_W;  // {clamps, overflows} in one clock

  function automatic int max(input int a, input int b);
    max = a > b ? a : b;
  endfunction

  // The bits of an index below `count`; never fewer than one.
  function automatic int index_bits(input int count);
    index_bits = count > 1 ? $clog2(count) : 1;
  endfunction

  // antennas * each, as a sum: synthesis would spend a DSP slice on the product.
  function automatic int times(input logic [1:0] antennas, input int each);
    times = (antennas[0] ? each : 0) + (antennas[1] ? each << 1 : 0);
  endfunction

  function automatic int word(input int format);
    word = format >> 20;
  endfunction

  function automatic int fraction(input int format);
    fraction = (format << 12) >>> 20;
  endfunction

  function automatic bit is_signed(input int format);
    is_signed = (format & 16) != 0;
  endfunction

  function automatic int rounding(input int format);
    rounding = (format >> 2) & 3;
  endfunction

  function automatic int overflow(input int format);
    overflow = format & 3;
  endfunction

  function automatic int exact(input int word_bits, input int fraction_bits);
    exact = (word_bits << 20) | ((fraction_bits & 4095) << 8) | 16;
  endfunction

  // The same bits, read as 2**exponent times as much.
  function automatic int scaled(input int format, input int exponent);
    scaled = (format & ~(4095 << 8)) | ((((format >> 8) - exponent) & 4095) << 8);
  endfunction

  // Holds any sum of `terms` products of an a and a b.
  function automatic int product(input int a, input int b, input int terms);
    int bits;
    bits = (a >> 20) + (b >> 20) + 2 - ((a >> 4) & 1) - ((b >> 4) & 1) + $clog2(terms);
    product = (bits << 20) | ((((a >> 8) + (b >> 8)) & 4095) << 8) | 16;
  endfunction

  // Holds any a plus or minus b * 2**shift, for shifts from 0 to max_shift. An `a` of 0 is absent.
  function automatic int sum(input int a, input int b, input int max_shift);
    int a_fraction, b_fraction, a_top, b_top, finest;
    a_fraction = (a << 12) >>> 20;
    b_fraction = (b << 12) >>> 20;
    a_top = (a >> 20) + 1 - ((a >> 4) & 1) - a_fraction;
    b_top = (b >> 20) + 1 - ((b >> 4) & 1) - b_fraction + max_shift;
    finest = a_fraction > b_fraction ? a_fraction : b_fraction;
    sum = (((a_top > b_top ? a_top : b_top) + 1 + finest) << 20) | ((finest & 4095) << 8) | 16;
    if (a == 0) sum = ((b_top + b_fraction) << 20) | ((b_fraction & 4095) << 8) | 16;
  endfunction
endpackage

`default_nettype wire
