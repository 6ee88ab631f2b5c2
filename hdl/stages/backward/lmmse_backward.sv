// The backward pass: one Bryson-Frazier step for each input, last sample first.
// Inputs, the loop and names work as in lmmse_forward. The outputs are those of the newest symbol.
module lmmse_backward #(
    parameter int TAPS = 5, FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter bit SPLIT = 1,  // not every step shifts
    parameter int TAG_W = 1
) (
    input logic clk,
    input logic rst,

    input logic                                 in_valid,
    input logic [                    TAG_W-1:0] in_tag,            // passed on unchanged
    input logic                                 in_first,          // start from an empty state
    input logic                                 in_shift,          // the newest symbol leaves first
    input logic [ PARTS*TAPS*eq_pkg::TAP_W-1:0] in_tap,
    /* verilator lint_off UNUSEDSIGNAL */
    input logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] in_gain,
    /* verilator lint_on UNUSEDSIGNAL */
    input logic [  eq_pkg::GAIN_EXPONENT_W-1:0] in_gain_exponent,
    input logic [      eq_pkg::PRECISION_W-1:0] in_precision,
    input logic [    PARTS*eq_pkg::ERROR_W-1:0] in_error,

    output logic                                 out_valid,
    output logic [                    TAG_W-1:0] out_tag,
    output logic [ eq_pkg::DUAL_PRECISION_W-1:0] out_dual_precision,
    output logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] out_dual_mean,
    output logic [       6*eq_fmt::EVENTS_W-1:0] events
);
  // After a shift the last place is empty, so only the first LIVE are multiplied.
  localparam int REALS = PARTS * TAPS, LIVE = SPLIT ? TAPS : TAPS - 1;
  localparam int ROW_TERMS = eq_loop::row_terms(TAPS, PARTS, SPLIT);
  localparam int LOOP = eq_loop::backward(FOLD, PARTS, ROW_TERMS), SHIFTED_AT = 1;
  localparam int PROJECTION_AT = SHIFTED_AT + eq_fold::operator_clocks(FOLD, ROW_TERMS);
  localparam int CURVATURE_AT = PROJECTION_AT + eq_fold::operator_clocks(FOLD, PARTS * LIVE);
  localparam int RESIDUAL_AT = CURVATURE_AT;
  localparam int CORRECTION_AT = CURVATURE_AT + eq_fold::operator_clocks(FOLD, 1);
  localparam int DUAL_MEAN_AT = RESIDUAL_AT + eq_fold::operator_clocks(FOLD, PARTS);
  localparam int DUAL_PRECISION_AT = LOOP;

  localparam int TAP = eq_pkg::TAP, GAIN = eq_pkg::GAIN, PRECISION = eq_pkg::PRECISION;
  localparam int PROJECTION = eq_pkg::PROJECTION, RESIDUAL = eq_pkg::RESIDUAL;
  localparam int CURVATURE = eq_pkg::CURVATURE, CORRECTION = eq_pkg::CORRECTION;
  localparam int MEAN = eq_pkg::DUAL_MEAN, MATRIX = eq_pkg::DUAL_PRECISION;
  localparam int TAPS_W = REALS * eq_pkg::TAP_W, GAINS_W = PARTS * LIVE * eq_pkg::GAIN_W;
  localparam int MEAN_W = PARTS * eq_pkg::DUAL_MEAN_W, MEANS_W = TAPS * MEAN_W;
  localparam int ELEMENT_W = eq_pkg::DUAL_PRECISION_W, PRECISION_W = eq_pkg::PRECISION_W;
  localparam int MATRIX_W = eq_fold::triangle(TAPS, PARTS) * ELEMENT_W;
  localparam int PROJECTIONS_W = REALS * eq_pkg::PROJECTION_W, ERROR_W = PARTS * eq_pkg::ERROR_W;
  localparam int SHIFT_W = eq_fmt::SHIFT_W, MAX_GAIN = eq_pkg::MAX_GAIN_EXPONENT;

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [LOOP:0] valid;
  lmmse_timeline #(LOOP) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[LOOP];
  lmmse_carry #(TAG_W, FOLD, LOOP) carry_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  logic [eq_fmt::EVENTS_W-1:0] projection_events, residual_events, curvature_events;
  logic [eq_fmt::EVENTS_W-1:0] correction_events, mean_events, matrix_events, unused_events;
  assign events = {
    matrix_events, mean_events, correction_events, curvature_events, residual_events, projection_events
  };

  // The frame's state, with the symbol that is done shifted out.
  logic [MEANS_W-1:0] shifted_mean, mean_for_residual, mean_for_update, dual_mean, last_mean;
  logic [MATRIX_W-1:0] shifted_matrix, late_matrix, dual_precision;
  logic [eq_fold::triangle(TAPS-1, PARTS)*ELEMENT_W-1:0] older;
  lmmse_trailing #(TAPS, PARTS, ELEMENT_W) trailing (.in(dual_precision), .out(older));
  always_ff @(posedge clk) begin
    if (in_valid || FOLD > 1) begin
      if (in_first) {shifted_mean, shifted_matrix} <= (MEANS_W + MATRIX_W)'(0);
      else if (in_shift || !SPLIT) {shifted_mean, shifted_matrix} <= {last_mean >> MEAN_W, MATRIX_W'(older)};
      else {shifted_mean, shifted_matrix} <= {last_mean, dual_precision};
    end
  end

  logic [GAINS_W-1:0] gain, late_gain;
  logic [SHIFT_W-1:0] exponent, late_exponent;
  logic [PRECISION_W-1:0] precision, late_precision;
  logic [ERROR_W-1:0] error;
  always_ff @(posedge clk) begin
    {gain, exponent} <= {GAINS_W'(in_gain), SHIFT_W'(in_gain_exponent)};
    {precision, error} <= {in_precision, in_error};
  end
  lmmse_carry #(GAINS_W + SHIFT_W + PRECISION_W + MEANS_W, FOLD, PROJECTION_AT - SHIFTED_AT) carry_inputs (
      .clk, .start(valid[SHIFTED_AT]), .in({gain, exponent, precision, shifted_mean}),
      .out({late_gain, late_exponent, late_precision, mean_for_residual}));

  // projection = dual_precision gain
  logic [PARTS*LIVE*eq_pkg::PROJECTION_W-1:0] live_projection;
  logic [PROJECTIONS_W-1:0] projection, late_projection;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(PROJECTION_AT - SHIFTED_AT),
      .FORM(eq_fold::HERMITIAN), .ROWS(LIVE), .A(MATRIX), .B(GAIN), .OUT(PROJECTION), .MAX_SHIFT(MAX_GAIN)
  ) project (
      .clk, .rst(rst_q), .start(valid[SHIFTED_AT]), .a(shifted_matrix[0+:eq_fold::triangle(LIVE, PARTS)*ELEMENT_W]),
      .b(gain), .base('0), .shift(exponent), .result(live_projection), .events(projection_events));
  assign projection = PROJECTIONS_W'(live_projection);

  // residual = precision error - gain' dual_mean
  localparam int WEIGHTED = eq_fmt::product(eq_pkg::ERROR, PRECISION, 1);
  logic [PARTS*eq_fmt::word(WEIGHTED)-1:0] weighted;
  logic [PARTS*eq_pkg::RESIDUAL_W-1:0] residual;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PROJECTION_AT - SHIFTED_AT), .ROWS(PARTS),
      .A(eq_pkg::ERROR), .B(PRECISION), .OUT(WEIGHTED)
  ) weigh (
      .clk, .rst(rst_q), .start(valid[SHIFTED_AT]), .a(error), .b(precision), .base('0), .shift('0),
      .result(weighted), .events(unused_events));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(RESIDUAL_AT - PROJECTION_AT),
      .FORM(eq_fold::COMPLEX_GRID), .COLUMNS(LIVE), .CONJUGATE(1), .A(GAIN), .B(MEAN), .BASE(WEIGHTED),
      .OUT(RESIDUAL), .MAX_SHIFT(MAX_GAIN), .SUBTRACT(1)
  ) explain (
      .clk, .rst(rst_q), .start(valid[PROJECTION_AT]), .a(late_gain), .b(mean_for_residual[0+:LIVE*MEAN_W]),
      .base(weighted), .shift(late_exponent), .result(residual), .events(residual_events));

  // curvature = precision + gain' projection
  logic [eq_pkg::CURVATURE_W-1:0] curvature;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(CURVATURE_AT - PROJECTION_AT), .COLUMNS(PARTS * LIVE),
      .A(GAIN), .B(PROJECTION), .BASE(PRECISION), .OUT(CURVATURE), .MAX_SHIFT(MAX_GAIN)
  ) bend (
      .clk, .rst(rst_q), .start(valid[PROJECTION_AT]), .a(late_gain), .b(live_projection),
      .base(late_precision), .shift(late_exponent), .result(curvature), .events(curvature_events));

  // dual_mean += conj(taps) residual
  logic [TAPS_W-1:0] tap, late_tap;
  lmmse_carry #(TAPS_W, FOLD, CURVATURE_AT) carry_tap (.clk, .start(in_valid), .in(in_tap), .out(tap));
  lmmse_carry #(MEANS_W + PROJECTIONS_W, FOLD, CURVATURE_AT - PROJECTION_AT) carry_projection (
      .clk, .start(valid[PROJECTION_AT]), .in({mean_for_residual, projection}),
      .out({mean_for_update, late_projection}));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(DUAL_MEAN_AT - RESIDUAL_AT),
      .FORM(eq_fold::COMPLEX_GRID), .ROWS(TAPS), .CONJUGATE(1), .A(TAP), .B(RESIDUAL), .BASE(MEAN)
  ) move (
      .clk, .rst(rst_q), .start(valid[RESIDUAL_AT]), .a(tap), .b(residual), .base(mean_for_update),
      .shift('0), .result(dual_mean), .events(mean_events));
  lmmse_carry #(MEANS_W, FOLD, LOOP - DUAL_MEAN_AT)
      carry_mean (.clk, .start(valid[DUAL_MEAN_AT]), .in(dual_mean), .out(last_mean));

  // correction = projection - conj(taps) curvature / 2
  logic [REALS*eq_pkg::CORRECTION_W-1:0] correction;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(CORRECTION_AT - CURVATURE_AT),
      .ROWS(REALS), .CONJUGATE(1), .A(TAP), .B(CURVATURE), .SCALE(-1), .BASE(PROJECTION),
      .OUT(CORRECTION), .SUBTRACT(1)
  ) correct (
      .clk, .rst(rst_q), .start(valid[CURVATURE_AT]), .a(tap), .b(curvature), .base(late_projection),
      .shift('0), .result(correction), .events(correction_events));

  // dual_precision -= correction taps^T + (correction taps^T)'
  lmmse_carry #(TAPS_W, FOLD, CORRECTION_AT - CURVATURE_AT)
      carry_tap_on (.clk, .start(valid[CURVATURE_AT]), .in(tap), .out(late_tap));
  lmmse_carry #(MATRIX_W, FOLD, CORRECTION_AT - SHIFTED_AT)
      carry_matrix (.clk, .start(valid[SHIFTED_AT]), .in(shifted_matrix), .out(late_matrix));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(DUAL_PRECISION_AT - CORRECTION_AT),
      .FORM(eq_fold::SYMMETRISED), .ROWS(TAPS), .A(CORRECTION), .B(TAP), .BASE(MATRIX), .SUBTRACT(1)
  ) change (
      .clk, .rst(rst_q), .start(valid[CORRECTION_AT]), .a(correction), .b(late_tap), .base(late_matrix),
      .shift('0), .result(dual_precision), .events(matrix_events));

  assign out_dual_mean = last_mean[0+:MEAN_W];
  assign out_dual_precision = dual_precision[0+:ELEMENT_W];
endmodule
