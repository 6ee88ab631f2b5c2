// DEPTH words for each slot, with one write port and one read port. A word comes out two clocks
// after `read`, and stays. No word is read for use in the clock that writes it.
module lmmse_ram #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 1,
    parameter int SLOTS = 1,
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
  // Whichever count is a power of two takes the low bits, so that no address is left over.
  localparam bit SLOT_LOW = 2 ** $clog2(SLOTS) == SLOTS;
  localparam int WORDS = SLOT_LOW ? SLOTS * DEPTH : SLOTS << $clog2(DEPTH);
  localparam int ADDRESS_W = eq_fmt::index_bits(WORDS);

  function automatic logic [ADDRESS_W-1:0] address(input logic [SLOT_W-1:0] slot, input logic [INDEX_W-1:0] index);
    if (SLOT_LOW) address = ADDRESS_W'({index, slot} >> (SLOT_W - $clog2(SLOTS)));
    else address = ADDRESS_W'(slot) << $clog2(DEPTH) | ADDRESS_W'(index);
  endfunction

  (* no_rw_check *) logic [WIDTH-1:0] words_q[WORDS];
  logic [WIDTH-1:0] word_q;

  always_ff @(posedge clk) begin
    if (write) words_q[address(write_slot, write_index)] <= write_data;
    if (read) word_q <= words_q[address(read_slot, read_index)];
    read_data <= word_q;
  end
endmodule
