`timescale 1ns / 1ps
`default_nettype none

// A look-up in a constant table. An index past the end gives the last entry. One clock.
module lmmse_rom #(
    parameter int INDEX_W = 1,
    parameter int WIDTH = 1,
    parameter int DEPTH = 2,
    parameter logic [DEPTH*WIDTH-1:0] ENTRIES = '0  // the first in the highest bits
) (
    input  wire logic               clk,
    input  wire logic               enable,
    input  wire logic [INDEX_W-1:0] index,
    output      logic [WIDTH-1:0]   entry
);
  localparam int ADDRESS_W = eq_fmt::index_bits(DEPTH);
  localparam int W = eq_fmt::max(INDEX_W, ADDRESS_W) + 1;

  // The last entry fills the rest of the addresses, so that no index needs a comparison.
  localparam int SPARE = 2 ** ADDRESS_W - DEPTH, RUN = ADDRESS_W < 5 ? 2 ** ADDRESS_W : 32;
  localparam logic [WIDTH-1:0] LAST = ENTRIES[WIDTH-1:0];
  localparam logic [(DEPTH+SPARE)*WIDTH-1:0] PADDED =
      ((DEPTH + SPARE) * WIDTH)'({ENTRIES, {(SPARE + 1) {LAST}}} >> WIDTH);
  logic [WIDTH-1:0] rom[2**ADDRESS_W];
  genvar first, n;
  generate
    for (first = 0; first < 2 ** ADDRESS_W; first += RUN) begin : g_run
      // Icarus builds a whole constant again for each part that it takes of it.
      localparam logic [RUN*WIDTH-1:0] SOME = PADDED[(2**ADDRESS_W-first-RUN)*WIDTH+:RUN*WIDTH];
`ifdef YOSYS
      // Only this form gets a block RAM from Yosys. Synplify would leave it full of zeros.
      initial for (int i = 0; i < RUN; i++) rom[first+i] = SOME[(RUN-1-i)*WIDTH+:WIDTH];
`else
      for (n = 0; n < RUN; n++) begin : g_entry
        assign rom[first+n] = SOME[(RUN-1-n)*WIDTH+:WIDTH];
      end
`endif
    end
  endgenerate

  logic [W-1:0] wanted;
  assign wanted = W'(index);
  always_ff @(posedge clk) begin
    if (enable) entry <= wanted[W-1:ADDRESS_W] != 0 ? LAST : rom[wanted[ADDRESS_W-1:0]];
  end
endmodule

`default_nettype wire
