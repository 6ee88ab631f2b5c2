`timescale 1ns / 1ps
`default_nettype none

// The backward pass: one Bryson-Frazier step for each input, last sample first.
// Inputs, the loop and names work as in lmmse_forward, by backward_schedule.
module lmmse_backward #(
    parameter int TAPS = 5,  // the state's dimension
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter bit SPLIT = 1,  // not every step shifts
    parameter int TAG_W = 1
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                in_valid,
    input  wire logic [TAG_W-1:0]                    in_tag,    // passed on unchanged
    input  wire logic                                in_first,  // start from an empty state
    input  wire logic                                in_shift,  // the newest symbol leaves first
    input  wire logic [PARTS*TAPS*eq_pkg::TAP_W-1:0] in_tap,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] in_gain,  // these four are the forward step's
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [eq_pkg::GAIN_EXPONENT_W-1:0] in_gain_exponent,
    input  wire logic [eq_pkg::PRECISION_W-1:0]     in_precision,
    input  wire logic [PARTS*eq_pkg::ERROR_W-1:0]   in_error,

    output      logic                                 out_valid,           // at LOOP
    output      logic [TAG_W-1:0]                     out_tag,
    output      logic [eq_pkg::DUAL_PRECISION_W-1:0]  out_dual_precision,  // of the newest symbol
    output      logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] out_dual_mean,

    output      logic [eq_pkg::BACKWARD_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  function automatic int at(input int value);
    at = backward_schedule::at(value, FOLD, TAPS, PARTS, SPLIT);
  endfunction
  localparam int STATE_AT = at(backward_schedule::STATE);
  localparam int PROJECTION_AT = at(backward_schedule::PROJECTION);
  localparam int CURVATURE_AT = at(backward_schedule::CURVATURE);
  localparam int RESIDUAL_AT = at(backward_schedule::RESIDUAL);
  localparam int CORRECTION_AT = at(backward_schedule::CORRECTION);
  localparam int DUAL_MEAN_AT = at(backward_schedule::DUAL_MEAN);
  localparam int LOOP = at(backward_schedule::LOOP), DUAL_PRECISION_AT = LOOP;

  // After a shift the last element is empty, so only the first LIVE are multiplied.
  localparam int REALS = PARTS * TAPS, LIVE = SPLIT ? TAPS : TAPS - 1;
  localparam int TAP = eq_pkg::TAP, GAIN = eq_pkg::GAIN, PRECISION = eq_pkg::PRECISION;
  localparam int PROJECTION = eq_pkg::PROJECTION, RESIDUAL = eq_pkg::RESIDUAL;
  localparam int CURVATURE = eq_pkg::CURVATURE, CORRECTION = eq_pkg::CORRECTION;
  localparam int MEAN = eq_pkg::DUAL_MEAN, MATRIX = eq_pkg::DUAL_PRECISION;
  localparam int GAINS_W = PARTS * LIVE * eq_pkg::GAIN_W;
  localparam int PROJECTIONS_W = REALS * eq_pkg::PROJECTION_W;
  localparam int MEAN_W = PARTS * eq_pkg::DUAL_MEAN_W, MEANS_W = TAPS * MEAN_W;
  localparam int ELEMENT_W = eq_pkg::DUAL_PRECISION_W;
  localparam int MATRIX_W = eq_fold::triangle(TAPS, PARTS) * ELEMENT_W;
  localparam int SHIFT_W = eq_fmt::SHIFT_W, MAX_GAIN = eq_pkg::MAX_GAIN_EXPONENT;

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [LOOP:0] valid;  // bit n: a step came n clocks ago
  lmmse_timeline #(.LAST(LOOP)) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[LOOP];
  lmmse_held_delay #(.WIDTH(TAG_W), .FOLD(FOLD), .TO(LOOP))
      delay_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  logic [eq_fmt::EVENTS_W-1:0] projection_events, residual_events, curvature_events;
  logic [eq_fmt::EVENTS_W-1:0] correction_events, mean_events, matrix_events, unused_events;
  localparam int EVENTS_W = eq_fmt::EVENTS_W;
  assign events[eq_pkg::PROJECTION_POSITION*EVENTS_W+:EVENTS_W] = projection_events;
  assign events[eq_pkg::RESIDUAL_POSITION*EVENTS_W+:EVENTS_W] = residual_events;
  assign events[eq_pkg::CURVATURE_POSITION*EVENTS_W+:EVENTS_W] = curvature_events;
  assign events[eq_pkg::CORRECTION_POSITION*EVENTS_W+:EVENTS_W] = correction_events;
  assign events[eq_pkg::DUAL_MEAN_POSITION*EVENTS_W+:EVENTS_W] = mean_events;
  assign events[eq_pkg::DUAL_PRECISION_POSITION*EVENTS_W+:EVENTS_W] = matrix_events;

  // The frame's state, with the symbol that is done shifted out.
  logic [MEANS_W-1:0] shifted_mean, mean_for_residual, mean_for_update, dual_mean, last_mean;
  logic [MATRIX_W-1:0] shifted_matrix, matrix_for_update, dual_precision;
  logic [eq_fold::triangle(TAPS-1, PARTS)*ELEMENT_W-1:0] older;
  logic [MEANS_W+MATRIX_W-1:0] state_q;
  lmmse_submatrix #(.SIZE(TAPS), .PARTS(PARTS), .WIDTH(ELEMENT_W))
      drop_newest (.in(dual_precision), .out(older));
  always_ff @(posedge clk) begin
    if (in_valid || FOLD > 1) begin
      if (in_first) state_q <= (MEANS_W + MATRIX_W)'(0);
      else if (in_shift || !SPLIT) state_q <= {last_mean >> MEAN_W, MATRIX_W'(older)};
      else state_q <= {last_mean, dual_precision};
    end
  end
  lmmse_delay #(.WIDTH($bits(state_q)), .CLOCKS(STATE_AT - 1))
      delay_state (.clk, .in(state_q), .out({shifted_mean, shifted_matrix}));

  typedef struct packed {
    logic [GAINS_W-1:0] gain;
    logic [SHIFT_W-1:0] exponent;
    logic [eq_pkg::PRECISION_W-1:0] precision;
  } step_t;
  step_t in_step, step, late_step;
  logic [PARTS*eq_pkg::ERROR_W-1:0] error;
  assign in_step.gain = GAINS_W'(in_gain);
  assign in_step.exponent = SHIFT_W'(in_gain_exponent);
  assign in_step.precision = in_precision;
  lmmse_delay #(.WIDTH($bits(step) + $bits(error)), .CLOCKS(STATE_AT))
      delay_inputs (.clk, .in({in_step, in_error}), .out({step, error}));
  lmmse_held_delay #(
      .WIDTH($bits(step) + MEANS_W), .FOLD(FOLD), .FROM(STATE_AT), .TO(PROJECTION_AT)
  ) delay_step (
      .clk, .start(valid[STATE_AT]), .in({step, shifted_mean}),
      .out({late_step, mean_for_residual}));

  // projection = dual_precision gain
  logic [PARTS*LIVE*eq_pkg::PROJECTION_W-1:0] live_projection;
  logic [PROJECTIONS_W-1:0] projection, projection_for_correction;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(STATE_AT), .RESULT_AT(PROJECTION_AT),
      .FORM(eq_fold::HERMITIAN), .ROWS(LIVE), .A(MATRIX), .B(GAIN), .OUT(PROJECTION),
      .MAX_SHIFT(MAX_GAIN)
  ) make_projection (
      .clk, .rst(rst_q), .start(valid[STATE_AT]),
      .a(shifted_matrix[0+:eq_fold::triangle(LIVE, PARTS)*ELEMENT_W]), .b(step.gain), .base('0),
      .shift(step.exponent), .result(live_projection), .events(projection_events));
  assign projection = PROJECTIONS_W'(live_projection);

  // residual = precision error - gain' dual_mean
  localparam int WEIGHTED = eq_fmt::product(eq_pkg::ERROR, PRECISION, 1);
  logic [PARTS*eq_fmt::word(WEIGHTED)-1:0] weighted_error;
  logic [PARTS*eq_pkg::RESIDUAL_W-1:0] residual;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(STATE_AT), .RESULT_AT(PROJECTION_AT), .ROWS(PARTS),
      .A(eq_pkg::ERROR), .B(PRECISION), .OUT(WEIGHTED)
  ) make_weighted_error (
      .clk, .rst(rst_q), .start(valid[STATE_AT]), .a(error), .b(step.precision), .base('0),
      .shift('0), .result(weighted_error), .events(unused_events));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(PROJECTION_AT),
      .RESULT_AT(RESIDUAL_AT), .FORM(eq_fold::COMPLEX_GRID), .COLUMNS(LIVE), .CONJUGATE(1),
      .A(GAIN), .B(MEAN), .BASE(WEIGHTED), .OUT(RESIDUAL), .MAX_SHIFT(MAX_GAIN), .SUBTRACT(1)
  ) make_residual (
      .clk, .rst(rst_q), .start(valid[PROJECTION_AT]), .a(late_step.gain),
      .b(mean_for_residual[0+:LIVE*MEAN_W]), .base(weighted_error), .shift(late_step.exponent),
      .result(residual), .events(residual_events));

  // curvature = precision + gain' projection
  logic [eq_pkg::CURVATURE_W-1:0] curvature;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(PROJECTION_AT), .RESULT_AT(CURVATURE_AT),
      .COLUMNS(PARTS * LIVE), .A(GAIN), .B(PROJECTION), .BASE(PRECISION), .OUT(CURVATURE),
      .MAX_SHIFT(MAX_GAIN)
  ) make_curvature (
      .clk, .rst(rst_q), .start(valid[PROJECTION_AT]), .a(late_step.gain), .b(live_projection),
      .base(late_step.precision), .shift(late_step.exponent), .result(curvature),
      .events(curvature_events));

  // dual_mean += conj(taps) residual
  logic [REALS*eq_pkg::TAP_W-1:0] tap, tap_for_update;
  lmmse_held_delay #(.WIDTH($bits(tap)), .FOLD(FOLD), .TO(CURVATURE_AT))
      delay_tap (.clk, .start(in_valid), .in(in_tap), .out(tap));
  lmmse_held_delay #(
      .WIDTH(MEANS_W + PROJECTIONS_W), .FOLD(FOLD), .FROM(PROJECTION_AT), .TO(CURVATURE_AT)
  ) delay_projection (
      .clk, .start(valid[PROJECTION_AT]), .in({mean_for_residual, projection}),
      .out({mean_for_update, projection_for_correction}));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(CURVATURE_AT), .B_AT(RESIDUAL_AT),
      .RESULT_AT(DUAL_MEAN_AT), .FORM(eq_fold::COMPLEX_GRID), .ROWS(TAPS), .CONJUGATE(1), .A(TAP),
      .B(RESIDUAL), .BASE(MEAN)
  ) make_dual_mean (
      .clk, .rst(rst_q), .start(valid[CURVATURE_AT]), .a(tap), .b(residual), .base(mean_for_update),
      .shift('0), .result(dual_mean), .events(mean_events));
  lmmse_held_delay #(.WIDTH(MEANS_W), .FOLD(FOLD), .FROM(DUAL_MEAN_AT), .TO(LOOP))
      delay_mean (.clk, .start(valid[DUAL_MEAN_AT]), .in(dual_mean), .out(last_mean));

  // correction = projection - conj(taps) curvature / 2
  logic [REALS*eq_pkg::CORRECTION_W-1:0] correction;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(CURVATURE_AT),
      .RESULT_AT(CORRECTION_AT), .ROWS(REALS), .CONJUGATE(1), .A(TAP), .B(CURVATURE), .SCALE(-1),
      .BASE(PROJECTION), .OUT(CORRECTION), .SUBTRACT(1)
  ) make_correction (
      .clk, .rst(rst_q), .start(valid[CURVATURE_AT]), .a(tap), .b(curvature),
      .base(projection_for_correction), .shift('0), .result(correction),
      .events(correction_events));

  // dual_precision -= correction taps^T + (correction taps^T)'
  lmmse_held_delay #(.WIDTH($bits(tap)), .FOLD(FOLD), .FROM(CURVATURE_AT), .TO(CORRECTION_AT))
      delay_tap_again (.clk, .start(valid[CURVATURE_AT]), .in(tap), .out(tap_for_update));
  lmmse_held_delay #(.WIDTH(MATRIX_W), .FOLD(FOLD), .FROM(STATE_AT), .TO(CORRECTION_AT))
      delay_matrix (.clk, .start(valid[STATE_AT]), .in(shifted_matrix), .out(matrix_for_update));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(CORRECTION_AT),
      .RESULT_AT(DUAL_PRECISION_AT), .FORM(eq_fold::SYMMETRISED), .ROWS(TAPS), .A(CORRECTION),
      .B(TAP), .BASE(MATRIX), .SUBTRACT(1)
  ) make_dual_precision (
      .clk, .rst(rst_q), .start(valid[CORRECTION_AT]), .a(correction), .b(tap_for_update),
      .base(matrix_for_update), .shift('0), .result(dual_precision), .events(matrix_events));

  assign out_dual_mean = last_mean[0+:MEAN_W];
  assign out_dual_precision = dual_precision[0+:ELEMENT_W];

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a step meets the state that its frame's last step left"))
      check_loop (.clk, .rst(rst_q), .holds(!in_valid || in_first || valid[LOOP]));
`endif
endmodule

`default_nettype wire
