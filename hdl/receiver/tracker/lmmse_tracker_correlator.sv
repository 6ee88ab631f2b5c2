`timescale 1ns / 1ps
`default_nettype none

// The weighted sums of a pass: a block's excitation and match or, if it `measures`, the frame's
// left_energy and trust_total. stream_schedule has the clocks.
module lmmse_tracker_correlator #(
    parameter int PERIODS = 260,
    // Derived from the formats.
    parameter int MEAN_W = tracker_pkg::SOFT_MEAN_W, REMAINDER_W = tracker_pkg::REMAINDER_W
) (
    input  wire logic clk,
    input  wire logic rst,

    /* verilator lint_off UNUSEDSIGNAL */
    input  wire tracker_types::geometry_t geometry,
    /* verilator lint_on UNUSEDSIGNAL */
    input  wire logic                     clear,
    input  wire logic                     measures,  // it holds
    input  wire logic                     finish,    // at the last sample's SUMS_AT

    input  wire logic                            valid,  // these four at OPERANDS_AT
    input  wire logic [tracker_pkg::TRUST_W-1:0] trust,
    input  wire logic [2*MEAN_W-1:0]             soft_mean,
    input  wire logic [2*REMAINDER_W-1:0]        stored_remainder,
    input  wire logic [2*REMAINDER_W-1:0]        remainder,  // at REMAINDER_AT

    output      logic [tracker_pkg::EXCITATION_W-1:0]  excitation,
    output      logic [2*tracker_pkg::MATCH_W-1:0]     match,
    output      logic [tracker_pkg::LEFT_ENERGY_W-1:0] left_energy,
    output      logic [tracker_pkg::TRUST_TOTAL_W-1:0] trust_total
);
  localparam int OPERANDS_AT = stream_schedule::OPERANDS_AT;
  localparam int WEIGHTED_AT = stream_schedule::REMAINDER_AT;
  localparam int PRODUCTS_AT = stream_schedule::PRODUCTS_AT;
  localparam int MEAN = tracker_pkg::SOFT_MEAN, REMAINDER = tracker_pkg::REMAINDER;
  localparam int WEIGHTED = tracker_pkg::WEIGHTED, WEIGHTED_W = tracker_pkg::WEIGHTED_W;
  localparam int MOST_BITS = eq_fmt::max($clog2(PERIODS), tracker_pkg::MOST_BLOCK_BITS);

  // The same multipliers take a mean, a remainder or a weighted one, in a format that holds each.
  localparam int MEAN_F = eq_fmt::fraction(MEAN), REMAINDER_F = eq_fmt::fraction(REMAINDER);
  localparam int WEIGHTED_F = eq_fmt::fraction(WEIGHTED);
  localparam int ANY_F = eq_fmt::max(MEAN_F, eq_fmt::max(REMAINDER_F, WEIGHTED_F));
  localparam int ANY_W = ANY_F +
      eq_fmt::max(MEAN_W - MEAN_F, eq_fmt::max(REMAINDER_W - REMAINDER_F, WEIGHTED_W - WEIGHTED_F));
  localparam int ANY = eq_fmt::exact(ANY_W, ANY_F);
  localparam int ENERGY = eq_fmt::product(WEIGHTED, ANY, 2);
  localparam int CROSS = eq_fmt::product(WEIGHTED, REMAINDER, 2);

  logic [PRODUCTS_AT:OPERANDS_AT] clocks;
  lmmse_timeline #(.LAST(PRODUCTS_AT - OPERANDS_AT)) timeline (.clk, .rst, .start(valid), .clocks);
  logic weighted_valid;
  assign weighted_valid = clocks[WEIGHTED_AT];

  logic [2*MEAN_W-1:0] late_mean;
  logic [2*WEIGHTED_W-1:0] weighted;
  logic [2*ANY_W-1:0] unweighted, partner;
  lmmse_delay #(.WIDTH(2 * MEAN_W), .CLOCKS(WEIGHTED_AT - OPERANDS_AT))
      delay_mean (.clk, .in(soft_mean), .out(late_mean));
  genvar n;
  generate
    for (n = 0; n < 2; n++) begin : g_part
      assign unweighted[n*ANY_W+:ANY_W] = measures ?
          ANY_W'($signed(stored_remainder[n*REMAINDER_W+:REMAINDER_W])) << (ANY_F - REMAINDER_F) :
          ANY_W'($signed(soft_mean[n*MEAN_W+:MEAN_W])) << (ANY_F - MEAN_F);
      assign partner[n*ANY_W+:ANY_W] = measures ?
          ANY_W'($signed(weighted[n*WEIGHTED_W+:WEIGHTED_W])) << (ANY_F - WEIGHTED_F) :
          ANY_W'($signed(late_mean[n*MEAN_W+:MEAN_W])) << (ANY_F - MEAN_F);
    end
  endgenerate

  logic [eq_fmt::word(ENERGY)-1:0] energy;
  logic [2*eq_fmt::word(CROSS)-1:0] product;
  logic [eq_fmt::EVENTS_W-1:0] unused_weighted_events, unused_energy_events, unused_product_events;
  lmmse_operator #(
      .A_AT(OPERANDS_AT), .RESULT_AT(WEIGHTED_AT), .ROWS(2), .A(ANY), .B(tracker_pkg::TRUST),
      .OUT(WEIGHTED)
  ) make_weighted (
      .clk, .rst, .start(valid), .a(unweighted), .b(trust), .base('0), .shift('0),
      .result(weighted), .events(unused_weighted_events));
  lmmse_operator #(
      .A_AT(WEIGHTED_AT), .RESULT_AT(PRODUCTS_AT), .COLUMNS(2), .A(WEIGHTED), .B(ANY), .OUT(ENERGY)
  ) make_energy (
      .clk, .rst, .start(weighted_valid), .a(weighted), .b(partner), .base('0), .shift('0),
      .result(energy), .events(unused_energy_events));
  lmmse_operator #(
      .PARTS(2), .A_AT(WEIGHTED_AT), .RESULT_AT(PRODUCTS_AT), .FORM(eq_fold::COMPLEX_GRID),
      .CONJUGATE(1), .A(WEIGHTED), .B(REMAINDER), .OUT(CROSS)
  ) make_product (
      .clk, .rst, .start(weighted_valid), .a(weighted), .b(remainder), .base('0), .shift('0),
      .result(product), .events(unused_product_events));

  logic ends_block, ends_frame;
  assign ends_block = finish && !measures;
  assign ends_frame = finish && measures;
  lmmse_block_mean #(.MOST_BITS(MOST_BITS), .TERM(ENERGY), .OUT(tracker_pkg::EXCITATION))
      make_excitation (
          .clk, .rst, .clear, .valid(clocks[PRODUCTS_AT]), .terms(energy), .finish(ends_block),
          .bits(geometry.block_bits), .mean(excitation));
  lmmse_block_mean #(.COUNT(2), .MOST_BITS(MOST_BITS), .TERM(CROSS), .OUT(tracker_pkg::MATCH))
      make_match (
          .clk, .rst, .clear, .valid(clocks[PRODUCTS_AT]), .terms(product), .finish(ends_block),
          .bits(geometry.block_bits), .mean(match));
  lmmse_block_mean #(.MOST_BITS(MOST_BITS), .TERM(ENERGY), .OUT(tracker_pkg::LEFT_ENERGY))
      make_left_energy (
          .clk, .rst, .clear, .valid(clocks[PRODUCTS_AT]), .terms(energy), .finish(ends_frame),
          .bits(geometry.frame_bits), .mean(left_energy));
  lmmse_block_mean #(
      .MOST_BITS(MOST_BITS), .OUT(tracker_pkg::TRUST_TOTAL),
      .TERM(eq_fmt::exact(tracker_pkg::TRUST_W + 1, eq_fmt::fraction(tracker_pkg::TRUST)))
  ) make_trust_total (
      .clk, .rst, .clear, .valid, .terms({1'b0, trust}), .finish(ends_frame),
      .bits(geometry.frame_bits), .mean(trust_total));
endmodule

`default_nettype wire
