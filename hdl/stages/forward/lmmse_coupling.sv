`timescale 1ns / 1ps
`default_nettype none

// coupling = covariance conj(taps), timed as an lmmse_operator. Without SPLIT, a symbol has just
// been shifted in, and its variance is all that the first row and column hold.
module lmmse_coupling #(
    parameter int TAPS = 5, FOLD = 1, DSP_BITS = 25, PARTS = 2,
    parameter bit SPLIT = 1,
    parameter int CLOCKS = 8,
    // Derived from those above.
    parameter int ELEMENT_W = eq_pkg::COVARIANCE_W, TAP_W = PARTS * eq_pkg::TAP_W,
    parameter int OUT_W = PARTS * eq_pkg::COUPLING_W
) (
    input  wire logic                                                clk,
    input  wire logic                                                rst,
    input  wire logic                                                start,
    input  wire logic [eq_fold::triangle(TAPS, PARTS)*ELEMENT_W-1:0] covariance,
    input  wire logic [TAPS*TAP_W-1:0]                               tap,
    output      logic [TAPS*OUT_W-1:0]                               coupling,
    output      logic [eq_fmt::EVENTS_W-1:0]                         events
);
  localparam int SKIPPED = SPLIT ? 0 : 1, ROWS = TAPS - SKIPPED;

  logic [eq_fold::triangle(ROWS, PARTS)*ELEMENT_W-1:0] block;
  logic [eq_fmt::EVENTS_W-1:0] block_events;
  lmmse_operator #(
      .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RESULT_AT(CLOCKS),
      .FORM(eq_fold::HERMITIAN), .ROWS(ROWS), .CONJUGATE(1), .A(eq_pkg::COVARIANCE),
      .B(eq_pkg::TAP), .OUT(eq_pkg::COUPLING)
  ) rows (
      .clk, .rst, .start, .a(block), .b(tap[SKIPPED*TAP_W+:ROWS*TAP_W]), .base('0), .shift('0),
      .result(coupling[SKIPPED*OUT_W+:ROWS*OUT_W]), .events(block_events));

  generate
    if (SPLIT) begin : g_whole
      assign block = covariance;
      assign events = block_events;
    end else begin : g_known_zeros
      logic [eq_fmt::EVENTS_W-1:0] newest_events;
      assign events = block_events + newest_events;
      lmmse_submatrix #(.SIZE(TAPS), .PARTS(PARTS), .WIDTH(ELEMENT_W))
          older (.in(covariance), .out(block));
      lmmse_operator #(
          .FOLD(FOLD), .DSP_BITS(DSP_BITS), .PARTS(PARTS), .RESULT_AT(CLOCKS), .ROWS(PARTS),
          .CONJUGATE(1), .A(eq_pkg::TAP), .B(eq_pkg::COVARIANCE), .OUT(eq_pkg::COUPLING)
      ) newest (
          .clk, .rst, .start, .a(tap[0+:TAP_W]), .b(covariance[0+:ELEMENT_W]), .base('0),
          .shift('0), .result(coupling[0+:OUT_W]), .events(newest_events));
    end
  endgenerate
endmodule

`default_nettype wire
