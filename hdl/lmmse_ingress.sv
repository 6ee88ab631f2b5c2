// Loads the frame at the head of the settings queue into the next free slot: its taps, and its
// samples with their priors through the soft mapper. `commit` marks the settings and taps as the
// slot's, and `loaded` follows its last sample.
module lmmse_ingress #(
    parameter int TAPS = 5,
    parameter int SLOTS = 4,
    parameter int INDEX_W = 9,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input  logic                            settings_valid,
    input  logic [             INDEX_W-1:0] last_symbol,
    input  logic [ eq_pkg::TAP_COUNT_W-1:0] tap_count,
    input  logic [eq_pkg::MODULATION_W-1:0] modulation,
    input  logic                            split,
    input  logic                            drained,         // the oldest slot is free again
    output logic                            busy,

    input  logic                               s_axis_taps_tvalid,
    output logic                               s_axis_taps_tready,
    input  logic [     eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  logic                               s_axis_taps_tlast,
    input  logic                               s_axis_samples_tvalid,
    output logic                               s_axis_samples_tready,
    input  logic [  eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  logic                               s_axis_samples_tuser,
    input  logic                               s_axis_samples_tlast,

    output logic                            commit,
    output logic [              SLOT_W-1:0] commit_slot,
    output logic [2*TAPS*eq_pkg::TAP_W-1:0] tap,
    output logic [    eq_pkg::FAULTS_W-1:0] faults,

    output logic                                load,
    output logic                                loaded,               // then load_index is the last
    output logic [                  SLOT_W-1:0] load_slot,
    output logic [                 INDEX_W-1:0] load_index,
    output logic                                load_split,
    output logic                                load_is_symbol,       // not in the channel's tail
    output logic [      2*eq_pkg::SAMPLE_W-1:0] load_sample,
    output logic [   6*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr,
    output logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    output logic [eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,
    output logic [      3*eq_fmt::EVENTS_W-1:0] events
);
  localparam int TAP_W = 2 * eq_pkg::TAP_W, COUNT_W = eq_pkg::TAP_COUNT_W;
  localparam int SAMPLE_W = 2 * eq_pkg::SAMPLE_W, PRIORS_W = 6 * eq_pkg::PRIOR_LLR_W;

  logic loading_q, start, taps_idle, samples_idle;
  logic [SLOT_W:0] occupied_q;
  logic [INDEX_W-1:0] last_sample_q;
  assign start  = settings_valid && !loading_q && int'(occupied_q) < SLOTS;
  assign commit = loading_q && taps_idle && samples_idle;
  assign busy   = occupied_q != 0;
  always_ff @(posedge clk) begin
    if (start) last_sample_q <= last_symbol + INDEX_W'(tap_count) - 1'b1;
    if (start || commit) loading_q <= start;
    if (commit && SLOTS > 1) commit_slot <= commit_slot + 1'b1;
    if (start != drained) occupied_q <= start ? occupied_q + 1'b1 : occupied_q - 1'b1;
    if (rst) {loading_q, commit_slot, occupied_q} <= '0;
  end

  logic tap_beat, tap_padding;
  logic [COUNT_W-1:0] tap_index;
  logic [TAP_W-1:0] tap_in;
  lmmse_framer #(.INDEX_W(COUNT_W)) tap_framer (
      .clk, .rst, .start, .last_index(tap_count - 1'b1), .idle(taps_idle),
      .tvalid(s_axis_taps_tvalid), .tready(s_axis_taps_tready), .tlast(s_axis_taps_tlast),
      .beat(tap_beat), .padding(tap_padding), .index(tap_index),
      .too_short(faults[eq_pkg::TAPS_SHORT_BIT]), .too_long(faults[eq_pkg::TAPS_LONG_BIT]));
  lmmse_unpack #(.BEAT_W(eq_pkg::TAP_BEAT_W), .LOW(eq_pkg::TAP_LOW), .COUNT(2), .WIDTH(eq_pkg::TAP_W), .LANE_W(eq_pkg::TAP_LANE_W))
      unpack_tap (.beat(s_axis_taps_tdata), .values(tap_in));
  always_ff @(posedge clk) begin
    for (int i = 0; i < TAPS; i++) begin
      if (start) tap[i*TAP_W+:TAP_W] <= '0;
      else if (tap_beat && !tap_padding && int'(tap_index) == i) tap[i*TAP_W+:TAP_W] <= tap_in;
    end
  end

  logic beat, padding, is_symbol;
  logic [INDEX_W-1:0] index;
  logic [eq_pkg::SAMPLE_BEAT_W-1:0] data;
  logic [SAMPLE_W-1:0] sample;
  logic [PRIORS_W-1:0] prior_llr;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] known_symbol;
  lmmse_framer #(.INDEX_W(INDEX_W)) sample_framer (
      .clk, .rst, .start, .last_index(last_sample_q), .idle(samples_idle),
      .tvalid(s_axis_samples_tvalid), .tready(s_axis_samples_tready), .tlast(s_axis_samples_tlast),
      .beat, .padding, .index,
      .too_short(faults[eq_pkg::SAMPLES_SHORT_BIT]), .too_long(faults[eq_pkg::SAMPLES_LONG_BIT]));
  assign data = padding ? '0 : s_axis_samples_tdata;
  assign is_symbol = beat && index <= last_symbol;
  lmmse_unpack #(
      .BEAT_W(eq_pkg::SAMPLE_BEAT_W), .LOW(eq_pkg::SAMPLE_LOW), .COUNT(2), .WIDTH(eq_pkg::SAMPLE_W),
      .LANE_W(eq_pkg::SAMPLE_LANE_W)
  ) unpack_sample (.beat(data), .values(sample));
  lmmse_unpack #(
      .BEAT_W(eq_pkg::SAMPLE_BEAT_W), .LOW(eq_pkg::PRIOR_LLR_LOW), .COUNT(6),
      .WIDTH(eq_pkg::PRIOR_LLR_W), .LANE_W(eq_pkg::PRIOR_LLR_LANE_W)
  ) unpack_priors (.beat(data), .values(prior_llr));
  lmmse_unpack #(
      .BEAT_W(eq_pkg::SAMPLE_BEAT_W), .LOW(eq_pkg::KNOWN_SYMBOL_LOW), .COUNT(2),
      .WIDTH(eq_pkg::PRIOR_MEAN_W), .LANE_W(eq_pkg::KNOWN_SYMBOL_LANE_W)
  ) unpack_known (.beat(data), .values(known_symbol));

  // The channel's tail goes through as known zeros. So does the commit, to keep its place in line.
  logic mapped, mapped_commit;
  lmmse_soft_mapper #(.TAG_W(3 + SLOT_W + INDEX_W + SAMPLE_W + PRIORS_W)) soft_mapper (
      .clk, .rst, .in_valid(beat || commit),
      .in_tag({commit, split, is_symbol, commit_slot, commit ? last_sample_q : index, sample, prior_llr}),
      .in_modulation(modulation), .in_prior_llr(is_symbol ? prior_llr : '0),
      .in_known(!is_symbol || (s_axis_samples_tuser && !padding)),
      .in_known_symbol(is_symbol ? known_symbol : '0), .out_valid(mapped),
      .out_tag({mapped_commit, load_split, load_is_symbol, load_slot, load_index, load_sample, load_prior_llr}),
      .out_prior_mean(load_prior_mean), .out_prior_variance(load_prior_variance), .events);
  assign load   = mapped && !mapped_commit;
  assign loaded = mapped && mapped_commit;
endmodule
