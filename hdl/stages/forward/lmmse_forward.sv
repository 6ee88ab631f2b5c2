// The forward pass: one Kalman step for each input, held for FOLD clocks from `in_valid`.
// The state goes round the pipeline, so a frame's next step must come exactly LOOP clocks after
// its last. A named signal is valid at clock <NAME>_AT, counted from the input.
module lmmse_forward #(
    parameter int TAPS = 5, FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter bit SPLIT = 1,  // not every step shifts
    parameter int TAG_W = 1,
    localparam int SHIFT_W = eq_fmt::SHIFT_W
) (
    input logic clk,
    input logic rst,

    input logic                                  in_valid,
    input logic [                     TAG_W-1:0] in_tag,             // passed on unchanged
    input logic                                  in_first,           // start from an empty state
    input logic                                  in_shift,           // a new symbol enters
    input logic [       eq_pkg::TAP_COUNT_W-1:0] in_tap_count,
    input logic [  PARTS*TAPS*eq_pkg::TAP_W-1:0] in_tap,             // zero past the count
    input logic [    PARTS*eq_pkg::SAMPLE_W-1:0] in_sample,
    input logic [           eq_pkg::NOISE_W-1:0] in_noise,
    input logic [  eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent,
    input logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,
    input logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance,

    output logic                                 out_valid,
    output logic [                    TAG_W-1:0] out_tag,
    output logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] out_gain,
    output logic [  eq_pkg::GAIN_EXPONENT_W-1:0] out_gain_exponent,
    output logic [      eq_pkg::PRECISION_W-1:0] out_precision,
    output logic [    PARTS*eq_pkg::ERROR_W-1:0] out_error,
    output logic [       8*eq_fmt::EVENTS_W-1:0] events
);
  localparam int REALS = PARTS * TAPS, ROW_TERMS = eq_loop::row_terms(TAPS, PARTS, SPLIT);
  localparam int LOOP = eq_loop::forward(FOLD, TAPS, PARTS, ROW_TERMS);
  localparam int FINISH = eq_fold::finish_clocks(FOLD), SHIFTED_AT = FINISH + 1;
  localparam int COUPLING_AT = SHIFTED_AT + eq_fold::operator_clocks(FOLD, ROW_TERMS);
  localparam int ERROR_AT = SHIFTED_AT + eq_fold::operator_clocks(FOLD, REALS);
  localparam int INNOVATION_VARIANCE_AT = COUPLING_AT + eq_fold::operator_clocks(FOLD, REALS);
  localparam int VARIANCE_INVERSE_AT = INNOVATION_VARIANCE_AT + eq_fold::reciprocal_clocks(FOLD);
  localparam int PRECISION_AT = VARIANCE_INVERSE_AT + FINISH;
  localparam int GAIN_AT = VARIANCE_INVERSE_AT + eq_fold::operator_clocks(FOLD, 1);
  localparam int COVARIANCE_AT = FINISH + LOOP, STATE_MEAN_AT = COVARIANCE_AT;

  localparam int TAP = eq_pkg::TAP, COUPLING = eq_pkg::COUPLING, GAIN = eq_pkg::GAIN;
  localparam int MEAN = eq_pkg::STATE_MEAN, COVARIANCE = eq_pkg::COVARIANCE, ERROR = eq_pkg::ERROR;
  localparam int VARIANCE = eq_pkg::INNOVATION_VARIANCE, INVERSE = eq_pkg::VARIANCE_INVERSE;
  localparam int TAPS_W = REALS * eq_pkg::TAP_W, MEANS_W = REALS * eq_pkg::STATE_MEAN_W;
  localparam int COUPLINGS_W = REALS * eq_pkg::COUPLING_W, ERROR_W = PARTS * eq_pkg::ERROR_W;
  localparam int MATRIX_W = eq_fold::triangle(TAPS, PARTS) * eq_pkg::COVARIANCE_W;
  localparam int EXPONENT_W = eq_pkg::GAIN_EXPONENT_W;
  localparam int MAX_NOISE = eq_pkg::MAX_NOISE_EXPONENT, MAX_GAIN = eq_pkg::MAX_GAIN_EXPONENT;
  localparam int MAX_ZEROS = eq_pkg::INNOVATION_VARIANCE_W - 1;
  localparam int TOP_OCTAVE = MAX_ZEROS - eq_fmt::fraction(VARIANCE);

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [COVARIANCE_AT:0] valid;
  lmmse_timeline #(COVARIANCE_AT) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[GAIN_AT];
  lmmse_carry #(TAG_W, FOLD, GAIN_AT) carry_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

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

  logic [ MEANS_W-1:0] shifted_mean, late_mean, state_mean;
  logic [MATRIX_W-1:0] shifted_covariance, late_covariance, covariance;
  lmmse_forward_state #(.TAPS(TAPS), .FOLD(FOLD), .PARTS(PARTS)) state (
      .clk, .rst(rst_q), .start(in_valid), .first(in_first), .shift(in_shift || !SPLIT),
      .tap_count(in_tap_count), .prior_mean(in_prior_mean), .prior_variance(in_prior_variance),
      .old_mean(state_mean), .old_covariance(covariance), .mean(shifted_mean),
      .covariance(shifted_covariance), .mean_events(new_mean_events),
      .variance_events(new_variance_events));
  lmmse_carry #(MEANS_W + MATRIX_W, FOLD, GAIN_AT - SHIFTED_AT) carry_state (
      .clk, .start(valid[SHIFTED_AT]), .in({shifted_mean, shifted_covariance}),
      .out({late_mean, late_covariance}));

  // coupling = covariance conj(taps)
  logic [TAPS_W-1:0] tap, late_tap;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
  logic [COUPLINGS_W-1:0] coupling, coupling_for_gain, coupling_for_update;
  lmmse_carry #(TAPS_W + PARTS * eq_pkg::SAMPLE_W, FOLD, SHIFTED_AT)
      carry_inputs (.clk, .start(in_valid), .in({in_tap, in_sample}), .out({tap, sample}));
  lmmse_coupling #(
      .TAPS(TAPS), .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SPLIT(SPLIT),
      .CLOCKS(COUPLING_AT - SHIFTED_AT)
  ) rows (
      .clk, .rst(rst_q), .start(valid[SHIFTED_AT]), .covariance(shifted_covariance), .tap, .coupling,
      .events(coupling_events));

  // error = sample - taps^T state_mean
  logic [ERROR_W-1:0] error;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(ERROR_AT - SHIFTED_AT),
      .FORM(eq_fold::COMPLEX_GRID), .COLUMNS(TAPS), .A(TAP), .B(MEAN), .BASE(eq_pkg::SAMPLE),
      .OUT(ERROR), .SUBTRACT(1)
  ) predict (
      .clk, .rst(rst_q), .start(valid[SHIFTED_AT]), .a(tap), .b(shifted_mean), .base(sample), .shift('0),
      .result(error), .events(error_events));
  lmmse_carry #(ERROR_W, FOLD, GAIN_AT - ERROR_AT)
      carry_error (.clk, .start(valid[ERROR_AT]), .in(error), .out(out_error));

  // innovation_variance = noise / 2**noise_exponent + max(taps^T coupling, 0)
  localparam int POWER_W = eq_pkg::NOISE_W + MAX_NOISE + 1;
  localparam int POWER = eq_fmt::exact(POWER_W, eq_fmt::fraction(eq_pkg::NOISE) + MAX_NOISE);
  logic [eq_pkg::NOISE_W-1:0] noise;
  logic [SHIFT_W-1:0] in_headroom, headroom, late_headroom;
  logic [POWER_W-1:0] power;
  logic [eq_pkg::INNOVATION_VARIANCE_W-1:0] innovation_variance;
  assign in_headroom = SHIFT_W'(MAX_NOISE) - SHIFT_W'(in_noise_exponent);
  lmmse_carry #(eq_pkg::NOISE_W + SHIFT_W, FOLD, COUPLING_AT - 1)
      carry_noise (.clk, .start(in_valid), .in({in_noise, in_headroom}), .out({noise, headroom}));
  always_ff @(posedge clk) power <= POWER_W'(noise) << headroom;
  lmmse_carry #(TAPS_W, FOLD, COUPLING_AT - SHIFTED_AT)
      carry_tap (.clk, .start(valid[SHIFTED_AT]), .in(tap), .out(late_tap));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(INNOVATION_VARIANCE_AT - COUPLING_AT),
      .COLUMNS(REALS), .CONJUGATE(1), .A(TAP), .B(COUPLING), .BASE(POWER), .OUT(VARIANCE), .DIVISOR(1)
  ) spread (
      .clk, .rst(rst_q), .start(valid[COUPLING_AT]), .a(late_tap), .b(coupling), .base(power), .shift('0),
      .result(innovation_variance), .events(variance_events));

  logic [eq_pkg::VARIANCE_INVERSE_W-1:0] variance_inverse;
  logic [SHIFT_W-1:0] zeros, early_zeros, precision_shift, gain_shift;
  lmmse_reciprocal #(.FOLD(FOLD), .IN(VARIANCE), .OUT(INVERSE)) reciprocal (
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
  lmmse_carry #(SHIFT_W + EXPONENT_W, FOLD, VARIANCE_INVERSE_AT - INNOVATION_VARIANCE_AT - 2) carry_zeros (
      .clk, .start(valid[INNOVATION_VARIANCE_AT+1]), .in({early_zeros, early_exponent}),
      .out({zeros, exponent}));
  lmmse_carry #(SHIFT_W, FOLD, VARIANCE_INVERSE_AT - COUPLING_AT)
      carry_headroom (.clk, .start(valid[COUPLING_AT-1]), .in(headroom), .out(late_headroom));
  lmmse_carry #(EXPONENT_W, FOLD, GAIN_AT - VARIANCE_INVERSE_AT + 1)
      carry_exponent (.clk, .start(valid[VARIANCE_INVERSE_AT-1]), .in(exponent), .out(out_gain_exponent));
  always_ff @(posedge clk) begin
    precision_shift <= zeros + late_headroom;
    gain_shift <= zeros + SHIFT_W'(MAX_GAIN) - SHIFT_W'(exponent);
  end

  // precision = 1 / (innovation_variance 2**noise_exponent)
  logic [eq_pkg::PRECISION_W-1:0] precision;
  lmmse_finish #(
      .FOLD(FOLD), .TERM(eq_fmt::scaled(INVERSE, -TOP_OCTAVE - MAX_NOISE)), .OUT(eq_pkg::PRECISION),
      .MAX_SHIFT(MAX_ZEROS + MAX_NOISE)
  ) precision_fit (
      .clk, .rst(rst_q), .start(valid[VARIANCE_INVERSE_AT]), .base('0), .term(variance_inverse),
      .shift(precision_shift), .floored('0), .result(precision), .events(precision_events));
  lmmse_carry #(eq_pkg::PRECISION_W, FOLD, GAIN_AT - PRECISION_AT)
      carry_precision (.clk, .start(valid[PRECISION_AT]), .in(precision), .out(out_precision));

  // gain = coupling / (innovation_variance 2**gain_exponent)
  logic [REALS*eq_pkg::GAIN_W-1:0] gain;
  lmmse_carry #(COUPLINGS_W, FOLD, VARIANCE_INVERSE_AT - COUPLING_AT)
      carry_coupling (.clk, .start(valid[COUPLING_AT]), .in(coupling), .out(coupling_for_gain));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(GAIN_AT - VARIANCE_INVERSE_AT), .ROWS(REALS),
      .A(COUPLING), .B(INVERSE), .OUT(GAIN), .SCALE(-TOP_OCTAVE - MAX_GAIN),
      .MAX_SHIFT(MAX_ZEROS + MAX_GAIN)
  ) divide (
      .clk, .rst(rst_q), .start(valid[VARIANCE_INVERSE_AT]), .a(coupling_for_gain), .b(variance_inverse),
      .base('0), .shift(gain_shift), .result(gain), .events(gain_events));
  assign out_gain = gain;

  // state_mean += gain error
  logic [SHIFT_W-1:0] update_shift;
  assign update_shift = SHIFT_W'(out_gain_exponent);
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(STATE_MEAN_AT - GAIN_AT),
      .FORM(eq_fold::COMPLEX_GRID), .ROWS(TAPS), .A(GAIN), .B(ERROR), .BASE(MEAN), .MAX_SHIFT(MAX_GAIN)
  ) move (
      .clk, .rst(rst_q), .start(valid[GAIN_AT]), .a(gain), .b(out_error), .base(late_mean),
      .shift(update_shift), .result(state_mean), .events(mean_events));

  // covariance -= gain coupling'
  lmmse_carry #(COUPLINGS_W, FOLD, GAIN_AT - VARIANCE_INVERSE_AT) carry_coupling_on (
      .clk, .start(valid[VARIANCE_INVERSE_AT]), .in(coupling_for_gain), .out(coupling_for_update));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .CLOCKS(COVARIANCE_AT - GAIN_AT),
      .FORM(eq_fold::OUTER), .ROWS(TAPS), .A(GAIN), .B(COUPLING), .BASE(COVARIANCE),
      .MAX_SHIFT(MAX_GAIN), .SUBTRACT(1)
  ) learn (
      .clk, .rst(rst_q), .start(valid[GAIN_AT]), .a(gain), .b(coupling_for_update), .base(late_covariance),
      .shift(update_shift), .result(covariance), .events(covariance_events));
endmodule
