`timescale 1ns / 1ps
`default_nettype none

// Stores loaded frames, and runs each through lmmse_forward from its first turn to its last.
module lmmse_forward_pass #(
    parameter int STATES = 5, TURNS = 260, SLOTS = 4, INDEX_W = 9,
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2, RX = 1,
    parameter bit SPLIT = 1, MOVING = 0,
    // Derived from those above.
    parameter int ROW_W = PARTS * STATES * eq_pkg::TAP_W
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    // `settings` are those of the slot being loaded
    input  wire logic                               commit_valid,
    input  wire eq_types::settings_t                settings,
    input  wire eq_types::position_t                loading,
    input  wire logic                               rows_valid,  // for `loading`
    input  wire logic [(MOVING ? 1 : RX)*ROW_W-1:0] rows,

    input  wire logic            load_valid,  // a turn from the soft mapper
    input  wire logic            loaded,      // the slot is whole, and `load` has its last index
    input  wire logic            load_split,
    input  wire eq_types::turn_t load,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [PARTS*eq_pkg::SAMPLE_W-1:0]     load_sample,
    input  wire logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0]   load_prior_variance,

    // the rest is held for FOLD clocks
    output      logic                                   step_valid,
    output      eq_types::step_t                        step,
    output      logic [PARTS*STATES*eq_pkg::GAIN_W-1:0] step_gain,
    output      logic [eq_pkg::GAIN_EXPONENT_W-1:0]     step_gain_exponent,
    output      logic [eq_pkg::PRECISION_W-1:0]         step_precision,
    output      logic [PARTS*eq_pkg::ERROR_W-1:0]       step_error,

    output      logic [eq_pkg::FORWARD_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  localparam bit STAYS = SPLIT || RX > 1;  // not every step shifts
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), ROLE_W = eq_types::role_bits(RX);
  localparam int ANY_SLOT_W = eq_types::SLOT_W, ANY_INDEX_W = eq_types::INDEX_W;
  localparam int LOOP = forward_schedule::at(forward_schedule::LOOP, FOLD, STATES, PARTS, STAYS);
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
    logic imaginary;
    logic first;
    logic last;
    logic opens_turn;
  } issue_t;
  typedef struct packed {
    logic [ROLE_W-1:0] role;
    logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
    logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] prior_mean;
    logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance;
  } stored_t;
  typedef struct packed {
    logic [eq_pkg::TAP_COUNT_W-1:0] row_length;
    logic real_symbols;
    logic [eq_pkg::NOISE_W-1:0] noise;
    logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent;
  } frame_t;
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
    logic imaginary;
    logic last;
    logic [ROLE_W-1:0] role;
  } tag_t;

  logic issued, fetched, imaginary;
  issue_t issue, now;
  lmmse_step_scheduler #(.SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD), .LOOP(LOOP)) scheduler (
      .clk, .rst, .start(loaded), .start_slot(load.position.slot[SLOT_W-1:0]),
      .start_last_index(load.position.index[INDEX_W-1:0]), .start_split(SPLIT && load_split),
      .valid(issued), .slot(issue.slot), .index(issue.index), .imaginary, .first(issue.first),
      .last(issue.last), .opens_turn(issue.opens_turn));
  assign issue.imaginary = SPLIT && imaginary;
  lmmse_strobe_delay #(.CLOCKS(2)) fetch (.clk, .rst, .in(issued), .out(fetched));
  lmmse_held_delay #(.WIDTH($bits(issue)), .FOLD(FOLD), .TO(2))
      delay_issue (.clk, .start(issued), .in(issue), .out(now));

  stored_t written, stored;
  /* verilator lint_off UNUSEDSIGNAL */
  eq_types::role_t role;
  /* verilator lint_on UNUSEDSIGNAL */
  assign written.role = ROLE_W'(load.role);
  assign written.sample = load_sample;
  assign written.prior_mean = load_prior_mean;
  assign written.prior_variance = load_prior_variance;
  assign role = $bits(role)'(stored.role);
  lmmse_ram #(.WIDTH($bits(stored)), .DEPTH(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) turns (
      .clk, .write(load_valid), .write_slot(load.position.slot[SLOT_W-1:0]),
      .write_index(load.position.index[INDEX_W-1:0]), .write_data(written), .read(issued),
      .read_slot(issue.slot), .read_index(issue.index), .read_data(stored));

  frame_t committed, frame;
  assign committed.row_length = settings.row_length[eq_pkg::TAP_COUNT_W-1:0];
  assign committed.real_symbols = settings.observation != eq_types::OBSERVE_COMPLEX;
  assign committed.noise = settings.noise[eq_pkg::NOISE_W-1:0];
  assign committed.noise_exponent = settings.noise_exponent[eq_pkg::NOISE_EXPONENT_W-1:0];
  lmmse_ram #(.WIDTH($bits(frame)), .SLOTS(SLOTS)) frames (
      .clk, .write(commit_valid), .write_slot(loading.slot[SLOT_W-1:0]), .write_index(1'b0),
      .write_data(committed), .read(issued), .read_slot(issue.slot), .read_index(1'b0),
      .read_data(frame));

  logic [ROW_W-1:0] row;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
  lmmse_tap_store #(
      .STATES(STATES), .RX(RX), .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .PARTS(PARTS),
      .MOVING(MOVING)
  ) taps (
      .clk, .write(rows_valid), .write_slot(loading.slot[SLOT_W-1:0]),
      .write_index(loading.index[INDEX_W-1:0]), .rows, .read(issued), .read_slot(issue.slot),
      .read_index(issue.index), .rx(role.rx), .masked(role.masked),
      .real_symbols(frame.real_symbols), .imaginary(now.imaginary), .row);
  lmmse_observation_mux #(.WIDTH(eq_pkg::SAMPLE_W), .PARTS(PARTS)) observe_sample (
      .masked(1'b0), .real_symbols(frame.real_symbols), .imaginary(now.imaginary),
      .in(stored.sample), .out(sample));

  tag_t in_tag, out_tag;
  assign in_tag.slot = now.slot;
  assign in_tag.index = now.index;
  assign in_tag.imaginary = now.imaginary;
  assign in_tag.last = now.last;
  assign in_tag.role = stored.role;
  lmmse_forward #(
      .TAPS(STATES), .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SPLIT(STAYS),
      .TAG_W($bits(in_tag))
  ) forward (
      .clk, .rst, .in_valid(fetched), .in_tag, .in_first(now.first),
      .in_shift(now.opens_turn && !role.stays), .in_tap_count(frame.row_length), .in_tap(row),
      .in_sample(sample), .in_noise(frame.noise), .in_noise_exponent(frame.noise_exponent),
      .in_prior_mean(stored.prior_mean), .in_prior_variance(stored.prior_variance),
      .out_valid(step_valid), .out_tag, .out_gain(step_gain),
      .out_gain_exponent(step_gain_exponent), .out_precision(step_precision),
      .out_error(step_error), .events);
  assign step.position.slot = ANY_SLOT_W'(out_tag.slot);
  assign step.position.index = ANY_INDEX_W'(out_tag.index);
  assign step.role = $bits(role)'(out_tag.role);
  assign step.imaginary = out_tag.imaginary;
  assign step.last = out_tag.last;
endmodule

`default_nettype wire
