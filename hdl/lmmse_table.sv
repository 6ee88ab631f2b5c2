// COUNT look-ups in one constant table. An index past the end gives the last entry. Combinational.
module lmmse_table #(
    parameter int COUNT = 1,
    parameter int INDEX_W = 1,
    parameter int WIDTH = 1,
    parameter int DEPTH = 2,
    parameter logic [DEPTH*WIDTH-1:0] ENTRIES = '0  // the first in the highest bits
) (
    input  logic [COUNT*INDEX_W-1:0] index,
    output logic [  COUNT*WIDTH-1:0] entry
);
  localparam int ADDRESS_W = eq_fmt::index_bits(DEPTH);
  localparam int W = eq_fmt::max(INDEX_W, ADDRESS_W) + 1;

  logic [WIDTH-1:0] rom[DEPTH];
  initial for (int i = 0; i < DEPTH; i++) rom[i] = ENTRIES[(DEPTH-1-i)*WIDTH+:WIDTH];

  for (genvar i = 0; i < COUNT; i++) begin : g_port
    logic [W-1:0] wanted;
    logic [ADDRESS_W-1:0] address;
    assign wanted = W'(index[i*INDEX_W+:INDEX_W]);
    assign address = wanted < W'(DEPTH) ? wanted[ADDRESS_W-1:0] : ADDRESS_W'(DEPTH - 1);
    assign entry[i*WIDTH+:WIDTH] = rom[address];
  end
endmodule
