// 1 / value = inverse * 2**(zeros - (the integer bits of IN - 1)), for an unsigned value above 0.
// Normalises, interpolates in a table, and rounds. Three clocks, enabled by the bits of `enable`.
module lmmse_reciprocal #(
    parameter int IN  = eq_pkg::SHRINKAGE,
    parameter int OUT = eq_pkg::SHRINKAGE_INVERSE
) (
    input  logic                         clk,
    input  logic [                  2:0] enable,
    input  logic [ eq_fmt::word(IN)-1:0] value,
    output logic [eq_fmt::word(OUT)-1:0] inverse,  // in (1/2, 1]
    output logic [  eq_fmt::SHIFT_W-1:0] zeros,    // above the value's leading one
    output logic [ eq_fmt::EVENTS_W-1:0] events
);
  localparam int IN_W = eq_fmt::word(IN), SHIFT_W = eq_fmt::SHIFT_W;
  localparam int INDEX_W = eq_pkg::RECIPROCAL_BITS, OFFSET_W = INDEX_W + 2;
  localparam int MANTISSA_W = INDEX_W + OFFSET_W;
  localparam int START_W = eq_pkg::RECIPROCAL_STARTS_W, DROP_W = eq_pkg::RECIPROCAL_DROPS_W;
  localparam int LINE_W = START_W + OFFSET_W + 1;
  localparam int LINE = eq_fmt::exact(LINE_W, START_W - 1 + OFFSET_W);

  function automatic logic [SHIFT_W-1:0] leading_zeros(input logic [IN_W-1:0] code);
    leading_zeros = '0;
    for (int i = 0; i < IN_W; i++) if (code[i]) leading_zeros = SHIFT_W'(IN_W - 1 - i);
  endfunction

  logic [SHIFT_W-1:0] zeros_0;
  logic [INDEX_W-1:0] index_q;
  logic [OFFSET_W-1:0] offset_q;
  assign zeros_0 = leading_zeros(value);
  always_ff @(posedge clk) begin
    if (enable[0]) begin
      {index_q, offset_q} <= MANTISSA_W'(({value, MANTISSA_W'(0)} << zeros_0) >> (IN_W - 1));
    end
  end

  logic [START_W-1:0] start;
  logic [ DROP_W-1:0] drop;
  logic [ LINE_W-1:0] line_q;
  lmmse_table #(
      .INDEX_W(INDEX_W), .WIDTH(START_W), .DEPTH(2 ** INDEX_W), .ENTRIES(eq_pkg::RECIPROCAL_STARTS)
  ) starts (.index(index_q), .entry(start));
  lmmse_table #(
      .INDEX_W(INDEX_W), .WIDTH(DROP_W), .DEPTH(2 ** INDEX_W), .ENTRIES(eq_pkg::RECIPROCAL_DROPS)
  ) drops (.index(index_q), .entry(drop));
  always_ff @(posedge clk) begin
    if (enable[1]) line_q <= (LINE_W'(start) << OFFSET_W) - LINE_W'(drop) * LINE_W'(offset_q);
  end

  lmmse_fit #(.IN(LINE), .OUT(OUT))
      fit (.clk, .enable(enable[2]), .value(line_q), .shift('0), .result(inverse), .events);
  lmmse_delay #(SHIFT_W, 3) delay_zeros (.clk, .in(zeros_0), .out(zeros));
endmodule
