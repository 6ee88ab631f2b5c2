`timescale 1ns / 1ps
`default_nettype none

// What a step takes of COUNT stored values: all of each, one part as a real number, or nothing.
// Combinational.
module lmmse_observation_mux #(
    parameter int COUNT = 1, WIDTH = 1, PARTS = 2
) (
    input  wire logic                         masked,        // nothing
    input  wire logic                         real_symbols,  // one part
    input  wire logic                         imaginary,     // which
    input  wire logic [PARTS*COUNT*WIDTH-1:0] in,
    output      logic [PARTS*COUNT*WIDTH-1:0] out
);
  localparam int W = PARTS * COUNT * WIDTH;

  generate
    if (PARTS == 1) begin : g_real
      logic unused;
      assign unused = real_symbols ^ imaginary;
      assign out = masked ? W'(0) : in;
    end else begin : g_complex
      function automatic logic [W-1:0] one_part(input logic [W-1:0] values, input logic upper);
        one_part = (upper ? values >> WIDTH : values) & {COUNT{{WIDTH{1'b0}}, {WIDTH{1'b1}}}};
      endfunction
      assign out = masked ? '0 : real_symbols ? one_part(in, imaginary) : in;
    end
  endgenerate
endmodule

`default_nettype wire
