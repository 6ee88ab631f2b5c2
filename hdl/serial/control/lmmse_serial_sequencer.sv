`timescale 1ns / 1ps
`default_nettype none

// Runs one routine of the program. Unless a line waits, it issues a term at every clock at which it
// has the lanes.
module lmmse_serial_sequencer #(
    parameter int MACS = 1, STATES = 32,
    parameter bit WIDE = 0
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::code_t code,

    input  wire logic                 start,  // it wants the lanes from the next clock on
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire serial_types::scope_t scope,
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic                 done,   // the next routine may start at the next clock

    output      logic                  wants,
    output      logic                  on_rows,  // which lanes
    input  wire logic                  issues,   // it has them, for the term at `cursor`
    output      serial_types::cursor_t cursor,
    output      logic                  yields    // after that term
);
  localparam int NUMBER_W = serial_types::NUMBER_W, REST_W = serial_types::REST_W;
  localparam int ROW_W = eq_fmt::max($clog2(STATES), eq_fmt::index_bits(MACS));
  localparam int LOCATION_W = serial_types::LOCATION_W;
  // The bits that i can have.
  localparam logic [ROW_W-1:0] GROUP = ~(ROW_W'(MACS - 1));

  logic [NUMBER_W-1:0] line_q, head_q;  // `head_q` is the first line of the result
  logic [serial_types::ROUTINES*NUMBER_W-1:0] all_starts;
  logic [NUMBER_W-1:0] starts[serial_types::ROUTINES];
  assign all_starts = code.starts;
  genvar n;
  generate
    for (n = 0; n < serial_types::ROUTINES; n++) begin : g_start
      assign starts[n] = all_starts[n*NUMBER_W+:NUMBER_W];
    end
  endgenerate

  /* verilator lint_off UNUSEDSIGNAL */
  serial_types::line_t line;
  /* verilator lint_on UNUSEDSIGNAL */
  lmmse_serial_line look_up (.code, .number(line_q), .line);

  // A loop over pairs starts each group of rows at the diagonal. Row lanes keep whole rows, so they
  // go on from the first column to the one before the diagonal.
  logic [ROW_W-1:0] i_q, j_q, last_row, next_rows, next_j;
  logic [LOCATION_W-1:0] location_q;
  logic first_q, ending_q;
  logic last_i, last_j, last_point, over_rows, term_ends, result_ends, row_ends, loop_ends;
  logic at_last_column, wraps;
  assign last_row = scope.last_row[ROW_W-1:0];
  assign last_i = i_q == (last_row & GROUP);
  assign at_last_column = j_q == last_row;
  assign wraps = WIDE && line.flags.each_pair && i_q != 0;
  assign next_j = (WIDE && at_last_column) ? '0 : j_q + 1'b1;
  assign last_j = wraps ? j_q == i_q - 1'b1 : at_last_column;
  assign last_point = location_q == scope.stage.points;
  assign term_ends = (!line.flags.sum || last_j) && (!line.flags.sum_points || last_point);
  assign result_ends = term_ends && line.completes;
  assign over_rows = line.flags.each_row || line.flags.each_pair;
  assign row_ends = result_ends && (line.flags.each_row || (line.flags.each_pair && last_j));
  assign loop_ends =
      over_rows ? (row_ends && last_i) : (result_ends && (!line.flags.each_point || last_point));
  assign next_rows = last_i ? '0 : (i_q + ROW_W'(MACS)) & GROUP;

  assign on_rows = line.on_rows;
  assign yields = loop_ends && line.yields;
  assign cursor.number = line_q;
  assign cursor.first = first_q;
  assign cursor.last = (line.is_dot && line.on_rows) ? loop_ends : result_ends;
  assign cursor.i = serial_types::ROW_W'(i_q);
  assign cursor.j = serial_types::ROW_W'(line.flags.last_column ? last_row : j_q);
  assign cursor.location = location_q;

  // The clocks of a wait that are left. They include the two that the next routine needs to start.
  localparam logic [REST_W-1:0] BEFORE_DONE = 3;
  logic [REST_W-1:0] rest_q;
  always_ff @(posedge clk) begin
    if (rest_q != 0) rest_q <= rest_q - 1'b1;
    if (rest_q == 1 && !ending_q) wants <= 1'b1;
    done <= rest_q == BEFORE_DONE && ending_q;
    if (issues) begin
      first_q <= result_ends;
      ending_q <= line.flags.done;
      if (term_ends) line_q <= (result_ends && !loop_ends) ? head_q : line_q + 1'b1;
      if (loop_ends) begin
        head_q <= line_q + 1'b1;
        rest_q <= line.rest;
        wants <= line.rest == 0;
      end
      if (row_ends) i_q <= next_rows;
      if (line.flags.sum || (line.flags.each_pair && line.completes)) begin
        if (!last_j) j_q <= next_j;
        else j_q <= line.flags.each_pair ? next_rows : '0;
      end
      // Counts through the bits of `points` alone, and back to zero.
      if (line.flags.sum_points || (line.flags.each_point && line.completes)) begin
        location_q <= ((location_q | ~scope.stage.points) + 1'b1) & scope.stage.points;
      end
    end
    if (start) begin
      line_q <= starts[scope.stage.routine];
      head_q <= starts[scope.stage.routine];
      wants <= 1'b1;
      first_q <= 1'b1;
      i_q <= '0;
      j_q <= '0;
      location_q <= '0;
    end
    if (rst) begin
      wants <= 1'b0;
      done <= 1'b0;
      rest_q <= '0;
    end
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a routine starts only after the last has ended"))
      check_start (.clk, .rst, .holds(!(start && wants)));
  lmmse_assert #(.CLAIM("only a sequencer that wants the lanes has them"))
      check_issue (.clk, .rst, .holds(wants || !issues));
`endif
endmodule

`default_nettype wire
