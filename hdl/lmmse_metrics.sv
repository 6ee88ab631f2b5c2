// Each point's log-likelihood, below the best on its axis; zero for a point that is not used.
// Four clocks, enabled by the bits of `enable`.
module lmmse_metrics (
    input  logic                            clk,
    input  logic [                     3:0] enable,
    input  logic [eq_pkg::MODULATION_W-1:0] modulation,
    input  logic                            real_symbols,  // halves the metric
    input  logic [    eq_pkg::WEIGHT_W-1:0] weight,
    input  logic [2*eq_pkg::EVIDENCE_W-1:0] evidence,
    output logic [ 16*eq_pkg::METRIC_W-1:0] metric,
    output logic [    eq_fmt::EVENTS_W-1:0] events
);
  localparam int POINT_W = eq_pkg::POINT_W, EVIDENCE_W = eq_pkg::EVIDENCE_W;
  localparam int PART = eq_fmt::scaled(eq_fmt::product(eq_pkg::POINT, eq_pkg::EVIDENCE, 1), 1);
  localparam int COST = eq_fmt::product(eq_pkg::METRIC_ENERGY, eq_pkg::WEIGHT, 1);
  localparam int MATCH = eq_fmt::sum(PART, PART, 0), LIKELIHOOD = eq_fmt::sum(MATCH, COST, 0);
  localparam int W = eq_fmt::word(LIKELIHOOD);
  localparam int HALF_GAP = eq_fmt::exact(W + 1, eq_fmt::fraction(LIKELIHOOD) + 1);
  localparam logic [16*eq_pkg::MODULATIONS-1:0] USED = eq_pkg::POINTS_USED;

  // likelihood = 2 Re(conj(point) evidence) - weight |point|^2
  logic [16*POINT_W-1:0] point_re, point_im;
  logic [16*eq_pkg::METRIC_ENERGY_W-1:0] metric_energy;
  logic [16*eq_fmt::word(PART)-1:0] reals_1, imaginaries_1;
  logic [16*eq_fmt::word(COST)-1:0] costs_1;
  logic [16*eq_fmt::word(MATCH)-1:0] matches_1;
  logic [16*W-1:0] likelihoods_1, likelihoods_2;
  lmmse_points #(.ENERGY_W(eq_pkg::METRIC_ENERGY_W), .ENERGIES(eq_pkg::METRIC_ENERGIES))
      points (.modulation, .point_re, .point_im, .energy(metric_energy));
  lmmse_times #(.COUNT(16), .A(eq_pkg::POINT), .B(eq_pkg::EVIDENCE))
      reals (.clk, .enable(enable[0]), .a(point_re), .b(evidence[0+:EVIDENCE_W]), .product(reals_1));
  lmmse_times #(.COUNT(16), .A(eq_pkg::POINT), .B(eq_pkg::EVIDENCE)) imaginaries (
      .clk, .enable(enable[0]), .a(point_im), .b(evidence[EVIDENCE_W+:EVIDENCE_W]),
      .product(imaginaries_1));
  lmmse_times #(.COUNT(16), .A(eq_pkg::METRIC_ENERGY), .B(eq_pkg::WEIGHT))
      costs (.clk, .enable(enable[0]), .a(metric_energy), .b(weight), .product(costs_1));
  lmmse_add #(.COUNT(16), .BASE(PART), .TERM(PART))
      add_parts (.base(reals_1), .term(imaginaries_1), .shift('0), .sum(matches_1));
  lmmse_add #(.COUNT(16), .BASE(MATCH), .TERM(COST), .SUBTRACT(1))
      subtract_costs (.base(matches_1), .term(costs_1), .shift('0), .sum(likelihoods_1));
  always_ff @(posedge clk) if (enable[1]) likelihoods_2 <= likelihoods_1;

  // The points that an axis uses come first, so a pair's left one is used if either is.
  function automatic logic [8*(W+1)-1:0] below_best(input logic [8*W-1:0] values, input logic [7:0] used);
    logic [8*W-1:0] best;
    best = values;
    for (int stride = 1; stride < 8; stride *= 2) begin
      for (int i = 0; i < 8; i += 2 * stride) begin
        if (used[i+stride] && $signed(best[(i+stride)*W+:W]) > $signed(best[i*W+:W])) begin
          best[i*W+:W] = best[(i+stride)*W+:W];
        end
      end
    end
    for (int i = 0; i < 8; i++) begin
      below_best[i*(W+1)+:W+1] =
          used[i] ? {values[i*W+W-1], values[i*W+:W]} - {best[W-1], best[0+:W]} : '0;
    end
  endfunction

  logic [15:0] used_2;
  logic [16*(W+1)-1:0] gaps_3;
  logic real_symbols_3;
  lmmse_delay #(16, 2) delay_used (.clk, .in(USED[16*modulation+:16]), .out(used_2));
  lmmse_delay #(1, 3) delay_real (.clk, .in(real_symbols), .out(real_symbols_3));
  always_ff @(posedge clk) begin
    if (enable[2]) begin
      gaps_3 <= {
        below_best(likelihoods_2[8*W+:8*W], used_2[15:8]), below_best(likelihoods_2[0+:8*W], used_2[7:0])
      };
    end
  end
  lmmse_fit #(.COUNT(16), .IN(HALF_GAP), .OUT(eq_pkg::METRIC), .MAX_SHIFT(1)) fit (
      .clk, .enable(enable[3]), .value(gaps_3),
      .shift({{(eq_fmt::SHIFT_W - 1) {1'b0}}, !real_symbols_3}), .result(metric), .events);
endmodule
