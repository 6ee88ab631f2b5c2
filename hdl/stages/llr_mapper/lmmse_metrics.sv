`timescale 1ns / 1ps
`default_nettype none

// The log-likelihood of each point of one axis, below the best one's; zero for a point that is
// not used. Timed as an lmmse_operator. Only 8-PSK has points off the axes, and they are all on
// axis 0, so axis 1 needs the imaginary part alone.
module lmmse_metrics #(
    parameter int FOLD = 1, DSP_BITS = 25, PARTS = 2, AXIS = 0, LEVELS = 3,
    parameter int CLOCKS = 16,
    // Derived from those above.
    parameter int POINTS = 1 << LEVELS, COLUMNS = PARTS - AXIS
) (
    input  wire logic                                  clk,
    input  wire logic                                  rst,
    input  wire logic                                  start,
    input  wire logic [eq_pkg::MODULATION_W-1:0]       modulation,
    input  wire logic                                  real_symbols,  // halves the metric
    input  wire logic [eq_pkg::WEIGHT_W-1:0]           weight,
    input  wire logic [COLUMNS*eq_pkg::EVIDENCE_W-1:0] evidence,
    output      logic [POINTS*eq_pkg::METRIC_W-1:0]    metric,
    output      logic [eq_fmt::EVENTS_W-1:0]           events
);
  localparam int COST_AT = 1 + eq_fold::operator_clocks(FOLD, 1);
  localparam int GAP_AT = CLOCKS - eq_fold::finish_clocks(1), DISTANCE_AT = GAP_AT - LEVELS;

  localparam int POINT_W = eq_pkg::POINT_W, ENERGY_W = eq_pkg::METRIC_ENERGY_W;
  localparam int EVIDENCE_W = COLUMNS * eq_pkg::EVIDENCE_W, MODULATION_W = eq_pkg::MODULATION_W;
  localparam int HALF_COST =
      eq_fmt::scaled(eq_fmt::product(eq_pkg::METRIC_ENERGY, eq_pkg::WEIGHT, 1), -1);
  localparam int COST = eq_fmt::sum(0, HALF_COST, 1);
  localparam int DISTANCE =
      eq_fmt::sum(COST, eq_fmt::product(eq_pkg::POINT, eq_pkg::EVIDENCE, COLUMNS), 1);
  localparam int W = eq_fmt::word(DISTANCE);

  logic [GAP_AT:0] valid;
  lmmse_timeline #(.LAST(GAP_AT)) timeline (.clk, .rst, .start, .clocks(valid));

  // distance = weight |point|^2 - 2 Re(conj(point) evidence), or half of that
  logic [POINTS*ENERGY_W-1:0] table_energy, metric_energy;
  logic [POINTS*COLUMNS*POINT_W-1:0] table_point, point;
  logic [eq_pkg::WEIGHT_W-1:0] weight_q;
  logic [EVIDENCE_W-1:0] late_evidence;
  logic [MODULATION_W-1:0] late_modulation;
  logic [eq_fmt::SHIFT_W-1:0] shift, late_shift;
  logic [POINTS*eq_fmt::word(COST)-1:0] costs;
  logic [POINTS*W-1:0] distances;
  logic [eq_fmt::EVENTS_W-1:0] unused_cost_events, unused_distance_events;
  lmmse_constellation_rom #(
      .WIDTH(ENERGY_W), .FIRST(8 * AXIS), .COUNT(POINTS), .TABLE(eq_pkg::METRIC_ENERGIES)
  ) energies (.modulation, .entries(table_energy));
  genvar column, i, level;
  generate
    for (column = 0; column < COLUMNS; column++) begin : g_part
      logic [POINTS*POINT_W-1:0] entries;
      lmmse_constellation_rom #(
          .WIDTH(POINT_W), .FIRST(8 * AXIS), .COUNT(POINTS),
          .TABLE(AXIS + column == 0 ? eq_pkg::POINT_REALS : eq_pkg::POINT_IMAGINARIES)
      ) points (.modulation(late_modulation), .entries);
      for (i = 0; i < POINTS; i++) begin : g_point
        assign table_point[(i*COLUMNS+column)*POINT_W+:POINT_W] = entries[i*POINT_W+:POINT_W];
      end
    end
  endgenerate
  always_ff @(posedge clk) begin
    metric_energy <= table_energy;
    weight_q <= weight;
    point <= table_point;
    shift <= {{(eq_fmt::SHIFT_W - 1) {1'b0}}, !real_symbols};
  end
  lmmse_held_delay #(.WIDTH(MODULATION_W), .FOLD(FOLD), .TO(COST_AT - 1))
      delay_modulation (.clk, .start, .in(modulation), .out(late_modulation));
  lmmse_held_delay #(.WIDTH(EVIDENCE_W), .FOLD(FOLD), .TO(COST_AT))
      delay_evidence (.clk, .start, .in(evidence), .out(late_evidence));
  lmmse_held_delay #(.WIDTH($bits(shift)), .FOLD(FOLD), .FROM(1), .TO(COST_AT))
      delay_shift (.clk, .start(valid[1]), .in(shift), .out(late_shift));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(1), .RESULT_AT(COST_AT), .ROWS(POINTS),
      .A(eq_pkg::METRIC_ENERGY), .B(eq_pkg::WEIGHT), .SCALE(-1), .OUT(COST), .MAX_SHIFT(1)
  ) weigh (
      .clk, .rst, .start(valid[1]), .a(metric_energy), .b(weight_q), .base('0), .shift,
      .result(costs), .events(unused_cost_events));
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .A_AT(COST_AT), .RESULT_AT(DISTANCE_AT), .ROWS(POINTS),
      .COLUMNS(COLUMNS), .A(eq_pkg::POINT), .B(eq_pkg::EVIDENCE), .BASE(COST), .OUT(DISTANCE),
      .MAX_SHIFT(1), .SUBTRACT(1)
  ) match (
      .clk, .rst, .start(valid[COST_AT]), .a(point), .b(late_evidence), .base(costs),
      .shift(late_shift), .result(distances), .events(unused_distance_events));

  function automatic logic [W-1:0] lesser(input logic [2*W-1:0] pair, input logic second_used);
    lesser = second_used && $signed(pair[W+:W]) < $signed(pair[0+:W]) ? pair[W+:W] : pair[0+:W];
  endfunction

  // The points that an axis uses come first, so a pair's left one is used if either is.
  logic [POINTS-1:0] table_used, used;
  lmmse_constellation_rom #(
      .WIDTH(1), .FIRST(8 * AXIS), .COUNT(POINTS), .TABLE(eq_pkg::POINTS_USED)
  ) in_use (.modulation(late_modulation), .entries(table_used));
  lmmse_held_delay #(.WIDTH(POINTS), .FOLD(FOLD), .FROM(COST_AT - 1), .TO(DISTANCE_AT))
      delay_used (.clk, .start(valid[COST_AT-1]), .in(table_used), .out(used));
  generate
    for (level = 0; level <= LEVELS; level++) begin : g_level
      logic [(POINTS>>level)*W-1:0] least;
      logic [POINTS-1:0] is_used;
      if (level == 0) begin : g_leaves
        assign least = distances;
        assign is_used = used;
      end else begin : g_pairs
        logic [(POINTS>>level)*2*W-1:0] pairs;
        logic [POINTS-1:0] was_used;
        assign pairs = g_level[level-1].least;
        assign was_used = g_level[level-1].is_used;
        always_ff @(posedge clk) begin
          is_used <= was_used;
          if (valid[DISTANCE_AT+level-1]) begin
            for (int n = 0; n < (POINTS >> level); n++) begin
              least[n*W+:W] <= lesser(pairs[2*n*W+:2*W], was_used[(2*n+1)<<(level-1)]);
            end
          end
        end
      end
    end
  endgenerate

  // An unused point's distance is zero.
  logic [POINTS*W-1:0] late_distances, best;
  generate
    for (i = 0; i < POINTS; i++) begin : g_point
      assign best[i*W+:W] = g_level[LEVELS].is_used[i] ? g_level[LEVELS].least : '0;
    end
  endgenerate
  lmmse_held_delay #(.WIDTH(POINTS * W), .FOLD(FOLD), .FROM(DISTANCE_AT), .TO(GAP_AT))
      delay_distances (.clk, .start(valid[DISTANCE_AT]), .in(distances), .out(late_distances));
  // It is wide and has no shift, so it does without a folded build's extra registers.
  lmmse_add_fit #(
      .COUNT(POINTS), .BASE(DISTANCE), .TERM(DISTANCE), .OUT(eq_pkg::METRIC), .SUBTRACT(1)
  ) fit (
      .clk, .rst, .start(valid[GAP_AT]), .base(best), .term(late_distances), .shift('0),
      .floored('0), .result(metric), .events);
endmodule

`default_nettype wire
