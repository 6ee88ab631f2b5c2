// Prior LLRs to a symbol's mean and variance. Takes a symbol each clock.
// Every constellation is two axes of eight points, those that it lacks being zero.
// Names work as in lmmse_forward.
module lmmse_soft_mapper #(
    parameter int TAG_W = 1
) (
    input logic clk,
    input logic rst,

    input logic                              in_valid,
    input logic [                 TAG_W-1:0] in_tag,          // passed on unchanged
    input logic [  eq_pkg::MODULATION_W-1:0] in_modulation,
    input logic [ 6*eq_pkg::PRIOR_LLR_W-1:0] in_prior_llr,
    input logic                              in_known,
    input logic [2*eq_pkg::PRIOR_MEAN_W-1:0] in_known_symbol,

    output logic                                out_valid,
    output logic [                   TAG_W-1:0] out_tag,
    output logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] out_prior_mean,
    output logic [eq_pkg::PRIOR_VARIANCE_W-1:0] out_prior_variance,
    output logic [      3*eq_fmt::EVENTS_W-1:0] events
);
  localparam int BIT_PROBABILITY_AT = 1, POINT_PROBABILITY_AT = 8, PRIOR_MEAN_AT = 10;
  localparam int PRIOR_VARIANCE_AT = 12, LATENCY = PRIOR_VARIANCE_AT;

  localparam int SHARE = eq_pkg::POINT_PROBABILITY, MEAN = eq_pkg::PRIOR_MEAN;
  localparam int LLR_W = eq_pkg::PRIOR_LLR_W, BIT_W = eq_pkg::BIT_PROBABILITY_W;
  localparam int SHARE_W = eq_pkg::POINT_PROBABILITY_W, MEAN_W = 2 * eq_pkg::PRIOR_MEAN_W;
  localparam int MODULATION_W = eq_pkg::MODULATION_W, EVENTS_W = eq_fmt::EVENTS_W;
  localparam logic [SHARE_W-1:0] CERTAIN = SHARE_W'(1) << eq_fmt::fraction(SHARE);

  logic [LATENCY:1] valid;
  always_ff @(posedge clk) valid <= rst ? '0 : {valid[LATENCY-1:1], in_valid};
  assign out_valid = valid[LATENCY];
  lmmse_delay #(TAG_W, LATENCY) delay_tag (.clk, .in(in_tag), .out(out_tag));

  // bit_probability = 1 / (1 + exp |prior_llr|)
  logic [6*LLR_W-1:0] magnitudes_0;
  logic [6*BIT_W-1:0] looked_up_0, bit_probability;
  logic [5:0] signs_1;
  logic [MODULATION_W-1:0] modulation_1, modulation_8;
  logic [6*(BIT_W+1)-1:0] lanes_1, places_1;
  for (genvar lane = 0; lane < 6; lane++) begin : g_lane
    logic [LLR_W-1:0] llr;
    assign llr = in_prior_llr[lane*LLR_W+:LLR_W];
    assign magnitudes_0[lane*LLR_W+:LLR_W] = llr[LLR_W-1] ? -llr : llr;
    assign lanes_1[lane*(BIT_W+1)+:BIT_W+1] = {signs_1[lane], bit_probability[lane*BIT_W+:BIT_W]};
  end
  lmmse_table #(
      .COUNT(6), .INDEX_W(LLR_W), .WIDTH(BIT_W), .DEPTH(eq_pkg::PROBABILITIES_DEPTH),
      .ENTRIES(eq_pkg::PROBABILITIES)
  ) probabilities (.index(magnitudes_0), .entry(looked_up_0));
  always_ff @(posedge clk) begin
    if (in_valid) begin
      {modulation_1, bit_probability} <= {in_modulation, looked_up_0};
      for (int lane = 0; lane < 6; lane++) signs_1[lane] <= in_prior_llr[lane*LLR_W+LLR_W-1];
    end
  end
  lmmse_places #(.WIDTH(BIT_W + 1)) places (.modulation(modulation_1), .in(lanes_1), .out(places_1));

  // point_probability: a tree over each axis's bits. A bit that it lacks is certainly zero.
  logic [16*SHARE_W-1:0] leaves_7, point_probability;
  logic [2*EVENTS_W-1:0] tree_events;
  for (genvar axis = 0; axis < 2; axis++) begin : g_axis
    logic [BIT_W:0] high_1, middle_1, low_1, middle_3, low_5;
    logic [2*SHARE_W-1:0] halves_3;
    logic [4*SHARE_W-1:0] quarters_5;
    logic [EVENTS_W-1:0] high_events, middle_events, low_events;
    assign {high_1, middle_1, low_1} = places_1[3*axis*(BIT_W+1)+:3*(BIT_W+1)];
    assign tree_events[axis*EVENTS_W+:EVENTS_W] = high_events + middle_events + low_events;
    lmmse_delay #(BIT_W + 1, 2) delay_middle (.clk, .in(middle_1), .out(middle_3));
    lmmse_delay #(BIT_W + 1, 4) delay_low (.clk, .in(low_1), .out(low_5));
    lmmse_branch #(.NODES(1)) high (
        .clk, .enable(valid[BIT_PROBABILITY_AT+:2]), .parents(CERTAIN),
        .bit_probability(high_1[BIT_W-1:0]), .likely_bit(high_1[BIT_W]), .children(halves_3),
        .events(high_events));
    lmmse_branch #(.NODES(2)) middle (
        .clk, .enable(valid[4:3]), .parents(halves_3), .bit_probability(middle_3[BIT_W-1:0]),
        .likely_bit(middle_3[BIT_W]), .children(quarters_5), .events(middle_events));
    lmmse_branch #(.NODES(4)) low (
        .clk, .enable(valid[6:5]), .parents(quarters_5), .bit_probability(low_5[BIT_W-1:0]),
        .likely_bit(low_5[BIT_W]), .children(leaves_7[8*axis*SHARE_W+:8*SHARE_W]),
        .events(low_events));
  end
  always_ff @(posedge clk) if (valid[POINT_PROBABILITY_AT-1]) point_probability <= leaves_7;

  // prior_mean = sum of point_probability point
  localparam int MOMENT = eq_fmt::product(SHARE, eq_pkg::POINT, 16);
  localparam int MOMENT_W = eq_fmt::word(MOMENT);
  logic [16*eq_pkg::POINT_W-1:0] point_re, point_im;
  logic [16*eq_pkg::POINT_ENERGY_W-1:0] point_energy;
  logic [2*MOMENT_W-1:0] moment_9;
  logic [MEAN_W-1:0] mean_10, known_symbol_10, prior_mean;
  logic known_9, known_10, known_11, known_12;
  logic [EVENTS_W-1:0] mean_events, variance_events;
  lmmse_delay #(MODULATION_W, 7) delay_modulation (.clk, .in(modulation_1), .out(modulation_8));
  lmmse_delay #(MEAN_W, 10) delay_symbol (.clk, .in(in_known_symbol), .out(known_symbol_10));
  lmmse_delay #(1, 9) delay_known (.clk, .in(in_known), .out(known_9));
  always_ff @(posedge clk) {known_12, known_11, known_10} <= {known_11, known_10, known_9};
  lmmse_points #(.ENERGY_W(eq_pkg::POINT_ENERGY_W), .ENERGIES(eq_pkg::POINT_ENERGIES))
      points (.modulation(modulation_8), .point_re, .point_im, .energy(point_energy));
  lmmse_dot #(.COUNT(16), .A(SHARE), .B(eq_pkg::POINT)) moment_re (
      .clk, .enable(valid[8]), .a(point_probability), .b(point_re), .product(moment_9[0+:MOMENT_W]));
  lmmse_dot #(.COUNT(16), .A(SHARE), .B(eq_pkg::POINT)) moment_im (
      .clk, .enable(valid[8]), .a(point_probability), .b(point_im),
      .product(moment_9[MOMENT_W+:MOMENT_W]));
  lmmse_fit #(.COUNT(2), .IN(MOMENT), .OUT(MEAN)) mean_fit (
      .clk, .enable(valid[PRIOR_MEAN_AT-1] && !known_9), .value(moment_9), .shift('0),
      .result(mean_10), .events(mean_events));
  assign prior_mean = known_10 ? known_symbol_10 : mean_10;

  // prior_variance = max(sum of point_probability point_energy - |prior_mean|^2, 0)
  localparam int ENERGY = eq_fmt::product(SHARE, eq_pkg::POINT_ENERGY, 16);
  localparam int SQUARE = eq_fmt::product(MEAN, MEAN, 2), SPREAD = eq_fmt::sum(ENERGY, SQUARE, 0);
  logic [eq_fmt::word(ENERGY)-1:0] energy_9, energy_11;
  logic [eq_fmt::word(SQUARE)-1:0] square_11;
  logic [eq_fmt::word(SPREAD)-1:0] spread_11;
  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] variance_12, prior_variance;
  lmmse_dot #(.COUNT(16), .A(SHARE), .B(eq_pkg::POINT_ENERGY))
      energy (.clk, .enable(valid[8]), .a(point_probability), .b(point_energy), .product(energy_9));
  lmmse_delay #(eq_fmt::word(ENERGY), 2) delay_energy (.clk, .in(energy_9), .out(energy_11));
  lmmse_dot #(.COUNT(2), .A(MEAN), .B(MEAN))
      square (.clk, .enable(valid[10]), .a(mean_10), .b(mean_10), .product(square_11));
  lmmse_add #(.BASE(ENERGY), .TERM(SQUARE), .SUBTRACT(1))
      spread (.base(energy_11), .term(square_11), .shift('0), .sum(spread_11));
  lmmse_rectify #(.BASE(SPREAD), .EXCESS(SPREAD), .OUT(eq_pkg::PRIOR_VARIANCE)) variance_fit (
      .clk, .enable(valid[PRIOR_VARIANCE_AT-1] && !known_11), .base('0), .excess(spread_11),
      .result(variance_12), .events(variance_events));
  assign prior_variance = known_12 ? '0 : variance_12;

  lmmse_delay #(MEAN_W, 2) delay_mean (.clk, .in(prior_mean), .out(out_prior_mean));
  assign out_prior_variance = prior_variance;
  assign events = {
    variance_events, mean_events, tree_events[0+:EVENTS_W] + tree_events[EVENTS_W+:EVENTS_W]
  };
endmodule
