`timescale 1ns / 1ps
`default_nettype none

// One pass of the equalizer, from its streams in to its stream out, with either engine.
// The parameters and the streams are those of lmmse_equalizer. With GAUSSIANS, a known symbol has a
// variance above its part of the beat, and each beat of LLRs has {evidence, weight} above them.
module lmmse_datapath #(
    parameter int TAPS = 5, MAX_SYMBOLS = 1024, SLOTS = 4, FOLD = 1, DSP_BITS = 25, COMPLEX = 1,
    parameter int SPLIT = 1, TX = 1, RX = 1, MOVING = 0, TAP_LANES = 1, MACS = 0, TAP_SETS = 16,
    parameter bit GAUSSIANS = 0,
    // Derived from those above.
    parameter int PARTS = COMPLEX != 0 ? 2 : 1, ANTENNAS = eq_fmt::max(TX, RX),
    parameter int VARIANCE_W = GAUSSIANS ? eq_pkg::PRIOR_VARIANCE_W : 0,
    parameter int GAUSSIAN_W = GAUSSIANS ? PARTS * eq_pkg::EVIDENCE_W + eq_pkg::WEIGHT_W : 0,
    parameter int SAMPLES_W = ANTENNAS * (VARIANCE_W + eq_pkg::SAMPLE_BEAT_W)
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic port_rst,  // lmmse_resets describes both

    // From and to lmmse_registers, which describes them.
    input  wire logic                                        settings_valid,
    input  wire eq_types::settings_t                         settings,
    output      logic                                        settings_used,
    input  wire serial_types::table_write_t                  table_write,
    input  wire serial_types::shape_t                        table_shape,
    output      logic [eq_pkg::FAULTS_W-1:0]                 faults,
    output      logic                                        sent,
    output      logic                                        working,
    output      logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events,

    input  wire logic                                    s_axis_taps_tvalid,
    output      logic                                    s_axis_taps_tready,
    input  wire logic [TAP_LANES*eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  wire logic                                    s_axis_taps_tlast,

    input  wire logic                 s_axis_samples_tvalid,
    output      logic                 s_axis_samples_tready,
    input  wire logic [SAMPLES_W-1:0] s_axis_samples_tdata,
    input  wire logic [ANTENNAS-1:0]  s_axis_samples_tuser,
    input  wire logic                 s_axis_samples_tlast,

    output      logic                                     m_axis_llrs_tvalid,
    input  wire logic                                     m_axis_llrs_tready,
    output      logic [GAUSSIAN_W+eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output      logic [eq_pkg::FAULTS_W-1:0]              m_axis_llrs_tuser,
    output      logic                                     m_axis_llrs_tlast
);
  localparam bit SERIAL = MACS != 0;
  localparam int IN_FLIGHT = serial_types::slots(MACS, SLOTS);
  localparam int STATES_LIMIT = SERIAL ? serial_types::STATES_LIMIT : eq_pkg::TAPS_LIMIT;
  generate
    if (TAPS < 2 || TAPS * TX > STATES_LIMIT) begin : g_check_taps
      $error("lmmse_equalizer: TAPS must be from 2 to 32 / TX, or to 128 / TX with MACS");
    end
    if (MACS < 0 || MACS > serial_types::MACS_LIMIT || (MACS & (MACS - 1)) != 0)
    begin : g_check_macs
      $error("lmmse_equalizer: MACS must be 0, 1, 2, 4, 8, 16 or 32");
    end
    if (SERIAL && FOLD != 1) begin : g_check_serial
      $error("lmmse_equalizer: with MACS there is no fold; leave out FOLD");
    end
    // SLOTS may also be left at its default.
    if (SLOTS != IN_FLIGHT && SLOTS != 4) begin : g_check_narrow
      $error("lmmse_equalizer: with MACS of 1, 2 or 4 there is one slot; leave out SLOTS");
    end
    if (SERIAL && SLOTS > serial_types::SLOTS_LIMIT) begin : g_check_wide
      $error("lmmse_equalizer: with MACS, SLOTS must be at most serial_types::SLOTS_LIMIT");
    end
    if (TAP_SETS < 1 || TAP_SETS > eq_pkg::SETS_LIMIT) begin : g_check_sets
      $error("lmmse_equalizer: TAP_SETS must be from 1 to eq_pkg::SETS_LIMIT");
    end
    if (!SERIAL && TAP_SETS != 16) begin : g_check_pipelined
      $error("lmmse_equalizer: TAP_SETS must be left out, unless MACS chooses the serial engine");
    end
    if (MAX_SYMBOLS < 1 || MAX_SYMBOLS > eq_pkg::SYMBOLS_LIMIT) begin : g_check_symbols
      $error("lmmse_equalizer: MAX_SYMBOLS must be from 1 to eq_pkg::SYMBOLS_LIMIT");
    end
    if (SLOTS < 1 || SLOTS > eq_pkg::SLOTS_LIMIT) begin : g_check_slots
      $error("lmmse_equalizer: SLOTS must be from 1 to eq_pkg::SLOTS_LIMIT");
    end
    if (FOLD < 1 || FOLD > eq_pkg::FOLD_LIMIT) begin : g_check_fold
      $error("lmmse_equalizer: FOLD must be from 1 to eq_pkg::FOLD_LIMIT");
    end
    if (DSP_BITS < 9 || DSP_BITS > 64) begin : g_check_dsp
      $error("lmmse_equalizer: DSP_BITS must be from 9 to 64");
    end
    if (COMPLEX < 0 || COMPLEX > 1) begin : g_check_complex
      $error("lmmse_equalizer: COMPLEX must be 0 or 1");
    end
    if (SPLIT < 0 || SPLIT > COMPLEX) begin : g_check_split
      $error("lmmse_equalizer: SPLIT must be 0, or 1 if COMPLEX is");
    end
    if (TX < 1 || TX > eq_pkg::ANTENNAS_LIMIT) begin : g_check_tx
      $error("lmmse_equalizer: TX must be from 1 to eq_pkg::ANTENNAS_LIMIT");
    end
    if (RX < 1 || RX > eq_pkg::ANTENNAS_LIMIT) begin : g_check_rx
      $error("lmmse_equalizer: RX must be from 1 to eq_pkg::ANTENNAS_LIMIT");
    end
    if (MOVING < 0 || MOVING > 1) begin : g_check_moving
      $error("lmmse_equalizer: MOVING must be 0 or 1");
    end
    if (TAP_LANES < 1 || TAP_LANES > eq_pkg::TAPS_LIMIT) begin : g_check_lanes
      $error("lmmse_equalizer: TAP_LANES must be from 1 to eq_pkg::TAPS_LIMIT");
    end
  endgenerate

  localparam bit SPLITS = SPLIT != 0, MOVES = MOVING != 0;
  localparam int LANES = SERIAL ? serial_types::LOCATION_W : eq_types::llr_lanes(PARTS);
  localparam int STATES = TAPS * TX, PERIODS = MAX_SYMBOLS + TAPS - 1;
  localparam int TURNS = PERIODS * (TX + RX - 1), INDEX_W = eq_fmt::index_bits(TURNS);
  // The serial engine's ring holds the sets of taps of each slot, and those that are read ahead for
  // the next. A `set` is an address there, and in the pipelined engine the taps themselves.
  localparam int MOST_SETS = (SERIAL && TAP_SETS < PERIODS) ? TAP_SETS : 0, SETS_AHEAD = 16;
  localparam int SLOT_SETS = MOST_SETS == 0 ? PERIODS : MOST_SETS;
  localparam int NEXT_SETS = (MOST_SETS != 0 && MOST_SETS < SETS_AHEAD) ? MOST_SETS : SETS_AHEAD;
  localparam int SETS = MOVES ? IN_FLIGHT * SLOT_SETS + NEXT_SETS : IN_FLIGHT + 1;
  localparam int SET_W =
      SERIAL ? eq_fmt::max($clog2(SETS * RX * STATES), 3) : RX * PARTS * STATES * eq_pkg::TAP_W;

  logic commit_valid, occupied, drained, sending;
  eq_types::commit_t commit;
  assign faults = commit_valid ? commit.faults : '0;
  assign working = occupied || sending;

  logic tap_room, turn_valid, known;
  eq_types::turn_t turn;
  eq_types::tap_write_t tap_write;
  logic [TAP_LANES*PARTS*eq_pkg::TAP_W-1:0] write_taps;
  logic [SET_W-1:0] set, turn_set;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
  logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr;
  logic [VARIANCE_W+PARTS*eq_pkg::PRIOR_MEAN_W-1:0] known_symbol;
  lmmse_ingress #(
      .MAX_SYMBOLS(MAX_SYMBOLS), .SLOTS(IN_FLIGHT), .INDEX_W(INDEX_W), .FOLD(FOLD), .PARTS(PARTS),
      .TX(TX), .RX(RX), .LANES(LANES), .TAP_LANES(TAP_LANES), .MOVING(MOVES),
      .MOST_SETS(MOST_SETS), .SET_W(SET_W), .VARIANCE_W(VARIANCE_W)
  ) ingress (
      .clk, .rst, .port_rst, .settings_valid, .settings, .settings_used, .drained, .occupied,
      .tap_room, .tap_write, .write_taps, .set, .turn_valid, .turn, .turn_set, .sample,
      .known, .prior_llr, .known_symbol, .commit_valid, .commit, .s_axis_taps_tvalid,
      .s_axis_taps_tready, .s_axis_taps_tdata, .s_axis_taps_tlast, .s_axis_samples_tvalid,
      .s_axis_samples_tready, .s_axis_samples_tdata, .s_axis_samples_tuser, .s_axis_samples_tlast);

  logic symbol_valid;
  eq_types::position_t symbol;
  logic [GAUSSIAN_W+LANES*eq_pkg::LLR_W-1:0] symbol_llr;
  generate
    if (SERIAL) begin : g_serial
      lmmse_serial_engine #(
          .MACS(MACS), .SLOTS(IN_FLIGHT), .STATES(STATES), .TURNS(TURNS), .SETS(SETS),
          .INDEX_W(INDEX_W), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RX(RX), .TAP_LANES(TAP_LANES),
          .SPLIT(SPLITS), .MOVING(MOVES), .SET_W(SET_W), .VARIANCE_W(VARIANCE_W),
          .GAUSSIAN_W(GAUSSIAN_W), .SYMBOLS(MAX_SYMBOLS * TX)
      ) engine (
          .clk, .rst, .table_write, .table_shape, .settings, .tap_write, .write_taps, .tap_room,
          .set, .turn_valid, .turn, .turn_set, .sample, .known, .prior_llr, .known_symbol,
          .commit_valid, .symbol_valid, .symbol, .symbol_llr, .events);
    end else begin : g_pipelined
      logic unused;
      assign unused = ^{table_write, table_shape};
      assign tap_room = 1'b1;
      lmmse_pipelined_engine #(
          .STATES(STATES), .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD),
          .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RX(RX), .TAP_LANES(TAP_LANES), .SPLIT(SPLITS),
          .MOVING(MOVES), .VARIANCE_W(VARIANCE_W), .GAUSSIAN_W(GAUSSIAN_W)
      ) engine (
          .clk, .rst, .settings, .tap_write, .write_taps, .set, .turn_valid, .turn, .turn_set,
          .sample, .known, .prior_llr, .known_symbol, .commit_valid, .symbol_valid, .symbol,
          .symbol_llr, .events);
    end
  endgenerate

  lmmse_egress #(
      .MAX_SYMBOLS(MAX_SYMBOLS * TX), .SLOTS(IN_FLIGHT), .INDEX_W(INDEX_W), .LANES(LANES),
      .GAUSSIAN_W(GAUSSIAN_W)
  ) egress (
      .clk, .rst, .port_rst, .commit_valid, .commit, .symbol_valid, .symbol, .symbol_llr, .drained,
      .sending, .sent, .m_axis_llrs_tvalid, .m_axis_llrs_tready, .m_axis_llrs_tdata,
      .m_axis_llrs_tuser, .m_axis_llrs_tlast);
endmodule

`default_nettype wire
