// Loads the frame whose settings are offered into slots, a turn at a time, through the soft mapper.
// `commit` marks the settings as a slot's, and `loaded` follows its last turn.
module lmmse_ingress #(
    parameter int TAPS = 5, MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9,
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2, TX = 1, RX = 1, TAP_LANES = 1,
    parameter bit MOVING = 0,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS), LANES = PARTS == 2 ? 6 : 1,
    localparam int ANTENNAS = eq_fmt::max(TX, RX), ROW_W = PARTS * TAPS * eq_pkg::TAP_W,
    localparam int ROLE_W = RX > 1 ? 5 : 1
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
    input  logic [ eq_pkg::TAP_COUNT_W-1:0] row_length,
    input  logic [ eq_pkg::TAP_COUNT_W-1:0] tail,
    input  logic [eq_pkg::MODULATION_W-1:0] modulation,
    input  logic [                     1:0] more_tx,
    input  logic [                     1:0] more_rx,
    input  logic                            moving,
    input  logic                            split,
    input  logic                            drained,         // the oldest slot is free again
    output logic                            occupied,

    input  logic                                      s_axis_taps_tvalid,
    output logic                                      s_axis_taps_tready,
    input  logic [  TAP_LANES*eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  logic                                      s_axis_taps_tlast,
    input  logic                                      s_axis_samples_tvalid,
    output logic                                      s_axis_samples_tready,
    input  logic [ANTENNAS*eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  logic [                      ANTENNAS-1:0] s_axis_samples_tuser,
    input  logic                                      s_axis_samples_tlast,

    output logic                        commit,
    output logic [          SLOT_W-1:0] commit_slot,
    output logic [         INDEX_W-1:0] first_kept,   // these two count symbols
    output logic [         INDEX_W-1:0] last_kept,
    output logic                        ends_frame,
    output logic [eq_pkg::FAULTS_W-1:0] faults,

    output logic                               rows_write,
    output logic [                INDEX_W-1:0] rows_index,
    output logic [(MOVING ? 1 : RX)*ROW_W-1:0] rows,

    output logic                                  load,
    output logic                                  loaded,               // then load_index is the last
    output logic [                    SLOT_W-1:0] load_slot,
    output logic [                   INDEX_W-1:0] load_index,
    output logic                                  load_split,
    output logic [                    ROLE_W-1:0] load_role,            // {rx, next_stays, stays, blind}
    output logic                                  load_is_symbol,       // one enters, and not the tail's
    output logic [    PARTS*eq_pkg::SAMPLE_W-1:0] load_sample,
    output logic [ LANES*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr,
    output logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    output logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,
    output logic [        3*eq_fmt::EVENTS_W-1:0] events
);
  localparam int SAMPLE_W = PARTS * eq_pkg::SAMPLE_W, PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W;
  localparam int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W, SYMBOL_W = 1 + PRIORS_W + MEAN_W;
  localparam int TIME_W = RX * SAMPLE_W + TX * SYMBOL_W, SET_W = RX * ROW_W;
  localparam int ENTRY_W = MOVING ? SET_W + TIME_W : TIME_W, FAULTS_W = MOVING ? 4 : 2;
  localparam int TAG_W = 3 + ROLE_W + SLOT_W + INDEX_W + SAMPLE_W + PRIORS_W;

  logic start, idle, taps_idle, taps_ready, samples_idle, room, entry, entry_last, entry_is_symbol;
  logic [3:0] entry_faults;
  logic [SET_W-1:0] entry_set;
  logic [RX*SAMPLE_W-1:0] entry_samples, samples;
  logic [TX*SYMBOL_W-1:0] entry_priors, priors;
  always_ff @(posedge clk) start <= settings_valid && idle && samples_idle && taps_idle && !start && !rst;
  assign settings_used = commit && ends_frame;
  lmmse_taps #(.TAPS(TAPS), .RX(RX), .LANES(TAP_LANES), .PARTS(PARTS)) taps (
      .rst(rst || port_rst), .used(entry), .used_last(entry_last), .idle(taps_idle), .ready(taps_ready),
      .tvalid(s_axis_taps_tvalid), .tready(s_axis_taps_tready), .tdata(s_axis_taps_tdata),
      .tlast(s_axis_taps_tlast), .set(entry_set), .too_short(entry_faults[eq_pkg::TAPS_SHORT_BIT]),
      .too_long(entry_faults[eq_pkg::TAPS_LONG_BIT]), .*);
  lmmse_intake #(.TX(TX), .RX(RX), .PARTS(PARTS)) intake (
      .rst(rst || port_rst), .idle(samples_idle), .room(room && (taps_ready || !MOVING)),
      .tvalid(s_axis_samples_tvalid), .tready(s_axis_samples_tready), .tdata(s_axis_samples_tdata),
      .tuser(s_axis_samples_tuser), .tlast(s_axis_samples_tlast), .is_symbol(entry_is_symbol),
      .too_short(entry_faults[eq_pkg::SAMPLES_SHORT_BIT]), .too_long(entry_faults[eq_pkg::SAMPLES_LONG_BIT]),
      .samples(entry_samples), .priors(entry_priors), .*);

  // Taps that can move go through the windows with their samples. Fixed ones wait for the commit.
  logic beat, read, dealt, blind, is_symbol, turn, deaf, stays, next_stays;
  logic [INDEX_W-1:0] time_index, index, first_time, last_time;
  logic [ENTRY_W-1:0] entry_data, data;
  logic [FAULTS_W-1:0] slot_faults;
  logic [2:0] tx;
  logic [1:0] rx;
  lmmse_windows #(
      .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .WIDTH(ENTRY_W), .FAULTS_W(FAULTS_W)
  ) windows (
      .entry_faults(entry_faults[FAULTS_W-1:0]), .may_commit(taps_idle || MOVING), .slot(commit_slot),
      .index(time_index), .first_kept(first_time), .last_kept(last_time), .faults(slot_faults), .*);
  lmmse_antennas #(.TX(TX), .RX(RX), .FOLD(FOLD), .INDEX_W(INDEX_W)) antennas (.*);
  assign {samples, priors, rows_index} = {data[TIME_W-1:0], index};
  if (MOVING) begin : g_moving
    assign {entry_data, faults, rows_write} = {entry_set, entry_samples, entry_priors, slot_faults, turn};
    lmmse_pick #(RX, ROW_W) pick_row (.place(rx), .words(data[TIME_W+:SET_W]), .word(rows));
  end else begin : g_fixed
    assign {entry_data, faults} = {entry_samples, entry_priors, entry_faults[3:2], slot_faults};
    assign {rows_write, rows} = {commit, entry_set};
  end

  function automatic logic [INDEX_W-1:0] symbols_in(input logic [INDEX_W-1:0] times, input logic [1:0] more);
    symbols_in = times + (more[0] ? times : '0) + (more[1] ? times << 1 : '0);
  endfunction
  assign first_kept = symbols_in(first_time, more_tx);
  assign last_kept  = symbols_in(last_time, more_tx) + INDEX_W'(more_tx);

  logic known, unused_tx;
  logic [ROLE_W-1:0] role;
  logic [SAMPLE_W-1:0] heard, sample;
  logic [SYMBOL_W-1:0] sent;
  logic [PRIORS_W-1:0] prior_llr;
  logic [MEAN_W-1:0] known_symbol;
  lmmse_pick #(RX, SAMPLE_W) pick_sample (.place(rx), .words(samples), .word(heard));
  lmmse_pick #(TX, SYMBOL_W) pick_symbol (.place(tx[1:0]), .words(priors), .word(sent));
  assign {role, unused_tx} = {ROLE_W'({rx, next_stays, stays, blind || deaf}), tx[2]};
  assign sample = deaf ? '0 : heard;
  assign {known, prior_llr, known_symbol} = stays ? {1'b1, (SYMBOL_W - 1)'(0)} : sent;

  // The commit goes through as a known symbol without priors, to keep its place in line.
  logic in_valid, in_known, mapped, mapped_commit;
  logic [TAG_W-1:0] in_tag;
  logic [eq_pkg::MODULATION_W-1:0] in_modulation;
  logic [PRIORS_W-1:0] in_prior_llr;
  logic [MEAN_W-1:0] in_known_symbol;
  always_ff @(posedge clk) begin
    in_valid <= (turn || commit) && !rst;
    if (turn || commit) begin
      in_tag <= {commit, split, role, is_symbol && !stays, commit_slot, index, sample, prior_llr};
      {in_modulation, in_known, in_known_symbol} <= {modulation, known || commit, known_symbol};
      in_prior_llr <= commit ? '0 : prior_llr;
    end
  end
  lmmse_soft_mapper #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W(TAG_W)) soft_mapper (
      .out_valid(mapped),
      .out_tag({
        mapped_commit, load_split, load_role, load_is_symbol, load_slot, load_index, load_sample, load_prior_llr
      }),
      .out_prior_mean(load_prior_mean), .out_prior_variance(load_prior_variance), .*);
  assign load   = mapped && !mapped_commit;
  assign loaded = mapped && mapped_commit;
endmodule
