`timescale 1ns / 1ps
`default_nettype none

// Deals OUTPUTS x TERMS words out to LANES x WAYS registers, a share at each clock of a step.
// A lane takes ROUNDS outputs in turn, and each in TURNS clocks. Words that it lacks are zero.
module lmmse_operand_dealer #(
    parameter int WIDTH = 1, OUTPUTS = 1, TERMS = 1, ROUNDS = 1, TURNS = 1,
    // Derived from those above.
    parameter int LANES = (OUTPUTS + ROUNDS - 1) / ROUNDS, WAYS = (TERMS + TURNS - 1) / TURNS,
    parameter int SPAN = ROUNDS * TURNS
) (
    input  wire logic                           clk,
    input  wire logic [SPAN-1:0]                next,  // one-hot: the share of the next clock
    input  wire logic [OUTPUTS*TERMS*WIDTH-1:0] in,
    output      logic [LANES*WAYS*WIDTH-1:0]    out
);
  genvar lane, way, clock;
  generate
    for (lane = 0; lane < LANES; lane++) begin : g_lane
      for (way = 0; way < WAYS; way++) begin : g_way
        logic [SPAN*WIDTH-1:0] words;
        for (clock = 0; clock < SPAN; clock++) begin : g_clock
          localparam int OUTPUT = lane * ROUNDS + clock / TURNS, TERM = way * TURNS + clock % TURNS;
          if (OUTPUT < OUTPUTS && TERM < TERMS) begin : g_word
            assign words[clock*WIDTH+:WIDTH] = in[(OUTPUT*TERMS+TERM)*WIDTH+:WIDTH];
          end else begin : g_none
            assign words[clock*WIDTH+:WIDTH] = '0;
          end
        end
        lmmse_onehot_mux #(.WIDTH(WIDTH), .COUNT(SPAN))
            mux (.clk, .next, .words, .chosen(out[(lane*WAYS+way)*WIDTH+:WIDTH]));
      end
    end
  endgenerate
endmodule

`default_nettype wire
