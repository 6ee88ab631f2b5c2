// Stores loaded frames, and runs each through lmmse_forward from its first turn to its last.
module lmmse_forward_pass #(
    parameter int TAPS = 5, TURNS = 260, SLOTS = 4, INDEX_W = 9,
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter bit SPLIT = 1,
    parameter int RX = 1,
    parameter bit MOVING = 0,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS), TAPS_W = PARTS * TAPS * eq_pkg::TAP_W,
    localparam int ROLE_W = RX > 1 ? 5 : 1
) (
    input logic clk,
    input logic rst,

    input logic                                commit,
    input logic [                  SLOT_W-1:0] commit_slot,
    input logic [     eq_pkg::TAP_COUNT_W-1:0] row_length,
    input logic                                real_symbols,
    input logic [         eq_pkg::NOISE_W-1:0] noise,
    input logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent,

    input logic                               rows_write,
    input logic [                INDEX_W-1:0] rows_index,
    input logic [(MOVING ? 1 : RX)*TAPS_W-1:0] rows,

    input logic                                  load,
    input logic                                  loaded,
    input logic [                    SLOT_W-1:0] load_slot,
    input logic [                   INDEX_W-1:0] load_index,
    input logic                                  load_split,
    input logic [                    ROLE_W-1:0] load_role,
    input logic [    PARTS*eq_pkg::SAMPLE_W-1:0] load_sample,
    input logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    input logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,

    output logic                                 step,
    output logic [                   SLOT_W-1:0] step_slot,
    output logic [                  INDEX_W-1:0] step_index,
    output logic                                 step_part,
    output logic                                 step_last,
    output logic [                   ROLE_W-1:0] step_role,
    output logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] step_gain,
    output logic [  eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent,
    output logic [      eq_pkg::PRECISION_W-1:0] step_precision,
    output logic [    PARTS*eq_pkg::ERROR_W-1:0] step_error,
    output logic [       8*eq_fmt::EVENTS_W-1:0] events
);
  localparam bit STAYS = SPLIT || RX > 1;  // not every step shifts
  localparam int SAMPLE_W = PARTS * eq_pkg::SAMPLE_W;
  localparam int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W;
  localparam int SETTINGS_W = eq_pkg::TAP_COUNT_W + 1 + eq_pkg::NOISE_W + eq_pkg::NOISE_EXPONENT_W;
  localparam int LOOP = eq_loop::forward(FOLD, TAPS, PARTS, eq_loop::row_terms(TAPS, PARTS, STAYS));

  logic valid, part, first, last, shift, in_part, in_first, in_last, first_part;
  logic [SLOT_W-1:0] slot, in_slot;
  logic [INDEX_W-1:0] index, in_index;
  logic fetched;
  lmmse_scheduler #(.SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD), .LOOP(LOOP)) scheduler (
      .clk, .rst, .start(loaded), .start_slot(load_slot), .start_last_index(load_index),
      .start_split(SPLIT && load_split), .valid, .slot, .index, .part, .first, .last, .shift);
  lmmse_pulse #(2) fetch (.clk, .rst, .start(valid), .out(fetched));
  lmmse_carry #(SLOT_W + INDEX_W + 4, FOLD, 2) carry (
      .clk, .start(valid), .in({slot, index, SPLIT && part, first, last, shift}),
      .out({in_slot, in_index, in_part, in_first, in_last, first_part}));

  logic blind, stays, unused_next_stays;
  logic [1:0] rx;
  logic [ROLE_W-1:0] role;
  logic [SAMPLE_W-1:0] sample, in_sample;
  logic [MEAN_W-1:0] in_prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance;
  lmmse_ram #(ROLE_W + SAMPLE_W + MEAN_W + eq_pkg::PRIOR_VARIANCE_W, TURNS, SLOTS, INDEX_W) samples (
      .clk, .write(load), .write_slot(load_slot), .write_index(load_index),
      .write_data({load_role, load_sample, load_prior_mean, load_prior_variance}), .read(valid),
      .read_slot(slot), .read_index(index), .read_data({role, sample, in_prior_mean, in_prior_variance}));
  assign {rx, unused_next_stays, stays, blind} = 5'(role);

  logic [TAPS_W-1:0] in_tap;
  logic [eq_pkg::TAP_COUNT_W-1:0] in_tap_count;
  logic slot_real;
  logic [eq_pkg::NOISE_W-1:0] in_noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent;
  lmmse_ram #(SETTINGS_W, 1, SLOTS) settings (
      .clk, .write(commit), .write_slot(commit_slot), .write_index(1'b0),
      .write_data({row_length, real_symbols, noise, noise_exponent}), .read(valid),
      .read_slot(slot), .read_index(1'b0),
      .read_data({in_tap_count, slot_real, in_noise, in_noise_exponent}));
  lmmse_rows #(TAPS, RX, TURNS, SLOTS, INDEX_W, PARTS, MOVING)
      taps (.read(valid), .real_symbols(slot_real), .part(in_part), .row(in_tap), .*);
  lmmse_observe #(1, eq_pkg::SAMPLE_W, PARTS)
      observe_sample (.blind(1'b0), .real_symbols(slot_real), .part(in_part), .in(sample), .out(in_sample));

  lmmse_forward #(
      .TAPS(TAPS), .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SPLIT(STAYS),
      .TAG_W(SLOT_W + INDEX_W + 2 + ROLE_W)
  ) forward (
      .clk, .rst, .in_valid(fetched), .in_tag({in_slot, in_index, in_part, in_last, role}),
      .in_first, .in_shift(first_part && !stays),
      .in_tap_count, .in_tap, .in_sample, .in_noise, .in_noise_exponent,
      .in_prior_mean, .in_prior_variance, .out_valid(step),
      .out_tag({step_slot, step_index, step_part, step_last, step_role}), .out_gain(step_gain),
      .out_gain_exponent(step_gain_exponent), .out_precision(step_precision),
      .out_error(step_error), .events);
endmodule
