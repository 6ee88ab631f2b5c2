`timescale 1ns / 1ps
`default_nettype none

// Normalises an unsigned value above 0, and looks up the segment of 1 / mantissa in which it lies:
// there 1 / mantissa = height - drop offset. The outputs stay until the next value's come.
module lmmse_reciprocal_segment #(
    parameter int IN_W = 24,
    // Derived from those above.
    parameter int OFFSET_W = eq_pkg::RECIPROCAL_BITS + 2
) (
    input  wire logic                                   clk,
    input  wire logic [3:0]                             enable,  // the first with `value`
    input  wire logic [IN_W-1:0]                        value,
    output      logic [eq_fmt::SHIFT_W-1:0]             zeros,   // leading zeros, at clock 1
    output      logic [eq_pkg::RECIPROCAL_STARTS_W-1:0] height,  // these three at clock 4
    output      logic [eq_pkg::RECIPROCAL_DROPS_W-1:0]  drop,
    output      logic [OFFSET_W-1:0]                    offset
);
  localparam int SHIFT_W = eq_fmt::SHIFT_W, INDEX_W = eq_pkg::RECIPROCAL_BITS;
  localparam int MANTISSA_W = INDEX_W + OFFSET_W;
  localparam int START_W = eq_pkg::RECIPROCAL_STARTS_W, DROP_W = eq_pkg::RECIPROCAL_DROPS_W;

  function automatic logic [SHIFT_W-1:0] leading_zeros(input logic [IN_W-1:0] code);
    leading_zeros = '0;
    for (int i = 0; i < IN_W; i++) begin
      if ((code >> i) == 1) leading_zeros = leading_zeros | SHIFT_W'(IN_W - 1 - i);
    end
  endfunction

  // A number after a name is the clock at which it is valid.
  logic [IN_W-1:0] value_1;
  logic [MANTISSA_W-1:0] mantissa_1;  // the bits under the leading one
  logic [INDEX_W-1:0] index_2;
  logic [OFFSET_W-1:0] offset_2, offset_3;
  logic [START_W-1:0] height_3;
  logic [DROP_W-1:0] drop_3;
  assign mantissa_1 = MANTISSA_W'(({value_1, MANTISSA_W'(0)} << zeros) >> (IN_W - 1));
  lmmse_rom #(
      .INDEX_W(INDEX_W), .WIDTH(START_W), .DEPTH(2 ** INDEX_W), .ENTRIES(eq_pkg::RECIPROCAL_STARTS)
  ) starts (.clk, .enable(enable[2]), .index(index_2), .entry(height_3));
  lmmse_rom #(
      .INDEX_W(INDEX_W), .WIDTH(DROP_W), .DEPTH(2 ** INDEX_W), .ENTRIES(eq_pkg::RECIPROCAL_DROPS)
  ) drops (.clk, .enable(enable[2]), .index(index_2), .entry(drop_3));
  always_ff @(posedge clk) begin
    if (enable[0]) begin
      value_1 <= value;
      zeros <= leading_zeros(value);
    end
    if (enable[1]) begin
      index_2 <= mantissa_1[OFFSET_W+:INDEX_W];
      offset_2 <= mantissa_1[0+:OFFSET_W];
    end
    if (enable[2]) offset_3 <= offset_2;
    if (enable[3]) begin
      height <= height_3;
      drop <= drop_3;
      offset <= offset_3;
    end
  end
endmodule

`default_nettype wire
