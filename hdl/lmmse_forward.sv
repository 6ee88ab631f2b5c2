// The forward pass: one Kalman step for each input, with a state for each slot.
// A slot's next step may enter once its last has left. A name's suffix is the clock, counted
// from the input, at which it is valid; a named signal is valid at clock <NAME>_AT.
module lmmse_forward #(
    parameter int TAPS = 5,
    parameter int SLOTS = 4,
    parameter int TAG_W = 1,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS),
    localparam int SHIFT_W = eq_fmt::SHIFT_W
) (
    input logic clk,
    input logic rst,

    input logic                                in_valid,
    input logic [                  SLOT_W-1:0] in_slot,
    input logic [                   TAG_W-1:0] in_tag,             // passed on unchanged
    input logic                                in_first,           // start from an empty state
    input logic                                in_shift,           // a new symbol enters
    input logic [     eq_pkg::TAP_COUNT_W-1:0] in_tap_count,
    input logic [    2*TAPS*eq_pkg::TAP_W-1:0] in_tap,             // zero past the count
    input logic [      2*eq_pkg::SAMPLE_W-1:0] in_sample,
    input logic [         eq_pkg::NOISE_W-1:0] in_noise,
    input logic [eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent,
    input logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,
    input logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance,

    output logic                               out_valid,
    output logic [                 SLOT_W-1:0] out_slot,
    output logic [                  TAG_W-1:0] out_tag,
    output logic [  2*TAPS*eq_pkg::GAIN_W-1:0] out_gain,
    output logic [eq_pkg::GAIN_EXPONENT_W-1:0] out_gain_exponent,
    output logic [    eq_pkg::PRECISION_W-1:0] out_precision,
    output logic [      2*eq_pkg::ERROR_W-1:0] out_error,
    output logic [     8*eq_fmt::EVENTS_W-1:0] events
);
  localparam int COUPLING_AT = 4, ERROR_AT = 4, INNOVATION_VARIANCE_AT = 6, VARIANCE_INVERSE_AT = 9;
  localparam int PRECISION_AT = 10, GAIN_AT = 11, STATE_MEAN_AT = 13, COVARIANCE_AT = 13;
  localparam int LATENCY = COVARIANCE_AT;

  localparam int TAP = eq_pkg::TAP, COUPLING = eq_pkg::COUPLING, GAIN = eq_pkg::GAIN;
  localparam int MEAN = eq_pkg::STATE_MEAN, COVARIANCE = eq_pkg::COVARIANCE, ERROR = eq_pkg::ERROR;
  localparam int VARIANCE = eq_pkg::INNOVATION_VARIANCE, INVERSE = eq_pkg::VARIANCE_INVERSE;
  localparam int TAPS_W = 2 * TAPS * eq_pkg::TAP_W, GAINS_W = 2 * TAPS * eq_pkg::GAIN_W;
  localparam int MEANS_W = 2 * TAPS * eq_pkg::STATE_MEAN_W;
  localparam int COUPLINGS_W = 2 * TAPS * eq_pkg::COUPLING_W;
  localparam int MATRIX_W = TAPS * TAPS * eq_pkg::COVARIANCE_W;
  localparam int EXPONENT_W = eq_pkg::GAIN_EXPONENT_W;
  localparam int MAX_NOISE = eq_pkg::MAX_NOISE_EXPONENT, MAX_GAIN = eq_pkg::MAX_GAIN_EXPONENT;
  localparam int MAX_ZEROS = eq_pkg::INNOVATION_VARIANCE_W - 1;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(VARIANCE);

  logic [LATENCY:1] valid;
  always_ff @(posedge clk) valid <= rst ? '0 : {valid[LATENCY-1:1], in_valid};
  assign out_valid = valid[LATENCY];
  lmmse_delay #(SLOT_W + TAG_W, LATENCY)
      delay_tag (.clk, .in({in_slot, in_tag}), .out({out_slot, out_tag}));

  logic [eq_fmt::EVENTS_W-1:0] coupling_events, error_events, variance_events, inverse_events;
  logic [eq_fmt::EVENTS_W-1:0] precision_events, gain_events, mean_events, covariance_events;
  logic [eq_fmt::EVENTS_W-1:0] new_mean_events, new_variance_events;
  assign events = {
    covariance_events + new_variance_events,
    mean_events + new_mean_events,
    gain_events,
    precision_events,
    inverse_events,
    variance_events,
    error_events,
    coupling_events
  };

  // The slot's state, with the new symbol shifted in.
  logic [ MEANS_W-1:0] mean_2, mean_12, state_mean;
  logic [MATRIX_W-1:0] covariance_2, covariance_12, covariance;
  lmmse_forward_state #(.TAPS(TAPS), .SLOTS(SLOTS)) state (
      .clk, .enable({valid[1], in_valid}), .in_slot, .in_first, .in_shift, .in_tap_count,
      .in_prior_mean, .in_prior_variance, .out_mean(mean_2), .out_covariance(covariance_2),
      .store(out_valid), .store_slot(out_slot), .store_mean(state_mean),
      .store_covariance(covariance), .mean_events(new_mean_events),
      .variance_events(new_variance_events));
  lmmse_delay #(MEANS_W + MATRIX_W, 10)
      delay_state (.clk, .in({mean_2, covariance_2}), .out({mean_12, covariance_12}));

  // coupling = covariance conj(taps)
  localparam int ROWS = eq_fmt::product(COVARIANCE, TAP, 2 * TAPS);
  logic [TAPS_W-1:0] tap_2, tap_4;
  logic [2*TAPS*eq_fmt::word(ROWS)-1:0] rows_3;
  logic [COUPLINGS_W-1:0] coupling, coupling_9, coupling_11;
  lmmse_delay #(TAPS_W, 2) delay_tap_2 (.clk, .in(in_tap), .out(tap_2));
  lmmse_matrix_times #(.LENGTH(TAPS), .A(COVARIANCE), .B(TAP), .CONJUGATE(1))
      rows (.clk, .enable(valid[2]), .a(covariance_2), .b(tap_2), .product(rows_3));
  lmmse_fit #(.COUNT(2 * TAPS), .IN(ROWS), .OUT(COUPLING)) coupling_fit (
      .clk, .enable(valid[COUPLING_AT-1]), .value(rows_3), .shift('0), .result(coupling),
      .events(coupling_events));

  // error = sample - taps^T state_mean
  localparam int PREDICTED = eq_fmt::product(TAP, MEAN, 2 * TAPS);
  logic [2*eq_fmt::word(PREDICTED)-1:0] predicted_3;
  logic [2*eq_pkg::SAMPLE_W-1:0] sample_3;
  logic [2*eq_pkg::ERROR_W-1:0] error, error_11;
  lmmse_delay #(2 * eq_pkg::SAMPLE_W, 3) delay_sample (.clk, .in(in_sample), .out(sample_3));
  lmmse_inner #(.LENGTH(TAPS), .A(TAP), .B(MEAN))
      predicted (.clk, .enable(valid[2]), .a(tap_2), .b(mean_2), .product(predicted_3));
  lmmse_accumulate #(.COUNT(2), .BASE(eq_pkg::SAMPLE), .TERM(PREDICTED), .OUT(ERROR), .SUBTRACT(1))
  error_fit (
      .clk, .enable(valid[ERROR_AT-1]), .base(sample_3), .term(predicted_3), .shift('0),
      .result(error), .events(error_events));

  // innovation_variance = noise / 2**noise_exponent + max(taps^T coupling, 0)
  localparam int SPREAD = eq_fmt::product(TAP, COUPLING, 2 * TAPS);
  localparam int POWER_W = eq_pkg::NOISE_W + MAX_NOISE + 1;
  localparam int POWER = eq_fmt::exact(POWER_W, eq_fmt::fraction(eq_pkg::NOISE) + MAX_NOISE);
  logic [eq_fmt::word(SPREAD)-1:0] spread_5;
  logic [eq_pkg::NOISE_W-1:0] noise_5;
  logic [SHIFT_W-1:0] headroom_0, headroom_5, headroom_9;
  logic [POWER_W-1:0] power_5;
  logic [eq_pkg::INNOVATION_VARIANCE_W-1:0] innovation_variance;
  assign headroom_0 = SHIFT_W'(MAX_NOISE) - SHIFT_W'(in_noise_exponent);
  assign power_5 = POWER_W'(noise_5) << headroom_5;
  lmmse_delay #(eq_pkg::NOISE_W + SHIFT_W, 5)
      delay_noise (.clk, .in({in_noise, headroom_0}), .out({noise_5, headroom_5}));
  lmmse_delay #(TAPS_W, 2) delay_tap_4 (.clk, .in(tap_2), .out(tap_4));
  lmmse_dot #(.COUNT(2 * TAPS), .A(TAP), .B(COUPLING), .CONJUGATE(1))
      spread (.clk, .enable(valid[4]), .a(tap_4), .b(coupling), .product(spread_5));
  lmmse_rectify #(.BASE(POWER), .EXCESS(SPREAD), .OUT(VARIANCE), .FLOOR(1)) variance_fit (
      .clk, .enable(valid[INNOVATION_VARIANCE_AT-1]), .base(power_5), .excess(spread_5),
      .result(innovation_variance), .events(variance_events));

  // precision = 1 / (innovation_variance 2**noise_exponent)
  logic [eq_pkg::VARIANCE_INVERSE_W-1:0] variance_inverse;
  logic [SHIFT_W-1:0] zeros_9;
  logic [eq_pkg::PRECISION_W-1:0] precision;
  lmmse_reciprocal #(.IN(VARIANCE), .OUT(INVERSE)) reciprocal (
      .clk, .enable(valid[VARIANCE_INVERSE_AT-1-:3]), .value(innovation_variance),
      .inverse(variance_inverse), .zeros(zeros_9), .events(inverse_events));
  lmmse_delay #(SHIFT_W, 4) delay_headroom (.clk, .in(headroom_5), .out(headroom_9));
  lmmse_fit #(
      .IN(eq_fmt::scaled(INVERSE, -TOP_OCTAVE - MAX_NOISE)), .OUT(eq_pkg::PRECISION),
      .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) precision_fit (
      .clk, .enable(valid[PRECISION_AT-1]), .value(variance_inverse), .shift(zeros_9 + headroom_9),
      .result(precision), .events(precision_events));

  // gain = coupling / (innovation_variance 2**gain_exponent), the exponent being half the octave
  function automatic logic [EXPONENT_W-1:0] exponent_for(input logic [SHIFT_W-1:0] zeros);
    int half;
    half = (int'(zeros) + 1 - TOP_OCTAVE) >>> 1;
    exponent_for = half < 0 ? '0 : EXPONENT_W'(half > MAX_GAIN ? MAX_GAIN : half);
  endfunction

  localparam int SHARES = eq_fmt::product(COUPLING, INVERSE, 1);
  logic [2*TAPS*eq_fmt::word(SHARES)-1:0] shares_10;
  logic [EXPONENT_W-1:0] exponent_9, exponent_12;
  logic [SHIFT_W-1:0] gain_shift_10;
  logic [GAINS_W-1:0] gain;
  assign exponent_9 = exponent_for(zeros_9);
  always_ff @(posedge clk) gain_shift_10 <= zeros_9 + SHIFT_W'(MAX_GAIN) - SHIFT_W'(exponent_9);
  lmmse_delay #(COUPLINGS_W, 5) delay_coupling_9 (.clk, .in(coupling), .out(coupling_9));
  lmmse_times #(.COUNT(2 * TAPS), .A(COUPLING), .B(INVERSE))
      shares (.clk, .enable(valid[9]), .a(coupling_9), .b(variance_inverse), .product(shares_10));
  lmmse_fit #(
      .COUNT(2 * TAPS), .IN(eq_fmt::scaled(SHARES, -TOP_OCTAVE - MAX_GAIN)), .OUT(GAIN),
      .MAX_SHIFT(MAX_ZEROS + MAX_GAIN)
  ) gain_fit (
      .clk, .enable(valid[GAIN_AT-1]), .value(shares_10), .shift(gain_shift_10), .result(gain),
      .events(gain_events));

  // state_mean += gain error
  localparam int MOVES = eq_fmt::product(GAIN, ERROR, 2);
  logic [2*TAPS*eq_fmt::word(MOVES)-1:0] moves_12;
  lmmse_delay #(EXPONENT_W, 3) delay_exponent_12 (.clk, .in(exponent_9), .out(exponent_12));
  lmmse_delay #(2 * eq_pkg::ERROR_W, 7) delay_error_11 (.clk, .in(error), .out(error_11));
  lmmse_scale #(.LENGTH(TAPS), .A(GAIN), .B(ERROR))
      moves (.clk, .enable(valid[11]), .a(gain), .b(error_11), .product(moves_12));
  lmmse_accumulate #(.COUNT(2 * TAPS), .BASE(MEAN), .TERM(MOVES), .MAX_SHIFT(MAX_GAIN)) mean_fit (
      .clk, .enable(valid[STATE_MEAN_AT-1]), .base(mean_12), .term(moves_12),
      .shift(SHIFT_W'(exponent_12)), .result(state_mean), .events(mean_events));

  // covariance -= gain coupling'
  localparam int LEARNT = eq_fmt::product(GAIN, COUPLING, 2);
  logic [TAPS*TAPS*eq_fmt::word(LEARNT)-1:0] learnt_12;
  lmmse_delay #(COUPLINGS_W, 2) delay_coupling_11 (.clk, .in(coupling_9), .out(coupling_11));
  lmmse_outer #(.LENGTH(TAPS), .A(GAIN), .B(COUPLING))
      learnt (.clk, .enable(valid[11]), .a(gain), .b(coupling_11), .product(learnt_12));
  lmmse_accumulate #(
      .COUNT(TAPS * TAPS), .BASE(COVARIANCE), .TERM(LEARNT), .MAX_SHIFT(MAX_GAIN), .SUBTRACT(1),
      .FLOOR_STRIDE(TAPS + 1)
  ) covariance_fit (
      .clk, .enable(valid[COVARIANCE_AT-1]), .base(covariance_12), .term(learnt_12),
      .shift(SHIFT_W'(exponent_12)), .result(covariance), .events(covariance_events));

  lmmse_delay #(GAINS_W + 2 * eq_pkg::ERROR_W, 2)
      delay_outputs (.clk, .in({gain, error_11}), .out({out_gain, out_error}));
  lmmse_delay #(EXPONENT_W, 1) delay_exponent (.clk, .in(exponent_12), .out(out_gain_exponent));
  lmmse_delay #(eq_pkg::PRECISION_W, 3) delay_precision (.clk, .in(precision), .out(out_precision));
endmodule
