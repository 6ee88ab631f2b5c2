// Shifts a new symbol into a frame's mean and covariance. The inputs come at `start`, the old
// state eq_fold::finish_clocks later, and the new one a clock after that. Places past the frame's
// tap count are zero, so that no bit and no count depends on how many taps the core was built for.
module lmmse_forward_state #(
    parameter int TAPS = 5, FOLD = 1, PARTS = 2,
    localparam int MEAN_W = PARTS * eq_pkg::STATE_MEAN_W, ELEMENT_W = eq_pkg::COVARIANCE_W,
    localparam int MATRIX_W = eq_fold::triangle(TAPS, PARTS) * ELEMENT_W
) (
    input logic clk,
    input logic rst,

    input logic                                  start,
    input logic                                  first,
    input logic                                  shift,
    input logic [       eq_pkg::TAP_COUNT_W-1:0] tap_count,
    input logic [PARTS*eq_pkg::PRIOR_MEAN_W-1:0] prior_mean,
    input logic [  eq_pkg::PRIOR_VARIANCE_W-1:0] prior_variance,

    input  logic [     TAPS*MEAN_W-1:0] old_mean,
    input  logic [        MATRIX_W-1:0] old_covariance,
    output logic [     TAPS*MEAN_W-1:0] mean,
    output logic [        MATRIX_W-1:0] covariance,
    output logic [eq_fmt::EVENTS_W-1:0] mean_events,
    output logic [eq_fmt::EVENTS_W-1:0] variance_events
);
  localparam int CLOCKS = eq_fold::finish_clocks(FOLD);

  logic [MEAN_W-1:0] new_mean;
  logic [ELEMENT_W-1:0] new_variance;
  lmmse_finish #(.FOLD(FOLD), .COUNT(PARTS), .TERM(eq_pkg::PRIOR_MEAN), .OUT(eq_pkg::STATE_MEAN))
  mean_fit (
      .clk, .rst, .start(start && shift), .base('0), .term(prior_mean), .shift('0), .floored('0),
      .result(new_mean), .events(mean_events));
  lmmse_finish #(.FOLD(FOLD), .TERM(eq_pkg::PRIOR_VARIANCE), .OUT(eq_pkg::COVARIANCE)) variance_fit (
      .clk, .rst, .start(start && shift), .base('0), .term(prior_variance), .shift('0), .floored('0),
      .result(new_variance), .events(variance_events));

  logic due, shifting;
  logic [TAPS-1:1] in_use, kept;
  for (genvar i = 1; i < TAPS; i++) begin : g_place
    assign in_use[i] = !first && i < int'(tap_count);
  end
  lmmse_delay #(TAPS + 1, CLOCKS) delay (.clk, .in({start, shift, in_use}), .out({due, shifting, kept}));

  function automatic logic [TAPS*MEAN_W+MATRIX_W-1:0] shifted(input logic [TAPS-1:1] places);
    shifted = (TAPS * MEAN_W + MATRIX_W)'(0);
    shifted[0+:ELEMENT_W] = new_variance;
    shifted[MATRIX_W+:MEAN_W] = new_mean;
    for (int j = 1; j < TAPS; j++) begin
      shifted[MATRIX_W+j*MEAN_W+:MEAN_W] = places[j] ? old_mean[(j-1)*MEAN_W+:MEAN_W] : '0;
      for (int n = 0; n <= PARTS * (j - 1); n++) begin
        shifted[(eq_fold::triangle(j, PARTS)+PARTS+n)*ELEMENT_W+:ELEMENT_W] =
            places[j] ? old_covariance[(eq_fold::triangle(j-1, PARTS)+n)*ELEMENT_W+:ELEMENT_W] : '0;
      end
    end
  endfunction

  always_ff @(posedge clk) begin
    if (due || FOLD > 1) {mean, covariance} <= shifting ? shifted(kept) : {old_mean, old_covariance};
  end
endmodule
