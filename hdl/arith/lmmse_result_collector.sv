`timescale 1ns / 1ps
`default_nettype none

// Gathers the ROUNDS results of each lane, which arrive in turn, and shows them all from `last`,
// which may come at any time while `in` holds the last.
module lmmse_result_collector #(
    parameter int WIDTH = 1, OUTPUTS = 1, ROUNDS = 1,
    // Derived from those above.
    parameter int LANES = (OUTPUTS + ROUNDS - 1) / ROUNDS
) (
    input  wire logic                     clk,
    input  wire logic                     arrived,  // any but the last
    input  wire logic                     last,
    input  wire logic [LANES*WIDTH-1:0]   in,
    output      logic [OUTPUTS*WIDTH-1:0] out
);
  localparam int LANE_W = ROUNDS * WIDTH;

  logic [LANES*LANE_W-1:0] earlier_q;
  function automatic logic [LANES*LANE_W-1:0] pushed(input logic [LANES*WIDTH-1:0] newest);
    pushed = earlier_q >> WIDTH;
    for (int lane = 0; lane < LANES; lane++) pushed[(lane+1)*LANE_W-1-:WIDTH] =
        newest[lane*WIDTH+:WIDTH];
  endfunction

  always_ff @(posedge clk) begin
    if (arrived) earlier_q <= pushed(in);
    if (last) out <= (OUTPUTS * WIDTH)'(pushed(in));
  end
endmodule

`default_nettype wire
