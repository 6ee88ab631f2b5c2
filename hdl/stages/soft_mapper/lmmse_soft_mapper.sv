`timescale 1ns / 1ps
`default_nettype none

// Prior LLRs to a symbol's mean and variance. Inputs and names work as in lmmse_forward.
// Every constellation is two axes of eight points, those that it lacks being zero. A real-only
// build has one axis of two.
module lmmse_soft_mapper #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter int TAG_W = 1,
    // Derived from those above.
    parameter int LEVELS = PARTS == 2 ? 3 : 1, LANES = PARTS * LEVELS
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                  in_valid,
    input  wire logic [TAG_W-1:0]                      in_tag,  // passed on unchanged
    input  wire logic [eq_pkg::MODULATION_W-1:0]       in_modulation,
    input  wire logic [LANES*eq_pkg::PRIOR_LLR_W-1:0]  in_prior_llr,
    input  wire logic                                  in_known,  // to be in_known_symbol
    input  wire logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_known_symbol,

    output      logic                                  out_valid,
    output      logic [TAG_W-1:0]                      out_tag,
    output      logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] out_prior_mean,
    output      logic [eq_pkg::PRIOR_VARIANCE_W-1:0]   out_prior_variance,

    output      logic [eq_pkg::SOFT_MAPPER_COUNTED*eq_fmt::EVENTS_W-1:0] events
);
  localparam int POINTS = 1 << LEVELS, SPLIT_CLOCKS = eq_fold::operator_clocks(FOLD, 1) + 1;
  localparam int BIT_PROBABILITY_AT = 3, REORDERED_AT = 4;
  localparam int POINT_PROBABILITY_AT = REORDERED_AT + LEVELS * SPLIT_CLOCKS;
  localparam int POINTS_AT = POINT_PROBABILITY_AT + 1;
  localparam int PRIOR_MEAN_AT = POINTS_AT + eq_fold::operator_clocks(FOLD, PARTS * POINTS);
  localparam int SPREAD_AT = PRIOR_MEAN_AT + eq_fold::operator_clocks(FOLD, PARTS);
  localparam int PRIOR_VARIANCE_AT = SPREAD_AT + eq_fold::finish_clocks(FOLD);

  localparam int SHARE = eq_pkg::POINT_PROBABILITY, MEAN = eq_pkg::PRIOR_MEAN;
  localparam int LLR_W = eq_pkg::PRIOR_LLR_W, BIT_W = eq_pkg::BIT_PROBABILITY_W;
  localparam int SHARE_W = eq_pkg::POINT_PROBABILITY_W, MEAN_W = PARTS * eq_pkg::PRIOR_MEAN_W;
  localparam int MODULATION_W = eq_pkg::MODULATION_W, EVENTS_W = eq_fmt::EVENTS_W;
  localparam int AXIS_W = POINTS * SHARE_W;
  localparam logic [SHARE_W-1:0] CERTAIN = SHARE_W'(1) << eq_fmt::fraction(SHARE);
  localparam logic [2*eq_pkg::MODULATIONS-1:0] AXES = eq_pkg::AXES;

  logic rst_q;  // the stage's own copy
  always_ff @(posedge clk) rst_q <= rst;
  logic [PRIOR_VARIANCE_AT:0] valid;
  lmmse_timeline #(.LAST(PRIOR_VARIANCE_AT))
      timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[PRIOR_VARIANCE_AT];
  lmmse_held_delay #(.WIDTH(TAG_W), .FOLD(FOLD), .TO(PRIOR_VARIANCE_AT))
      delay_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  // bit_probability = 1 / (1 + exp |prior_llr|)
  logic [LANES*BIT_W-1:0] looked_up, bit_probability, on_axes, on_axes_q;
  logic [LANES-1:0] in_signs, signs, axis_signs, signs_q;
  logic [MODULATION_W-1:0] modulation, late_modulation;
  genvar lane, level, axis;
  generate
    for (lane = 0; lane < LANES; lane++) begin : g_lane
      logic [LLR_W-1:0] llr, magnitude;
      assign llr = in_prior_llr[lane*LLR_W+:LLR_W];
      assign in_signs[lane] = llr[LLR_W-1];
      always_ff @(posedge clk) if (in_valid) magnitude <= llr[LLR_W-1] ? -llr : llr;
      lmmse_rom #(
          .INDEX_W(LLR_W), .WIDTH(BIT_W), .DEPTH(eq_pkg::PROBABILITIES_DEPTH),
          .ENTRIES(eq_pkg::PROBABILITIES)
      ) probabilities (
          .clk, .enable(valid[1]), .index(magnitude), .entry(looked_up[lane*BIT_W+:BIT_W]));
    end
  endgenerate
  lmmse_held_delay #(
      .WIDTH($bits(modulation) + $bits(signs)), .FOLD(FOLD), .TO(BIT_PROBABILITY_AT)
  ) delay_signs (.clk, .start(in_valid), .in({in_modulation, in_signs}), .out({modulation, signs}));
  lmmse_bit_reorder #(.WIDTH(BIT_W), .LANES(LANES))
      reorder_probabilities (.modulation, .in(bit_probability), .out(on_axes));
  lmmse_bit_reorder #(.WIDTH(1), .LANES(LANES))
      reorder_signs (.modulation, .in(signs), .out(axis_signs));
  always_ff @(posedge clk) begin
    bit_probability <= looked_up;
    on_axes_q <= on_axes;
    signs_q <= axis_signs;
  end

  // point_probability: a tree over each axis's bits. A bit that it lacks is certainly zero.
  generate
    for (level = 0; level < LEVELS; level++) begin : g_level
      localparam int LEVEL_AT = REORDERED_AT + level * SPLIT_CLOCKS;
      logic [PARTS*BIT_W-1:0] chance, late_chance;
      logic [PARTS-1:0] likely, late_likely;
      logic [((PARTS*SHARE_W)<<level)-1:0] parents;
      logic [((2*PARTS*SHARE_W)<<level)-1:0] children;
      logic [EVENTS_W-1:0] own_events, all_events;
      for (axis = 0; axis < PARTS; axis++) begin : g_axis
        localparam int BIT = (axis + 1) * LEVELS - 1 - level;
        assign chance[axis*BIT_W+:BIT_W] = on_axes_q[BIT*BIT_W+:BIT_W];
        assign likely[axis] = signs_q[BIT];
      end
      if (level == 0) begin : g_root
        assign parents = {PARTS{CERTAIN}};
        assign all_events = own_events;
      end else begin : g_inner
        assign parents = g_level[level-1].children;
        assign all_events = g_level[level-1].all_events + own_events;
      end
      lmmse_held_delay #(
          .WIDTH($bits(chance) + $bits(likely)), .FOLD(FOLD), .FROM(REORDERED_AT), .TO(LEVEL_AT)
      ) delay_bit (
          .clk, .start(valid[REORDERED_AT]), .in({chance, likely}),
          .out({late_chance, late_likely}));
      lmmse_probability_split #(
          .FOLD(FOLD), .DSP_BITS(DSP_BITS), .AXES(PARTS), .NODES(1 << level)
      ) split (
          .clk, .rst(rst_q), .start(valid[LEVEL_AT]), .parents, .bit_probability(late_chance),
          .likely_bit(late_likely), .children, .events(own_events));
    end
  endgenerate
  logic [PARTS*AXIS_W-1:0] point_probability, shares, part_shares;
  assign point_probability = g_level[LEVELS-1].children;

  // The real part comes from the first axis alone, and the imaginary part from the last.
  // A known symbol has no points, and is the base that they would add to.
  typedef struct packed {
    logic [MODULATION_W-1:0] modulation;
    logic known;
    logic [MEAN_W-1:0] value;
  } symbol_t;
  symbol_t in_symbol, symbol;
  logic [MEAN_W-1:0] base;
  logic [PARTS*POINTS*eq_pkg::POINT_W-1:0] table_parts, point_parts;
  logic [PARTS*POINTS*eq_pkg::POINT_ENERGY_W-1:0] table_energy, point_energy;
  assign in_symbol.modulation = in_modulation;
  assign in_symbol.known = in_known;
  assign in_symbol.value = in_known_symbol;
  assign late_modulation = symbol.modulation;
  lmmse_held_delay #(.WIDTH($bits(symbol)), .FOLD(FOLD), .TO(POINT_PROBABILITY_AT))
      delay_symbol (.clk, .start(in_valid), .in(in_symbol), .out(symbol));
  lmmse_constellation_rom #(
      .WIDTH(eq_pkg::POINT_W), .FIRST(0), .COUNT(POINTS), .TABLE(eq_pkg::POINT_REALS)
  ) reals (.modulation(late_modulation), .entries(table_parts[0+:POINTS*eq_pkg::POINT_W]));
  generate
    if (PARTS == 2) begin : g_imaginary
      logic [8*eq_pkg::POINT_W-1:0] on_first, on_second;
      lmmse_constellation_rom #(
          .WIDTH(eq_pkg::POINT_W), .FIRST(0), .COUNT(16), .TABLE(eq_pkg::POINT_IMAGINARIES)
      ) imaginaries (.modulation(late_modulation), .entries({on_second, on_first}));
      assign table_parts[8*eq_pkg::POINT_W+:8*eq_pkg::POINT_W] = on_first | on_second;
    end
  endgenerate
  lmmse_constellation_rom #(
      .WIDTH(eq_pkg::POINT_ENERGY_W), .FIRST(0), .COUNT(PARTS * POINTS),
      .TABLE(eq_pkg::POINT_ENERGIES)
  ) energies (.modulation(late_modulation), .entries(table_energy));
  always_ff @(posedge clk) begin
    if (valid[POINT_PROBABILITY_AT]) begin
      shares <= point_probability;
      part_shares <= AXES[2*late_modulation+:2] == 1 ? {PARTS{point_probability[0+:AXIS_W]}} :
          point_probability;
      point_parts <= symbol.known ? '0 : table_parts;
      point_energy <= symbol.known ? '0 : table_energy;
      base <= symbol.known ? symbol.value : '0;
    end
  end

  // prior_mean = sum of point_probability point
  logic [MEAN_W-1:0] prior_mean;
  logic [EVENTS_W-1:0] mean_events, variance_events, unused_energy_events, unused_spread_events;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(POINTS_AT), .RESULT_AT(PRIOR_MEAN_AT), .ROWS(PARTS),
      .COLUMNS(POINTS), .GROUPS(PARTS), .A(SHARE), .B(eq_pkg::POINT), .BASE(MEAN)
  ) average (
      .clk, .rst(rst_q), .start(valid[POINTS_AT]), .a(part_shares), .b(point_parts), .base,
      .shift('0), .result(prior_mean), .events(mean_events));

  // prior_variance = max(sum of point_probability point_energy - |prior_mean|^2, 0)
  localparam int ENERGY = eq_fmt::product(SHARE, eq_pkg::POINT_ENERGY, PARTS * POINTS);
  localparam int SPREAD = eq_fmt::sum(ENERGY, eq_fmt::product(MEAN, MEAN, PARTS), 0);
  logic [eq_fmt::word(ENERGY)-1:0] energy;
  logic [eq_fmt::word(SPREAD)-1:0] spread;
  logic [MEAN_W-1:0] unknown_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance;
  logic late_known;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(POINTS_AT), .RESULT_AT(PRIOR_MEAN_AT),
      .COLUMNS(PARTS * POINTS), .A(SHARE), .B(eq_pkg::POINT_ENERGY), .OUT(ENERGY)
  ) power (
      .clk, .rst(rst_q), .start(valid[POINTS_AT]), .a(shares), .b(point_energy), .base('0),
      .shift('0), .result(energy), .events(unused_energy_events));
  lmmse_held_delay #(.WIDTH(1), .FOLD(FOLD), .FROM(POINT_PROBABILITY_AT), .TO(PRIOR_MEAN_AT))
      delay_known (.clk, .start(valid[POINT_PROBABILITY_AT]), .in(symbol.known), .out(late_known));
  assign unknown_mean = late_known ? '0 : prior_mean;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(PRIOR_MEAN_AT), .RESULT_AT(SPREAD_AT),
      .COLUMNS(PARTS), .A(MEAN), .B(MEAN), .BASE(ENERGY), .OUT(SPREAD), .SUBTRACT(1)
  ) square (
      .clk, .rst(rst_q), .start(valid[PRIOR_MEAN_AT]), .a(prior_mean), .b(unknown_mean),
      .base(energy), .shift('0), .result(spread), .events(unused_spread_events));
  lmmse_add_fit #(
      .FOLD(FOLD), .CLOCKS(PRIOR_VARIANCE_AT - SPREAD_AT), .TERM(SPREAD),
      .OUT(eq_pkg::PRIOR_VARIANCE), .RECTIFY(1)
  ) variance_fit (
      .clk, .rst(rst_q), .start(valid[SPREAD_AT]), .base('0), .term(spread), .shift('0),
      .floored('0), .result(prior_variance), .events(variance_events));

  lmmse_held_delay #(.WIDTH(MEAN_W), .FOLD(FOLD), .FROM(PRIOR_MEAN_AT), .TO(PRIOR_VARIANCE_AT))
      delay_mean (.clk, .start(valid[PRIOR_MEAN_AT]), .in(prior_mean), .out(out_prior_mean));
  assign out_prior_variance = prior_variance;
  assign events[eq_pkg::POINT_PROBABILITY_POSITION*EVENTS_W+:EVENTS_W] =
      g_level[LEVELS-1].all_events;
  assign events[eq_pkg::PRIOR_MEAN_POSITION*EVENTS_W+:EVENTS_W] = mean_events;
  assign events[eq_pkg::PRIOR_VARIANCE_POSITION*EVENTS_W+:EVENTS_W] = variance_events;
endmodule

`default_nettype wire
