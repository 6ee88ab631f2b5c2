`timescale 1ns / 1ps
`default_nettype none

// A wide engine's MACS row lanes, which compute the vectors and the matrices, and gather the dot
// products for the scalar lane. row_schedule has the clocks.
module lmmse_rows #(
    parameter int MACS = 8, SLOTS = 1, STATES = 16, DSP_BITS = 18, PARTS = 2,
    parameter int STEPS = 287, STEP_W = 9, HISTORY = 287, HISTORY_W = 9, TAP_ADDRESS_W = 10,
    parameter int A_W = 25, B_W = 18, TOTAL_W = 48,
    parameter int ONE_SHIFT = 23, LEAST_SHIFT = -24, CONVERSION = 0,  // as in row_widths
    // Derived from those above.
    parameter int W = PARTS * A_W, SLOT_W = serial_types::SLOT_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                 term_valid,
    input  wire serial_types::term_t  term,
    input  wire serial_types::scope_t scope,
    input  wire logic [STEP_W-1:0]    step,

    output      logic [TAP_ADDRESS_W-1:0]       tap_address,  // at ADDRESS_AT
    input  wire logic [PARTS*eq_pkg::TAP_W-1:0] tap,          // at WORD_AT

    // From the scalar lane.
    input  wire serial_types::octave_t  octave,
    input  wire logic                   scalar_valid,
    input  wire logic [SLOT_W-1:0]      scalar_slot,
    input  wire serial_types::operand_t scalar_signal,
    input  wire logic [W-1:0]           scalar_result,

    // To it, without a clock: a dot product, and element 0 of the matrix and of the state's mean.
    input  wire logic [SLOT_W-1:0]        dot_slot,
    input  wire logic                     dot_is_second,
    output      logic [PARTS*TOTAL_W-1:0] dot,
    input  wire logic [SLOT_W-1:0]        newest_slot,
    output      logic [W-1:0]             newest_element,
    output      logic [W-1:0]             newest_mean,

    output      logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events
);
  localparam int LANE_W = $clog2(MACS), SIDE_W = eq_fmt::max($clog2(STATES), LANE_W);
  localparam int GROUP_W = eq_fmt::max(SIDE_W - LANE_W, 1), GAIN_W = PARTS * eq_pkg::GAIN_W;
  localparam int MOST_SHIFT = row_widths::shift(row_widths::MOST_SHIFT, ONE_SHIFT);
  localparam int MAY_BE_SET = row_widths::format_bits(1'b1);
  localparam int MAY_BE_CLEAR = row_widths::format_bits(1'b0);

  logic result_valid;
  row_types::work_t work;
  row_types::reads_t reads;
  row_types::writes_t writes;
  row_types::control_t control;
  lmmse_row_control #(
      .MACS(MACS), .SLOTS(SLOTS), .STEPS(STEPS), .STEP_W(STEP_W), .HISTORY_W(HISTORY_W)
  ) shared (
      .clk, .rst, .octave, .term_valid, .term, .scope, .step, .work, .reads, .writes, .control,
      .result_valid);

  logic [MACS-1:0] takes_tap, counted;
  logic [PARTS*eq_pkg::TAP_W-1:0] passing_tap;
  logic [MACS*W-1:0] vector_words, results;
  logic [MACS*GAIN_W-1:0] gain_words;
  logic [W-1:0] bus_a;
  logic [PARTS*B_W-1:0] bus_b;
  lmmse_row_buses #(
      .MACS(MACS), .SLOTS(SLOTS), .PARTS(PARTS), .A_W(A_W), .B_W(B_W),
      .TAP_ADDRESS_W(TAP_ADDRESS_W), .ONE_SHIFT(ONE_SHIFT)
  ) buses (
      .clk, .rst, .term_valid, .term, .scope, .scalar_valid, .scalar_slot, .scalar_signal,
      .scalar_result, .tap_address, .tap, .vector_words, .gain_words, .takes_tap, .passing_tap,
      .a(bus_a), .b(bus_b));

  logic [MACS*PARTS*TOTAL_W-1:0] totals;
  logic [MACS*2-1:0] overflows, clamps;
  logic [MACS*2*A_W-1:0] shown;  // the results, with two parts in any build
  genvar m;
  generate
    for (m = 0; m < MACS; m++) begin : g_row
      logic crossed, diagonal, active, upper, clamped;
      logic [GROUP_W-1:0] group;
      row_types::sources_t sources;
      logic [W-1:0] a, base, result;
      logic [PARTS*B_W-1:0] b;
      lmmse_row_roles #(.LANE(m), .MACS(MACS), .SIDE_W(SIDE_W))
          roles (.clk, .work, .group, .sources, .crossed, .diagonal, .active, .upper);
      lmmse_row_store #(
          .MACS(MACS), .SLOTS(SLOTS), .PARTS(PARTS), .A_W(A_W), .B_W(B_W), .SIDE_W(SIDE_W),
          .HISTORY(HISTORY), .HISTORY_W(HISTORY_W)
      ) store (
          .clk, .reads, .writes, .group, .vector_word(vector_words[m*W+:W]),
          .gain_word(gain_words[m*GAIN_W+:GAIN_W]), .takes_tap(takes_tap[m]), .passing_tap,
          .sources, .bus_a, .bus_b, .a, .b, .base, .active, .result);
      lmmse_row_lane #(
          .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_W(A_W), .B_W(B_W), .TOTAL_W(TOTAL_W),
          .LEAST_SHIFT(LEAST_SHIFT), .MOST_SHIFT(MOST_SHIFT), .CONVERSION(CONVERSION),
          .MAY_BE_SET(MAY_BE_SET), .MAY_BE_CLEAR(MAY_BE_CLEAR)
      ) lane (
          .clk, .control, .crossed, .diagonal, .a, .b, .base,
          .total(totals[m*PARTS*TOTAL_W+:PARTS*TOTAL_W]), .result, .overflows(overflows[2*m+:2]),
          .clamped);
      assign results[m*W+:W] = result;
      assign shown[m*2*A_W+:2*A_W] = (2 * A_W)'(result);
      assign clamps[2*m+:2] = 2'(clamped);
      assign counted[m] = result_valid && active && upper;
    end
  endgenerate

  logic gathered, is_second;
  logic [SLOT_W-1:0] gathered_slot;
  lmmse_strobe_delay #(.CLOCKS(row_schedule::TOTAL_AT)) delay_gathered (
      .clk, .rst, .in(term_valid && term.last && term.line.is_dot), .out(gathered));
  lmmse_delay #(.WIDTH(SLOT_W + 1), .CLOCKS(row_schedule::TOTAL_AT))
      delay_dot (.clk, .in({term.slot, term.line.dot}), .out({gathered_slot, is_second}));
  lmmse_row_dots #(.MACS(MACS), .SLOTS(SLOTS), .PARTS(PARTS), .TOTAL_W(TOTAL_W)) dots (
      .clk, .rst, .valid(gathered), .slot(gathered_slot), .second(is_second), .totals,
      .read_slot(dot_slot), .read_second(dot_is_second), .dot);

  logic [serial_types::ID_W-1:0] signal;
  logic [serial_types::ROW_W-1:0] i, j;
  logic [LANE_W-1:0] first_lane;
  serial_types::routine_t routine;
  lmmse_delay #(
      .WIDTH($bits(signal) + $bits(i) + $bits(j) + LANE_W + $bits(routine)),
      .CLOCKS(row_schedule::RESULT_AT)
  ) delay_finished (
      .clk, .out({signal, i, j, first_lane, routine}),
      .in({term.line.result.id, term.i, term.j, scope.stage.rotation[LANE_W-1:0],
           scope.stage.routine}));
  lmmse_serial_events #(.MACS(MACS), .A_W(A_W), .OF_SCALARS(0)) result_bus (
      .clk, .valid(counted), .signal, .overflows, .clamps, .llr_overflowed(1'b0), .routine,
      .slot(writes.slot), .first_lane(serial_types::ROW_W'(first_lane)), .results(shown), .i,
      .j, .location('0), .events);

  logic is_element_q, is_mean_q;
  logic [SLOT_W-1:0] slot_q;
  logic [W-1:0] newest;
  always_ff @(posedge clk) begin
    is_element_q <= writes.to_matrix && i == 0 && j == 0;
    is_mean_q <= writes.to_vector && {1'b0, writes.home} == serial_types::STATE && i == 0;
    slot_q <= writes.slot;
  end
  lmmse_row_pick #(.MACS(MACS), .WIDTH(W))
      pick_newest (.clk, .lane(first_lane), .words(results), .word(newest));
  lmmse_slot_registers #(.WIDTH(W), .SLOTS(SLOTS), .SLOT_W(SLOT_W)) newest_elements (
      .clk, .write(is_element_q), .write_slot(slot_q), .write_data(newest),
      .read_slot(newest_slot), .read_data(newest_element));
  lmmse_slot_registers #(.WIDTH(W), .SLOTS(SLOTS), .SLOT_W(SLOT_W)) newest_means (
      .clk, .write(is_mean_q), .write_slot(slot_q), .write_data(newest), .read_slot(newest_slot),
      .read_data(newest_mean));
endmodule

`default_nettype wire
