// One value for each slot, read without a clock.
module lmmse_hold #(
    parameter int WIDTH = 1,
    parameter int SLOTS = 1,
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  logic              clk,
    input  logic              write,
    input  logic [SLOT_W-1:0] write_slot,
    input  logic [ WIDTH-1:0] write_data,
    input  logic [SLOT_W-1:0] read_slot,
    output logic [ WIDTH-1:0] read_data
);
  logic [WIDTH-1:0] values_q[SLOTS];

  always_ff @(posedge clk) if (write) values_q[write_slot] <= write_data;
  assign read_data = values_q[read_slot];
endmodule
