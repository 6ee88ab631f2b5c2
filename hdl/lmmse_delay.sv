// `out` is `in` of CLOCKS clocks ago. No reset, so that it maps to shift-register cells.
module lmmse_delay #(
    parameter int WIDTH  = 1,
    parameter int CLOCKS = 1
) (
    input  logic             clk,
    input  logic [WIDTH-1:0] in,
    output logic [WIDTH-1:0] out
);
  logic [CLOCKS*WIDTH-1:0] line_q;

  if (CLOCKS == 1) begin : g_register
    always_ff @(posedge clk) line_q <= in;
  end else begin : g_line
    always_ff @(posedge clk) line_q <= {line_q[(CLOCKS-1)*WIDTH-1:0], in};
  end
  assign out = line_q[(CLOCKS-1)*WIDTH+:WIDTH];
endmodule
