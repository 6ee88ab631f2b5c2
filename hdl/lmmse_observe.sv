// What a step takes of COUNT complex values: all of each, or one part as a real number.
// Combinational.
module lmmse_observe #(
    parameter int COUNT = 1,
    parameter int WIDTH = 1
) (
    input  logic                     real_symbols,
    input  logic                     part,          // 0: real, 1: imaginary
    input  logic [2*COUNT*WIDTH-1:0] in,
    output logic [2*COUNT*WIDTH-1:0] out
);
  for (genvar i = 0; i < COUNT; i++) begin : g_value
    logic [WIDTH-1:0] re, im;
    assign {im, re} = in[2*i*WIDTH+:2*WIDTH];
    assign out[2*i*WIDTH+:2*WIDTH] = {real_symbols ? WIDTH'(0) : im, part ? im : re};
  end
endmodule
