`timescale 1ns / 1ps
`default_nettype none

// Splits each of NODES probabilities on each axis between a bit's two values, so that the shares
// add up exactly. Timed as an lmmse_operator, with one clock more.
module lmmse_probability_split #(
    parameter int FOLD = 1, DSP_BITS = 25, AXES = 2, NODES = 1,
    // Derived from those above.
    parameter int W = eq_pkg::POINT_PROBABILITY_W, BIT_W = eq_pkg::BIT_PROBABILITY_W
) (
    input  wire logic                        clk,
    input  wire logic                        rst,
    input  wire logic                        start,
    input  wire logic [AXES*NODES*W-1:0]     parents,          // certainty, if there is one node
    input  wire logic [AXES*BIT_W-1:0]       bit_probability,  // of the less likely value
    input  wire logic [AXES-1:0]             likely_bit,
    output      logic [2*AXES*NODES*W-1:0]   children,
    output      logic [eq_fmt::EVENTS_W-1:0] events
);
  localparam int SHARE = eq_pkg::POINT_PROBABILITY, COUNT = AXES * NODES;
  localparam int CLOCKS = eq_fold::operator_clocks(FOLD, 1);

  logic [COUNT*W-1:0] unlikely, late_parents;
  logic [AXES-1:0] late_bit;
  generate
    if (NODES == 1) begin : g_root
      localparam int FINISH = eq_fold::finish_clocks(FOLD);
      logic [COUNT*W-1:0] fitted;
      logic ready;
      lmmse_add_fit #(.FOLD(FOLD), .COUNT(AXES), .TERM(eq_pkg::BIT_PROBABILITY), .OUT(SHARE)) fit (
          .clk, .rst, .start, .base('0), .term(bit_probability), .shift('0), .floored('0),
          .result(fitted), .events);
      lmmse_delay #(.WIDTH(1), .CLOCKS(FINISH)) delay (.clk, .in(start), .out(ready));
      lmmse_held_delay #(.WIDTH(COUNT * W), .FOLD(FOLD), .FROM(FINISH), .TO(CLOCKS))
          delay_fitted (.clk, .start(ready), .in(fitted), .out(unlikely));
      assign late_parents = parents;
    end else begin : g_products
      lmmse_operator #(
          .FOLD(FOLD), .DSP_BITS(DSP_BITS), .RESULT_AT(CLOCKS), .ROWS(COUNT), .GROUPS(AXES),
          .A(SHARE), .B(eq_pkg::BIT_PROBABILITY), .OUT(SHARE)
      ) shares (
          .clk, .rst, .start, .a(parents), .b(bit_probability), .base('0), .shift('0),
          .result(unlikely), .events);
      lmmse_held_delay #(.WIDTH(COUNT * W), .FOLD(FOLD), .TO(CLOCKS))
          delay_parents (.clk, .start, .in(parents), .out(late_parents));
    end
  endgenerate
  lmmse_held_delay #(.WIDTH(AXES), .FOLD(FOLD), .TO(CLOCKS))
      delay_bit (.clk, .start, .in(likely_bit), .out(late_bit));

  function automatic logic [2*COUNT*W-1:0] divided(input logic [COUNT*W-1:0] lesser);
    logic [W-1:0] less, more;
    for (int node = 0; node < COUNT; node++) begin
      less = lesser[node*W+:W];
      more = late_parents[node*W+:W] - less;
      divided[2*node*W+:2*W] = late_bit[node/NODES] ? {more, less} : {less, more};
    end
  endfunction

  logic due;
  lmmse_delay #(.WIDTH(1), .CLOCKS(CLOCKS)) delay_start (.clk, .in(start), .out(due));
  always_ff @(posedge clk) if (due) children <= divided(unlikely);
endmodule

`default_nettype wire
