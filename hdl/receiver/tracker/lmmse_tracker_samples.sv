`timescale 1ns / 1ps
`default_nettype none

// Keeps a frame's samples as they came, and gives them times the gain: to a pass, for the branch in
// hand, and to the equalizer as a packet. They lie as in a beat, a branch after a branch.
module lmmse_tracker_samples #(
    parameter int PERIODS = 260, RX = 1,
    // Derived from those above.
    parameter int PERIOD_W = eq_fmt::index_bits(PERIODS), HEARD_W = eq_pkg::PRIOR_LLR_LOW,
    parameter int W = eq_pkg::SAMPLE_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                 heard_valid,
    input  wire logic [PERIOD_W-1:0]                  heard_period,
    input  wire logic [RX*HEARD_W-1:0]                heard,
    input  wire logic [tracker_pkg::INPUT_GAIN_W-1:0] gain,

    input  wire logic                loads,
    input  wire logic [PERIOD_W-1:0] period,
    input  wire logic [1:0]          branch,
    output      logic [2*W-1:0]      sample,  // at stream_schedule::SAMPLE_AT

    input  wire logic                  replay,
    input  wire logic [PERIOD_W-1:0]   last_period,
    output      logic                  idle,
    output      logic                  samples_valid,
    input  wire logic                  samples_ready,
    output      logic [RX*HEARD_W-1:0] samples,
    output      logic                  samples_last
);
  localparam int LANE_W = eq_pkg::SAMPLE_LANE_W, SAMPLE_AT = stream_schedule::SAMPLE_AT;

  logic [PERIOD_W-1:0] replayed;
  logic [2*RX*W-1:0] codes, stored, scaled;
  logic [eq_fmt::EVENTS_W-1:0] unused_events;
  lmmse_unpack #(.BEAT_W(RX * HEARD_W), .COUNT(2 * RX), .WIDTH(W), .LANE_W(LANE_W))
      unpack (.beat(heard), .values(codes));
  lmmse_ram #(.WIDTH(2 * RX * W), .DEPTH(PERIODS)) periods (
      .clk, .write(heard_valid), .write_slot(1'b0), .write_index(heard_period), .write_data(codes),
      .read(1'b1), .read_slot(1'b0), .read_index(idle ? period : replayed), .read_data(stored));
  lmmse_operator #(
      .A_AT(stream_schedule::READ_AT), .RESULT_AT(SAMPLE_AT), .ROWS(2 * RX), .A(eq_pkg::SAMPLE),
      .B(tracker_pkg::INPUT_GAIN), .OUT(eq_pkg::SAMPLE)
  ) scale (
      .clk, .rst, .start(loads || !idle), .a(stored), .b(gain), .base('0), .shift('0),
      .result(scaled), .events(unused_events));
  lmmse_paced_reader #(.INDEX_W(PERIOD_W), .CLOCKS(SAMPLE_AT)) reader (
      .clk, .rst, .start(replay), .last_index(last_period), .idle, .index(replayed),
      .valid(samples_valid), .ready(samples_ready), .last(samples_last));

  always_comb begin
    sample = scaled[0+:2*W];
    for (int n = 1; n < RX; n++) if (int'(branch) == n) sample = scaled[n*2*W+:2*W];
    for (int n = 0; n < 2 * RX; n++) samples[n*LANE_W+:LANE_W] = LANE_W'(scaled[n*W+:W]);
  end
endmodule

`default_nettype wire
