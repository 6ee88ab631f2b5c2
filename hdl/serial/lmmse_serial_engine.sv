`timescale 1ns / 1ps
`default_nettype none

// Equalizes one frame at a time, with the state in memory and MACS complex multiply-accumulators.
// It stores the frame's turns, and after the commit runs serial_program on them.
module lmmse_serial_engine #(
    parameter int MACS = 1,
    parameter int STATES = 32,  // the state's dimension: the taps from all transmit antennas
    parameter int TURNS = 287,  // the most in a frame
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
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::turn_t                          turn,
    /* verilator lint_on UNUSEDSIGNAL */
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
  localparam int ROW_W = serial_types::ROW_W, ID_W = serial_types::ID_W, TAP_W = eq_pkg::TAP_W;
  localparam int STEPS = SPLIT ? 2 * TURNS : TURNS, STEP_W = INDEX_W + (SPLIT ? 1 : 0);
  localparam int HISTORY = STEPS * STATES, HISTORY_W = eq_fmt::max($clog2(HISTORY), 3);
  localparam int ANY_INDEX_W = eq_types::INDEX_W, LLRS_W = LANES * eq_pkg::LLR_W;

  eq_types::settings_t frame_q;
  serial_types::shape_t shape_q;
  logic [INDEX_W-1:0] last_turn_q;
  logic [ROW_W-1:0] last_row_q;
  logic [SET_W-1:0] frame_set_q;
  logic [2:0] named;
  assign named = frame_q.mapping.modulation[2:0];
  always_ff @(posedge clk) begin
    if (commit_valid) begin
      frame_q <= settings;
      frame_set_q <= turn_set;
      last_turn_q <= turn.position.index[INDEX_W-1:0];
      last_row_q <= ROW_W'(settings.row_length - 1'b1);
    end
    if (int'(named) == eq_pkg::LOADED_TABLE) shape_q <= table_shape;
    else begin
      shape_q.two_axes <= eq_pkg::AXES[2*named+1];
      shape_q.levels <= 4'(eq_pkg::LEVELS[2*named+:2]);
    end
  end

  typedef struct packed {
    logic [SET_W-1:0] set;
    logic [1:0] rx;
    logic stays, masked, is_symbol, known;
    logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
    logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr;
    logic [VARIANCE_W+MEAN_W-1:0] known_symbol;
  } turn_t;
  turn_t arriving, current;
  logic [INDEX_W-1:0] turn_index;
  assign arriving.set = turn_set;
  assign arriving.rx = turn.role.rx;
  assign arriving.stays = turn.role.stays;
  assign arriving.masked = turn.role.masked;
  assign arriving.is_symbol = turn.is_symbol;
  assign arriving.known = known;
  assign arriving.sample = sample;
  assign arriving.prior_llr = prior_llr;
  assign arriving.known_symbol = known_symbol;
  lmmse_ram #(.WIDTH($bits(arriving)), .DEPTH(TURNS), .INDEX_W(INDEX_W)) turns (
      .clk, .write(turn_valid), .write_slot(1'b0), .write_index(turn.position.index[INDEX_W-1:0]),
      .write_data(arriving), .read(1'b1), .read_slot(1'b0), .read_index(turn_index),
      .read_data(current));

  logic start, done, term_valid, llrs_idle, claim_llrs, start_llrs;
  serial_types::routine_t routine;
  serial_types::scope_t scope;
  serial_types::term_t term;
  logic [HISTORY_W-1:0] gains;
  logic [INDEX_W-1:0] next_symbol;
  lmmse_serial_schedule #(.INDEX_W(INDEX_W), .HISTORY_W(HISTORY_W)) schedule (
      .clk, .rst, .commit(commit_valid), .last_turn(last_turn_q), .last_row(last_row_q),
      .split(SPLIT && frame_q.observation == eq_types::OBSERVE_SPLIT), .shape(shape_q),
      .turn(turn_index), .stays(current.stays), .is_symbol(current.is_symbol),
      .known(current.known), .start, .routine, .scope, .done, .gains, .llrs_idle, .claim_llrs,
      .start_llrs, .symbol(next_symbol));
  lmmse_serial_sequencer #(.MACS(MACS), .GUARD(GUARD))
      sequencer (.clk, .rst, .start, .routine, .scope, .done, .term_valid, .term);

  logic real_symbols;
  logic [STEP_W-1:0] step;
  logic [SET_W-1:0] row_q;
  logic [MACS*SET_W-1:0] tap_addresses;
  logic [MACS*PARTS*TAP_W-1:0] stored_taps, seen_taps;
  logic [MACS*2*TAP_W-1:0] taps;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] seen_sample, sample_q;
  assign real_symbols = frame_q.observation != eq_types::OBSERVE_COMPLEX;
  assign step = STEP_W'({turn_index, scope.imaginary} >> !SPLIT);
  always_ff @(posedge clk) begin
    row_q <= (MOVING ? current.set : frame_set_q)
        + SET_W'(RX > 1 ? serial_types::row_start(current.rx, STATES) : 0);
    sample_q <= seen_sample;
  end
  lmmse_serial_taps #(
      .MACS(MACS), .RX(RX), .PARTS(PARTS), .LANES(TAP_LANES), .ROW(STATES), .SETS(SETS),
      .ADDRESS_W(SET_W)
  ) tap_store (
      .clk, .rst, .row_length(settings.row_length), .more_rx(settings.more_rx), .write(tap_write),
      .write_taps, .room(tap_room), .set, .addresses(tap_addresses), .taps(stored_taps));
  lmmse_observation_mux #(.COUNT(MACS), .WIDTH(TAP_W), .PARTS(PARTS)) observe_taps (
      .masked(current.masked), .real_symbols, .imaginary(scope.imaginary), .in(stored_taps),
      .out(seen_taps));
  lmmse_observation_mux #(.WIDTH(eq_pkg::SAMPLE_W), .PARTS(PARTS)) observe_sample (
      .masked(1'b0), .real_symbols, .imaginary(scope.imaginary), .in(current.sample),
      .out(seen_sample));
  genvar m;
  generate
    for (m = 0; m < MACS; m++) begin : g_tap
      assign taps[m*2*TAP_W+:2*TAP_W] = (2 * TAP_W)'(seen_taps[m*PARTS*TAP_W+:PARTS*TAP_W]);
    end
  endgenerate

  logic a_is_shared;
  logic [A_W-1:0] shared_a;
  logic [2*B_W-1:0] shared_b;
  logic [SHIFT_W-1:0] shift;
  /* verilator lint_off UNUSEDSIGNAL */
  serial_types::term_t finished;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [MACS-1:0] result_valid;
  logic [MACS*2*A_W-1:0] results;
  logic [MACS*2-1:0] overflows, clamps;
  logic [2*eq_pkg::SAMPLE_W-1:0] whole_sample;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] whole_symbol;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] known_variance;
  assign whole_sample = (2 * eq_pkg::SAMPLE_W)'(sample_q);
  assign whole_symbol = (2 * eq_pkg::PRIOR_MEAN_W)'(current.known_symbol[MEAN_W-1:0]);
  assign known_variance = $bits(known_variance)'(current.known_symbol >> MEAN_W);
  lmmse_serial_scalars #(
      .STEPS(STEPS), .STEP_W(STEP_W), .A_W(A_W), .B_W(B_W), .SHIFT_W(SHIFT_W)
  ) scalars (
      .clk, .rst, .settings(frame_q), .scope, .shape(shape_q), .term_valid, .term, .table_write,
      .step, .sample(whole_sample), .prior_llr(current.prior_llr), .known_symbol(whole_symbol),
      .known_variance, .result_valid(result_valid[0]), .signal(finished.line.result),
      .result(results[2*A_W-1:0]), .a_is_here(a_is_shared), .a(shared_a), .b(shared_b), .shift);
  lmmse_serial_datapath #(
      .MACS(MACS), .STATES(STATES), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .HISTORY(HISTORY),
      .HISTORY_W(HISTORY_W), .TAP_ADDRESS_W(SET_W), .A_W(A_W), .B_W(B_W), .SUM_W(SUM_W),
      .GUARD(GUARD), .SHIFT_W(SHIFT_W)
  ) datapath (
      .clk, .rst, .term_valid, .term, .scope, .row(row_q), .gains, .tap_addresses, .taps,
      .a_is_shared, .shared_a, .shared_b, .shift, .finished, .result_valid, .results, .overflows,
      .clamps);

  // The schedule moves on while a routine's last results are still on their way.
  serial_types::routine_t finished_routine;
  logic finished_axis, llr_overflowed;
  logic [LANES-1:0] location;
  logic [INDEX_W-1:0] symbol_index;
  lmmse_delay #(.WIDTH($bits(routine) + 1), .CLOCKS(serial_types::RESULT_AT))
      delay_scope (.clk, .in({routine, scope.axis}), .out({finished_routine, finished_axis}));
  assign location = finished.location | {finished_axis, (LANES - 1)'(0)};
  lmmse_serial_llrs #(.INDEX_W(INDEX_W)) llrs (
      .clk, .rst, .mapping(frame_q.mapping), .shape(shape_q), .idle(llrs_idle), .claim(claim_llrs),
      .index(next_symbol), .prior_llr(current.prior_llr),
      .metric_valid(result_valid[0] && finished.line.result.id == ID_W'(serial_program::METRIC)),
      .location, .metric(results[eq_pkg::METRIC_W-1:0]), .start(start_llrs), .symbol_valid,
      .symbol(symbol_index), .symbol_llr(symbol_llr[LLRS_W-1:0]), .overflowed(llr_overflowed));
  assign symbol.slot = '0;
  assign symbol.index = ANY_INDEX_W'(symbol_index);

  generate
    if (GAUSSIAN_W > 0) begin : g_gaussian
      localparam int EVIDENCE_W = eq_pkg::EVIDENCE_W;
      logic [eq_pkg::WEIGHT_W-1:0] weight_q;
      logic [PARTS*EVIDENCE_W-1:0] evidence_q;
      logic [GAUSSIAN_W-1:0] gaussian_q;
      assign symbol_llr[LLRS_W+:GAUSSIAN_W] = gaussian_q;
      always_ff @(posedge clk) begin
        if (result_valid[0] && finished.line.result.id == ID_W'(serial_program::WEIGHT)) begin
          weight_q <= results[eq_pkg::WEIGHT_W-1:0];
        end
        if (result_valid[0] && finished.line.result.id == ID_W'(serial_program::EVIDENCE)) begin
          evidence_q <= $bits(evidence_q)'({results[A_W+:EVIDENCE_W], results[0+:EVIDENCE_W]});
        end
        if (start_llrs) gaussian_q <= {evidence_q, weight_q};
      end
    end
  endgenerate

  lmmse_serial_events #(.MACS(MACS), .A_W(A_W)) result_bus (
      .clk, .valid(result_valid), .signal(finished.line.result.id), .overflows, .clamps,
      .llr_overflowed, .routine(finished_routine), .results, .i(finished.i), .j(finished.j),
      .location, .events);
endmodule

`default_nettype wire
