// Takes a frame's two packets from `start` on: it keeps the taps, and passes on the samples with
// their priors. The channel's tail is passed on as known zeros.
module lmmse_intake #(
    parameter int TAPS = 5, PARTS = 2,
    localparam int LANES = PARTS == 2 ? 6 : 1, LENGTH_W = eq_pkg::LENGTH_W
) (
    input logic clk,
    input logic rst,

    input  logic                           start,
    input  logic [           LENGTH_W-1:0] symbols,    // 0: as many as the packet has, and no tail
    input  logic [eq_pkg::TAP_COUNT_W-1:0] tap_count,
    output logic                           taps_idle,
    output logic                           samples_idle,

    input  logic                             s_axis_taps_tvalid,
    output logic                             s_axis_taps_tready,
    input  logic [   eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  logic                             s_axis_taps_tlast,
    input  logic                             s_axis_samples_tvalid,
    output logic                             s_axis_samples_tready,
    input  logic [eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  logic                             s_axis_samples_tuser,
    input  logic                             s_axis_samples_tlast,

    output logic [PARTS*TAPS*eq_pkg::TAP_W-1:0] tap,
    output logic                                taps_short,
    output logic                                taps_long,

    input  logic                                  room,           // for three more entries
    output logic                                  entry,
    output logic                                  entry_last,
    output logic                                  samples_short,  // from the packet's last beat on
    output logic                                  samples_long,   // with the last entry
    output logic                                  is_symbol,
    output logic                                  known,
    output logic [    PARTS*eq_pkg::SAMPLE_W-1:0] sample,
    output logic [ LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr,
    output logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] known_symbol
);
  localparam int TAP_W = PARTS * eq_pkg::TAP_W, COUNT_W = eq_pkg::TAP_COUNT_W;

  logic endless_q;
  logic [COUNT_W-1:0] last_tap_q;
  logic [LENGTH_W-1:0] last_sample_q;
  always_ff @(posedge clk) begin
    if (start) begin
      {endless_q, last_tap_q} <= {symbols == 0, tap_count - 1'b1};
      last_sample_q <= symbols + LENGTH_W'($signed({1'b0, tap_count} - (COUNT_W + 1)'(2)));
    end
  end

  logic tap_beat, tap_padding, unused_tap_last;
  logic [COUNT_W-1:0] tap_index;
  logic [TAP_W-1:0] tap_in;
  lmmse_framer #(.INDEX_W(COUNT_W)) tap_framer (
      .clk, .rst, .start, .last_index(last_tap_q), .endless(1'b0), .room(1'b1), .idle(taps_idle),
      .tvalid(s_axis_taps_tvalid), .tready(s_axis_taps_tready), .tlast(s_axis_taps_tlast),
      .beat(tap_beat), .padding(tap_padding), .last(unused_tap_last), .index(tap_index),
      .too_short(taps_short), .too_long(taps_long));
  lmmse_unpack #(eq_pkg::TAP_BEAT_W, eq_pkg::TAP_LOW, PARTS, eq_pkg::TAP_W, eq_pkg::TAP_LANE_W)
      unpack_tap (.beat(s_axis_taps_tdata), .values(tap_in));
  always_ff @(posedge clk) begin
    if (start) tap <= '0;
    else if (tap_beat && !tap_padding) begin
      for (int i = 0; i < TAPS; i++) if (int'(tap_index) == i) tap[i*TAP_W+:TAP_W] <= tap_in;
    end
  end

  logic beat, padding, last, user_q;
  logic [LENGTH_W-1:0] index;
  logic [eq_pkg::SAMPLE_BEAT_W-1:0] data_q, priors;
  lmmse_framer #(.INDEX_W(LENGTH_W)) sample_framer (
      .clk, .rst, .start, .last_index(last_sample_q), .endless(endless_q), .room, .idle(samples_idle),
      .tvalid(s_axis_samples_tvalid), .tready(s_axis_samples_tready), .tlast(s_axis_samples_tlast),
      .beat, .padding, .last, .index, .too_short(samples_short), .too_long(samples_long));
  always_ff @(posedge clk) begin
    entry <= beat && !rst;
    if (beat) begin
      {entry_last, is_symbol} <= {last, endless_q || index < symbols};
      {user_q, data_q} <= padding ? '0 : {s_axis_samples_tuser, s_axis_samples_tdata};
    end
  end

  assign known  = user_q || !is_symbol;
  assign priors = is_symbol ? data_q : '0;
  lmmse_unpack #(eq_pkg::SAMPLE_BEAT_W, eq_pkg::SAMPLE_LOW, PARTS, eq_pkg::SAMPLE_W, eq_pkg::SAMPLE_LANE_W)
      unpack_sample (.beat(data_q), .values(sample));
  lmmse_unpack #(
      eq_pkg::SAMPLE_BEAT_W, eq_pkg::PRIOR_LLR_LOW, LANES, eq_pkg::PRIOR_LLR_W, eq_pkg::PRIOR_LLR_LANE_W
  ) unpack_priors (.beat(priors), .values(prior_llr));
  lmmse_unpack #(
      eq_pkg::SAMPLE_BEAT_W, eq_pkg::KNOWN_SYMBOL_LOW, PARTS, eq_pkg::PRIOR_MEAN_W, eq_pkg::KNOWN_SYMBOL_LANE_W
  ) unpack_known (.beat(priors), .values(known_symbol));
endmodule
