`timescale 1ns / 1ps
`default_nettype none

// ln(exp(a) + exp(b)) of PAIRS pairs of neighbours: the greater, plus a correction from a table.
// Three clocks, enabled by the bits of `enable`.
module lmmse_log_sum #(
    parameter int PAIRS = 1,
    parameter int W = 16,
    parameter int DEPTH = eq_pkg::JACOBIANS_DEPTH, CORRECTION_W = eq_pkg::JACOBIANS_W,
    parameter logic [DEPTH*CORRECTION_W-1:0] ENTRIES = eq_pkg::JACOBIANS
) (
    input  wire logic                 clk,
    input  wire logic [2:0]           enable,
    input  wire logic                 max_log,     // leave out the correction
    input  wire logic                 first_only,  // each pair's second is not a point
    input  wire logic [2*PAIRS*W-1:0] scores,
    output      logic [PAIRS*W-1:0]   sums
);
  // The greater of each pair, above their distances. The table's last entry is zero.
  function automatic logic [2*PAIRS*W-1:0] compared(input logic [2*PAIRS*W-1:0] values);
    logic [W-1:0] a, b, lead;
    for (int i = 0; i < PAIRS; i++) begin
      a = values[2*i*W+:W];
      b = values[(2*i+1)*W+:W];
      lead = a - b;
      compared[(PAIRS+i)*W+:W] = lead[W-1] && !first_only ? b : a;
      compared[i*W+:W] = lead[W-1] ? b - a : lead;
      compared[(i+1)*W-1] = max_log || first_only;
    end
  endfunction

  function automatic logic [PAIRS*W-1:0] corrected(
      input logic [PAIRS*W-1:0] values, input logic [PAIRS*CORRECTION_W-1:0] corrections);
    for (int i = 0; i < PAIRS; i++) begin
      corrected[i*W+:W] = values[i*W+:W] + W'(corrections[i*CORRECTION_W+:CORRECTION_W]);
    end
  endfunction

  logic [2*PAIRS*W-1:0] compared_1;
  logic [PAIRS*W-1:0] gaps_1, greater_1, greater_2;
  logic [PAIRS*CORRECTION_W-1:0] corrections_2;
  assign gaps_1 = compared_1[0+:PAIRS*W];
  assign greater_1 = compared_1[PAIRS*W+:PAIRS*W];
  genvar i;
  generate
    for (i = 0; i < PAIRS; i++) begin : g_pair
      lmmse_rom #(
          .INDEX_W(W), .WIDTH(CORRECTION_W), .DEPTH(DEPTH), .ENTRIES(ENTRIES)
      ) jacobians (
          .clk, .enable(enable[1]), .index(gaps_1[i*W+:W]),
          .entry(corrections_2[i*CORRECTION_W+:CORRECTION_W]));
    end
  endgenerate
  always_ff @(posedge clk) begin
    if (enable[0]) compared_1 <= compared(scores);
    greater_2 <= greater_1;
    if (enable[2]) sums <= corrected(greater_2, corrections_2);
  end
endmodule

`default_nettype wire
