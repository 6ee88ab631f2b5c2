`timescale 1ns / 1ps
`default_nettype none

// Joins each symbol's duals with its stored priors, and takes them through lmmse_extrinsic and
// lmmse_llr_mapper. The duals of a turn that brings no symbol are dropped.
module lmmse_demapping #(
    parameter int TURNS = 260, SLOTS = 4, INDEX_W = 9,
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2, RX = 1,
    parameter int GAUSSIAN_W = 0,  // unless it is 0, {evidence, weight} go out above the LLRs
    // Derived from those above.
    parameter int LANES = eq_types::llr_lanes(PARTS), LLRS_W = LANES * eq_pkg::LLR_W
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire logic                commit_valid,  // `settings` are those of the slot being loaded
    input  wire eq_types::settings_t settings,
    input  wire eq_types::position_t loading,

    input  wire logic                                  load_valid,  // a turn from the soft mapper
    input  wire eq_types::turn_t                       load,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0]  load_prior_llr,
    input  wire logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0]   load_prior_variance,

    input  wire logic                dual_valid,  // a turn from the backward pass
    input  wire eq_types::position_t dual,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic [eq_pkg::DUAL_PRECISION_W-1:0]  dual_precision,
    input  wire logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] dual_mean,

    output      logic                           symbol_valid,
    output      eq_types::position_t            symbol,  // its index counts symbols, and not turns
    output      logic [GAUSSIAN_W+LLRS_W-1:0]   symbol_llr,

    output      logic [eq_pkg::EXTRINSIC_COUNTED*eq_fmt::EVENTS_W-1:0]  extrinsic_events,
    output      logic [eq_pkg::LLR_MAPPER_COUNTED*eq_fmt::EVENTS_W-1:0] llr_mapper_events
);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS);
  localparam int ANY_SLOT_W = eq_types::SLOT_W, ANY_INDEX_W = eq_types::INDEX_W;
  typedef struct packed {
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
  } position_t;
  typedef struct packed {
    eq_types::mapping_t mapping;
    logic real_symbols;
    logic [eq_pkg::NOISE_W-1:0] noise;
    logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent;
  } frame_t;
  typedef struct packed {
    logic is_symbol;
    logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] llr;
    logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] mean;
    logic [eq_pkg::PRIOR_VARIANCE_W-1:0] variance;
  } prior_t;
  typedef struct packed {
    position_t position;
    logic [eq_pkg::DUAL_PRECISION_W-1:0] precision;
    logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] mean;
  } duals_t;
  typedef struct packed {
    position_t position;
    eq_types::mapping_t mapping;
    logic real_symbols;
    logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] prior_llr;
  } tag_t;

  logic fetched;
  duals_t arriving, duals;
  assign arriving.position.slot = dual.slot[SLOT_W-1:0];
  assign arriving.position.index = dual.index[INDEX_W-1:0];
  assign arriving.precision = dual_precision;
  assign arriving.mean = dual_mean;
  lmmse_strobe_delay #(.CLOCKS(2)) fetch (.clk, .rst, .in(dual_valid), .out(fetched));
  lmmse_held_delay #(.WIDTH($bits(duals)), .FOLD(FOLD), .TO(2))
      delay_duals (.clk, .start(dual_valid), .in(arriving), .out(duals));

  frame_t committed, frame;
  assign committed.mapping = settings.mapping;
  assign committed.real_symbols = settings.observation != eq_types::OBSERVE_COMPLEX;
  assign committed.noise = settings.noise[eq_pkg::NOISE_W-1:0];
  assign committed.noise_exponent = settings.noise_exponent[eq_pkg::NOISE_EXPONENT_W-1:0];
  lmmse_ram #(.WIDTH($bits(frame)), .SLOTS(SLOTS)) frames (
      .clk, .write(commit_valid), .write_slot(loading.slot[SLOT_W-1:0]), .write_index(1'b0),
      .write_data(committed), .read(dual_valid), .read_slot(arriving.position.slot),
      .read_index(1'b0), .read_data(frame));

  prior_t written, prior;
  position_t target;
  assign target.slot = load.position.slot[SLOT_W-1:0];
  assign target.index = load.position.index[INDEX_W-1:0];
  assign written.is_symbol = load.is_symbol;
  assign written.llr = load_prior_llr;
  assign written.mean = load_prior_mean;
  assign written.variance = load_prior_variance;
  lmmse_ram #(.WIDTH($bits(prior)), .DEPTH(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) priors (
      .clk, .write(load_valid), .write_slot(target.slot), .write_index(target.index),
      .write_data(written), .read(dual_valid), .read_slot(arriving.position.slot),
      .read_index(arriving.position.index), .read_data(prior));

  tag_t in_tag, tag;
  assign in_tag.position.slot = duals.position.slot;
  assign in_tag.mapping = frame.mapping;
  assign in_tag.real_symbols = frame.real_symbols;
  assign in_tag.prior_llr = prior.llr;
  generate
    if (RX == 1) begin : g_every_turn
      assign in_tag.position.index = duals.position.index;
    end else begin : g_some_turns
      logic unused;
      logic [INDEX_W-1:0] earlier, count_q;  // the slot's symbols before this turn
      assign unused = ^duals.position.index;
      assign earlier = target.index == 0 ? '0 : count_q;
      always_ff @(posedge clk) if (load_valid) count_q <= earlier + INDEX_W'(load.is_symbol);
      lmmse_ram #(.WIDTH(INDEX_W), .DEPTH(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W)) indices (
          .clk, .write(load_valid), .write_slot(target.slot), .write_index(target.index),
          .write_data(earlier), .read(dual_valid), .read_slot(arriving.position.slot),
          .read_index(arriving.position.index), .read_data(in_tag.position.index));
    end
  endgenerate

  logic weighed;
  logic [eq_pkg::WEIGHT_W-1:0] weight;
  logic [PARTS*eq_pkg::EVIDENCE_W-1:0] evidence;
  lmmse_extrinsic #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W($bits(tag))) extrinsic (
      .clk, .rst, .in_valid(fetched && prior.is_symbol), .in_tag,
      .in_dual_precision(duals.precision), .in_dual_mean(duals.mean), .in_noise(frame.noise),
      .in_noise_exponent(frame.noise_exponent), .in_prior_mean(prior.mean),
      .in_prior_variance(prior.variance), .out_valid(weighed), .out_tag(tag), .out_weight(weight),
      .out_evidence(evidence), .events(extrinsic_events));

  position_t position;
  logic [LLRS_W-1:0] llr;
  logic [GAUSSIAN_W+$bits(position)-1:0] in_passed, passed;
  assign in_passed = $bits(in_passed)'({evidence, weight, tag.position});
  assign position = passed[$bits(position)-1:0];
  assign symbol_llr = (GAUSSIAN_W + LLRS_W)'({passed >> $bits(position), llr});
  lmmse_llr_mapper #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W($bits(passed))
  ) llr_mapper (
      .clk, .rst, .in_valid(weighed), .in_tag(in_passed), .in_modulation(tag.mapping.modulation),
      .in_real_symbols(tag.real_symbols), .in_max_log(tag.mapping.max_log),
      .in_approximate(tag.mapping.approximate), .in_weight(weight), .in_evidence(evidence),
      .in_prior_llr(tag.prior_llr), .out_valid(symbol_valid), .out_tag(passed), .out_llr(llr),
      .events(llr_mapper_events));
  assign symbol.slot = ANY_SLOT_W'(position.slot);
  assign symbol.index = ANY_INDEX_W'(position.index);
endmodule

`default_nettype wire
