`timescale 1ns / 1ps
`default_nettype none

// How a line of serial_program is scaled.
package serial_scales;
  function automatic int signed_bits(input int operand);
    int format;
    format = serial_lines::format(operand);
    signed_bits = eq_fmt::word(format) + (eq_fmt::is_signed(format) ? 0 : 1);
  endfunction

  // The left shift that puts a term's code on its result's scale, if every exponent is zero and
  // the divisor has no leading zero. Both divisors are normalised in one word.
  function automatic int shift(input int result, input int flags, input int a, input int b);
    shift = eq_fmt::fraction(serial_lines::format(result)) -
        eq_fmt::fraction(serial_lines::format(a)) - eq_fmt::fraction(serial_lines::format(b));
    if ((flags & serial_program::TWICE) != 0) shift = shift + 1;
    if ((flags & serial_program::HALF) != 0) shift = shift - 1;
    if ((flags & serial_program::OVER_OCTAVE) != 0) begin
      shift = shift + 1 - eq_fmt::max(eq_pkg::INNOVATION_VARIANCE_W, eq_pkg::SHRINKAGE_W) +
          eq_fmt::fraction(
              b == serial_program::VARIANCE_INVERSE ? eq_pkg::INNOVATION_VARIANCE :
              eq_pkg::SHRINKAGE);
    end
  endfunction

  // How a result is fitted, as the bits of a serial_types::format_t.
  function automatic int fit_format(input int result);
    int format, magnitude;
    format = serial_lines::format(result);
    magnitude = eq_fmt::word(format) - (eq_fmt::is_signed(format) ? 1 : 0);
    fit_format = (magnitude << 4) | (int'(eq_fmt::is_signed(format)) << 3) |
        (eq_fmt::rounding(format) << 1) | int'(eq_fmt::overflow(format) == eq_pkg::WRAP);
  endfunction

  // (1 - octave) / 2 within its range, as in fixed/forward.py, from the divisor's leading zeros.
  function automatic int gain_exponent(input int zeros);
    int top;
    top = eq_fmt::max(eq_pkg::INNOVATION_VARIANCE_W, eq_pkg::SHRINKAGE_W) - 1 -
        eq_fmt::fraction(eq_pkg::INNOVATION_VARIANCE);
    gain_exponent = eq_fmt::max((zeros + 1 - top) >>> 1, 0);
    if (gain_exponent > eq_pkg::MAX_GAIN_EXPONENT) gain_exponent = eq_pkg::MAX_GAIN_EXPONENT;
  endfunction

  // The most by which run-time values lower that shift, and raise it.
  function automatic int most_down(input int flags);
    most_down = ((flags & serial_program::OVER_REAL) != 0 ? 1 : 0) +
        ((flags & serial_program::OVER_GAIN) != 0 ? eq_pkg::MAX_GAIN_EXPONENT : 0) +
        ((flags & serial_program::OVER_NOISE) != 0 ? eq_pkg::MAX_NOISE_EXPONENT : 0);
  endfunction

  function automatic int most_up(input int flags);
    int zeros;
    zeros = eq_fmt::max(eq_pkg::INNOVATION_VARIANCE_W, eq_pkg::SHRINKAGE_W) - 1;
    most_up = ((flags & serial_program::OVER_OCTAVE) != 0 ? zeros : 0) +
        ((flags & serial_program::TIMES_GAIN) != 0 ? eq_pkg::MAX_GAIN_EXPONENT : 0) +
        ((flags & serial_program::TIMES_NOISE) != 0 ? eq_pkg::MAX_NOISE_EXPONENT : 0);
  endfunction
endpackage

`default_nettype wire
