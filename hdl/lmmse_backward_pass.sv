// Stores the forward pass's steps, and runs each frame through lmmse_backward from its last.
// Gives the duals of every index, the channel's tail included.
module lmmse_backward_pass #(
    parameter int TAPS = 5,
    parameter int MAX_SAMPLES = 260,
    parameter int SLOTS = 4,
    parameter int INDEX_W = 9,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic                            commit,
    input logic [              SLOT_W-1:0] commit_slot,
    input logic [2*TAPS*eq_pkg::TAP_W-1:0] tap,
    input logic                            real_symbols,

    input logic                               step,
    input logic [                 SLOT_W-1:0] step_slot,
    input logic [                INDEX_W-1:0] step_index,
    input logic                               step_part,
    input logic                               step_last,
    input logic [  2*TAPS*eq_pkg::GAIN_W-1:0] step_gain,
    input logic [eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent,
    input logic [    eq_pkg::PRECISION_W-1:0] step_precision,
    input logic [      2*eq_pkg::ERROR_W-1:0] step_error,

    output logic                                dual,
    output logic [                  SLOT_W-1:0] dual_slot,
    output logic [                 INDEX_W-1:0] dual_index,
    output logic [eq_pkg::DUAL_PRECISION_W-1:0] dual_precision,
    output logic [   2*eq_pkg::DUAL_MEAN_W-1:0] dual_mean,
    output logic [      6*eq_fmt::EVENTS_W-1:0] events
);
  localparam int TAPS_W = 2 * TAPS * eq_pkg::TAP_W, GAINS_W = 2 * TAPS * eq_pkg::GAIN_W;
  localparam int STEP_W = GAINS_W + eq_pkg::GAIN_EXPONENT_W + eq_pkg::PRECISION_W + 2 * eq_pkg::ERROR_W;

  logic next_valid, next_part, valid, part, first, unused_last, shift, retire, retire_part;
  logic [SLOT_W-1:0] next_slot, slot;
  logic [INDEX_W-1:0] next_index, index;
  lmmse_scheduler #(.SLOTS(SLOTS), .INDEX_W(INDEX_W), .BACKWARD(1)) scheduler (
      .clk, .rst, .start(step && step_last), .start_slot(step_slot), .start_last_index(step_index),
      .start_split(step_part), .retire, .retire_slot(dual_slot), .next_valid, .next_slot,
      .next_index, .next_part, .valid, .slot, .index, .part, .first, .last(unused_last), .shift);

  logic [GAINS_W-1:0] in_gain;
  logic [eq_pkg::GAIN_EXPONENT_W-1:0] in_gain_exponent;
  logic [eq_pkg::PRECISION_W-1:0] in_precision;
  logic [2*eq_pkg::ERROR_W-1:0] in_error;
  lmmse_ram #(.WIDTH(STEP_W), .DEPTH(2 * MAX_SAMPLES), .SLOTS(SLOTS), .INDEX_W(INDEX_W + 1)) steps (
      .clk, .write(step), .write_slot(step_slot), .write_index({step_index, step_part}),
      .write_data({step_gain, step_gain_exponent, step_precision, step_error}), .read(next_valid),
      .read_slot(next_slot), .read_index({next_index, next_part}),
      .read_data({in_gain, in_gain_exponent, in_precision, in_error}));

  logic [TAPS_W-1:0] slot_tap, in_tap;
  logic slot_real;
  lmmse_hold #(.WIDTH(TAPS_W + 1), .SLOTS(SLOTS)) settings (
      .clk, .write(commit), .write_slot(commit_slot), .write_data({tap, real_symbols}),
      .read_slot(slot), .read_data({slot_tap, slot_real}));
  lmmse_observe #(.COUNT(TAPS), .WIDTH(eq_pkg::TAP_W))
      observe_taps (.real_symbols(slot_real), .part, .in(slot_tap), .out(in_tap));

  lmmse_backward #(.TAPS(TAPS), .SLOTS(SLOTS), .TAG_W(INDEX_W + 1)) backward (
      .clk, .rst, .in_valid(valid), .in_slot(slot), .in_tag({index, part}), .in_first(first),
      .in_shift(shift), .in_tap, .in_gain, .in_gain_exponent, .in_precision, .in_error,
      .out_valid(retire), .out_slot(dual_slot), .out_tag({dual_index, retire_part}),
      .out_dual_precision(dual_precision), .out_dual_mean(dual_mean), .events);
  assign dual = retire && !retire_part;
endmodule
