// Prior LLRs to a symbol's mean and variance. Inputs and names work as in lmmse_forward.
// Every constellation is two axes of eight points, those that it lacks being zero. A real-only
// build has one axis of two.
module lmmse_soft_mapper #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter int TAG_W = 1,
    localparam int LEVELS = PARTS == 2 ? 3 : 1, LANES = PARTS * LEVELS
) (
    input logic clk,
    input logic rst,

    input logic                                  in_valid,
    input logic [                     TAG_W-1:0] in_tag,          // passed on unchanged
    input logic [      eq_pkg::MODULATION_W-1:0] in_modulation,
    input logic [ LANES*eq_pkg::PRIOR_LLR_W-1:0] in_prior_llr,
    input logic                                  in_known,
    input logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] in_known_symbol,

    output logic                                  out_valid,
    output logic [                     TAG_W-1:0] out_tag,
    output logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] out_prior_mean,
    output logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] out_prior_variance,
    output logic [        3*eq_fmt::EVENTS_W-1:0] events
);
  localparam int POINTS = 1 << LEVELS, BRANCH = eq_fold::operator_clocks(FOLD, 1) + 1;
  localparam int BIT_PROBABILITY_AT = 3, PLACED_AT = 4, POINT_PROBABILITY_AT = PLACED_AT + LEVELS * BRANCH;
  localparam int DEALT_AT = POINT_PROBABILITY_AT + 1;
  localparam int PRIOR_MEAN_AT = DEALT_AT + eq_fold::operator_clocks(FOLD, PARTS * POINTS);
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
  lmmse_timeline #(PRIOR_VARIANCE_AT) timeline (.clk, .rst(rst_q), .start(in_valid), .clocks(valid));
  assign out_valid = valid[PRIOR_VARIANCE_AT];
  lmmse_carry #(TAG_W, FOLD, PRIOR_VARIANCE_AT) carry_tag (.clk, .start(in_valid), .in(in_tag), .out(out_tag));

  // bit_probability = 1 / (1 + exp |prior_llr|)
  logic [LANES*BIT_W-1:0] looked_up, bit_probability, placed, placed_q;
  logic [LANES-1:0] in_signs, signs, placed_signs, signs_q;
  logic [MODULATION_W-1:0] modulation, late_modulation;
  for (genvar lane = 0; lane < LANES; lane++) begin : g_lane
    logic [LLR_W-1:0] llr, magnitude;
    assign llr = in_prior_llr[lane*LLR_W+:LLR_W];
    assign in_signs[lane] = llr[LLR_W-1];
    always_ff @(posedge clk) if (in_valid) magnitude <= llr[LLR_W-1] ? -llr : llr;
    lmmse_table #(LLR_W, BIT_W, eq_pkg::PROBABILITIES_DEPTH, eq_pkg::PROBABILITIES)
        probabilities (.clk, .enable(valid[1]), .index(magnitude), .entry(looked_up[lane*BIT_W+:BIT_W]));
  end
  lmmse_carry #(MODULATION_W + LANES, FOLD, BIT_PROBABILITY_AT)
      carry_signs (.clk, .start(in_valid), .in({in_modulation, in_signs}), .out({modulation, signs}));
  lmmse_places #(BIT_W, LANES) place_probabilities (.modulation, .in(bit_probability), .out(placed));
  lmmse_places #(1, LANES) place_signs (.modulation, .in(signs), .out(placed_signs));
  always_ff @(posedge clk) {bit_probability, placed_q, signs_q} <= {looked_up, placed, placed_signs};

  // point_probability: a tree over each axis's bits. A bit that it lacks is certainly zero.
  for (genvar level = 0; level < LEVELS; level++) begin : g_level
    logic [PARTS*BIT_W-1:0] chance, late_chance;
    logic [PARTS-1:0] likely, late_likely;
    logic [(PARTS*SHARE_W<<level)-1:0] parents;
    logic [(2*PARTS*SHARE_W<<level)-1:0] children;
    logic [EVENTS_W-1:0] own_events, all_events;
    for (genvar axis = 0; axis < PARTS; axis++) begin : g_axis
      localparam int PLACE = (axis + 1) * LEVELS - 1 - level;
      assign {chance[axis*BIT_W+:BIT_W], likely[axis]} = {placed_q[PLACE*BIT_W+:BIT_W], signs_q[PLACE]};
    end
    if (level == 0) begin : g_root
      assign {parents, all_events} = {{PARTS{CERTAIN}}, own_events};
    end else begin : g_inner
      assign {parents, all_events} = {g_level[level-1].children, g_level[level-1].all_events + own_events};
    end
    lmmse_carry #(PARTS * (BIT_W + 1), FOLD, level * BRANCH)
        carry (.clk, .start(valid[PLACED_AT]), .in({chance, likely}), .out({late_chance, late_likely}));
    lmmse_branch #(.FOLD(FOLD), .DSP_BITS(DSP_BITS), .AXES(PARTS), .NODES(1 << level)) branch (
        .clk, .rst(rst_q), .start(valid[PLACED_AT+level*BRANCH]), .parents, .bit_probability(late_chance),
        .likely_bit(late_likely), .children, .events(own_events));
  end
  logic [PARTS*AXIS_W-1:0] point_probability, shares, part_shares;
  assign point_probability = g_level[LEVELS-1].children;

  // The real part comes from the first axis alone, and the imaginary part from the last.
  // A known symbol has no points, and is the base that they would add to.
  logic known;
  logic [MEAN_W-1:0] known_symbol, base;
  logic [PARTS*POINTS*eq_pkg::POINT_W-1:0] table_parts, point_parts;
  logic [PARTS*POINTS*eq_pkg::POINT_ENERGY_W-1:0] table_energy, point_energy;
  lmmse_carry #(MODULATION_W + 1 + MEAN_W, FOLD, POINT_PROBABILITY_AT) carry_known (
      .clk, .start(in_valid), .in({in_modulation, in_known, in_known_symbol}),
      .out({late_modulation, known, known_symbol}));
  lmmse_points #(eq_pkg::POINT_W, 0, POINTS, eq_pkg::POINT_REALS)
      reals (.modulation(late_modulation), .entries(table_parts[0+:POINTS*eq_pkg::POINT_W]));
  if (PARTS == 2) begin : g_imaginary
    logic [8*eq_pkg::POINT_W-1:0] on_first, on_second;
    lmmse_points #(eq_pkg::POINT_W, 0, 16, eq_pkg::POINT_IMAGINARIES)
        imaginaries (.modulation(late_modulation), .entries({on_second, on_first}));
    assign table_parts[8*eq_pkg::POINT_W+:8*eq_pkg::POINT_W] = on_first | on_second;
  end
  lmmse_points #(eq_pkg::POINT_ENERGY_W, 0, PARTS * POINTS, eq_pkg::POINT_ENERGIES)
      energies (.modulation(late_modulation), .entries(table_energy));
  always_ff @(posedge clk) begin
    if (valid[POINT_PROBABILITY_AT]) begin
      shares <= point_probability;
      part_shares <= AXES[2*late_modulation+:2] == 1 ? {PARTS{point_probability[0+:AXIS_W]}} : point_probability;
      {point_parts, point_energy} <= known ? '0 : {table_parts, table_energy};
      base <= known ? known_symbol : '0;
    end
  end

  // prior_mean = sum of point_probability point
  logic [MEAN_W-1:0] prior_mean;
  logic [EVENTS_W-1:0] mean_events, variance_events, unused_energy_events, unused_spread_events;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRIOR_MEAN_AT - DEALT_AT), .ROWS(PARTS),
      .COLUMNS(POINTS), .GROUPS(PARTS), .A(SHARE), .B(eq_pkg::POINT), .BASE(MEAN)
  ) average (
      .clk, .rst(rst_q), .start(valid[DEALT_AT]), .a(part_shares), .b(point_parts), .base, .shift('0),
      .result(prior_mean), .events(mean_events));

  // prior_variance = max(sum of point_probability point_energy - |prior_mean|^2, 0)
  localparam int ENERGY = eq_fmt::product(SHARE, eq_pkg::POINT_ENERGY, PARTS * POINTS);
  localparam int SPREAD = eq_fmt::sum(ENERGY, eq_fmt::product(MEAN, MEAN, PARTS), 0);
  logic [eq_fmt::word(ENERGY)-1:0] energy;
  logic [eq_fmt::word(SPREAD)-1:0] spread;
  logic [MEAN_W-1:0] unknown_mean;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance;
  logic late_known;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(PRIOR_MEAN_AT - DEALT_AT), .COLUMNS(PARTS * POINTS),
      .A(SHARE), .B(eq_pkg::POINT_ENERGY), .OUT(ENERGY)
  ) power (
      .clk, .rst(rst_q), .start(valid[DEALT_AT]), .a(shares), .b(point_energy), .base('0), .shift('0),
      .result(energy), .events(unused_energy_events));
  lmmse_carry #(1, FOLD, PRIOR_MEAN_AT - POINT_PROBABILITY_AT)
      carry_flag (.clk, .start(valid[POINT_PROBABILITY_AT]), .in(known), .out(late_known));
  assign unknown_mean = late_known ? '0 : prior_mean;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .CLOCKS(SPREAD_AT - PRIOR_MEAN_AT), .COLUMNS(PARTS), .A(MEAN),
      .B(MEAN), .BASE(ENERGY), .OUT(SPREAD), .SUBTRACT(1)
  ) square (
      .clk, .rst(rst_q), .start(valid[PRIOR_MEAN_AT]), .a(prior_mean), .b(unknown_mean), .base(energy),
      .shift('0), .result(spread), .events(unused_spread_events));
  lmmse_finish #(.FOLD(FOLD), .TERM(SPREAD), .OUT(eq_pkg::PRIOR_VARIANCE), .RECTIFY(1)) variance_fit (
      .clk, .rst(rst_q), .start(valid[SPREAD_AT]), .base('0), .term(spread), .shift('0), .floored('0),
      .result(prior_variance), .events(variance_events));

  lmmse_carry #(MEAN_W, FOLD, PRIOR_VARIANCE_AT - PRIOR_MEAN_AT)
      carry_mean (.clk, .start(valid[PRIOR_MEAN_AT]), .in(prior_mean), .out(out_prior_mean));
  assign out_prior_variance = prior_variance;
  assign events = {variance_events, mean_events, g_level[LEVELS-1].all_events};
endmodule
