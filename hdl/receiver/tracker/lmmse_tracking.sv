`timescale 1ns / 1ps
`default_nettype none

// The tracker as turbo_receiver holds it: with its registers, and the mapper of its soft symbols.
// Each port is described at the block that it leads to.
module lmmse_tracking #(
    parameter int TAPS = 5, TX = 1, RX = 1, FRAME_SYMBOLS = 256, TRACKED_SETS = 16, DSP_BITS = 18,
    parameter bit MOVING = 1,  // without it the equalizer takes one set
    // Derived from those above.
    parameter int PERIOD_W = eq_fmt::index_bits(FRAME_SYMBOLS + TAPS - 1),
    parameter int SAMPLES_W = RX * eq_pkg::PRIOR_LLR_LOW
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic table_rst,

    input  wire logic                         write_valid,
    input  wire eq_types::write_t             write,
    output      logic                         write_ok,
    input  wire logic [eq_pkg::ADDRESS_W-1:0] read_address,
    output      logic [31:0]                  read_data,
    output      logic                         read_ok,
    input  wire logic                         busy,
    output      logic                         may_submit,

    input  wire eq_types::settings_t settings,
    input  wire logic                map,
    input  wire logic                look,
    input  wire logic                first_look,
    input  wire logic                replay,
    input  wire logic                frame_done,
    input  wire logic [7:0]          pass,
    output      logic                looks_again,
    output      logic                idle,

    input  wire logic                 heard_valid,
    input  wire logic [PERIOD_W-1:0]  heard_period,
    input  wire logic [SAMPLES_W-1:0] heard,

    output      logic                                                  wants_posteriors,
    input  wire logic                                                  job_starts,
    input  wire logic                                                  job_done,
    input  wire logic [eq_types::llr_lanes(2)*eq_pkg::PRIOR_LLR_W-1:0] gathered,
    input  wire logic                                                  known,
    input  wire logic [2*eq_pkg::PRIOR_MEAN_W-1:0]                     known_symbol,

    output      eq_types::settings_t           told,
    output      logic                          too_many,
    output      logic                          taps_valid,
    input  wire logic                          taps_ready,
    output      logic [eq_pkg::TAP_BEAT_W-1:0] taps,
    output      logic                          taps_last,
    output      logic                          samples_valid,
    input  wire logic                          samples_ready,
    output      logic [SAMPLES_W-1:0]          samples,
    output      logic                          samples_last
);
  localparam int SETS = MOVING ? TRACKED_SETS : 1;
  localparam int TAP_INDEX_W = eq_fmt::index_bits(SETS * RX * TAPS * TX);

  logic mapper_idle, tracker_idle;
  tracker_types::tracking_t tracking;
  logic [tracker_pkg::INPUT_GAIN_W-1:0] gain;
  logic [TAP_INDEX_W-1:0] wanted_tap, last_tap;
  assign idle = mapper_idle && tracker_idle;
  assign looks_again = tracking.later_sweeps != 0;
  lmmse_tracker_registers #(.TRACKED_SETS(TRACKED_SETS), .TAP_INDEX_W(TAP_INDEX_W)) registers (
      .clk, .rst(table_rst), .frame_rst(rst), .write_valid, .write, .write_ok, .read_address,
      .read_data, .read_ok, .busy, .may_submit, .tracking, .done(frame_done), .pass, .gain, .told,
      .tap(taps), .last_tap, .wanted_tap);

  logic symbol_valid;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance;
  lmmse_soft_symbols #(.TX(TX), .FRAME_SYMBOLS(FRAME_SYMBOLS), .DSP_BITS(DSP_BITS)) mapper (
      .clk, .rst, .settings, .start(map), .first(first_look), .idle(mapper_idle), .wants_posteriors,
      .job_starts, .job_done, .gathered, .known, .known_symbol, .symbol_valid, .prior_mean,
      .prior_variance);

  lmmse_tracker #(
      .TAPS(TAPS), .TX(TX), .RX(RX), .FRAME_SYMBOLS(FRAME_SYMBOLS), .TRACKED_SETS(SETS),
      .DSP_BITS(DSP_BITS)
  ) tracker (
      .clk, .rst, .settings, .tracking, .heard_valid, .heard_period, .heard, .clear(map),
      .symbol_valid, .prior_mean, .prior_variance, .look, .first(first_look), .replay,
      .idle(tracker_idle), .told, .too_many, .gain, .taps_valid, .taps_ready, .taps, .taps_last,
      .samples_valid, .samples_ready, .samples, .samples_last, .wanted_tap, .last_tap);
endmodule

`default_nettype wire
