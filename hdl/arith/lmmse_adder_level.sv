`timescale 1ns / 1ps
`default_nettype none

// One level of each lane's adder tree, on words of {negated, value}. One clock.
// A pair keeps the sign of its first, so that it takes one adder whatever the signs are.
module lmmse_adder_level #(
    parameter int LANES = 1, WAYS = 2, W = 16,
    // Derived from those above.
    parameter int PAIRS = (WAYS + 1) / 2
) (
    input  wire logic                         clk,
    input  wire logic                         enable,
    input  wire logic [LANES*WAYS*(W+1)-1:0]  in,
    output      logic [LANES*PAIRS*(W+1)-1:0] out
);
  function automatic logic [LANES*PAIRS*(W+1)-1:0] added(input logic [LANES*WAYS*(W+1)-1:0] words);
    logic [W:0] first, second;
    logic opposed;
    for (int lane = 0; lane < LANES; lane++) begin
      for (int way = 0; way + 1 < WAYS; way += 2) begin
        first = words[(lane*WAYS+way)*(W+1)+:W+1];
        second = words[(lane*WAYS+way+1)*(W+1)+:W+1];
        opposed = first[W] != second[W];
        // A bit below both operands is the carry that completes the negation.
        first[W-1:0] = W'(({first[W-1:0], 1'b1} + {second[W-1:0] ^ {W{opposed}}, opposed}) >> 1);
        added[(lane*PAIRS+way/2)*(W+1)+:W+1] = first;
      end
      if (WAYS % 2 == 1) added[(lane+1)*PAIRS*(W+1)-1-:W+1] = words[(lane+1)*WAYS*(W+1)-1-:W+1];
    end
  endfunction

  always_ff @(posedge clk) if (enable) out <= added(in);
endmodule

`default_nettype wire
