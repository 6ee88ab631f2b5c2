// Deals OUTPUTS x TERMS words out to LANES x WAYS registers, a share at each clock of a step.
// A lane takes ROUNDS outputs in turn, and each in TURNS clocks. Words that it lacks are zero.
module lmmse_select #(
    parameter int WIDTH = 1, OUTPUTS = 1, TERMS = 1, ROUNDS = 1, TURNS = 1,
    localparam int LANES = (OUTPUTS + ROUNDS - 1) / ROUNDS, WAYS = (TERMS + TURNS - 1) / TURNS,
    localparam int SPAN = ROUNDS * TURNS
) (
    input  logic                           clk,
    input  logic [               SPAN-1:0] next,  // one-hot: the share of the next clock
    input  logic [OUTPUTS*TERMS*WIDTH-1:0] in,
    output logic [   LANES*WAYS*WIDTH-1:0] out
);
  for (genvar lane = 0; lane < LANES; lane++) begin : g_lane
    for (genvar way = 0; way < WAYS; way++) begin : g_way
      logic [SPAN*WIDTH-1:0] words;
      for (genvar clock = 0; clock < SPAN; clock++) begin : g_clock
        localparam int OUTPUT = lane * ROUNDS + clock / TURNS, TERM = way * TURNS + clock % TURNS;
        if (OUTPUT < OUTPUTS && TERM < TERMS) begin : g_word
          assign words[clock*WIDTH+:WIDTH] = in[(OUTPUT*TERMS+TERM)*WIDTH+:WIDTH];
        end else begin : g_none
          assign words[clock*WIDTH+:WIDTH] = '0;
        end
      end
      lmmse_choose #(WIDTH, SPAN) choose (.clk, .next, .words, .chosen(out[(lane*WAYS+way)*WIDTH+:WIDTH]));
    end
  end
endmodule
