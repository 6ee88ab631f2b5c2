`timescale 1ns / 1ps
`default_nettype none

// Reorders a value for each of a symbol's bits, from lanes (the order sent) to axes, or back.
// On the axes, value 3 a + b is for bit b, from the least significant, of the point's index on
// axis a. The rest are zero. A real-only build has one value. Combinational.
module lmmse_bit_reorder #(
    parameter int WIDTH = 1,
    parameter int LANES = 6,
    parameter bit TO_LANES = 0
) (
    input  wire logic [eq_pkg::MODULATION_W-1:0] modulation,
    input  wire logic [LANES*WIDTH-1:0]          in,
    output      logic [LANES*WIDTH-1:0]          out
);
  localparam logic [2*eq_pkg::MODULATIONS-1:0] AXES = eq_pkg::AXES, LEVELS = eq_pkg::LEVELS;

  function automatic logic [LANES*WIDTH-1:0] moved(
      input logic [LANES*WIDTH-1:0] values, input logic [eq_pkg::MODULATION_W-1:0] chosen);
    moved = '0;
    for (int m = 0; m < (LANES == 1 ? 1 : eq_pkg::MODULATIONS); m++) begin
      for (int axis = 0; axis < int'(AXES[2*m+:2]); axis++) begin
        for (int level = 0; level < int'(LEVELS[2*m+:2]); level++) begin
          if (int'(chosen) == m) begin
            if (TO_LANES) begin
              moved[(level*int'(AXES[2*m+:2])+axis)*WIDTH+:WIDTH] =
                  values[(3*axis+int'(LEVELS[2*m+:2])-1-level)*WIDTH+:WIDTH];
            end else begin
              moved[(3*axis+int'(LEVELS[2*m+:2])-1-level)*WIDTH+:WIDTH] =
                  values[(level*int'(AXES[2*m+:2])+axis)*WIDTH+:WIDTH];
            end
          end
        end
      end
    end
  endfunction

  assign out = moved(in, modulation);
endmodule

`default_nettype wire
