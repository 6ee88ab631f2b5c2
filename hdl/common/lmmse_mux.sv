// Word `place` of COUNT, or the first for a place past them. Combinational.
module lmmse_pick #(
    parameter int COUNT = 1, WIDTH = 1
) (
    input  logic [            1:0] place,
    input  logic [COUNT*WIDTH-1:0] words,
    output logic [      WIDTH-1:0] word
);
  function automatic logic [WIDTH-1:0] picked(input logic [COUNT*WIDTH-1:0] all, input logic [1:0] wanted);
    picked = all[0+:WIDTH];
    for (int i = 1; i < COUNT; i++) picked = int'(wanted) == i ? all[i*WIDTH+:WIDTH] : picked;
  endfunction

  assign word = picked(words, place);
endmodule
