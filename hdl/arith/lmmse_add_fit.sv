`timescale 1ns / 1ps
`default_nettype none

// base + term * 2**shift, or the difference, rounded once to the format OUT, for COUNT pairs.
// Takes its inputs at `start`, which may be high at any clock, and gives the result CLOCKS later.
// `events` counts overflows and clamps; with RECTIFY, a negative term is clamped to zero.
module lmmse_add_fit #(
    parameter int FOLD = 1,
    parameter int CLOCKS = eq_fold::finish_clocks(FOLD),  // or more
    parameter int COUNT = 1,
    parameter int BASE = 0,  // 0: there is none
    parameter int TERM = eq_fmt::exact(16, 8),
    parameter int OUT = eq_fmt::exact(8, 4),
    parameter int MAX_SHIFT = 0,
    parameter bit SUBTRACT = 0, RECTIFY = 0,
    parameter bit FLOOR = 0,  // the least code of a result that is `floored`
    // Derived from those above.
    parameter int BASE_W = eq_fmt::max(eq_fmt::word(BASE), 1), TERM_W = eq_fmt::word(TERM)
) (
    input  wire logic                               clk,
    input  wire logic                               rst,
    input  wire logic                               start,
    input  wire logic [COUNT*BASE_W-1:0]            base,
    input  wire logic [COUNT*TERM_W-1:0]            term,
    input  wire logic [eq_fmt::SHIFT_W-1:0]         shift,
    input  wire logic [COUNT-1:0]                   floored,  // held at FLOOR or more
    output      logic [COUNT*eq_fmt::word(OUT)-1:0] result,
    output      logic [eq_fmt::EVENTS_W-1:0]        events
);
  localparam int BUSY = eq_fold::finish_clocks(FOLD), HALF = BUSY / 2;
  localparam int SUM = eq_fmt::sum(BASE, TERM, MAX_SHIFT), COUNT_W = eq_fmt::COUNT_W;

  logic [BUSY-1:0] enable;
  lmmse_timeline #(.LAST(BUSY - 1)) timeline (.clk, .rst, .start, .clocks(enable));

  logic [COUNT*eq_fmt::word(SUM)-1:0] sum;
  logic [COUNT*eq_fmt::word(OUT)-1:0] fitted;
  logic [COUNT-1:0] late_floored, overflowed, clamped, rectified_q;
  lmmse_shift_add #(
      .COUNT(COUNT), .BASE(BASE), .TERM(TERM), .MAX_SHIFT(MAX_SHIFT), .SUBTRACT(SUBTRACT),
      .RECTIFY(RECTIFY), .DEEP(FOLD > 1)
  ) add (.clk, .enable(enable[0+:HALF]), .base, .term, .shift, .sum);
  lmmse_delay #(.WIDTH(COUNT), .CLOCKS(BUSY - 1))
      delay_floored (.clk, .in(floored), .out(late_floored));
  lmmse_fit #(.COUNT(COUNT), .IN(SUM), .OUT(OUT), .FLOOR(FLOOR), .DEEP(FOLD > 1)) fit (
      .clk, .enable(enable[HALF+:HALF]), .value(sum), .floored(late_floored), .result(fitted),
      .overflowed, .clamped);
  lmmse_delay #(.WIDTH($bits(result)), .CLOCKS(CLOCKS - BUSY))
      delay_result (.clk, .in(fitted), .out(result));

  logic [2*COUNT-1:0] clamps;
  assign clamps = {clamped, rectified_q};
  always_ff @(posedge clk) begin
    rectified_q <= '0;
    if (RECTIFY && start) for (int i = 0; i < COUNT; i++) rectified_q[i] <= term[(i+1)*TERM_W-1];
    events <= {COUNT_W'($countones(clamps)), COUNT_W'($countones(overflowed))};
  end
endmodule

`default_nettype wire
