`timescale 1ns / 1ps
`default_nettype none

// Reads the packets of the frame whose settings are offered, and gives the engine its turns, slot
// by slot. `commit` follows a slot's last turn, while the settings are still that frame's.
module lmmse_ingress #(
    parameter int MAX_SYMBOLS = 256, SLOTS = 4, INDEX_W = 9, FOLD = 1, PARTS = 2, TX = 1, RX = 1,
    parameter int LANES = 6,  // of a symbol's priors
    parameter int TAP_LANES = 1,
    parameter bit MOVING = 0,
    parameter int MOST_SETS = 0,  // of taps in a frame; 0 is one for each sample
    parameter int SET_W = 1,  // of `set`
    parameter int VARIANCE_W = 0,  // of a known symbol, above its value
    // Derived from those above.
    parameter int ANTENNAS = eq_fmt::max(TX, RX), BEAT_W = VARIANCE_W + eq_pkg::SAMPLE_BEAT_W,
    parameter int KNOWN_W = VARIANCE_W + PARTS * eq_pkg::PRIOR_MEAN_W
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic port_rst,  // lmmse_resets describes both

    input  wire logic settings_valid,
    /* verilator lint_off UNUSEDSIGNAL */
    input  wire eq_types::settings_t settings,  // a clock after `settings_valid`
    /* verilator lint_on UNUSEDSIGNAL */
    output      logic settings_used,
    input  wire logic drained,   // the oldest slot is free again
    output      logic occupied,  // some slot is in use

    input  wire logic                                    s_axis_taps_tvalid,
    output      logic                                    s_axis_taps_tready,
    input  wire logic [TAP_LANES*eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  wire logic                                    s_axis_taps_tlast,

    input  wire logic                       s_axis_samples_tvalid,
    output      logic                       s_axis_samples_tready,
    input  wire logic [ANTENNAS*BEAT_W-1:0] s_axis_samples_tdata,
    input  wire logic [ANTENNAS-1:0]        s_axis_samples_tuser,
    input  wire logic                       s_axis_samples_tlast,

    // The engine stores the taps. What it gives as `set` comes back with the turns that use it.
    input  wire logic                                     tap_room,
    output      eq_types::tap_write_t                     tap_write,
    output      logic [TAP_LANES*PARTS*eq_pkg::TAP_W-1:0] write_taps,
    input  wire logic [SET_W-1:0]                         set,

    output      logic                                  turn_valid,
    // with `commit_valid`, its index is the slot's last
    output      eq_types::turn_t                       turn,
    // unless the taps can move, it is for `commit_valid`
    output      logic [SET_W-1:0]                      turn_set,
    output      logic [PARTS*eq_pkg::SAMPLE_W-1:0]     sample,
    output      logic                                  known,
    output      logic [LANES*eq_pkg::PRIOR_LLR_W-1:0]  prior_llr,
    output      logic [KNOWN_W-1:0]                    known_symbol,

    output      logic              commit_valid,
    output      eq_types::commit_t commit
);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), SAMPLE_W = PARTS * eq_pkg::SAMPLE_W;
  localparam int PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W;
  localparam int FAULTS_W = MOVING ? 4 : 2;  // that go through the windows
  typedef struct packed {
    logic [RX*SAMPLE_W-1:0] samples;
    logic [TX-1:0] known;
    logic [TX*PRIORS_W-1:0] prior_llrs;
    logic [TX*KNOWN_W-1:0] known_symbols;
  } period_t;

  logic start, idle, taps_idle, taps_ready, samples_idle, room, ends_frame;
  logic entry, entry_last, entry_is_symbol;
  logic [3:0] entry_faults;
  period_t arriving, period;
  always_ff @(posedge clk) begin
    start <= settings_valid && idle && samples_idle && taps_idle && !start && !rst;
  end
  assign settings_used = commit_valid && ends_frame;

  lmmse_tap_reader #(.LANES(TAP_LANES), .RX(RX), .PARTS(PARTS), .MOST_SETS(MOST_SETS)) tap_reader (
      .clk, .rst(rst || port_rst), .start, .row_length(settings.row_length),
      .more_rx(settings.more_rx), .moving(settings.moving), .single_sets(settings.single_sets),
      .more_periods(settings.more_periods), .used(entry), .used_last(entry_last),
      .idle(taps_idle), .ready(taps_ready), .too_short(entry_faults[eq_pkg::TAPS_SHORT_BIT]),
      .too_long(entry_faults[eq_pkg::TAPS_LONG_BIT]), .tvalid(s_axis_taps_tvalid),
      .tready(s_axis_taps_tready), .tdata(s_axis_taps_tdata), .tlast(s_axis_taps_tlast),
      .room(tap_room), .write(tap_write), .write_taps);
  lmmse_sample_reader #(
      .TX(TX), .RX(RX), .PARTS(PARTS), .LANES(LANES), .VARIANCE_W(VARIANCE_W)
  ) sample_reader (
      .clk, .rst(rst || port_rst), .start, .symbols(settings.symbols), .tail(settings.tail),
      .idle(samples_idle), .tvalid(s_axis_samples_tvalid), .tready(s_axis_samples_tready),
      .tdata(s_axis_samples_tdata), .tuser(s_axis_samples_tuser), .tlast(s_axis_samples_tlast),
      .room(room && (taps_ready || !MOVING)), .entry, .entry_last,
      .too_short(entry_faults[eq_pkg::SAMPLES_SHORT_BIT]),
      .too_long(entry_faults[eq_pkg::SAMPLES_LONG_BIT]), .is_symbol(entry_is_symbol),
      .samples(arriving.samples), .known(arriving.known), .prior_llrs(arriving.prior_llrs),
      .known_symbols(arriving.known_symbols));

  // Taps that can move go through the windows with their samples. Fixed ones wait for the commit.
  localparam int ENTRY_W = $bits(period) + (MOVING ? SET_W : 0);
  logic [ENTRY_W-1:0] entry_data, data;
  logic [FAULTS_W-1:0] slot_faults;
  assign period = data[$bits(period)-1:0];
  generate
    if (MOVING) begin : g_moving
      assign entry_data = {set, arriving};
      assign turn_set = data[$bits(period)+:SET_W];
      assign commit.faults = slot_faults;
    end else begin : g_fixed
      assign entry_data = arriving;
      assign turn_set = set;
      assign commit.faults = {entry_faults[3:2], slot_faults};
    end
  endgenerate

  logic may_read, read, dealt, masked, is_symbol;
  logic [SLOT_W-1:0] slot;
  logic [INDEX_W-1:0] period_index, index, first_period, last_period;
  logic [1:0] tx;
  eq_types::role_t role;
  lmmse_windows #(
      .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .WIDTH(ENTRY_W),
      .FAULTS_W(FAULTS_W)
  ) windows (
      .clk, .rst, .start, .window(settings.window[INDEX_W-1:0]),
      .overlap(settings.overlap[INDEX_W-1:0]), .tap_count(settings.tap_count),
      .may_commit(taps_idle || MOVING), .drained, .idle, .occupied, .room, .entry, .entry_last,
      .entry_is_symbol, .entry_faults(entry_faults[FAULTS_W-1:0]), .entry_data, .may_read, .read,
      .dealt, .slot, .index(period_index), .masked, .is_symbol, .data, .commit(commit_valid),
      .first_kept(first_period), .last_kept(last_period), .ends_frame, .faults(slot_faults));
  lmmse_turn_sequencer #(.TX(TX), .RX(RX), .FOLD(FOLD), .INDEX_W(INDEX_W)) sequencer (
      .clk, .rst, .more_tx(settings.more_tx), .more_rx(settings.more_rx), .may_read, .read, .dealt,
      .commit(commit_valid), .period(period_index), .turn(turn_valid), .index, .tx, .role);

  function automatic logic [INDEX_W-1:0] symbols_in(
      input logic [INDEX_W-1:0] periods, input logic [1:0] more_tx);
    symbols_in = periods + INDEX_W'(eq_fmt::times(more_tx, int'(periods)));
  endfunction

  localparam int ANY_SLOT_W = eq_types::SLOT_W, ANY_INDEX_W = eq_types::INDEX_W;
  logic [INDEX_W-1:0] last_symbol;
  assign last_symbol = symbols_in(last_period, settings.more_tx) + INDEX_W'(settings.more_tx);
  assign commit.slot = ANY_SLOT_W'(slot);
  assign commit.first_kept = ANY_INDEX_W'(symbols_in(first_period, settings.more_tx));
  assign commit.last_kept = ANY_INDEX_W'(last_symbol);
  assign commit.ends_frame = ends_frame;

  assign turn.position.slot = ANY_SLOT_W'(slot);
  assign turn.position.index = ANY_INDEX_W'(index);
  assign turn.role.rx = role.rx;
  assign turn.role.next_stays = role.next_stays;
  assign turn.role.stays = role.stays;
  assign turn.role.masked = role.masked || masked;
  assign turn.is_symbol = is_symbol && !role.stays;

  // A turn that brings no symbol goes through the soft mapper as a known zero.
  logic sent_known;
  logic [SAMPLE_W-1:0] heard;
  logic [PRIORS_W-1:0] sent_llr;
  logic [KNOWN_W-1:0] sent_symbol;
  lmmse_mux #(.COUNT(RX), .WIDTH(SAMPLE_W))
      pick_sample (.select(role.rx), .words(period.samples), .word(heard));
  lmmse_mux #(.COUNT(TX), .WIDTH(1))
      pick_known (.select(tx), .words(period.known), .word(sent_known));
  lmmse_mux #(.COUNT(TX), .WIDTH(PRIORS_W))
      pick_priors (.select(tx), .words(period.prior_llrs), .word(sent_llr));
  lmmse_mux #(.COUNT(TX), .WIDTH(KNOWN_W))
      pick_symbol (.select(tx), .words(period.known_symbols), .word(sent_symbol));
  assign sample = role.masked ? '0 : heard;
  assign known = role.stays || sent_known;
  assign prior_llr = role.stays ? '0 : sent_llr;
  assign known_symbol = role.stays ? '0 : sent_symbol;
endmodule

`default_nettype wire
