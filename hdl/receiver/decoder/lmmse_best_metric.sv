`timescale 1ns / 1ps
`default_nettype none

// The greatest path metric of the latest whole row that went the way `backward` says. It follows
// the row's last group by a clock, and one more for each halving of the lanes.
module lmmse_best_metric #(
    parameter int LANES = 1, GROUP_W = 2,
    // Derived from those above.
    parameter int METRIC_W = loop_pkg::PATH_METRIC_W
) (
    input  wire logic                      clk,
    input  wire logic                      backward,
    input  wire logic                      valid,
    input  wire logic [GROUP_W-1:0]        group,
    input  wire logic [LANES*METRIC_W-1:0] metrics,
    output      logic [METRIC_W-1:0]       best
);
  // Node n is the greater of nodes 2 n and 2 n + 1, and the lanes are the leaves.
  logic [2*LANES*METRIC_W-1:METRIC_W] tree;
  assign tree[LANES*METRIC_W+:LANES*METRIC_W] = metrics;
  genvar n;
  generate
    for (n = 1; n < LANES; n++) begin : g_node
      logic signed [METRIC_W-1:0] left, right, greater_q;
      assign left = tree[2*n*METRIC_W+:METRIC_W];
      assign right = tree[(2*n+1)*METRIC_W+:METRIC_W];
      assign tree[n*METRIC_W+:METRIC_W] = greater_q;
      always_ff @(posedge clk) greater_q <= left > right ? left : right;
    end
  endgenerate

  logic opens, closes, was_backward;
  logic signed [METRIC_W-1:0] root, so_far, so_far_q, forward_q, backward_q;
  lmmse_delay #(.WIDTH(3), .CLOCKS($clog2(LANES))) delay_marks (
      .clk, .in({group == 0, valid && (&group), backward}), .out({opens, closes, was_backward}));
  assign root = tree[METRIC_W+:METRIC_W];
  assign so_far = (opens || root > so_far_q) ? root : so_far_q;
  assign best = backward ? backward_q : forward_q;
  always_ff @(posedge clk) begin
    so_far_q <= so_far;
    if (closes && was_backward) backward_q <= so_far;
    if (closes && !was_backward) forward_q <= so_far;
  end
endmodule

`default_nettype wire
