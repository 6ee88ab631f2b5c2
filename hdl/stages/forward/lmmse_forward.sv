`timescale 1ns / 1ps
`default_nettype none

// The forward pass: one Kalman step for each input, held for FOLD clocks from `in_valid`.
// The state goes round the pipeline, so a frame's next step must come exactly LOOP clocks after
// its last. A named signal is valid at clock <NAME>_AT of forward_schedule.
module lmmse_forward #(
    parameter int TAPS = 5,  // the state's dimension
    parameter int FOLD = 1, DSP_BITS = 25,
    parameter int PARTS = 2,  // of a number: 1 if all is real
    parameter bit SPLIT = 1,  // not every step shifts
    parameter int TAG_W = 1
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                  in_valid,
    input  wire logic [TAG_W-1:0]                      in_tag,         // passed on unchanged
    input  wire logic                                  in_first,       // start from an empty state
    input  wire logic                                  in_shift,       // a new symbol enters
    input  wire logic [eq_pkg::TAP_COUNT_W-1:0]        in_tap_count,
    input  wire logic [PARTS*TAPS*eq_pkg::TAP_W-1:0]   in_tap,         // zero past the count
    input  wire logic [PARTS*eq_pkg::SAMPLE_W-1:0]     in_sample,
    input  wire logic [eq_pkg::NOISE_W-1:0]            in_noise,
    input  wire logic [eq_pkg::NOISE_EXPONENT_W-1:0]   in_noise_exponent,
    input  wire logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,  // of the new symbol
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0]   in_prior_variance,

    output      logic                                 out_valid,  // at GAIN_AT
    output      logic [TAG_W-1:0]                     out_tag,
    output      logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] out_gain,
    output      logic [eq_pkg::GAIN_EXPONENT_W-1:0]   out_gain_exponent,
    output      logic [eq_pkg::PRECISION_W-1:0]       out_precision,
    output      logic [PARTS*eq_pkg::ERROR_W-1:0]     out_error,

    output      logic [eq_pkg::FORWARD_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  function automatic int at(input int value);
    at = forward_schedule::at(value, FOLD, TAPS, PARTS, SPLIT);
  endfunction
  localparam int STATE_AT = at(forward_schedule::STATE);
  localparam int COUPLING_AT = at(forward_schedule::COUPLING);
  localparam int ERROR_AT = at(forward_schedule::ERROR);
  localparam int INNOVATION_VARIANCE_AT = at(forward_schedule::INNOVATION_VARIANCE);
  localparam int VARIANCE_INVERSE_AT = at(forward_schedule::VARIANCE_INVERSE);
  localparam int PRECISION_AT = at(forward_schedule::PRECISION);
  localparam int GAIN_AT = at(forward_schedule::GAIN);
  localparam int COVARIANCE_AT = at(forward_schedule::UPDATE), STATE_MEAN_AT = COVARIANCE_AT;
  /* verilator lint_off UNUSEDPARAM */
  localparam int LOOP = at(forward_schedule::LOOP);  // for the benches
  /* verilator lint_on UNUSEDPARAM */

  localparam int TAP = eq_pkg::TAP, COUPLING = eq_pkg::COUPLING, GAIN = eq_pkg::GAIN;
  localparam int MEAN = eq_pkg::STATE_MEAN, COVARIANCE = eq_pkg::COVARIANCE, ERROR = eq_pkg::ERROR;
  localparam int VARIANCE = eq_pkg::INNOVATION_VARIANCE, INVERSE = eq_pkg::VARIANCE_INVERSE;
  localparam int REALS = PARTS * TAPS, MEANS_W = REALS * eq_pkg::STATE_MEAN_W;
  localparam int MATRIX_W = eq_fold::triangle(TAPS, PARTS) * eq_pkg::COVARIANCE_W;
  localparam int EXPONENT_W = eq_pkg::GAIN_EXPONENT_W, SHIFT_W = eq_fmt::SHIFT_W;
  localparam int MAX_NOISE = eq_pkg::MAX_NOISE_EXPONENT, MAX_GAIN = eq_pkg::MAX_GAIN_EXPONENT;
  localparam int MAX_ZEROS = eq_pkg::INNOVATION_VARIANCE_W - 1;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(VARIANCE);

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [COVARIANCE_AT:0] valid;  // bit n: a step came n clocks ago
  lmmse_timeline #(.LAST(COVARIANCE_AT))
      timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[GAIN_AT];
  lmmse_held_delay #(.WIDTH(TAG_W), .FOLD(FOLD), .TO(GAIN_AT))
      delay_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  logic [eq_fmt::EVENTS_W-1:0] coupling_events, error_events, variance_events, inverse_events;
  logic [eq_fmt::EVENTS_W-1:0] precision_events, gain_events, mean_events, covariance_events;
  logic [eq_fmt::EVENTS_W-1:0] new_mean_events, new_variance_events;
  localparam int EVENTS_W = eq_fmt::EVENTS_W;
  assign events[eq_pkg::COUPLING_POSITION*EVENTS_W+:EVENTS_W] = coupling_events;
  assign events[eq_pkg::ERROR_POSITION*EVENTS_W+:EVENTS_W] = error_events;
  assign events[eq_pkg::INNOVATION_VARIANCE_POSITION*EVENTS_W+:EVENTS_W] = variance_events;
  assign events[eq_pkg::VARIANCE_INVERSE_POSITION*EVENTS_W+:EVENTS_W] = inverse_events;
  assign events[eq_pkg::PRECISION_POSITION*EVENTS_W+:EVENTS_W] = precision_events;
  assign events[eq_pkg::GAIN_POSITION*EVENTS_W+:EVENTS_W] = gain_events;
  assign events[eq_pkg::STATE_MEAN_POSITION*EVENTS_W+:EVENTS_W] = mean_events + new_mean_events;
  assign events[eq_pkg::COVARIANCE_POSITION*EVENTS_W+:EVENTS_W] =
      covariance_events + new_variance_events;

  // The frame's state, with the new symbol shifted in.
  typedef struct packed {
    logic [MEANS_W-1:0] mean;
    logic [MATRIX_W-1:0] covariance;
  } state_t;
  state_t shifted, state_for_update;
  logic [MEANS_W-1:0] state_mean;
  logic [MATRIX_W-1:0] covariance;
  lmmse_forward_state #(.TAPS(TAPS), .FOLD(FOLD), .PARTS(PARTS), .STATE_AT(STATE_AT)) state (
      .clk, .rst(rst_q), .start(in_valid), .first(in_first), .shift(in_shift || !SPLIT),
      .tap_count(in_tap_count), .prior_mean(in_prior_mean), .prior_variance(in_prior_variance),
      .old_mean(state_mean), .old_covariance(covariance), .mean(shifted.mean),
      .covariance(shifted.covariance), .mean_events(new_mean_events),
      .variance_events(new_variance_events));
  lmmse_held_delay #(.WIDTH($bits(shifted)), .FOLD(FOLD), .FROM(STATE_AT), .TO(GAIN_AT))
      delay_state (.clk, .start(valid[STATE_AT]), .in(shifted), .out(state_for_update));

  // coupling = covariance conj(taps)
  logic [REALS*eq_pkg::TAP_W-1:0] tap, tap_for_variance;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
  logic [REALS*eq_pkg::COUPLING_W-1:0] coupling, coupling_for_gain, coupling_for_update;
  lmmse_held_delay #(.WIDTH($bits(tap) + $bits(sample)), .FOLD(FOLD), .TO(STATE_AT))
      delay_inputs (.clk, .start(in_valid), .in({in_tap, in_sample}), .out({tap, sample}));
  lmmse_coupling #(
      .TAPS(TAPS), .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SPLIT(SPLIT),
      .CLOCKS(COUPLING_AT - STATE_AT)
  ) make_coupling (
      .clk, .rst(rst_q), .start(valid[STATE_AT]), .covariance(shifted.covariance), .tap, .coupling,
      .events(coupling_events));

  // error = sample - taps^T state_mean
  logic [PARTS*eq_pkg::ERROR_W-1:0] error;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(STATE_AT), .RESULT_AT(ERROR_AT),
      .FORM(eq_fold::COMPLEX_GRID), .COLUMNS(TAPS), .A(TAP), .B(MEAN), .BASE(eq_pkg::SAMPLE),
      .OUT(ERROR), .SUBTRACT(1)
  ) make_error (
      .clk, .rst(rst_q), .start(valid[STATE_AT]), .a(tap), .b(shifted.mean), .base(sample),
      .shift('0), .result(error), .events(error_events));
  lmmse_held_delay #(.WIDTH($bits(error)), .FOLD(FOLD), .FROM(ERROR_AT), .TO(GAIN_AT))
      delay_error (.clk, .start(valid[ERROR_AT]), .in(error), .out(out_error));

  // innovation_variance = noise / 2**noise_exponent + max(taps^T coupling, 0)
  localparam int POWER_W = eq_pkg::NOISE_W + MAX_NOISE + 1, NOISE_AT = COUPLING_AT - 1;
  localparam int POWER = eq_fmt::exact(POWER_W, eq_fmt::fraction(eq_pkg::NOISE) + MAX_NOISE);
  logic [eq_pkg::NOISE_W-1:0] noise;
  logic [SHIFT_W-1:0] in_headroom, headroom;
  logic [POWER_W-1:0] power_q;
  logic [eq_pkg::INNOVATION_VARIANCE_W-1:0] innovation_variance;
  assign in_headroom = SHIFT_W'(MAX_NOISE) - SHIFT_W'(in_noise_exponent);
  lmmse_held_delay #(.WIDTH($bits(noise) + $bits(headroom)), .FOLD(FOLD), .TO(NOISE_AT))
      delay_noise (.clk, .start(in_valid), .in({in_noise, in_headroom}), .out({noise, headroom}));
  always_ff @(posedge clk) power_q <= POWER_W'(noise) << headroom;
  lmmse_held_delay #(.WIDTH($bits(tap)), .FOLD(FOLD), .FROM(STATE_AT), .TO(COUPLING_AT))
      delay_tap (.clk, .start(valid[STATE_AT]), .in(tap), .out(tap_for_variance));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(COUPLING_AT), .BASE_AT(NOISE_AT + 1),
      .RESULT_AT(INNOVATION_VARIANCE_AT), .COLUMNS(REALS), .CONJUGATE(1), .A(TAP), .B(COUPLING),
      .BASE(POWER), .OUT(VARIANCE), .DIVISOR(1)
  ) make_innovation_variance (
      .clk, .rst(rst_q), .start(valid[COUPLING_AT]), .a(tap_for_variance), .b(coupling),
      .base(power_q), .shift('0), .result(innovation_variance), .events(variance_events));

  localparam int ZEROS_AT = INNOVATION_VARIANCE_AT + 1, SHIFTS_AT = VARIANCE_INVERSE_AT - 1;
  logic [eq_pkg::VARIANCE_INVERSE_W-1:0] variance_inverse;
  logic [SHIFT_W-1:0] zeros, early_zeros, late_headroom, precision_shift_q, gain_shift_q;
  lmmse_reciprocal #(
      .FOLD(FOLD), .CLOCKS(VARIANCE_INVERSE_AT - INNOVATION_VARIANCE_AT), .IN(VARIANCE),
      .OUT(INVERSE)
  ) make_variance_inverse (
      .clk, .rst(rst_q), .start(valid[INNOVATION_VARIANCE_AT]), .value(innovation_variance),
      .zeros(early_zeros), .inverse(variance_inverse), .events(inverse_events));

  // The gain's exponent is half the octave of 1 / innovation_variance.
  function automatic logic [EXPONENT_W-1:0] exponent_for(input logic [SHIFT_W-1:0] leading);
    exponent_for = '0;
    for (int e = 1; e <= MAX_GAIN; e++) begin
      if (int'(leading) >= 2 * e - 1 + TOP_OCTAVE) exponent_for = EXPONENT_W'(e);
    end
  endfunction

  logic [EXPONENT_W-1:0] early_exponent, exponent;
  assign early_exponent = exponent_for(early_zeros);
  lmmse_held_delay #(
      .WIDTH($bits(zeros) + $bits(exponent)), .FOLD(FOLD), .FROM(ZEROS_AT), .TO(SHIFTS_AT)
  ) delay_zeros (
      .clk, .start(valid[ZEROS_AT]), .in({early_zeros, early_exponent}), .out({zeros, exponent}));
  lmmse_held_delay #(.WIDTH($bits(headroom)), .FOLD(FOLD), .FROM(NOISE_AT), .TO(SHIFTS_AT))
      delay_headroom (.clk, .start(valid[NOISE_AT]), .in(headroom), .out(late_headroom));
  lmmse_held_delay #(.WIDTH($bits(exponent)), .FOLD(FOLD), .FROM(SHIFTS_AT), .TO(GAIN_AT))
      delay_exponent (.clk, .start(valid[SHIFTS_AT]), .in(exponent), .out(out_gain_exponent));
  always_ff @(posedge clk) begin
    precision_shift_q <= zeros + late_headroom;
    gain_shift_q <= zeros + SHIFT_W'(MAX_GAIN) - SHIFT_W'(exponent);
  end

  // precision = 1 / (innovation_variance 2**noise_exponent)
  logic [eq_pkg::PRECISION_W-1:0] precision;
  lmmse_add_fit #(
      .FOLD(FOLD), .CLOCKS(PRECISION_AT - VARIANCE_INVERSE_AT),
      .TERM(eq_fmt::scaled(INVERSE, -TOP_OCTAVE - MAX_NOISE)), .OUT(eq_pkg::PRECISION),
      .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) make_precision (
      .clk, .rst(rst_q), .start(valid[VARIANCE_INVERSE_AT]), .base('0), .term(variance_inverse),
      .shift(precision_shift_q), .floored('0), .result(precision), .events(precision_events));
  lmmse_held_delay #(.WIDTH($bits(precision)), .FOLD(FOLD), .FROM(PRECISION_AT), .TO(GAIN_AT))
      delay_precision (.clk, .start(valid[PRECISION_AT]), .in(precision), .out(out_precision));

  // gain = coupling / (innovation_variance 2**gain_exponent)
  logic [REALS*eq_pkg::GAIN_W-1:0] gain;
  lmmse_held_delay #(
      .WIDTH($bits(coupling)), .FOLD(FOLD), .FROM(COUPLING_AT), .TO(VARIANCE_INVERSE_AT)
  ) delay_coupling (.clk, .start(valid[COUPLING_AT]), .in(coupling), .out(coupling_for_gain));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(VARIANCE_INVERSE_AT), .SHIFT_AT(SHIFTS_AT + 1),
      .RESULT_AT(GAIN_AT), .ROWS(REALS), .A(COUPLING), .B(INVERSE), .OUT(GAIN),
      .SCALE(-TOP_OCTAVE - MAX_GAIN), .MAX_SHIFT(MAX_ZEROS + MAX_GAIN)
  ) make_gain (
      .clk, .rst(rst_q), .start(valid[VARIANCE_INVERSE_AT]), .a(coupling_for_gain),
      .b(variance_inverse), .base('0), .shift(gain_shift_q), .result(gain), .events(gain_events));
  assign out_gain = gain;

  // state_mean += gain error
  logic [SHIFT_W-1:0] update_shift;
  assign update_shift = SHIFT_W'(out_gain_exponent);
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(GAIN_AT), .RESULT_AT(STATE_MEAN_AT),
      .FORM(eq_fold::COMPLEX_GRID), .ROWS(TAPS), .A(GAIN), .B(ERROR), .BASE(MEAN),
      .MAX_SHIFT(MAX_GAIN)
  ) make_state_mean (
      .clk, .rst(rst_q), .start(valid[GAIN_AT]), .a(gain), .b(out_error),
      .base(state_for_update.mean), .shift(update_shift), .result(state_mean),
      .events(mean_events));

  // covariance -= gain coupling'
  lmmse_held_delay #(
      .WIDTH($bits(coupling)), .FOLD(FOLD), .FROM(VARIANCE_INVERSE_AT), .TO(GAIN_AT)
  ) delay_coupling_again (
      .clk, .start(valid[VARIANCE_INVERSE_AT]), .in(coupling_for_gain), .out(coupling_for_update));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .A_AT(GAIN_AT), .RESULT_AT(COVARIANCE_AT),
      .FORM(eq_fold::OUTER), .ROWS(TAPS), .A(GAIN), .B(COUPLING), .BASE(COVARIANCE),
      .MAX_SHIFT(MAX_GAIN), .SUBTRACT(1)
  ) make_covariance (
      .clk, .rst(rst_q), .start(valid[GAIN_AT]), .a(gain), .b(coupling_for_update),
      .base(state_for_update.covariance), .shift(update_shift), .result(covariance),
      .events(covariance_events));

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("a step meets the state that its frame's last step left"))
      check_loop (.clk, .rst(rst_q), .holds(!in_valid || in_first || valid[LOOP]));
`endif
endmodule

`default_nettype wire
