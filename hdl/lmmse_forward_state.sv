// Keeps each slot's mean and covariance, and gives them back with a new symbol shifted in.
// Two clocks, enabled by the bits of `enable`. Places past the frame's tap count are zero,
// so that no bit and no count depends on how many taps the core was built for.
module lmmse_forward_state #(
    parameter int TAPS = 5,
    parameter int SLOTS = 4,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS),
    localparam int MEAN_W = 2 * eq_pkg::STATE_MEAN_W,
    localparam int ELEMENT_W = eq_pkg::COVARIANCE_W,
    localparam int MATRIX_W = TAPS * TAPS * ELEMENT_W
) (
    input logic       clk,
    input logic [1:0] enable,

    input  logic [                  SLOT_W-1:0] in_slot,
    input  logic                                in_first,
    input  logic                                in_shift,
    input  logic [     eq_pkg::TAP_COUNT_W-1:0] in_tap_count,
    input  logic [  2*eq_pkg::PRIOR_MEAN_W-1:0] in_prior_mean,
    input  logic [eq_pkg::PRIOR_VARIANCE_W-1:0] in_prior_variance,
    output logic [             TAPS*MEAN_W-1:0] out_mean,
    output logic [                MATRIX_W-1:0] out_covariance,

    input logic                   store,
    input logic [     SLOT_W-1:0] store_slot,
    input logic [TAPS*MEAN_W-1:0] store_mean,
    input logic [   MATRIX_W-1:0] store_covariance,

    output logic [eq_fmt::EVENTS_W-1:0] mean_events,
    output logic [eq_fmt::EVENTS_W-1:0] variance_events
);
  logic [MEAN_W-1:0] new_mean;
  logic [ELEMENT_W-1:0] new_variance;
  lmmse_fit #(.COUNT(2), .IN(eq_pkg::PRIOR_MEAN), .OUT(eq_pkg::STATE_MEAN)) mean_fit (
      .clk, .enable(enable[0] && in_shift), .value(in_prior_mean), .shift('0), .result(new_mean),
      .events(mean_events));
  lmmse_fit #(.IN(eq_pkg::PRIOR_VARIANCE), .OUT(eq_pkg::COVARIANCE)) variance_fit (
      .clk, .enable(enable[0] && in_shift), .value(in_prior_variance), .shift('0),
      .result(new_variance), .events(variance_events));

  logic [SLOT_W-1:0] slot_q;
  logic shift_q;
  logic [TAPS-1:1] kept_q;
  always_ff @(posedge clk) begin
    if (enable[0]) begin
      slot_q  <= in_slot;
      shift_q <= in_shift;
      for (int i = 1; i < TAPS; i++) kept_q[i] <= !in_first && i < int'(in_tap_count);
    end
  end

  logic [TAPS*MEAN_W-1:0] mean;
  logic [MATRIX_W-1:0] covariance;
  lmmse_hold #(.WIDTH(TAPS * MEAN_W + MATRIX_W), .SLOTS(SLOTS)) states (
      .clk, .write(store), .write_slot(store_slot), .write_data({store_mean, store_covariance}),
      .read_slot(slot_q), .read_data({mean, covariance}));

  function automatic logic [TAPS*MEAN_W+MATRIX_W-1:0] shifted(input logic [TAPS-1:1] kept);
    shifted = '0;
    shifted[0+:ELEMENT_W] = new_variance;
    shifted[MATRIX_W+:MEAN_W] = new_mean;
    for (int i = 1; i < TAPS; i++) begin
      shifted[MATRIX_W+i*MEAN_W+:MEAN_W] = kept[i] ? mean[(i-1)*MEAN_W+:MEAN_W] : '0;
      for (int j = 1; j < TAPS; j++) begin
        shifted[(i*TAPS+j)*ELEMENT_W+:ELEMENT_W] =
            kept[i > j ? i : j] ? covariance[((i-1)*TAPS+j-1)*ELEMENT_W+:ELEMENT_W] : '0;
      end
    end
  endfunction

  always_ff @(posedge clk) begin
    if (enable[1]) {out_mean, out_covariance} <= shift_q ? shifted(kept_q) : {mean, covariance};
  end
endmodule
