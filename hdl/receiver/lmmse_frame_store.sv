`timescale 1ns / 1ps
`default_nettype none

// Keeps a frame's taps and samples, and offers them again for each pass. The taps are kept as they
// came, up to one beat more than any right packet has, and the equalizer judges them.
module lmmse_frame_store #(
    parameter int TAP_BEATS = 5, PERIODS = 260, TAPS_W = 48, SAMPLES_W = 32,
    // Derived from those above.
    parameter int PERIOD_W = eq_fmt::index_bits(PERIODS)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic load,
    input  wire logic replay,
    output      logic idle,  // low from a clock after either

    input  wire logic                 in_taps_valid,
    output      logic                 in_taps_ready,
    input  wire logic [TAPS_W-1:0]    in_taps,
    input  wire logic                 in_taps_last,
    input  wire logic                 heard_valid,  // these four are lmmse_sample_intake's
    input  wire logic [PERIOD_W-1:0]  heard_period,
    input  wire logic [SAMPLES_W-1:0] heard,
    input  wire logic [PERIOD_W-1:0]  last_period,

    output      logic                 taps_valid,
    input  wire logic                 taps_ready,
    output      logic [TAPS_W-1:0]    taps,
    output      logic                 taps_last,
    output      logic                 samples_valid,
    input  wire logic                 samples_ready,
    output      logic [SAMPLES_W-1:0] samples,
    output      logic                 samples_last
);
  localparam int BEAT_W = eq_fmt::index_bits(TAP_BEATS + 1);

  logic tap_comes, taps_idle, samples_idle;
  logic [BEAT_W-1:0] last_beat_q, beat;
  assign tap_comes = in_taps_valid && in_taps_ready;
  assign idle = !in_taps_ready && taps_idle && samples_idle;
  always_ff @(posedge clk) begin
    if (tap_comes && in_taps_last) in_taps_ready <= 1'b0;
    else if (tap_comes && int'(last_beat_q) != TAP_BEATS) last_beat_q <= last_beat_q + 1'b1;
    if (load) begin
      in_taps_ready <= 1'b1;
      last_beat_q <= '0;
    end
    if (rst) in_taps_ready <= 1'b0;
  end
  lmmse_ram #(.WIDTH(TAPS_W), .DEPTH(TAP_BEATS + 1)) tap_beats (
      .clk, .write(tap_comes), .write_slot(1'b0), .write_index(last_beat_q), .write_data(in_taps),
      .read(1'b1), .read_slot(1'b0), .read_index(beat), .read_data(taps));
  lmmse_paced_reader #(.INDEX_W(BEAT_W)) tap_reader (
      .clk, .rst, .start(replay), .last_index(last_beat_q), .idle(taps_idle), .index(beat),
      .valid(taps_valid), .ready(taps_ready), .last(taps_last));

  logic [PERIOD_W-1:0] period;
  lmmse_ram #(.WIDTH(SAMPLES_W), .DEPTH(PERIODS)) periods (
      .clk, .write(heard_valid), .write_slot(1'b0), .write_index(heard_period), .write_data(heard),
      .read(1'b1), .read_slot(1'b0), .read_index(period), .read_data(samples));
  lmmse_paced_reader #(.INDEX_W(PERIOD_W)) sample_reader (
      .clk, .rst, .start(replay), .last_index(last_period), .idle(samples_idle), .index(period),
      .valid(samples_valid), .ready(samples_ready), .last(samples_last));

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("it is loaded and replayed only when idle"))
      check_start (.clk, .rst, .holds(!(load || replay) || idle));
  lmmse_assert_held #(.WIDTH(1 + TAPS_W), .CLAIM("a beat of taps stays until it is taken"))
      check_taps (.clk, .rst, .valid(taps_valid), .ready(taps_ready), .data({taps_last, taps}));
`endif
endmodule

`default_nettype wire
