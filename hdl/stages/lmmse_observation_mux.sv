// What a step takes of COUNT stored values: all of each, one part as a real number, or nothing.
// Combinational.
module lmmse_observe #(
    parameter int COUNT = 1, WIDTH = 1, PARTS = 2
) (
    input  logic                         blind,
    input  logic                         real_symbols,
    input  logic                         part,          // 0: real, 1: imaginary
    input  logic [PARTS*COUNT*WIDTH-1:0] in,
    output logic [PARTS*COUNT*WIDTH-1:0] out
);
  if (PARTS == 1) begin : g_real
    logic unused;
    assign {unused, out} = {real_symbols ^ part, blind ? (COUNT * WIDTH)'(0) : in};
  end else begin : g_complex
    function automatic logic [2*COUNT*WIDTH-1:0] one_part(input logic [2*COUNT*WIDTH-1:0] values, input logic imaginary);
      one_part = (imaginary ? values >> WIDTH : values) & {COUNT{{WIDTH{1'b0}}, {WIDTH{1'b1}}}};
    endfunction
    assign out = blind ? '0 : real_symbols ? one_part(in, part) : in;
  end
endmodule
