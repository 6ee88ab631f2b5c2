`timescale 1ns / 1ps
`default_nettype none

// Rounds COUNT signed values to the format OUT, then saturates or wraps them, then holds those
// that are `floored` at FLOOR LSB or more. One clock, or two if DEEP. The flags last one clock.
module lmmse_fit #(
    parameter int COUNT = 1,
    parameter int IN = eq_fmt::exact(16, 8),
    parameter int OUT = eq_fmt::exact(8, 4),
    parameter bit FLOOR = 0, DEEP = 0,
    // Derived from those above.
    parameter int IN_W = eq_fmt::word(IN), OUT_W = eq_fmt::word(OUT)
) (
    input  wire logic                   clk,
    input  wire logic [DEEP:0]          enable,
    input  wire logic [COUNT*IN_W-1:0]  value,
    input  wire logic [COUNT-1:0]       floored,  // with the last bit of `enable`
    output      logic [COUNT*OUT_W-1:0] result,
    output      logic [COUNT-1:0]       overflowed,
    output      logic [COUNT-1:0]       clamped
);
  localparam int DROPPED = eq_fmt::max(eq_fmt::fraction(IN) - eq_fmt::fraction(OUT), 0);
  localparam int ADDED = eq_fmt::max(eq_fmt::fraction(OUT) - eq_fmt::fraction(IN), 0);
  localparam int W = eq_fmt::max(IN_W + ADDED, DROPPED + OUT_W) + 1, KEPT_W = W - DROPPED;
  localparam int ROUNDING = DROPPED > 0 ? eq_fmt::rounding(OUT) : eq_pkg::TRUNCATE;
  localparam bit SATURATES = eq_fmt::overflow(OUT) == eq_pkg::SATURATE;
  localparam bit OUT_SIGNED = eq_fmt::is_signed(OUT);
  localparam logic [OUT_W-1:0] LEAST = {OUT_SIGNED, {(OUT_W - 1) {1'b0}}};
  localparam logic [W-1:0] HALF = (W'(1) << DROPPED) >> 1;

  function automatic logic [COUNT*KEPT_W-1:0] rounded(input logic [COUNT*IN_W-1:0] codes);
    logic [W-1:0] exact;
    logic half, more, up;
    for (int i = 0; i < COUNT; i++) begin
      exact = W'($signed(codes[i*IN_W+:IN_W])) << ADDED;
      half  = (exact & HALF) != 0;
      more  = (exact & (HALF - 1)) != 0;
      if (ROUNDING == eq_pkg::HALF_UP) up = half;
      else if (ROUNDING == eq_pkg::HALF_EVEN) up = half && (more || exact[DROPPED]);
      else if (ROUNDING == eq_pkg::TOWARD_ZERO) up = exact[W-1] && (half || more);
      else up = 1'b0;
      rounded[i*KEPT_W+:KEPT_W] = exact[W-1:DROPPED] + {{(KEPT_W - 1) {1'b0}}, up};
    end
  endfunction

  // The results, then a flag for each that overflowed, then one for each that was clamped.
  localparam int OVERFLOWED_LOW = COUNT * OUT_W, CLAMPED_LOW = OVERFLOWED_LOW + COUNT;
  function automatic logic [CLAMPED_LOW+COUNT-1:0] limited(input logic [COUNT*KEPT_W-1:0] codes);
    logic [KEPT_W-1:0] wide;
    logic [OUT_W-1:0] code;
    logic over, under;
    for (int i = 0; i < COUNT; i++) begin
      wide = codes[i*KEPT_W+:KEPT_W];
      code = wide[OUT_W-1:0];
      over = wide[KEPT_W-1:OUT_W] != {(KEPT_W - OUT_W) {OUT_SIGNED & code[OUT_W-1]}};
      under = (OUT_SIGNED && code[OUT_W-1]) || (FLOOR && code == 0);
      if (over && SATURATES) begin
        code = wide[KEPT_W-1] ? LEAST : ~LEAST;
        under = wide[KEPT_W-1] && (OUT_SIGNED || FLOOR);
      end
      under = under && floored[i];
      limited[i*OUT_W+:OUT_W] = under ? OUT_W'(FLOOR) : code;
      limited[OVERFLOWED_LOW+i] = over;
      limited[CLAMPED_LOW+i] = under;
    end
  endfunction

  logic [CLAMPED_LOW+COUNT-1:0] limited_q;
  assign result = limited_q[0+:COUNT*OUT_W];
  assign overflowed = limited_q[OVERFLOWED_LOW+:COUNT];
  assign clamped = limited_q[CLAMPED_LOW+:COUNT];
  generate
    if (DEEP) begin : g_deep
      logic [COUNT*KEPT_W-1:0] rounded_q;
      always_ff @(posedge clk) begin
        if (enable[0]) rounded_q <= rounded(value);
        if (enable[1]) limited_q <= limited(rounded_q);
        else limited_q[OVERFLOWED_LOW+:2*COUNT] <= '0;
      end
    end else begin : g_direct
      always_ff @(posedge clk) begin
        if (enable[0]) limited_q <= limited(rounded(value));
        else limited_q[OVERFLOWED_LOW+:2*COUNT] <= '0;
      end
    end
  endgenerate
endmodule

`default_nettype wire
