`timescale 1ns / 1ps
`default_nettype none

// 1 / value = inverse * 2**(zeros - (the integer bits of IN - 1)), for an unsigned value above 0.
// Normalises, interpolates in a table, and rounds, in CLOCKS from `start`.
module lmmse_reciprocal #(
    parameter int FOLD = 1,
    parameter int CLOCKS = eq_fold::reciprocal_clocks(FOLD),  // or more
    parameter int IN = eq_pkg::SHRINKAGE,
    parameter int OUT = eq_pkg::SHRINKAGE_INVERSE
) (
    input  wire logic                         clk,
    input  wire logic                         rst,
    input  wire logic                         start,
    input  wire logic [eq_fmt::word(IN)-1:0]  value,
    // above the leading one; one clock after `start`
    output      logic [eq_fmt::SHIFT_W-1:0]   zeros,
    output      logic [eq_fmt::word(OUT)-1:0] inverse,  // in (1/2, 1]
    output      logic [eq_fmt::EVENTS_W-1:0]  events
);
  localparam int OFFSET_W = eq_pkg::RECIPROCAL_BITS + 2;
  localparam int START_W = eq_pkg::RECIPROCAL_STARTS_W, DROP_W = eq_pkg::RECIPROCAL_DROPS_W;
  localparam int FALL_W = DROP_W + OFFSET_W + 1;
  localparam int HEIGHT = eq_fmt::exact(START_W + 1, START_W - 1);
  localparam int FALL = eq_fmt::exact(FALL_W, START_W - 1 + OFFSET_W);

  // A number after a name is the clock at which it is valid.
  logic [5:0] enable;
  logic [OFFSET_W-1:0] offset_4;
  logic [START_W-1:0] height_4, height_5;
  logic [DROP_W-1:0] drop_4;
  logic [FALL_W-1:0] fall_5;
  lmmse_timeline #(.LAST(5)) timeline (.clk, .rst, .start, .clocks(enable));
  lmmse_reciprocal_segment #(.IN_W(eq_fmt::word(IN))) segment (
      .clk, .enable(enable[3:0]), .value, .zeros, .height(height_4), .drop(drop_4),
      .offset(offset_4));
  always_ff @(posedge clk) begin
    if (enable[4]) begin
      height_5 <= height_4;
      fall_5 <= FALL_W'(drop_4) * FALL_W'(offset_4);
    end
  end
  lmmse_add_fit #(
      .FOLD(FOLD), .CLOCKS(CLOCKS - 5), .BASE(HEIGHT), .TERM(FALL), .OUT(OUT), .SUBTRACT(1)
  ) finish (
      .clk, .rst, .start(enable[5]), .base({1'b0, height_5}), .term(fall_5), .shift('0),
      .floored('0), .result(inverse), .events);
endmodule

`default_nettype wire
