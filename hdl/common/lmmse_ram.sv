`timescale 1ns / 1ps
`default_nettype none

// DEPTH words for each slot, with one write port and one read port. A word comes out two clocks
// after `read`, and stays. A word that is read in the clock that writes it is undefined, as
// no_rw_check tells synthesis. Simulation spoils such a word, so that any use of it fails a bench.
module lmmse_ram #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 1,
    parameter int SLOTS = 1,
    parameter int INDEX_W = eq_fmt::index_bits(DEPTH),
    // Derived from those above.
    parameter int SLOT_W = eq_fmt::index_bits(SLOTS)
) (
    input  wire logic               clk,
    input  wire logic               write,
    input  wire logic [SLOT_W-1:0]  write_slot,
    input  wire logic [INDEX_W-1:0] write_index,
    input  wire logic [WIDTH-1:0]   write_data,
    input  wire logic               read,
    input  wire logic [SLOT_W-1:0]  read_slot,
    input  wire logic [INDEX_W-1:0] read_index,
    output      logic [WIDTH-1:0]   read_data
);
  // Whichever count is a power of two takes the low bits, so that no address is left over.
  localparam bit SLOT_LOW = 2 ** $clog2(SLOTS) == SLOTS;
  localparam int WORDS = SLOT_LOW ? SLOTS * DEPTH : SLOTS << $clog2(DEPTH);
  localparam int ADDRESS_W = eq_fmt::index_bits(WORDS), DEEPEST_IN_LUTS = 64;
  // Vivado may refuse an array of over a million bits, so a wide memory is banks side by side.
  localparam int MOST_W = 1_000_000 / eq_fmt::max(WORDS, 1);
  localparam int BANK_W = MOST_W < 9 ? eq_fmt::max(MOST_W, 1) : MOST_W / 9 * 9;

  function automatic logic [ADDRESS_W-1:0] address(
      input logic [SLOT_W-1:0] slot, input logic [INDEX_W-1:0] index);
    if (SLOT_LOW) address = ADDRESS_W'({index, slot} >> (SLOT_W - $clog2(SLOTS)));
    else address = (ADDRESS_W'(slot) << $clog2(DEPTH)) | ADDRESS_W'(index);
  endfunction

  logic [WIDTH-1:0] word;
`ifndef SYNTHESIS
  // synthesis translate_off
  logic collided_q;
  always @(posedge clk) begin
    if (read) begin
      collided_q <= write && address(write_slot, write_index) == address(read_slot, read_index);
    end
  end
  // synthesis translate_on
`endif
  always_ff @(posedge clk) begin
    read_data <= word;
`ifndef SYNTHESIS
    // synthesis translate_off
    if (collided_q) read_data <= ~word;
    // synthesis translate_on
`endif
  end

  genvar low;
  generate
    for (low = 0; low < WIDTH; low += BANK_W) begin : g_bank
      localparam int W = WIDTH - low < BANK_W ? WIDTH - low : BANK_W;
      logic [W-1:0] word_q;
      assign word[low+:W] = word_q;
      if (WORDS > DEEPEST_IN_LUTS) begin : g_block
        (* ram_style = "block", no_rw_check *) logic [W-1:0] words_q[WORDS];
        always_ff @(posedge clk) begin
          if (write) words_q[address(write_slot, write_index)] <= write_data[low+:W];
          if (read) word_q <= words_q[address(read_slot, read_index)];
        end
      end else begin : g_distributed
        (* ram_style = "distributed", no_rw_check *) logic [W-1:0] words_q[WORDS];
        always_ff @(posedge clk) begin
          if (write) words_q[address(write_slot, write_index)] <= write_data[low+:W];
          if (read) word_q <= words_q[address(read_slot, read_index)];
        end
      end
    end
  endgenerate
endmodule

`default_nettype wire
