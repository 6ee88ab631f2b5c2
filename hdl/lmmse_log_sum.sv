// ln(exp(a) + exp(b)) of PAIRS pairs of neighbours: the greater, plus a correction from a table.
// One clock.
module lmmse_log_sum #(
    parameter int PAIRS = 1,
    parameter int W = 16
) (
    input  logic                 clk,
    input  logic                 enable,
    input  logic                 max_log,     // leave out the correction
    input  logic                 first_only,  // each pair's second is not a point
    input  logic [2*PAIRS*W-1:0] scores,
    output logic [  PAIRS*W-1:0] sums
);
  localparam int CORRECTION_W = eq_pkg::JACOBIANS_W;

  function automatic logic [PAIRS*W-1:0] distances(input logic [2*PAIRS*W-1:0] values);
    logic signed [W-1:0] a, b;
    for (int i = 0; i < PAIRS; i++) begin
      {b, a} = values[2*i*W+:2*W];
      distances[i*W+:W] = a > b ? a - b : b - a;
    end
  endfunction

  function automatic logic [W-1:0] sum(input logic [2*W-1:0] pair, input logic [CORRECTION_W-1:0] correction);
    logic signed [W-1:0] a, b;
    {b, a} = pair;
    sum = first_only ? a : (a > b ? a : b) + (max_log ? '0 : W'(correction));
  endfunction

  logic [PAIRS*W-1:0] gaps;
  logic [PAIRS*CORRECTION_W-1:0] corrections;
  assign gaps = distances(scores);
  lmmse_table #(
      .COUNT(PAIRS), .INDEX_W(W), .WIDTH(CORRECTION_W), .DEPTH(eq_pkg::JACOBIANS_DEPTH),
      .ENTRIES(eq_pkg::JACOBIANS)
  ) jacobians (.index(gaps), .entry(corrections));

  always_ff @(posedge clk) begin
    if (enable) begin
      for (int i = 0; i < PAIRS; i++) begin
        sums[i*W+:W] <= sum(scores[2*i*W+:2*W], corrections[i*CORRECTION_W+:CORRECTION_W]);
      end
    end
  end
endmodule
