`timescale 1ns / 1ps
`default_nettype none

// Adds up COUNT lanes of terms from `clear` on. Four clocks after `finish`, `mean` is each sum over
// 2**bits, rounded to the format OUT, and it stays.
module lmmse_block_mean #(
    parameter int COUNT = 1, MOST_BITS = 8,
    parameter int TERM = eq_fmt::exact(16, 8), OUT = eq_fmt::exact(8, 4),
    // Derived from those above.
    parameter int TERM_W = eq_fmt::word(TERM)
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                               clear,
    input  wire logic                               valid,
    input  wire logic [COUNT*TERM_W-1:0]            terms,  // signed
    input  wire logic                               finish,
    input  wire logic [tracker_types::BITS_W-1:0]   bits,
    output      logic [COUNT*eq_fmt::word(OUT)-1:0] mean
);
  localparam int W = TERM_W + MOST_BITS;

  logic [COUNT*W-1:0] sums_q;
  logic [eq_fmt::SHIFT_W-1:0] shift_q;
  logic [eq_fmt::EVENTS_W-1:0] unused_events;
  always_ff @(posedge clk) begin
    shift_q <= eq_fmt::SHIFT_W'(MOST_BITS - int'(bits));
    for (int n = 0; n < COUNT; n++) begin
      if (valid) sums_q[n*W+:W] <= sums_q[n*W+:W] + W'($signed(terms[n*TERM_W+:TERM_W]));
    end
    if (clear) sums_q <= '0;
  end
  lmmse_add_fit #(
      .FOLD(2), .COUNT(COUNT), .TERM(eq_fmt::exact(W, eq_fmt::fraction(TERM) + MOST_BITS)),
      .OUT(OUT), .MAX_SHIFT(MOST_BITS)
  ) divide (
      .clk, .rst, .start(finish), .base('0), .term(sums_q), .shift(shift_q), .floored('0),
      .result(mean), .events(unused_events));
endmodule

`default_nettype wire
