`timescale 1ns / 1ps
`default_nettype none

// Stores the forward pass's steps, and runs each frame through lmmse_backward from its last.
// Gives the duals of every turn, the channel's tail included.
module lmmse_backward_pass #(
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

    input  wire logic                                   step_valid,  // from the forward pass
    input  wire eq_types::step_t                        step,
    input  wire logic [PARTS*STATES*eq_pkg::GAIN_W-1:0] step_gain,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent,
    input  wire logic [eq_pkg::PRECISION_W-1:0]     step_precision,
    input  wire logic [PARTS*eq_pkg::ERROR_W-1:0]   step_error,

    // the rest is held for FOLD clocks
    output      logic                                 dual_valid,
    output      eq_types::position_t                  dual,
    output      logic [eq_pkg::DUAL_PRECISION_W-1:0]  dual_precision,
    output      logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] dual_mean,

    output      logic [eq_pkg::BACKWARD_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  // If every step shifts, the gain's last element meets only zeros, and is not stored.
  localparam bit STAYS = SPLIT || RX > 1;
  localparam int GAINS_W = PARTS * STATES * eq_pkg::GAIN_W;
  localparam int LIVE_W = PARTS * (STAYS ? STATES : STATES - 1) * eq_pkg::GAIN_W;
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), ROLE_W = eq_types::role_bits(RX);
  localparam int ANY_SLOT_W = eq_types::SLOT_W, ANY_INDEX_W = eq_types::INDEX_W;
  localparam int STEPS = SPLIT ? 2 : 1, STEP_INDEX_W = INDEX_W + STEPS - 1;
  localparam int LOOP = backward_schedule::at(backward_schedule::LOOP, FOLD, STATES, PARTS, STAYS);
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
    logic imaginary;
  } tag_t;
  typedef struct packed {
    tag_t tag;
    logic first;
    logic opens_turn;
  } issue_t;
  typedef struct packed {
    logic [ROLE_W-1:0] role;
    logic [LIVE_W-1:0] gain;
    logic [eq_pkg::GAIN_EXPONENT_W-1:0] gain_exponent;
    logic [eq_pkg::PRECISION_W-1:0] precision;
    logic [PARTS*eq_pkg::ERROR_W-1:0] error;
  } stored_t;

  logic issued, fetched, imaginary, unused_last;
  issue_t issue, now;
  lmmse_step_scheduler #(
      .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD), .LOOP(LOOP), .BACKWARD(1)
  ) scheduler (
      .clk, .rst, .start(step_valid && step.last), .start_slot(step.position.slot[SLOT_W-1:0]),
      .start_last_index(step.position.index[INDEX_W-1:0]), .start_split(SPLIT && step.imaginary),
      .valid(issued), .slot(issue.tag.slot), .index(issue.tag.index), .imaginary,
      .first(issue.first), .last(unused_last), .opens_turn(issue.opens_turn));
  assign issue.tag.imaginary = SPLIT && imaginary;
  lmmse_strobe_delay #(.CLOCKS(2)) fetch (.clk, .rst, .in(issued), .out(fetched));
  lmmse_held_delay #(.WIDTH($bits(issue)), .FOLD(FOLD), .TO(2))
      delay_issue (.clk, .start(issued), .in(issue), .out(now));

  function automatic logic [STEP_INDEX_W-1:0] step_index(
      input logic [INDEX_W-1:0] turn, input logic second);
    step_index = STEP_INDEX_W'({turn, second} >> (2 - STEPS));
  endfunction

  stored_t written, stored;
  /* verilator lint_off UNUSEDSIGNAL */
  eq_types::role_t role;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [STEP_INDEX_W-1:0] write_index, read_index;
  assign written.role = ROLE_W'(step.role);
  assign written.gain = LIVE_W'(step_gain);
  assign written.gain_exponent = step_gain_exponent;
  assign written.precision = step_precision;
  assign written.error = step_error;
  assign role = $bits(role)'(stored.role);
  assign write_index = step_index(step.position.index[INDEX_W-1:0], step.imaginary);
  assign read_index = step_index(issue.tag.index, imaginary);
  lmmse_ram #(
      .WIDTH($bits(stored)), .DEPTH(STEPS * TURNS), .SLOTS(SLOTS), .INDEX_W(STEP_INDEX_W)
  ) steps (
      .clk, .write(step_valid), .write_slot(step.position.slot[SLOT_W-1:0]), .write_index,
      .write_data(written), .read(issued), .read_slot(issue.tag.slot), .read_index,
      .read_data(stored));

  logic real_symbols;
  logic [ROW_W-1:0] row;
  lmmse_ram #(.WIDTH(1), .SLOTS(SLOTS)) frames (
      .clk, .write(commit_valid), .write_slot(loading.slot[SLOT_W-1:0]), .write_index(1'b0),
      .write_data(settings.observation != eq_types::OBSERVE_COMPLEX), .read(issued),
      .read_slot(issue.tag.slot), .read_index(1'b0), .read_data(real_symbols));
  lmmse_tap_store #(
      .STATES(STATES), .RX(RX), .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .PARTS(PARTS),
      .MOVING(MOVING)
  ) taps (
      .clk, .write(rows_valid), .write_slot(loading.slot[SLOT_W-1:0]),
      .write_index(loading.index[INDEX_W-1:0]), .rows, .read(issued), .read_slot(issue.tag.slot),
      .read_index(issue.tag.index), .rx(role.rx), .masked(role.masked), .real_symbols,
      .imaginary(now.tag.imaginary), .row);

  logic retired;
  logic [GAINS_W-1:0] gain;
  tag_t out_tag;
  assign gain = GAINS_W'(stored.gain);
  lmmse_backward #(
      .TAPS(STATES), .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SPLIT(STAYS),
      .TAG_W($bits(out_tag))
  ) backward (
      .clk, .rst, .in_valid(fetched), .in_tag(now.tag), .in_first(now.first),
      .in_shift(now.opens_turn && !role.next_stays), .in_tap(row), .in_gain(gain),
      .in_gain_exponent(stored.gain_exponent), .in_precision(stored.precision),
      .in_error(stored.error), .out_valid(retired), .out_tag, .out_dual_precision(dual_precision),
      .out_dual_mean(dual_mean), .events);
  assign dual_valid = retired && !out_tag.imaginary;
  assign dual.slot = ANY_SLOT_W'(out_tag.slot);
  assign dual.index = ANY_INDEX_W'(out_tag.index);
endmodule

`default_nettype wire
