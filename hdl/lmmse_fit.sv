// Rounds COUNT values, each times 2**shift, to the format OUT, then saturates or wraps them.
// One clock. `events` counts what happened to them, and is zero after a clock without `enable`.
module lmmse_fit #(
    parameter int COUNT = 1,
    parameter int IN = eq_fmt::exact(16, 8),
    parameter int OUT = eq_fmt::exact(8, 4),
    parameter int MAX_SHIFT = 0,
    parameter int FLOOR_STRIDE = 0,  // if not 0, every result this far apart is at least FLOOR LSB
    parameter bit FLOOR = 0,
    localparam int IN_W = eq_fmt::word(IN),
    localparam int OUT_W = eq_fmt::word(OUT)
) (
    input  logic                        clk,
    input  logic                        enable,
    input  logic [      COUNT*IN_W-1:0] value,
    input  logic [ eq_fmt::SHIFT_W-1:0] shift,
    output logic [     COUNT*OUT_W-1:0] result,
    output logic [eq_fmt::EVENTS_W-1:0] events
);
  localparam int DROPPED = eq_fmt::max(eq_fmt::fraction(IN) - eq_fmt::fraction(OUT), 0);
  localparam int ADDED = eq_fmt::max(eq_fmt::fraction(OUT) - eq_fmt::fraction(IN), 0);
  localparam int W = eq_fmt::max(IN_W + MAX_SHIFT + ADDED, DROPPED + OUT_W) + 2;
  localparam int SHIFT_MASK = (1 << $clog2(MAX_SHIFT + 1)) - 1;
  localparam int ROUNDING = DROPPED > 0 ? eq_fmt::rounding(OUT) : eq_pkg::TRUNCATE;
  localparam bit SATURATES = eq_fmt::overflow(OUT) == eq_pkg::SATURATE;
  localparam bit IN_SIGNED = eq_fmt::is_signed(IN), OUT_SIGNED = eq_fmt::is_signed(OUT);
  localparam logic [OUT_W-1:0] LEAST = {OUT_SIGNED, {(OUT_W - 1) {1'b0}}};
  localparam logic [W-1:0] HALF = (W'(1) << DROPPED) >> 1;

  function automatic logic [W-1:0] rounded(input logic [IN_W-1:0] code);
    logic [W-1:0] exact, bias;
    exact = IN_SIGNED ? W'($signed(code)) : W'(code);
    exact = (exact << ADDED) << (int'(shift) & SHIFT_MASK);
    if (ROUNDING == eq_pkg::HALF_UP) bias = HALF;
    else if (ROUNDING == eq_pkg::HALF_EVEN) bias = exact[DROPPED] ? HALF : HALF - 1;
    else if (ROUNDING == eq_pkg::TOWARD_ZERO) bias = exact[W-1] ? 2 * HALF - 1 : '0;
    else bias = '0;
    rounded = $signed(exact + bias) >>> DROPPED;
  endfunction

  function automatic logic [eq_fmt::EVENTS_W+COUNT*OUT_W-1:0] fitted(
      input logic [COUNT*IN_W-1:0] codes);
    logic [W-1:0] wide;
    logic [OUT_W-1:0] code;
    logic [COUNT*OUT_W-1:0] all;
    logic [eq_fmt::COUNT_W-1:0] overflows, clamps;
    logic overflowed, clamped;
    overflows = '0;
    clamps = '0;
    for (int i = 0; i < COUNT; i++) begin
      wide = rounded(codes[i*IN_W+:IN_W]);
      code = wide[OUT_W-1:0];
      overflowed = wide[W-1:OUT_W] != {(W - OUT_W) {OUT_SIGNED & code[OUT_W-1]}};
      if (overflowed && SATURATES) code = wide[W-1] ? LEAST : ~LEAST;
      clamped = FLOOR_STRIDE != 0 && i % eq_fmt::max(FLOOR_STRIDE, 1) == 0 &&
          (OUT_SIGNED && code[OUT_W-1] || FLOOR && code == 0);
      all[i*OUT_W+:OUT_W] = clamped ? OUT_W'(FLOOR) : code;
      overflows = overflows + {{(eq_fmt::COUNT_W - 1) {1'b0}}, overflowed};
      clamps = clamps + {{(eq_fmt::COUNT_W - 1) {1'b0}}, clamped};
    end
    fitted = {clamps, overflows, all};
  endfunction

  always_ff @(posedge clk) begin
    if (enable) {events, result} <= fitted(value);
    else events <= '0;
  end
endmodule
