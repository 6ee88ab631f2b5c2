// The backward pass: one Bryson-Frazier step for each input, last sample first.
// Slots and names work as in lmmse_forward. The outputs are those of the newest symbol.
module lmmse_backward #(
    parameter int TAPS = 5,
    parameter int SLOTS = 4,
    parameter int TAG_W = 1,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic                               in_valid,
    input logic [                 SLOT_W-1:0] in_slot,
    input logic [                  TAG_W-1:0] in_tag,            // passed on unchanged
    input logic                               in_first,          // start from an empty state
    input logic                               in_shift,          // the newest symbol leaves first
    input logic [   2*TAPS*eq_pkg::TAP_W-1:0] in_tap,
    input logic [  2*TAPS*eq_pkg::GAIN_W-1:0] in_gain,
    input logic [eq_pkg::GAIN_EXPONENT_W-1:0] in_gain_exponent,
    input logic [    eq_pkg::PRECISION_W-1:0] in_precision,
    input logic [      2*eq_pkg::ERROR_W-1:0] in_error,

    output logic                                out_valid,
    output logic [                  SLOT_W-1:0] out_slot,
    output logic [                   TAG_W-1:0] out_tag,
    output logic [eq_pkg::DUAL_PRECISION_W-1:0] out_dual_precision,
    output logic [   2*eq_pkg::DUAL_MEAN_W-1:0] out_dual_mean,
    output logic [      6*eq_fmt::EVENTS_W-1:0] events
);
  localparam int PROJECTION_AT = 3, RESIDUAL_AT = 3, CURVATURE_AT = 5, DUAL_MEAN_AT = 5;
  localparam int CORRECTION_AT = 7, DUAL_PRECISION_AT = 9, LATENCY = DUAL_PRECISION_AT;

  localparam int TAP = eq_pkg::TAP, GAIN = eq_pkg::GAIN, PRECISION = eq_pkg::PRECISION;
  localparam int PROJECTION = eq_pkg::PROJECTION, RESIDUAL = eq_pkg::RESIDUAL;
  localparam int CURVATURE = eq_pkg::CURVATURE, CORRECTION = eq_pkg::CORRECTION;
  localparam int MEAN = eq_pkg::DUAL_MEAN, MATRIX = eq_pkg::DUAL_PRECISION;
  localparam int TAPS_W = 2 * TAPS * eq_pkg::TAP_W, GAINS_W = 2 * TAPS * eq_pkg::GAIN_W;
  localparam int MEAN_W = 2 * eq_pkg::DUAL_MEAN_W, MEANS_W = TAPS * MEAN_W;
  localparam int ELEMENT_W = eq_pkg::DUAL_PRECISION_W, MATRIX_W = TAPS * TAPS * ELEMENT_W;
  localparam int PROJECTIONS_W = 2 * TAPS * eq_pkg::PROJECTION_W;
  localparam int SHIFT_W = eq_fmt::SHIFT_W, MAX_GAIN = eq_pkg::MAX_GAIN_EXPONENT;

  logic [LATENCY:1] valid;
  always_ff @(posedge clk) valid <= rst ? '0 : {valid[LATENCY-1:1], in_valid};
  assign out_valid = valid[LATENCY];
  lmmse_delay #(SLOT_W + TAG_W, LATENCY)
      delay_tag (.clk, .in({in_slot, in_tag}), .out({out_slot, out_tag}));

  logic [eq_fmt::EVENTS_W-1:0] projection_events, residual_events, curvature_events;
  logic [eq_fmt::EVENTS_W-1:0] correction_events, mean_events, matrix_events;
  assign events = {
    matrix_events, mean_events, correction_events, curvature_events, residual_events, projection_events
  };

  // The slot's state, with the symbol that is done shifted out.
  function automatic logic [MATRIX_W-1:0] shifted(input logic [MATRIX_W-1:0] matrix);
    shifted = matrix >> (TAPS + 1) * ELEMENT_W;
    for (int i = 0; i < TAPS; i++) shifted[(i*TAPS+TAPS-1)*ELEMENT_W+:ELEMENT_W] = '0;
  endfunction

  logic [ MEANS_W-1:0] mean_0, mean_1, mean_4, dual_mean, mean_9;
  logic [MATRIX_W-1:0] matrix_0, matrix_1, matrix_8, dual_precision;
  lmmse_hold #(.WIDTH(MEANS_W + MATRIX_W), .SLOTS(SLOTS)) states (
      .clk, .write(out_valid), .write_slot(out_slot), .write_data({mean_9, dual_precision}),
      .read_slot(in_slot), .read_data({mean_0, matrix_0}));
  always_ff @(posedge clk) begin
    if (in_valid) begin
      if (in_first) {mean_1, matrix_1} <= '0;
      else if (in_shift) {mean_1, matrix_1} <= {mean_0 >> MEAN_W, shifted(matrix_0)};
      else {mean_1, matrix_1} <= {mean_0, matrix_0};
    end
  end

  logic [GAINS_W-1:0] gain_1, gain_3;
  logic [TAPS_W-1:0] tap_3, tap_5, tap_7;
  logic [SHIFT_W-1:0] exponent_2, exponent_4;
  logic [eq_pkg::PRECISION_W-1:0] precision_1, precision_4;
  logic [2*eq_pkg::ERROR_W-1:0] error_1;
  lmmse_delay #(GAINS_W + eq_pkg::PRECISION_W + 2 * eq_pkg::ERROR_W, 1) delay_inputs (
      .clk, .in({in_gain, in_precision, in_error}), .out({gain_1, precision_1, error_1}));
  lmmse_delay #(SHIFT_W, 2) delay_exponent_2 (.clk, .in(SHIFT_W'(in_gain_exponent)), .out(exponent_2));

  // projection = dual_precision gain
  localparam int ROWS = eq_fmt::product(MATRIX, GAIN, 2 * TAPS);
  logic [2*TAPS*eq_fmt::word(ROWS)-1:0] rows_2;
  logic [PROJECTIONS_W-1:0] projection, projection_6;
  lmmse_matrix_times #(.LENGTH(TAPS), .A(MATRIX), .B(GAIN))
      rows (.clk, .enable(valid[1]), .a(matrix_1), .b(gain_1), .product(rows_2));
  lmmse_fit #(.COUNT(2 * TAPS), .IN(ROWS), .OUT(PROJECTION), .MAX_SHIFT(MAX_GAIN)) projection_fit (
      .clk, .enable(valid[PROJECTION_AT-1]), .value(rows_2), .shift(exponent_2),
      .result(projection), .events(projection_events));

  // residual = precision error - gain' dual_mean
  localparam int WEIGHTED = eq_fmt::product(eq_pkg::ERROR, PRECISION, 1);
  localparam int EXPLAINED = eq_fmt::product(GAIN, MEAN, 2 * TAPS);
  logic [2*eq_fmt::word(WEIGHTED)-1:0] weighted_2;
  logic [2*eq_fmt::word(EXPLAINED)-1:0] explained_2;
  logic [2*eq_pkg::RESIDUAL_W-1:0] residual;
  lmmse_times #(.COUNT(2), .A(eq_pkg::ERROR), .B(PRECISION))
      weighted (.clk, .enable(valid[1]), .a(error_1), .b(precision_1), .product(weighted_2));
  lmmse_inner #(.LENGTH(TAPS), .A(GAIN), .B(MEAN), .CONJUGATE(1))
      explained (.clk, .enable(valid[1]), .a(gain_1), .b(mean_1), .product(explained_2));
  lmmse_accumulate #(
      .COUNT(2), .BASE(WEIGHTED), .TERM(EXPLAINED), .OUT(RESIDUAL), .MAX_SHIFT(MAX_GAIN), .SUBTRACT(1)
  ) residual_fit (
      .clk, .enable(valid[RESIDUAL_AT-1]), .base(weighted_2), .term(explained_2),
      .shift(exponent_2), .result(residual), .events(residual_events));

  // curvature = precision + gain' projection
  localparam int BEND = eq_fmt::product(GAIN, PROJECTION, 2 * TAPS);
  logic [eq_fmt::word(BEND)-1:0] bend_4;
  logic [eq_pkg::CURVATURE_W-1:0] curvature;
  lmmse_delay #(GAINS_W, 2) delay_gain (.clk, .in(gain_1), .out(gain_3));
  lmmse_delay #(SHIFT_W, 2) delay_exponent_4 (.clk, .in(exponent_2), .out(exponent_4));
  lmmse_delay #(eq_pkg::PRECISION_W, 3) delay_precision (.clk, .in(precision_1), .out(precision_4));
  lmmse_dot #(.COUNT(2 * TAPS), .A(GAIN), .B(PROJECTION))
      bend (.clk, .enable(valid[3]), .a(gain_3), .b(projection), .product(bend_4));
  lmmse_accumulate #(.BASE(PRECISION), .TERM(BEND), .OUT(CURVATURE), .MAX_SHIFT(MAX_GAIN))
  curvature_fit (
      .clk, .enable(valid[CURVATURE_AT-1]), .base(precision_4), .term(bend_4), .shift(exponent_4),
      .result(curvature), .events(curvature_events));

  // dual_mean += conj(taps) residual
  localparam int MOVES = eq_fmt::product(TAP, RESIDUAL, 2);
  logic [2*TAPS*eq_fmt::word(MOVES)-1:0] moves_4;
  lmmse_delay #(TAPS_W, 3) delay_tap_3 (.clk, .in(in_tap), .out(tap_3));
  lmmse_delay #(MEANS_W, 3) delay_mean_4 (.clk, .in(mean_1), .out(mean_4));
  lmmse_scale #(.LENGTH(TAPS), .A(TAP), .B(RESIDUAL), .CONJUGATE(1))
      moves (.clk, .enable(valid[3]), .a(tap_3), .b(residual), .product(moves_4));
  lmmse_accumulate #(.COUNT(2 * TAPS), .BASE(MEAN), .TERM(MOVES)) mean_fit (
      .clk, .enable(valid[DUAL_MEAN_AT-1]), .base(mean_4), .term(moves_4), .shift('0),
      .result(dual_mean), .events(mean_events));

  // correction = projection - conj(taps) curvature / 2
  localparam int HALVES = eq_fmt::scaled(eq_fmt::product(TAP, CURVATURE, 1), -1);
  logic [2*TAPS*eq_fmt::word(HALVES)-1:0] halves_6;
  logic [2*TAPS*eq_pkg::CORRECTION_W-1:0] correction;
  lmmse_delay #(TAPS_W, 2) delay_tap_5 (.clk, .in(tap_3), .out(tap_5));
  lmmse_delay #(PROJECTIONS_W, 3) delay_projection (.clk, .in(projection), .out(projection_6));
  lmmse_times #(.COUNT(2 * TAPS), .A(TAP), .B(CURVATURE), .CONJUGATE(1))
      halves (.clk, .enable(valid[5]), .a(tap_5), .b(curvature), .product(halves_6));
  lmmse_accumulate #(.COUNT(2 * TAPS), .BASE(PROJECTION), .TERM(HALVES), .OUT(CORRECTION), .SUBTRACT(1))
  correction_fit (
      .clk, .enable(valid[CORRECTION_AT-1]), .base(projection_6), .term(halves_6), .shift('0),
      .result(correction), .events(correction_events));

  // dual_precision -= correction taps^T + (correction taps^T)'
  localparam int CHANGES = eq_fmt::product(CORRECTION, TAP, 4);
  logic [TAPS*TAPS*eq_fmt::word(CHANGES)-1:0] changes_8;
  lmmse_delay #(TAPS_W, 2) delay_tap_7 (.clk, .in(tap_5), .out(tap_7));
  lmmse_delay #(MATRIX_W, 7) delay_matrix (.clk, .in(matrix_1), .out(matrix_8));
  lmmse_outer #(.LENGTH(TAPS), .A(CORRECTION), .B(TAP), .SYMMETRISED(1))
      changes (.clk, .enable(valid[7]), .a(correction), .b(tap_7), .product(changes_8));
  lmmse_accumulate #(
      .COUNT(TAPS * TAPS), .BASE(MATRIX), .TERM(CHANGES), .SUBTRACT(1), .FLOOR_STRIDE(TAPS + 1)
  ) matrix_fit (
      .clk, .enable(valid[DUAL_PRECISION_AT-1]), .base(matrix_8), .term(changes_8), .shift('0),
      .result(dual_precision), .events(matrix_events));

  lmmse_delay #(MEANS_W, 4) delay_mean_9 (.clk, .in(dual_mean), .out(mean_9));
  assign out_dual_mean = mean_9[0+:MEAN_W];
  assign out_dual_precision = dual_precision[0+:ELEMENT_W];
endmodule
