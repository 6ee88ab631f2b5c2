// A soft-in soft-out LMMSE equalizer: samples and prior LLRs in, extrinsic LLRs out.
// The formats are the parameters of eq_pkg. docs/core.md has the ports, packing and registers.
module lmmse_equalizer #(
    parameter int TAPS = 5,  // the most that a frame may have
    parameter int MAX_SYMBOLS = 1024,
    parameter int SLOTS = 4,  // frames, or windows, in flight
    parameter int FOLD = 1,  // clocks for each step; the multipliers fall in proportion
    parameter int DSP_BITS = 25,  // a folded build cuts any operand wider than this in two
    parameter int COMPLEX = 1,  // 0: BPSK over real taps alone
    parameter int SPLIT = COMPLEX  // 0: no split observations, so fewer multipliers and less memory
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

    input  logic                          s_axis_taps_tvalid,
    output logic                          s_axis_taps_tready,
    input  logic [eq_pkg::TAP_BEAT_W-1:0] s_axis_taps_tdata,
    input  logic                          s_axis_taps_tlast,

    input  logic                             s_axis_samples_tvalid,
    output logic                             s_axis_samples_tready,
    input  logic [eq_pkg::SAMPLE_BEAT_W-1:0] s_axis_samples_tdata,
    input  logic                             s_axis_samples_tuser,   // the symbol is known
    input  logic                             s_axis_samples_tlast,

    output logic                          m_axis_llrs_tvalid,
    input  logic                          m_axis_llrs_tready,
    output logic [eq_pkg::LLR_BEAT_W-1:0] m_axis_llrs_tdata,
    output logic [  eq_pkg::FAULTS_W-1:0] m_axis_llrs_tuser,   // a packet had the wrong length
    output logic                          m_axis_llrs_tlast
);
  if (TAPS < 2 || TAPS > eq_pkg::TAPS_LIMIT) begin : g_check_taps
    $error("lmmse_equalizer: TAPS must be from 2 to eq_pkg::TAPS_LIMIT");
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

  localparam bit SPLITS = SPLIT != 0;
  localparam int PARTS = COMPLEX != 0 ? 2 : 1, LANES = COMPLEX != 0 ? 6 : 1;
  localparam int MAX_SAMPLES = MAX_SYMBOLS + TAPS - 1;
  localparam int INDEX_W = eq_fmt::index_bits(MAX_SAMPLES), SLOT_W = eq_fmt::index_bits(SLOTS);
  localparam int EVENTS_W = eq_fmt::EVENTS_W;

  // The ports are reset at once. The rest follows from a register, for two clocks, and each stage
  // a clock later still: all is quiet before the bus's first write can arrive.
  logic clk, rst, port_rst, port_rst_q;
  assign {clk, port_rst} = {aclk, !aresetn};
  always_ff @(posedge clk) {port_rst_q, rst} <= {port_rst, port_rst || port_rst_q};

  logic write, write_ok, read_ok, is_setting, acceptable, submit, full, setting_found;
  logic [eq_pkg::ADDRESS_W-1:0] write_address, read_address;
  logic [31:0] write_mask, written, read_data, setting;

  // The frame being loaded.
  logic settings_valid, settings_used, real_symbols, split, max_log, approximate;
  logic [eq_pkg::LENGTH_W-1:0] symbols;
  logic [INDEX_W-1:0] window, overlap;
  logic [eq_pkg::TAP_COUNT_W-1:0] tap_count;
  logic [eq_pkg::MODULATION_W-1:0] modulation;
  logic [eq_pkg::NOISE_W-1:0] noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent;
  logic [PARTS*TAPS*eq_pkg::TAP_W-1:0] tap;

  // The slot being loaded, and the oldest.
  logic commit, ends_frame, occupied, drained, sending, sent;
  logic [SLOT_W-1:0] commit_slot;
  logic [INDEX_W-1:0] first_kept, last_kept;
  logic [eq_pkg::FAULTS_W-1:0] faults;

  // From the soft mapper.
  logic load, loaded, load_split, load_blind, load_is_symbol;
  logic [SLOT_W-1:0] load_slot;
  logic [INDEX_W-1:0] load_index;
  logic [PARTS*eq_pkg::SAMPLE_W-1:0] load_sample;
  logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr;
  logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance;

  // From the forward pass.
  logic step, step_part, step_last, step_blind;
  logic [SLOT_W-1:0] step_slot;
  logic [INDEX_W-1:0] step_index;
  logic [PARTS*TAPS*eq_pkg::GAIN_W-1:0] step_gain;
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
  lmmse_settings #(TAPS, MAX_SYMBOLS, INDEX_W, PARTS == 2, SPLITS) settings (.*);
  lmmse_registers #(TAPS, MAX_SYMBOLS, SLOTS, FOLD, PARTS == 2, SPLITS) registers (
      .busy(settings_valid || occupied || sending),
      .events({demapping_events, backward_events, forward_events, ingress_events}), .*);
  lmmse_ingress #(TAPS, MAX_SYMBOLS, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS)
      ingress (.events(ingress_events), .*);
  lmmse_forward_pass #(TAPS, MAX_SAMPLES, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS, SPLITS)
      forward_pass (.events(forward_events), .*);
  lmmse_backward_pass #(TAPS, MAX_SAMPLES, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS, SPLITS)
      backward_pass (.events(backward_events), .*);
  lmmse_demapping #(MAX_SAMPLES, SLOTS, INDEX_W, FOLD, DSP_BITS, PARTS)
      demapping (.events(demapping_events), .*);
  lmmse_egress #(MAX_SYMBOLS, SLOTS, INDEX_W, LANES) egress (.*);
endmodule
