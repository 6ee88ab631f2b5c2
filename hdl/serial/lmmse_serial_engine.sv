`timescale 1ns / 1ps
`default_nettype none

// Equalizes frames with the state in memory and MACS complex multiply-accumulators. It stores a
// frame's turns in a slot, and after the commit runs serial_program on them.
// In a narrow engine there is one slot, and each accumulator is a general lane. In a wide one they
// are row lanes, one more lane computes the scalars, and the slots fill one another's waits.
module lmmse_serial_engine #(
    parameter int MACS = 1, SLOTS = 1,
    parameter int STATES = 32,  // the state's dimension: the taps from all transmit antennas
    parameter int TURNS = 287, SYMBOLS = 256,  // the most in a frame
    parameter int SETS = 2,  // of taps, in their ring
    parameter int INDEX_W = 9, DSP_BITS = 18, PARTS = 2, RX = 1, TAP_LANES = 1,
    parameter bit SPLIT = 0, MOVING = 0,
    parameter int SET_W = eq_fmt::index_bits(SETS * RX * STATES),  // of an address of the taps
    parameter int VARIANCE_W = 0, GAUSSIAN_W = 0,  // as in lmmse_datapath
    // Derived from those above.
    parameter int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W,
    parameter int LANES = serial_types::LOCATION_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire serial_types::table_write_t table_write,
    input  wire serial_types::shape_t       table_shape,

    // From and to lmmse_ingress, which describes them.
    input  wire eq_types::settings_t                      settings,
    input  wire eq_types::tap_write_t                     tap_write,
    input  wire logic [TAP_LANES*PARTS*eq_pkg::TAP_W-1:0] write_taps,
    output      logic                                     tap_room,
    output      logic [SET_W-1:0]                         set,
    input  wire logic                                     turn_valid,
    input  wire eq_types::turn_t                          turn,
    input  wire logic [SET_W-1:0]                         turn_set,
    input  wire logic [PARTS*eq_pkg::SAMPLE_W-1:0]        sample,
    input  wire logic                                     known,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0]     prior_llr,
    input  wire logic [VARIANCE_W+MEAN_W-1:0]             known_symbol,
    input  wire logic                                     commit_valid,

    output      logic                                        symbol_valid,  // the last comes first
    output      eq_types::position_t                         symbol,
    output      logic [GAUSSIAN_W+LANES*eq_pkg::LLR_W-1:0]   symbol_llr,
    output      logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events  // for the counters
);
  localparam int A_W = serial_widths::greatest(serial_widths::A);
  localparam int B_W = serial_widths::greatest(serial_widths::B);
  // A sum has its result's LSB at bit GUARD.
  localparam int GUARD = serial_widths::greatest(serial_widths::GUARD);
  localparam int SUM_W = GUARD + serial_widths::greatest(serial_widths::WHOLE);
  localparam int MOST_SHIFT = GUARD + serial_widths::greatest(serial_widths::SHIFT);
  localparam int SHIFT_W = eq_fmt::max($clog2(MOST_SHIFT + 1), 4);
  localparam int TOTAL_W = A_W + B_W + 1 + $clog2(STATES), ONE_SHIFT = A_W - 2;

  localparam bit WIDE = MACS >= serial_types::WIDE_MACS;
  localparam int LEAST_ROW_SHIFT = WIDE ? row_widths::shift(row_widths::LEAST_SHIFT, ONE_SHIFT) : 0;
  localparam int CONVERSION = WIDE ? row_widths::conversion(serial_program::LINES) : 0;
  localparam int GENERAL = WIDE ? 1 : MACS;  // lanes
  localparam int STEPS = SPLIT ? 2 * TURNS : TURNS, STEP_W = INDEX_W + (SPLIT ? 1 : 0);
  // Each row lane keeps its own rows' gains.
  localparam int SLOT_HISTORY = STEPS * (WIDE ? (STATES + MACS - 1) / MACS : STATES);
  localparam int HISTORY = SLOTS * SLOT_HISTORY, HISTORY_W = eq_fmt::max($clog2(HISTORY), 3);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), TAP_W = PARTS * eq_pkg::TAP_W;
  localparam int LLRS_W = LANES * eq_pkg::LLR_W, EVENTS_W = $bits(events);

  logic term_valid, row_term_valid;
  logic [SLOTS-1:0] scores_read;
  logic [serial_types::SLOT_W-1:0] issuing_slot;
  serial_types::term_t term, row_term;
  serial_types::scope_t issuing_scope, scope, row_scope;
  lmmse_serial_control #(
      .MACS(MACS), .SLOTS(SLOTS), .STATES(STATES), .TURNS(TURNS), .INDEX_W(INDEX_W), .RX(RX),
      .SET_W(SET_W), .WIDE(WIDE), .SPLIT(SPLIT), .MOVING(MOVING), .HISTORY_W(HISTORY_W),
      .SLOT_HISTORY(SLOT_HISTORY), .GUARD(GUARD), .ONE_SHIFT(ONE_SHIFT),
      .LEAST_ROW_SHIFT(LEAST_ROW_SHIFT), .CONVERSION(CONVERSION)
  ) control (
      .clk, .rst, .table_shape, .settings, .turn_valid, .turn, .turn_set, .known, .commit_valid,
      .issuing_slot, .issuing_scope, .term_valid, .term, .scope, .row_term_valid, .row_term,
      .row_scope, .scores_read);

  function automatic logic [STEP_W-1:0] step_of(input logic [INDEX_W-1:0] index,
      input logic imaginary);
    step_of = STEP_W'({index, imaginary} >> !SPLIT);
  endfunction

  logic masked, real_symbols, imaginary;
  logic [GENERAL*SET_W-1:0] tap_addresses;
  logic [GENERAL*TAP_W-1:0] stored_taps, taps;
  lmmse_serial_taps #(
      .MACS(GENERAL), .RX(RX), .PARTS(PARTS), .LANES(TAP_LANES), .ROW(STATES), .SETS(SETS),
      .ADDRESS_W(SET_W)
  ) tap_store (
      .clk, .rst, .row_length(settings.row_length), .more_rx(settings.more_rx), .write(tap_write),
      .write_taps, .room(tap_room), .set, .addresses(tap_addresses), .taps(stored_taps));
  lmmse_delay #(.WIDTH(3), .CLOCKS(serial_types::WORD_AT)) delay_observation (
      .clk, .in({row_scope.masked, row_scope.real_symbols, row_scope.stage.imaginary}),
      .out({masked, real_symbols, imaginary}));
  lmmse_observation_mux #(.COUNT(GENERAL), .WIDTH(eq_pkg::TAP_W), .PARTS(PARTS))
      observe_taps (.masked, .real_symbols, .imaginary, .in(stored_taps), .out(taps));

  logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] priors;
  logic [2*eq_pkg::SAMPLE_W-1:0] seen_sample;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] known_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] known_variance;
  lmmse_serial_turns #(
      .SLOTS(SLOTS), .TURNS(TURNS), .SYMBOLS(SYMBOLS), .INDEX_W(INDEX_W), .PARTS(PARTS),
      .VARIANCE_W(VARIANCE_W)
  ) turns (
      .clk, .rst, .turn_valid, .is_symbol(turn.is_symbol), .commit_valid, .turn(turn.position),
      .turn_sample(sample), .turn_priors(prior_llr),
      .turn_symbol(known_symbol), .issuing_slot, .issuing_scope, .term, .scope, .prior_llr(priors),
      .sample(seen_sample), .known_symbol(known_mean), .known_variance);

  logic a_is_shared, finished_axis;
  logic [A_W-1:0] shared_a;
  logic [2*B_W-1:0] shared_b;
  logic [SHIFT_W-1:0] shift;
  serial_types::octave_t octave;
  serial_types::term_t finished;
  serial_types::routine_t finished_routine;
  logic [GENERAL-1:0] result_valid;
  logic [GENERAL*2*A_W-1:0] results;
  logic [GENERAL*2-1:0] overflows, clamps;
  lmmse_delay #(
      .WIDTH($bits(finished) + $bits(finished_routine) + 1), .CLOCKS(serial_types::RESULT_AT)
  ) delay_term (
      .clk, .in({term, scope.stage.routine, scope.stage.axis}),
      .out({finished, finished_routine, finished_axis}));
  lmmse_serial_scalars #(
      .SLOTS(SLOTS), .STEPS(STEPS), .STEP_W(STEP_W), .A_W(A_W), .B_W(B_W), .SHIFT_W(SHIFT_W)
  ) scalars (
      .clk, .rst, .table_write, .term_valid, .term, .scope,
      .step(step_of(scope.stage.turn[INDEX_W-1:0], scope.stage.imaginary)), .prior_llr(priors),
      .sample(seen_sample), .known_symbol(known_mean), .known_variance,
      .result_valid(result_valid[0]), .finished, .result(results[2*A_W-1:0]),
      .a_is_here(a_is_shared), .a(shared_a), .b(shared_b), .shift, .octave);

  logic [EVENTS_W-1:0] general_events, row_events;
  assign events = general_events | row_events;
  generate
    if (WIDE) begin : g_wide
      logic dot_is_second;
      logic [serial_types::SLOT_W-1:0] dot_slot, newest_slot;
      logic [PARTS*TOTAL_W-1:0] dot;
      logic [PARTS*A_W-1:0] newest_element, newest_mean;
      lmmse_scalar_lane #(
          .SLOTS(SLOTS), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_W(A_W), .B_W(B_W),
          .TOTAL_W(TOTAL_W), .SUM_W(SUM_W), .GUARD(GUARD), .SHIFT_W(SHIFT_W)
      ) scalar_lane (
          .clk, .rst, .term_valid, .term, .scope, .a_is_shared, .shared_a, .shared_b, .shift,
          .dot_slot, .dot_is_second, .dot, .newest_slot, .newest_element, .newest_mean, .finished,
          .result_valid, .result(results), .overflows, .clamps);
      lmmse_rows #(
          .MACS(MACS), .SLOTS(SLOTS), .STATES(STATES), .DSP_BITS(DSP_BITS), .PARTS(PARTS),
          .STEPS(STEPS), .STEP_W(STEP_W), .HISTORY(HISTORY), .HISTORY_W(HISTORY_W),
          .TAP_ADDRESS_W(SET_W), .A_W(A_W), .B_W(B_W), .TOTAL_W(TOTAL_W), .ONE_SHIFT(ONE_SHIFT),
          .LEAST_SHIFT(LEAST_ROW_SHIFT), .CONVERSION(CONVERSION)
      ) rows (
          .clk, .rst, .term_valid(row_term_valid), .term(row_term), .scope(row_scope),
          .step(step_of(row_scope.stage.turn[INDEX_W-1:0], row_scope.stage.imaginary)),
          .tap_address(tap_addresses), .tap(taps), .octave, .scalar_valid(result_valid),
          .scalar_slot(finished.slot), .scalar_signal(finished.line.result),
          .scalar_result(results[PARTS*A_W-1:0]), .dot_slot, .dot_is_second, .dot, .newest_slot,
          .newest_element, .newest_mean, .events(row_events));
    end else begin : g_narrow
      logic unused;
      assign unused = ^{octave, row_term_valid, row_term, row_scope};
      assign row_events = '0;
      lmmse_serial_datapath #(
          .MACS(MACS), .STATES(STATES), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .HISTORY(HISTORY),
          .HISTORY_W(HISTORY_W), .TAP_ADDRESS_W(SET_W), .A_W(A_W), .B_W(B_W), .SUM_W(SUM_W),
          .GUARD(GUARD), .SHIFT_W(SHIFT_W)
      ) datapath (
          .clk, .rst, .term_valid, .term, .scope, .tap_addresses, .taps, .a_is_shared, .shared_a,
          .shared_b, .shift, .finished, .result_valid, .results, .overflows, .clamps);
    end
  endgenerate

  logic llr_overflowed, llrs_begin, is_metric;
  logic [LANES-1:0] location;
  logic [SLOT_W-1:0] symbol_slot;
  logic [INDEX_W-1:0] symbol_index;
  assign location = finished.location | {finished_axis, (LANES - 1)'(0)};
  assign is_metric = finished.line.result.id == serial_types::ID_W'(serial_program::METRIC);
  lmmse_serial_llrs #(.SLOTS(SLOTS), .INDEX_W(INDEX_W)) llrs (
      .clk, .rst, .term_valid, .term, .scope, .prior_llr(priors),
      .metric_valid(result_valid[0] && is_metric), .metric_slot(finished.slot[SLOT_W-1:0]),
      .location, .metric(results[eq_pkg::METRIC_W-1:0]), .scores_read, .begins(llrs_begin),
      .symbol_valid, .slot(symbol_slot), .symbol(symbol_index),
      .symbol_llr(symbol_llr[LLRS_W-1:0]), .overflowed(llr_overflowed));
  assign symbol.slot = eq_types::SLOT_W'(symbol_slot);
  assign symbol.index = eq_types::INDEX_W'(symbol_index);

  generate
    if (GAUSSIAN_W > 0) begin : g_gaussians
      lmmse_serial_gaussians #(.SLOTS(SLOTS), .PARTS(PARTS), .A_W(A_W)) gaussians (
          .clk, .term_valid, .term, .result_valid(result_valid[0]), .finished,
          .result(results[2*A_W-1:0]), .begins(llrs_begin), .slot(symbol_slot),
          .gaussian(symbol_llr[LLRS_W+:GAUSSIAN_W]));
    end else begin : g_llrs_alone
      logic unused;
      assign unused = llrs_begin;
    end
  endgenerate

  lmmse_serial_events #(.MACS(GENERAL), .A_W(A_W), .OF_ROWS(!WIDE)) result_bus (
      .clk, .valid(result_valid), .signal(finished.line.result.id), .overflows, .clamps,
      .llr_overflowed, .routine(finished_routine), .slot(finished.slot), .first_lane('0), .results,
      .i(finished.i), .j(finished.j), .location, .events(general_events));
endmodule

`default_nettype wire
