`timescale 1ns / 1ps
`default_nettype none

// `out` is `in` of CLOCKS clocks ago. No reset, so that it maps to shift-register cells.
module lmmse_delay #(
    parameter int WIDTH  = 1,
    parameter int CLOCKS = 1
) (
    input  wire logic             clk,
    input  wire logic [WIDTH-1:0] in,
    output      logic [WIDTH-1:0] out
);
  generate
    if (CLOCKS < 0) begin : g_check_schedule
      $error("lmmse_delay: the schedule needs a value before it is ready");
    end else if (CLOCKS == 0) begin : g_wire
      logic unused;
      assign unused = clk;
      assign out = in;
    end else if (CLOCKS == 1) begin : g_register
      always_ff @(posedge clk) out <= in;
    end else begin : g_line
      localparam int LINE_W = (CLOCKS - 1) * WIDTH;
      logic [LINE_W-1:0] line_q;
      always_ff @(posedge clk) begin
        line_q <= LINE_W'({line_q, in});
        out <= line_q[LINE_W-1-:WIDTH];
      end
    end
  endgenerate
endmodule

`default_nettype wire
