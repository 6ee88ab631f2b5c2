`timescale 1ns / 1ps
`default_nettype none

// For simulation and proofs: `holds` must be true at every clock, from the end of the first reset.
module lmmse_assert #(
    parameter CLAIM = ""
) (
    input  wire logic clk,
    input  wire logic rst,
    input  wire logic holds
);
  logic armed_q;
  initial armed_q = 1'b0;
`ifdef FORMAL
  always @(posedge clk) begin
    if (rst) armed_q <= 1'b1;
    else if (armed_q) assert (holds);
  end
`elsif SYNTHESIS
`else
  // Quartus does not define SYNTHESIS, but obeys the next comment.
  // synthesis translate_off
  // At power-up the registers that carry the reset hold random bits, which are no reset.
  logic [2:0] powered_q;
  initial powered_q = '0;
  always @(posedge clk) begin
    powered_q <= {powered_q[1:0], 1'b1};
    if (rst) armed_q <= powered_q[2];
    else if (armed_q) assert (holds !== 1'b0) else $error("assertion failed in %m: %0s", CLAIM);
  end
  // synthesis translate_on
`endif
endmodule

`default_nettype wire
