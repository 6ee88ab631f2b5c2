// base + term * 2**shift, or the difference, rounded once to the format OUT, for COUNT pairs.
// Takes its inputs at `start`, which may be high at any clock, and eq_fold::finish_clocks for them.
// `events` counts overflows and clamps; with RECTIFY, a negative term is clamped to zero.
module lmmse_finish #(
    parameter int FOLD = 1,
    parameter int COUNT = 1,
    parameter int BASE = 0,  // 0: there is none
    parameter int TERM = eq_fmt::exact(16, 8),
    parameter int OUT = eq_fmt::exact(8, 4),
    parameter int MAX_SHIFT = 0,
    parameter bit SUBTRACT = 0, RECTIFY = 0,
    parameter bit FLOOR = 0,  // the least code of a result that is `floored`
    localparam int BASE_W = eq_fmt::max(eq_fmt::word(BASE), 1), TERM_W = eq_fmt::word(TERM)
) (
    input  logic                               clk,
    input  logic                               rst,
    input  logic                               start,
    input  logic [           COUNT*BASE_W-1:0] base,
    input  logic [           COUNT*TERM_W-1:0] term,
    input  logic [        eq_fmt::SHIFT_W-1:0] shift,
    input  logic [                  COUNT-1:0] floored,
    output logic [COUNT*eq_fmt::word(OUT)-1:0] result,
    output logic [       eq_fmt::EVENTS_W-1:0] events
);
  localparam int CLOCKS = eq_fold::finish_clocks(FOLD), HALF = CLOCKS / 2;
  localparam int SUM = eq_fmt::sum(BASE, TERM, MAX_SHIFT), COUNT_W = eq_fmt::COUNT_W;

  logic [CLOCKS-1:0] enable;
  lmmse_timeline #(CLOCKS - 1) timeline (.clk, .rst, .start, .clocks(enable));

  logic [COUNT*eq_fmt::word(SUM)-1:0] sum;
  logic [COUNT-1:0] late_floored, overflowed, clamped, rectified_q;
  lmmse_add #(
      .COUNT(COUNT), .BASE(BASE), .TERM(TERM), .MAX_SHIFT(MAX_SHIFT), .SUBTRACT(SUBTRACT),
      .RECTIFY(RECTIFY), .DEEP(FOLD > 1)
  ) add (.clk, .enable(enable[0+:HALF]), .base, .term, .shift, .sum);
  lmmse_delay #(COUNT, CLOCKS - 1) delay_floored (.clk, .in(floored), .out(late_floored));
  lmmse_fit #(.COUNT(COUNT), .IN(SUM), .OUT(OUT), .FLOOR(FLOOR), .DEEP(FOLD > 1)) fit (
      .clk, .enable(enable[HALF+:HALF]), .value(sum), .floored(late_floored), .result, .overflowed,
      .clamped);

  logic [2*COUNT-1:0] clamps;
  assign clamps = {clamped, rectified_q};
  always_ff @(posedge clk) begin
    rectified_q <= '0;
    if (RECTIFY && start) for (int i = 0; i < COUNT; i++) rectified_q[i] <= term[(i+1)*TERM_W-1];
    events <= {COUNT_W'($countones(clamps)), COUNT_W'($countones(overflowed))};
  end
endmodule
