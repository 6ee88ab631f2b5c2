// base + term * 2**shift, or the difference, rounded once to the format OUT. One clock.
module lmmse_accumulate #(
    parameter int COUNT = 1,
    parameter int BASE = eq_fmt::exact(8, 4),
    parameter int TERM = eq_fmt::exact(16, 8),
    parameter int OUT = BASE,
    parameter int MAX_SHIFT = 0,
    parameter bit SUBTRACT = 0,
    parameter int FLOOR_STRIDE = 0,  // as in lmmse_fit
    parameter bit FLOOR = 0
) (
    input  logic                                clk,
    input  logic                                enable,
    input  logic [COUNT*eq_fmt::word(BASE)-1:0] base,
    input  logic [COUNT*eq_fmt::word(TERM)-1:0] term,
    input  logic [         eq_fmt::SHIFT_W-1:0] shift,
    output logic [ COUNT*eq_fmt::word(OUT)-1:0] result,
    output logic [        eq_fmt::EVENTS_W-1:0] events
);
  localparam int SUM = eq_fmt::sum(BASE, TERM, MAX_SHIFT);

  logic [COUNT*eq_fmt::word(SUM)-1:0] sum;
  lmmse_add #(.COUNT(COUNT), .BASE(BASE), .TERM(TERM), .MAX_SHIFT(MAX_SHIFT), .SUBTRACT(SUBTRACT))
      add (.base, .term, .shift, .sum);
  lmmse_fit #(.COUNT(COUNT), .IN(SUM), .OUT(OUT), .FLOOR_STRIDE(FLOOR_STRIDE), .FLOOR(FLOOR))
      fit (.clk, .enable, .value(sum), .shift('0), .result, .events);
endmodule
