`timescale 1ns / 1ps
`default_nettype none

// The order in which a sequencer goes through serial_program's lines. A narrow engine takes them as
// they stand. In a wide one:
//   - the row lanes compute the vectors and the matrices, and leave out the lines that only wipe;
//   - a line that only copies a vector is no term of theirs, but the base of the next line's sum;
//   - a scalar's sum over j is a dot product. The row lanes gather those of all the lines up to the
//     next WAIT first, and the scalar lane then takes each as one term.
package serial_order;
  // An entry is a line's number, with GATHERS if it is a dot product's turn on the row lanes.
  localparam int ENTRY_W = 8, ENTRIES = 64, GATHERS = 1 << 7, NUMBER = GATHERS - 1;

  // The first is in the lowest bits, and ones follow the last.
  function automatic logic [ENTRIES*ENTRY_W-1:0] entries(input bit wide);
    /* verilator lint_off UNUSEDSIGNAL */
    logic [serial_program::LINE_W-1:0] line;
    /* verilator lint_on UNUSEDSIGNAL */
    int count, flags, first;
    bit by_rows, left_out;
    entries = '1;
    count = 0;
    first = 0;  // the line after the latest WAIT
    for (int n = 0; n < serial_program::LINES; n++) begin
      line = serial_lines::line(n);
      flags = line[serial_program::FLAGS_LOW+:32];
      by_rows = serial_lines::by_rows(line[serial_program::RESULT_LOW+:32]);
      if (wide && !by_rows && (flags & serial_program::SUM) != 0) begin
        entries[count*ENTRY_W+:ENTRY_W] = ENTRY_W'(GATHERS | n);
        count++;
      end
      if ((flags & serial_program::WAIT) != 0) begin
        for (int k = first; k <= n; k++) begin
          line = serial_lines::line(k);
          by_rows = serial_lines::by_rows(line[serial_program::RESULT_LOW+:32]);
          left_out = (line[serial_program::FLAGS_LOW+:32] & serial_program::WIPES) != 0 ||
              (by_rows && line[serial_program::B_LOW+:32] == serial_program::ONE);
          if (!(wide && left_out)) begin
            entries[count*ENTRY_W+:ENTRY_W] = ENTRY_W'(k);
            count++;
          end
        end
        first = n + 1;
      end
    end
  endfunction

  // How many entries come before the first of a line, or of any later one.
  function automatic int position(input logic [ENTRIES*ENTRY_W-1:0] order, input int line);
    position = ENTRIES;
    for (int k = ENTRIES - 1; k >= 0; k--) begin
      if ((int'(order[k*ENTRY_W+:ENTRY_W]) & NUMBER) >= line) position = k;
    end
  endfunction

  // The operand that line n's sum starts from on the row lanes, or ZERO.
  function automatic int base(input int n);
    /* verilator lint_off UNUSEDSIGNAL */
    logic [serial_program::LINE_W-1:0] line, above;
    /* verilator lint_on UNUSEDSIGNAL */
    line = serial_lines::line(n);
    above = serial_lines::line(n > 0 ? n - 1 : 0);
    base = serial_program::ZERO;
    if (serial_lines::by_rows(line[serial_program::RESULT_LOW+:32])) begin
      if ((line[serial_program::FLAGS_LOW+:32] & serial_program::OWN) != 0) begin
        base = line[serial_program::RESULT_LOW+:32];
      end else if (above[serial_program::B_LOW+:32] == serial_program::ONE &&
                   above[serial_program::RESULT_LOW+:32] == line[serial_program::RESULT_LOW+:32])
      begin
        base = above[serial_program::A_LOW+:32];
      end
    end
  endfunction
endpackage

`default_nettype wire
