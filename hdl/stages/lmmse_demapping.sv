// Joins each symbol's duals with its stored priors, and takes them through lmmse_extrinsic and
// lmmse_llr_mapper. The duals of a turn that brings no symbol are dropped.
module lmmse_demapping #(
    parameter int TURNS = 260, SLOTS = 4, INDEX_W = 9,
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2, RX = 1,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS), LANES = PARTS == 2 ? 6 : 1
) (
    input logic clk,
    input logic rst,

    input logic                                commit,
    input logic [                  SLOT_W-1:0] commit_slot,
    input logic [    eq_pkg::MODULATION_W-1:0] modulation,
    input logic                                real_symbols,
    input logic                                max_log,
    input logic                                approximate,
    input logic [         eq_pkg::NOISE_W-1:0] noise,
    input logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent,

    input logic                                  load,
    input logic [                    SLOT_W-1:0] load_slot,
    input logic [                   INDEX_W-1:0] load_index,
    input logic                                  load_is_symbol,
    input logic [ LANES*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr,
    input logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    input logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,

    input logic                                 dual,
    input logic [                   SLOT_W-1:0] dual_slot,
    input logic [                  INDEX_W-1:0] dual_index,
    input logic [ eq_pkg::DUAL_PRECISION_W-1:0] dual_precision,
    input logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] dual_mean,

    output logic                           symbol,
    output logic [             SLOT_W-1:0] symbol_slot,
    output logic [            INDEX_W-1:0] symbol_index,
    output logic [LANES*eq_pkg::LLR_W-1:0] symbol_llr,
    output logic [ 7*eq_fmt::EVENTS_W-1:0] events
);
  localparam int PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W, PLACE_W = SLOT_W + INDEX_W;
  localparam int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W, DUAL_MEAN_W = PARTS * eq_pkg::DUAL_MEAN_W;
  localparam int MODE_W = eq_pkg::MODULATION_W + 3, EVENTS_W = eq_fmt::EVENTS_W;

  logic [MODE_W-1:0] mode;
  logic [eq_pkg::NOISE_W-1:0] in_noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent;
  lmmse_ram #(MODE_W + eq_pkg::NOISE_W + eq_pkg::NOISE_EXPONENT_W, 1, SLOTS) settings (
      .clk, .write(commit), .write_slot(commit_slot), .write_index(1'b0),
      .write_data({modulation, real_symbols, max_log, approximate, noise, noise_exponent}),
      .read(dual), .read_slot(dual_slot), .read_index(1'b0),
      .read_data({mode, in_noise, in_noise_exponent}));

  logic is_symbol;
  logic fetched;
  logic [SLOT_W-1:0] in_slot;
  logic [INDEX_W-1:0] in_turn, in_index;
  logic [PRIORS_W-1:0] prior_llr;
  logic [MEAN_W-1:0] in_prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance;
  logic [eq_pkg::DUAL_PRECISION_W-1:0] in_dual_precision;
  logic [DUAL_MEAN_W-1:0] in_dual_mean;
  lmmse_ram #(1 + PRIORS_W + MEAN_W + eq_pkg::PRIOR_VARIANCE_W, TURNS, SLOTS, INDEX_W) priors (
      .clk, .write(load), .write_slot(load_slot), .write_index(load_index),
      .write_data({load_is_symbol, load_prior_llr, load_prior_mean, load_prior_variance}),
      .read(dual), .read_slot(dual_slot), .read_index(dual_index),
      .read_data({is_symbol, prior_llr, in_prior_mean, in_prior_variance}));
  lmmse_pulse #(2) fetch (.clk, .rst, .start(dual), .out(fetched));
  lmmse_carry #(PLACE_W + eq_pkg::DUAL_PRECISION_W + DUAL_MEAN_W, FOLD, 2) carry (
      .clk, .start(dual), .in({dual_slot, dual_index, dual_precision, dual_mean}),
      .out({in_slot, in_turn, in_dual_precision, in_dual_mean}));

  if (RX == 1) begin : g_every_turn
    assign in_index = in_turn;
  end else begin : g_some_turns
    logic unused;
    logic [INDEX_W-1:0] earlier, count_q;  // the slot's symbols before this turn
    assign {unused, earlier} = {^in_turn, load_index == 0 ? INDEX_W'(0) : count_q};
    always_ff @(posedge clk) if (load) count_q <= earlier + INDEX_W'(load_is_symbol);
    lmmse_ram #(INDEX_W, TURNS, SLOTS, INDEX_W) indices (
        .clk, .write(load), .write_slot(load_slot), .write_index(load_index), .write_data(earlier),
        .read(dual), .read_slot(dual_slot), .read_index(dual_index), .read_data(in_index));
  end

  logic weighed, in_real_symbols, in_max_log, in_approximate;
  logic [PLACE_W-1:0] place;
  logic [eq_pkg::MODULATION_W-1:0] in_modulation;
  logic [PRIORS_W-1:0] in_prior_llr;
  logic [eq_pkg::WEIGHT_W-1:0] in_weight;
  logic [PARTS*eq_pkg::EVIDENCE_W-1:0] in_evidence;
  lmmse_extrinsic #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W(PLACE_W + MODE_W + PRIORS_W))
  extrinsic (
      .clk, .rst, .in_valid(fetched && is_symbol), .in_tag({in_slot, in_index, mode, prior_llr}),
      .in_dual_precision, .in_dual_mean, .in_noise, .in_noise_exponent, .in_prior_mean,
      .in_prior_variance, .out_valid(weighed),
      .out_tag({place, in_modulation, in_real_symbols, in_max_log, in_approximate, in_prior_llr}),
      .out_weight(in_weight), .out_evidence(in_evidence), .events(events[0+:5*EVENTS_W]));
  lmmse_llr_mapper #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W(PLACE_W)) llr_mapper (
      .clk, .rst, .in_valid(weighed), .in_tag(place), .in_modulation, .in_real_symbols, .in_max_log,
      .in_approximate, .in_weight, .in_evidence, .in_prior_llr, .out_valid(symbol),
      .out_tag({symbol_slot, symbol_index}), .out_llr(symbol_llr),
      .events(events[5*EVENTS_W+:2*EVENTS_W]));
endmodule
