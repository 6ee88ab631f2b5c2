// High for one clock in every FOLD.
module lmmse_pace #(
    parameter int FOLD = 1
) (
    input  logic clk,
    input  logic rst,
    output logic beat
);
  logic [FOLD-1:0] ring_q;
  always_ff @(posedge clk) ring_q <= rst ? FOLD'(1) : FOLD'({ring_q, ring_q[FOLD-1]});
  assign beat = FOLD == 1 || ring_q[FOLD-1];
endmodule
