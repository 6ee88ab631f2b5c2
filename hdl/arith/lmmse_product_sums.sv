`timescale 1ns / 1ps
`default_nettype none

// Each lane's exact sum of WAYS products. Bit n of `enable` is high when terms came n clocks ago.
// A DEEP one adds up the clocks of a run as well; a run ends where `closing` is high.
module lmmse_product_sums #(
    parameter int LANES = 1, WAYS = 1,
    parameter int A = eq_fmt::exact(8, 4), B = eq_fmt::exact(8, 4),
    parameter int W = 16,
    parameter bit DEEP = 0, RUNS = 0,  // without RUNS, every run is one clock
    parameter int DSP_BITS = 25,
    // Derived from those above.
    parameter int TERM_W = 1 + eq_fmt::word(B) + eq_fmt::word(A),
    parameter int CLOCKS = (DEEP ? 3 : 1) + $clog2(WAYS)
) (
    input  wire logic                         clk,
    input  wire logic [CLOCKS-1:0]            enable,
    input  wire logic                         closing,  // with the last bit of `enable`
    input  wire logic [LANES*WAYS*TERM_W-1:0] terms,
    output      logic [LANES*W-1:0]           sums
);
  localparam int LEVELS = $clog2(WAYS), MULTIPLIED = DEEP ? 2 : 1;

  // The words of a lane that are left after `levels` of pairing.
  function automatic int ways_at(input int levels);
    ways_at = ((WAYS - 1) >> levels) + 1;
  endfunction

  genvar level;
  generate
    for (level = 0; level <= LEVELS; level++) begin : g_tier
      localparam int LEFT = ways_at(level);
      logic [LANES*LEFT*(W+1)-1:0] words;
      if (level == 0) begin : g_products
        lmmse_multiply #(
            .COUNT(LANES * WAYS), .A(A), .B(B), .W(W), .DEEP(DEEP), .DSP_BITS(DSP_BITS)
        ) multiply (.clk, .enable(enable[MULTIPLIED-1:0]), .terms, .products(words));
      end else begin : g_pairs
        localparam int BEFORE = ways_at(level - 1);
        lmmse_adder_level #(.LANES(LANES), .WAYS(BEFORE), .W(W)) pairs (
            .clk, .enable(enable[MULTIPLIED+level-1]), .in(g_tier[level-1].words), .out(words));
      end
    end
  endgenerate

  function automatic logic [LANES*W-1:0] added(
      input logic [LANES*W-1:0] earlier, input logic [LANES*(W+1)-1:0] words);
    logic [W-1:0] value;
    logic negated;
    for (int lane = 0; lane < LANES; lane++) begin
      value = words[lane*(W+1)+:W];
      negated = words[lane*(W+1)+W];
      // A bit below both operands is the carry that completes the negation.
      added[lane*W+:W] = W'(({earlier[lane*W+:W], 1'b1} + {value ^ {W{negated}}, negated}) >> 1);
    end
  endfunction

  generate
    if (DEEP) begin : g_runs
      logic open_q;
      always_ff @(posedge clk) begin
        open_q <= RUNS && enable[CLOCKS-1] && !closing;
        if (enable[CLOCKS-1]) sums <= added(RUNS && open_q ? sums : '0, g_tier[LEVELS].words);
      end
    end else begin : g_signs
      logic unused;
      assign unused = closing ^ RUNS;
      // verilator lint_off WIDTHCONCAT
      assign sums = added('0, g_tier[LEVELS].words);
      // verilator lint_on WIDTHCONCAT
    end
  endgenerate
endmodule

`default_nettype wire
