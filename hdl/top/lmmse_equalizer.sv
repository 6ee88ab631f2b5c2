// A soft-in soft-out LMMSE equalizer: samples and prior LLRs in, extrinsic LLRs out.
// The formats are the parameters of eq_pkg. docs/core.md has the ports, packing and registers.
module lmmse_equalizer #(
    parameter int TAPS = 5,  // the most that a frame may have
    parameter int MAX_SYMBOLS = 1024,
    parameter int SLOTS = 4,  // frames, or windows, in flight
    parameter int FOLD = 1,  // clocks for each step; the multipliers fall in proportion
    parameter int DSP_BITS = 25,  // a folded build cuts any operand wider than this in two
    parameter int COMPLEX = 1,  // 0: BPSK over real taps alone
    parameter int SPLIT = COMPLEX,  // 0: no split observations, so fewer multipliers and less memory
    parameter int TX = 1,  // the most transmit antennas
    parameter int RX = 1,  // the most receive antennas, times samples a symbol
    parameter int MOVING = 0,  // 1: the taps may change at every sample, as whitened ones do at first
    parameter int TAP_LANES = 1,  // taps in a beat
    localparam int ANTENNAS = TX > RX ? TX : RX
) (
    input logic aclk,
    input logic aresetn,  // synchronous; one clock is enough

    input  logic                         s_axil_awvalid,
    output logic                         s_axil_awready,
    input  logic [eq_pkg::ADDRESS_W-1:0] s_axil_awaddr,
    input  logic                         s_axil_wvalid,
    output logic                         s_axil_wready,
    input  logic [                 31:0] s_axil_wdata,
    input  logic [                  3:0] s_axil_wstrb,
    output logic                         s_axil_bvalid,
    input  logic                         s_axil_bready,
    output logic [                  1:0] s_axil_bresp,
    input  logic                         s_axil_arvalid,
    output logic                         s_axil_arready,
    input  logic [eq_pkg::ADDRESS_W-1:0] s_axil_araddr,
    output logic                         s_axil_rvalid,
    input  logic                         s_axil_rready,
    output logic [                 31:0] s_axil_rdata,
    output logic [                  1:0] s_axil_rresp,

    input  logic                                    s_axis_taps_tvalid,
    output logic                                    s_axis_taps_tready,
    input  logic [TAP_LANES*eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  logic                                    s_axis_taps_tlast,

    input  logic                                      s_axis_samples_tvalid,
    output logic                                      s_axis_samples_tready,
    input  logic [ANTENNAS*eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  logic [                      ANTENNAS-1:0] s_axis_samples_tuser,   // the symbol is known
    input  logic                                      s_axis_samples_tlast,

    output logic                          m_axis_llrs_tvalid,
    input  logic                          m_axis_llrs_tready,
    output logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output logic [  eq_pkg::FAULTS_W-1:0] m_axis_llrs_tuser,   // a packet had the wrong length
    output logic                          m_axis_llrs_tlast
);
  if (TAPS < 2 || TAPS * TX > eq_pkg::TAPS_LIMIT) begin : g_check_taps
    $error("lmmse_equalizer: TAPS must be from 2 to eq_pkg::TAPS_LIMIT / TX");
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
  if (DSP_BITS < 9) begin : g_check_dsp
    $error("lmmse_equalizer: DSP_BITS must be 9 or more");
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

  localparam bit SPLITS = SPLIT != 0, MOVES = MOVING != 0;
  localparam int PARTS = COMPLEX != 0 ? 2 : 1, LANES = COMPLEX != 0 ? 6 : 1;
  localparam int PLACES = TAPS * TX, TURNS = (MAX_SYMBOLS + TAPS - 1) * (TX + RX - 1);
  localparam int INDEX_W = eq_fmt::index_bits(TURNS), SLOT_W = eq_fmt::index_bits(SLOTS);
  localparam int EVENTS_W = eq_fmt::EVENTS_W, ROLE_W = RX > 1 ? 5 : 1;

  // The ports are reset at once. The rest follows from a register, for two clocks, and each stage
  // a clock later still: all is quiet before the bus's first write can arrive.
  logic clk, rst, port_rst, port_rst_q;
  assign {clk, port_rst} = {aclk, !aresetn};
  always_ff @(posedge clk) {port_rst_q, rst} <= {port_rst, port_rst || port_rst_q};

  logic write, write_ok, read_ok, is_setting, acceptable, submit, full, setting_found;
  logic [eq_pkg::ADDRESS_W-1:0] write_address, read_address;
  logic [31:0] write_mask, written, read_data, setting;

  // The frame being loaded.
  logic settings_valid, settings_used, real_symbols, split, max_log, approximate, moving;
  logic [1:0] more_tx, more_rx;
  logic [eq_pkg::LENGTH_W-1:0] symbols;
  logic [INDEX_W-1:0] window, overlap;
  logic [eq_pkg::TAP_COUNT_W-1:0] tap_count, row_length, tail;
  logic [eq_pkg::MODULATION_W-1:0] modulation;
  logic [eq_pkg::NOISE_W-1:0] noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent;

  // The slot being loaded, and the oldest.
  logic commit, ends_frame, occupied, drained, sending, sent, rows_write;
  logic [SLOT_W-1:0] commit_slot;
  logic [INDEX_W-1:0] first_kept, last_kept, rows_index;
  logic [(MOVES ? 1 : RX)*PARTS*PLACES*eq_pkg::TAP_W-1:0] rows;
  logic [eq_pkg::FAULTS_W-1:0] faults;

  // From the soft mapper.
  logic load, loaded, load_split, load_is_symbol;
  logic [ROLE_W-1:0] load_role;
  logic [SLOT_W-1:0] load_slot;
  logic [INDEX_W-1:0] load_index;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] load_sample;
  logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr;
  logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance;

  // From the forward pass.
  logic step, step_part, step_last;
  logic [ROLE_W-1:0] step_role;
  logic [SLOT_W-1:0] step_slot;
  logic [INDEX_W-1:0] step_index;
  logic [PARTS*PLACES*eq_pkg::GAIN_W-1:0] step_gain;
  logic [eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent;
  logic [eq_pkg::PRECISION_W-1:0] step_precision;
  logic [PARTS*eq_pkg::ERROR_W-1:0] step_error;

  // From the backward pass.
  logic dual;
  logic [SLOT_W-1:0] dual_slot;
  logic [INDEX_W-1:0] dual_index;
  logic [eq_pkg::DUAL_PRECISION_W-1:0] dual_precision;
  logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] dual_mean;

  // From the LLR mapper.
  logic symbol;
  logic [SLOT_W-1:0] symbol_slot;
  logic [INDEX_W-1:0] symbol_index;
  logic [LANES*eq_pkg::LLR_W-1:0] symbol_llr;

  logic [3*EVENTS_W-1:0] ingress_events;
  logic [8*EVENTS_W-1:0] forward_events;
  logic [6*EVENTS_W-1:0] backward_events;
  logic [7*EVENTS_W-1:0] demapping_events;

  lmmse_axil axil (.rst(port_rst), .*);
  lmmse_settings #(TAPS, MAX_SYMBOLS, INDEX_W, TX, RX, PARTS == 2, SPLITS, MOVES) settings (.*);
  lmmse_registers #(TAPS, MAX_SYMBOLS, SLOTS, FOLD, TX, RX, PARTS == 2, SPLITS, MOVES) registers (
      .busy(settings_valid || occupied || sending),
      .events({demapping_events, backward_events, forward_events, ingress_events}), .*);
  lmmse_ingress #(PLACES, MAX_SYMBOLS, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS, TX, RX, TAP_LANES, MOVES)
      ingress (.events(ingress_events), .*);
  lmmse_forward_pass #(PLACES, TURNS, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS, SPLITS, RX, MOVES)
      forward_pass (.events(forward_events), .*);
  lmmse_backward_pass #(PLACES, TURNS, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS, SPLITS, RX, MOVES)
      backward_pass (.events(backward_events), .*);
  lmmse_demapping #(TURNS, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS, RX)
      demapping (.events(demapping_events), .*);
  lmmse_egress #(MAX_SYMBOLS * TX, SLOTS, INDEX_W, LANES) egress (.*);
endmodule
