`timescale 1ns / 1ps
`default_nettype none

// Shifts a new symbol into a frame's mean and covariance. The inputs come at `start`, the old
// state eq_fold::finish_clocks later, and the new one at STATE_AT. Elements past the frame's tap
// count are zero, so that no bit and no count depends on how many taps the core was built for.
module lmmse_forward_state #(
    parameter int TAPS = 5, FOLD = 1, PARTS = 2,
    parameter int STATE_AT = 3,  // at least a clock after the old state
    // Derived from those above.
    parameter int MEAN_W = PARTS * eq_pkg::STATE_MEAN_W, ELEMENT_W = eq_pkg::COVARIANCE_W,
    parameter int MATRIX_W = eq_fold::triangle(TAPS, PARTS) * ELEMENT_W
) (
    input  wire logic clk,
    input  wire logic rst,

    input  wire logic                                  start,
    input  wire logic                                  first,  // the old state is taken as zero
    // otherwise the old state is passed on
    input  wire logic                                  shift,
    input  wire logic [eq_pkg::TAP_COUNT_W-1:0]        tap_count,
    input  wire logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] prior_mean,
    input  wire logic [eq_pkg::PRIOR_VARIANCE_W-1:0]   prior_variance,

    input  wire logic [TAPS*MEAN_W-1:0]      old_mean,
    input  wire logic [MATRIX_W-1:0]         old_covariance,
    output      logic [TAPS*MEAN_W-1:0]      mean,
    output      logic [MATRIX_W-1:0]         covariance,
    output      logic [eq_fmt::EVENTS_W-1:0] mean_events,
    output      logic [eq_fmt::EVENTS_W-1:0] variance_events
);
  localparam int CLOCKS = eq_fold::finish_clocks(FOLD);

  logic [MEAN_W-1:0] new_mean;
  logic [ELEMENT_W-1:0] new_variance;
  lmmse_add_fit #(
      .FOLD(FOLD), .COUNT(PARTS), .TERM(eq_pkg::PRIOR_MEAN), .OUT(eq_pkg::STATE_MEAN)
  ) mean_fit (
      .clk, .rst, .start(start && shift), .base('0), .term(prior_mean), .shift('0), .floored('0),
      .result(new_mean), .events(mean_events));
  lmmse_add_fit #(
      .FOLD(FOLD), .TERM(eq_pkg::PRIOR_VARIANCE), .OUT(eq_pkg::COVARIANCE)
  ) variance_fit (
      .clk, .rst, .start(start && shift), .base('0), .term(prior_variance), .shift('0),
      .floored('0), .result(new_variance), .events(variance_events));

  logic due, shifting;
  logic [TAPS-1:1] in_use, kept;
  genvar i;
  generate
    for (i = 1; i < TAPS; i++) begin : g_element
      assign in_use[i] = !first && i < int'(tap_count);
    end
  endgenerate
  lmmse_delay #(.WIDTH(TAPS + 1), .CLOCKS(CLOCKS))
      delay (.clk, .in({start, shift, in_use}), .out({due, shifting, kept}));

  function automatic logic [TAPS*MEAN_W+MATRIX_W-1:0] shifted(input logic [TAPS-1:1] live);
    shifted = (TAPS * MEAN_W + MATRIX_W)'(0);
    shifted[0+:ELEMENT_W] = new_variance;
    shifted[MATRIX_W+:MEAN_W] = new_mean;
    for (int j = 1; j < TAPS; j++) begin
      shifted[MATRIX_W+j*MEAN_W+:MEAN_W] = live[j] ? old_mean[(j-1)*MEAN_W+:MEAN_W] : '0;
      for (int n = 0; n <= PARTS * (j - 1); n++) begin
        shifted[(eq_fold::triangle(j, PARTS)+PARTS+n)*ELEMENT_W+:ELEMENT_W] =
            live[j] ? old_covariance[(eq_fold::triangle(j-1, PARTS)+n)*ELEMENT_W+:ELEMENT_W] : '0;
      end
    end
  endfunction

  logic [TAPS*MEAN_W+MATRIX_W-1:0] state_q;
  always_ff @(posedge clk) begin
    if (due || FOLD > 1) state_q <= shifting ? shifted(kept) : {old_mean, old_covariance};
  end
  lmmse_delay #(.WIDTH($bits(state_q)), .CLOCKS(STATE_AT - CLOCKS - 1))
      delay_state (.clk, .in(state_q), .out({mean, covariance}));
endmodule

`default_nettype wire
