`timescale 1ns / 1ps
`default_nettype none

// The five stages in a row, each with its own multipliers, and the memories between them.
// It takes a turn every FOLD clocks, and keeps SLOTS frames in flight.
module lmmse_pipelined_engine #(
    parameter int STATES = 5,  // the state's dimension: the taps from all transmit antennas
    parameter int TURNS = 260,  // the most in a slot
    parameter int SLOTS = 4, INDEX_W = 9, FOLD = 1, DSP_BITS = 25, PARTS = 2, RX = 1, TAP_LANES = 1,
    parameter bit SPLIT = 1, MOVING = 0,
    parameter int VARIANCE_W = 0, GAUSSIAN_W = 0,  // as in lmmse_datapath
    // Derived from those above.
    parameter int MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W,
    parameter int LANES = eq_types::llr_lanes(PARTS), ROW_W = PARTS * STATES * eq_pkg::TAP_W
) (
    input  wire logic clk,
    input  wire logic rst,

    // From and to lmmse_ingress, which describes them.
    input  wire eq_types::settings_t                      settings,
    input  wire eq_types::tap_write_t                     tap_write,
    input  wire logic [TAP_LANES*PARTS*eq_pkg::TAP_W-1:0] write_taps,
    output      logic [RX*ROW_W-1:0]                      set,
    input  wire logic                                     turn_valid,
    input  wire eq_types::turn_t                          turn,
    input  wire logic [RX*ROW_W-1:0]                      turn_set,
    input  wire logic [PARTS*eq_pkg::SAMPLE_W-1:0]        sample,
    input  wire logic                                     known,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0]     prior_llr,
    input  wire logic [VARIANCE_W+MEAN_W-1:0]             known_symbol,
    input  wire logic                                     commit_valid,

    // a slot's last symbol comes first
    output      logic                                        symbol_valid,
    output      eq_types::position_t                         symbol,
    output      logic [GAUSSIAN_W+LANES*eq_pkg::LLR_W-1:0]   symbol_llr,
    output      logic [eq_pkg::COUNTERS*eq_fmt::COUNT_W-1:0] events  // for the counters
);
  localparam int SLOT_W = eq_fmt::index_bits(SLOTS), ROLE_W = eq_types::role_bits(RX);
  localparam int ANY_SLOT_W = eq_types::SLOT_W, ANY_INDEX_W = eq_types::INDEX_W;
  localparam int EVENTS_W = eq_fmt::EVENTS_W, PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W;
  typedef struct packed {
    logic commit;
    logic split;
    logic [ROLE_W-1:0] role;
    logic is_symbol;
    logic [SLOT_W-1:0] slot;
    logic [INDEX_W-1:0] index;
    logic [PARTS*eq_pkg::SAMPLE_W-1:0] sample;
    logic [VARIANCE_W+PRIORS_W-1:0] priors;  // a known symbol's variance, above the LLRs
  } tag_t;

  logic [eq_pkg::SOFT_MAPPER_COUNTED*EVENTS_W-1:0] soft_mapper_events;
  logic [eq_pkg::FORWARD_COUNTED*EVENTS_W-1:0] forward_events;
  logic [eq_pkg::BACKWARD_COUNTED*EVENTS_W-1:0] backward_events;
  logic [eq_pkg::EXTRINSIC_COUNTED*EVENTS_W-1:0] extrinsic_events;
  logic [eq_pkg::LLR_MAPPER_COUNTED*EVENTS_W-1:0] llr_mapper_events;
  lmmse_stage_events all_events (
      .soft_mapper(soft_mapper_events), .forward(forward_events), .backward(backward_events),
      .extrinsic(extrinsic_events), .llr_mapper(llr_mapper_events), .events);

  logic rows_valid;
  logic [(MOVING ? 1 : RX)*ROW_W-1:0] rows;
  lmmse_tap_registers #(.STATES(STATES), .RX(RX), .LANES(TAP_LANES), .PARTS(PARTS))
      tap_registers (.clk, .write(tap_write), .write_taps, .set);
  assign rows_valid = MOVING ? turn_valid : commit_valid;
  generate
    if (MOVING) begin : g_moving
      lmmse_mux #(.COUNT(RX), .WIDTH(ROW_W))
          pick_row (.select(turn.role.rx), .words(turn_set), .word(rows));
    end else begin : g_fixed
      assign rows = turn_set;
    end
  endgenerate

  // The commit goes through as a known symbol without priors, to keep its place in line.
  logic in_valid, in_known, mapped;
  logic [eq_pkg::MODULATION_W-1:0] in_modulation;
  logic [LANES*eq_pkg::PRIOR_LLR_W-1:0] in_prior_llr;
  logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_known_symbol, prior_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] mapped_variance, prior_variance;
  tag_t in_tag, tag;
  assign prior_variance = mapped_variance | $bits(prior_variance)'(tag.priors >> PRIORS_W);
  always_ff @(posedge clk) begin
    in_valid <= (turn_valid || commit_valid) && !rst;
    if (turn_valid || commit_valid) begin
      in_tag.commit <= commit_valid;
      in_tag.split <= settings.observation == eq_types::OBSERVE_SPLIT;
      in_tag.role <= ROLE_W'(turn.role);
      in_tag.is_symbol <= turn.is_symbol;
      in_tag.slot <= turn.position.slot[SLOT_W-1:0];
      in_tag.index <= turn.position.index[INDEX_W-1:0];
      in_tag.sample <= sample;
      in_tag.priors <= (VARIANCE_W + PRIORS_W)'({known_symbol >> MEAN_W, prior_llr});
      in_modulation <= settings.mapping.modulation;
      in_known <= known || commit_valid;
      in_known_symbol <= known_symbol[MEAN_W-1:0];
      in_prior_llr <= commit_valid ? '0 : prior_llr;
    end
  end
  lmmse_soft_mapper #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .TAG_W($bits(tag))
  ) soft_mapper (
      .clk, .rst, .in_valid, .in_tag, .in_modulation, .in_prior_llr, .in_known, .in_known_symbol,
      .out_valid(mapped), .out_tag(tag), .out_prior_mean(prior_mean),
      .out_prior_variance(mapped_variance), .events(soft_mapper_events));

  logic load_valid;
  eq_types::turn_t load;
  assign load_valid = mapped && !tag.commit;
  assign load.position.slot = ANY_SLOT_W'(tag.slot);
  assign load.position.index = ANY_INDEX_W'(tag.index);
  assign load.role = $bits(load.role)'(tag.role);
  assign load.is_symbol = tag.is_symbol;

  logic step_valid;
  eq_types::step_t step;
  logic [PARTS*STATES*eq_pkg::GAIN_W-1:0] step_gain;
  logic [eq_pkg::GAIN_EXPONENT_W-1:0] step_gain_exponent;
  logic [eq_pkg::PRECISION_W-1:0] step_precision;
  logic [PARTS*eq_pkg::ERROR_W-1:0] step_error;
  lmmse_forward_pass #(
      .STATES(STATES), .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD),
      .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RX(RX), .SPLIT(SPLIT), .MOVING(MOVING)
  ) forward_pass (
      .clk, .rst, .commit_valid, .settings, .loading(turn.position), .rows_valid, .rows,
      .load_valid, .loaded(mapped && tag.commit), .load_split(tag.split), .load,
      .load_sample(tag.sample), .load_prior_mean(prior_mean), .load_prior_variance(prior_variance),
      .step_valid, .step, .step_gain, .step_gain_exponent, .step_precision, .step_error,
      .events(forward_events));

  logic dual_valid;
  eq_types::position_t dual;
  logic [eq_pkg::DUAL_PRECISION_W-1:0] dual_precision;
  logic [PARTS*eq_pkg::DUAL_MEAN_W-1:0] dual_mean;
  lmmse_backward_pass #(
      .STATES(STATES), .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD),
      .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RX(RX), .SPLIT(SPLIT), .MOVING(MOVING)
  ) backward_pass (
      .clk, .rst, .commit_valid, .settings, .loading(turn.position), .rows_valid, .rows,
      .step_valid, .step, .step_gain, .step_gain_exponent, .step_precision, .step_error,
      .dual_valid, .dual, .dual_precision, .dual_mean, .events(backward_events));

  lmmse_demapping #(
      .TURNS(TURNS), .SLOTS(SLOTS), .INDEX_W(INDEX_W), .FOLD(FOLD), .DSP_BITS(DSP_BITS),
      .PARTS(PARTS), .RX(RX), .GAUSSIAN_W(GAUSSIAN_W)
  ) demapping (
      .clk, .rst, .commit_valid, .settings, .loading(turn.position), .load_valid, .load,
      .load_prior_llr(tag.priors[PRIORS_W-1:0]), .load_prior_mean(prior_mean),
      .load_prior_variance(prior_variance), .dual_valid, .dual, .dual_precision, .dual_mean,
      .symbol_valid, .symbol, .symbol_llr, .extrinsic_events, .llr_mapper_events);
endmodule

`default_nettype wire
