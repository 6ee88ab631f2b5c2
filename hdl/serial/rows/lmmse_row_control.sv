`timescale 1ns / 1ps
`default_nettype none

// What is the same for every row lane, each part of it at its own clock.
module lmmse_row_control #(
    parameter int MACS = 8, SLOTS = 1, STEPS = 287, STEP_W = 9, HISTORY_W = 9
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::octave_t octave,

    input  wire logic                 term_valid,
    input  wire serial_types::term_t  term,
    input  wire serial_types::scope_t scope,
    input  wire logic [STEP_W-1:0]    step,

    output      row_types::work_t    work,
    output      row_types::reads_t   reads,
    output      row_types::writes_t  writes,
    output      row_types::control_t control,
    output      logic                result_valid  // at RESULT_AT
);
  localparam int LANE_W = $clog2(MACS), ROW_W = serial_types::ROW_W, ID_W = serial_types::ID_W;
  localparam int SLOT_W = serial_types::SLOT_W, SHIFT_W = serial_types::SHIFT_W;
  localparam int ADDRESS_AT = row_schedule::ADDRESS_AT, WORD_AT = row_schedule::WORD_AT;
  localparam int OPERANDS_AT = row_schedule::OPERANDS_AT, TERM_AT = row_schedule::TERM_AT;
  localparam int RESULT_AT = row_schedule::RESULT_AT;

  generate
    if (row_types::ROW_W != ROW_W || row_types::SLOT_W != SLOT_W ||
        row_types::SHIFT_W != SHIFT_W) begin : g_check_widths
      $error("row_types: its widths must be those of serial_types");
    end
  endgenerate

  logic [2:0] a_home, b_home, base, home, read_home;
  assign a_home = term.line.a.home;
  assign b_home = term.line.b.home;
  assign base = term.line.base;
  assign home = term.line.result.home;
  assign read_home = work.base_is_vector ? base : a_home;

  assign work.i = term.i;
  assign work.j = term.j;
  assign work.last_row = scope.last_row;
  assign work.rotation = scope.stage.rotation;
  assign work.each_row = term.line.flags.each_row;
  assign work.each_pair = term.line.flags.each_pair;
  assign work.wipes_first = scope.stage.shifted && !scope.stage.backward;
  assign work.wipes_last = scope.stage.shifted && scope.stage.backward;
  assign work.a_is_element = a_home == serial_types::MATRIX;
  assign work.a_is_scalar = a_home == serial_types::SCALAR;
  assign work.a_at_j = term.line.a.at_j;
  assign work.b_is_tap = term.line.b.id == ID_W'(serial_program::TAP);
  assign work.b_is_scalar = term.line.b.id != ID_W'(serial_program::TAP) &&
      b_home != serial_types::HISTORY;
  assign work.b_at_j = term.line.b.at_j;
  assign work.base_is_element = base == serial_types::MATRIX;
  assign work.base_is_vector = base != serial_types::MATRIX && base != serial_types::SCALAR;
  assign work.reads_state = read_home == serial_types::STATE;
  assign work.crossed = term.line.a.conj ^ term.line.b.conj;
  assign work.to_matrix = home == serial_types::MATRIX;

  logic [ROW_W-1:0] i_group, j_group, read_group, column;
  logic [HISTORY_W-1:0] gains, read_gain, written_gain;
  assign i_group = term.i >> LANE_W;
  assign j_group = term.j >> LANE_W;
  assign read_group = (term.line.flags.each_pair || term.line.flags.sum) ? j_group : i_group;
  assign column = term.j + scope.stage.rotation;
  assign gains = scope.stage.gains[HISTORY_W-1:0];
  assign reads.gain = 32'(read_gain);
  assign writes.gain = 32'(written_gain);
  lmmse_delay #(.WIDTH(SLOT_W + 2 + ROW_W + HISTORY_W), .CLOCKS(ADDRESS_AT)) delay_reads (
      .clk, .in({term.slot, read_home[1:0], read_group, gains + HISTORY_W'(read_group)}),
      .out({reads.slot, reads.home, reads.group, read_gain}));
  lmmse_delay #(.WIDTH(1 + SLOT_W + 2 * ROW_W), .CLOCKS(WORD_AT)) delay_own_reads (
      .clk, .in({read_group == i_group, term.slot, i_group, column}),
      .out({reads.is_own, reads.own_slot, reads.own_group, reads.column}));
  lmmse_delay #(.WIDTH(SLOT_W + ROW_W), .CLOCKS(WORD_AT + 1)) delay_tap_writes (
      .clk, .in({term.slot, j_group}), .out({writes.tap_slot, writes.tap_group}));

  logic [2:0] written_home;
  lmmse_strobe_delay #(.CLOCKS(RESULT_AT)) delay_valid (
      .clk, .rst, .in(term_valid && term.last && !term.line.is_dot), .out(result_valid));
  lmmse_delay #(.WIDTH(SLOT_W + 3 + 2 * ROW_W), .CLOCKS(RESULT_AT)) delay_writes (
      .clk, .in({term.slot, home, i_group, column}),
      .out({writes.slot, written_home, writes.group, writes.column}));
  // The one line that writes the gains has no loop over j.
  lmmse_delay #(.WIDTH(HISTORY_W), .CLOCKS(RESULT_AT - ADDRESS_AT))
      delay_gain (.clk, .in(read_gain), .out(written_gain));
  assign writes.home = written_home[1:0];
  assign writes.to_matrix = result_valid && written_home == serial_types::MATRIX;
  assign writes.to_history = result_valid && written_home == serial_types::HISTORY;
  assign writes.to_vector = result_valid && written_home <= serial_types::STATE;

  // The backward pass scales each step's gains as the forward pass did.
  localparam int EXPONENT_W = eq_pkg::GAIN_EXPONENT_W, KEPT_SLOT_W = eq_fmt::index_bits(SLOTS);
  logic makes_gains;
  logic [STEP_W-1:0] gains_step;
  logic [EXPONENT_W-1:0] exponent, kept_exponent;
  logic [SHIFT_W-1:0] shift;
  lmmse_strobe_delay #(.CLOCKS(WORD_AT))
      delay_making (.clk, .rst, .in(term_valid && term.line.flags.over_gain), .out(makes_gains));
  lmmse_delay #(.WIDTH(STEP_W), .CLOCKS(WORD_AT)) delay_step (.clk, .in(step), .out(gains_step));
  lmmse_ram #(.WIDTH(EXPONENT_W), .DEPTH(STEPS), .SLOTS(SLOTS), .INDEX_W(STEP_W)) exponents (
      .clk, .write(makes_gains), .write_slot(reads.own_slot[KEPT_SLOT_W-1:0]),
      .write_index(gains_step), .write_data(exponent), .read(1'b1),
      .read_slot(term.slot[KEPT_SLOT_W-1:0]), .read_index(step), .read_data(kept_exponent));
  lmmse_serial_shifts #(.SLOTS(SLOTS), .SHIFT_W(SHIFT_W))
      shifts (.clk, .octave, .term, .scope, .kept_exponent, .shift, .exponent);

  lmmse_delay #(.WIDTH(2), .CLOCKS(OPERANDS_AT))
      delay_first (.clk, .in({term_valid, term.first}), .out({control.valid, control.first}));
  lmmse_delay #(.WIDTH(3), .CLOCKS(TERM_AT)) delay_negated (
      .clk, .out({control.negated, control.ends}),
      .in({term.line.flags.minus ^ term.line.b.conj, term.line.flags.minus,
           term_valid && term.last}));
  lmmse_strobe_delay #(.CLOCKS(TERM_AT))
      delay_goes_on (.clk, .rst, .in(term_valid && !term.last), .out(control.goes_on));
  lmmse_delay #(.WIDTH(SHIFT_W), .CLOCKS(row_schedule::TOTAL_AT - WORD_AT))
      delay_shift (.clk, .in(shift), .out(control.shift));
  lmmse_delay #(.CLOCKS(row_schedule::SCALED_AT - 1))
      delay_converts (.clk, .in(term.line.converts), .out(control.converts));
  lmmse_delay #(.WIDTH(row_types::FORMAT_W), .CLOCKS(row_schedule::SUM_AT))
      delay_format (.clk, .in(term.line.format), .out(control.format));

`ifndef SYNTHESIS
  logic has_one_scalar;
  assign has_one_scalar = !(work.a_is_scalar && work.b_is_scalar) ||
      term.line.a.id == ID_W'(serial_program::ONE);
  lmmse_assert #(.CLAIM("a row's line reads one vector, and one scalar other than ONE"))
      check_reads (
          .clk, .rst,
          .holds(!term_valid || (has_one_scalar && (work.a_is_scalar || !work.base_is_vector))));
`endif
endmodule

`default_nettype wire
