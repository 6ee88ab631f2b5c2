`timescale 1ns / 1ps
`default_nettype none

// Runs one routine of serial_program, and issues a term at every clock unless a line waits.
module lmmse_serial_sequencer #(
    parameter int MACS = 1, GUARD = 31
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                   start,  // the first term is issued two clocks later
    input  wire serial_types::routine_t routine,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::scope_t   scope,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic                   done,   // the next routine may start at the next clock

    output      logic                term_valid,
    output      serial_types::term_t term
);
  localparam int LINES = serial_program::LINES, COUNT_W = $clog2(LINES + 1);
  localparam int ROW_W = serial_types::ROW_W, LOCATION_W = serial_types::LOCATION_W;
  localparam int SHIFT_W = serial_types::SHIFT_W, MAGNITUDE_W = serial_types::MAGNITUDE_W;
  localparam int ROUTINES = int'(serial_types::IDLE);  // the first that runs no lines

  serial_types::line_t line;
  localparam int OPERAND_W = $bits(line.result), FLAGS_W = $bits(line.flags);
  logic [$bits(line)-1:0] lines[LINES];
  logic [COUNT_W-1:0] entries[ROUTINES];
  genvar n;
  generate
    for (n = 0; n < LINES; n++) begin : g_line
      localparam logic [serial_program::LINE_W-1:0] LINE = serial_lines::line(n);
      localparam int RESULT = LINE[serial_program::RESULT_LOW+:32];
      localparam int FLAGS = LINE[serial_program::FLAGS_LOW+:32];
      localparam int A = LINE[serial_program::A_LOW+:32];
      localparam int B = LINE[serial_program::B_LOW+:32];
      localparam int FORMAT = serial_lines::format(RESULT);
      localparam int MAGNITUDE = serial_scales::signed_bits(RESULT) - 1;
      localparam int SHIFT = GUARD + serial_scales::shift(RESULT, FLAGS, A, B);
      localparam int ROUNDING = eq_fmt::rounding(FORMAT);
      localparam bit IS_SIGNED = eq_fmt::is_signed(FORMAT);
      localparam bit WRAPS = eq_fmt::overflow(FORMAT) == eq_pkg::WRAP;
      localparam bit COMPLETES = serial_lines::completes(n);
      if (FORMAT == 0 || serial_lines::format(A) == 0 || serial_lines::format(B) == 0)
      begin : g_check_formats
        $error("serial_program: an operand is not counted in eq_pkg, nor listed in serial_lines");
      end

      serial_types::line_t decoded;
      assign decoded.result = OPERAND_W'(RESULT);
      assign decoded.a = OPERAND_W'(A);
      assign decoded.b = OPERAND_W'(B);
      assign decoded.format.magnitude = MAGNITUDE_W'(MAGNITUDE);
      assign decoded.format.is_signed = IS_SIGNED;
      assign decoded.format.rounding = 2'(ROUNDING);
      assign decoded.format.wraps = WRAPS;
      assign decoded.flags = FLAGS_W'(FLAGS);
      assign decoded.shift = SHIFT_W'(SHIFT);
      assign decoded.completes = COMPLETES;
      assign lines[n] = decoded;
    end
    for (n = 0; n < ROUTINES; n++) begin : g_entry
      localparam logic [COUNT_W-1:0] ENTRY = COUNT_W'(serial_lines::entry(n));
      assign entries[n] = ENTRY;
    end
  endgenerate

  logic [COUNT_W-1:0] line_q, head_q;  // `head_q` is the first line of the result
  logic [ROW_W-1:0] i_q, j_q, next_rows;
  logic [LOCATION_W-1:0] location_q;
  logic issuing_q, first_q, ending_q;
  logic last_i, last_j, last_point, over_rows, term_ends, result_ends, row_ends, loop_ends;
  assign line = lines[line_q];
  assign last_i = (i_q | ROW_W'(MACS - 1)) >= scope.last_row;
  assign last_j = j_q == scope.last_row;
  assign last_point = location_q == scope.points;
  assign term_ends = (!line.flags.sum || last_j) && (!line.flags.sum_points || last_point);
  assign result_ends = term_ends && line.completes;
  assign over_rows = line.flags.each_row || line.flags.each_pair;
  assign row_ends = result_ends && (line.flags.each_row || (line.flags.each_pair && last_j));
  assign loop_ends =
      over_rows ? (row_ends && last_i) : (result_ends && (!line.flags.each_point || last_point));
  assign next_rows = last_i ? '0 : i_q + ROW_W'(MACS);

  // A routine's successor needs two clocks to start, which the wait includes.
  logic [serial_types::RESULT_AT-1:0] waited;
  lmmse_timeline #(.LAST(serial_types::RESULT_AT - 1)) wait_line (
      .clk, .rst, .start(issuing_q && loop_ends && line.flags.waits), .clocks(waited));
  assign done = waited[serial_types::RESULT_AT-2] && ending_q;

  always_ff @(posedge clk) begin
    term_valid <= issuing_q && !rst;
    if (issuing_q) begin
      term.line <= line;
      term.first <= first_q;
      term.last <= result_ends;
      term.i <= i_q;
      term.j <= line.flags.last_column ? scope.last_row : j_q;
      term.location <= location_q;

      first_q <= result_ends;
      ending_q <= line.flags.done;
      if (term_ends) line_q <= (result_ends && !loop_ends) ? head_q : line_q + 1'b1;
      if (loop_ends) head_q <= line_q + 1'b1;
      if (row_ends) i_q <= next_rows;
      if (line.flags.sum || (line.flags.each_pair && line.completes)) begin
        if (!last_j) j_q <= j_q + 1'b1;
        else j_q <= line.flags.each_pair ? next_rows : '0;
      end
      // Counts through the bits of `points` alone, and back to zero.
      if (line.flags.sum_points || (line.flags.each_point && line.completes)) begin
        location_q <= ((location_q | ~scope.points) + 1'b1) & scope.points;
      end
    end
    if (waited[0]) issuing_q <= 1'b0;
    if (waited[serial_types::RESULT_AT-1] && !ending_q) issuing_q <= 1'b1;
    if (start) begin
      line_q <= entries[routine];
      head_q <= entries[routine];
      issuing_q <= 1'b1;
      first_q <= 1'b1;
      i_q <= '0;
      j_q <= '0;
      location_q <= '0;
    end
    if (rst) issuing_q <= 1'b0;
  end

  lmmse_assert #(.CLAIM("a routine starts only after the last has ended"))
      check_start (.clk, .rst, .holds(!(start && issuing_q)));
endmodule

`default_nettype wire
