// `out` is `start` of CLOCKS clocks ago, or zero if a reset has come since.
module lmmse_pulse #(
    parameter int CLOCKS = 1
) (
    input  logic clk,
    input  logic rst,
    input  logic start,
    output logic out
);
  logic [CLOCKS-1:0] unused_earlier;
  lmmse_timeline #(CLOCKS) timeline (.clk, .rst, .start, .clocks({out, unused_earlier}));
endmodule
