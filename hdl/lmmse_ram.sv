// DEPTH words for each slot, with one write port and one read port of one clock.
// No word is read for use in the clock that writes it.
module lmmse_ram #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 2,
    parameter int SLOTS = 1,  // a power of two
    parameter int INDEX_W = eq_fmt::index_bits(DEPTH),
    localparam int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  logic               clk,
    input  logic               write,
    input  logic [ SLOT_W-1:0] write_slot,
    input  logic [INDEX_W-1:0] write_index,
    input  logic [  WIDTH-1:0] write_data,
    input  logic               read,
    input  logic [ SLOT_W-1:0] read_slot,
    input  logic [INDEX_W-1:0] read_index,
    output logic [  WIDTH-1:0] read_data
);
  localparam int ADDRESS_W = eq_fmt::index_bits(SLOTS * DEPTH);

  function automatic logic [ADDRESS_W-1:0] address(input logic [SLOT_W-1:0] slot, input logic [INDEX_W-1:0] index);
    address = ADDRESS_W'({index, slot} >> (SLOT_W - $clog2(SLOTS)));
  endfunction

  (* no_rw_check *) logic [WIDTH-1:0] words_q[SLOTS*DEPTH];

  always_ff @(posedge clk) begin
    if (write) words_q[address(write_slot, write_index)] <= write_data;
    if (read) read_data <= words_q[address(read_slot, read_index)];
  end
endmodule
