`timescale 1ns / 1ps
`default_nettype none

// lmmse_fit for a format that is chosen at run time: rounds a sum at bit GUARD, saturates or wraps
// it, and holds it at a floor. Three clocks, with every input in the first.
module lmmse_serial_fit #(
    parameter int SUM_W = 84, GUARD = 31, W = 25
) (
    input  wire logic clk,

    input  wire logic [SUM_W-1:0]      sum,
    input  wire serial_types::format_t format,
    input  wire logic                  dropped,     // the result is zero
    input  wire logic                  floor_zero,
    input  wire logic                  floor_one,   // LSB

    output      logic [W-1:0] result,  // extended by its sign
    output      logic         overflowed,
    output      logic         clamped
);
  localparam int KEPT_W = SUM_W - GUARD;
  localparam logic [1:0] HALF_UP = 2'(eq_pkg::HALF_UP), HALF_EVEN = 2'(eq_pkg::HALF_EVEN);
  localparam logic [1:0] TOWARD_ZERO = 2'(eq_pkg::TOWARD_ZERO);

  logic half, more, up;
  assign half = sum[GUARD-1];
  assign more = sum[GUARD-2:0] != 0;
  assign up = (format.rounding == HALF_UP && half) ||
      (format.rounding == HALF_EVEN && half && (more || sum[GUARD])) ||
      (format.rounding == TOWARD_ZERO && sum[SUM_W-1] && (half || more));

  // A number after a name is the clock at which it is valid. `above` marks the sign's bits.
  logic [KEPT_W-1:0] kept_1;
  logic [W-1:0] above_1, above_2, code_2;
  logic signed_1, wraps_1, dropped_1, floor_zero_1, floor_one_1;
  logic negative, over, wrapped_sign, saturates, sign, no_magnitude;
  logic dropped_2, over_2, saturates_2, sign_2, high_2, under_2, floor_one_2;
  assign negative = kept_1[KEPT_W-1];
  assign over = ((kept_1 ^ {KEPT_W{negative && signed_1}}) & {{(KEPT_W - W) {1'b1}}, above_1}) != 0;
  assign wrapped_sign = (kept_1[W-1:0] & above_1 & ~(above_1 << 1)) != 0;
  assign saturates = over && !wraps_1;
  assign sign = signed_1 && (wraps_1 ? wrapped_sign : negative);
  assign no_magnitude = saturates ? negative : (kept_1[W-1:0] & ~above_1) == 0;

  always_ff @(posedge clk) begin
    kept_1 <= sum[GUARD+:KEPT_W] + KEPT_W'(up);
    above_1 <= {W{1'b1}} << format.magnitude;
    signed_1 <= format.is_signed;
    wraps_1 <= format.wraps;
    dropped_1 <= dropped;
    floor_zero_1 <= floor_zero;
    floor_one_1 <= floor_one;

    above_2 <= above_1;
    code_2 <= kept_1[W-1:0];
    dropped_2 <= dropped_1;
    over_2 <= over;
    saturates_2 <= saturates;
    sign_2 <= sign;
    high_2 <= !negative;
    floor_one_2 <= floor_one_1;
    under_2 <= ((floor_zero_1 || floor_one_1) && sign) || (floor_one_1 && no_magnitude);

    overflowed <= over_2 && !dropped_2;
    clamped <= under_2 && !dropped_2;
    if (dropped_2) result <= '0;
    else if (under_2) result <= W'(floor_one_2);
    else result <= (above_2 & {W{sign_2}}) | (~above_2 & (saturates_2 ? {W{high_2}} : code_2));
  end
endmodule

`default_nettype wire
