`timescale 1ns / 1ps
`default_nettype none

// Finds a frame's taps, its noise and a gain from its samples and soft symbols, and offers the taps
// and the scaled samples to the equalizer for each pass. docs/tracker.md has the rest.
module lmmse_tracker #(
    parameter int TAPS = 5, TX = 1, RX = 1, FRAME_SYMBOLS = 256, TRACKED_SETS = 16, DSP_BITS = 18,
    // Derived from those above.
    parameter int PERIODS = FRAME_SYMBOLS + TAPS - 1, PERIOD_W = eq_fmt::index_bits(PERIODS),
    parameter int TAP_INDEX_W = eq_fmt::index_bits(TRACKED_SETS * RX * TAPS * TX),
    parameter int SAMPLES_W = RX * eq_pkg::PRIOR_LLR_LOW
) (
    input  wire logic clk,
    input  wire logic rst,

    // These two hold from five clocks before the first look, until the frame is done.
    input  wire eq_types::settings_t      settings,
    input  wire tracker_types::tracking_t tracking,

    input  wire logic                 heard_valid,
    input  wire logic [PERIOD_W-1:0]  heard_period,
    input  wire logic [SAMPLES_W-1:0] heard,

    input  wire logic                                clear,  // the symbols
    input  wire logic                                symbol_valid,
    input  wire logic [2*eq_pkg::PRIOR_MEAN_W-1:0]   prior_mean,
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance,

    input  wire logic look,
    input  wire logic first,   // it holds during a look
    input  wire logic replay,
    output      logic idle,    // low from a clock after `look` or `replay`

    output      eq_types::settings_t                  told,      // what the equalizer is to take
    output      logic                                 too_many,  // sets for this build
    output      logic [tracker_pkg::INPUT_GAIN_W-1:0] gain,

    output      logic                          taps_valid,
    input  wire logic                          taps_ready,
    output      logic [eq_pkg::TAP_BEAT_W-1:0] taps,
    output      logic                          taps_last,
    output      logic                          samples_valid,
    input  wire logic                          samples_ready,
    output      logic [SAMPLES_W-1:0]          samples,
    output      logic                          samples_last,

    // While it is idle, `taps` is the beat of this number, three clocks later.
    input  wire logic [TAP_INDEX_W-1:0] wanted_tap,
    output      logic [TAP_INDEX_W-1:0] last_tap
);
  localparam int POWERS = RX * TAPS * TX, POWER_INDEX_W = eq_fmt::index_bits(POWERS);
  localparam int WORD_W = tracker_pkg::WORD_W, CHANGE_W = tracker_pkg::TAP_CHANGE_W;
  localparam int NOISE_W = tracker_pkg::TRACKED_NOISE_W, POWER_W = tracker_pkg::TAP_POWER_W;
  localparam int MEAN_W = 2 * tracker_pkg::SOFT_MEAN_W, TAP_W = eq_pkg::TAP_W;

  tracker_types::geometry_t geometry;
  lmmse_tracker_geometry #(.PERIODS(PERIODS), .SETS(TRACKED_SETS))
      make_geometry (.clk, .settings, .doppler(tracking.doppler), .geometry, .too_many);

  logic program_idle, taps_idle, samples_idle, streaming, at_end, runs;
  tracker_pkg::line_t line;
  tracker_types::position_t position;
  logic [POWER_INDEX_W-1:0] power_index;
  assign idle = program_idle && taps_idle && samples_idle;
  lmmse_tracker_sequencer sequencer (
      .clk, .rst, .start(look), .first, .streaming, .at_end, .idle(program_idle), .runs, .line);
  // The program ends on the last tap of the last block.
  lmmse_tracker_loops #(
      .PERIOD_W(PERIOD_W), .BLOCK_W(eq_fmt::index_bits(TRACKED_SETS)),
      .POWER_INDEX_W(POWER_INDEX_W), .TAP_INDEX_W(TAP_INDEX_W)
  ) loops (
      .clk, .settings, .geometry, .sweeps(first ? tracking.first_sweeps : tracking.later_sweeps),
      .runs, .line, .at_end, .position, .power_index, .tap_index(last_tap));

  logic result_valid;
  tracker_pkg::line_t finished;
  logic [WORD_W-1:0] a, result;
  logic [tracker_pkg::SECOND_W-1:0] b;
  logic [tracker_pkg::DIVISOR_INVERSE_W-1:0] divisor_inverse;
  logic [tracker_pkg::EXCITATION_W-1:0] excitation;
  logic [2*tracker_pkg::MATCH_W-1:0] match;
  logic [tracker_pkg::LEFT_ENERGY_W-1:0] left_energy;
  logic [tracker_pkg::TRUST_TOTAL_W-1:0] trust_total;
  logic [2*tracker_pkg::TRACKED_TAP_W-1:0] tracked_tap;
  logic [TAP_INDEX_W-1:0] replayed_tap, outer_tap;
  assign outer_tap = taps_idle ? wanted_tap : replayed_tap;
  lmmse_tracker_operands #(.SETS(TRACKED_SETS), .POWERS(POWERS)) operands (
      .clk, .line, .finished, .geometry, .position, .result_valid, .result,
      .more_rx(settings.more_rx), .power_index, .tap_index(program_idle ? outer_tap : last_tap),
      .tracked_tap, .divisor_inverse, .excitation, .match, .left_energy, .trust_total, .a, .b);
  lmmse_tracker_sum #(.DSP_BITS(DSP_BITS)) sum (
      .clk, .rst, .runs, .line, .a, .b, .result_valid, .finished, .result, .divisor_inverse);

  logic [2*CHANGE_W-1:0] change_q;
  logic [POWER_W-1:0] power_q;
  logic [NOISE_W-1:0] noise_q;
  always_ff @(posedge clk) begin
    if (result_valid) begin
      case (32'(finished.result))
        tracker_pkg::REGISTER_GAIN: gain <= result[tracker_pkg::INPUT_GAIN_W-1:0];
        tracker_pkg::REGISTER_NOISE: noise_q <= result[NOISE_W-1:0];
        tracker_pkg::REGISTER_POWER: power_q <= result[POWER_W-1:0];
        tracker_pkg::REGISTER_CHANGE_RE: change_q[0+:CHANGE_W] <= result[CHANGE_W-1:0];
        tracker_pkg::REGISTER_CHANGE_IM: change_q[CHANGE_W+:CHANGE_W] <= result[CHANGE_W-1:0];
        default: ;
      endcase
    end
  end

  logic start, correlates, loads;
  logic [PERIOD_W-1:0] period;
  logic [MEAN_W-1:0] soft_mean, taken_mean;
  logic [tracker_pkg::SOFT_VARIANCE_W-1:0] taken_variance;
  logic [2*eq_pkg::SAMPLE_W-1:0] sample;
  lmmse_tracker_symbols #(.SYMBOLS(FRAME_SYMBOLS * TX), .PERIODS(PERIODS), .TX(TX)) symbols (
      .clk, .rst, .clear, .symbol_valid, .prior_mean, .prior_variance, .position,
      .more_tx(settings.more_tx), .start, .lags(correlates), .soft_mean, .taken_mean,
      .taken_variance);
  lmmse_tracker_samples #(.PERIODS(PERIODS), .RX(RX)) scaler (
      .clk, .rst, .heard_valid, .heard_period, .heard, .gain, .loads, .period,
      .branch(position.branch), .sample, .replay, .last_period(geometry.last_period[PERIOD_W-1:0]),
      .idle(samples_idle), .samples_valid, .samples_ready, .samples, .samples_last);
  lmmse_tracker_stream #(.PERIODS(PERIODS)) stream (
      .clk, .rst, .geometry, .position, .runs, .line, .streaming, .change(change_q),
      .power(power_q), .noise(noise_q), .start, .correlates, .soft_mean, .taken_mean,
      .taken_variance, .loads, .period, .sample, .excitation, .match, .left_energy, .trust_total);

  logic [2*TAP_W-1:0] tap;
  logic [1:0] unused_overflowed, unused_clamped;
  assign taps = {eq_pkg::TAP_LANE_W'($signed(tap[TAP_W+:TAP_W])),
                 eq_pkg::TAP_LANE_W'($signed(tap[0+:TAP_W]))};
  lmmse_fit #(.COUNT(2), .IN(tracker_pkg::TRACKED_TAP), .OUT(eq_pkg::TAP)) fit_tap (
      .clk, .enable(program_idle), .value(tracked_tap), .floored('0), .result(tap),
      .overflowed(unused_overflowed), .clamped(unused_clamped));
  lmmse_paced_reader #(.INDEX_W(TAP_INDEX_W), .CLOCKS(3)) tap_reader (
      .clk, .rst, .start(replay), .last_index(last_tap), .idle(taps_idle), .index(replayed_tap),
      .valid(taps_valid), .ready(taps_ready), .last(taps_last));

  // The program has two loops to run after it writes told_noise, which is time enough.
  logic [eq_pkg::NOISE_W-1:0] noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent;
  lmmse_noise_split noise_split (
      .clk, .start(result_valid && int'(finished.result) == tracker_pkg::REGISTER_TOLD_NOISE),
      .power(result[NOISE_W-1:0]), .halved(settings.observation != eq_types::OBSERVE_COMPLEX),
      .noise, .noise_exponent);
  always_comb begin
    told = settings;
    told.moving = geometry.last_block != 0;
    told.single_sets = '0;
    told.more_periods = told.moving ? geometry.block_mask[7:0] : '0;
    told.noise = 32'(noise);
    told.noise_exponent = 5'(noise_exponent);
  end

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("it looks and replays only when idle"))
      check_start (.clk, .rst, .holds(!(look || replay) || idle));
`endif
endmodule

`default_nettype wire
