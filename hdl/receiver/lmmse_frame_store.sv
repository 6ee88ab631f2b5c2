`timescale 1ns / 1ps
`default_nettype none

// Takes a frame's two packets once, and offers them again for each pass.
// The samples are padded or cut to their length here. The taps are kept as they came, up to one
// beat more than any right packet has, and the equalizer judges them.
module lmmse_frame_store #(
    parameter int TAP_BEATS = 5, PERIODS = 260, TAPS_W = 48, SAMPLES_W = 32
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,  // from a clock before `load`
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                load,
    input  wire logic                replay,
    output      logic                idle,  // low from a clock after either
    output      logic                too_short,
    output      logic                too_long,

    input  wire logic                 in_taps_valid,
    output      logic                 in_taps_ready,
    input  wire logic [TAPS_W-1:0]    in_taps,
    input  wire logic                 in_taps_last,
    input  wire logic                 in_samples_valid,
    output      logic                 in_samples_ready,
    input  wire logic [SAMPLES_W-1:0] in_samples,
    input  wire logic                 in_samples_last,

    output      logic                 taps_valid,
    input  wire logic                 taps_ready,
    output      logic [TAPS_W-1:0]    taps,
    output      logic                 taps_last,
    output      logic                 samples_valid,
    input  wire logic                 samples_ready,
    output      logic [SAMPLES_W-1:0] samples,
    output      logic                 samples_last
);
  localparam int BEAT_W = eq_fmt::index_bits(TAP_BEATS + 1), PERIOD_W = eq_fmt::index_bits(PERIODS);

  logic tap_comes, taps_idle, samples_idle, framer_idle;
  logic [BEAT_W-1:0] last_beat_q, beat;
  assign tap_comes = in_taps_valid && in_taps_ready;
  assign idle = !in_taps_ready && framer_idle && taps_idle && samples_idle;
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

  // The framer takes every beat up to tlast, so the port's ready can be a register of its own.
  logic sample_comes, padding, unused_last;
  /* verilator lint_off UNUSEDSIGNAL */
  logic framer_ready;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [PERIOD_W-1:0] last_period_q, written, period;
  always_ff @(posedge clk) begin
    last_period_q <= settings.symbols[PERIOD_W-1:0] + PERIOD_W'(settings.tail) - 1'b1;
    if (in_samples_valid && in_samples_last) in_samples_ready <= 1'b0;
    if (load) in_samples_ready <= 1'b1;
    if (rst) in_samples_ready <= 1'b0;
  end
  lmmse_framer #(.INDEX_W(PERIOD_W)) framer (
      .clk, .rst, .start(load), .last_index(last_period_q), .endless(1'b0), .room(1'b1),
      .idle(framer_idle), .tvalid(in_samples_valid), .tready(framer_ready),
      .tlast(in_samples_last), .beat(sample_comes), .padding, .last(unused_last), .index(written),
      .too_short, .too_long);
  lmmse_ram #(.WIDTH(SAMPLES_W), .DEPTH(PERIODS)) periods (
      .clk, .write(sample_comes), .write_slot(1'b0), .write_index(written),
      .write_data(padding ? '0 : in_samples), .read(1'b1), .read_slot(1'b0), .read_index(period),
      .read_data(samples));
  lmmse_paced_reader #(.INDEX_W(PERIOD_W)) sample_reader (
      .clk, .rst, .start(replay), .last_index(last_period_q), .idle(samples_idle), .index(period),
      .valid(samples_valid), .ready(samples_ready), .last(samples_last));

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("it is loaded and replayed only when idle"))
      check_start (.clk, .rst, .holds(!(load || replay) || idle));
  lmmse_assert #(.CLAIM("the port takes the samples that the framer takes"))
      check_ready (.clk, .rst, .holds(in_samples_ready == framer_ready));
  lmmse_assert_held #(.WIDTH(1 + TAPS_W), .CLAIM("a beat of taps stays until it is taken"))
      check_taps (.clk, .rst, .valid(taps_valid), .ready(taps_ready), .data({taps_last, taps}));
`endif
endmodule

`default_nettype wire
