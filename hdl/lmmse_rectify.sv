// base + max(excess, 0), rounded to the format OUT and held at FLOOR LSB or more. One clock.
// A negative excess counts as a clamp.
module lmmse_rectify #(
    parameter int BASE = eq_fmt::exact(8, 4),
    parameter int EXCESS = eq_fmt::exact(16, 8),
    parameter int OUT = BASE,
    parameter bit FLOOR = 0
) (
    input  logic                            clk,
    input  logic                            enable,
    input  logic [  eq_fmt::word(BASE)-1:0] base,
    input  logic [eq_fmt::word(EXCESS)-1:0] excess,
    output logic [   eq_fmt::word(OUT)-1:0] result,
    output logic [    eq_fmt::EVENTS_W-1:0] events
);
  localparam int EXCESS_W = eq_fmt::word(EXCESS);
  localparam int EVENTS_W = eq_fmt::EVENTS_W;

  logic negative, clamped_q;
  logic [EXCESS_W-1:0] term;
  logic [EVENTS_W-1:0] fit_events;
  assign negative = excess[EXCESS_W-1];
  assign term = negative ? '0 : excess;
  lmmse_accumulate #(.BASE(BASE), .TERM(EXCESS), .OUT(OUT), .FLOOR_STRIDE(1), .FLOOR(FLOOR))
      accumulate (.clk, .enable, .base, .term, .shift('0), .result, .events(fit_events));

  always_ff @(posedge clk) clamped_q <= enable && negative;
  assign events = fit_events + (EVENTS_W'(clamped_q) << eq_fmt::COUNT_W);
endmodule
