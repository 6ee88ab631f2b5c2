`timescale 1ns / 1ps
`default_nettype none

// Takes the low WIDTH bits of COUNT lanes of a stream's beat, from bit LOW on. Only wires.
module lmmse_unpack #(
    parameter int BEAT_W = 8,
    parameter int LOW = 0,
    parameter int COUNT = 1,
    parameter int WIDTH = 8,
    parameter int LANE_W = 8
) (
    input  wire logic [BEAT_W-1:0]      beat,
    output      logic [COUNT*WIDTH-1:0] values
);
  genvar i;
  generate
    for (i = 0; i < COUNT; i++) begin : g_lane
      assign values[i*WIDTH+:WIDTH] = WIDTH'(beat >> (LOW + i * LANE_W));
    end
  endgenerate
endmodule

`default_nettype wire
