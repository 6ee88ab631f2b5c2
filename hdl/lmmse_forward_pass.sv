// Stores loaded frames, and runs each through lmmse_forward from its first sample to its last.
module lmmse_forward_pass #(
    parameter int TAPS = 5,
    parameter int MAX_SAMPLES = 260,
    parameter int SLOTS = 4,
    parameter int INDEX_W = 9,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic                                commit,
    input logic [                  SLOT_W-1:0] commit_slot,
    input logic [    2*TAPS*eq_pkg::TAP_W-1:0] tap,
    input logic [     eq_pkg::TAP_COUNT_W-1:0] tap_count,
    input logic                                real_symbols,
    input logic [         eq_pkg::NOISE_W-1:0] noise,
    input logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent,

    input logic                                load,
    input logic                                loaded,
    input logic [                  SLOT_W-1:0] load_slot,
    input logic [                 INDEX_W-1:0] load_index,
    input logic                                load_split,
    input logic [      2*eq_pkg::SAMPLE_W-1:0] load_sample,
    input logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    input logic [eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,

    output logic                               step,
    output logic [                 SLOT_W-1:0] step_slot,
    output logic [                INDEX_W-1:0] step_index,
    output logic                               step_part,
    output logic                               step_last,
    output logic [  2*TAPS*eq_pkg::GAIN_W-1:0] step_gain,
    output logic [eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent,
    output logic [    eq_pkg::PRECISION_W-1:0] step_precision,
    output logic [      2*eq_pkg::ERROR_W-1:0] step_error,
    output logic [     8*eq_fmt::EVENTS_W-1:0] events
);
  localparam int TAPS_W = 2 * TAPS * eq_pkg::TAP_W, SAMPLE_W = 2 * eq_pkg::SAMPLE_W;
  localparam int SETTINGS_W = eq_pkg::TAP_COUNT_W + 1 + eq_pkg::NOISE_W + eq_pkg::NOISE_EXPONENT_W;

  logic next_valid, unused_next_part, valid, part, first, last, shift;
  logic [SLOT_W-1:0] next_slot, slot;
  logic [INDEX_W-1:0] next_index, index;
  lmmse_scheduler #(.SLOTS(SLOTS), .INDEX_W(INDEX_W)) scheduler (
      .clk, .rst, .start(loaded), .start_slot(load_slot), .start_last_index(load_index),
      .start_split(load_split), .retire(step), .retire_slot(step_slot), .next_valid, .next_slot,
      .next_index, .next_part(unused_next_part), .valid, .slot, .index, .part, .first, .last, .shift);

  logic [SAMPLE_W-1:0] sample, in_sample;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance;
  lmmse_ram #(
      .WIDTH(SAMPLE_W + 2 * eq_pkg::PRIOR_MEAN_W + eq_pkg::PRIOR_VARIANCE_W), .DEPTH(MAX_SAMPLES),
      .SLOTS(SLOTS), .INDEX_W(INDEX_W)
  ) samples (
      .clk, .write(load), .write_slot(load_slot), .write_index(load_index),
      .write_data({load_sample, load_prior_mean, load_prior_variance}), .read(next_valid),
      .read_slot(next_slot), .read_index(next_index),
      .read_data({sample, in_prior_mean, in_prior_variance}));

  logic [TAPS_W-1:0] slot_tap, in_tap;
  logic [eq_pkg::TAP_COUNT_W-1:0] in_tap_count;
  logic slot_real;
  logic [eq_pkg::NOISE_W-1:0] in_noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent;
  lmmse_hold #(.WIDTH(TAPS_W + SETTINGS_W), .SLOTS(SLOTS)) settings (
      .clk, .write(commit), .write_slot(commit_slot),
      .write_data({tap, tap_count, real_symbols, noise, noise_exponent}), .read_slot(slot),
      .read_data({slot_tap, in_tap_count, slot_real, in_noise, in_noise_exponent}));
  lmmse_observe #(.COUNT(TAPS), .WIDTH(eq_pkg::TAP_W))
      observe_taps (.real_symbols(slot_real), .part, .in(slot_tap), .out(in_tap));
  lmmse_observe #(.WIDTH(eq_pkg::SAMPLE_W))
      observe_sample (.real_symbols(slot_real), .part, .in(sample), .out(in_sample));

  lmmse_forward #(.TAPS(TAPS), .SLOTS(SLOTS), .TAG_W(INDEX_W + 2)) forward (
      .clk, .rst, .in_valid(valid), .in_slot(slot), .in_tag({index, part, last}), .in_first(first),
      .in_shift(shift), .in_tap_count, .in_tap, .in_sample, .in_noise, .in_noise_exponent,
      .in_prior_mean, .in_prior_variance, .out_valid(step), .out_slot(step_slot),
      .out_tag({step_index, step_part, step_last}), .out_gain(step_gain),
      .out_gain_exponent(step_gain_exponent), .out_precision(step_precision),
      .out_error(step_error), .events);
endmodule
