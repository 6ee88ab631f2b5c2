// Loads the frame whose settings are offered into slots: its samples and priors through the soft
// mapper. `commit` marks the settings and taps as a slot's, and `loaded` follows its last sample.
module lmmse_ingress #(
    parameter int TAPS = 5, MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9,
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS), LANES = PARTS == 2 ? 6 : 1
) (
    input logic clk,
    input logic rst,
    input logic port_rst,

    input  logic                            settings_valid,
    output logic                            settings_used,
    input  logic [    eq_pkg::LENGTH_W-1:0] symbols,
    input  logic [             INDEX_W-1:0] window,
    input  logic [             INDEX_W-1:0] overlap,
    input  logic [ eq_pkg::TAP_COUNT_W-1:0] tap_count,
    input  logic [eq_pkg::MODULATION_W-1:0] modulation,
    input  logic                            split,
    input  logic                            drained,         // the oldest slot is free again
    output logic                            occupied,

    input  logic                             s_axis_taps_tvalid,
    output logic                             s_axis_taps_tready,
    input  logic [   eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  logic                             s_axis_taps_tlast,
    input  logic                             s_axis_samples_tvalid,
    output logic                             s_axis_samples_tready,
    input  logic [eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  logic                             s_axis_samples_tuser,
    input  logic                             s_axis_samples_tlast,

    output logic                                commit,
    output logic [                  SLOT_W-1:0] commit_slot,
    output logic [PARTS*TAPS*eq_pkg::TAP_W-1:0] tap,
    output logic [                 INDEX_W-1:0] first_kept,
    output logic [                 INDEX_W-1:0] last_kept,
    output logic                                ends_frame,
    output logic [        eq_pkg::FAULTS_W-1:0] faults,

    output logic                                  load,
    output logic                                  loaded,               // then load_index is the last
    output logic [                    SLOT_W-1:0] load_slot,
    output logic [                   INDEX_W-1:0] load_index,
    output logic                                  load_split,
    output logic                                  load_blind,
    output logic                                  load_is_symbol,       // not in the channel's tail
    output logic [    PARTS*eq_pkg::SAMPLE_W-1:0] load_sample,
    output logic [ LANES*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr,
    output logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    output logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,
    output logic [        3*eq_fmt::EVENTS_W-1:0] events
);
  localparam int SAMPLE_W = PARTS * eq_pkg::SAMPLE_W, PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W;
  localparam int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W, ENTRY_W = 1 + SAMPLE_W + PRIORS_W + MEAN_W;
  localparam int TAG_W = 4 + SLOT_W + INDEX_W + SAMPLE_W + PRIORS_W;

  logic start, idle, taps_idle, samples_idle, room, entry, entry_last, entry_is_symbol, entry_known;
  logic samples_short, samples_long;
  logic [SAMPLE_W-1:0] entry_sample, sample;
  logic [PRIORS_W-1:0] entry_prior_llr, prior_llr;
  logic [MEAN_W-1:0] entry_known_symbol, known_symbol;
  always_ff @(posedge clk) start <= settings_valid && idle && samples_idle && !start && !rst;
  assign settings_used = commit && ends_frame;
  lmmse_intake #(.TAPS(TAPS), .PARTS(PARTS)) intake (
      .rst(rst || port_rst), .taps_short(faults[eq_pkg::TAPS_SHORT_BIT]), .taps_long(faults[eq_pkg::TAPS_LONG_BIT]),
      .is_symbol(entry_is_symbol), .known(entry_known), .sample(entry_sample),
      .prior_llr(entry_prior_llr), .known_symbol(entry_known_symbol), .*);

  logic dealt, blind, is_symbol, known;
  logic [INDEX_W-1:0] index;
  lmmse_windows #(.MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD), .WIDTH(ENTRY_W))
  windows (
      .entry_faults({samples_short, samples_long}),
      .entry_data({entry_known, entry_sample, entry_prior_llr, entry_known_symbol}), .slot(commit_slot),
      .data({known, sample, prior_llr, known_symbol}),
      .faults({faults[eq_pkg::SAMPLES_SHORT_BIT], faults[eq_pkg::SAMPLES_LONG_BIT]}), .*);

  // The commit goes through as a known symbol without priors, to keep its place in line.
  logic in_valid, in_known, mapped, mapped_commit;
  logic [TAG_W-1:0] in_tag;
  logic [eq_pkg::MODULATION_W-1:0] in_modulation;
  logic [PRIORS_W-1:0] in_prior_llr;
  logic [MEAN_W-1:0] in_known_symbol;
  always_ff @(posedge clk) begin
    in_valid <= (dealt || commit) && !rst;
    if (dealt || commit) begin
      in_tag <= {commit, split, blind, is_symbol, commit_slot, index, sample, prior_llr};
      {in_modulation, in_known, in_known_symbol} <= {modulation, known || commit, known_symbol};
      in_prior_llr <= commit ? '0 : prior_llr;
    end
  end
  lmmse_soft_mapper #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W(TAG_W)) soft_mapper (
      .out_valid(mapped),
      .out_tag({
        mapped_commit, load_split, load_blind, load_is_symbol, load_slot, load_index, load_sample, load_prior_llr
      }),
      .out_prior_mean(load_prior_mean), .out_prior_variance(load_prior_variance), .*);
  assign load   = mapped && !mapped_commit;
  assign loaded = mapped && mapped_commit;
endmodule
