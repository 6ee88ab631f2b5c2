`timescale 1ns / 1ps
`default_nettype none

// The serial engine's widths, each the greatest that any line of its program needs.
package serial_widths;
  // The two operands; the bits of a sum under its result's LSB, and the rest of them; and the
  // greatest shift of a term from that LSB.
  localparam int A = 0, B = 1, GUARD = 2, WHOLE = 3, SHIFT = 4;

  function automatic int greatest(input int what);
    logic [127:0] line;
    int result, flags, a, b, shift, growth, need;
    greatest = 2;
    for (int n = 0; n < serial_program::LINES; n++) begin
      line = serial_lines::line(n);
      flags = line[95:64];
      result = serial_scales::signed_bits(line[127:96]);
      a = serial_scales::signed_bits(line[63:32]);
      b = serial_scales::signed_bits(line[31:0]);
      shift = serial_scales::shift(line);
      // A complex product is two real ones. A result has up to four lines, and a sum 256 terms.
      growth = (flags & (serial_program::SUM | serial_program::SUM_POINTS)) != 0 ? 9 : 2;
      case (what)
        A: need = eq_fmt::max(a, result);  // the memories hold any result
        B: need = b;
        GUARD: need = serial_scales::most_down(flags) - shift;
        SHIFT: need = shift + serial_scales::most_up(flags);
        default: begin
          need = eq_fmt::max(a + b + shift + serial_scales::most_up(flags) + growth,
              eq_fmt::max(a, result) + 2);
        end
      endcase
      greatest = eq_fmt::max(greatest, need);
    end
  endfunction
endpackage

`default_nettype wire
