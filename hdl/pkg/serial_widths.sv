`timescale 1ns / 1ps
`default_nettype none

// The serial engine's widths, each the greatest that any line of its program needs.
package serial_widths;
  // The two operands; the bits of a sum under its result's LSB, and the rest of them; and the
  // greatest shift of a term from that LSB.
  localparam int A = 0, B = 1, GUARD = 2, WHOLE = 3, SHIFT = 4;

  function automatic int greatest(input int what);
    logic [serial_program::LINE_W-1:0] line;
    int result, flags, a, b, shift, result_bits, a_bits, b_bits, growth, need;
    greatest = 2;
    for (int n = 0; n < serial_program::LINES; n++) begin
      line = serial_lines::line(n);
      result = line[serial_program::RESULT_LOW+:32];
      flags = line[serial_program::FLAGS_LOW+:32];
      a = line[serial_program::A_LOW+:32];
      b = line[serial_program::B_LOW+:32];
      shift = serial_scales::shift(result, flags, a, b);
      result_bits = serial_scales::signed_bits(result);
      a_bits = serial_scales::signed_bits(a);
      b_bits = serial_scales::signed_bits(b);
      // A complex product is two real ones. A result has up to four lines, and a sum 256 terms.
      growth = (flags & (serial_program::SUM | serial_program::SUM_POINTS)) != 0 ? 9 : 2;
      case (what)
        A: need = eq_fmt::max(a_bits, result_bits);  // the memories hold any result
        B: need = b_bits;
        GUARD: need = serial_scales::most_down(flags) - shift;
        SHIFT: need = shift + serial_scales::most_up(flags);
        default: begin
          need = eq_fmt::max(a_bits + b_bits + shift + serial_scales::most_up(flags) + growth,
              eq_fmt::max(a_bits, result_bits) + 2);
        end
      endcase
      greatest = eq_fmt::max(greatest, need);
    end
  endfunction
endpackage

`default_nettype wire
