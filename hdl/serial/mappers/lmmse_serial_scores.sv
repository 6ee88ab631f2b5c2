`timescale 1ns / 1ps
`default_nettype none

// Each point's score: its metric, less the priors of those of its bits that are 1. Every slot has
// room for the scores of one symbol.
module lmmse_serial_scores #(
    parameter int SLOTS = 1,
    parameter int W = 19,  // of a score
    // Derived from those above.
    parameter int LANES = serial_types::LOCATION_W, SLOT_W = eq_fmt::index_bits(SLOTS),
    parameter int PRIORS_W = LANES * eq_pkg::PRIOR_LLR_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                opens,  // a symbol's metrics will follow
    input  wire logic [SLOT_W-1:0]   opened_slot,
    input  wire logic                two_axes,
    input  wire logic [PRIORS_W-1:0] priors,

    input  wire logic                        metric_valid,  // it is stored three clocks later
    input  wire logic [SLOT_W-1:0]           slot,
    input  wire logic [LANES-1:0]            location,
    input  wire logic [eq_pkg::METRIC_W-1:0] metric,

    input  wire logic              read,
    input  wire logic [SLOT_W-1:0] read_slot,
    input  wire logic [LANES-1:0]  read_location,
    output      logic [W-1:0]      score  // two clocks later
);
  localparam int PRIOR_W = eq_pkg::PRIOR_LLR_W, FRACTION = eq_pkg::SCORE_FRACTION;
  localparam int PRIOR_UP = FRACTION - eq_fmt::fraction(eq_pkg::PRIOR_LLR);
  localparam int METRIC_UP = FRACTION - eq_fmt::fraction(eq_pkg::METRIC);

  logic on_two_axes;
  logic [PRIORS_W-1:0] own_priors;
  lmmse_slot_registers #(.WIDTH(1 + PRIORS_W), .SLOTS(SLOTS)) symbols (
      .clk, .write(opens), .write_slot(opened_slot), .write_data({two_axes, priors}),
      .read_slot(slot), .read_data({on_two_axes, own_priors}));

  // The priors of those of two of the symbol's bits, from `first` on, that are 1 at a location.
  function automatic logic [PRIOR_W:0] two_priors(input int first, input logic [LANES-1:0] at);
    logic one;
    two_priors = '0;
    for (int n = first; n < first + 2; n++) begin
      one = on_two_axes ? at[LANES-1] == n[0] && at[LANES-2-n/2] : at[LANES-1-n];
      two_priors += (PRIOR_W + 1)'($signed(own_priors[n*PRIOR_W+:PRIOR_W] & {PRIOR_W{one}}));
    end
  endfunction

  // A number after a name is the clock at which it is valid.
  logic scored;
  logic signed [PRIOR_W:0] first_1, second_1, third_1, fourth_1;
  logic signed [PRIOR_W+1:0] lower_2, upper_2;
  logic signed [eq_pkg::METRIC_W-1:0] metric_2;
  logic [W-1:0] score_3;
  logic [SLOT_W-1:0] slot_3;
  logic [LANES-1:0] location_3;
  lmmse_strobe_delay #(.CLOCKS(3)) scoring (.clk, .rst, .in(metric_valid), .out(scored));
  lmmse_delay #(.WIDTH(SLOT_W + LANES), .CLOCKS(3))
      delay_location (.clk, .in({slot, location}), .out({slot_3, location_3}));
  lmmse_delay #(.WIDTH(eq_pkg::METRIC_W), .CLOCKS(2))
      delay_metric (.clk, .in(metric), .out(metric_2));
  always_ff @(posedge clk) begin
    first_1 <= two_priors(0, location);
    second_1 <= two_priors(2, location);
    third_1 <= two_priors(4, location);
    fourth_1 <= two_priors(6, location);
    lower_2 <= (PRIOR_W + 2)'(first_1) + (PRIOR_W + 2)'(second_1);
    upper_2 <= (PRIOR_W + 2)'(third_1) + (PRIOR_W + 2)'(fourth_1);
    score_3 <= (W'(metric_2) << METRIC_UP) - ((W'(lower_2) + W'(upper_2)) << PRIOR_UP);
  end
  lmmse_ram #(.WIDTH(W), .DEPTH(2 ** LANES), .SLOTS(SLOTS)) scores (
      .clk, .write(scored), .write_slot(slot_3), .write_index(location_3), .write_data(score_3),
      .read, .read_slot, .read_index(read_location), .read_data(score));

`ifndef SYNTHESIS
  lmmse_assert #(.CLAIM("every score of a slot is stored before the first is read"))
      check_scores (.clk, .rst, .holds(!(scored && read && slot_3 == read_slot)));
`endif
endmodule

`default_nettype wire
