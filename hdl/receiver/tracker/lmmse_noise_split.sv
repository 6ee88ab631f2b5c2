`timescale 1ns / 1ps
`default_nettype none

// The noise of one observation as the equalizer takes it: a mantissa of 1 or more, and the least
// exponent that gives it. They are right MAX_NOISE_EXPONENT + 3 clocks after `start`, and stay.
module lmmse_noise_split (
    input  wire logic clk,

    input  wire logic                                    start,
    input  wire logic [tracker_pkg::TRACKED_NOISE_W-1:0] power,
    input  wire logic                                    halved,  // an observation is one part
    output      logic [eq_pkg::NOISE_W-1:0]              noise,
    output      logic [eq_pkg::NOISE_EXPONENT_W-1:0]     noise_exponent
);
  localparam int MOST = eq_pkg::MAX_NOISE_EXPONENT;
  localparam int SPARE = eq_pkg::NOISE_W - eq_fmt::fraction(eq_pkg::NOISE) - 1;
  localparam int LEAST = SPARE < MOST ? SPARE : MOST;
  localparam int POWER_F = eq_fmt::fraction(tracker_pkg::TRACKED_NOISE);
  localparam int FRACTION = eq_fmt::max(POWER_F, 0) + 1;
  localparam int W = FRACTION + eq_fmt::max(tracker_pkg::TRACKED_NOISE_W - POWER_F, 1) + LEAST + 1;
  localparam int SATURATING = eq_pkg::NOISE & ~3;

  logic [W-1:0] mantissa_q;
  logic is_small;
  assign is_small = (mantissa_q >> FRACTION) == 0;
  always_ff @(posedge clk) begin
    if (start) begin
      mantissa_q <= W'(power) << (FRACTION - POWER_F - int'(halved));
      noise_exponent <= '0;
    end else if (int'(noise_exponent) == MOST) begin
      if (is_small) mantissa_q <= W'(1) << FRACTION;
    end else if (is_small || int'(noise_exponent) < LEAST) begin
      mantissa_q <= mantissa_q << 1;
      noise_exponent <= noise_exponent + 1'b1;
    end
  end

  logic unused_overflowed, unused_clamped;
  lmmse_fit #(.IN(eq_fmt::exact(W, FRACTION)), .OUT(SATURATING)) fit (
      .clk, .enable(1'b1), .value(mantissa_q), .floored(1'b0), .result(noise),
      .overflowed(unused_overflowed), .clamped(unused_clamped));
endmodule

`default_nettype wire
