`timescale 1ns / 1ps
`default_nettype none

// What the row lanes' own lines need. These lanes scale a sum once it is whole, and then add its
// base, so that their shifter need only be as wide as a result.
package row_widths;
  localparam int MOST_SHIFT = 0, LEAST_SHIFT = 1;

  // Of a sum, to the left and from its result's LSB. ONE is 2 ** `one_shift` there.
  function automatic int shift(input int which, input int one_shift);
    logic [serial_program::LINE_W-1:0] line;
    int result, flags, a, b, fixed, most, least;
    bit found;
    found = 0;
    shift = 0;
    for (int n = 0; n < serial_program::LINES; n++) begin
      line = serial_lines::line(n);
      result = line[serial_program::RESULT_LOW+:32];
      flags = line[serial_program::FLAGS_LOW+:32];
      a = line[serial_program::A_LOW+:32];
      b = line[serial_program::B_LOW+:32];
      if (serial_lines::by_rows(result) && b != serial_program::ONE && b != serial_program::ZERO)
      begin
        fixed = serial_scales::shift(result, flags, a, b);
        if (a == serial_program::ONE) fixed = fixed - one_shift;
        most = fixed + serial_scales::most_up(flags);
        least = fixed - serial_scales::most_down(flags);
        // The gain's exponent grows with the divisor's zeros, by one for every two.
        if ((flags & serial_program::OVER_GAIN) != 0 && (flags & serial_program::OVER_OCTAVE) != 0)
        begin
          most = most - serial_scales::gain_exponent(serial_scales::most_up(flags));
          least = fixed - serial_scales::gain_exponent(0);
        end
        if (which == MOST_SHIFT && (!found || most > shift)) shift = most;
        if (which == LEAST_SHIFT && (!found || least < shift)) shift = least;
        found = 1;
      end
    end
  endfunction

  // The left shift that puts a base on its result's scale, for the lines where it is not zero.
  function automatic int conversion(input int lines);
    /* verilator lint_off UNUSEDSIGNAL */
    logic [serial_program::LINE_W-1:0] line;
    /* verilator lint_on UNUSEDSIGNAL */
    int base, finer;
    conversion = 0;
    for (int n = 0; n < lines; n++) begin
      line = serial_lines::line(n);
      base = serial_order::base(n);
      finer = eq_fmt::fraction(serial_lines::format(line[serial_program::RESULT_LOW+:32])) -
          eq_fmt::fraction(serial_lines::format(base));
      if (base != serial_program::ZERO && finer != 0) conversion = finer;
    end
  endfunction

  // The bits of a serial_types::format_t that are `set` in any of the lanes' results, or clear.
  function automatic int format_bits(input bit set);
    /* verilator lint_off UNUSEDSIGNAL */
    logic [serial_program::LINE_W-1:0] line;
    /* verilator lint_on UNUSEDSIGNAL */
    int result, bits;
    format_bits = 0;
    for (int n = 0; n < serial_program::LINES; n++) begin
      line = serial_lines::line(n);
      result = line[serial_program::RESULT_LOW+:32];
      bits = serial_scales::fit_format(result);
      if (serial_lines::by_rows(result)) format_bits = format_bits | (set ? bits : ~bits);
    end
  endfunction
endpackage

`default_nettype wire
