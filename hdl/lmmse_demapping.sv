// Joins each symbol's duals with its stored priors, and takes them through lmmse_extrinsic and
// lmmse_llr_mapper. Duals of the channel's tail are dropped.
module lmmse_demapping #(
    parameter int MAX_SYMBOLS = 256,
    parameter int SLOTS = 4,
    parameter int INDEX_W = 9,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input logic clk,
    input logic rst,

    input logic                                commit,
    input logic [                  SLOT_W-1:0] commit_slot,
    input logic [                 INDEX_W-1:0] last_symbol,
    input logic [    eq_pkg::MODULATION_W-1:0] modulation,
    input logic                                real_symbols,
    input logic                                max_log,
    input logic                                approximate,
    input logic [         eq_pkg::NOISE_W-1:0] noise,
    input logic [eq_pkg::NOISE_EXPONENT_W-1:0] noise_exponent,

    input logic                                load,
    input logic [                  SLOT_W-1:0] load_slot,
    input logic [                 INDEX_W-1:0] load_index,
    input logic                                load_is_symbol,
    input logic [   6*eq_pkg::PRIOR_LLR_W-1:0] load_prior_llr,
    input logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] load_prior_mean,
    input logic [eq_pkg::PRIOR_VARIANCE_W-1:0] load_prior_variance,

    input logic                                dual,
    input logic [                  SLOT_W-1:0] dual_slot,
    input logic [                 INDEX_W-1:0] dual_index,
    input logic [eq_pkg::DUAL_PRECISION_W-1:0] dual_precision,
    input logic [   2*eq_pkg::DUAL_MEAN_W-1:0] dual_mean,

    output logic                          symbol,
    output logic [            SLOT_W-1:0] symbol_slot,
    output logic [           INDEX_W-1:0] symbol_index,
    output logic [   6*eq_pkg::LLR_W-1:0] symbol_llr,
    output logic [7*eq_fmt::EVENTS_W-1:0] events
);
  localparam int PRIORS_W = 6 * eq_pkg::PRIOR_LLR_W, PLACE_W = SLOT_W + INDEX_W;
  localparam int MODE_W = eq_pkg::MODULATION_W + 3, EVENTS_W = eq_fmt::EVENTS_W;
  localparam int NOISE_W = eq_pkg::NOISE_W + eq_pkg::NOISE_EXPONENT_W;

  logic [INDEX_W-1:0] slot_last_symbol;
  logic [MODE_W-1:0] slot_mode, mode_q;
  logic [NOISE_W-1:0] slot_noise;
  lmmse_hold #(.WIDTH(INDEX_W + MODE_W + NOISE_W), .SLOTS(SLOTS)) settings (
      .clk, .write(commit), .write_slot(commit_slot),
      .write_data({last_symbol, modulation, real_symbols, max_log, approximate, noise, noise_exponent}),
      .read_slot(dual_slot), .read_data({slot_last_symbol, slot_mode, slot_noise}));

  logic wanted, in_valid;
  logic [PLACE_W-1:0] place_q;
  logic [PRIORS_W-1:0] prior_llr;
  logic [2*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance;
  logic [eq_pkg::DUAL_PRECISION_W-1:0] in_dual_precision;
  logic [2*eq_pkg::DUAL_MEAN_W-1:0] in_dual_mean;
  logic [eq_pkg::NOISE_W-1:0] in_noise;
  logic [eq_pkg::NOISE_EXPONENT_W-1:0] in_noise_exponent;
  assign wanted = dual && dual_index <= slot_last_symbol;
  lmmse_ram #(
      .WIDTH(PRIORS_W + 2 * eq_pkg::PRIOR_MEAN_W + eq_pkg::PRIOR_VARIANCE_W), .DEPTH(MAX_SYMBOLS),
      .SLOTS(SLOTS), .INDEX_W(INDEX_W)
  ) priors (
      .clk, .write(load && load_is_symbol), .write_slot(load_slot), .write_index(load_index),
      .write_data({load_prior_llr, load_prior_mean, load_prior_variance}), .read(wanted),
      .read_slot(dual_slot), .read_index(dual_index),
      .read_data({prior_llr, in_prior_mean, in_prior_variance}));
  always_ff @(posedge clk) begin
    in_valid <= wanted && !rst;
    if (wanted) begin
      {place_q, mode_q, in_noise, in_noise_exponent} <= {dual_slot, dual_index, slot_mode, slot_noise};
      {in_dual_precision, in_dual_mean} <= {dual_precision, dual_mean};
    end
  end

  logic weighed, in_real_symbols, in_max_log, in_approximate;
  logic [PLACE_W-1:0] place;
  logic [eq_pkg::MODULATION_W-1:0] in_modulation;
  logic [PRIORS_W-1:0] in_prior_llr;
  logic [eq_pkg::WEIGHT_W-1:0] in_weight;
  logic [2*eq_pkg::EVIDENCE_W-1:0] in_evidence;
  lmmse_extrinsic #(.TAG_W(PLACE_W + MODE_W + PRIORS_W)) extrinsic (
      .clk, .rst, .in_valid, .in_tag({place_q, mode_q, prior_llr}), .in_dual_precision,
      .in_dual_mean, .in_noise, .in_noise_exponent, .in_prior_mean, .in_prior_variance,
      .out_valid(weighed),
      .out_tag({place, in_modulation, in_real_symbols, in_max_log, in_approximate, in_prior_llr}),
      .out_weight(in_weight), .out_evidence(in_evidence), .events(events[0+:5*EVENTS_W]));
  lmmse_llr_mapper #(.TAG_W(PLACE_W)) llr_mapper (
      .clk, .rst, .in_valid(weighed), .in_tag(place), .in_modulation, .in_real_symbols, .in_max_log,
      .in_approximate, .in_weight, .in_evidence, .in_prior_llr, .out_valid(symbol),
      .out_tag({symbol_slot, symbol_index}), .out_llr(symbol_llr),
      .events(events[5*EVENTS_W+:2*EVENTS_W]));
endmodule
