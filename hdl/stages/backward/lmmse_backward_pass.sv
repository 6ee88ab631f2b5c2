// Stores the forward pass's steps, and runs each frame through lmmse_backward from its last.
// Gives the duals of every turn, the channel's tail included.
module lmmse_backward_pass #(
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
    input logic                                real_symbols,

    input logic                               rows_write,
    input logic [                INDEX_W-1:0] rows_index,
    input logic [(MOVING ? 1 : RX)*TAPS_W-1:0] rows,

    input logic                                 step,
    input logic [                   SLOT_W-1:0] step_slot,
    input logic [                  INDEX_W-1:0] step_index,
    input logic                                 step_part,
    input logic                                 step_last,
    input logic [                   ROLE_W-1:0] step_role,
    /* verilator lint_off UNUSEDSIGNAL */
    input logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] step_gain,
    /* verilator lint_on UNUSEDSIGNAL */
    input logic [  eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent,
    input logic [      eq_pkg::PRECISION_W-1:0] step_precision,
    input logic [    PARTS*eq_pkg::ERROR_W-1:0] step_error,

    output logic                                 dual,
    output logic [                   SLOT_W-1:0] dual_slot,
    output logic [                  INDEX_W-1:0] dual_index,
    output logic [ eq_pkg::DUAL_PRECISION_W-1:0] dual_precision,
    output logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] dual_mean,
    output logic [       6*eq_fmt::EVENTS_W-1:0] events
);
  // If every step shifts, the last place's gain meets only zeros, and is not stored.
  localparam bit STAYS = SPLIT || RX > 1;
  localparam int GAINS_W = PARTS * TAPS * eq_pkg::GAIN_W;
  localparam int LIVE_W = PARTS * (STAYS ? TAPS : TAPS - 1) * eq_pkg::GAIN_W, STEPS = SPLIT ? 2 : 1;
  localparam int STEP_W = ROLE_W + LIVE_W + eq_pkg::GAIN_EXPONENT_W + eq_pkg::PRECISION_W + PARTS * eq_pkg::ERROR_W;
  localparam int LOOP = eq_loop::backward(FOLD, PARTS, eq_loop::row_terms(TAPS, PARTS, STAYS));

  logic valid, part, first, unused_last, shift, in_part, in_first, last_part, retire, retire_part;
  logic [SLOT_W-1:0] slot, in_slot;
  logic [INDEX_W-1:0] index, in_index;
  logic fetched;
  lmmse_scheduler #(.SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD), .LOOP(LOOP), .BACKWARD(1)) scheduler (
      .clk, .rst, .start(step && step_last), .start_slot(step_slot), .start_last_index(step_index),
      .start_split(SPLIT && step_part), .valid, .slot, .index, .part, .first, .last(unused_last), .shift);
  lmmse_pulse #(2) fetch (.clk, .rst, .start(valid), .out(fetched));
  lmmse_carry #(SLOT_W + INDEX_W + 3, FOLD, 2) carry (
      .clk, .start(valid), .in({slot, index, SPLIT && part, first, shift}),
      .out({in_slot, in_index, in_part, in_first, last_part}));

  logic blind, unused_stays, next_stays;
  logic [1:0] rx;
  logic [ROLE_W-1:0] role;
  logic [LIVE_W-1:0] new_gain, gain;
  logic [INDEX_W+STEPS-2:0] write_index, read_index;
  logic [eq_pkg::GAIN_EXPONENT_W-1:0] in_gain_exponent;
  logic [eq_pkg::PRECISION_W-1:0] in_precision;
  logic [PARTS*eq_pkg::ERROR_W-1:0] in_error;
  assign new_gain = LIVE_W'(step_gain);
  assign write_index = (INDEX_W + STEPS - 1)'({step_index, step_part} >> 2 - STEPS);
  assign read_index = (INDEX_W + STEPS - 1)'({index, part} >> 2 - STEPS);
  lmmse_ram #(STEP_W, STEPS * TURNS, SLOTS, INDEX_W + STEPS - 1) steps (
      .clk, .write(step), .write_slot(step_slot), .write_index,
      .write_data({step_role, new_gain, step_gain_exponent, step_precision, step_error}),
      .read(valid), .read_slot(slot), .read_index,
      .read_data({role, gain, in_gain_exponent, in_precision, in_error}));
  assign {rx, next_stays, unused_stays, blind} = 5'(role);

  logic [TAPS_W-1:0] in_tap;
  logic [GAINS_W-1:0] in_gain;
  logic slot_real;
  assign in_gain = GAINS_W'(gain);
  lmmse_ram #(1, 1, SLOTS) settings (
      .clk, .write(commit), .write_slot(commit_slot), .write_index(1'b0),
      .write_data(real_symbols), .read(valid), .read_slot(slot), .read_index(1'b0),
      .read_data(slot_real));
  lmmse_rows #(TAPS, RX, TURNS, SLOTS, INDEX_W, PARTS, MOVING)
      taps (.read(valid), .real_symbols(slot_real), .part(in_part), .row(in_tap), .*);

  lmmse_backward #(
      .TAPS(TAPS), .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .SPLIT(STAYS),
      .TAG_W(SLOT_W + INDEX_W + 1)
  ) backward (
      .clk, .rst, .in_valid(fetched), .in_tag({in_slot, in_index, in_part}), .in_first,
      .in_shift(last_part && !next_stays), .in_tap, .in_gain, .in_gain_exponent, .in_precision, .in_error, .out_valid(retire),
      .out_tag({dual_slot, dual_index, retire_part}), .out_dual_precision(dual_precision),
      .out_dual_mean(dual_mean), .events);
  assign dual = retire && !retire_part;
endmodule
